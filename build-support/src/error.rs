//! The error of a build script.

use std::fmt;
use vmir_aot::diagnostic::Diagnostics;

/// Why the code could not be generated. It prints each finding with its place and a source excerpt,
/// also when `main` returns it.
pub struct Error(pub(crate) Diagnostics);

impl Error {
    /// A stable kebab-case name for the first finding, such as `unsupported-attribute`.
    #[must_use]
    pub fn code(&self) -> &str {
        self.0.code()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

// `main` prints an error with `Debug`, after "Error: ".
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "\n{}", self.0)
    }
}

impl std::error::Error for Error {}
