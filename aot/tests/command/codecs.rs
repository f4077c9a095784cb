//! The command on Rust types and VM IR programs.

use crate::{Folder, finish};
use std::io::Write;
use vmir_runtime::{Value, cbor, json, msgpack};

const MODEL: &str = r#"
use serde::Deserialize;
use std::collections::HashMap;

#[derive(Deserialize)]
struct User<'a> {
    name: &'a str,
    pets: Vec<Pet>,
    #[serde(default)]
    scores: HashMap<String, u8>,
    #[cfg(feature = "admin")]
    level: u8,
}

#[derive(Deserialize)]
#[serde(tag = "kind")]
enum Pet {
    Cat { lives: u8 },
    Fish,
}

vmir_runtime::include_codecs!("model");
"#;
const USER: &str = "{\"pets\": [{\"lives\": 9, \"kind\": \"Cat\"}],\n \"name\": \"Zoë\"}";
const PRINTED: &str =
    "{\"name\":\"Zoë\",\"pets\":[{\"kind\":\"Cat\",\"lives\":9}],\"scores\":{}}\n";

fn folder(name: &str) -> Folder {
    let folder = Folder::new(&format!("codecs-{name}"), "");
    folder.write("model.rs", MODEL);
    folder.write("user.json", USER);
    folder
}

#[test]
fn data_is_read_in_any_format_and_encoding() {
    let folder = folder("formats");
    let value: Value = json::from_str(USER).unwrap();
    let wide = format!("\u{FEFF}{USER}")
        .encode_utf16()
        .flat_map(u16::to_be_bytes)
        .collect();
    let saved = [
        ("json", wide),
        ("msgpack", msgpack::to_vec(&value).unwrap()),
        ("cbor", cbor::to_vec(&value).unwrap()),
    ];
    for (format, bytes) in saved {
        std::fs::write(folder.0.join(format!("data.{format}")), &bytes).unwrap();
        std::fs::write(folder.0.join("misnamed.json"), &bytes).unwrap();
        assert_eq!(
            folder
                .vmir(&format!("run model.rs --root User data.{format}"))
                .output(),
            PRINTED
        );
        assert_eq!(
            folder
                .vmir(&format!("run model.rs misnamed.json --format {format}"))
                .output(),
            PRINTED
        );
        let mut child = folder.command("run model.rs -").spawn().unwrap();
        child.stdin.take().unwrap().write_all(&bytes).unwrap();
        assert_eq!(finish(child).output(), PRINTED);
    }
    // An empty map in MessagePack, and an empty array in CBOR.
    std::fs::write(folder.0.join("either"), [0x80]).unwrap();
    folder
        .vmir("run model.rs either")
        .error(2, "pass `--format`");

    folder.write("users.json", &format!("[{USER}]"));
    assert_eq!(
        folder
            .vmir("run model.rs --root Vec<User<'_>> users.json")
            .output(),
        format!("[{}]\n", PRINTED.trim())
    );
    folder.write(
        "pets.jsonl",
        "\u{FEFF}{\"kind\": \"Fish\"}\r\n\r\n{\"kind\": \"Dog\"}\r\n",
    );
    let ended = folder.vmir("run model.rs --root Pet pets.jsonl");
    assert_eq!((ended.status, &*ended.stdout), (1, "{\"kind\":\"Fish\"}\n"));
    assert!(
        ended.stderr.contains("(line 3)") && ended.stderr.contains("pets.jsonl:3:10"),
        "{ended:?}"
    );
    folder
        .vmir("run model.rs --root Pet pets.jsonl --format json")
        .error(1, "`--format jsonl`");
}

#[test]
fn an_error_in_the_data_has_its_code_its_path_and_a_caret() {
    let folder = folder("errors");
    folder.write("bad.json", &format!("\u{FEFF}{}", USER.replace('9', "900")));
    let shown = folder
        .vmir("run model.rs bad.json")
        .error(1, "error[decode-out-of-range]: pets[0].lives: 900 is");
    assert!(
        shown.contains(&format!(
            "1 | {{\"pets\": [{{\"lives\": 900, \"kind\": \"Cat\"}}],\n  | {:20}^",
            ""
        )),
        "{shown}"
    );
    folder.write(
        "twice.json",
        r#"{"name": "", "pets": [], "scores": {"a": 1, "a": 2}}"#,
    );
    std::fs::write(folder.0.join("cut.cbor"), b"\xA1\x64pets\x82").unwrap();
    folder.vmir("run model.rs cut.cbor").error(
        1,
        "cut.cbor, byte 7: pets[0]: the input ends inside a CBOR item [f",
    );
    folder.write("two.rs", "struct A;\nstruct B<T>(T);");
    for (line, status, part) in [
        (
            "run model.rs user.json --max-depth 2",
            1,
            "limit of 2 (`--max-depth`)",
        ),
        (
            "run model.rs twice.json --reject-duplicate-keys",
            1,
            "error[decode-duplicate-key]: scores.a",
        ),
        (
            "run model.rs user.json --cfg feature=admin",
            1,
            "error[decode-missing-field]: level",
        ),
        (
            "run model.rs user.json --fuel 1",
            2,
            "`--fuel` does not apply",
        ),
        ("run model.rs", 2, "needs an input"),
        (
            "run model.rs --root Usr user.json",
            3,
            "error[unknown-type]",
        ),
        ("run two.rs user.json", 2, "one of `A`, `B`"),
        ("run two.rs --root B user.json", 2, "`--root 'B<String>'`"),
        (
            "check text.letters --schema",
            2,
            "`--schema` does not apply",
        ),
    ] {
        folder.vmir(line).error(status, part);
    }
}

