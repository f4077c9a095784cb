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
    /// Only as a key being written, which JSON prints with the digits of its own width.
    Float32(f32),
    /// A JSON float, kept as text so that it rounds once whichever width it becomes.
    Decimal(&'de str),
    Str(Cow<'de, str>),
    Bytes(Cow<'de, [u8]>),
    Opaque(Opaque<'de>),
}

/// An item of a binary format that is no plain scalar. It matches no name, and converts to no number
/// or string; so it is an error only where a program needs its value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Opaque<'de> {
    /// A key that is an array or a map. `decode_key` reads it.
    Container(Container),
    /// A MessagePack extension of this type.
    Extension(i8),
    /// A CBOR simple value that has no meaning.
    Simple(u8),
    /// A CBOR integer of more than 128 bits.
    HugeInteger,
    /// A key that gives the place of a field, past the last one.
    Place(u128),
    /// A MessagePack string that is not UTF-8. Before 2013 the format had no other way to hold bytes.
    NotUtf8(&'de [u8]),
}

impl Opaque<'_> {
    fn in_words(self) -> String {
        match self {
            Self::Container(Container::Array) => Kind::ArrayStart.in_words().to_owned(),
            Self::Container(Container::Object) => Kind::ObjectStart.in_words().to_owned(),
            Self::Extension(-1) => "a MessagePack timestamp".to_owned(),
            Self::Extension(kind) => format!("MessagePack extension type {kind}"),
            Self::Simple(value) => format!("CBOR simple value {value}"),
            Self::HugeInteger => "an integer of more than 128 bits".to_owned(),
            Self::Place(place) => place.to_string(),
            Self::NotUtf8(_) => "a string that is not UTF-8".to_owned(),
        }
    }
}

impl Scalar<'_> {
    pub(crate) fn signed(value: i128) -> Self {
        u128::try_from(value).map_or(Self::Int(value), Self::Uint)
    }

    /// The text of a string, or of bytes that are UTF-8: some writers give names so.
    #[inline]
    #[must_use]
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Str(text) => Some(text),
            Self::Bytes(bytes) => std::str::from_utf8(bytes).ok(),
            _ => None,
        }
    }

    /// Applies `look` to the name that this key stands for: its text, or an integer's digits.
    #[inline]
    pub(crate) fn with_name<T>(&self, look: impl FnOnce(&str) -> T) -> Option<T> {
        let mut digits = itoa::Buffer::new();
        Some(look(match *self {
            Self::Uint(value) => digits.format(u64::try_from(value).ok()?),
            Self::Int(value) => digits.format(i64::try_from(value).ok()?),
            _ => self.as_str()?,
        }))
    }

    /// Whether `match-key` of `name` takes this key.
    #[must_use]
    pub fn is_name(&self, name: &str) -> bool {
        self.with_name(|own| own == name).unwrap_or(false)
    }

    /// The same, apart from the input. What can only borrow becomes its text.
    pub(crate) fn into_owned(self) -> Scalar<'static> {
        match self {
            Self::Null => Scalar::Null,
            Self::Bool(value) => Scalar::Bool(value),
            Self::Uint(value) => Scalar::Uint(value),
            Self::Int(value) => Scalar::Int(value),
            Self::Float(value) => Scalar::Float(value),
            Self::Float32(value) => Scalar::Float32(value),
            Self::Str(text) => Scalar::Str(text.into_owned().into()),
            Self::Bytes(bytes) => Scalar::Bytes(bytes.into_owned().into()),
            Self::Decimal(_) | Self::Opaque(_) => Scalar::Str(self.to_text().into()),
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
            Self::Float32(value) => format!("{value:?}"),
            Self::Opaque(item) => item.in_words(),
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
