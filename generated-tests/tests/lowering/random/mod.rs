//! Random types through rustc: generated code against the interpreter and against serde's three
//! libraries, and the serde bridge against those too.

mod documents;
mod source;

use generated_tests::differential::witness::{Agreement, shown};
use generated_tests::differential::{self, Case, Outcome, Reference, Scratch, Wire};
use generated_tests::{support, types};
use source::{Definition, Module};
use std::collections::BTreeMap;
use std::ops::Range;
use vmir_aot::graph::Fusion;
use vmir_aot::vmir::codegen::Planned;
use vmir_aot::vmir::compile::Project;
use vmir_aot::vmir::interpret::NoUserCode;
use vmir_aot::vmir::shape::{Kind, Product};

const MODULES_IN_A_CRATE: u64 = 10;
const TYPES_IN_A_MODULE: usize = 8;
const SAMPLES: usize = 120;
const VARIATIONS: u64 = 240;

const DEPENDENCIES: &str = r#"
vmir-runtime = { path = "$ROOT/runtime" }
serde = { version = "1", features = ["derive", "rc"] }
serde_json = { version = "1", features = ["float_roundtrip"] }
rmp-serde = "1"
ciborium = "0.2"
"#;

/// What the scratch crate can do with each type, in the order of its engines.
#[derive(Debug, Clone, Copy)]
enum Engine {
    /// Generated code, for the interpreter to be compared with.
    Plain,
    /// Generated code against serde.
    Compiled,
    /// The type's serde impls over our formats, as if it were marked `opaque`, against serde.
    Bridged,
}

impl Engine {
    const ALL: [Self; 3] = [Self::Plain, Self::Compiled, Self::Bridged];

    fn function(self, ty: &str) -> String {
        match self {
            Self::Plain => format!("both::<{ty}>"),
            Self::Compiled => format!("witness::witnessed::<{ty}>"),
            Self::Bridged => format!("witness::witnessed::<user::Opaque<{ty}>>"),
        }
    }
}

#[derive(Default)]
struct Findings {
    /// How many documents ended in each [`Agreement`], or in a difference.
    tally: BTreeMap<String, usize>,
    /// The shortest difference of each type, engine and format.
    failures: Vec<String>,
}

fn compiled(source: &str, fusion: Fusion) -> (Project, String) {
    let project = types::request_for(source)
        .project()
        .unwrap_or_else(|errors| panic!("{errors}"));
    assert!(
        Planned::new(&project.decode).is_direct(),
        "no direct code for\n{source}"
    );
    let code = project
        .generate(fusion)
        .unwrap_or_else(|errors| panic!("{errors}"))
        .files
        .remove(0)
        .1;
    (project, format!("{source}\n{code}"))
}

#[test]
fn random_types_agree_with_the_interpreter_and_with_serde() {
    let mut findings = Findings::default();
    // To come back to a failure of a long run, or to go on from its end.
    let start = std::env::var("VMIR_FIRST_SEED")
        .map_or(0, |seed| seed.parse().expect("VMIR_FIRST_SEED is a number"));
    for first in
        (start..start + support::cases(MODULES_IN_A_CRATE)).step_by(MODULES_IN_A_CRATE as usize)
    {
        check_crate(first..first + MODULES_IN_A_CRATE, &mut findings);
    }
    let Findings { tally, failures } = findings;
    println!("{tally:#?}");
    assert!(
        failures.is_empty(),
        "{} failures:\n\n{}",
        failures.len(),
        failures.join("\n\n")
    );
    let count = |agreement: Agreement| tally[&format!("Compiled {agreement:?}")];
    assert!(
        count(Agreement::BothRead) * 2 > count(Agreement::BothRefuse),
        "too few of the documents are valid"
    );
}

fn check_crate(seeds: Range<u64>, findings: &mut Findings) {
    let mut sources = vec![
        (
            "witness".to_owned(),
            include_str!("../../../src/differential/witness.rs").to_owned(),
        ),
        (
            "order".to_owned(),
            include_str!("../../../src/differential/order.rs").to_owned(),
        ),
        ("user".to_owned(), include_str!("user.rs.txt").to_owned()),
    ];
    let mut modules = Vec::new();
    let mut engines = Vec::new();
    for seed in seeds {
        let module = Module::random(seed, TYPES_IN_A_MODULE);
        let fusion = if seed % 10 == 9 {
            Fusion::Off
        } else {
            Fusion::On
        };
        let (project, code) = compiled(&module.source(), fusion);
        sources.push((format!("seed{seed}"), code));
        for ty in &module.types {
            let path = format!("seed{seed}::{}", ty.name);
            engines.extend(Engine::ALL.map(|engine| engine.function(&path)));
        }
        modules.push((seed, module, project));
    }
    let scratch = Scratch::build("random-types", DEPENDENCIES, &sources, &engines);
    let types = modules.iter().flat_map(|(seed, module, project)| {
        module.types.iter().map(move |ty| (*seed, ty, project))
    });
    for (number, (seed, ty, project)) in types.enumerate() {
        let samples = documents::samples(project, &ty.name, SAMPLES, seed);
        let cases = differential::cases_of(&samples, VARIATIONS, seed);
        for engine in Engine::ALL {
            let outcomes = scratch.run(number * Engine::ALL.len() + engine as usize, &cases);
            let differences = match engine {
                Engine::Plain
                    if ty.traits.has_own_default || needs_user_code(project, &ty.name) =>
                {
                    continue;
                }
                Engine::Plain => {
                    let reference = Reference::new(project, &NoUserCode, &ty.name);
                    Vec::from_iter(reference.compare(&cases, &outcomes).err())
                }
                _ => findings.differences(engine, ty, &cases, outcomes),
            };
            for difference in differences {
                let failure = format!("{engine:?}, seed {seed}:\n{}{difference}", ty.source);
                findings.failures.push(failure);
            }
        }
    }
}

