//! `Config` as a build script uses it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};
use vmir_build::Config;

const MODEL: &str = "
use std::collections::HashMap;
pub struct User { id: u32, tags: HashMap<String, Tag>, home: crate::place::Place }
#[serde(untagged)]
pub enum Tag { Number(u8), Pair { left: bool, right: bool }, Text(String) }
";
const PLACE: &str = "pub struct Place { pub lat: f64 }";

/// A new folder with both type files in `src`.
fn folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("config")
        .join(name);
    if folder.exists() {
        fs::remove_dir_all(&folder).unwrap();
    }
    fs::create_dir_all(folder.join("src")).unwrap();
    fs::write(folder.join("src/model.rs"), MODEL).unwrap();
    fs::write(folder.join("src/place.rs"), PLACE).unwrap();
    folder
}

fn config(folder: &Path) -> Config {
    Config::new()
        .schema(folder.join("src/model.rs"))
        .schema(folder.join("src/place.rs"))
        .out_dir(folder.join("out"))
}

/// The name and the text of each file that was written.
fn outputs(folder: &Path) -> Vec<(String, String)> {
    let entries = fs::read_dir(folder.join("out"))
        .into_iter()
        .flatten()
        .map(Result::unwrap);
    let mut files: Vec<(String, String)> = entries
        .map(|entry| {
            (
                entry.file_name().into_string().unwrap(),
                fs::read_to_string(entry.path()).unwrap(),
            )
        })
        .collect();
    files.sort();
    files
}

#[test]
fn a_file_is_written_only_when_it_changes() {
    let folder = folder("unchanged");
    config(&folder).compile().unwrap();
    let paths = ["out/model.vmir.rs", "out/place.vmir.rs"].map(|name| folder.join(name));
    let long_ago = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    for path in &paths {
        fs::File::options()
            .write(true)
            .open(path)
            .unwrap()
            .set_modified(long_ago)
            .unwrap();
    }
    let rewritten = || {
        paths
            .each_ref()
            .map(|path| fs::metadata(path).unwrap().modified().unwrap() != long_ago)
    };
    config(&folder).compile().unwrap();
    assert_eq!(rewritten(), [false, false]);
    fs::write(
        folder.join("src/model.rs"),
        MODEL.replace("id: u32", "id: u64"),
    )
    .unwrap();
    config(&folder).compile().unwrap();
    assert_eq!(rewritten(), [true, false]);
}

#[test]
fn the_bytes_depend_neither_on_the_run_nor_the_folder_nor_how_the_file_was_saved() {
    let windows = format!("\u{FEFF}{}\r\n", MODEL.replace('\n', "\r\n"));
    let wide = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let saved = [
        MODEL.into(),
        MODEL.into(),
        MODEL.replace(' ', "\t").into_bytes(),
        windows.into_bytes(),
        wide,
    ];
    let results = saved.iter().enumerate().map(|(index, bytes)| {
        let folder = folder(&format!("same-{index}"));
        fs::write(folder.join("src/model.rs"), bytes).unwrap();
        config(&folder).compile().unwrap();
        outputs(&folder)
    });
    let results: Vec<Vec<(String, String)>> = results.collect();
    assert!(results[0].len() == 2 && results.iter().all(|result| *result == results[0]));
}

#[test]
fn nothing_is_written_if_anything_is_wrong() {
    let folder = folder("wrong");
    fs::write(folder.join("broken.vmir"), "(vmir").unwrap();
    fs::write(
        folder.join("bad.rs"),
        "pub struct Bad {\n    #[serde(no_such_thing)]\n    pub a: u8,\n}",
    )
    .unwrap();
    fs::write(folder.join("place.rs"), "pub struct Other(u8);").unwrap();
    let good = || config(&folder);
    let faults = [
        (good().types(folder.join("missing.rs")), "io", "missing.rs"),
        (
            good().schema(folder.join("bad.rs")),
            "unsupported-attribute",
            "bad.rs:2:",
        ),
        (
            good().schema(folder.join("place.rs")),
            "name-clash",
            "place.vmir.rs",
        ),
        (
            good().program(folder.join("broken.vmir"), "Place"),
            "syntax",
            "broken.vmir:1:",
        ),
        (
            good().module(folder.join("broken.vmir")),
            "unknown-vm",
            "broken.vmir",
        ),
        (good().roots(["Usr"]), "unknown-type", "`User`"),
        (good().size_limit(40), "size-limit", "40 bytes"),
        (Config::new(), "no-input", "`types`"),
    ];
    let assert_all_fail = || {
        for (config, code, part) in &faults {
            let error = config.compile().unwrap_err();
            assert!(
                error.code() == *code && format!("{error:?}").contains(part),
                "{code}: {error}"
            );
        }
    };
    assert_all_fail();
    assert_eq!(outputs(&folder), []);

    good().compile().unwrap();
    let before = outputs(&folder);
    fs::write(
        folder.join("src/model.rs"),
        MODEL.replace("id: u32", "id: u64"),
    )
    .unwrap();
    assert_all_fail();
    assert_eq!(outputs(&folder), before);
}

/// The crate's `build.rs` hands over to this very test, which spares building the compiler again.
#[test]
fn cargo_runs_the_script_again_only_when_an_input_changes() {
    if std::env::var_os("AS_BUILD_SCRIPT").is_some() {
        // A directive must start a line, and the test harness has begun one.
        println!();
        fs::write("runs", fs::read_to_string("runs").unwrap_or_default() + "x").unwrap();
        return config(Path::new("")).compile().unwrap();
    }
    let folder = folder("cargo");
    let write = |name: &str, text: &str| fs::write(folder.join(name), text).unwrap();
    write(
        "Cargo.toml",
        "[package]\nname = \"user\"\nedition = \"2024\"\n\n[workspace]\n",
    );
    write("src/lib.rs", "");
    let arguments = ["--nocapture", "cargo_runs_the_script_again"];
    let call = format!(
        "Command::new({:?}).args({arguments:?})",
        std::env::current_exe().unwrap()
    );
    write(
        "build.rs",
        &format!(
            r#"fn main() {{ assert!(std::process::{call}.env("AS_BUILD_SCRIPT", "1").status().unwrap().success()) }}"#
        ),
    );
    let build = || {
        let mut cargo = Command::new(env!("CARGO"));
        let output = cargo
            .args(["build", "--offline", "--target-dir", "target"])
            .current_dir(&folder)
            .output()
            .unwrap();
        (
            output.status.success(),
            fs::read_to_string(folder.join("runs")).unwrap().len(),
        )
    };

    assert_eq!(build(), (true, 1));
    write("NOTES.txt", "not an input");
    assert_eq!(build(), (true, 1));
    write("src/place.rs", &PLACE.replace('}', ", pub altitude: f32 }"));
    assert_eq!(build(), (true, 2));
    assert!(outputs(&folder)[1].1.contains("altitude"));
    write("src/model.rs", "pub struct");
    assert_eq!(build(), (false, 3));
    write("src/model.rs", MODEL);
    assert_eq!([build(), build()], [(true, 4); 2]);
}