#[test]
fn a_program_is_the_same_lowered_printed_and_assembled() {
    let folder = folder("forms");
    assert_eq!(
        folder.vmir("check model.rs").output(),
        "Rust types; decoders: 2, encoders: 0\n"
    );
    folder.write(
        "model.rs",
        &MODEL.replace("(Deserialize)", "(Deserialize, serde::Serialize)"),
    );
    for (flag, kind) in [("", "decode"), ("--encode", "encode")] {
        folder
            .vmir(&format!(
                "lower model.rs --root User --shape-id 42 -o user.vmir {flag}"
            ))
            .output();
        folder.vmir("asm user.vmir -o user.vmirb").output();
        assert_eq!(
            folder.vmir("dis user.vmirb").output(),
            folder.read("user.vmir")
        );
        let summary = folder.vmir("check user.vmirb").output();
        assert!(
            summary.starts_with(&format!("VM IR {kind} program, ABI "))
                && summary.contains("shape 42")
                && summary.contains("not checked")
        );
        for program in ["user.vmir", "user.vmirb"] {
            let bound = format!("{program} --types model.rs --root User --shape-id 42");
            assert_eq!(
                folder.vmir(&format!("run {bound} user.json")).output(),
                PRINTED
            );
            folder.vmir(&format!("compile {bound} -o user.rs")).output();
            folder
                .vmir(&format!("compile {bound} -o user.rs --check"))
                .output();
            folder
                .vmir(&format!("compile {bound} -o user.rs --check --no-fusion"))
                .error(1, "error[stale]");
        }
    }
    folder
        .vmir("check user.vmirb --types model.rs --root User")
        .error(3, "`--shape-id 42`");
    folder
        .vmir("check user.vmir --types model.rs --root Pet --shape-id 42")
        .error(3, "user.vmir:");
    folder
        .vmir("run user.vmirb user.json")
        .error(2, "add `--types");
    folder.vmir("lower user.vmir").error(2, "only Rust types");
    assert!(
        !folder
            .vmir("compile model.rs")
            .output()
            .contains("enum Pet")
    );
    assert!(
        folder
            .vmir("compile model.rs --schema")
            .output()
            .contains("enum Pet")
    );
}

#[test]
fn a_lowered_program_says_which_host_predicates_it_needs() {
    let folder = folder("hosts");
    let model = "struct Note { #[serde(skip_serializing_if = \"is_odd\")] n: u8 }\nfn is_odd(n: &u8) -> bool { n % 2 == 1 }";
    folder.write("model.rs", model);
    let note = folder.vmir("lower model.rs --encode -o note.vmir").stderr;
    let option = note.split('`').nth(1).unwrap();
    assert!(
        option.starts_with("--host-predicate ") && option.ends_with("=crate::model::is_odd"),
        "{note}"
    );
    folder
        .vmir("compile note.vmir --types model.rs")
        .error(3, "host predicate");
    assert!(
        folder
            .vmir(&format!("compile note.vmir --types model.rs {option}"))
            .output()
            .contains("model::is_odd(")
    );
}

#[test]
fn traces_and_drawings_use_the_names_of_the_types() {
    let folder = folder("names");
    let ended = folder.vmir("run model.rs user.json --trace");
    assert!(
        ended.stderr.starts_with("f0:b0:0 ")
            && ended.stderr.contains("; `pets`")
            && !ended.stderr.contains("emit")
    );
    assert_eq!(ended.output(), PRINTED);
    assert!(
        folder
            .vmir("run model.rs user.json --trace --encode")
            .stderr
            .contains("(emit-scalar)")
    );
    let drawing = folder.vmir("graph model.rs --proc User").output();
    assert!(
        drawing.contains("f0: User")
            && drawing.contains("enter-field 1 (pets)")
            && !drawing.contains("Cat")
    );
}

#[test]
fn a_string_in_a_program_stays_inside_its_label() {
    let folder = folder("labels");
    let program = r#"(vmir (abi 1) (kind decode) (shape-id 1) (consts (strings ("\"]; x -> y; \\\n\u202e&lt;")) (predicates ()))
        (code (procs ((f0 (entry b0) (blocks ((b0 (enter-key (string 0)) (ret))))))) (entry-proc f0)))"#;
    folder.write("odd.vmir", program);
    let label =
        r#"[label="b0 (entry)\lenter-key \"\\\"]; x -> y; \\\\\\n\\u202e&amp;lt;\"\lret\l", "#;
    let drawing = folder.vmir("graph odd.vmir").output();
    assert!(drawing.contains(label), "{drawing}");
}

