//! The checked-in generated code, as a user calls it.

use crate::harness::own_module;
use generated_tests::plotnik::encode::encode;
use generated_tests::plotnik::manifest::{self, Json, Word};
use generated_tests::plotnik::outcome::{describe, parse};
use generated_tests::plotnik::statements::{self, Path};
use generated_tests::support;
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::plotnik::program::{Action, Effect, Instruction, KindTest, Match};
use vmir_aot::plotnik::{self, interpret};
use vmir_runtime::plotnik::Limits;

#[test]
fn plotnik_output_is_fresh() {
    for name in ["manifest", "statements"] {
        let code = vmir_aot::module::compile(&own_module(name), Fusion::On).unwrap();
        support::assert_fresh(&format!("src/plotnik/{name}.vmir.rs"), &code);
    }
}

#[test]
fn choices_that_the_node_decides_leave_no_checkpoint() {
    let code = |entry: &str| {
        let mut program = plotnik::read(&own_module("manifest"))
            .unwrap()
            .program()
            .clone();
        program.entries.retain(|known| known.name == entry);
        vmir_aot::module::compile(&File::new("one.ptkq", encode(&program)), Fusion::On).unwrap()
    };
    // A loop around a call of a three-way choice, against a choice that has to look at children.
    assert!(!code("Scalars").contains("run.checkpoint("));
    assert!(code("Words").contains("run.checkpoint("));
}

#[test]
fn results_are_typed_and_borrow_from_the_source() {
    let source = r#"{"list": [12, "é", null], "none": {}}"#;
    let tree = parse("json", source);
    let Json::Table(table) = manifest::match_whole(&tree, source, Limits::default())
        .unwrap()
        .value
    else {
        panic!()
    };
    assert_eq!(
        table
            .fields
            .iter()
            .map(|field| field.name)
            .collect::<Vec<&str>>(),
        ["list", "none"]
    );
    let Json::List(list) = &table.fields[0].value else {
        panic!()
    };
    let [Json::Digits(number), Json::Quoted(text), Json::Keyword] = &list.elements[..] else {
        panic!("{list:?}")
    };
    assert!(std::ptr::eq(number.digits, &source[10..12]));
    assert_eq!(
        (text.literal.text(), text.literal.node().byte_range()),
        ("\"é\"", 14..18)
    );
}

#[test]
fn predicates_choose_branches() {
    let source = r#"["yes", "no", "cats", 0, "a b", 7]"#;
    let tree = parse("json", source);
    let words = manifest::match_words(&tree, source, Limits::default())
        .unwrap()
        .words;
    assert_eq!(
        words,
        [Word::Yes, Word::Plural, Word::Spaced, Word::Nonzero]
    );

    let source = r#"{"a": "1.2", "_b": "1.2", "c": "~3", "d": "x", "e": {}}"#;
    let tree = parse("json", source);
    let found = manifest::match_versions(&tree, source, Limits::default())
        .unwrap()
        .versions;
    let found: Vec<_> = found
        .iter()
        .map(|it| (it.package, it.exact, it.loose, it.table.is_some()))
        .collect();
    assert_eq!(
        found,
        [
            ("a", Some("1.2"), None, false),
            ("c", None, Some("~3"), false),
            ("e", None, None, true)
        ]
    );
}

#[test]
fn recursive_types_are_boxed_and_keywords_renamed() {
    let source = "a.b(); let x = 1;";
    let tree = parse("javascript", source);
    let Path::Member(member) = statements::match_callee(&tree, source, Limits::default())
        .unwrap()
        .path
    else {
        panic!()
    };
    assert!(member.name == "b" && matches!(*member.parent, Path::Root(root) if root.name == "a"));
    let binding = statements::match_binding(&tree, source, Limits::default()).unwrap();
    assert_eq!((binding.type_.text(), binding.self_), ("x", Some("1")));
}

