//! Upstream's recorded outcomes, in both engines.

use crate::harness::{self, Job};
use generated_tests::support;
use serde_json::Value;
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_runtime::plotnik::Limits;

#[test]
#[ignore = "reads ../shared"]
fn every_case_gives_its_recorded_outcome() {
    let folder = support::shared("corpus/plotnik");
    let lines = std::fs::read_to_string(folder.join("expected.jsonl")).unwrap();
    let cases: Vec<Value> = lines
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(cases.len(), 54);
    let text = |case: &Value, key: &str| case[key].as_str().unwrap().to_owned();
    let number = |case: &Value, key: &str| u32::try_from(case[key].as_u64().unwrap()).unwrap();
    let read = |case| File::read(&folder.join(text(case, "bytecode")), u64::MAX).unwrap();
    let modules: Vec<(File, Fusion)> = cases.iter().map(|case| (read(case), Fusion::On)).collect();
    let job = |(module, case): (usize, &Value)| Job {
        module,
        entry: text(case, "entry"),
        language: text(case, "lang"),
        source: std::fs::read_to_string(folder.join(text(case, "source"))).unwrap(),
        limits: Limits::default()
            .with_fuel(number(case, "fuel"))
            .with_recursion(number(case, "recursion_limit")),
    };
    let jobs: Vec<Job> = cases.iter().enumerate().map(job).collect();

    for ((job, line), compiled) in
        jobs.iter()
            .zip(lines.lines())
            .zip(harness::compiled("plotnik-corpus", &modules, &jobs))
    {
        let case = &cases[job.module];
        let module = vmir_aot::plotnik::read(&modules[job.module].0).unwrap();
        let name = text(case, "name");
        assert_eq!(
            compiled.outcome,
            harness::interpreted(&module, job),
            "{name}"
        );
        let [status, steps, effects, json] =
            compiled.outcome.split('\t').collect::<Vec<&str>>()[..]
        else {
            panic!()
        };
        assert_eq!(status, text(case, "status").replace('_', "-"), "{name}");
        assert_eq!(steps, case["steps"].to_string(), "{name}");
        if status != "match" {
            continue;
        }
        assert_eq!(
            Value::from_iter(effects.split(',')),
            case["effects"],
            "{name}"
        );
        // As text, so that the order of keys and a repeated key count.
        assert!(
            line.contains(&format!("\"result\":{json},\"steps\"")),
            "{name}: {json}"
        );
        if name == "call_field" {
            // Upstream's type table calls `field: (Definition) @x` a node, but its effects build a struct.
            assert!(
                compiled.typed.contains("type-mismatch"),
                "{}",
                compiled.typed
            );
        } else if !case["query"].is_null() {
            assert!(
                compiled.typed.starts_with("Ok("),
                "{name}: {}",
                compiled.typed
            );
            assert_holds(&compiled.typed, &case["result"], "", &name);
        }
    }
}

/// Every captured text and every tag of the JSON form is in the printed Rust value, under its field's name.
fn assert_holds(typed: &str, json: &Value, key: &str, name: &str) {
    match json {
        Value::String(tag) if key == "$tag" => {
            assert!(typed.contains(tag), "{name}: no {tag} in {typed}")
        }
        Value::String(text) if key != "kind" => {
            let quoted = format!("{text:?}");
            let forms = [format!("{key}: {quoted}"), format!("{key}: Some({quoted})")];
            let found = if key.is_empty() {
                typed.contains(&quoted)
            } else {
                forms.iter().any(|it| typed.contains(it))
            };
            assert!(found, "{name}: no {key} of {quoted} in {typed}");
        }
        Value::Array(items) => items
            .iter()
            .for_each(|item| assert_holds(typed, item, "", name)),
        Value::Object(fields) => fields
            .iter()
            .for_each(|(key, field)| assert_holds(typed, field, key, name)),
        _ => {}
    }
}
