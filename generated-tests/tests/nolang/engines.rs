//! Runs programs on both engines, and describes each outcome in one line.

use generated_tests::support::build_crate;
use std::process::Command;
use vmir_aot::graph::Fusion;
use vmir_aot::nolang::interpret::{self, Start};
use vmir_aot::nolang::{codegen, program::Program};
use vmir_aot::{render, stack};
use vmir_runtime::nolang::{Error, Value, View};

/// A program, and what each of its runs must give.
pub struct Case {
    pub name: String,
    pub program: Program,
    pub fusion: Fusion,
    /// It would take an unoptimised interpreter many seconds, so only `--release` interprets it.
    pub is_long: bool,
    pub runs: Vec<(Start, String)>,
}

/// The value, or the error's code and position.
pub fn describe(outcome: &Result<Value, Error>) -> String {
    match outcome {
        Ok(value) => value.to_string(),
        Err(error) => format!(
            "{}{}",
            error.code(),
            error.at().map(|at| format!(" at {at}")).unwrap_or_default()
        ),
    }
}

pub fn generated(program: &Program, fusion: Fusion) -> String {
    stack::on_large_stack(|| render::source(codegen::generate(program, fusion)?, "test.nol"))
        .unwrap()
        .unwrap()
}

/// The thread is small, so that deep runs depend on the native-stack guard.
const MAIN: &str = r#"
use vmir_runtime::nolang::{Error, Value};

fn show(outcome: Result<Value, Error>) {
    let failure = |error: Error| error.code().to_owned() + &error.at().map(|at| format!(" at {at}")).unwrap_or_default();
    let message = outcome.as_ref().err().map(Error::to_string).unwrap_or_default();
    print!("{}\x1f{message}\x1e", outcome.map_or_else(failure, |value| value.to_string()));
}

fn main() {
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(|| RUNS.iter().for_each(|run| show(run())));
    thread.unwrap().join().unwrap();
}
"#;

/// Checks every run on both engines, and that their messages agree too.
pub fn assert_both(crate_name: &str, cases: &[Case]) {
    let mut files = Vec::new();
    let mut modules = String::new();
    let mut calls = String::new();
    for (index, case) in cases.iter().enumerate() {
        files.push((
            format!("p{index}.vmir.rs"),
            generated(&case.program, case.fusion),
        ));
        modules += &format!("mod p{index} {{ include!(\"p{index}.vmir.rs\"); }}\n");
        for (start, _) in &case.runs {
            calls += &match start {
                Start::Entry => format!("p{index}::run,\n"),
                Start::Call(function, values) => {
                    format!("|| p{index}::call({function}, &[{}]),\n", rust(values))
                }
            };
        }
    }
    let runs = format!("const RUNS: &[fn() -> Result<Value, Error>] = &[{calls}];");
    files.push((
        "main.rs".into(),
        format!("#![forbid(unsafe_code)]\n#![deny(warnings)]\n{modules}{runs}{MAIN}"),
    ));
    let runtime = r#"vmir-runtime = { path = "$ROOT/runtime", features = ["nolang"] }"#;
    let output = Command::new(build_crate(crate_name, runtime, &files, false))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let output = String::from_utf8(output.stdout).unwrap();
    let mut outcomes = output.split('\x1e');
    let mut wrong = Vec::new();
    for (index, case) in cases.iter().enumerate() {
        for (start, expected) in &case.runs {
            let context = format!("{} (p{index}), {start:?}", case.name);
            let mut expect = |what: &str, found: &str, expected: &str| {
                wrong.extend(
                    (found != expected)
                        .then(|| format!("{context}\n  {what}: {found}, not {expected}")),
                );
            };
            let (compiled, message) = outcomes.next().unwrap().split_once('\x1f').unwrap();
            expect("compiled", compiled, expected);
            if !(case.is_long && cfg!(debug_assertions)) {
                let reference = interpret::run(&case.program, start);
                expect("interpreted", &describe(&reference), expected);
                expect(
                    "message",
                    message,
                    &reference
                        .err()
                        .map(|error| error.to_string())
                        .unwrap_or_default(),
                );
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Rust expressions for these values.
fn rust(values: &[Value]) -> String {
    let expression = |value: &Value| match value.view() {
        View::Unit => "Value::UNIT".to_owned(),
        View::I64(number) => format!("Value::from({number}_i64)"),
        View::U64(number) => format!("Value::from({number}_u64)"),
        View::F64(number) => format!("Value::from(f64::from_bits({}))", number.to_bits()),
        View::Bool(truth) => format!("Value::from({truth})"),
        View::Char(character) => format!("Value::from({character:?})"),
        View::String(text) => format!("Value::from({text:?})"),
        View::Bytes(bytes) => format!("Value::bytes(&{bytes:?})"),
        View::Variant {
            tag,
            count,
            payload,
        } => format!("Value::variant({tag}, {count}, {})", rust(&[payload])),
        View::Tuple(fields) => format!("Value::tuple(vec![{}])", rust(fields)),
        View::Array(elements) => format!("Value::array(vec![{}])", rust(elements)),
        other => panic!("{other:?} is new"),
    };
    values
        .iter()
        .map(expression)
        .collect::<Vec<String>>()
        .join(", ")
}
