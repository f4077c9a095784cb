//! Generates codecs for your types, and compiles VM programs, from `build.rs`.
//!
//! ```no_run
//! // build.rs
//! fn main() -> Result<(), vmir_build::Error> {
//!     vmir_build::Config::new().all_types().compile()
//! }
//! ```
//!
//! Then put `vmir_runtime::include_codecs!();` in `src/lib.rs` or `src/main.rs`.
//!
//! Each type is either *compiled*, or goes *through serde*: where the build cannot be sure of a type,
//! its codec calls its serde impls. `vmir check .` lists which types do, and why.
//!
//! [`Config::compile`] tells Cargo about every file that it reads. That turns off Cargo's default of
//! running the script again on any change in the package, so if the rest of your script reads other
//! files, print `cargo::rerun-if-changed` for those too.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod error;
mod generate;
mod previous;

pub use error::Error;

use std::path::{Path, PathBuf};
use vmir_aot::graph::Fusion;
use vmir_aot::vm::Settings;
use vmir_aot::vmir::compile::Request;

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
    /// The options that the script sets, as they were given.
    cfgs: Vec<(String, bool)>,
}

impl Config {
    /// A configuration with no inputs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Generates codecs for every type of this package that has serde's or facet's traits.
    ///
    /// The types are found as rustc finds them, from the root of each crate that has the line
    /// `vmir_runtime::include_codecs!();`. A type with private fields goes through serde, unless its
    /// module has that line too.
    pub fn all_types(mut self) -> Self {
        self.request.all_types = true;
        self
    }

    /// Also reads this dependency, so that its types are compiled where the package's hold them. To
    /// decode one by itself, wrap it in a newtype.
    ///
    /// Repeatable. Types with private fields, `non_exhaustive` ones, and those that depend on a
    /// feature which another crate might turn on go through serde.
    pub fn dependency(mut self, name: impl AsRef<str>) -> Self {
        self.request.dependencies.push(name.as_ref().to_owned());
        self
    }

    /// Gives the value of an option that the build script sets, or leaves unset, such as `desktop` or
    /// `backend = "sql"`. A type that depends on an option of unknown value goes through serde.
    ///
    /// This does not set the option, and rustc checks that the value is right.
    pub fn cfg(mut self, name: impl AsRef<str>, on: bool) -> Self {
        self.cfgs.push((name.as_ref().to_owned(), on));
        self
    }

    /// With `true`, a type of this package that would go through serde is an error, unless it is marked
    /// `#[cfg_attr(vmir, serde(opaque))]`.
    pub fn strict(mut self, strict: bool) -> Self {
        self.request.strict = strict;
        self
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
        self.request.size_limit = Some(bytes);
        self
    }

    /// Generates the code. A file is written only if it changes, and none is if anything is wrong.
    ///
    /// # Errors
    ///
    /// All that is wrong with the inputs, each with its place.
    pub fn compile(&self) -> Result<(), Error> {
        generate::run(self).map_err(Error)
    }
}
