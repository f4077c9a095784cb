//! Rules of the specification that no example of an instruction shows by itself.

use crate::{program, request_for};
use generated_tests::differential::{Case, Outcome, RUNTIME_ONLY, Reference, Scratch, Wire, cases};
use generated_tests::programs::{Hosts, hosts_module, request, samples, tour};
use std::cell::Cell;
use std::sync::LazyLock;
use vmir_aot::file::File;
use vmir_aot::vmir::compile::Request;
use vmir_aot::vmir::interpret::{Format, Interpreter};
use vmir_aot::vmir::load::load;
use vmir_aot::vmir::program::{Instr, Program};

/// The programs that run in both engines, each for a type `T`.
#[derive(Clone, Copy)]
enum Subject {
    WithoutPredicates,
    WithPredicates,
    HugeCapacity,
    Bytes,
    Number,
}

const SUBJECTS: [Subject; 5] = [
    Subject::WithoutPredicates,
    Subject::WithPredicates,
    Subject::HugeCapacity,
    Subject::Bytes,
    Subject::Number,
];

const PREDICATES: [&str; 5] = [
    "(builtin is-none (path (field 0)))",
    "(builtin token-eq (token-reg scalar-payload) (const-int 5))",
    "(builtin token-fits (token-reg scalar-payload) (const-string-id 2))",
    "(builtin is-positional)",
    "(host 1 (args ((path (field 0)) (const-bool true))))",
];

impl Subject {
    fn request(self) -> Request {
        let decoder = |types: &str, predicates: &str, blocks: &str| {
            let types = format!("#[derive(Debug)] pub struct {types}");
            request_for(&types, &program("decode", predicates, &[blocks]))
        };
        let pair = "T { a: Option<u8>, b: String }";
        let scalar = "(b0 (enter-field (index 0)) (read-token) (build-set-imm) (leave) (ret))";
        match self {
            Self::WithoutPredicates => decoder(pair, "", &read_pair(0)),
            Self::WithPredicates => {
                let table: String = (PREDICATES.iter().enumerate())
                    .map(|(id, predicate)| format!("(p{id} {predicate})"))
                    .collect();
                decoder(pair, &table, &read_pair(PREDICATES.len()))
            }
            Self::HugeCapacity => decoder(
                "T(Vec<[[[u64; 32]; 32]; 32]>);",
                "",
                "(b0 (enter-field (index 0)) (build-stage (capacity 4294967295))
                     (expect-token (kind array-start)) (expect-token (kind array-end))
                     (build-end) (leave) (ret))",
            ),
            Self::Bytes => decoder("T<'a>(&'a [u8]);", "", scalar),
            Self::Number => decoder("T(u8);", "", scalar),
        }
    }

    /// The outcomes, once both engines agree on them.
    fn run(self, cases: &[Case]) -> Vec<Outcome> {
        let project = self.request().project().unwrap();
        let outcomes = COMPILED.run(self as usize, cases);
        let compared = Reference::new(&project, &Hosts, "T").compare(cases, &outcomes);
        compared.unwrap_or_else(|difference| panic!("{difference}"));
        outcomes
    }
}

static COMPILED: LazyLock<Scratch> = LazyLock::new(|| {
    let module = |subject: Subject| {
        let code = subject.request().compile().unwrap().files.remove(0).1;
        (format!("m{}", subject as usize), code)
    };
    let mut modules = SUBJECTS.map(module).to_vec();
    let engines: Vec<String> = modules
        .iter()
        .map(|(name, _)| format!("both::<{name}::T>"))
        .collect();
    modules.push(hosts_module());
    Scratch::build("rules", RUNTIME_ONLY, &modules, &engines)
});

/// Reads `[a, b]`. Between each token and its use it asks so many predicates, and ignores the answers.
fn read_pair(predicates: usize) -> String {
    let ask = |round: &str| -> String {
        let branch = |id| {
            format!("(branch (pred p{id}) (then {round}{id}) (else {round}{id}))) ({round}{id} ")
        };
        (0..predicates).map(branch).collect()
    };
    format!(
        "(b0 (enter-field (index 0)) (build-default) (leave) (expect-token (kind array-start))
             (expect-token (kind scalar)) {} (enter-field (index 0)) (build-set-imm) (leave)
             (expect-token (kind scalar)) {} (enter-field (index 1)) (build-set-imm) (leave)
             (expect-token (kind array-end)) (ret))",
        ask("first"),
        ask("second"),
    )
}

