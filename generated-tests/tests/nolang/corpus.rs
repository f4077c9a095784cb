//! The public corpus gives its recorded outcomes.

use crate::engines::{Case, assert_both};
use generated_tests::support::shared;
use serde_json::Value as Json;
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::nolang::interpret::Start;
use vmir_aot::nolang::load::{binary, load};
use vmir_aot::nolang::verify::verify;
use vmir_runtime::nolang::Value;

fn records() -> Vec<Json> {
    let lines = std::fs::read_to_string(shared("corpus/nolang/expected.jsonl")).unwrap();
    lines
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn read(name: &Json) -> File {
    File::read(&shared("corpus/nolang").join(text(name)), u64::MAX).unwrap()
}

fn text(json: &Json) -> &str {
    json.as_str().unwrap()
}

fn outcome(record: &Json) -> String {
    let error = &record["error"];
    match (
        record["structured_result"]
            .as_str()
            .or(record["result"].as_str()),
        error["at"].as_u64(),
    ) {
        (Some(result), _) => result.to_owned(),
        (None, Some(at)) => format!("{} at {at}", text(&error["code"])),
        (None, None) => text(&error["code"]).to_owned(),
    }
}

fn argument(shown: &Json) -> Value {
    match text(shown)
        .strip_suffix(')')
        .and_then(|shown| shown.split_once('('))
        .unwrap()
    {
        ("I64", number) => number.parse::<i64>().unwrap().into(),
        ("Bool", truth) => (truth == "true").into(),
        ("Char", quoted) => quoted.chars().nth(1).unwrap().into(),
        other => panic!("{other:?} is new"),
    }
}

#[test]
#[ignore = "reads ../shared"]
fn loading_and_verifying_give_the_recorded_errors() {
    for record in records() {
        let file = read(&record["file"]);
        if record["same_as"].is_string() {
            let decoded = load(&file).unwrap().program;
            let assembled = load(&read(&record["same_as"])).unwrap().program;
            assert_eq!(decoded, assembled, "{file:?}");
            assert!(
                record["error"].is_object() || binary::encode(&assembled) == file.bytes(),
                "{file:?}"
            );
        }
        let Some(recorded) = record["verify"].as_array() else {
            // The record of a headerless binary is that of a loader which knows only the counted form.
            let error = match record["same_as"] {
                Json::Null => load(&file).unwrap_err(),
                _ => binary::decode_counted(&file).unwrap_err().into(),
            };
            assert_eq!(error.code(), outcome(&record), "{file:?}");
            continue;
        };
        let program = load(&file).unwrap().program;
        let found: Vec<_> = verify(&program)
            .iter()
            .map(|error| (error.code.to_string(), error.at.map(|at| at as u64)))
            .collect();
        let recorded: Vec<_> = recorded
            .iter()
            .map(|error| (text(&error["code"]).to_owned(), error["at"].as_u64()))
            .collect();
        assert_eq!(found, recorded, "{file:?}");
        assert_eq!(
            load(&File::new("again.nol", program.disassemble()))
                .unwrap()
                .program,
            program,
            "{file:?}"
        );
    }
}

#[test]
#[ignore = "reads ../shared"]
fn both_engines_give_the_recorded_outcomes() {
    let case = |record: &Json| {
        let calls = record["calls"].as_array().into_iter().flatten();
        let call = |call: &Json| {
            Start::Call(
                0,
                call["args"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(argument)
                    .collect(),
            )
        };
        let runs = calls
            .map(|record| (call(record), outcome(record)))
            .chain([(Start::Entry, outcome(record))]);
        let program = load(&read(&record["file"])).unwrap().program;
        let is_long = record["tags"].as_array().unwrap().contains(&"bench".into());
        Case {
            name: text(&record["file"]).into(),
            program,
            fusion: Fusion::On,
            is_long,
            runs: runs.collect(),
        }
    };
    let cases: Vec<Case> = records()
        .iter()
        .filter(|record| record["verify"].is_array())
        .map(case)
        .collect();
    assert_eq!(
        (
            cases.len(),
            cases.iter().map(|case| case.runs.len() - 1).sum()
        ),
        (143, 221)
    );
    assert_both("nolang_corpus", &cases);
}
