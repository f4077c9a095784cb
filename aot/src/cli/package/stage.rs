//! A copy of a package in the cache, as a library that a compiled run can call.
//!
//! The copy has the command's generated code in place of each `include_codecs!`, and the command's
//! own runtime. So a compiled run has the very programs that the interpreter runs, and it makes no
//! difference whether the package uses vmir yet.

use super::Selection;
use crate::{build, dependency};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};
use syn::Item;
use syn::spanned::Spanned;
use toml::{Table, Value, toml};
use vmir_aot::diagnostic::Diagnostic;
use vmir_aot::file::{File, write_if_changed};
use vmir_aot::vmir::cargo::{Target, TargetKind};
use vmir_aot::vmir::rust::Definitions;

const DEPENDENCY_TABLES: [&str; 3] = ["dependencies", "build-dependencies", "dev-dependencies"];

/// Makes the copy, and returns the line of a manifest that depends on it as `subject`.
///
/// `code` is the text of each of the outputs, and `root_items` go in the crate's root.
pub fn stage(
    selection: &Selection,
    definitions: &Definitions,
    code: &[String],
    root_items: &str,
) -> Result<String, Diagnostic> {
    let package = &selection.package;
    let mut files = BTreeMap::new();
    read_tree(&package.folder, Path::new(""), &mut files).map_err(|error| {
        let folder = package.folder.display();
        Diagnostic::new("io", format!("cannot copy {folder}: {error}"))
    })?;
    let relative = |path: &Path| {
        // A file below the current folder is named from there.
        let path = std::env::current_dir().unwrap_or_default().join(path);
        path.strip_prefix(&package.folder)
            .unwrap_or(&path)
            .to_owned()
    };
    for file in definitions.files() {
        if let Some(bytes) = files.get_mut(&relative(file.name().as_ref())) {
            *bytes = with_codecs(file, definitions, code)?.into_bytes();
        }
    }
    let target = package
        .targets
        .first()
        .filter(|it| it.kind <= TargetKind::Binary);
    let target =
        target.ok_or_else(|| Diagnostic::new("usage", "the package has no library or binary"))?;
    let root = relative(&target.root);
    let manifest = manifest(selection, target, &root)?;
    files.entry(root).or_default().extend(root_items.bytes());
    files.insert("Cargo.toml".into(), manifest.to_string().into_bytes());

    // An edit keeps the folder, so that cargo builds no more than it must.
    let identity = format!("{:?}", (&package.folder, files.keys(), code));
    let name = format!(
        "package-{}",
        &blake3::hash(identity.as_bytes()).to_hex()[..24]
    );
    let folder = build::cache_folder()?.join(name);
    for (path, bytes) in &files {
        write_if_changed(&folder.join(path), bytes)?;
    }
    let entry = toml! {
        package = (package.name.as_str())
        path = (folder.display().to_string())
        default-features = false
        features = (selection.features.clone())
    };
    Ok(format!("subject = {}", Value::from(entry)))
}

/// The files that `cargo package` might ship: none that is hidden, built, or of another package.
fn read_tree(base: &Path, folder: &Path, files: &mut BTreeMap<PathBuf, Vec<u8>>) -> io::Result<()> {
    for entry in fs::read_dir(base.join(folder))? {
        let entry = entry?;
        let (path, relative) = (entry.path(), folder.join(entry.file_name()));
        let is_left_out = entry.file_name().as_encoded_bytes().starts_with(b".")
            || ["Cargo.toml", "CACHEDIR.TAG"]
                .iter()
                .any(|mark| path.join(mark).exists());
        if path.is_file() {
            files.insert(relative, fs::read(path)?);
        } else if path.is_dir() && !is_left_out {
            read_tree(base, &relative, files)?;
        }
    }
    Ok(())
}

