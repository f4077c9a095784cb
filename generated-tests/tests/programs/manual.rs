//! Keeps `docs/spec-rules.md` and `docs/vm-ir.md` true.

use generated_tests::support::{shared, workspace};
use std::collections::BTreeSet;
use std::path::Path;
use vmir_aot::vmir::program::{Builtin, Instr};

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(workspace().join(path))
        .unwrap()
        .replace("\r\n", "\n")
}

/// Each rule, and what the page says of it.
fn rules() -> Vec<(String, String)> {
    let row = |line: &str| {
        let (id, rest) = line.strip_prefix("| `format.")?.split_once("` | ")?;
        Some((
            format!("format.{id}"),
            rest.trim_end_matches(" |").to_owned(),
        ))
    };
    read("docs/spec-rules.md").lines().filter_map(row).collect()
}

fn sources(folder: &Path) -> String {
    let text = |entry: std::io::Result<std::fs::DirEntry>| match entry.unwrap().path() {
        path if path.is_dir() => sources(&path),
        path if path.extension().is_some_and(|ending| ending == "rs") => read(path),
        _ => String::new(),
    };
    folder.read_dir().unwrap().map(text).collect()
}

#[test]
fn every_rule_names_tests_that_exist_or_says_why_not() {
    let tests = ["generated-tests/tests", "runtime/tests"]
        .map(|folder| sources(&workspace().join(folder)))
        .concat();
    assert!(rules().len() > 200);
    for (id, evidence) in rules() {
        let is_reason =
            evidence.starts_with("Deviation: ") || evidence.starts_with("Does not apply: ");
        let quoted = evidence.split('`').skip(1).step_by(2);
        // A reason also quotes instructions and types, which have no underscore.
        let names: Vec<&str> = quoted
            .filter(|name| !is_reason || name.contains('_'))
            .collect();
        assert!(is_reason || !names.is_empty(), "{id} names no test");
        for name in names {
            // A plain test, one that is ignored, or one of the examples of what instructions mean.
            let forms = [
                format!("#[test]\nfn {name}("),
                format!("\"]\nfn {name}("),
                format!("\n\n    fn {name}("),
                format!("examples! {{\n    fn {name}("),
            ];
            assert!(
                forms.iter().any(|form| tests.contains(form)),
                "{id} names {name}, which is no test"
            );
        }
    }
}

#[test]
#[ignore = "reads ../shared"]
fn no_rule_is_missing() {
    let specification = read(shared("spec/vmir.md"));
    let ids = specification
        .lines()
        .filter_map(|line| Some(line.strip_prefix("> t[")?.split_once(']')?.0.to_owned()));
    assert_eq!(
        rules()
            .into_iter()
            .map(|(id, _)| id)
            .collect::<BTreeSet<String>>(),
        ids.collect()
    );
}

#[test]
fn the_manual_names_every_opcode_and_builtin() {
    let page = read("docs/vm-ir.md");
    let has_row = |start: String, name: &str| {
        page.lines()
            .any(|row| row.starts_with(&start) && row.contains(&format!(" | `{name}`")))
    };
    for (byte, name) in Instr::OPCODES {
        assert!(has_row(format!("| `{byte:02x}` |"), name), "{name}");
    }
    for (id, (builtin, name)) in Builtin::ALL.into_iter().enumerate() {
        assert!(
            has_row(format!("| {id} | {} |", builtin.abi()), name),
            "{name}"
        );
    }
}
