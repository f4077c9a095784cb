//! Every check of the verifier, with its place, which the `^` marks.

use crate::{assert_refused, program, request_for};
use vmir_aot::file::File;

const TYPES: &str =
    "struct T { n: u8, list: Vec<u8>, map: std::collections::BTreeMap<u8, u8>, e: E, text: Option<String> }
enum E { A, B(u8) }";

#[track_caller]
fn decode(procs: &[&str], expected: &str) {
    assert_refused(
        TYPES,
        &program("decode", "(p0 (builtin is-positional))", procs),
        expected,
    );
}

#[track_caller]
fn encode(procs: &[&str], expected: &str) {
    assert_refused(
        TYPES,
        &program("encode", "(p0 (builtin is-positional))", procs),
        expected,
    );
}

/// Two ways from b0 to b2, the second of which runs `instr` first.
fn join(instr: &str) -> String {
    format!("(b0 (branch (pred p0) (then b2) (else b1))) (b1 {instr} (jump b2)) ^(b2 (ret))")
}

#[test]
fn a_block_has_exactly_one_terminator() {
    decode(
        &["^(b0 (read-token))"],
        "bad-terminator: in f0:b0: the block does not end in a terminator",
    );
    decode(
        &["(b0 (ret)) ^(b1)"],
        "bad-terminator: in f0:b1: the block does not end in a terminator",
    );
    decode(
        &["(b0 (halt) ^(ret))"],
        "bad-terminator: in f0:b0:1: `halt` ends the block, so nothing may follow it",
    );
}

#[test]
fn an_instruction_needs_its_source_or_sink() {
    decode(
        &["(b0 ^(emit-null) (ret))"],
        "wrong-direction: in f0:b0:0: `emit-null` is for encode programs, and this one is of kind decode",
    );
    encode(
        &["(b0 ^(build-end) (ret))"],
        "wrong-direction: in f0:b0:0: `build-end` is for decode programs, and this one is of kind encode",
    );
}

#[test]
fn operands_are_checked() {
    decode(
        &["(b0 ^(expect-record (strings (0 0))) (ret))"],
        "bad-operand: in f0:b0:0: a key is listed twice",
    );
    encode(
        &["(b0 ^(emit-const (path)) (ret))"],
        "bad-operand: in f0:b0:0: the operand must be a constant",
    );
    encode(
        &["(b0 ^(emit-const (const-string-id 3)) (ret))"],
        "dangling-reference: in f0:b0:0: there is no string 3",
    );
    decode(
        &["(b0 ^(match-mark (index 16384) (then b1) (else b1))) (b1 (ret))"],
        "size-limit: in f0:b0:0: a procedure has at most 16384 marks",
    );
}

#[test]
fn candidates_are_consistent() {
    let refuse = |instructions: &str, expected: &str| {
        decode(&[&format!("(b0 {instructions}) (b1 (ret))")], expected)
    };
    refuse(
        "^(cand-init (mask #x00)) (ret)",
        "bad-candidates: in f0:b0:0: the mask has no candidate",
    );
    refuse(
        "^(cand-init (mask #x0300)) (ret)",
        "bad-candidates: in f0:b0:0: 2 candidates take 1 bytes, not 2",
    );
    refuse(
        "(cand-init (mask #x03)) ^(cand-key (keep #x0100)) (ret)",
        "bad-candidates: in f0:b0:1: this mask is 2 bytes wide, and the program's first is 1",
    );
    refuse(
        "(cand-init (mask #x03)) ^(cand-dispatch (case 2 b1) (ambiguous b1) (none b1))",
        "bad-candidates: in f0:b0:1: case 2 is out of range: the program has 2 candidates",
    );
    refuse(
        "(cand-init (mask #x03)) ^(cand-dispatch (case 1 b1) (case 1 b1) (ambiguous b1) (none b1))",
        "bad-candidates: in f0:b0:1: case 1 is listed twice",
    );
    refuse(
        &format!("^(cand-init (mask #x{}01)) (ret)", "00".repeat(2048)),
        "size-limit: in f0:b0:0: a program has at most 16384 candidates",
    );
}

