//! The JSON documents in the files that the command line names.

use std::path::Path;

#[derive(Clone)]
pub struct Document {
    /// Where it came from, for a report.
    pub origin: String,
    pub text: String,
}

pub fn from_arguments() -> Vec<Document> {
    std::env::args().skip(1).flat_map(read).collect()
}

fn read(path: String) -> Vec<Document> {
    let text = std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path}: {error}"));
    match Path::new(&path).extension().and_then(|end| end.to_str()) {
        Some("jsonl" | "lsif") => (1..)
            .zip(text.lines())
            .map(|(number, line)| Document {
                origin: format!("{path}:{number}"),
                text: line.to_owned(),
            })
            .collect(),
        #[cfg(feature = "yaml")]
        Some("yaml" | "yml") => from_yaml(&text)
            .map(|text| Document { origin: path, text })
            .into_iter()
            .collect(),
        _ => vec![Document { origin: path, text }],
    }
}

/// `None` for a fixture that is broken on purpose, or that JSON cannot hold.
#[cfg(feature = "yaml")]
fn from_yaml(text: &str) -> Option<String> {
    let mut value: serde_yaml::Value = serde_yaml::from_str(text).ok()?;
    value.apply_merge().ok()?;
    serde_json::to_string(&value).ok()
}
