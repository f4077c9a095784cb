//! The command's options for Funk, NoLang, Plotnik and letters.

#![cfg(feature = "cli")]

use std::path::{Path, PathBuf};
use std::process::Command;

/// A folder of one test's files.
struct Folder(PathBuf);

impl Folder {
    fn with(name: &str, files: &[(&str, &str)]) -> Self {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR"))
            .join("vms")
            .join(name);
        std::fs::create_dir_all(&folder).unwrap();
        for (name, text) in files {
            std::fs::write(folder.join(name), text).unwrap();
        }
        Self(folder)
    }

    /// Checks the exit status, and that the output or the error holds `part`. Returns the output.
    fn expect(&self, arguments: &str, status: i32, part: &str) -> String {
        let output = Command::new(env!("CARGO_BIN_EXE_vmir"))
            .args(arguments.split_whitespace())
            .current_dir(&self.0)
            // Where the command's own tests have built the runtime for Funk already.
            .env(
                "VMIR_CACHE_DIR",
                Path::new(env!("CARGO_TARGET_TMPDIR")).join("command/funk"),
            )
            .env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0")
            .output()
            .unwrap();
        let [printed, error] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{arguments}: {error}");
        assert!(
            printed.contains(part) || error.contains(part),
            "{arguments}: {printed}{error}"
        );
        printed
    }
}

fn funk_program(code: &str) -> String {
    let main = format!(r#"{{"name": "main#0", "arity": 0, "captures": 0, "code": [{code}]}}"#);
    format!(
        r#"{{"format": "funk-bytecode-v1-json", "strings": ["hello"], "functions": [{main}], "entry_fn": 0}}"#
    )
}

#[test]
fn a_funk_result_is_printed_or_made_the_exit_status_on_request() {
    let program = funk_program(
        r#"{"op": "PUSH_STRING", "arg": 0}, {"op": "CALL_BUILTIN", "id": 2, "argc": 1},
           {"op": "PUSH_INT", "arg": 298}, {"op": "RETURN"}"#,
    );
    let folder = Folder::with("result", &[("p.fkb.json", &program)]);
    for engine in ["", "--compiled"] {
        for (options, status, printed) in [
            ("", 0, "hello\n"),
            ("--print-result", 0, "hello\n298\n"),
            ("--exit-with-result", 42, "hello\n"),
            ("--print-result --exit-with-result", 42, "hello\n298\n"),
            ("--exit-with-result --fuel 3", 1, "hello\n"),
        ] {
            let arguments = format!("run p.fkb.json {engine} {options}");
            assert_eq!(
                folder.expect(&arguments, status, ""),
                printed,
                "{arguments}"
            );
        }
    }
}

#[test]
fn strict_spec_gives_funks_own_codes() {
    let folder = Folder::with(
        "strict",
        &[("p.fkb.json", &funk_program(r#"{"op": "DUP"}"#))],
    );
    folder.expect("check p.fkb.json", 3, "E4201");
    folder.expect("check p.fkb.json --strict-spec", 3, "E4203");
    folder.expect("check p.fkb.json --no-verify", 2, "does not apply");
}

#[test]
fn an_unverified_nolang_program_runs_to_its_result_or_its_fault() {
    let no_param = "FUNC 1 4\nREF 0\nREF 0\nADD\nRET\nENDFUNC\nCONST I64 0 21\nCALL 0\nHALT";
    let files = [
        ("double.nol", no_param),
        ("empty.nol", "HALT"),
        ("short.nol", "ADD\nHALT"),
        ("endless.nol", "NOP"),
        ("nothing.nol", ""),
    ];
    let folder = Folder::with("unverified", &files);
    folder.expect("run double.nol", 3, "`--no-verify`");
    folder.expect("run double.nol --no-verify", 0, "I64(42)");
    folder.expect("compile double.nol --no-verify", 0, "pub fn function_0");
    folder.expect("run empty.nol --no-verify", 1, "HaltWithEmptyStack");
    folder.expect("run short.nol --no-verify", 1, "StackUnderflow");
    folder.expect("run endless.nol --no-verify", 1, "UnexpectedEndOfProgram");
    folder.expect("run nothing.nol --no-verify", 1, "UnexpectedEndOfProgram");
    folder.expect(
        "run empty.nol --print-result --no-verify",
        2,
        "does not apply",
    );
}

#[test]
fn a_registry_declares_letters() {
    let registry = r#"{"letters": {"tav": {"output": "artifact", "inputs": [["entity"]]}}}"#;
    let files = [
        ("r.json", registry),
        ("good.letters", "יתה"),
        ("bad.letters", "הת"),
    ];
    let folder = Folder::with("registry", &files);
    folder.expect(
        "run good.letters --registry r.json",
        0,
        r#""A":["⊥","ת:1:1"]"#,
    );
    folder.expect("run bad.letters --registry r.json", 3, "wrong-kind");
    folder.expect("run bad.letters --registry missing.json", 3, "missing.json");
}

#[test]
fn plotnik_runs_on_rust_python_and_typescript() {
    let interface = "interface Tide { height: number }\nlet x = 1;";
    let files = [
        ("a.rs", "struct S;\nfn rise() {}\nfn fall() {}"),
        ("a.py", "x = 1\ndef rise():\n    pass\n"),
        ("a.ts", interface),
        ("a.tsx", interface),
        ("q.ptk", "Q = (module)"),
    ];
    let folder = Folder::with("languages", &files);
    let modules = Path::new(env!("CARGO_MANIFEST_DIR")).join("../generated-tests/programs/plotnik");
    for (module, input, found) in [
        (
            "rust.ptkq",
            "a.rs",
            r#"{"functions":[{"name":"rise"},{"name":"fall"}]}"#,
        ),
        ("python.ptkq", "a.py", r#"{"functions":[{"name":"rise"}]}"#),
        (
            "typescript.ptkq",
            "a.ts",
            r#"{"interfaces":[{"name":"Tide"}]}"#,
        ),
        (
            "typescript.ptkq",
            "a.tsx",
            r#"{"interfaces":[{"name":"Tide"}]}"#,
        ),
    ] {
        std::fs::copy(modules.join(module), folder.0.join(module)).unwrap();
        folder.expect(&format!("run {module} {input}"), 0, found);
    }
    folder.expect("run python.ptkq a.rs", 1, "wrong-grammar");
    folder.expect(
        "run q.ptk a.py",
        3,
        "`plotnik-compile LANGUAGE q.ptk`, and pass q.ptkq",
    );
}
