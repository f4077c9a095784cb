//! The error of every codec.

use crate::basics::code::{Category, Code};
use crate::basics::quoting::{quoted, shortened};
use std::borrow::Cow;
use std::fmt::{self, Write};
use std::io;

/// How many characters a message shows of one key, and of a whole path.
const MAX_KEY_CHARS: usize = 100;
const MAX_PATH_CHARS: usize = 300;

/// Why a value could not be decoded or encoded, and where.
// One pointer wide, so that a `Result` is hardly larger than its value.
pub struct Error(pub(crate) Box<Details>);

pub(crate) struct Details {
    pub(crate) code: Code,
    /// The cause, and then perhaps a question.
    pub(crate) message: String,
    /// Where the question starts. It stays last when the variant is named.
    question_at: Option<usize>,
    /// When no variant fits, the keys that would have let one.
    pub(crate) needed_keys: Vec<String>,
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

/// What an error says. Any string is one with only a cause.
pub struct Wording {
    pub(crate) cause: String,
    pub(crate) question: Option<String>,
    pub(crate) needed_keys: Vec<String>,
}

impl<T: Into<String>> From<T> for Wording {
    fn from(cause: T) -> Self {
        Self {
            cause: cause.into(),
            question: None,
            needed_keys: Vec::new(),
        }
    }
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

/// One part of the path to a value, as codecs record it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Segment {
    /// A field or a map key.
    Name(Cow<'static, str>),
    /// A place in a list or a tuple.
    Index(usize),
    /// A variant whose name is no key in the document, and so not part of the path.
    Variant(Cow<'static, str>),
}

/// One part of the path to a value, from [`Error::segments`], which has an example.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PathSegment<'a> {
    /// A field's name or a map's key. A key that is not a string is given as text.
    Key(&'a str),
    /// A place in a list or a tuple, from 0.
    Index(usize),
}

impl Error {
    #[cold]
    pub(crate) fn new(
        code: impl Into<Code>,
        wording: impl Into<Wording>,
        offset: Option<usize>,
    ) -> Self {
        let wording = wording.into();
        let mut error = Self(Box::new(Details {
            code: code.into(),
            message: wording.cause,
            question_at: None,
            needed_keys: wording.needed_keys,
            path: Vec::new(),
            offset,
            line: None,
            column: None,
            pc: None,
            record: None,
            io: None,
            in_second_step: false,
        }));
        if let Some(question) = wording.question {
            error.ask(&question);
        }
        error
    }

    /// Ends the message with a question.
    pub(crate) fn ask(&mut self, question: &str) {
        let details = &mut *self.0;
        details.question_at.get_or_insert(details.message.len());
        details.message.extend(["; ", question]);
    }

    #[cold]
    pub(crate) fn from_io(action: &str, error: io::Error) -> Self {
        let mut wrapped = Self::new(Code::Io, format!("cannot {action}: {error}"), None);
        wrapped.0.io = Some(error);
        wrapped
    }

    /// A stable kebab-case name for the cause, such as `decode-missing-field`.
    #[must_use]
    pub fn code(&self) -> &str {
        self.0.code.name()
    }

    /// What sort of thing went wrong. [`Category`] has an example.
    #[must_use]
    pub fn classify(&self) -> Category {
        self.0.code.category()
    }

    /// Whether this is a [`Category::Io`].
    ///
    /// ```
    /// let full: &mut [u8] = &mut [];
    /// assert!(vmir_runtime::json::to_writer(full, &7).unwrap_err().is_io());
    /// ```
    #[must_use]
    pub fn is_io(&self) -> bool {
        self.classify() == Category::Io
    }

    /// Whether this is a [`Category::Syntax`].
    ///
    /// ```
    /// assert!(vmir_runtime::json::from_str::<u8>("seven").unwrap_err().is_syntax());
    /// ```
    #[must_use]
    pub fn is_syntax(&self) -> bool {
        self.classify() == Category::Syntax
    }

    /// Whether this is a [`Category::Data`].
    ///
    /// ```
    /// assert!(vmir_runtime::json::from_str::<u8>("700").unwrap_err().is_data());
    /// ```
    #[must_use]
    pub fn is_data(&self) -> bool {
        self.classify() == Category::Data
    }

    /// Whether this is a [`Category::Eof`].
    ///
    /// ```
    /// assert!(vmir_runtime::json::from_str::<u8>("").unwrap_err().is_eof());
    /// ```
    #[must_use]
    pub fn is_eof(&self) -> bool {
        self.classify() == Category::Eof
    }

    /// Whether this is a [`Category::Limit`].
    ///
    /// ```
    /// let deep = "[".repeat(200);
    /// assert!(deep.parse::<vmir_runtime::Value>().unwrap_err().is_limit());
    /// ```
    #[must_use]
    pub fn is_limit(&self) -> bool {
        self.classify() == Category::Limit
    }

    /// How the reader or the writer failed, if one did.
    ///
    /// ```
    /// let full: &mut [u8] = &mut [];
    /// let error = vmir_runtime::json::to_writer(full, "text").unwrap_err();
    /// assert!(error.is_io());
    /// assert_eq!(error.io_error_kind(), Some(std::io::ErrorKind::WriteZero));
    /// ```
    #[must_use]
    pub fn io_error_kind(&self) -> Option<io::ErrorKind> {
        self.0.io.as_ref().map(io::Error::kind)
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
        for segment in self.segments() {
            let is_plain = |c: char| c.is_alphanumeric() || "_-$@".contains(c);
            // Writing to a `String` cannot fail.
            let _ = match segment {
                PathSegment::Index(index) => write!(path, "[{index}]"),
                PathSegment::Key(name) if !name.is_empty() && name.chars().all(is_plain) => {
                    let dot = if path.is_empty() { "" } else { "." };
                    write!(path, "{dot}{}", shortened(name, MAX_KEY_CHARS))
                }
                PathSegment::Key(name) => {
                    write!(
                        path,
                        "[\"{}\"]",
                        shortened(
                            &name.replace('\\', "\\\\").replace('"', "\\\""),
                            MAX_KEY_CHARS
                        )
                    )
                }
            };
        }
        path
    }

    /// The parts of [`Self::path`] from the root on, neither shortened nor escaped.
    ///
    /// ```
    /// use std::collections::BTreeMap;
    /// use vmir_runtime::{PathSegment, json};
    ///
    /// let error = json::from_str::<BTreeMap<String, Vec<u8>>>(r#"{"a.b": [1, -1]}"#).unwrap_err();
    /// assert!(error.segments().eq([PathSegment::Key("a.b"), PathSegment::Index(1)]));
    /// ```
    pub fn segments(&self) -> impl DoubleEndedIterator<Item = PathSegment<'_>> {
        self.0
            .path
            .iter()
            .rev()
            .filter_map(|segment| match segment {
                Segment::Name(name) => Some(PathSegment::Key(name)),
                Segment::Index(index) => Some(PathSegment::Index(*index)),
                Segment::Variant(_) => None,
            })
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

/// An error's record, path and message, for those who show its position in a way of their own.
#[must_use]
pub fn without_position(error: &Error) -> String {
    let details = &*error.0;
    let mut text = String::new();
    if let Some(record) = details.record {
        text += &format!("record {record}: ");
    }
    let path = error.path();
    if !path.is_empty() {
        text += &format!("{}: ", shortened(&path, MAX_PATH_CHARS));
    }
    let (cause, question) = details
        .question_at
        .and_then(|at| details.message.split_at_checked(at))
        .unwrap_or((&details.message, ""));
    text += cause;
    let variant = details.path.iter().find_map(|segment| match segment {
        Segment::Variant(name) => Some(name),
        _ => None,
    });
    if let Some(name) = variant {
        text += &format!(", in variant {}", quoted(name));
    }
    text + question
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&without_position(self))?;
        match (self.line(), self.column(), self.offset()) {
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
            None if error.0.code == Code::UnexpectedEof => {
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
