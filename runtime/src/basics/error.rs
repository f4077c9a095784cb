//! The error of every codec.

use crate::basics::quoting::{quoted, shortened};
use std::borrow::Cow;
use std::fmt::{self, Write};
use std::io;

/// Why a value could not be decoded or encoded, and where.
// One pointer wide, so that a `Result` is hardly larger than its value.
pub struct Error(pub(crate) Box<Details>);

#[derive(Default)]
pub(crate) struct Details {
    pub(crate) code: Cow<'static, str>,
    pub(crate) message: String,
    /// Innermost first: the path is put together while returning.
    pub(crate) path: Vec<Segment>,
    pub(crate) offset: Option<usize>,
    pub(crate) line: Option<usize>,
    pub(crate) column: Option<usize>,
    pub(crate) pc: Option<Pc>,
    pub(crate) record: Option<usize>,
    pub(crate) io: Option<io::Error>,
    /// A fused read covers two instructions; this marks a failure of the second.
    pub(crate) in_second_step: bool,
}

/// The instruction that failed, numbered as `vmir lower` and `vmir dis` print the program.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pc {
    /// The procedure, `fN`.
    pub proc: u32,
    /// The block, `bN`.
    pub block: u32,
    /// The instruction's place in its block, from 0.
    pub instr: u32,
}

/// One step of the path to a value.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Segment {
    /// A field or a map key.
    Name(Cow<'static, str>),
    /// A place in a list or a tuple.
    Index(usize),
    /// A variant whose name is no key in the document, and so not part of the path.
    Variant(Cow<'static, str>),
}

impl Error {
    #[cold]
    pub(crate) fn new(
        code: impl Into<Cow<'static, str>>,
        message: impl Into<String>,
        offset: Option<usize>,
    ) -> Self {
        Self(Box::new(Details {
            code: code.into(),
            message: message.into(),
            offset,
            ..Details::default()
        }))
    }

    #[cold]
    pub(crate) fn from_io(action: &str, error: io::Error) -> Self {
        let mut wrapped = Self::new("io", format!("cannot {action}: {error}"), None);
        wrapped.0.io = Some(error);
        wrapped
    }

    /// Whether a limit or I/O ended the run, so that no other variant may be tried.
    #[allow(dead_code)]
    pub(crate) fn is_limit(&self) -> bool {
        matches!(
            self.code(),
            "depth-limit" | "call-limit" | "replay-limit" | "record-limit" | "io"
        )
    }

    /// A stable kebab-case name for the cause, such as `decode-missing-field`.
    #[must_use]
    pub fn code(&self) -> &str {
        &self.0.code
    }

    /// The cause in words, without its place.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The way from the root to the value, such as `events[1].radius`; empty for the root.
    #[must_use]
    pub fn path(&self) -> String {
        let mut path = String::new();
        for segment in self.0.path.iter().rev() {
            let is_plain = |c: char| c.is_alphanumeric() || "_-$@".contains(c);
            // Writing to a `String` cannot fail.
            let _ = match segment {
                Segment::Index(index) => write!(path, "[{index}]"),
                Segment::Name(name) if !name.is_empty() && name.chars().all(is_plain) => {
                    let dot = if path.is_empty() { "" } else { "." };
                    write!(path, "{dot}{}", shortened(name, 100))
                }
                Segment::Name(name) => {
                    write!(
                        path,
                        "[\"{}\"]",
                        shortened(&name.replace('\\', "\\\\").replace('"', "\\\""), 100)
                    )
                }
                Segment::Variant(_) => Ok(()),
            };
        }
        path
    }

    /// The byte offset in the input, from 0.
    #[must_use]
    pub fn offset(&self) -> Option<usize> {
        self.0.offset
    }

    /// The line in a JSON input, from 1.
    #[must_use]
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The column in a JSON input, in characters from 1.
    #[must_use]
    pub fn column(&self) -> Option<usize> {
        self.0.column
    }

    /// The instruction that failed, if a program was running.
    #[must_use]
    pub fn pc(&self) -> Option<Pc> {
        self.0.pc
    }

    /// Which record of a stream failed, from 1.
    #[must_use]
    pub fn record(&self) -> Option<usize> {
        self.0.record
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let details = &*self.0;
        if let Some(record) = details.record {
            write!(formatter, "record {record}: ")?;
        }
        let path = self.path();
        if !path.is_empty() {
            write!(formatter, "{}: ", shortened(&path, 300))?;
        }
        // A closing question stays at the end.
        let question = details
            .message
            .rfind("; ")
            .filter(|_| details.message.ends_with('?'));
        let (cause, question) = details
            .message
            .split_at(question.unwrap_or(details.message.len()));
        formatter.write_str(cause)?;
        let variant = details.path.iter().find_map(|segment| match segment {
            Segment::Variant(name) => Some(name),
            _ => None,
        });
        if let Some(name) = variant {
            write!(formatter, ", in variant {}", quoted(name))?;
        }
        formatter.write_str(question)?;
        match (details.line, details.column, details.offset) {
            (Some(line), Some(column), _) => write!(formatter, " (line {line}, column {column})"),
            (_, _, Some(offset)) => write!(formatter, " (byte {offset})"),
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "error[{}]: {self}", self.code())
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.io.as_ref().map(|error| error as _)
    }
}

impl From<Error> for io::Error {
    fn from(mut error: Error) -> Self {
        match error.0.io.take() {
            Some(inner) => inner,
            None if error.code() == "unexpected-eof" => {
                Self::new(io::ErrorKind::UnexpectedEof, error)
            }
            None => Self::new(io::ErrorKind::InvalidData, error),
        }
    }
}

impl fmt::Display for Pc {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "f{}:b{}:{}", self.proc, self.block, self.instr)
    }
}
