//! What the doctests cannot check: excerpts, links, the error codes and the runtime's layers.

use manual::PAGES;
use std::fs;
use std::path::{Path, PathBuf};

fn path(from_root: &str) -> PathBuf {
    Path::new("../..").join(from_root)
}

fn read(from_root: &str) -> String {
    fs::read_to_string(path(from_root)).unwrap_or_else(|error| panic!("{from_root}: {error}"))
}

/// Whether the excerpt's lines stand together in the file, indentation aside. A line `// ...` leaves some out.
fn is_excerpt(excerpt: &[&str], file: &str) -> bool {
    let file: Vec<&str> = file.lines().map(str::trim).collect();
    let mut rest = &file[..];
    let mut pieces = excerpt
        .split(|line| matches!(*line, "// ..." | "// …"))
        .filter(|piece| !piece.is_empty());
    pieces.all(|piece| {
        let found = rest.windows(piece.len()).position(|window| window == piece);
        found
            .inspect(|start| rest = &rest[start + piece.len()..])
            .is_some()
    })
}

#[test]
fn an_excerpt_must_match_in_order() {
    let file = "a\n    b\nc\nd";
    assert!(is_excerpt(&["b", "c"], file) && is_excerpt(&["a", "// ...", "d"], file));
    assert!(!is_excerpt(&["a", "c"], file) && !is_excerpt(&["c", "// ...", "a"], file));
}

#[test]
fn every_example_that_is_not_compiled_is_an_excerpt() {
    let (mut excerpts, mut faults) = (0, Vec::new());
    for page in PAGES {
        let text = read(page);
        let lines: Vec<&str> = text.lines().map(str::trim).collect();
        for (index, fence) in lines
            .iter()
            .enumerate()
            .skip(1)
            .filter(|(_, line)| line.starts_with("```"))
        {
            let origin = lines[index - 1]
                .strip_prefix("<!-- from: ")
                .and_then(|rest| rest.strip_suffix(" -->"));
            let body = lines[index + 1..]
                .split(|line| *line == "```")
                .next()
                .unwrap();
            match origin {
                Some(origin) if is_excerpt(body, &read(origin)) => excerpts += 1,
                Some(origin) => {
                    faults.push(format!("{page}:{}: this is not in {origin}", index + 1))
                }
                None if fence.contains("ignore") => {
                    faults.push(format!("{page}:{}: no `<!-- from: -->`", index + 1))
                }
                None => {}
            }
        }
    }
    assert!(faults.is_empty() && excerpts > 0, "{}", faults.join("\n"));
}

/// The anchors that GitHub gives a page's headings.
fn anchors(text: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase();
        let is_kept = |c: &char| c.is_alphanumeric() || matches!(c, ' ' | '-' | '_');
        String::from_iter(words.chars().filter(is_kept)).replace(' ', "-")
    };
    let prose = text.split("```").step_by(2).flat_map(str::lines);
    let headings = prose.filter(|line| line.starts_with('#'));
    headings.map(anchor).collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut faults = Vec::new();
    for page in PAGES {
        let text = read(page);
        // Code, fenced or in line, stands between an odd and an even backtick.
        for link in text
            .split('`')
            .step_by(2)
            .flat_map(|prose| prose.split("](").skip(1))
        {
            let link = link.split(')').next().unwrap();
            let (target, anchor) = link.split_once('#').unwrap_or((link, ""));
            let file = match target {
                "" => path(page),
                _ => path(page).with_file_name(target),
            };
            let has_anchor = || {
                let found = anchors(&fs::read_to_string(&file).unwrap());
                found.iter().any(|it| it == anchor)
            };
            if !(link.contains("://") || file.exists() && (anchor.is_empty() || has_anchor())) {
                faults.push(format!("{page}: {link}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn sources(folder: &Path) -> Vec<String> {
    let read = |path: PathBuf| {
        if path.is_dir() {
            sources(&path)
        } else {
            vec![fs::read_to_string(path).unwrap()]
        }
    };
    fs::read_dir(folder)
        .unwrap()
        .flat_map(|entry| read(entry.unwrap().path()))
        .collect()
}

#[test]
fn the_page_on_errors_has_every_code_for_decoding_and_encoding() {
    let page = read("docs/errors.md");
    let sources = ["runtime/src", "aot/src/vmir"]
        .map(|folder| sources(&path(folder)))
        .concat()
        .concat();
    let is_code = |text: &&str| {
        let cause = text
            .strip_prefix("decode-")
            .or(text.strip_prefix("encode-"))
            .unwrap_or_default();
        !cause.is_empty() && cause.chars().all(|c| c.is_ascii_lowercase() || c == '-')
    };
    let (listed, missing): (Vec<&str>, _) = sources
        .split('"')
        .filter(is_code)
        .partition(|code| page.contains(&format!("`{code}`")));
    assert!(
        missing.is_empty() && listed.contains(&"decode-missing-field"),
        "docs/errors.md lacks {missing:?}"
    );
}

#[test]
fn each_folder_of_the_runtime_imports_only_from_those_above_it() {
    // Each with the names under which the crate's root exports it.
    const LAYERS: [&[&str]; 7] = [
        &["basics"],
        &["contracts", "Decode", "Encode", "Source", "Sink"],
        &["formats", "json", "msgpack", "cbor", "Decoder", "Stream"],
        &["types", "Value", "RawValue", "IgnoredAny"],
        &["serde_bridge", "Serde"],
        &["support", "__v1", "__v2"],
        &["vms", "funk", "nolang", "plotnik", "letters"],
    ];
    for (index, layer) in LAYERS.iter().enumerate() {
        let lower = LAYERS[index + 1..].concat();
        let text = sources(&path("runtime/src").join(layer[0])).concat();
        let lines = text.lines().map(str::trim);
        let code: String = lines.filter(|line| !line.starts_with("//")).collect();
        for rest in code.split("crate::").skip(1) {
            let is_in_name = |c: char| c.is_alphanumeric() || c == '_';
            let names = match rest.strip_prefix('{') {
                Some(group) => group.split('}').next().unwrap(),
                None => rest.split(|c| !is_in_name(c)).next().unwrap(),
            };
            for name in names.split(|c| !is_in_name(c)) {
                assert!(!lower.contains(&name), "{} imports {name}", layer[0]);
            }
        }
    }
}
