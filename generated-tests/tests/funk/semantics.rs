//! Programs with known outcomes: corners of the instruction set, the limits, and awkward shapes.

use crate::engines::{self, Case, DEFAULTS};
use crate::notation::assemble;
use crate::report::{Settings, escaped};
use vmir_aot::graph::Fusion;

/// Each program with its result's text or its error's code.
const CORNERS: &[(&str, &str)] = &[
    (
        "9007199254740993 S0 9007199254740992 S1 L0 L1 gt L0 L1 le L0 L1 eq 1 1.0 eq list/4 ret",
        "[false, true, false, false]",
    ),
    (
        "-7 2 div -7 2 mod 7 2.0 div -0.0 list/4 ret",
        "[-3, -1, 3.5, -0]",
    ),
    ("-9223372036854775808 -1 mod ret", "E4305"),
    ("1 -0.0 div ret", "E4305"),
    (
        "1e308 10 mul S0 L0 L0 sub list/1 S0 L0 L0 eq L0 list/2 ret",
        "[false, [NaN]]",
    ),
    (
        "10 1 2 3 list/2 list/2 sub list/0 'a add list/2 ret",
        "[[9, [8, 7]], []]",
    ),
    ("0 0.0 list/1 true 5 list/4 neg ret", "[1, [1], 0, 0]"),
    (
        "1 2 3 list/3 S0 L0 -1 get L0 3 get L0 1 -1 slice L0 2 0 slice list/0 'a 'b slice list/5 ret",
        "[3, 1, [2, 3], [], []]",
    ),
    (
        "1 2 list/2 list/0 list/2 LEN 'héé LEN unit LEN list/3 ret",
        "[2, 3, 1]",
    ),
    (
        "1 2 list/2 list/1 3 append 1 2 3 4 list/4 2 2 reshape list/2 ret",
        "[[1, 2, 3], [[1, 2], [3, 4]]]",
    ),
    (
        "1 list/1 2 list/1 join S0 L0 3 list/1 join L0 4 list/1 join 0 L0 tail prepend L0 list/4 ret",
        "[[1, 2, 3], [1, 2, 4], [0, 2], [1, 2]]",
    ),
    ("1 2 3 list/3 0 1 slice 9 list/1 join ret", "[1, 2, 9]"),
    // A constant list is built once, and no change to one use of it shows in another.
    (
        "call:f#0 3 list/1 join 0 call:f#0 prepend call:f#0 list/3 ret fn f#0 1 'a list/0 2.5 list/2 list/3 ret",
        "[[1, a, [[], 2.5], 3], [0, 1, a, [[], 2.5]], [1, a, [[], 2.5]]]",
    ),
    // A list that held no list comes to hold one, at either end.
    (
        "1 S0 L0 L0 list/2 S1 L1 L0 list/1 prepend LEN L0 list/1 L1 list/1 join flatten list/2 ret",
        "[3, [1, 1, 1]]",
    ),
    ("'numbers fread_list ret", "[1, -2, 3]"),
    ("'words fread_list ret", "E4305"),
    ("256 putc ret", "E4305"),
    ("1 'a host:echo/2 ret", "[1, a]"),
    ("host:nothing ret", "E_EFFECT"),
    ("1 unknown/2", "E4304"),
    ("'a add", "E4304"),
    ("false JF:skip unknown call:f#1/0 skip: 1 ret fn f#1", "1"),
    ("call:closure#0 ret fn closure#0 1 ret", "E4305"),
    (
        "'closure indirect/0 ret fn closure#0 1 ret fn closure#0 2 ret",
        "2",
    ),
    ("'f 1 indirect/1 ret fn f#01 1 ret", "E4303"),
    (
        "5 S4294967295 L4294967295 L4000000000 L300 list/3 ret",
        "[5, (), ()]",
    ),
    ("5 S300 L301 ret", "E4303"),
    ("host:case 0 eq JF:skip 1 S3 skip: L2 ret", "()"),
    ("host:case 1 eq JF:skip 1 S3 skip: L2 ret", "E4303"),
    (
        "0 call:f#1 ret fn f#1 L0 1 eq JF:first L1 ret first: 7 S1 1 call:f#1 ret",
        "E4303",
    ),
    (
        "1 2 call:eat#0 call:litter#0 list/3 ret fn eat#0 add ret fn litter#0 7 8 ret",
        "[3, 7, 8]",
    ),
];

