//! The command on a package's folder.

use crate::Folder;

const MANIFEST: &str = r#"
[package]
name = "shop"
version = "0.1.0"
edition = "2021"

[dependencies]
serde = { version = "1", features = ["derive"] }

[features]
default = ["short-names"]
short-names = []
short_names = []

[workspace]
"#;

const ORDER: &str = r#"use serde::{Deserialize, Serialize};

#[derive(Deserialize, Serialize)]
pub struct Order {
    #[cfg_attr(feature = "short-names", serde(rename = "n"))]
    #[cfg_attr(feature = "short_names", serde(alias = "other"))]
    pub number: u32,
    #[cfg(target_os = "windows")]
    pub drive: char,
    #[serde(default = "usual_size")]
    pub size: u8,
}

#[derive(Deserialize)]
pub struct Token {
    secret: String,
}

fn usual_size() -> u8 {
    3
}
"#;

/// A package that does not use vmir yet.
fn package(name: &str) -> Folder {
    let folder = Folder::new(&format!("packages-{name}"), "");
    folder.write("shop/Cargo.toml", MANIFEST);
    folder.write("shop/src/lib.rs", "pub mod order;\n");
    folder.write("shop/src/order.rs", ORDER);
    folder
}

#[test]
fn check_lists_each_type_with_its_reason_and_the_edit() {
    let folder = package("check");
    assert_eq!(
        folder.vmir("check shop").output(),
        "\
direct         order::Order (src/order.rs:4)
through serde  order::Token (src/order.rs:15)
          why: the field `secret` is private (src/order.rs:16)
         edit: make it `pub(crate)`, or add `vmir_runtime::include_codecs!();` to its module
2 types: 1 direct, 0 stepwise, 1 through serde
"
    );
    let listed = folder.vmir("check shop --json").output();
    assert!(
        listed
            .lines()
            .nth(1)
            .unwrap()
            .contains(r#""codec":"serde""#)
    );

    let line = "vmir_runtime::include_codecs!();";
    folder.write("shop/src/order.rs", &format!("{ORDER}{line}"));
    let listed = folder.vmir("check shop").output();
    assert!(listed.ends_with("2 direct, 0 stepwise, 0 through serde\n"));
}

#[test]
fn a_stepwise_program_takes_no_other_type_with_it() {
    let folder = package("stepwise");
    folder.write(
        "shop/src/lib.rs",
        "#[derive(serde::Deserialize)] pub struct Count(pub u8);
        #[derive(serde::Deserialize)] pub struct Counts { pub all: Vec<Count> }",
    );
    folder.write(
        "shop/count.vmir",
        "(vmir (abi 1) (kind decode) (shape-id 1) (consts (strings ()) (predicates ())) (code (procs (
        (f0 (entry b0) (blocks ((b0 (expect-token (kind scalar)) (enter-field (index 0)) (call f1) (leave) (halt)))))
        (f1 (entry b0) (blocks ((b0 (build-set-imm) (ret))))))) (entry-proc f0)))",
    );
    folder.write(
        "shop/build.rs",
        r#"fn main() { vmir_build::Config::new().all_types().program("count.vmir", "Count").shape_id("Count", 1).compile().unwrap() }"#,
    );
    let listed = folder.vmir("check shop").output();
    assert!(
        listed.starts_with("direct         Counts (src/lib.rs:2)\nstepwise       Count ")
            && listed.ends_with("1 direct, 1 stepwise, 0 through serde\n"),
        "{listed}"
    );
}

#[test]
fn features_and_the_target_choose_the_fields() {
    let folder = package("options");
    let linux = "--target x86_64-unknown-linux-gnu";
    let run = |document: &str, options: &str| {
        folder.write("order.json", document);
        folder.vmir(&format!("run shop --root Order order.json {options}"))
    };
    let short = r#"{"n":1,"size":3}"#;
    assert_eq!(run(r#"{"n": 1}"#, linux).output().trim(), short);
    run(r#"{"other": 1}"#, linux).error(1, "missing field `n`");
    let both = format!("{linux} --features short_names");
    assert_eq!(run(r#"{"other": 1}"#, &both).output().trim(), short);
    run(short, &format!("{linux} --no-default-features")).error(1, "missing field `number`");
    run(short, "--target x86_64-pc-windows-msvc").error(1, "missing field `drive`");
    run(short, "--features long").error(2, "has no feature `long`");
}

#[test]
fn compile_writes_the_codecs_of_the_whole_package() {
    let code = package("compile").vmir("compile shop").output();
    assert!(code.contains("Decode<'de> for order::Order"), "{code}");
    assert!(code.contains("__through_serde!(decode [] order::Token []);"));
}

#[test]
fn a_compiled_run_follows_edits_and_calls_serde_impls() {
    let folder = package("compiled");
    let lock_file = concat!(env!("CARGO_MANIFEST_DIR"), "/../Cargo.lock");
    std::fs::copy(lock_file, folder.0.join("shop/Cargo.lock")).unwrap();
    folder.write("order.json", r#"{"n": 1, "drive": "C"}"#);
    let run = "run --compiled shop --root Order order.json";
    assert!(folder.vmir(run).output().contains(r#""size":3"#));
    folder.write(
        "shop/src/order.rs",
        &ORDER.replace("    3\n", "    2 + 2\n"),
    );
    assert!(folder.vmir(run).output().contains(r#""size":4"#));

    let both = ORDER.replace("(Deserialize)", "(Deserialize, Serialize)");
    folder.write("shop/src/order.rs", &both);
    folder.write("token.json", r#"{"secret": 1}"#);
    folder
        .vmir("run --compiled shop --root Token token.json")
        .error(1, "secret: expected a string");
}
