//! The outcomes that upstream's VM recorded.

use crate::engines::{self, Case, DEFAULTS, Reports};
use crate::report::escaped;
use generated_tests::support;
use serde_json::Value;
use vmir_aot::file::File;
use vmir_aot::funk::{self, Funk};
use vmir_aot::graph::Fusion;
use vmir_aot::vm::Vm;

fn folder() -> String {
    support::shared("corpus/funk").display().to_string()
}

fn records(keep: impl Fn(&Value) -> bool) -> Vec<Value> {
    let text = std::fs::read_to_string(support::shared("corpus/funk/expected.jsonl")).unwrap();
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .filter(keep)
        .collect()
}

fn file(record: &Value) -> File {
    File::read(
        &support::shared("corpus/funk").join(record["file"].as_str().unwrap()),
        u64::MAX,
    )
    .unwrap()
}

fn is_refused(record: &Value) -> bool {
    record["error"]["stage"] == "load"
}

fn is_long(record: &Value) -> bool {
    record["steps"].as_u64() > Some(1_000_000)
}

/// The recorded depth is the limit, so that a frame too many shows.
fn case(record: &Value) -> Case {
    let [_, _, memory, work, seed] = DEFAULTS;
    let run = [
        record["fuel"].as_u64().unwrap(),
        record["max_frames"].as_u64().unwrap(),
        memory,
        work,
        seed,
    ];
    Case {
        file: file(record),
        fusion: Fusion::On,
        runs: vec![run],
    }
}

fn check(records: &[Value], reports: &Reports) {
    for (record, reports) in records.iter().zip(reports) {
        let [interpreted, compiled] = &reports[0];
        assert_eq!(interpreted, compiled, "{}", record["file"]);
        let outcome = record.get("plain").unwrap_or(record);
        let text = |value: &Value| escaped(value.as_str().unwrap());
        let mut expected = vec![record["steps"].to_string(), text(&outcome["stdout"])];
        if let Some(error) = outcome.get("error") {
            expected.extend(["error".to_owned(), text(&error["code"])]);
            expected.extend((error["code"] == "E4306").then(|| text(&error["message"])));
        } else {
            expected.extend([
                "ok".to_owned(),
                text(&outcome["result"]["type"]),
                text(&outcome["result"]["text"]),
            ]);
        }
        assert_eq!(
            compiled
                .split('\t')
                .take(expected.len())
                .collect::<Vec<&str>>(),
            expected,
            "{}",
            record["file"]
        );
    }
}

#[test]
#[ignore = "reads ../shared"]
fn invalid_files_are_refused_with_their_codes() {
    let records = records(is_refused);
    assert_eq!(records.len(), 14);
    for record in records {
        assert_eq!(
            funk::open(&file(&record)).unwrap_err().code(),
            record["error"]["code"],
            "{}",
            record["file"]
        );
    }
}

#[test]
#[ignore = "reads ../shared"]
fn short_runs_give_their_outcomes_in_both_engines() {
    let records = records(|record| !is_refused(record) && !is_long(record));
    assert_eq!(records.len(), 58);
    let cases: Vec<Case> = records.iter().map(case).collect();
    check(
        &records,
        &engines::run_both("funk-corpus", &cases, &folder()),
    );
}

#[test]
#[ignore = "reads ../shared"]
fn long_runs_give_their_outcomes_in_both_engines() {
    let records = records(is_long);
    assert_eq!(records.len(), 16);
    let cases: Vec<Case> = records.iter().map(case).collect();
    check(&records, &engines::run_both_optimised(&cases, &folder()));
}

#[test]
#[ignore = "reads ../shared"]
fn assembling_gives_upstreams_binaries() {
    let records = records(|record| record["file"].as_str().unwrap().starts_with("binary/"));
    assert_eq!(records.len(), 5);
    for binary in records.iter().map(file) {
        let path = support::shared(&format!("corpus/funk/compiled/{}.fkb.json", binary.stem()));
        assert!(
            Funk::default()
                .assemble(&File::read(&path, u64::MAX).unwrap())
                .unwrap()
                == binary.bytes(),
            "{binary:?}"
        );
    }
}