const FOREVER: &str = "call:f#0 ret fn f#0 call:f#0 pop 1 ret";

/// Leaves in slot 0 a list with 2^60 leaves.
const DOUBLING: &str = "1 S0 0 S1 again: L0 L0 list/2 S0 L1 1 add S1 L1 60 eq JF:again";

/// Leaves in slot 0 a list nested 50,000 deep.
const NESTING: &str = "1 S0 0 S1 again: L0 list/1 S0 L1 1 add S1 L1 50000 eq JF:again";

fn limited() -> Vec<(String, Settings, &'static str)> {
    let with = |index: usize, limit: u64| {
        std::array::from_fn(|at| if at == index { limit } else { DEFAULTS[at] })
    };
    let fuel = |n| with(0, n);
    let depth = |n| with(1, n);
    let memory = |n| with(2, n);
    let work = |n| with(3, n);
    let down = "call:f#1 ret fn f#1 L0 0 eq JF:more 0 ret more: L0 1 sub call:f#1 1 add ret";
    let juggling = "20001 call:f#1 ret fn f#1 L0 0 eq JF:on 'f ret on: 'g L0 1 sub indirect/1 ret \
                    fn g#1 L0 0 eq JF:on 'g ret on: L0 1 sub call:f#1 ret";
    let ballast = "host:any L0 list/2 0 get is_list pop ".repeat(300);
    let large_frames = format!(
        "600 call:f#1 ret fn f#1 L0 0 eq JF:on 0 ret on: L0 1 sub call:f#1 {ballast} 1 add ret"
    );
    let mut cases = vec![
        ("1 ret".to_owned(), fuel(2), "1"),
        ("1 ret".to_owned(), fuel(1), "E4301"),
        ("1 ret".to_owned(), fuel(u64::MAX), "1"),
        ("1".to_owned(), fuel(1), "E4301"),
        ("1".to_owned(), fuel(2), "E4302"),
        ("1 ret".to_owned(), depth(0), "depth-limit"),
        (format!("9 {down}"), depth(10), "9"),
        (format!("10 {down}"), depth(10), "depth-limit"),
        (format!("1000000 {down}"), fuel(20_000_000), "1000000"),
        (format!("5000 {down}"), memory(1 << 20), "5000"),
        (large_frames, DEFAULTS, "600"),
        (juggling.to_owned(), depth(1), "g"),
        (FOREVER.to_owned(), DEFAULTS, "depth-limit"),
        (FOREVER.to_owned(), fuel(1000), "E4301"),
        (FOREVER.to_owned(), memory(1 << 20), "memory-limit"),
        (
            "again: 1 J:again".to_owned(),
            memory(1 << 20),
            "memory-limit",
        ),
        (
            "1 S0 again: L0 L0 join S0 J:again".to_owned(),
            memory(1 << 20),
            "memory-limit",
        ),
        (
            "1 S0 again: L0 L0 list/2 1 add S0 J:again".to_owned(),
            memory(1 << 20),
            "memory-limit",
        ),
        (
            "'endless fread_list ret".to_owned(),
            memory(1 << 20),
            "memory-limit",
        ),
        (
            "again: 1 2 3 list/3 S0 J:again".to_owned(),
            [100_000, 1, 10_000, 1, 0],
            "E4301",
        ),
        (
            format!("{NESTING} L0 say pop L0 1 add L0 eq L0 L0 abs eq L0 flatten list/3 ret"),
            DEFAULTS,
            "[false, true, [1]]",
        ),
    ];
    for operation in [
        "LEN",
        "L0 eq",
        "say",
        "sum",
        "flatten",
        "1 add",
        "L0 difference",
    ] {
        cases.push((
            format!("{DOUBLING} L0 {operation} ret"),
            work(10_000),
            "work-limit",
        ));
    }
    cases
}

