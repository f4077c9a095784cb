//! The text form.

use crate::{assert_refused, program};
use generated_tests::programs::checks::round_trips;
use generated_tests::programs::random::WORDS;
use vmir_aot::file::File;
use vmir_aot::vmir::load::load;
use vmir_aot::vmir::program::{CodeId, Instr, Program};

fn parse(text: impl AsRef<[u8]>) -> Program {
    load(&File::new("test.vmir", text))
        .unwrap_or_else(|error| panic!("{error}"))
        .program
}

const LOOSE: &str = "; A comment.
(vmir (abi 2) (kind decode) (shape-id 18446744073709551615)
  (consts (strings (\"\\u0061\\n\" \"stop\"))
    (predicates ((only (host 12 (args ((path (field 1) (value)) (const-bool true) (const-int -5)
                                       (const-string-id 0) (token-reg kind))))))))
  (code (procs ((main (entry b7) (blocks (
      (bad (fail (code no-good))) ; Another.
      (b7 (cand-init (mask #x0a01)) (call (helper)) (branch (pred only) (then bad) (else worse)))
      (worse (fail (code stop))))))
    (helper (entry a) (blocks ((a (jump (to b))) (b (ret)))))))
  (entry-proc main)))";

#[test]
fn the_printed_form_is_canonical() {
    let expected = r#"(vmir
  (abi 1)
  (kind decode)
  (shape-id 18446744073709551615)
  (consts
    (strings ("a\n" "stop" "no-good"))
    (predicates
      ((p0 (host 12 (args ((path (field 1) (value)) (const-bool true) (const-int -5) (const-string-id 0) (token-reg kind))))))))
  (code
    (procs
      ((f0
        (entry b1)
        (blocks
          ((b0
            (fail (code no-good)))
           (b1
            (cand-init (mask #x0a01))
            (call f1)
            (branch (pred p0) (then b0) (else b2)))
           (b2
            (fail (code stop))))))
       (f1
        (entry b0)
        (blocks
          ((b0
            (jump b1))
           (b1
            (ret)))))))
    (entry-proc f0)))
"#;
    assert_eq!(parse(LOOSE).to_string(), expected);
    round_trips(&parse(LOOSE));
}

#[test]
fn white_space_and_encodings_change_nothing() {
    let utf16: Vec<u8> = format!("\u{FEFF}{LOOSE}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(parse(utf16), parse(LOOSE));
    assert_eq!(
        parse(format!(
            "\u{FEFF}{}\r\n\r\n",
            LOOSE.replace('\n', "\r\n").replace(' ', "\t\x0B\x0C ")
        )),
        parse(LOOSE)
    );
}

#[test]
fn any_string_is_printed_and_listed_on_one_harmless_line() {
    let mut program = parse(program(
        "decode",
        "",
        &["(b0 (fail-with (code x) (string 0)))"],
    ));
    for word in WORDS
        .into_iter()
        .chain(["\x1B[2J\u{85}\u{2028}\u{FEFF}", "a) (halt", "; a"])
    {
        program.strings = vec![word.to_owned()];
        let Instr::FailWith { code, .. } = &mut program.procs[0].blocks[0][0] else {
            unreachable!()
        };
        *code = CodeId(0);
        round_trips(&program);
        let listed = program
            .listings()
            .remove(0)
            .blocks
            .remove(0)
            .lines
            .remove(0);
        for line in program.to_string().lines().chain([&*listed]) {
            assert!(
                !line.contains(|c: char| c.is_control() || "\u{202E}\u{2028}\u{FEFF}".contains(c)),
                "{line:?}"
            );
        }
    }
}

#[test]
fn bad_text_is_refused_at_its_place() {
    let good = program("decode", "", &["(b0 (skip-value) (ret))"]);
    let refuse = |old: &str, new: &str, expected: &str| {
        assert!(good.contains(old), "{old}");
        assert_refused("struct T;", &good.replacen(old, new, 1), expected);
    };
    refuse(
        &good,
        " ; nothing",
        "empty-input: the file holds no program",
    );
    refuse(&good, "^(module)", "syntax: expected `(vmir …)`");
    refuse("(vmir", "^(vmir (", "syntax: this `(` is never closed");
    refuse("f0)))", "f0)))^)", "syntax: this `)` closes nothing");
    refuse(
        "f0)))",
        "f0))) ^more",
        "syntax: a file holds one `(vmir …)` form and nothing else",
    );
    refuse("f0)))", "f0))) ^\"", "syntax: this string is never closed");
    refuse(
        "(vmir",
        &format!("{}^(", "(".repeat(32)),
        "syntax: lists nest deeper than the limit of 32",
    );
    refuse(
        "(abi 2)",
        "^(abi 4)",
        "unsupported-abi: the program is of ABI 4; this vmir reads ABI 1 to 3",
    );
    refuse(
        "(abi 2)",
        "^(abi 0)",
        "unsupported-abi: the program is of ABI 0; this vmir reads ABI 1 to 3",
    );
    refuse(
        "(abi 2) (kind decode)",
        "^(kind decode) (abi 2)",
        "syntax: expected `(abi …)`",
    );
    refuse(
        "decode",
        "^both",
        "syntax: expected one of `encode`, `decode`",
    );
    refuse(
        "(shape-id 7)",
        "(shape-id ^+7)",
        "syntax: expected an integer that fits u64",
    );
    refuse(
        "(shape-id 7)",
        "(shape-id 7) ^(profile fast)",
        "syntax: expected `(consts …)`",
    );
    refuse("\"b\"", "^(ret)", "syntax: expected a string");
    refuse(" (entry-proc f0)", "^", "syntax: expected `(entry-proc …)`");
    refuse(
        "(entry-proc f0)",
        "(entry-proc f0) ^(entry-proc f0)",
        "syntax: expected `)`",
    );
    refuse(
        "(entry-proc f0)",
        "(entry-proc ^f1)",
        "dangling-reference: there is no procedure `f1`",
    );
    refuse(
        "(entry b0)",
        "(entry ^b1)",
        "dangling-reference: in f0: there is no block `b1`",
    );
    refuse(
        "(ret))",
        "(ret)) (^b0 (ret))",
        "duplicate-label: `b0` is defined twice",
    );
    refuse(
        "(ret)",
        "(jump ^b1)",
        "dangling-reference: in f0:b0: there is no block `b1`",
    );
    refuse(
        "(ret)",
        "(branch (pred ^p0) (then b0) (else b0))",
        "dangling-reference: in f0:b0: there is no predicate `p0`",
    );
    let instruction = |new: &str, expected: &str| refuse("(skip-value)", new, expected);
    instruction(
        "^(Skip-Value)",
        "unknown-opcode: in f0:b0: `Skip-Value` is no instruction",
    );
    instruction("(skip-value ^1)", "syntax: expected `)`");
    instruction(
        "(call ^f9)",
        "dangling-reference: in f0:b0: there is no procedure `f9`",
    );
    instruction(
        "(enter-key (string ^3))",
        "dangling-reference: in f0:b0: there is no string 3",
    );
    instruction(
        "(enter-field (index ^4294967296))",
        "syntax: expected an integer that fits u32",
    );
    instruction("(enter-field^)", "syntax: expected `(index …)`");
    instruction("(expect-token (kind key ^null))", "syntax: expected `)`");
    instruction(
        "(cand-init (mask ^#x0A))",
        "syntax: expected `#x` and pairs of lowercase hexadecimal digits",
    );
    instruction(
        "(cand-dispatch (case 0 b0) ^(none b0))",
        "syntax: expected `(ambiguous …)`",
    );
}

#[test]
fn abi_1_has_none_of_the_additions() {
    let old = |predicates: &str, block: &str| {
        program("decode", predicates, &[block]).replace("(abi 2)", "(abi 1)")
    };
    let expected = "unknown-opcode: `peek-token` is of ABI 2, and the program says ABI 1";
    assert_refused("struct T;", &old("", "(b0 ^(peek-token) (ret))"), expected);
    let expected = "unknown-predicate: `is-positional` is of ABI 2, and the program says ABI 1";
    assert_refused(
        "struct T;",
        &old("^(p0 (builtin is-positional))", "(b0 (ret))"),
        expected,
    );
}

#[test]
fn an_error_shows_its_line_and_column() {
    let text = program("decode", "", &["\n(b0 (read-token)\n    (leave) (ret))\n"]);
    let expected = "\
error[unbalanced-path]: in f0:b0:1: `leave` has no `enter-*` in this procedure
 --> test.vmir:5:5
  |
5 |     (leave) (ret))
  |     ^^^^^^^";
    assert_eq!(
        crate::request_for("struct T;", &text)
            .compile()
            .unwrap_err()
            .to_string(),
        expected
    );
}