/// The file without its `include_codecs!` lines, and with each of its outputs at the end of its module.
fn with_codecs(
    file: &File,
    definitions: &Definitions,
    code: &[String],
) -> Result<String, Diagnostic> {
    let mut text = file.text()?.into_owned();
    let outputs = definitions.outputs().zip(code);
    let mut outputs: Vec<_> = outputs
        .filter(|&(output, _)| definitions.file(output) == file)
        .collect();
    if outputs.is_empty() && !text.contains("include_codecs") {
        return Ok(text);
    }
    let syntax: syn::File =
        syn::parse_str(&text).map_err(|error| Diagnostic::new("syntax", error.to_string()))?;
    let mut lines = Vec::new();
    find_includes(&syntax.items, &[], &mut lines);
    for (span, inline_path) in lines.into_iter().rev() {
        let fits = |&(output, _): &_| {
            !inline_path.is_empty() && definitions.module(output).ends_with(&inline_path)
        };
        let code = outputs
            .iter()
            .position(fits)
            .map(|index| outputs.remove(index).1);
        text.replace_range(span, code.map_or("", String::as_str));
    }
    text.extend(outputs.into_iter().flat_map(|(_, code)| ["\n", code]));
    Ok(text)
}

/// The bytes of each `include_codecs!` line, with the inline modules around it.
fn find_includes(
    items: &[Item],
    path: &[String],
    found: &mut Vec<(std::ops::Range<usize>, Vec<String>)>,
) {
    for item in items {
        match item {
            Item::Macro(call) if is_include(call) => {
                found.push((item.span().byte_range(), path.to_vec()))
            }
            Item::Mod(syn::ItemMod {
                ident,
                content: Some((_, items)),
                ..
            }) => {
                find_includes(items, &[path, &[ident.to_string()]].concat(), found);
            }
            _ => {}
        }
    }
}

pub fn is_include(call: &syn::ItemMacro) -> bool {
    let name = call.mac.path.segments.last();
    name.is_some_and(|name| name.ident == "include_codecs")
}

/// The package's manifest, cut loose from its folder and its workspace.
fn manifest(selection: &Selection, target: &Target, root: &Path) -> Result<Table, Diagnostic> {
    let package = &selection.package;
    let lock_file = package.lock_file.as_deref();
    let workspace_folder = lock_file.and_then(Path::parent).unwrap_or(&package.folder);
    let workspace = read_manifest(workspace_folder)?;
    let inherited = workspace
        .get("workspace")
        .and_then(|it| it.get("dependencies"));
    let mut manifest = read_manifest(&package.folder)?;
    let has_script = selection.script.does_other_work;
    let script = manifest
        .get("package")
        .and_then(|it| it.get("build"))
        .cloned();
    let script = script
        .filter(|name| name.as_str() != Some("build.rs"))
        .unwrap_or(has_script.into());
    manifest
        .retain(|key, _| DEPENDENCY_TABLES.contains(&key) || matches!(key, "features" | "target"));

    let settle = |section: &mut Table| {
        let tables = section
            .iter_mut()
            .filter(|(key, _)| DEPENDENCY_TABLES.contains(&key.as_str()));
        for (key, entry) in tables
            .filter_map(|(_, table)| table.as_table_mut())
            .flatten()
        {
            let mut own = dependency::spelled_out(entry, &package.folder);
            if own.remove("workspace").is_some()
                && let Some(shared) = inherited.and_then(|all| all.get(key))
            {
                dependency::inherit(&mut own, dependency::spelled_out(shared, workspace_folder));
            }
            build::use_own_source(key, &mut own);
            *entry = own.into();
        }
    };
    if !package
        .dependencies
        .iter()
        .any(|it| it.package == "vmir-runtime" && !it.is_for_tests)
    {
        let dependencies = manifest
            .entry("dependencies")
            .or_insert(Table::new().into());
        if let Some(dependencies) = dependencies.as_table_mut() {
            dependencies.insert("vmir-runtime".into(), Table::new().into());
        }
    }
    settle(&mut manifest);
    let platforms = manifest.get_mut("target").and_then(Value::as_table_mut);
    platforms
        .into_iter()
        .flatten()
        .filter_map(|(_, section)| section.as_table_mut())
        .for_each(settle);

    manifest.extend(toml! {
        [package]
        name = (package.name.as_str())
        version = (package.version.as_str())
        edition = (target.edition.as_str())
        build = script
        autobins = false

        [lib]
        name = (target.name.as_str())
        path = (root.display().to_string())

        [lints.rust]
        warnings = "allow"

        [workspace]
    });
    Ok(manifest)
}

fn read_manifest(folder: &Path) -> Result<Table, Diagnostic> {
    let file = File::read(&folder.join("Cargo.toml"), u64::MAX)?;
    let parsed = file.text()?.parse();
    parsed.map_err(|error: toml::de::Error| {
        Diagnostic::new("syntax", format!("{}: {}", file.name(), error.message()))
    })
}
