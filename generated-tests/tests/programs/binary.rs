//! The binary form, against files that are put together here byte by byte.

use vmir_aot::file::File;
use vmir_aot::vmir::load::load;
use vmir_aot::vmir::program::{Builtin, Instr};

const RET: &[u8] = &[0x03, 0];

/// An ABI 1 decode program with the string "a" and one block. The predicates start at byte 45; without
/// any, the instructions start at byte 54.
fn binary(predicates: &[&[u8]], instructions: &[&[u8]]) -> Vec<u8> {
    let sections = [
        vec![1, 0, 0, 0, 1, 0, 0, 0, b'a'],
        [&[predicates.len() as u8, 0, 0, 0], &predicates.concat()[..]].concat(),
        [
            &[1, 0, 0, 0, 0, 0, 1, 0, instructions.len() as u8],
            &instructions.concat()[..],
        ]
        .concat(),
        vec![0],
    ];
    let mut file = b"VMIR\x01\x00\x01\x00\x01\x02\0\0\0\0\0\0".to_vec();
    file.extend(
        sections
            .iter()
            .flat_map(|section| (section.len() as u32).to_le_bytes()),
    );
    file.extend(sections.concat());
    file
}

#[track_caller]
fn assert_refused(bytes: &[u8], offset: usize, expected: &str) {
    let error = load(&File::new("test.vmirb", bytes)).unwrap_err();
    assert_eq!(format!("{}: {}", error.code(), error.message()), expected);
    assert!(
        error
            .to_string()
            .contains(&format!("test.vmirb, byte {offset}: ")),
        "{error}"
    );
}

