//! Places in source files.

use crate::diagnostic::{Diagnostic, Place};
use crate::file::File;
use std::ops::Range;

#[derive(Debug, Clone)]
pub struct Origin(File, Range<usize>);

impl Origin {
    pub(crate) fn new(file: &File, range: Range<usize>) -> Self {
        Self(file.clone(), range)
    }

    /// The place of a finding, if that is in text.
    pub(crate) fn of(finding: &Diagnostic) -> Option<Self> {
        match finding.place()? {
            (file, Place::Text(range)) => Some(Self::new(file, range.clone())),
            _ => None,
        }
    }

    pub fn file(&self) -> &File {
        &self.0
    }

    pub fn line(&self) -> usize {
        self.0.line_at(self.1.start)
    }

    /// `src/model.rs:12`.
    pub fn file_and_line(&self) -> String {
        format!("{}:{}", self.0.name(), self.line())
    }

    pub(crate) fn contains(&self, inner: &Self) -> bool {
        self.1.start <= inner.1.start && inner.1.end <= self.1.end && self.0 == inner.0
    }

    pub fn error(&self, code: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(code, message).at(&self.0, Place::Text(self.1.clone()))
    }
}