/// Whether the interpreter would need a host for the type.
fn needs_user_code(project: &Project, name: &str) -> bool {
    let shape = &project.decode.shape;
    let root = shape.root(project.definitions.find(name).unwrap()).unwrap();
    shape.reached(root).into_iter().any(|ty| {
        matches!(shape[ty].kind, Kind::Foreign(_))
            || shape.product(ty).is_some_and(Product::is_stand_in)
    })
}

impl Findings {
    /// Counts the witness's verdicts, and gives the shortest difference in each format.
    fn differences(
        &mut self,
        engine: Engine,
        ty: &Definition,
        cases: &[Case],
        outcomes: Vec<Outcome>,
    ) -> Vec<String> {
        let mut found = Vec::new();
        for (case, outcome) in cases.iter().zip(outcomes) {
            let verdict = outcome.decoded.and_then(|agreement| {
                let is = |kind: Agreement| agreement == format!("{kind:?}");
                let document = || shown(case.wire, &case.input);
                if is(Agreement::OnlyWeRead) && !may_read_more(ty, case) {
                    return Err(format!("only we read {}", document()));
                }
                let must_read_back = matches!(engine, Engine::Compiled) && !ty.traits.is_one_way;
                if is(Agreement::NobodyReadsBack) && must_read_back {
                    return Err(format!("we cannot read what we write for {}", document()));
                }
                Ok(agreement)
            });
            let name = verdict.as_deref().unwrap_or("Difference");
            *self.tally.entry(format!("{engine:?} {name}")).or_default() += 1;
            found.extend(verdict.err().map(|difference| (case.wire, difference)));
        }
        found.sort_by_key(|(wire, difference)| (*wire as u8, difference.len()));
        found.dedup_by_key(|(wire, _)| *wire);
        found
            .into_iter()
            .map(|(_, difference)| difference)
            .collect()
    }
}

/// In JSON we read more than serde only for known reasons, such as an escape in a numeric key.
fn may_read_more(ty: &Definition, case: &Case) -> bool {
    let packed: String = String::from_utf8_lossy(&case.input)
        .split_whitespace()
        .collect();
    case.wire != Wire::Json
        || ty.traits.buffers
        || ty.traits.is_lenient
        || case.input.contains(&b'\\')
        || (ty.traits.has_unit && ["{}", "[]"].iter().any(|empty| packed.contains(empty)))
}

#[test]
fn more_than_128_candidates() {
    let variant = |n: usize| {
        format!(
            "V{n} {{ shared: u8, row{}: u8, column{}: u8 }},",
            n / 12,
            n % 12
        )
    };
    let source = format!(
        "#[derive(Debug)] #[serde(untagged)] pub enum Wide {{ {} Text {{ shared: String }}, Flag {{ shared: bool }} }}",
        (0..132).map(variant).collect::<String>()
    );
    let mut request = types::request_for(source);
    request.files[0].is_schema = true;
    let project = request.project().unwrap();
    assert!(Planned::new(&project.decode).is_direct());
    let code = project.generate(Fusion::On).unwrap().files.remove(0).1;
    let engines = ["decoded::<wide::Wide>".to_owned()];
    let scratch = Scratch::build(
        "wide-enum",
        differential::RUNTIME_ONLY,
        &[("wide".to_owned(), code)],
        &engines,
    );

    let mut samples: Vec<String> = (0..132)
        .map(|n| format!(r#"{{"column{}":1,"shared":2,"row{}":3}}"#, n % 12, n / 12))
        .collect();
    samples.push(r#"{"shared":true}"#.to_owned());
    let cases = differential::cases(&samples, 500, 1);
    let outcomes = scratch.run(0, &cases);
    for (outcome, name) in outcomes.iter().zip(
        (0..132)
            .map(|n| format!("V{n} "))
            .chain(["Flag ".to_owned()]),
    ) {
        assert!(
            outcome
                .decoded
                .as_ref()
                .is_ok_and(|value| value.starts_with(&name)),
            "{name}: {outcome:?}"
        );
    }
    let reference = Reference::new(&project, &NoUserCode, "Wide").without_encoding();
    reference
        .compare(&cases, &outcomes)
        .unwrap_or_else(|difference| panic!("{difference}"));
}
