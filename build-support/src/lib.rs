//! Generates codecs for your types, and compiles VM programs, from `build.rs`.
//!
//! ```no_run
//! // build.rs
//! fn main() -> Result<(), vmir_build::Error> {
//!     vmir_build::Config::new().types("src/model.rs").compile()
//! }
//! ```
//!
//! Then put `vmir_runtime::include_codecs!("model");` in `src/model.rs`.
//!
//! [`Config::compile`] tells Cargo about every file that it reads. That turns off Cargo's default of
//! running the script again on any change in the package, so if the rest of your script reads other
//! files, print `cargo::rerun-if-changed` for those too.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod error;

pub use error::Error;

use std::path::{Path, PathBuf};
use vmir_aot::diagnostic::{Diagnostic, Diagnostics, quoted};
use vmir_aot::file::{self, File};
use vmir_aot::graph::Fusion;
use vmir_aot::module;
use vmir_aot::vm::Settings;
use vmir_aot::vmir::compile::{Output, Request};
use vmir_aot::vmir::rust::{CfgSet, TypeFile};

/// What to generate, and where. Paths are relative to the package's root.
///
/// A type is named as in Rust, with as much of its module path as tells it from the others.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Config {
    /// Each with whether it is a schema.
    types: Vec<(PathBuf, bool)>,
    programs: Vec<(PathBuf, String)>,
    modules: Vec<PathBuf>,
    module_settings: Settings,
    registry: Option<PathBuf>,
    request: Request,
    out_dir: Option<PathBuf>,
    size_limit: Option<u64>,
}

impl Config {
    /// A configuration with no inputs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Generates codecs for the structs and enums in this file, as `<stem>.vmir.rs`.
    ///
    /// Repeatable; a type may refer to one in another listed file. A type that derives only one of
    /// serde's two traits gets only that direction.
    pub fn types(mut self, path: impl AsRef<Path>) -> Self {
        self.types.push((path.as_ref().to_owned(), false));
        self
    }

    /// As [`types`](Self::types), for a file that is not part of the crate: the output holds the
    /// types too, without serde's and facet's attributes, so the crate needs neither.
    pub fn schema(mut self, path: impl AsRef<Path>) -> Self {
        self.types.push((path.as_ref().to_owned(), true));
        self
    }

    /// Generates codecs only for these types and what they reach.
    pub fn roots(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.request
            .roots
            .get_or_insert_default()
            .extend(names.into_iter().map(|name| name.as_ref().to_owned()));
        self
    }

    /// Uses this VM IR program, text or binary, for the named type in place of the lowered one. The
    /// program's kind says which direction it replaces.
    pub fn program(mut self, path: impl AsRef<Path>, type_name: impl AsRef<str>) -> Self {
        self.programs
            .push((path.as_ref().to_owned(), type_name.as_ref().to_owned()));
        self
    }

    /// Sets the shape id that a [`program`](Self::program) for the named type must carry. The default
    /// is a stable hash of the type's shape.
    pub fn shape_id(mut self, type_name: impl AsRef<str>, id: u64) -> Self {
        self.request
            .shape_ids
            .push((type_name.as_ref().to_owned(), id));
        self
    }

    /// Names the function, such as `crate::checks::is_blank`, behind a [`program`](Self::program)'s host
    /// predicate. It takes the predicate's arguments, and returns `bool` or a `Result` of one.
    pub fn host_predicate(mut self, id: u32, function: impl AsRef<str>) -> Self {
        self.request
            .host_predicates
            .push((id, function.as_ref().to_owned()));
        self
    }

    /// Compiles a Funk, NoLang, Plotnik or letters program, as `<stem>.vmir.rs`. It needs that VM's
    /// feature, here and in `vmir-runtime`.
    pub fn module(mut self, path: impl AsRef<Path>) -> Self {
        self.modules.push(path.as_ref().to_owned());
        self
    }

    /// Lets letters programs be ordinary pointed and cantillated text, with maqaf as a space.
    pub fn pointed(mut self, accept: bool) -> Self {
        self.module_settings.pointed = accept;
        self
    }

    /// Gives letters programs a JSON file that declares operands, artifacts and kinds of obligation.
    pub fn registry(mut self, path: impl AsRef<Path>) -> Self {
        self.registry = Some(path.as_ref().to_owned());
        self
    }

    /// Refuses Funk and letters programs as their specifications say, where upstream does otherwise.
    pub fn strict_spec(mut self, strict: bool) -> Self {
        self.module_settings.strict_spec = strict;
        self
    }