#[test]
fn navigation_follows_the_shape() {
    let refuse = |field: u32, instr: &str, why: &str| {
        decode(
            &[&format!(
                "(b0 (enter-field (index {field})) ^({instr}) (ret))"
            )],
            &format!("bad-index: in f0:b0:1: {why}"),
        );
    };
    decode(
        &["(b0 ^(enter-field (index 5)) (ret))"],
        "bad-index: in f0:b0:0: `T` has 5 fields, so there is no index 5",
    );
    refuse(
        3,
        "enter-variant (index 2)",
        "`E` has 2 variants, so there is no index 2",
    );
    refuse(0, "enter-field (index 0)", "`u8` has no fields");
    refuse(0, "enter-variant (index 0)", "`u8` is not an enum");
    refuse(0, "enter-item", "`u8` is not a list or a map");
    refuse(1, "enter-item-key", "`Vec<u8>` is not a map");
    refuse(
        1,
        "enter-index (index 0)",
        "`Vec<u8>` is built in order, with `enter-item`",
    );
    refuse(
        0,
        "enter-value",
        "`u8` is not an option, and no `enter-key` came just before",
    );
}

#[test]
fn instructions_suit_the_type_at_their_path() {
    let mismatch = |at: u32, why: &str| format!("type-mismatch: in f0:b0:{at}: {why}");
    decode(
        &["(b0 ^(build-set-imm) (ret))"],
        &mismatch(0, "`build-set-imm` is at `T`, and one token cannot set it"),
    );
    decode(
        &["(b0 ^(build-default) (ret))"],
        &mismatch(0, "`build-default` is at `T`, and it has no default"),
    );
    encode(
        &["(b0 ^(emit-scalar) (ret))"],
        &mismatch(0, "`emit-scalar` is at `T`, and it is not a scalar"),
    );
    encode(
        &["(b0 ^(next-item (then b1) (else b1))) (b1 (ret))"],
        &mismatch(0, "`next-item` is at `T`, and it is not a list or a map"),
    );
    decode(
        &["(b0 (enter-field (index 0)) ^(build-stage (capacity 1)) (ret))"],
        &mismatch(1, "`build-stage` is at `u8`, and it has no parts to stage"),
    );
    decode(
        &["(b0 (enter-field (index 0)) ^(build-foreign) (ret))"],
        &mismatch(
            1,
            "`build-foreign` is at `u8`, and it has no codec of its own",
        ),
    );
    decode(
        &["(b0 (enter-field (index 2)) ^(enter-key (string 0)) (ret))"],
        &mismatch(1, "`a` is no key of `BTreeMap<u8, u8>`"),
    );
}

#[test]
fn the_path_is_balanced_and_the_same_at_a_join() {
    decode(
        &["(b0 ^(leave) (ret))"],
        "unbalanced-path: in f0:b0:0: `leave` has no `enter-*` in this procedure",
    );
    decode(
        &[
            "(b0 (enter-field (index 0)) (call f1) (leave) (ret))",
            "(b0 ^(leave) (ret))",
        ],
        "unbalanced-path: in f1:b0:0: `leave` has no `enter-*` in this procedure",
    );
    decode(
        &["(b0 (enter-field (index 1)) ^(halt))"],
        "unbalanced-path: in f0:b0:1: the procedure ends with the path `T.list` (1 segments), where it must have the \
         path `T` (0 segments)",
    );
    decode(
        &[&join("(enter-field (index 0))")],
        "unbalanced-path: in f0:b2: the edge from b0 arrives with the path `T` (0 segments), but the edge from b1 with \
         the path `T.n` (1 segments)",
    );
}