#[test]
fn both_engines_backtrack_anchor_and_suppress() {
    let module = plotnik::read(&own_module("statements")).unwrap();
    for (entry, source, json) in [
        (
            "Reentry",
            "[[1], 2, [3, 4], 'x'];",
            r#"{"first":{"values":["3","4"]},"label":"'x'"}"#,
        ),
        ("Ends", "[1, 2, 3];", r#"{"front":["1","2"],"back":"3"}"#),
        (
            "Guards",
            "if (a) b; else c; if (\t\"\u{1}\") d;",
            r#"{"guards":[{"test":{"kind":"parenthesized_expression","text":"(\t\"\u0001\")","span":[21,27]}}]}"#,
        ),
    ] {
        let tree = parse("javascript", source);
        let compiled = statements::run(entry, &tree, source, Limits::default());
        assert_eq!(compiled.as_ref().unwrap().to_json().unwrap(), json);
        assert_eq!(
            describe(compiled),
            describe(interpret::run(
                &module,
                entry,
                &tree,
                source,
                Limits::default()
            ))
        );
    }
}

#[test]
fn a_module_with_other_ids_is_relinked_by_name() {
    let mut program = plotnik::read(&own_module("statements"))
        .unwrap()
        .program()
        .clone();
    let shift = |id: &mut u16| *id += 1;
    program
        .kinds
        .iter_mut()
        .chain(&mut program.fields)
        .for_each(|symbol| shift(&mut symbol.id));
    for instruction in program.steps.iter_mut().flatten() {
        match instruction {
            Instruction::Match(Match {
                test: Some(test), ..
            }) => {
                test.field
                    .iter_mut()
                    .chain(&mut test.negated_fields)
                    .for_each(shift);
                if let KindTest::Is { id, .. } = &mut test.kind {
                    shift(id);
                }
            }
            Instruction::Call(call) => call.field.iter_mut().for_each(shift),
            _ => {}
        }
    }
    let module = plotnik::read(&File::new("shifted.ptkq", encode(&program))).unwrap();
    let source = "a.b(); if (c) d; else e; if (f) g;";
    let tree = parse("javascript", source);
    let limits = Limits::default();
    for entry in ["Callee", "Guards"] {
        let expected = statements::run(entry, &tree, source, limits).unwrap();
        assert_eq!(
            describe(interpret::run(&module, entry, &tree, source, limits)),
            describe(Ok(expected))
        );
    }
}

#[test]
fn errors_name_their_cause() {
    let source = "[[[1]]]";
    let json = parse("json", source);
    let javascript = parse("javascript", source);
    let limits = Limits::default();
    for (result, code, part) in [
        (
            manifest::run("Versions", &json, source, limits),
            "no-match",
            "does not match `Versions`",
        ),
        (
            manifest::run("Whole", &json, source, limits.with_fuel(9)),
            "fuel-exhausted",
            "fuel of 9 steps",
        ),
        (
            manifest::run("Whole", &json, source, limits.with_recursion(3)),
            "recursion-limit",
            "line 1, column 2",
        ),
        (
            manifest::run("Whole", &javascript, source, limits),
            "wrong-grammar",
            "javascript grammar has no node kind",
        ),
        (
            manifest::run("Hole", &json, source, limits),
            "unknown-entry",
            "`Whole`",
        ),
        (
            manifest::run("Whole", &json, "[]", limits),
            "wrong-source",
            "has only 2",
        ),
    ] {
        let error = result.unwrap_err();
        assert_eq!(
            (error.code(), error.is_no_match()),
            (code, code == "no-match")
        );
        assert!(error.to_string().contains(part), "{error}");
    }
    assert_eq!(
        manifest::match_whole(&json, "[[[é]]", limits)
            .unwrap_err()
            .code(),
        "wrong-source"
    );
}

#[test]
fn effects_that_do_not_nest_are_errors() {
    let tree = parse("json", "1");
    for (action, part) in [
        (
            Action::Log(Effect::Push),
            "effect 1 of the match, Push, does not fit",
        ),
        (
            Action::Log(Effect::Text),
            "captures a node when none is matched",
        ),
        (Action::SuppressEnd, "ends a suppression that never began"),
    ] {
        let mut program = generated_tests::plotnik::random::module(0);
        let step = Match {
            after: vec![action],
            ..Match::default()
        };
        program.steps[usize::from(program.entries[0].step)] = Some(Instruction::Match(step));
        let module = plotnik::read(&File::new("query.ptkq", encode(&program))).unwrap();
        let found = interpret::run(&module, "Q", &tree, "1", Limits::default());
        let error = found.and_then(|found| found.to_json()).unwrap_err();
        assert!(
            error.code() == "invalid-effects" && error.to_string().contains(part),
            "{error}"
        );
    }
}

/// On a test thread's 2 MB of stack, in a debug build.
#[test]
fn depth_never_overflows_the_stack() {
    let nested = |depth: usize| "[".repeat(depth) + &"]".repeat(depth);
    let limits = Limits::default().with_recursion(u32::MAX);
    let source = nested(20_000);
    let tree = parse("json", &source);
    let json = manifest::run("Whole", &tree, &source, limits)
        .unwrap()
        .to_json()
        .unwrap();
    assert_eq!(json.matches("List").count(), 20_000);
    assert_eq!(
        manifest::match_whole(&tree, &source, limits)
            .unwrap_err()
            .code(),
        "nesting-limit"
    );

    // As deep as the default limits allow.
    let source = nested(1022);
    let tree = parse("json", &source);
    let typed = manifest::match_whole(&tree, &source, Limits::default()).unwrap();
    assert_eq!(format!("{typed:?}").matches("JsonList").count(), 1022);
}
