//! What the corpus leaves out: uneven stacks, ill-nested blocks, calls from Rust and the limits.

use crate::engines::{Case, assert_both, generated};
use generated_tests::nolang::sketch::sketch;
use vmir_aot::graph::Fusion;
use vmir_aot::nolang::interpret::Start;
use vmir_runtime::nolang::Value;

const SUM: &str = "FUNC VARIANT { REF 0 MATCH { 0 { BIND 0 } 1 { BIND REF 0 PROJECT 1 RECURSE 9 REF 0 PROJECT 0 ADD } } RET }";

/// Programs whose stacks fit in locals.
const IN_LOCALS: &[(&str, &str)] = &[
    // Arms that leave different numbers of bindings, then of operands.
    (
        "FUNC BOOL { 1 BIND REF 1 MATCH { 0 { } 1 { 2 BIND } } REF 0 RET } true CALL 0 HALT",
        "I64(2)",
    ),
    ("1 false MATCH { 0 { 2 } 1 { 2 3 } } ADD HALT", "I64(3)"),
    // A callee leaves an operand under its result.
    ("FUNC I64 { 10 REF 0 RET } 3 CALL 0 SUB HALT", "I64(7)"),
    // Each RET reports its own position for a failed POST.
    (
        "FUNC I64 { POST { REF 0 0 GT } REF 0 0 LT MATCH { 0 { } 1 { REF 0 RET } } REF 0 RET } -1 CALL 0 HALT",
        "PostconditionFailed at 13",
    ),
    // A tail call checks the PRE again, and reports the RECURSE.
    (
        "FUNC I64 { PRE { REF 0 0 GT } REF 0 1 SUB RECURSE 9 RET } 2 CALL 0 HALT",
        "PreconditionFailed at 9",
    ),
    (
        "FUNC { 4 5 ARRAY_NEW I64 2 FORALL { REF 0 RET } RET } CALL 0 HALT",
        "I64(4)",
    ),
    (
        "1 2 ARRAY_NEW I64 2 BIND REF 0 FORALL { REF 1 FORALL { REF 0 REF 1 LTE } } HALT",
        "Bool(false)",
    ),
    ("1 FORALL { true } HALT", "TypeMismatch at 1"),
    ("1 ARRAY_NEW I64 1 FORALL { 1 } HALT", "TypeMismatch at 2"),
    ("true 1 IMPLIES HALT", "TypeMismatch at 2"),
    (
        "1 VARIANT_NEW MAYBE 2 0 TYPEOF MAYBE TUPLE_NEW TUPLE 2 HALT",
        "Tuple(Variant(0/2, I64(1)), Bool(false))",
    ),
    (
        "true MATCH { 0 { -0.0 } 1 { 0.0 } } false MATCH { 0 { -0.0 } 1 { 0.0 } } TUPLE_NEW TUPLE 2 HALT",
        "Tuple(F64(0), F64(-0))",
    ),
    ("CONST CHAR 0xd800 0 HALT", "UnexpectedEndOfProgram at 0"),
    (
        r#""ab" "" STR_SPLIT HALT"#,
        r#"Array[String(""), String("a"), String("b"), String("")]"#,
    ),
    ("\"\u{202e}*/\\\"}\" HALT", r#"String("\u{202e}*/\"}")"#),
    ("1 STR_LEN HALT", "IoTypeMismatch at 1"),
    ("STR_CONST 0 HALT", "UnknownString at 0"),
    ("1 FILE_READ HALT", "UnsupportedOpcode at 1"),
    ("CALL 0 HALT", "UnknownFunction at 0"),
    ("1 RET HALT", "UnexpectedEndOfProgram at 1"),
    (
        "FUNC { PRE { true RET } 1 RET } CALL 0 HALT",
        "UnexpectedEndOfProgram at 3",
    ),
    (
        "true !MATCH 2 !CASE 1 1 5 EXHAUST HALT",
        "NoMatchingCase at 1",
    ),
    (
        "true !MATCH 1 !CASE 1 3 true !MATCH 1 !CASE 1 1 5 EXHAUST HALT",
        "UnexpectedEndOfProgram at 4",
    ),
    ("HALT", "HaltWithEmptyStack"),
    // Five operands wait at each level; 819 levels and one more operand fill the stack exactly.
    (
        "FUNC { 1 1 1 1 1 RECURSE 1000 RET } CALL 0 HALT",
        "StackOverflow at 3",
    ),
    // A function without RET runs on into the entry code.
    ("FUNC { 1 } CALL 0 HALT", "StackOverflow at 2"),
    // The call limit: through native frames, and through a loop.
    (
        "FUNC { CALL 0 NOT RET } CALL 0 HALT",
        "CallLimitExceeded at 1",
    ),
    ("FUNC { CALL 0 RET } CALL 0 HALT", "CallLimitExceeded at 1"),
    (
        "FUNC I64 { REF 0 0 EQ MATCH { 0 { REF 0 1 SUB CALL 0 1 ADD } 1 { 0 } } RET } 200000 CALL 0 HALT",
        "I64(200000)",
    ),
    // The memory limit: on the account, then on one value that shares its parts.
    (
        r#"FUNC STRING { REF 0 REF 0 STR_CONCAT RECURSE 99 RET } "x" CALL 0 HALT"#,
        "MemoryLimitExceeded at 4",
    ),
    (
        "FUNC I64 { REF 0 REF 0 TUPLE_NEW TUPLE 2 RECURSE 99 RET } 1 CALL 0 HALT",
        "MemoryLimitExceeded at 4",
    ),
];

/// Programs that need the real stacks.
const ON_STACKS: &[(&str, &str)] = &[
    ("FUNC { ADD RET } 1 2 CALL 0 HALT", "I64(3)"),
    (
        "FUNC { DROP 9 BIND 0 RET } 1 BIND CALL 0 REF 0 ADD HALT",
        "I64(9)",
    ),
    ("FUNC { 7 HALT } CALL 0 1 HALT", "I64(7)"),
    (
        "FUNC I64 { REF 0 0 EQ MATCH { 0 { REF 0 REF 0 1 SUB RECURSE 9 } 1 { 0 } } RET } 3 CALL 0 ARRAY_NEW I64 4 HALT",
        "Array[I64(3), I64(2), I64(1), I64(0)]",
    ),
    (
        "0 1 2 3 ARRAY_NEW I64 3 FORALL { REF 0 ADD true } ASSERT HALT",
        "I64(6)",
    ),
    // Each round drops the new binding and leaves the element.
    (
        "1 2 ARRAY_NEW I64 2 FORALL { 9 BIND true } ASSERT REF 0 REF 1 TUPLE_NEW TUPLE 2 HALT",
        "Tuple(I64(2), I64(1))",
    ),
    ("1 BIND REF 1 HALT", "BindingOutOfRange at 2"),
    (
        "FUNC { REF 0 BIND CALL 0 RET } 1 BIND CALL 0 HALT",
        "CallLimitExceeded at 3",
    ),
    ("1 ADD HALT", "StackUnderflow at 2"),
];

fn case(text: &str, runs: &[(Start, &str)]) -> Case {
    let runs = runs
        .iter()
        .map(|(start, outcome)| (start.clone(), (*outcome).to_owned()))
        .collect();
    Case {
        name: text.chars().take(200).collect(),
        program: sketch(text),
        fusion: Fusion::On,
        is_long: false,
        runs,
    }
}

/// Makes 400 strings of 1 MiB in all, but each call of function 1 gives its own back unless `leftover` spoils that.
fn churn(leftover: &str) -> String {
    format!(
        r#"FUNC STRING I64 {{ REF 0 0 EQ MATCH {{ 0 {{ REF 1 REF 1 STR_CONCAT REF 0 1 SUB RECURSE 30 }} 1 {{ REF 1 }} }} RET }}
        FUNC {{ {leftover} "x" 20 CALL 0 STR_BYTES BIND 1 RET }}
        FUNC I64 {{ REF 0 0 EQ MATCH {{ 0 {{ CALL 1 REF 0 1 SUB RECURSE 999 ADD }} 1 {{ 0 }} }} RET }}
        200 CALL 2 HALT"#
    )
}

fn list(length: i64) -> Value {
    (0..length).fold(Value::variant(0, 2, Value::UNIT), |rest, item| {
        Value::variant(1, 2, Value::tuple([item.into(), rest]))
    })
}

#[test]
fn both_engines_give_the_stated_outcomes() {
    let entry = |text: &str, outcome: &str| case(text, &[(Start::Entry, outcome)]);
    let mut cases: Vec<Case> = IN_LOCALS
        .iter()
        .chain(ON_STACKS)
        .map(|(text, outcome)| entry(text, outcome))
        .collect();
    let leaks = format!(
        "FUNC {{ {} ARRAY_NEW I64 110 RET }} CALL 0 FORALL {{ CALL 0 FORALL {{ CALL 0 FORALL {{ 0 BIND true }} }} }} HALT",
        "1 ".repeat(110)
    );
    let call = |function, arguments: &[Value]| Start::Call(function, arguments.to_vec());
    let calls = [
        (call(0, &[list(4)]), "I64(6)"),
        (call(0, &[list(11)]), "RecursionDepthExceeded at 11"),
        (
            call(
                0,
                &[Value::variant(
                    1,
                    2,
                    Value::tuple([1_i64.into(), false.into()]),
                )],
            ),
            "StackUnderflow at 6",
        ),
        (call(0, &[1_i64.into()]), "ArgumentMismatch"),
        (call(0, &[]), "ArgumentMismatch"),
        (
            call(1, &[Value::bytes(b"\xff")]),
            r#"Variant(1/2, String("invalid utf-8 sequence of 1 bytes from index 0"))"#,
        ),
        (call(2, &[f64::NAN.into()]), "FloatNaN at 30"),
        (call(3, &[]), "UnknownFunction at 0"),
    ];
    let library =
        format!("{SUM} FUNC BYTES {{ REF 0 BYTES_STR RET }} FUNC F64 {{ REF 0 NEG RET }}");
    let many_locals = format!("REF 0 {}", "TUPLE_NEW TUPLE 1 PROJECT 0 1 ADD ".repeat(300));
    cases.extend([
        entry(&churn(""), "I64(200)"),
        entry(&churn("1"), "MemoryLimitExceeded at 10"),
        entry(&leaks, "BindingLimitExceeded at 120"),
        entry(
            &format!("{} ARRAY_NEW I64 4096 ARRAY_LEN HALT", "1 ".repeat(4096)),
            "U64(4096)",
        ),
        entry(
            &format!("{} 1.0 HALT", "1 ".repeat(4096)),
            "StackOverflow at 4098",
        ),
        entry(
            &format!(
                "{} 7 {} HALT",
                "true MATCH { 1 { ".repeat(300),
                "} } ".repeat(300)
            ),
            "I64(7)",
        ),
        entry(
            &format!("FUNC I64 {{ {many_locals} 1 TUPLE_NEW TUPLE 2 RET }} 1 CALL 0 HALT"),
            "Tuple(I64(301), I64(1))",
        ),
        // A loop, and a tail call, that go through several parts of a long function.
        entry(
            &format!(
                "1 2 3 ARRAY_NEW I64 3 FORALL {{ REF 0 {} 303 LT }} HALT",
                "TUPLE_NEW TUPLE 1 PROJECT 0 1 ADD ".repeat(300)
            ),
            "Bool(false)",
        ),
        entry(
            &format!(
                "FUNC I64 {{ REF 0 900 LT MATCH {{ 0 {{ REF 0 }} 1 {{ {many_locals} RECURSE 9 }} }} RET }} 1 CALL 0 HALT"
            ),
            "I64(901)",
        ),
        case(&library, &calls),
    ]);
    assert_both("nolang_behaviour", &cases);
}

#[test]
fn real_stacks_appear_only_where_locals_cannot_do() {
    let entry_uses_stacks = |text: &str| {
        let code = generated(&sketch(text), Fusion::On);
        code.split("fn run(")
            .nth(1)
            .unwrap()
            .split("\n    }\n")
            .next()
            .unwrap()
            .contains("until_halt")
    };
    // The tail of a list is known not to be a boolean.
    let sum_of_list = format!(
        "{SUM} 1 unit VARIANT_NEW VARIANT 2 0 TUPLE_NEW TUPLE 2 VARIANT_NEW VARIANT 2 1 CALL 0 HALT"
    );
    assert!(!entry_uses_stacks(&sum_of_list));
    IN_LOCALS
        .iter()
        .for_each(|(text, _)| assert!(!entry_uses_stacks(text), "{text}"));
    ON_STACKS
        .iter()
        .for_each(|(text, _)| assert!(entry_uses_stacks(text), "{text}"));
}

#[test]
fn a_long_function_is_split_into_parts_of_bounded_length() {
    for additions in [1000, 4000] {
        let text = format!("1 {} HALT", "2 ADD ".repeat(additions));
        let code = generated(&sketch(&text), Fusion::On);
        let longest = code.split("apart(").map(|part| part.lines().count()).max();
        assert!(longest < Some(250), "{longest:?}");
    }
}