#[test]
fn stages_and_deferred_scopes_are_balanced() {
    decode(
        &["(b0 ^(build-end) (ret))"],
        "unbalanced-stage: in f0:b0:0: no `build-stage` is open in this procedure",
    );
    decode(
        &["(b0 (build-stage (capacity 1)) (enter-field (index 1)) ^(build-end) (ret))"],
        "unbalanced-stage: in f0:b0:2: the path is `T.list`, but `build-stage` was at `T`",
    );
    decode(
        &[&join("(build-stage (capacity 1))")],
        "unbalanced-stage: in f0:b2: the edge from b0 arrives with [] staged, but the edge from b1 with [`T`] staged",
    );
    decode(
        &["(b0 ^(build-finish-deferred) (ret))"],
        "unbalanced-deferred: in f0:b0:0: no `build-begin-deferred` is open in this procedure",
    );
    decode(
        &["(b0 (build-begin-deferred) ^(ret))"],
        "unbalanced-deferred: in f0:b0:1: the procedure ends with [`T`] deferred, where it must have [] deferred",
    );
}

#[test]
fn save_points_are_balanced() {
    decode(
        &["(b0 ^(source-restore) (ret))"],
        "unbalanced-save: in f0:b0:0: no `source-save` is open in this procedure",
    );
    decode(
        &["(b0 (source-save) ^(ret))"],
        "unbalanced-save: in f0:b0:1: the procedure ends with 1 save points, where it must have 0 save points",
    );
    decode(
        &[&format!(
            "(b0 {} ^(source-save) (ret))",
            "(source-save)".repeat(64)
        )],
        "size-limit: in f0:b0:64: a procedure may have at most 64 segments, stages, save points or groups open",
    );
}

#[test]
fn the_sink_gets_exactly_one_well_formed_value() {
    let refuse = |instructions: &str, at: u32, why: &str| {
        encode(
            &[&format!("(b0 {instructions})")],
            &format!("unbalanced-sink: in f0:b0:{at}: {why}"),
        );
    };
    let begin = "(emit-begin-struct (fields 1))";
    refuse(
        "^(emit-end) (ret)",
        0,
        "no `emit-begin-*` is open in this procedure",
    );
    refuse(
        "(emit-null) ^(emit-null) (ret)",
        1,
        "a second value is emitted where one is due",
    );
    refuse(
        "^(emit-field-name (string 0)) (ret)",
        0,
        "a field name is emitted where no key is due",
    );
    refuse(
        &format!("{begin} ^(emit-null) (ret)"),
        1,
        "a value is emitted where a key is due",
    );
    refuse(
        &format!("{begin} (emit-field-name (string 0)) ^(emit-end) (ret)"),
        2,
        "the last key has no value",
    );
    refuse(
        &format!("{begin} ^(ret)"),
        1,
        "the procedure ends with 1 open groups and a member or an end due, where it must have 0 open groups and nothing due",
    );
    encode(
        &["(b0 (call f1) (ret))", "^(b0 (emit-null) (halt))"],
        "unbalanced-sink: in f1:b0: a procedure that is called must end in `ret`: `halt` would cut the output short",
    );
}

#[test]
fn a_probe_only_reads() {
    let caller = "(b0 (cand-init (mask #x01)) (cand-probe f1 (keep #x01)) (ret))";
    for (instr, name) in [
        ("(build-default) (ret)", "build-default"),
        ("(enter-item) (ret)", "enter-item"),
        ("(halt)", "halt"),
    ] {
        decode(
            &[caller, "(b0 (call f2) (ret))", &format!("(b0 ^{instr})")],
            &format!(
                "bad-probe: in f2:b0:0: a procedure under `cand-probe` only reads, so it cannot `{name}`"
            ),
        );
    }
}

#[test]
fn a_program_that_gets_nowhere_is_refused() {
    decode(
        &["^(b0 (peek-token) (call f1) (jump b0))", "(b0 (ret))"],
        "no-progress: in f0:b0: the program can loop through here without taking input",
    );
    let recursion =
        "no-progress: in f0:b0: the procedure can call itself again without having got anywhere";
    decode(
        &["^(b0 (call f1) (ret))", "(b0 (call f0) (read-token) (ret))"],
        recursion,
    );
    encode(
        &["^(b0 (enter-field (index 0)) (leave) (call f0) (ret))"],
        recursion,
    );
    encode(
        &["^(b0 (jump b0))"],
        "no-progress: in f0:b0: the program can loop through here without moving to the next item",
    );
    encode(
        &[
            "^(b0 (enter-field (index 1)) (next-item (then b1) (else b2))) (b1 (leave) (jump b0)) (b2 (leave) (emit-null) (ret))",
        ],
        "no-progress: in f0:b0: this loop starts its list again each time round",
    );
}