/// Shapes and strings that could trouble rustc.
fn awkward() -> Vec<(String, String)> {
    let text = "\"#\\{}\n\r\0*/\u{202e}é";
    let long = text.repeat(9);
    let names = ["self", "Self", "9", "é", "fuel", "_", "take", text];
    let calls: String = names
        .iter()
        .map(|name| format!("'{name} indirect/0 "))
        .collect();
    let functions: String = names
        .iter()
        .map(|name| format!("fn {name}#0 1 ret "))
        .collect();
    let kinds = ["1", "1.5", "true", "list/0"];
    let pairs: String = kinds
        .iter()
        .flat_map(|a| kinds.map(|b| format!("{a} {b} call:f#2 ")))
        .collect();
    let nested: String = (0..300)
        .map(|n| format!("host:case 0 eq JF:{n} "))
        .collect();
    let unwound: String = (0..300)
        .rev()
        .map(|n| format!("{n}: L0 1 add S0 "))
        .collect();
    // One loop around many parts, with lists and an operand that cross them all.
    let growing: String = (1..=120)
        .map(|slot| format!("L{slot} L0 list/1 join S{} ", slot + 1))
        .collect();
    let across_parts = format!(
        "'below 0 S0 again: list/0 S1 {growing} L0 1 add S0 L0 3 eq JF:again L121 sum L60 size list/3 ret"
    );
    let tail_calls = format!(
        "2 call:f#1 ret fn f#1 L0 0 eq JF:on L0 call:g#1 ret on: list/0 S1 {growing} L0 1 sub call:f#1 ret \
         fn g#1 L0 7 add ret"
    );
    vec![
        (across_parts, "[below, 240, 59]".to_owned()),
        (tail_calls, "7".to_owned()),
        (
            format!("'{text} '{long} list/2 ret"),
            format!("[{text}, {long}]"),
        ),
        (
            format!("{calls} list/8 sum ret {functions}"),
            "8".to_owned(),
        ),
        (
            format!("{pairs} list/16 LEN ret fn f#2 L0 L1 list/2 ret"),
            "24".to_owned(),
        ),
        (
            format!("0.0 {} ret", "1 add ".repeat(5000)),
            "5000".to_owned(),
        ),
        (
            format!("{} {} ret", "1 ".repeat(400), "add ".repeat(399)),
            "400".to_owned(),
        ),
        (format!("0 S0 {nested} {unwound} L0 ret"), "300".to_owned()),
    ]
}

#[test]
fn both_engines_give_the_known_outcomes() {
    let corners = CORNERS
        .iter()
        .map(|&(source, outcome)| (source.to_owned(), outcome.to_owned()))
        .chain(awkward());
    let limited = limited()
        .into_iter()
        .map(|(source, settings, outcome)| (source, settings, outcome.to_owned()));
    let known: Vec<(String, Settings, String)> = corners
        .map(|(source, outcome)| (source, DEFAULTS, outcome))
        .chain(limited)
        .collect();
    let cases = known.iter().map(|(source, run, _)| Case {
        file: assemble(source),
        fusion: Fusion::On,
        runs: vec![*run],
    });
    let reports = engines::run_both("funk-semantics", &cases.collect::<Vec<Case>>(), ".");
    for ((source, _, expected), reports) in known.iter().zip(&reports) {
        for report in &reports[0] {
            let fields: Vec<&str> = report.split('\t').collect();
            assert_eq!(
                fields[if fields[2] == "ok" { 4 } else { 3 }],
                escaped(expected),
                "{source}"
            );
        }
        assert!(
            reports[0][0] == reports[0][1] || expected == "memory-limit",
            "{source}: {reports:?}"
        );
    }
}
