//! Faults that people have reported against other generators, each with its right result.

use generated_tests::{support, types};
use std::process::Command;
use vmir_aot::file::write_if_changed;

fn generated(source: &str, is_schema: bool) -> String {
    let mut request = types::request_for(source);
    request.files[0].is_schema = is_schema;
    request.compile().unwrap().files.remove(0).1
}

#[test]
fn code_grows_in_step_with_the_fields() {
    let size = |structs: usize, fields: usize| {
        let types = ["u32", "String", "Option<f64>", "Vec<u8>"];
        let fields: String = (0..fields)
            .map(|index| format!("field{index:03}: {},", types[index % 4]))
            .collect();
        let source: String = (0..structs)
            .map(|index| format!("struct S{index:03} {{ {fields} }}"))
            .collect();
        generated(&source, false)
            .split_whitespace()
            .map(str::len)
            .sum::<usize>() as f64
    };
    for ratio in [size(1, 250) / size(1, 50), size(50, 12) / size(10, 12)] {
        assert!(
            (3.0..5.75).contains(&ratio),
            "five times the fields give {ratio} times the code"
        );
    }
}

#[test]
fn an_unused_format_is_not_instantiated() {
    let main = "include!(\"model.rs\");
        fn main() {
            let value: Parcel = vmir_runtime::json::from_reader(std::io::stdin()).unwrap();
            vmir_runtime::json::to_writer(std::io::stdout(), &value).unwrap();
            // more
        }";
    let more = "let _: Parcel = vmir_runtime::cbor::from_slice(&vmir_runtime::cbor::to_vec(&value).unwrap()).unwrap();";
    let symbols = |name: &str, main: String| {
        let files = [
            ("main.rs".into(), main),
            (
                "model.rs".into(),
                generated("struct Parcel { a: Vec<u8> }", true),
            ),
        ];
        let program = support::build_crate(
            name,
            generated_tests::differential::RUNTIME_ONLY,
            &files,
            false,
        );
        let bytes = std::fs::read(program).unwrap();
        ["JsonSource", "BinarySource", "BinarySink"]
            .map(|word| bytes.windows(word.len()).any(|at| at == word.as_bytes()))
    };
    // Only there does an executable carry its own symbols.
    if cfg!(unix) {
        assert_eq!(symbols("one-format", main.to_owned()), [true, false, false]);
        assert_eq!(
            symbols("two-formats", main.replace("// more", more)),
            [true, true, true]
        );
    }
}

#[test]
fn a_struct_of_250_fields_round_trips_and_names_its_faults() {
    let fields: String = (0..250)
        .map(|index| format!("f{index}: {},", ["u8", "Vec<u8>"][index % 2]))
        .collect();
    let members: Vec<String> = (0..250)
        .map(|index| {
            if index % 2 == 0 {
                format!("\"f{index}\":{index}")
            } else {
                format!("\"f{index}\":[{index}]")
            }
        })
        .collect();
    let object = |members: &[String]| format!("{{{}}}", members.join(","));
    let reversed: Vec<String> = members.iter().rev().cloned().collect();
    let inputs = [
        object(&reversed),
        object(&members[..249]),
        object(&[&members[..], &members[200..]].concat()),
    ];
    let main = r#"include!("model.rs");
        fn main() {
            for input in std::env::args().skip(1) {
                let text = vmir_runtime::json::from_str::<Wide>(&input).and_then(|value| vmir_runtime::json::to_string(&value));
                println!("{}", text.unwrap_or_else(|error| error.message().to_owned()));
            }
        }"#;
    let files = [
        ("main.rs".into(), main.to_owned()),
        (
            "model.rs".into(),
            generated(&format!("struct Wide {{ {fields} }}"), true),
        ),
    ];
    let program = support::build_crate(
        "wide",
        generated_tests::differential::RUNTIME_ONLY,
        &files,
        false,
    );
    let output = std::process::Command::new(program)
        .args(inputs)
        .output()
        .unwrap()
        .stdout;
    assert_eq!(
        String::from_utf8(output).unwrap(),
        object(&members) + "\nmissing field `f249`\nduplicate field `f200`\n"
    );
}

#[test]
fn strict_lints_pass_in_both_editions_and_still_see_the_users_code() {
    let model = "pub struct Empty {}
        pub enum Single { #[serde(rename = \"self\")] Only }
        pub struct Unused { pub r#type: u8, pub r#gen: f32, pub r#ref: Vec<Option<Single>> }
        #[serde(untagged)] pub enum Either { Left { a: u8 }, Right { a: String }, Both(u8, Empty) }";
    let lints = "#![forbid(unsafe_code)]\n#![deny(warnings, clippy::all, clippy::pedantic)]\ninclude!(\"model.rs\");\n";
    let scratch = support::workspace().join("target/scratch");
    let folder = scratch.join("lints");
    let clippy = |edition: &str, own_code: &str| {
        let manifest = format!(
            "[package]\nname = \"lints\"\nedition = \"{edition}\"\n[workspace]\n\
             [dependencies]\nvmir-runtime = {{ path = \"../../../runtime\" }}\n"
        );
        let (model, root) = (generated(model, true), format!("{lints}{own_code}"));
        for (path, text) in [
            ("Cargo.toml", manifest),
            ("src/model.rs", model),
            ("src/lib.rs", root),
        ] {
            write_if_changed(&folder.join(path), text.as_bytes()).unwrap();
        }
        std::fs::copy(
            support::workspace().join("Cargo.lock"),
            folder.join("Cargo.lock"),
        )
        .unwrap();
        let mut command = Command::new(env!("CARGO"));
        command
            .args(["clippy", "--quiet", "--offline"])
            .env("CARGO_TARGET_DIR", scratch.join("target"));
        String::from_utf8(command.current_dir(&folder).output().unwrap().stderr).unwrap()
    };
    assert_eq!(clippy("2021", ""), "");
    assert_eq!(clippy("2024", ""), "");
    assert!(
        clippy("2024", "pub fn narrow(wide: u64) -> u8 { wide as u8 }")
            .contains("cast_possible_truncation")
    );
}

#[test]
fn a_clash_of_names_is_our_error_and_names_both_fields() {
    let source = "#[serde(rename_all = \"camelCase\")] struct A { r#ref: u8, _ref: u8 }";
    let errors = types::request_for(source).compile().unwrap_err().0;
    let messages: Vec<&str> = errors.iter().map(|error| error.message()).collect();
    assert_eq!(messages, ["`A.r#ref` and `A._ref` both have the key `ref`"]);
}
