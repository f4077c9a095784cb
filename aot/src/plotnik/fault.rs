//! Why a module is refused.

use crate::diagnostic::{Diagnostic, Place};
use crate::file::File;

#[derive(Clone, Copy)]
pub enum Code {
    BadMagic,
    UnsupportedVersion,
    Truncated,
    BadChecksum,
    BadLayout,
    BadIndex,
    BadInstruction,
    BadType,
    InvalidEncoding,
    InvalidRegex,
    NoEntry,
    DuplicateEntry,
    SizeLimit,
}

impl Code {
    pub fn name(self) -> &'static str {
        match self {
            Self::BadMagic => "bad-magic",
            Self::UnsupportedVersion => "unsupported-version",
            Self::Truncated => "truncated",
            Self::BadChecksum => "bad-checksum",
            Self::BadLayout => "bad-layout",
            Self::BadIndex => "bad-index",
            Self::BadInstruction => "bad-instruction",
            Self::BadType => "bad-type",
            Self::InvalidEncoding => "invalid-encoding",
            Self::InvalidRegex => "invalid-regex",
            Self::NoEntry => "no-entry",
            Self::DuplicateEntry => "duplicate-entry",
            Self::SizeLimit => "size-limit",
        }
    }
}

/// What is wrong with a module, and at which byte.
pub struct Fault {
    offset: usize,
    error: Diagnostic,
}

impl Fault {
    pub fn new(code: Code, offset: usize, message: impl Into<String>) -> Self {
        Self {
            offset,
            error: Diagnostic::new(code.name(), message),
        }
    }

    pub fn help(self, help: &str) -> Self {
        Self {
            error: self.error.help(help),
            ..self
        }
    }

    /// Fails unless `index` is one of `count` things.
    pub fn check_index(what: &str, index: usize, count: usize, offset: usize) -> Result<(), Self> {
        if index < count {
            return Ok(());
        }
        let message = format!("there is no {what} {index}: the module has {count}");
        Err(Self::new(Code::BadIndex, offset, message))
    }

    pub fn in_file(self, file: &File) -> Diagnostic {
        self.error.at(file, Place::Byte(self.offset))
    }
}