#[test]
fn a_stepwise_program_gets_a_warning_at_its_instruction_and_does_not_fail() {
    let folder = folder("warnings");
    folder.write("model.rs", "struct Count(u8);\nstruct Counts(Vec<Count>);");
    let program = |body: &str| {
        format!(
            "(vmir (abi 1) (kind decode) (shape-id 1) (consts (strings ()) (predicates ())) (code (procs (
            (f0 (entry b0) (blocks ((b0 (expect-token (kind scalar)) (enter-field (index 0)) {body} (leave) (halt)))))
            {})) (entry-proc f0)))",
            if body.contains("f1") { "(f1 (entry b0) (blocks ((b0 (build-set-imm) (ret)))))" } else { "" }
        )
    };
    let line = "compile count.vmir --types model.rs --root Count --shape-id 1 --schema";
    folder.write("count.vmir", &program("(build-set-imm)"));
    assert_eq!(folder.vmir(line).stderr, "");
    folder.write("count.vmir", &program("(call f1)"));
    let ended = folder.vmir(line);
    let start = "warning[stepwise]: `Count` gets stepwise code, which is slower: f";
    assert!(
        ended.stderr.starts_with(start) && ended.stderr.contains("--> count.vmir:"),
        "{ended:?}"
    );
    assert!(ended.output().starts_with("// @generated"));
}

#[test]
fn compiled_runs_agree_with_the_interpreter() {
    let folder = folder("compiled");
    assert_eq!(
        folder.vmir("run --compiled model.rs user.json").output(),
        PRINTED
    );
    folder.write("bad.json", &USER.replace('9', "900"));
    let interpreted = folder
        .vmir("run model.rs bad.json")
        .error(1, "decode-out-of-range");
    assert_eq!(
        folder
            .vmir("run --compiled model.rs bad.json")
            .error(1, "900"),
        interpreted
    );
    // A hash map's order is no difference.
    folder.write(
        "scores.json",
        r#"{"name": "", "pets": [], "scores": {"a": 1, "b": 2, "c": 3, "d": 4, "e": 5}}"#,
    );
    let summary = folder
        .vmir("diff model.rs user.json scores.json --mutations 500")
        .output();
    assert!(
        summary.starts_with("the engines agree on 502 inputs"),
        "{summary}"
    );
    folder
        .vmir("run --compiled model.rs user.json --cfg feature=admin")
        .error(1, "missing field `level`");
    compiled_runs_call_the_code_that_the_interpreter_cannot(&folder);
    compiled_runs_follow_a_path_dependency(&folder);
}

/// Not a test of its own, so that the runtime's dependencies are built once.
fn compiled_runs_call_the_code_that_the_interpreter_cannot(folder: &Folder) {
    folder.write(
        "model.rs",
        "use crate::even::Even;\nstruct Pair(Even, Even);",
    );
    folder.write(
        "even.rs",
        "use vmir_runtime::{Decode, Encode, Failed, Sink, Source};
        pub struct Even(u8);
        impl<'de> Decode<'de> for Even {
            fn decode<S: Source<'de>>(source: &mut S) -> Result<Self, Failed> {
                let number = u8::decode(source)?;
                if number % 2 == 0 { Ok(Even(number)) } else { Err(source.reject(\"odd\")) }
            }
        }
        impl Encode for Even {
            fn encode<W: Sink>(&self, sink: &mut W) -> Result<(), Failed> { self.0.encode(sink) }
        }",
    );
    folder.write("pair.json", "[2, 3]");
    let line = "model.rs --types even.rs --root Pair pair.json";
    assert!(
        folder
            .vmir(&format!("run {line}"))
            .stderr
            .contains("warning[unchecked-type]")
    );
    folder
        .vmir(&format!("diff {line}"))
        .error(3, "error[missing-capability]");
    folder
        .vmir(&format!("run --compiled {line}"))
        .error(1, "error[decode-invalid-value]: [1]: odd");
}

fn compiled_runs_follow_a_path_dependency(folder: &Folder) {
    folder.write(
        "model.rs",
        "struct Page { #[serde(default = \"sizes::usual\")] size: u8 }",
    );
    folder.write("empty.json", "{}");
    folder.write(
        "sizes/Cargo.toml",
        "[package]\nname = \"sizes\"\nedition = \"2024\"\n[workspace]",
    );
    let run = "run --compiled model.rs empty.json --dependency";
    for size in [10, 20] {
        folder.write(
            "sizes/src/lib.rs",
            &format!("pub fn usual() -> u8 {{ {size} }}"),
        );
        let ended = folder.vmir(&format!("{run} sizes.path='sizes'"));
        assert_eq!(ended.output(), format!("{{\"size\":{size}}}\n"));
    }
    folder
        .vmir(&format!("{run} sizes"))
        .error(2, "give a line of Cargo.toml");
}
