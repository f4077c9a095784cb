//! Our errors inside serde code, and serde's errors in our words.
//!
//! serde code may drop an error and go on, or quote it in another. So an error leaves the source's
//! or sink's context for as long as serde code has it, and goes back at the edge of the bridge.

use crate::basics::code::Code;
use crate::basics::context::{Context, Failed};
use crate::basics::error::{Error, Segment};
use crate::basics::quoting::{quoted, shortened};
use crate::basics::token::Scalar;
use crate::contracts::hint;
use serde_core::de::{self, Expected, Unexpected};
use serde_core::ser;
use std::fmt::{self, Display};

/// Messages from serde code may quote any amount of input.
const MAX_MESSAGE_CHARS: usize = 400;

/// The error type of the bridge's `Serializer` and `Deserializer`.
#[derive(Debug)]
pub struct BridgeError(Error);

impl BridgeError {
    #[cold]
    pub(super) fn new(code: Code, message: impl Display) -> Self {
        let message = shortened(&message.to_string(), MAX_MESSAGE_CHARS);
        Self(Error::new(code, message, None))
    }

    /// Takes the error that a step has just recorded. A copy of a limit's error stays behind,
    /// because dropping that one must not turn it into a wrong result.
    #[cold]
    #[inline(never)]
    pub(super) fn take(context: &mut Context) -> Self {
        let error = context.take_error();
        if error.is_limit() {
            context.raise(copy_of(&error));
        }
        Self(error)
    }

    /// As [`Self::take`], always leaving a copy: nothing more can be read after this error.
    #[cold]
    #[inline(never)]
    pub(super) fn fatal(context: &mut Context) -> Self {
        let error = context.take_error();
        context.raise(copy_of(&error));
        Self(error)
    }

    /// Hands the error back.
    #[cold]
    #[inline(never)]
    pub(super) fn raise(self, context: &mut Context) -> Failed {
        context.raise(self.0)
    }

    pub(super) fn is_missing_field(&self) -> bool {
        self.0.0.code == Code::MissingField
    }

    /// Gives an error that serde code made its place. One that has a place keeps it.
    pub(super) fn place(&mut self, at: usize) {
        self.0.0.offset.get_or_insert(at);
    }

    /// As [`Self::place`], for an error from somewhere inside the value at `at`.
    #[cold]
    #[inline(never)]
    pub(super) fn somewhere_in(mut self, at: usize) -> Self {
        if self.0.offset().is_none() {
            // serde read from a copy of its own, so the way to the field that it named is unknown.
            self.0.0.path.clear();
            self.place(at);
        }
        self
    }

    #[cold]
    #[inline(never)]
    pub(super) fn within(mut self, segment: Segment) -> Self {
        self.0.0.path.push(segment);
        self
    }

    fn unknown(code: Code, name: &str, known: &[&str]) -> Self {
        let known: Vec<String> = known.iter().map(|name| quoted(name)).collect();
        let note = if known.is_empty() {
            String::new()
        } else {
            format!("expected one of {}", known.join(", "))
        };
        let message = hint::failure(code.name(), &note, Some(&Scalar::Str(name.into())));
        Self(Error::new(code, message, None))
    }
}

fn copy_of(error: &Error) -> Error {
    Error::new(error.0.code.clone(), error.message(), error.offset())
}

/// What was found, as our other errors put it.
fn in_words(found: Unexpected<'_>) -> String {
    match found {
        Unexpected::Bool(value) => value.to_string(),
        Unexpected::Unsigned(value) => value.to_string(),
        Unexpected::Signed(value) => value.to_string(),
        Unexpected::Float(value) => Scalar::Float(value).in_words(),
        Unexpected::Str(text) => Scalar::Str(text.into()).in_words(),
        Unexpected::Bytes(bytes) => Scalar::Bytes(bytes.into()).in_words(),
        Unexpected::Unit | Unexpected::Option => "null".to_owned(),
        Unexpected::Seq => "an array".to_owned(),
        Unexpected::Map => "an object".to_owned(),
        Unexpected::UnitVariant => "only the variant's name".to_owned(),
        other => other.to_string(),
    }
}

/// Whether a visitor expects just a primitive integer.
fn is_integer_type(expected: &str) -> bool {
    let width = expected.strip_prefix(['u', 'i']);
    matches!(width, Some("8" | "16" | "32" | "64" | "128" | "size"))
}

impl de::Error for BridgeError {
    #[cold]
    fn custom<T: Display>(message: T) -> Self {
        Self::new(Code::DecodeInvalidValue, message)
    }

    #[cold]
    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let (words, expected) = (in_words(found), expected.to_string());
        let advice = match found {
            Unexpected::Str(_) | Unexpected::Bytes(_) if expected.starts_with("a borrowed ") => {
                let advice = "so it cannot be borrowed; use `Cow` or an owned type";
                let message = format_args!("{words} has escapes or pieces, {advice}");
                return Self::new(Code::CannotBorrow, message);
            }
            Unexpected::Str(text) if is_integer_type(&expected) && text.parse::<i128>().is_ok() => {
                "; a number in quotes is a string, so remove the quotes"
            }
            Unexpected::Signed(_) if is_integer_type(&expected) => {
                return Self::invalid_value(found, &expected.as_str());
            }
            _ => "",
        };
        let message = format_args!("expected {expected}, found {words}{advice}");
        Self::new(Code::TypeMismatch, message)
    }

    #[cold]
    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let is_integer = matches!(found, Unexpected::Unsigned(_) | Unexpected::Signed(_));
        let (found, expected) = (in_words(found), expected.to_string());
        if is_integer && is_integer_type(&expected) {
            let message = format_args!("{found} is out of range for {expected}");
            return Self::new(Code::OutOfRange, message);
        }
        Self::custom(format_args!("expected {expected}, found {found}"))
    }

    #[cold]
    fn invalid_length(length: usize, expected: &dyn Expected) -> Self {
        let message = format_args!("expected {expected}, found a length of {length}");
        Self::new(Code::WrongLength, message)
    }

    #[cold]
    fn unknown_variant(name: &str, known: &'static [&'static str]) -> Self {
        Self::unknown(Code::UnknownVariant, name, known)
    }

    #[cold]
    fn unknown_field(name: &str, known: &'static [&'static str]) -> Self {
        Self::unknown(Code::UnknownField, name, known)
    }

    #[cold]
    fn missing_field(name: &'static str) -> Self {
        let message = format_args!("missing field {}", quoted(name));
        Self::new(Code::MissingField, message).within(Segment::Name(name.into()))
    }

    #[cold]
    fn duplicate_field(name: &'static str) -> Self {
        let message = format_args!("duplicate field {}", quoted(name));
        Self::new(Code::DuplicateField, message)
    }
}

impl ser::Error for BridgeError {
    #[cold]
    fn custom<T: Display>(message: T) -> Self {
        Self::new(Code::EncodeInvalidValue, message)
    }
}

/// The cause and the path so far, for serde code that quotes it in an error of its own.
impl Display for BridgeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = self.0.path();
        if !path.is_empty() {
            write!(formatter, "{path}: ")?;
        }
        formatter.write_str(self.0.message())
    }
}

impl std::error::Error for BridgeError {}