#[test]
fn asking_predicates_changes_nothing() {
    let cases = cases(&[r#"[5, "five"]"#, r#"[200, "a\nb"]"#], 300, 1);
    let plain = Subject::WithoutPredicates.run(&cases);
    let asking = Subject::WithPredicates.run(&cases);
    assert_eq!(
        asking[0].decoded.as_deref(),
        Ok(r#"T { a: Some(5), b: "five" }"#)
    );
    for ((plain, asking), case) in plain.iter().zip(&asking).zip(&cases) {
        // An error names its instruction, which the two programs number differently.
        assert_eq!(plain.code(), asking.code(), "{case:?}");
        assert_eq!(
            plain.decoded.as_ref().ok(),
            asking.decoded.as_ref().ok(),
            "{case:?}"
        );
    }
}

/// An engine that believed the program's capacity would ask for a petabyte, and abort.
#[test]
fn a_program_cannot_ask_for_memory() {
    let outcomes = Subject::HugeCapacity.run(&[Case::json("[]")]);
    assert_eq!(outcomes[0].decoded.as_deref(), Ok("T([])"));
}

#[test]
fn bytes_are_a_kind_of_scalar() {
    let seven = [
        Case::new(Wire::MessagePack, [0xC4, 1, 7]),
        Case::new(Wire::Cbor, [0x41, 7]),
    ];
    for outcome in Subject::Bytes.run(&seven) {
        assert_eq!(outcome.decoded.as_deref(), Ok("T([7])"));
        assert_eq!(
            outcome.encoded[1..],
            [Ok("c40107".to_owned()), Ok("4107".to_owned())]
        );
    }
    let other_kinds = ["7", "-7", "0.5", "true", "null"].map(Case::json);
    let refused = [
        Subject::Number.run(&seven),
        Subject::Bytes.run(&other_kinds),
    ];
    for outcome in refused.concat() {
        assert_eq!(outcome.code(), "decode-type-mismatch", "{outcome:?}");
    }
    // The deviation that docs/spec-rules.md lists.
    let from_string = Subject::Bytes.run(&[Case::json(r#""a""#)]);
    assert_eq!(from_string[0].decoded.as_deref(), Ok("T([97])"));
}

#[test]
fn a_mask_is_written_in_lowercase_hex() {
    let loaded = |mask: &str| {
        let text = program(
            "decode",
            "",
            &[format!("(b0 (cand-init (mask {mask})) (ret))")],
        );
        load(&File::new("test.vmir", text)).map(|loaded| loaded.program)
    };
    let written = loaded("#xab0f").unwrap();
    let from_binary = load(&File::new("test.vmirb", written.to_binary()))
        .unwrap()
        .program;
    assert!(
        written
            .to_binary()
            .windows(3)
            .any(|bytes| bytes == [2, 0xAB, 0x0F])
    );
    assert!(from_binary.to_string().contains("(mask #xab0f)"));
    for malformed in ["#xAB0F", "#xabf", "#xag", "ab0f"] {
        assert!(loaded(malformed).is_err(), "{malformed}");
    }
}

#[test]
fn a_program_is_the_same_at_every_instruction_of_every_run() {
    let project = tour().project().unwrap();
    let unit = &project.decode;
    for name in ["Tree", "Figure", "Form"] {
        let ty = unit
            .shape
            .root(project.definitions.find(name).unwrap())
            .unwrap();
        let shared: &Program = &unit.entry(ty).unwrap().0.program;
        let before = shared.to_binary();
        let steps = Cell::new(0);
        let tracer = |_, running: &Program, _: &Instr| {
            if std::ptr::eq(running, shared) {
                assert_eq!(running.to_binary(), before);
                steps.set(steps.get() + 1);
            }
        };
        let interpreter = Interpreter {
            tracer: Some(&tracer),
            ..Interpreter::new(unit, &Hosts)
        };
        let run = |input: &[u8]| format!("{:?}", interpreter.decode(ty, Format::Json, input));
        let input = samples(name)[0].as_bytes();
        let first = run(input);
        assert!(run(&input[..input.len() / 2]).starts_with("Err("));
        assert_eq!(run(input), first);
        assert!(steps.get() > 0, "{name} ran a copy of its program");
        // A program with a `Cell` in it could change behind a `&`, and could not go to a thread.
        std::thread::scope(|scope| drop(scope.spawn(|| assert_eq!(shared.to_binary(), before))));
    }
}

#[test]
fn both_engines_take_many_tokens_in_one_step() {
    let types = "pub struct T { a: Vec<u8> }";
    let skipping = program(
        "decode",
        "",
        &["(b0 (skip-value) (enter-field (index 0)) (build-default) (leave) (ret))"],
    );
    let project = request_for(types, &skipping).project().unwrap();
    let unit = &project.decode;
    let ty = unit.shape.root(project.definitions.find("T").unwrap());
    let steps_for = |elements: usize| {
        let steps = Cell::new(0);
        let tracer = |_, _: &Program, _: &Instr| steps.set(steps.get() + 1);
        let interpreter = Interpreter {
            tracer: Some(&tracer),
            ..Interpreter::new(unit, &Hosts)
        };
        let input = format!("{:?}", vec![0; elements]);
        let decoded = interpreter.decode(ty.unwrap(), Format::Json, input.as_bytes());
        assert!(decoded.is_ok());
        steps.get()
    };
    assert_eq!(steps_for(1), steps_for(10_000));

    // Generated code goes token by token only through `vm.tokens`, which direct code does without.
    let goes_by_token = |request: Request| {
        let (_, code) = request.compile().unwrap().files.remove(0);
        code.contains("vm.tokens")
    };
    let lowered = request(File::new("types.rs", types), Vec::new());
    assert!(!goes_by_token(lowered));
    let handing_over = [
        "(b0 (enter-field (index 0)) (read-token) (call f1) (leave) (ret))",
        "(b0 (build-set-imm) (ret))",
    ];
    assert!(goes_by_token(request_for(
        "pub struct T(u8);",
        &program("decode", "", &handing_over)
    )));
}
