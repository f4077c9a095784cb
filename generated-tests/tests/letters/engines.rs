//! Runs many texts, from many states, in both engines.

use crate::to_json;
use generated_tests::support::build_crate;
use serde_json::{Value, json};
use std::process::Command;
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::letters::{Letters, interpret};
use vmir_aot::module;
use vmir_aot::vm::Settings;
use vmir_runtime::letters::State;

/// One step of a script, which starts from the initial state.
pub enum Order {
    Reset,
    Watch(usize),
    SetAmbient(usize),
    Run(usize),
}

const SCRIPT_RUNNER: &str = r#"
use vmir_runtime::letters::State;

fn main() {
    let mut state = State::new();
    for line in std::fs::read_to_string(std::env::args().nth(1).unwrap()).unwrap().lines() {
        let number: usize = line[1..].parse().unwrap();
        let handle = state.handles().nth(number % state.handles().len()).unwrap();
        match &line[..1] {
            "0" => state = State::new(),
            "w" => state.watch(handle).unwrap(),
            "a" => state.set_ambient(handle).unwrap(),
            _ => {
                let mut untraced = state.clone();
                let mut trace = Vec::new();
                let result = (TEXTS[number].1)(&mut state, &mut trace);
                assert!((TEXTS[number].0)(&mut untraced) == result && untraced == state);
                print!("[{},", result.err().map_or("null".to_owned(), |error| error.position().unwrap().to_string()));
                state.write_json(Some(&trace), std::io::stdout().lock()).unwrap();
                println!("]");
            }
        }
    }
}

type Outcome = Result<(), vmir_runtime::letters::RuntimeError>;
type Text = (fn(&mut State) -> Outcome, fn(&mut State, &mut Vec<vmir_runtime::letters::Step>) -> Outcome);
"#;

/// Follows the orders in both engines, and returns each run's error position and state once they agree.
pub fn run_both(name: &str, settings: &Settings, texts: &[String], orders: &[Order]) -> Vec<Value> {
    let mut main = format!("#![forbid(unsafe_code)]\n#![deny(warnings)]\n{SCRIPT_RUNNER}");
    let mut files = Vec::new();
    for (index, text) in texts.iter().enumerate() {
        main += &format!("mod t{index} {{ include!(\"t{index}.rs\"); }}\n");
        let fusion = if index % 5 == 4 {
            Fusion::Off
        } else {
            Fusion::On
        };
        let code = module::compile_as(&File::new("text.letters", text), fusion, settings).unwrap();
        files.push((format!("t{index}.rs"), code));
    }
    let entries: String = (0..texts.len())
        .map(|index| format!("(t{index}::run, t{index}::run_traced),"))
        .collect();
    files.push((
        "main.rs".to_owned(),
        format!("{main}static TEXTS: &[Text] = &[{entries}];"),
    ));
    let runtime = r#"vmir-runtime = { path = "$ROOT/runtime", features = ["letters"] }"#;
    let executable = build_crate(name, runtime, &files, false);

    let mut state = State::new();
    let mut script = String::new();
    let mut interpreted = Vec::new();
    for order in orders {
        let handle = |state: &State, number: usize| {
            state.handles().nth(number % state.handles().len()).unwrap()
        };
        script += &match *order {
            Order::Reset => {
                state = State::new();
                "00\n".to_owned()
            }
            Order::Watch(number) => state
                .watch(handle(&state, number))
                .map(|()| format!("w{number}\n"))
                .unwrap(),
            Order::SetAmbient(number) => state
                .set_ambient(handle(&state, number))
                .map(|()| format!("a{number}\n"))
                .unwrap(),
            Order::Run(index) => {
                let mut trace = Vec::new();
                let program = Letters::new(settings)
                    .load(&File::new("text.letters", &texts[index]))
                    .unwrap();
                let error = interpret::run(&program, &mut state, Some(&mut trace)).err();
                interpreted.push((
                    index,
                    json!([
                        error.and_then(|error| error.position()),
                        to_json(&state, &trace)
                    ]),
                ));
                format!("r{index}\n")
            }
        };
    }
    let script_path = executable.with_extension("orders");
    std::fs::write(&script_path, script).unwrap();
    let output = Command::new(executable).arg(script_path).output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let compiled = String::from_utf8(output.stdout).unwrap();
    assert_eq!(compiled.lines().count(), interpreted.len());
    for (line, (index, expected)) in compiled.lines().zip(&interpreted) {
        assert_eq!(
            serde_json::from_str::<Value>(line).unwrap(),
            *expected,
            "{}",
            texts[*index]
        );
    }
    interpreted
        .into_iter()
        .map(|(_, outcome)| outcome)
        .collect()
}
