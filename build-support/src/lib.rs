//! Generates codecs and compiled VM programs from `build.rs`.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

use std::fmt;
use std::path::{Path, PathBuf};
use vmir_aot::diagnostic::{Diagnostic, Diagnostics};
use vmir_aot::file::{self, File};
use vmir_aot::graph::Fusion;

/// What to generate, and where.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Config {
    modules: Vec<PathBuf>,
    out_dir: Option<PathBuf>,
}

impl Config {
    /// A configuration with no inputs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Compiles a Funk, NoLang, Plotnik or letters program to `<stem>.vmir.rs`.
    pub fn module(mut self, path: impl AsRef<Path>) -> Self {
        self.modules.push(path.as_ref().to_owned());
        self
    }

    /// Writes to this folder in place of `OUT_DIR`.
    pub fn out_dir(mut self, path: impl AsRef<Path>) -> Self {
        self.out_dir = Some(path.as_ref().to_owned());
        self
    }

    /// Generates the code.
    ///
    /// # Errors
    ///
    /// Everything that is wrong with the inputs.
    pub fn compile(&self) -> Result<(), Error> {
        let folder = self.out_dir.clone().or_else(|| std::env::var_os("OUT_DIR").map(PathBuf::from));
        let folder = folder.ok_or_else(|| Diagnostic::new("no-out-dir", "`OUT_DIR` is not set"))?;
        for path in &self.modules {
            build_helper::rerun_if_changed(path);
            let input = File::read(path, file::DEFAULT_SIZE_LIMIT)?;
            let code = vmir_aot::module::compile(&input, Fusion::On).map_err(Error)?;
            file::write_if_changed(&folder.join(format!("{}.vmir.rs", input.stem())), code.as_bytes())?;
        }
        Ok(())
    }
}

/// Why the code could not be generated.
pub struct Error(Diagnostics);

impl From<Diagnostic> for Error {
    fn from(error: Diagnostic) -> Self {
        Self(error.into())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "\n{}", self.0)
    }
}
