//! Modules of container version 2, whose instructions may name kinds and fields by strings.

use crate::harness::{self, Job, own_module};
use generated_tests::plotnik::encode::encode;
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::plotnik;
use vmir_aot::plotnik::program::{Instruction, KindTest, Match, Program, Symbol};
use vmir_runtime::plotnik::Limits;

fn version_2(program: &Program, flags: u8) -> File {
    let mut bytes = encode(program);
    bytes[4] = 2;
    bytes[44] = flags;
    File::new("query.ptkq", bytes)
}

/// The same program with the index of a string in place of each id, and no tables of ids.
fn with_names(mut program: Program) -> Program {
    let kinds = std::mem::take(&mut program.kinds);
    let fields = std::mem::take(&mut program.fields);
    let mut name = |symbols: &[Symbol], id: &mut u16| {
        let symbol = symbols.iter().find(|symbol| symbol.id == *id).unwrap();
        *id = program.strings.len() as u16;
        program.strings.push(symbol.name.clone());
    };
    for instruction in program.steps.iter_mut().flatten() {
        match instruction {
            Instruction::Match(Match {
                test: Some(test), ..
            }) => {
                if let KindTest::Is { id, .. } = &mut test.kind {
                    name(&kinds, id);
                }
                let named = test.field.iter_mut().chain(&mut test.negated_fields);
                named.for_each(|field| name(&fields, field));
            }
            Instruction::Call(call) => call.field.iter_mut().for_each(|field| name(&fields, field)),
            _ => {}
        }
    }
    program
}

fn program(name: &str) -> Program {
    plotnik::read(&own_module(name)).unwrap().program().clone()
}

#[test]
fn linked_and_unlinked_modules_give_the_results_of_version_3() {
    let manifest = r#"{"name": "a", "version": "1.0.0", "keywords": ["x", null, 2]}"#;
    let mut modules = Vec::new();
    let mut jobs = Vec::new();
    let mut expected = Vec::new();
    for (name, language, source) in [
        ("manifest", "json", manifest),
        ("callees", "javascript", "f()();"),
    ] {
        let original = plotnik::read(&own_module(name)).unwrap();
        for file in [
            version_2(&program(name), 1),
            version_2(&with_names(program(name)), 0),
        ] {
            for entry in &original.program().entries {
                let job = Job {
                    module: modules.len(),
                    entry: entry.name.clone(),
                    language: language.to_owned(),
                    source: source.to_owned(),
                    limits: Limits::default(),
                };
                let outcome = harness::interpreted(&original, &job);
                assert_eq!(
                    harness::interpreted(&plotnik::read(&file).unwrap(), &job),
                    outcome
                );
                expected.push(outcome);
                jobs.push(job);
            }
            modules.push((file, Fusion::On));
        }
    }
    let compiled = harness::compiled("plotnik-unlinked", &modules, &jobs);
    assert!(compiled.iter().map(|run| &run.outcome).eq(&expected));
    // The manual's way to capture a recursive definition keeps its captures.
    let typed = &compiled.last().unwrap().typed;
    assert!(
        typed.starts_with("Ok(") && typed.contains(r#"inner: Name(CalleeName { name: "f" })"#),
        "{typed}"
    );
}

#[test]
fn names_and_flags_are_checked() {
    let refusal = |file: File| plotnik::read(&file).unwrap_err();
    assert_eq!(
        refusal(version_2(&program("callees"), 2)).code(),
        "bad-layout"
    );
    // Its grammar's ids are past the end of its strings.
    assert!(
        refusal(version_2(&program("callees"), 0))
            .message()
            .contains("there is no string")
    );

    let for_javascript = plotnik::read(&version_2(&with_names(program("callees")), 0)).unwrap();
    let job = Job {
        module: 0,
        entry: "First".to_owned(),
        language: "json".to_owned(),
        source: "1".to_owned(),
        limits: Limits::default(),
    };
    assert!(harness::interpreted(&for_javascript, &job).starts_with("wrong-grammar"));
}
