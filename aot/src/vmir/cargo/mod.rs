//! What Cargo knows of a package: its crates, its features and its dependencies.

mod locate;

pub use locate::Located;

use crate::diagnostic::Diagnostic;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Command;
use vmir_runtime::Value;

#[derive(Debug, Clone, Hash)]
pub struct Package {
    pub name: String,
    pub version: String,
    pub folder: PathBuf,
    /// The lock file of the workspace that builds it; `None` if that cannot be told.
    pub lock_file: Option<PathBuf>,
    /// The library, then the binaries, then the rest; not the build script.
    pub targets: Vec<Target>,
    pub features: BTreeMap<String, Vec<String>>,
    pub dependencies: Vec<Dependency>,
}

/// One crate of a package.
#[derive(Debug, Clone, Hash)]
pub struct Target {
    pub kind: TargetKind,
    /// As Rust spells it.
    pub name: String,
    pub root: PathBuf,
    pub edition: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TargetKind {
    Library,
    Binary,
    Example,
    Test,
    Bench,
}

#[derive(Debug, Clone, Hash)]
pub struct Dependency {
    pub package: String,
    /// Its key in the manifest, which differs if it is renamed.
    pub key: String,
    pub is_for_tests: bool,
    /// Whether a feature or the platform decides if it is there.
    pub is_conditional: bool,
    /// With `default`, unless that is turned off.
    pub features: Vec<String>,
    pub path: Option<PathBuf>,
}

impl TargetKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Library => "lib",
            Self::Binary => "bin",
            Self::Example => "example",
            Self::Test => "test",
            Self::Bench => "bench",
        }
    }
}

/// A package's or a target's name as Rust spells it.
pub fn crate_name(name: &str) -> String {
    name.replace('-', "_")
}

impl Package {
    /// The package whose `Cargo.toml` is in `folder`. This needs neither the network nor a lock file.
    pub fn find(folder: &Path) -> Result<Self, Diagnostic> {
        let metadata = output_of(cargo(folder).arg("--no-deps"), folder).or_else(|error| {
            // A vendored package lies under a workspace that it is no member of, which Cargo takes
            // for a mistake. It looks no further up than its home.
            let above = folder
                .parent()
                .filter(|_| folder.join(".cargo-checksum.json").exists());
            let above = above.ok_or(error)?;
            output_of(
                cargo(folder).arg("--no-deps").env("CARGO_HOME", above),
                folder,
            )
        })?;
        let wanted = folder.canonicalize().ok();
        let mut packages = packages(&metadata);
        let found = packages.find(|package| package.folder.canonicalize().ok() == wanted);
        found.ok_or_else(|| {
            let message = format!("{} is a workspace, and no package", folder.display());
            Diagnostic::new("no-package", message).help("give the folder of one of its members")
        })
    }

    /// The nearest package above a file.
    pub fn containing(file: &Path) -> Option<Self> {
        let file = std::path::absolute(file).ok()?;
        let mut folders = file.ancestors().skip(1);
        Self::find(folders.find(|folder| folder.join("Cargo.toml").is_file())?).ok()
    }

    /// The features that are on when these are asked for.
    pub fn features_on(&self, requested: &[String], with_default: bool) -> BTreeSet<String> {
        let default = with_default.then_some("default");
        let enabled = self.enabled_by(requested.iter().map(String::as_str).chain(default));
        let features = enabled.into_iter();
        features
            .filter(|name| self.features.contains_key(*name))
            .map(str::to_owned)
            .collect()
    }

    /// These entries of the feature table, and all that they lead to.
    fn enabled_by<'a>(&'a self, entries: impl Iterator<Item = &'a str>) -> BTreeSet<&'a str> {
        let mut pending: Vec<&str> = entries.collect();
        let mut enabled = BTreeSet::new();
        while let Some(entry) = pending.pop() {
            if enabled.insert(entry) {
                let implied = self.features.get(entry).into_iter().flatten();
                pending.extend(implied.map(String::as_str));
                // `serde/derive` also turns on the feature `serde`, and `serde?/derive` does not.
                pending.extend(entry.split_once('/').map(|(dependency, _)| dependency));
            }
        }
        enabled
    }

    fn read(package: &Value, workspace: &Path) -> Self {
        let mut targets: Vec<Target> = list(&package["targets"]).filter_map(target).collect();
        targets.sort_by_key(|target| target.kind);
        let features = match &package["features"] {
            Value::Map(features) => features.as_slice(),
            _ => &[],
        };
        let mut folder = PathBuf::from(text(&package["manifest_path"]));
        folder.pop();
        Self {
            name: text(&package["name"]),
            version: text(&package["version"]),
            folder,
            lock_file: Some(workspace.join("Cargo.lock")),
            targets,
            features: features
                .iter()
                .map(|(name, entries)| (text(name), list(entries).map(text).collect()))
                .collect(),
            dependencies: list(&package["dependencies"])
                .filter(|found| found["kind"].as_str() != Some("build"))
                .map(dependency)
                .collect(),
        }
    }
}

fn target(target: &Value) -> Option<Target> {
    let kind = match target["kind"][0].as_str()? {
        "custom-build" => return None,
        "bin" => TargetKind::Binary,
        "example" => TargetKind::Example,
        "test" => TargetKind::Test,
        "bench" => TargetKind::Bench,
        _ => TargetKind::Library,
    };
    Some(Target {
        kind,
        name: crate_name(&text(&target["name"])),
        root: text(&target["src_path"]).into(),
        edition: text(&target["edition"]),
    })
}

fn dependency(found: &Value) -> Dependency {
    let package = text(&found["name"]);
    let mut features: Vec<String> = list(&found["features"]).map(text).collect();
    if found["uses_default_features"].as_bool() == Some(true) {
        features.push("default".to_owned());
    }
    Dependency {
        key: found["rename"].as_str().unwrap_or(&package).to_owned(),
        package,
        is_for_tests: found["kind"].as_str() == Some("dev"),
        is_conditional: found["optional"].as_bool() == Some(true)
            || found["target"].as_str().is_some(),
        features,
        path: found["path"].as_str().map(PathBuf::from),
    }
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().to_owned()
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn packages(metadata: &Value) -> impl Iterator<Item = Package> {
    let workspace = PathBuf::from(text(&metadata["workspace_root"]));
    list(&metadata["packages"]).map(move |package| Package::read(package, &workspace))
}

/// The command that prints the metadata of the package or workspace in `folder`.
fn cargo(folder: &Path) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.args(["metadata", "--offline", "--format-version", "1"]);
    command
        .arg("--manifest-path")
        .arg(folder.join("Cargo.toml"));
    command
}

fn output_of(command: &mut Command, folder: &Path) -> Result<Value, Diagnostic> {
    let failed = |why: &dyn std::fmt::Display| {
        let manifest = folder.join("Cargo.toml");
        let message = format!("Cargo cannot read {}: {why}", manifest.display());
        Diagnostic::new("no-package", message)
    };
    let output = command.output().map_err(|error| failed(&error))?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(failed(&said.trim().trim_start_matches("error: ")));
    }
    vmir_runtime::json::from_slice(&output.stdout).map_err(|error| failed(&error))
}