#[test]
fn predicates_get_the_arguments_that_they_take() {
    let form = |predicate: &str, takes: &str| {
        let text = program(
            "decode",
            &format!("^(p0 (builtin {predicate}))"),
            &["(b0 (ret))"],
        );
        let name = predicate.split(' ').next().unwrap();
        assert_refused(
            TYPES,
            &text,
            &format!("bad-predicate: in p0: `{name}` takes {takes}"),
        );
    };
    form("is-none", "one path");
    form(
        "is-variant (path (field 3))",
        "one path that ends in a variant",
    );
    form(
        "token-eq (token-reg kind) (const-int 1)",
        "the token's payload and a constant",
    );
    form(
        "token-fits (token-reg scalar-payload) (const-string-id 0)",
        "the token's payload and the name of a scalar type",
    );
    form("is-positional (path)", "no arguments");

    let used = |kind: &str, predicate: &str, why: &str| {
        let text = program(
            kind,
            &format!("(p0 ({predicate}))"),
            &["(b0 ^(branch (pred p0) (then b1) (else b1))) (b1 (ret))"],
        );
        assert_refused(
            TYPES,
            &text,
            &format!("bad-predicate: in f0:b0:0: p0: {why}"),
        );
    };
    used(
        "decode",
        "builtin is-none (path (field 0))",
        "`is-none` does not apply to `u8`",
    );
    used(
        "encode",
        "builtin str-empty (path (field 1))",
        "`str-empty` does not apply to `Vec<u8>`",
    );
    used(
        "encode",
        "builtin is-variant (path (field 3) (variant 2))",
        "`E` has 2 variants, so there is no index 2",
    );
    used(
        "decode",
        "builtin is-empty (path (field 1))",
        "`is-empty` is for encode programs",
    );
    used(
        "encode",
        "host 2 (args ((token-reg kind)))",
        "an encode program has no token",
    );
    used(
        "decode",
        "host 1 (args ((path (field 2) (key 0))))",
        "a map's entries cannot be looked at before it closes",
    );
    let probe = [
        "(b0 (cand-init (mask #x01)) (cand-probe f1 (keep #x01)) (ret))",
        "(b0 ^(branch (pred p0) (then b1) (else b1))) (b1 (ret))",
    ];
    let text = program("decode", "(p0 (builtin is-none (path (field 4))))", &probe);
    assert_refused(
        TYPES,
        &text,
        "bad-predicate: in f1:b0:0: p0: a probe has no value to look at",
    );
}

#[test]
fn a_host_predicate_must_be_supplied() {
    assert_refused(
        TYPES,
        &program(
            "decode",
            "(p0 (host 12 (args ())))",
            &["(b0 ^(branch (pred p0) (then b1) (else b1))) (b1 (ret))"],
        ),
        "missing-capability: in f0:b0:0: p0 calls host predicate 12, which was not supplied; name its function with \
         `Config::host_predicate` or `--host-predicate`",
    );
}

#[test]
fn a_program_is_for_one_shape() {
    let text = program("decode", "", &["(b0 (ret))"]);
    let other = text.replace("(shape-id 7)", "(shape-id 8)");
    assert_refused(
        TYPES,
        &other,
        "shape-mismatch: the program is for shape 8, and `T` is shape 7",
    );
    assert_refused(
        "struct T<X>(X);",
        &text,
        "generic-type: a program is for one type, and `T` is generic",
    );
    let mut twice = request_for(TYPES, &text);
    twice
        .programs
        .push((File::new("second.vmir", &text), "T".to_owned()));
    let expected = "error[duplicate-program]: second.vmir: `T` has another decode program already";
    assert_eq!(twice.compile().unwrap_err().to_string(), expected);
}
