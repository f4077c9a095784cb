//! Random types through rustc: generated code against the interpreter, with serde as the witness.

mod documents;
mod source;

use generated_tests::differential::{self, Case, Outcome, Reference, Scratch, Wire};
use generated_tests::{support, types};
use source::{Definition, Module};
use vmir_aot::graph::Fusion;
use vmir_aot::vmir::codegen::Planned;
use vmir_aot::vmir::compile::Project;
use vmir_aot::vmir::interpret::NoUserCode;

const MODULES_IN_A_CRATE: u64 = 25;
const TYPES_IN_A_MODULE: usize = 8;
const SAMPLES: usize = 12;

const DEPENDENCIES: &str = r#"
vmir-runtime = { path = "$ROOT/runtime" }
serde = { version = "1", features = ["derive", "rc"] }
serde_json = { version = "1", features = ["float_roundtrip"] }
"#;

/// Each type has these engines, in this order; all but the first are in `engines.rs.txt`.
const ENGINES: [&str; 4] = [
    "both",
    "Outcome::exact",
    "Outcome::stricter",
    "Outcome::round_trip",
];
const WITNESS: &str = concat!(
    include_str!("../../types/witness.rs"),
    include_str!("engines.rs.txt")
);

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
    let mut failures = Vec::new();
    // To come back to a failure of a long run, or to go on from its end.
    let start = std::env::var("VMIR_FIRST_SEED")
        .map_or(0, |seed| seed.parse().expect("VMIR_FIRST_SEED is a number"));
    for first in
        (start..start + support::cases(MODULES_IN_A_CRATE)).step_by(MODULES_IN_A_CRATE as usize)
    {
        check_crate(first..first + MODULES_IN_A_CRATE, &mut failures);
    }
    assert!(
        failures.is_empty(),
        "{} failures:\n\n{}",
        failures.len(),
        failures.join("\n\n")
    );
}

fn check_crate(seeds: std::ops::Range<u64>, failures: &mut Vec<String>) {
    let mut sources = vec![("witness".to_owned(), WITNESS.to_owned())];
    let (mut modules, mut engines) = (Vec::new(), Vec::new());
    for seed in seeds {
        let module = Module::random(seed, TYPES_IN_A_MODULE);
        let (project, code) = compiled(
            &module.source(),
            if seed % 10 == 9 {
                Fusion::Off
            } else {
                Fusion::On
            },
        );
        sources.push((format!("seed{seed}"), code));
        for ty in &module.types {
            engines.extend(ENGINES.map(|engine| format!("{engine}::<seed{seed}::{}>", ty.name)));
        }
        modules.push((seed, module, project));
    }
    let scratch = Scratch::build("random-types", DEPENDENCIES, &sources, &engines);
    let (mut count, mut taken) = (0, 0);
    for (seed, module, project) in &modules {
        for ty in &module.types {
            let run =
                |engine: usize, cases: &[Case]| scratch.run(count * ENGINES.len() + engine, cases);
            match check_type(ty, project, *seed, run) {
                Ok(samples) => taken += samples,
                Err(difference) => {
                    failures.push(format!("seed {seed}:\n{}{difference}", ty.source))
                }
            }
            count += 1;
        }
    }
    assert!(
        taken * 4 > count * SAMPLES * 3,
        "serde vouched for only {taken} samples of {count} types"
    );
}

/// How many samples serde took as we did, or else the first difference.
fn check_type(
    ty: &Definition,
    project: &Project,
    seed: u64,
    run: impl Fn(usize, &[Case]) -> Vec<Outcome>,
) -> Result<usize, String> {
    let cases = differential::cases(
        &documents::samples(project, &ty.name, SAMPLES, seed),
        100,
        seed,
    );
    Reference::new(project, &NoUserCode, &ty.name).compare(&cases, &run(0, &cases))?;
    let witness = |engine: usize, cases: &[Case]| -> Result<usize, String> {
        let verdict = |(case, outcome): (&Case, Outcome)| match outcome.decoded {
            Ok(is_taken) => Ok(usize::from(is_taken == "true")),
            Err(difference) => Err(format!(
                "{}\n{difference}",
                String::from_utf8_lossy(&case.input)
            )),
        };
        cases.iter().zip(run(engine, cases)).map(verdict).sum()
    };
    let (samples, varied) = cases.split_at(SAMPLES);
    if !ty.traits.guesses {
        witness(3, samples)?;
    }
    let is_warned_of = |name: &String| {
        project
            .warnings
            .iter()
            .any(|warning| warning.to_string().contains(&format!(" {name} {{")))
    };
    if ty.reaches.iter().any(is_warned_of) || (ty.traits.buffers && ty.traits.breaks_when_buffered)
    {
        return Ok(0);
    }
    if !ty.traits.guesses {
        let varied: Vec<Case> = varied
            .iter()
            .filter(|case| case.wire == Wire::Json)
            .cloned()
            .collect();
        witness(1 + usize::from(ty.traits.buffers), &varied)?;
    }
    witness(1, samples)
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
