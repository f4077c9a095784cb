//! The loaders and the verifier.

use generated_tests::nolang::sketch::sketch;
use vmir_aot::file::File;
use vmir_aot::nolang::interpret::{self, Start};
use vmir_aot::nolang::load::{binary, load};
use vmir_aot::nolang::load_verified;
use vmir_aot::nolang::program::Program;
use vmir_aot::nolang::verify::verify;

fn violations(program: &Program) -> String {
    let shown = verify(program).into_iter().map(|found| {
        found
            .at
            .map_or(found.code.to_string(), |at| format!("{} {at}", found.code))
    });
    shown.collect::<Vec<String>>().join(", ")
}

#[test]
fn assembly_errors_have_a_code_and_a_place() {
    for (line, code, column) in [
        ("JUMP 3", "UnknownOpcode", 1),
        ("CONST INT 0 0", "UnknownTypeTag", 7),
        ("CONST UNIT 0 ; 0", "MissingArgument", 12),
        ("REF 65536", "InvalidNumber", 5),
        ("REF 0x+1", "InvalidNumber", 5),
        ("REF +1", "UnexpectedToken", 5),
        ("CONST 1 0 0", "UnexpectedToken", 7),
        ("ADD 1", "UnexpectedToken", 5),
        (r#"STR_CONST "é\""#, "InvalidString", 11),
    ] {
        let error = load(&File::new("p.nol", format!("NOP\n{line}\n"))).unwrap_err();
        assert_eq!(error.code(), code, "{line}");
        assert!(
            error.to_string().contains(&format!("p.nol:2:{column}\n")),
            "{error}"
        );
    }
}

#[test]
fn spelling_and_encoding_change_nothing() {
    let plain = load(&File::new(
        "p.nol",
        "CONST I64 0 16\nSTR_CONST \"a;\\\\q\"\nHALT",
    ))
    .unwrap()
    .program;
    assert_eq!(plain.strings(), ["a;\\q"]);
    let text =
        "\u{feff}; note\r\n\tconst i64\t0 0x10;x\r\n Str_Const \"a;\\q\" ; \"\r\nhalt\r\n\r\n";
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for file in [
        File::new("p.nol", text),
        File::new("p.nol", &wide),
        File::new("<stdin>", text),
    ] {
        assert_eq!(load(&file).unwrap().program, plain);
    }
}

#[test]
fn both_binary_forms_load_and_damaged_ones_do_not() {
    let decode = |bytes: &[u8]| load(&File::new("p.nolb", bytes)).map(|loaded| loaded.program);
    let program = sketch("FUNC I64 { REF 0 RET } 81985529216486895 CALL 0 HALT");
    let bytes = binary::encode(&program);
    assert_eq!(
        bytes[28..44],
        [
            0x53, 0, 0, 0, 0, 0, 0, 0, 0x70, 0, 0x58, 0xec, 0x34, 0x8d, 0x94, 0x11
        ]
    );
    let without_pool = &bytes[..bytes.len() - 4];
    for form in [
        &bytes,
        without_pool,
        &without_pool[4..],
        &[&bytes[..], b"more"].concat(),
    ] {
        assert_eq!(decode(form).unwrap(), program);
    }
    assert!(decode(b"").unwrap().slots().is_empty());
    let with = |at: usize, byte: u8| [&bytes[..at], &[byte], &bytes[at + 1..]].concat();
    for (damaged, code) in [
        (bytes[..30].to_vec(), "InvalidLength"),
        (with(3, 0xff), "InvalidLength"),
        (
            [without_pool, &[1, 0, 0, 0, 1, 0, 0, 0, 0xff]].concat(),
            "InvalidLength",
        ),
        ([without_pool, &[0xff; 4]].concat(), "InvalidLength"),
        (with(4, 0), "IllegalOpcode"),
        (with(4, 6), "ReservedOpcode"),
        (with(5, 17), "ReservedTypeTag"),
    ] {
        assert_eq!(decode(&damaged).unwrap_err().code(), code);
    }
}

#[test]
fn each_rule_of_the_verifier() {
    for (text, expected) in [
        (
            "FUNC I64 { PRE { REF 0 0 GT } POST { REF 0 0 GT } REF 0 RET } 1 CALL 0 HALT",
            "",
        ),
        (
            "true MATCH { 1 { REF 4097 RECURSE 1025 } } HALT",
            "RefTooDeep 3, RecursionLimitTooHigh 4",
        ),
        ("", "MissingHalt"),
        ("!FUNC 0 1 !FUNC 0 0 ENDFUNC 1 1 HALT", "NestedFunc 1"),
        (
            "!FUNC 0 3 ENDFUNC 1 HALT",
            "UnmatchedFunc 0, UnmatchedFunc 1",
        ),
        ("true !MATCH 1 !CASE 1 0 NOP HALT", "UnmatchedMatch 1"),
        (
            "true !MATCH 2 !CASE 1 0 EXHAUST HALT",
            "NonExhaustiveMatch 1",
        ),
        (
            "true MATCH { 1 { } 1 { } } HALT",
            "CaseOrderViolation 3, DuplicateCase 3",
        ),
        ("!FUNC 0 2 1 RET ENDFUNC 1 HALT", "MissingHash 0"),
        (
            "FUNC { PRE { FILE_EXISTS true } 1 RET } 1 HALT",
            "EffectInContract 2",
        ),
        (
            "FUNC I64 { PRE { REF 0 } POST { REF 0 } 1 RET } 1 HALT",
            "PreConditionNotBool 2, PostConditionNotBool 4",
        ),
        ("FUNC I64 { REF 0 RET } true CALL 0 HALT", "TypeMismatch 7"),
        ("1.0 1.0 MOD HALT", "TypeMismatch 4"),
        ("1u NEG HALT", "TypeMismatch 1"),
        (
            "1 ASSERT 1 FORALL { } STR_LEN HALT",
            "TypeMismatch 1, TypeMismatch 3, TypeMismatch 4",
        ),
        ("true MATCH { 1 { true } } ASSERT 1 HALT", ""),
        ("1 TUPLE_NEW TUPLE 3 HALT", "StackUnderflow 1"),
        ("1 TUPLE_NEW TUPLE 2 HALT", "UnbalancedStack 2"),
        (
            "NOP FUNC { 1 RET NOP } 1 HALT",
            "UnreachableInstruction 0, UnreachableInstruction 4",
        ),
    ] {
        assert_eq!(violations(&sketch(text)), expected, "{text}");
    }
    let mut slots = sketch("1 HALT").slots().to_vec();
    slots[1].arguments[2] = 1;
    assert_eq!(
        violations(&Program::new(slots, Vec::new())),
        "NonZeroUnusedField 1"
    );
    assert_eq!(
        violations(&sketch(&format!("{} 1 HALT", "NOP ".repeat(65_535)))),
        "ProgramTooLarge"
    );
}

#[test]
fn typeof_reads_only_the_low_byte_of_its_argument() {
    let mut slots = sketch("1 TYPEOF I64 TUPLE_NEW TUPLE 2 HALT")
        .slots()
        .to_vec();
    slots[1].arguments[0] |= 0x100;
    let result = interpret::run(&Program::new(slots, Vec::new()), &Start::Entry);
    assert_eq!(result.unwrap().to_string(), "Tuple(I64(1), Bool(true))");
}

#[test]
fn file_and_process_instructions_are_refused_even_in_an_arm() {
    let text = sketch("true MATCH { 0 { EXEC_SPAWN } 1 { 1 } } HALT").disassemble();
    let error = load_verified(&File::new("p.nol", text)).unwrap_err();
    assert_eq!(error.code(), "UnsupportedOpcode");
    assert!(
        error
            .to_string()
            .contains("such as EXEC_SPAWN (at instruction 3)"),
        "{error}"
    );
}
