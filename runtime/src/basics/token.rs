//! The tokens that every format is read as.

use crate::basics::quoting::{quoted, shortened};
use std::borrow::Cow;

/// A token's kind, in the order of its byte in binary programs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Kind {
    ObjectStart,
    ObjectEnd,
    ArrayStart,
    ArrayEnd,
    Key,
    Scalar,
    Null,
    Eof,
}

impl Kind {
    /// Every kind with its name in text programs.
    pub const ALL: [(Self, &'static str); 8] = [
        (Self::ObjectStart, "object-start"),
        (Self::ObjectEnd, "object-end"),
        (Self::ArrayStart, "array-start"),
        (Self::ArrayEnd, "array-end"),
        (Self::Key, "key"),
        (Self::Scalar, "scalar"),
        (Self::Null, "null"),
        (Self::Eof, "eof"),
    ];

    /// The name in text programs.
    #[must_use]
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub(crate) fn in_words(self) -> &'static str {
        match self {
            Self::ObjectStart => "an object",
            Self::ObjectEnd => "the end of the object",
            Self::ArrayStart => "an array",
            Self::ArrayEnd => "the end of the array",
            Self::Key => "a key",
            Self::Scalar => "a string, number or boolean",
            Self::Null => "null",
            Self::Eof => "the end of the input",
        }
    }
}

/// The format whose rules a source or a sink follows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Format {
    Json,
    MessagePack,
    Cbor,
}

impl Format {
    /// What messages call it.
    #[must_use]
    pub const fn name(self) -> &'static str {
        match self {
            Self::Json => "JSON",
            Self::MessagePack => "MessagePack",
            Self::Cbor => "CBOR",
        }
    }
}

/// What only one binary format has, and no token stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Special {
    /// A CBOR tag, other than that of an integer of up to 128 bits.
    Tag,
    /// A MessagePack extension.
    Extension,
}

/// What holds members: keyed ones, or items.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Container {
    Object,
    Array,
}

impl Container {
    /// The token that closes it.
    #[must_use]
    pub fn end(self) -> Kind {
        match self {
            Self::Object => Kind::ObjectEnd,
            Self::Array => Kind::ArrayEnd,
        }
    }
}

/// The payload of a key, a scalar or a null.
#[derive(Debug, Clone, Default, PartialEq)]
#[allow(missing_docs)]
pub enum Scalar<'de> {
    #[default]
    Null,
    Bool(bool),
    Uint(u128),
    /// Always negative.
    Int(i128),
    Float(f64),
    /// A JSON float, kept as text so that it rounds once whichever width it becomes.
    Decimal(&'de str),
    Str(Cow<'de, str>),
    Bytes(Cow<'de, [u8]>),
}

impl Scalar<'_> {
    pub(crate) fn signed(value: i128) -> Self {
        u128::try_from(value).map_or(Self::Int(value), Self::Uint)
    }

    /// The text of a string.
    #[inline]
    #[must_use]
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Str(text) => Some(text),
            _ => None,
        }
    }

    /// Whether this is the integer `value`.
    #[must_use]
    pub fn is_integer(&self, value: i64) -> bool {
        *self == Self::signed(value.into())
    }

    /// As a path segment or a JSON key.
    #[must_use]
    pub fn to_text(&self) -> String {
        match self {
            Self::Null => "null".to_owned(),
            Self::Bool(value) => value.to_string(),
            Self::Uint(value) => value.to_string(),
            Self::Int(value) => value.to_string(),
            Self::Float(value) => format!("{value:?}"),
            Self::Decimal(text) => (*text).to_owned(),
            Self::Str(text) => text.to_string(),
            Self::Bytes(bytes) => bytes.iter().map(|byte| format!("{byte:02x}")).collect(),
        }
    }

    pub(crate) fn in_words(&self) -> String {
        match self {
            Self::Str(text) => format!("the string {}", quoted(text)),
            Self::Bytes(bytes) => format!("{} bytes", bytes.len()),
            _ => shortened(&self.to_text(), 60),
        }
    }
}
