//! The dependencies of the crate that a compiled run builds, as entries of its manifest.

use std::path::Path;
use toml::{Table, Value};
use vmir_aot::diagnostic::{Diagnostic, quoted};

/// Reads lines of a manifest. The crate is built in the cache, so a relative `path` is made absolute.
pub fn parse(lines: &[String]) -> Result<Table, Diagnostic> {
    let mut entries: Table = lines.join("\n").parse().map_err(|error: toml::de::Error| {
        Diagnostic::new(
            "usage",
            format!("cannot read `--dependency`: {}", error.message()),
        )
        .help("give a line of Cargo.toml, as in `--dependency 'uuid = \"1\"'`")
    })?;
    for (_, entry) in &mut entries {
        if let Some(Value::String(path)) = entry.get_mut("path") {
            let absolute = std::path::absolute(&*path).map_err(|error| {
                Diagnostic::new("io", format!("cannot find {}: {error}", quoted(path)))
            })?;
            *path = absolute.to_string_lossy().into_owned();
        }
    }
    Ok(entries)
}

/// Whether one of them is a folder, which can change while its entry stays the same.
pub fn any_is_local(dependencies: &Table) -> bool {
    dependencies
        .values()
        .any(|entry| entry.get("path").is_some())
}

/// An entry as a table, with its `path` taken from `folder`.
pub fn spelled_out(entry: &Value, folder: &Path) -> Table {
    let mut entry = match entry {
        Value::Table(entry) => entry.clone(),
        version => Table::from_iter([("version".to_owned(), version.clone())]),
    };
    if let Some(Value::String(path)) = entry.get_mut("path") {
        *path = folder.join(&*path).to_string_lossy().into_owned();
    }
    entry
}

/// Completes an entry that says `workspace = true` from the workspace's. Their features add up.
pub fn inherit(entry: &mut Table, shared: Table) {
    for (key, value) in shared {
        match (entry.get_mut(&key), value) {
            (Some(Value::Array(own)), Value::Array(more)) => own.extend(more),
            (Some(_), _) => {}
            (None, value) => drop(entry.insert(key, value)),
        }
    }
}