    /// With `false`, NoLang programs skip the verifier, and a fault is an error of the run.
    pub fn verify_nolang(mut self, verify: bool) -> Self {
        self.module_settings.unverified = !verify;
        self
    }

    /// Writes to this folder in place of `OUT_DIR`, for code that is checked in.
    pub fn out_dir(mut self, path: impl AsRef<Path>) -> Self {
        self.out_dir = Some(path.as_ref().to_owned());
        self
    }

    /// With `false`, every block of a program is its own `match` arm, which is easier to step through.
    pub fn fusion(mut self, fuse: bool) -> Self {
        self.request.fusion = if fuse { Fusion::On } else { Fusion::Off };
        self
    }

    /// Sets the size of the largest file to read. The default is 64 MiB.
    pub fn size_limit(mut self, bytes: u64) -> Self {
        self.size_limit = Some(bytes);
        self
    }

    /// Generates the code. A file is written only if it changes, and none is if anything is wrong.
    ///
    /// # Errors
    ///
    /// All that is wrong with the inputs, each with its place.
    pub fn compile(&self) -> Result<(), Error> {
        // `OUT_DIR` is also set for the tests of a package that has a build script.
        let is_build_script = ["OUT_DIR", "NUM_JOBS"]
            .iter()
            .all(|name| std::env::var_os(name).is_some());
        let paths = self
            .types
            .iter()
            .map(|(path, _)| path)
            .chain(self.programs.iter().map(|(path, _)| path))
            .chain(&self.modules)
            .chain(&self.registry);
        if is_build_script {
            paths.for_each(build_helper::rerun_if_changed);
            println!("cargo::rustc-check-cfg=cfg(vmir)");
        }
        let Output { files, warnings } = self.generate().map_err(Error)?;
        for line in warnings
            .iter()
            .map(|warning| warning.render_warning(false))
            .collect::<Vec<String>>()
            .iter()
            .flat_map(|text| text.lines())
        {
            if is_build_script {
                build_helper::warning(line)
            } else {
                eprintln!("{line}")
            }
        }
        let folder = self
            .out_dir
            .clone()
            .or_else(|| std::env::var_os("OUT_DIR").map(PathBuf::from))
            .ok_or_else(|| {
                Error(
                    Diagnostic::new("no-out-dir", "`OUT_DIR` is not set")
                        .help("call this from `build.rs`, or give `Config::out_dir`")
                        .into(),
                )
            })?;
        let write = |(stem, code): &(String, String)| {
            file::write_if_changed(&folder.join(format!("{stem}.vmir.rs")), code.as_bytes())
        };
        files
            .iter()
            .try_for_each(write)
            .map_err(|error| Error(error.into()))
    }

    fn generate(&self) -> Result<Output, Diagnostics> {
        if self.types.is_empty() && self.modules.is_empty() {
            return Err(Diagnostic::new("no-input", "there is nothing to compile")
                .help("list a file with `types`, `schema` or `module`")
                .into());
        }
        let read =
            |path: &Path| File::read(path, self.size_limit.unwrap_or(file::DEFAULT_SIZE_LIMIT));
        let variables = std::env::vars_os().filter_map(|(name, value)| {
            Some((name.into_string().ok()?, value.into_string().ok()?))
        });
        let request = Request {
            files: self
                .types
                .iter()
                .map(|(path, is_schema)| {
                    Ok(TypeFile {
                        file: read(path)?,
                        is_schema: *is_schema,
                    })
                })
                .collect::<Result<_, Diagnostic>>()?,
            programs: self
                .programs
                .iter()
                .map(|(path, name)| Ok((read(path)?, name.clone())))
                .collect::<Result<_, Diagnostic>>()?,
            cfg: CfgSet::from_cargo(variables),
            ..self.request.clone()
        };
        let mut output = request.compile()?;
        let settings = Settings {
            registry: self.registry.as_deref().map(read).transpose()?,
            ..self.module_settings.clone()
        };
        for path in &self.modules {
            let program = read(path)?;
            output.files.push((
                program.stem().to_owned(),
                module::compile_as(&program, request.fusion, &settings)?,
            ));
        }
        for (index, (stem, _)) in output.files.iter().enumerate() {
            if output.files[..index]
                .iter()
                .any(|(earlier, _)| earlier == stem)
            {
                let message = format!(
                    "two inputs would both be written to {}",
                    quoted(&format!("{stem}.vmir.rs"))
                );
                return Err(Diagnostic::new("name-clash", message)
                    .help(
                        "rename one of the files, or give its `include_codecs!` a name of its own",
                    )
                    .into());
            }
        }
        Ok(output)
    }
}
