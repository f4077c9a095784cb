//! A package's folder on the command line: the types that its build would read.

pub mod report;
mod script;
pub mod stage;

use crate::arguments::{PackageOptions, Source};
use script::Script;
use std::path::Path;
use vmir_aot::diagnostic::{Diagnostic, Place, quoted};
use vmir_aot::file::File;
use vmir_aot::vmir::cargo::Package;
use vmir_aot::vmir::compile::Request;
use vmir_aot::vmir::rust::{CfgSet, TypeFile};

/// A package, with the features that were chosen and what its build script asks for.
#[derive(Clone)]
pub struct Selection {
    pub package: Package,
    pub features: Vec<String>,
    script: Script,
}

/// The folder, if `path` names a package by that or by its manifest.
pub fn folder(path: &Path) -> Option<&Path> {
    if path.is_dir() {
        return Some(path);
    }
    let folder = path.parent().filter(|_| path.ends_with("Cargo.toml"))?;
    Some(if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    })
}

impl Selection {
    pub fn open(folder: &Path, source: &Source) -> Result<Self, Diagnostic> {
        let package = Package::find(folder)?;
        Ok(Self {
            features: features(&package, &source.package)?,
            script: Script::read(&package.folder, source.size_limit)?,
            package,
        })
    }

    /// What the package's build script would ask of the compiler.
    pub fn request(&self, mut cfg: CfgSet, size_limit: u64) -> Result<Request, Diagnostic> {
        let read = |path: &str| File::read(&self.package.folder.join(path), size_limit);
        cfg.set_features(&self.features);
        for (name, is_on) in &self.script.cfg {
            if *is_on {
                cfg.insert(name, None);
            } else {
                cfg.turn_off(name, None);
            }
        }
        let mut request = Request {
            package: Some(self.package.clone()),
            // A package that does not use vmir yet is shown as it would be after the two edits.
            all_types: self.script.all_types || self.script.files.is_empty(),
            dependencies: self.script.dependencies.clone(),
            roots: self.script.roots.clone(),
            shape_ids: self.script.shape_ids.clone(),
            host_predicates: self.script.host_predicates.clone(),
            size_limit: Some(size_limit),
            cfg,
            ..Request::default()
        };
        for (path, is_schema) in &self.script.files {
            request.files.push(TypeFile {
                file: read(path)?,
                is_schema: *is_schema,
            });
        }
        for (path, ty) in &self.script.programs {
            request.programs.push((read(path)?, ty.clone()));
        }
        Ok(request)
    }

    /// A warning for each call in the build script whose arguments are not literals.
    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.script.unread.iter().map(|(file, span)| {
            Diagnostic::new(
                "unread-call",
                "the command cannot run this, so the build may differ",
            )
            .at(file, Place::Text(span.clone()))
            .help("it follows the calls of `Config` whose arguments are literals")
        })
    }
}

fn features(package: &Package, options: &PackageOptions) -> Result<Vec<String>, Diagnostic> {
    if options.all_features {
        return Ok(package.features.keys().cloned().collect());
    }
    let names = options
        .features
        .iter()
        .flat_map(|list| list.split([',', ' ']));
    let asked: Vec<String> = names
        .filter(|name| !name.is_empty())
        .map(str::to_owned)
        .collect();
    if let Some(unknown) = asked
        .iter()
        .find(|name| !package.features.contains_key(*name))
    {
        let message = format!(
            "{} has no feature {}",
            quoted(&package.name),
            quoted(unknown)
        );
        return Err(Diagnostic::new("usage", message));
    }
    let on = package.features_on(&asked, !options.no_default_features);
    Ok(on.into_iter().collect())
}
