//! Finds a dependency's source, and which of its features are certain.
//!
//! Cargo's full metadata needs every package of the lock file on disk, also those for tests and for
//! other platforms, and a build has not fetched them. So the lock file and the registry's folder
//! are tried first.

use super::{Dependency, Package, cargo, crate_name, output_of, packages};
use crate::diagnostic::{Diagnostic, quoted};
use std::path::{Path, PathBuf};
use std::{env, fs};

/// A dependency whose source is on disk.
pub struct Located {
    pub package: Package,
    /// Any crate of a build can turn a feature on, so most are in neither list.
    pub features_on: Vec<String>,
    pub features_off: Vec<String>,
    /// The packages that it and its user depend on in the same version.
    pub shared: Vec<String>,
}

/// One package of a lock file.
#[derive(Default)]
struct Locked {
    name: String,
    version: String,
    source: String,
    /// Each a name, with a version if the file has several.
    dependencies: Vec<String>,
}

impl Package {
    /// The dependency with this name or key.
    pub fn dependency(&self, name: &str) -> Result<&Dependency, Diagnostic> {
        let named = |part: fn(&Dependency) -> &str| {
            let mut all = self.dependencies.iter();
            all.find(|dependency| crate_name(part(dependency)) == crate_name(name))
        };
        let found = named(|found| &found.key).or_else(|| named(|found| &found.package));
        found.ok_or_else(|| {
            let message = format!(
                "{} is no dependency of {}",
                quoted(name),
                quoted(&self.name)
            );
            Diagnostic::new("unknown-dependency", message)
                .help("list it under `[dependencies]`, so that generated code can name its types")
        })
    }

    /// Picks the lock file for a build that writes to `out_dir`. A package that is built as a
    /// dependency gets the versions of its user's lock file, and not those of its own.
    pub fn choose_lock_file(&mut self, out_dir: &Path) {
        let lists_us = |file: &PathBuf| self.entry(&read_lock(file)).is_some();
        let candidates = out_dir.ancestors().map(|folder| folder.join("Cargo.lock"));
        if let Some(file) = candidates.into_iter().find(lists_us) {
            self.lock_file = Some(file);
        } else if cargo_home().is_some_and(|home| self.folder.starts_with(home)) {
            self.lock_file = None;
        }
    }

    /// `None` if its source, or the version in use, cannot be found.
    pub fn locate(&self, dependency: &Dependency, our_features: &[&str]) -> Option<Located> {
        let lock_file = self.lock_file.as_ref()?;
        let everything = || {
            let platform = env::var("TARGET").unwrap_or_else(|_| "host-tuple".to_owned());
            let workspace = lock_file.parent()?;
            output_of(
                cargo(workspace).args(["--filter-platform", &platform]),
                workspace,
            )
            .ok()
        };
        if !lock_file.exists() {
            // This writes it.
            everything();
        }
        let lock = read_lock(lock_file);
        let ours = self.entry(&lock)?;
        let mut entries = ours.dependencies.iter().filter_map(|entry| {
            let mut words = entry.split(' ');
            let (name, version) = (words.next()?, words.next());
            lock.iter().find(|locked| {
                name == dependency.package
                    && locked.name == name
                    && version.is_none_or(|version| version == locked.version)
            })
        });
        let (theirs, None) = (entries.next()?, entries.next()) else {
            return None;
        };
        let folder = dependency.path.clone().or_else(|| theirs.in_registry());
        let package = folder
            .and_then(|folder| Self::find(&folder).ok())
            .or_else(|| {
                packages(&everything()?)
                    .find(|found| found.name == theirs.name && found.version == theirs.version)
            })?;
        let shared = theirs.dependencies.iter();
        Some(Located {
            features_on: package
                .features_on(&self.asked_of(dependency, our_features), false)
                .into_iter()
                .collect(),
            features_off: package.features_off(theirs),
            shared: shared
                .filter(|entry| ours.dependencies.contains(entry))
                .map(|entry| name_in(entry).to_owned())
                .collect(),
            package,
        })
    }

    fn entry<'l>(&self, lock: &'l [Locked]) -> Option<&'l Locked> {
        lock.iter()
            .find(|locked| locked.name == self.name && locked.version == self.version)
    }

    /// The features of a dependency that this package's manifest turns on.
    fn asked_of(&self, dependency: &Dependency, our_features: &[&str]) -> Vec<String> {
        let enabled = self.enabled_by(our_features.iter().copied());
        let forwarded = enabled.into_iter().filter_map(|entry| {
            let (key, feature) = entry.split_once('/')?;
            (key.trim_end_matches('?') == dependency.key).then(|| feature.to_owned())
        });
        forwarded.chain(dependency.features.clone()).collect()
    }

    /// The features that need a package which the lock file does not give this one.
    fn features_off(&self, locked: &Locked) -> Vec<String> {
        let is_absent = |key: &str| {
            let mut declared = self.dependencies.iter().filter(|found| found.key == key);
            let mut present = locked.dependencies.iter().map(|entry| name_in(entry));
            declared
                .next()
                .is_some_and(|found| !present.any(|name| name == found.package))
        };
        let is_off = |feature: &&String| {
            let enabled = self.enabled_by([feature.as_str()].into_iter());
            let needed = enabled.into_iter();
            needed
                .filter_map(|entry| entry.strip_prefix("dep:"))
                .any(is_absent)
        };
        self.features.keys().filter(is_off).cloned().collect()
    }
}

impl Locked {
    fn in_registry(&self) -> Option<PathBuf> {
        if !self.source.starts_with("registry+") && !self.source.starts_with("sparse+") {
            return None;
        }
        let registries = fs::read_dir(cargo_home()?.join("registry/src")).ok()?;
        let folders = registries.flatten().map(|registry| registry.path());
        folders
            .map(|registry| registry.join(format!("{}-{}", self.name, self.version)))
            .filter(|folder| folder.is_dir())
            .min()
    }
}

fn name_in(entry: &str) -> &str {
    entry.split(' ').next().unwrap_or_default()
}

fn cargo_home() -> Option<PathBuf> {
    let set = env::var_os("CARGO_HOME").map(PathBuf::from);
    set.or_else(|| Some(env::home_dir()?.join(".cargo")))
}

/// Cargo writes one key or one list entry to a line.
fn read_lock(file: &Path) -> Vec<Locked> {
    let text = fs::read_to_string(file).unwrap_or_default();
    let read = |table: &str| {
        let mut locked = Locked::default();
        for line in table.lines().take_while(|line| !line.starts_with('[')) {
            let mut parts = line.split('"');
            let key = parts.next().unwrap_or_default().trim();
            let Some(value) = parts.next().map(str::to_owned) else {
                continue;
            };
            match key {
                "name =" => locked.name = value,
                "version =" => locked.version = value,
                "source =" => locked.source = value,
                "" => locked.dependencies.push(value),
                _ => {}
            }
        }
        locked
    };
    text.split("[[package]]").skip(1).map(read).collect()
}