#[test]
fn the_layout_is_that_of_the_specification() {
    let host: &[u8] = &[
        1, 0xAC, 0x02, 5, 0, 5, 0, 1, 1, 2, 2, 0, 3, 4, 6, 1, 1, 2, 9, 3, 0, 4, 1,
    ];
    let bytes = binary(
        &[host, &[0, 1, 1, 0, 0]],
        &[
            &[0x52, 3, 1, 0x80, 0x01],
            &[0x40, 3, 2, 1, 2],
            &[0x31, 1, 6],
            &[0x05, 1, 0],
        ],
    );
    let text = "(vmir (abi 1) (kind decode) (shape-id 513)
      (consts (strings ()) (predicates (
        (p0 (host 300 (args ((path (field 1) (index 2) (key 0) (value) (variant 6))
          (const-bool true) (const-int -5) (const-string-id 0) (token-reg scalar-payload)))))
        (p1 (builtin str-empty (path))))))
      (code (procs ((f0 (entry b0) (blocks ((b0
        (build-stage (capacity 128)) (cand-init (mask #x0102)) (expect-token (kind null)) (fail (code a))))))))
      (entry-proc f0)))";
    let program = load(&File::new("test.vmir", text)).unwrap().program;
    assert_eq!(program.to_binary(), bytes);
    assert_eq!(
        load(&File::new("test.vmirb", bytes)).unwrap().program,
        program
    );
}

#[test]
fn opcodes_and_builtins_keep_their_numbers() {
    let families = [
        "jump branch call ret halt fail fail-with match-mark",
        "enter-field enter-index enter-key enter-value leave enter-variant enter-item enter-item-key next-item",
        "emit-begin-struct emit-begin-seq emit-begin-map emit-field-name emit-scalar emit-null emit-end emit-foreign \
         emit-const emit-foreign-members",
        "read-token expect-token match-token match-key skip-value source-save source-restore peek-token expect-record \
         expect-struct expect-variant expect-name keep-member keep-item fail-among expect-fields",
        "cand-init cand-key cand-tag-eq cand-dispatch cand-prefer cand-probe cand-has",
        "build-set-imm build-default build-stage build-end build-begin-deferred build-finish-deferred build-foreign \
         build-kept attempt fail-closest",
    ];
    let numbered = (0..)
        .zip(families)
        .flat_map(|(family, names): (u8, &str)| (16 * family..).zip(names.split(' ')));
    assert_eq!(Instr::OPCODES, numbered.collect::<Vec<(u8, &str)>>());
    let builtins = Builtin::ALL
        .map(|(builtin, name)| format!("{} {name}", builtin as u8))
        .join(", ");
    assert_eq!(
        builtins,
        "0 is-none, 1 str-empty, 2 is-empty, 3 is-variant, 4 token-eq, 5 token-fits, 6 is-positional, 7 key-fits, 8 attempt-mode"
    );
}

#[test]
fn a_bad_header_or_table_is_refused_at_its_byte() {
    let good = binary(&[], &[RET]);
    let refuse = |at: usize, byte: u8, offset: usize, expected: &str| {
        let mut bytes = good.clone();
        bytes[at] = byte;
        assert_refused(&bytes, offset, expected);
    };
    refuse(0, b'W', 0, "bad-magic: a binary program starts with `VMIR`");
    refuse(
        5,
        1,
        4,
        "unsupported-abi: the program is of ABI 257; this vmir reads ABI 1 to 3",
    );
    refuse(6, 2, 6, "bad-operand: 2 is no known program kind");
    refuse(7, 1, 7, "bad-operand: 1 is no known set of flags");
    refuse(19, 0xFF, 32, "truncated: the file ends too early");
    refuse(28, 0, 56, "truncated: the entry section ends too early");
    refuse(35, 0xFF, 41, "truncated: the string table ends too early");
    refuse(
        32,
        0,
        36,
        "trailing-bytes: the string table has 5 unused bytes",
    );
    refuse(40, 0xFF, 40, "invalid-encoding: the string is not UTF-8");
    refuse(50, 1, 50, "dangling-reference: there is no block 1");
    refuse(56, 1, 56, "dangling-reference: there is no procedure 1");
    assert_refused(
        &[&good[..], &[0]].concat(),
        57,
        "trailing-bytes: the file has 1 unused bytes",
    );
    for length in 4..good.len() {
        assert_eq!(
            load(&File::new("test.vmirb", &good[..length]))
                .unwrap_err()
                .code(),
            "truncated"
        );
    }
    let mut twice = binary(&[], &[&[0x03, 0, 0, 1, 0x03, 0]]);
    twice[51] = 2;
    assert_refused(&twice, 56, "duplicate-label: block 0 is defined twice");
}

#[test]
fn a_bad_instruction_is_refused_at_its_byte() {
    let refuse = |instr: &[u8], offset: usize, expected: &str| {
        assert_refused(&binary(&[], &[instr, RET]), offset, expected)
    };
    refuse(
        &[0x7F, 0],
        54,
        "unknown-opcode: in f0:b0: 0x7f is no opcode",
    );
    refuse(
        &[0x37, 0],
        54,
        "unknown-opcode: in f0:b0: `peek-token` is of ABI 2, and the program says ABI 1",
    );
    refuse(
        &[0x30, 1, 0],
        56,
        "trailing-bytes: in f0:b0: the instruction's operand list has 1 unused bytes",
    );
    refuse(
        &[0x10, 0],
        56,
        "truncated: in f0:b0: the instruction's operand list ends too early",
    );
    refuse(
        &[0x10, 2, 0x81, 0],
        56,
        "bad-varint: in f0:b0: the varint is not in its shortest form",
    );
    refuse(
        &[0x10, 5, 0x80, 0x80, 0x80, 0x80, 0x10],
        56,
        "bad-varint: in f0:b0: the varint is wider than 32 bits",
    );
    refuse(
        &[0x31, 1, 8],
        56,
        "bad-operand: in f0:b0: 8 is no known token kind",
    );
    refuse(
        &[0x52, 1, 2],
        56,
        "bad-operand: in f0:b0: 2 is no known length mode",
    );
    refuse(
        &[0x02, 1, 1],
        56,
        "dangling-reference: in f0:b0: there is no procedure 1",
    );
    refuse(
        &[0x12, 1, 1],
        54,
        "dangling-reference: in f0:b0:0: there is no string 1",
    );
    let last = |instr: &[u8], offset: usize, expected: &str| {
        assert_refused(&binary(&[], &[instr]), offset, expected)
    };
    last(
        &[0x00, 1, 1],
        56,
        "dangling-reference: in f0:b0: there is no block 1",
    );
    last(
        &[0x05, 1, 1],
        54,
        "dangling-reference: in f0:b0:0: there is no string 1",
    );
    last(
        &[0x01, 3, 0, 0, 0],
        54,
        "dangling-reference: in f0:b0:0: there is no predicate 0",
    );
    last(
        &[0x30, 0],
        52,
        "bad-terminator: in f0:b0: the block does not end in a terminator",
    );
}

#[test]
fn a_bad_predicate_is_refused_at_its_byte() {
    let refuse = |predicate: &[u8], offset: usize, expected: &str| {
        assert_refused(&binary(&[predicate], &[RET]), offset, expected)
    };
    refuse(&[2, 0, 0], 45, "bad-operand: 2 is no known predicate kind");
    refuse(
        &[0, 99, 0],
        46,
        "unknown-predicate: 99 is no builtin predicate",
    );
    refuse(
        &[0, 6, 0],
        45,
        "unknown-predicate: `is-positional` is of ABI 2, and the program says ABI 1",
    );
    refuse(
        &[1, 0, 1, 5],
        48,
        "bad-operand: 5 is no known argument kind",
    );
    refuse(
        &[1, 0, 1, 0, 1, 5],
        50,
        "bad-operand: 5 is no known segment kind",
    );
    refuse(&[1, 0, 1, 1, 2], 49, "bad-operand: 2 is no known boolean");
    refuse(
        &[1, 0, 1, 4, 2],
        49,
        "bad-operand: 2 is no known token view",
    );
    refuse(
        &[1, 0, 1, 3, 1],
        45,
        "dangling-reference: in p0: there is no string 1",
    );
    refuse(
        &[1, 0, 1, 0, 1, 2, 1],
        45,
        "dangling-reference: in p0: there is no string 1",
    );
    refuse(
        &[&[1, 0, 1, 0, 65][..], &[3; 65]].concat(),
        45,
        "size-limit: in p0: a path has at most 64 segments",
    );
}
