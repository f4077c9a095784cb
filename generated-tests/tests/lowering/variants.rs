//! Choosing a variant: the work that it takes, and the choice against `facet-solver`'s.

use generated_tests::types::request_for;
use std::cell::Cell;
use vmir_aot::vmir::interpret::{Format, Interpreter, NoUserCode};

/// The instructions that decoding `input` as `Node` takes, and whether it succeeds.
fn steps(source: &str, input: &str) -> (usize, bool) {
    let project = request_for(source).project().unwrap();
    let ty = project.decode.shape.root(project.definitions.find("Node").unwrap()).unwrap();
    let count = Cell::new(0);
    let tracer = |_, _: &_, _: &_| count.set(count.get() + 1);
    let interpreter = Interpreter { tracer: Some(&tracer), ..Interpreter::new(&project.decode, &NoUserCode) };
    let result = interpreter.decode(ty, Format::Json, input.as_bytes());
    assert!(!result.as_ref().is_err_and(|error| error.code().ends_with("-limit")), "{result:?}");
    (count.get(), result.is_ok())
}

#[test]
fn work_does_not_double_with_each_level() {
    let untagged = |variants: &str| format!("#[serde(untagged)] enum Node {{ {variants}, Leaf(u8) }}");
    let families = [
        (untagged("A { kid: Box<Node>, a: u8 }, B { kid: Box<Node>, b: u8 }"), r#"{"kid":"#, r#","b":1}"#),
        (untagged("A { kid: Box<Node>, v: u8 }, B { kid: Box<Node>, v: bool }"), r#"{"kid":"#, r#","v":true}"#),
        (untagged("A { kid: Vec<Node>, v: u8 }, B { kid: (Box<Node>,), v: bool }"), r#"{"kid":["#, r#"],"v":true}"#),
        (untagged("A(Box<Node>, u8), B(Box<Node>, bool)"), "[", ",true]"),
        (
            "#[serde(tag = \"t\")] enum Node { A { kid: Box<Node> }, #[serde(untagged)] Leaf(u8) }".to_owned(),
            r#"{"kid":"#,
            r#","t":"A"}"#,
        ),
    ];
    for (source, open, close) in families {
        for (core, is_valid) in [("1", true), ("\"wrong\"", false)] {
            let [shallow, deep] = [20, 40]
                .map(|levels| steps(&source, &format!("{}{core}{}", open.repeat(levels), close.repeat(levels))));
            assert_eq!((shallow.1, deep.1), (is_valid, is_valid), "{source}");
            assert!(deep.0 <= shallow.0 * 4, "{source}: {shallow:?} at 20 levels, and {deep:?} at 40");
        }
    }
}
