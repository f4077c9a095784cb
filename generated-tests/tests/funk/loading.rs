//! The containers and the verifier.

use crate::notation::assemble;
use generated_tests::support;
use vmir_aot::file::File;
use vmir_aot::funk::{self, Funk, interpret};
use vmir_aot::graph::Fusion;
use vmir_aot::module;
use vmir_aot::vm::Vm;
use vmir_runtime::funk::{Console, Limits};

fn with_code(code: &str) -> String {
    let function = format!(r#"{{"name": "main", "arity": 0, "captures": 0, "code": [{code}]}}"#);
    format!(
        r#"{{"format": "funk-bytecode-v1-json", "strings": ["a"], "functions": [{function}], "entry_fn": 0}}"#
    )
}

fn code_of(bytes: impl AsRef<[u8]>) -> String {
    funk::open(&File::new("test.fkb", bytes))
        .map_or_else(|error| error.code().to_owned(), |_| "ok".to_owned())
}

#[test]
fn operands_are_checked_in_order() {
    for (code, expected) in [
        ("", "ok"),
        (
            r#"{"op": "POP", "arg": {"unused": []}, "argc": 3, "id": null}"#,
            "ok",
        ),
        (r#"{"op": "PUSH_FLOAT", "arg": 1}"#, "ok"),
        (r#"{"op": "JUMP", "arg": 1}"#, "ok"),
        (r#"{"op": "JUMP", "arg": 2}"#, "E4205"),
        (r#"{"op": "JUMP", "arg": 4294967296}"#, "E4202"),
        (r#"{"op": "PUSH_INT", "arg": 1.0}"#, "E4202"),
        (r#"{"op": "PUSH_INT", "arg": 9223372036854775808}"#, "E4202"),
        (r#"{"op": "PUSH_BOOL", "arg": null}"#, "E4202"),
        (r#"{"op": "CALL_BUILTIN", "argc": 0}"#, "E4202"),
        (r#"{"op": "CALL_FN", "arg": 1}"#, "E4204"),
        (r#"{"op": "CALL_FN", "arg": 0}"#, "E4202"),
        (r#"{"op": "CALL_HOST", "arg": 1, "argc": 0}"#, "E4204"),
        (
            r#"{"op": "TRAP", "arg": 1}, {"op": "JUMP", "arg": 9}"#,
            "E4204",
        ),
        (r#"{"op": "TRAP", "arg": 1}, {"op": "DUP"}"#, "E4201"),
        (r#"{"op": "POP", "extra": 1}"#, "E4201"),
        (r#"{"op": "POP", "id": 256}"#, "E4201"),
        (r#"{"op": "PUSH_FLOAT", "arg": 1e999}"#, "E4201"),
    ] {
        assert_eq!(code_of(with_code(code)), expected, "{code}");
    }
}

#[test]
fn the_container_is_checked_before_its_code() {
    let faulty = with_code(r#"{"op": "JUMP", "arg": 9}"#);
    assert_eq!(code_of(faulty.replace("\"main\"", "\"\"")), "E4202");
    assert_eq!(
        code_of(faulty.replace("\"entry_fn\": 0", "\"entry_fn\": 1")),
        "E4204"
    );
    assert_eq!(code_of(faulty.replace("v1", "v2")), "E4201");
    assert_eq!(
        code_of(faulty.replace("\"arity\": 0", "\"arity\": -1")),
        "E4201"
    );
    assert_eq!(code_of(b"{\"format\": \"\xFF\"}"), "E4201");
    assert_eq!(
        code_of(with_code(&format!(
            r#"{{"op": "POP", "arg": {}"#,
            "[".repeat(100_000)
        ))),
        "E4201"
    );
    assert_eq!(
        code_of(format!(
            "\u{FEFF}{}\r\n\r\n",
            with_code("").replace(", ", ",\r\n\t")
        )),
        "ok"
    );
}

#[test]
fn the_strict_mode_gives_the_specifications_codes() {
    let strict = Funk {
        rules: funk::Rules::Specification,
    };
    let valid = with_code(r#"{"op": "POP"}"#);
    let binary = strict.assemble(&File::new("test.fkb", &valid)).unwrap();
    let mut unknown_byte = binary.clone();
    unknown_byte[binary.len() - 8] = 99;
    let text = |from: &str, to: &str| valid.replace(from, to).into_bytes();
    for (bytes, upstream, specification) in [
        (text("POP", "POP"), "ok", "ok"),
        (text("POP", "DUP"), "E4201", "E4203"),
        (unknown_byte, "E4201", "E4203"),
        (text(r#""op""#, r#""extra": 1, "op""#), "E4201", "E4206"),
        (text(r#""name""#, r#""extra": 1, "name""#), "E4201", "E4206"),
        (
            text(r#""strings""#, r#""extra": 1, "strings""#),
            "E4201",
            "E4206",
        ),
        (format!("{valid} {{}}").into_bytes(), "E4201", "E4206"),
        ([&binary[..], &[0]].concat(), "E4201", "E4206"),
        (text(r#""arity": 0"#, r#""arity": -1"#), "E4201", "E4202"),
        (text(r#""arity": 0,"#, ""), "E4201", "E4202"),
        (text(r#""POP""#, r#""JUMP", "arg": 1"#), "ok", "E4205"),
        (text(r#""POP""#, r#""JUMP", "arg": 0"#), "ok", "ok"),
        (text("v1", "v2"), "E4201", "E4201"),
        (b"7".to_vec(), "E4201", "E4201"),
        (binary[..9].to_vec(), "E4201", "E4201"),
    ] {
        let shown = String::from_utf8_lossy(&bytes);
        let refusal = strict.open(&File::new("test.fkb", &bytes)).err();
        assert_eq!(
            refusal.as_ref().map_or("ok", |error| error.code()),
            specification,
            "{shown}"
        );
        assert_eq!(code_of(&bytes), upstream, "{shown}");
    }
}

#[test]
fn errors_show_their_place() {
    let rendered = |bytes: &[u8]| {
        funk::open(&File::new("test.fkb", bytes))
            .unwrap_err()
            .to_string()
    };
    let faulty =
        rendered(with_code("{\"op\": \"POP\"},\n  {\"op\": \"JUMP\", \"arg\": 9}").as_bytes());
    assert!(
        faulty.contains("test.fkb:2:3") && faulty.contains("in `main`, instruction 1"),
        "{faulty}"
    );
    assert!(rendered(with_code("\n{\"op\": 7}").as_bytes()).contains("test.fkb:2:"));
    assert!(rendered(b"FKB1\x01\0\0\0\xFF\xFF\xFF\xFF").contains("byte 12"));
}

#[test]
fn floats_are_rounded_correctly() {
    let mut rng = fastrand::Rng::with_seed(1);
    for float in (0..200)
        .map(|_| f64::from_bits(rng.u64(..)))
        .filter(|float| float.is_finite())
    {
        let program = funk::open(&assemble(&format!("{float:e} ret"))).unwrap();
        assert_eq!(
            program.functions[0].code[0],
            funk::program::Instruction::PushFloat(float)
        );
    }
}

const EVERY_OPCODE: &str = "1 2.5 true 'f unit list/5 S0 a: L0 3 get 1 indirect/1 L0 LEN call:f#1 lt JF:b J:a b: \
                            host:effect/0 pop trap:end fn f#1 L0 ret";

#[test]
fn the_binary_form_holds_the_same_program() {
    let json = assemble(EVERY_OPCODE);
    let binary = Funk::default().assemble(&json).unwrap();
    assert_eq!(
        funk::open(&File::new("test.fkb", &binary)),
        funk::open(&json)
    );
    assert!((0..binary.len()).all(|length| code_of(&binary[..length]) == "E4201"));
    assert_eq!(code_of([&binary[..], &[0]].concat()), "E4201");
    assert_eq!(
        Funk::default()
            .assemble(&assemble("list/255"))
            .unwrap_err()
            .code(),
        "not-representable"
    );
}

#[test]
fn damaged_binaries_are_refused_or_else_run_and_compile() {
    let binary = Funk::default().assemble(&assemble(EVERY_OPCODE)).unwrap();
    let mut rng = fastrand::Rng::with_seed(2);
    let mut accepted = 0;
    for _ in 0..support::cases(500) {
        let mut bytes = binary.clone();
        bytes[rng.usize(4..binary.len())] = rng.u8(..20);
        let file = File::new("test.fkb", bytes);
        let Ok(program) = funk::open(&file) else {
            continue;
        };
        let outcome = interpret::run(
            &program,
            &mut Console::new(std::io::sink()),
            Limits::new().fuel(200),
        );
        assert!(outcome.map_or_else(|error| error.steps(), |finished| finished.steps) <= 200);
        module::compile(&file, Fusion::On).unwrap();
        accepted += 1;
    }
    assert!(accepted > 50);
}

#[test]
fn listings_show_blocks_and_instructions() {
    let file = assemble("true JF:b 'a say b: ret");
    let text = "function 0 \"main#0\", arity 0, captures 0, entry\n    0  PUSH_BOOL true\n    1  JUMP_IF_FALSE 4\n    \
                2  PUSH_STRING `a`\n    3  CALL_BUILTIN Say, argc 1\n    4  RETURN\n";
    assert_eq!(Funk::default().disassemble(&file).unwrap(), text);
    assert_eq!(
        Funk::default().listings(&file).unwrap()[0].blocks[0].edges,
        [("true".to_owned(), 1), ("false".to_owned(), 2)]
    );
}

#[test]
fn files_are_closed_to_a_program_by_default() {
    let program = funk::open(&assemble("'Cargo.toml fread_list ret")).unwrap();
    let error =
        interpret::run(&program, &mut Console::new(std::io::sink()), Limits::new()).unwrap_err();
    assert_eq!(
        (error.code(), error.message()),
        (
            "E4305",
            "cannot read `Cargo.toml`: this host allows no files"
        )
    );
}
