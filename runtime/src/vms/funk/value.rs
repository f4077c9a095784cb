//! The general value, and the ways out of it into unboxed ones.

use super::error::Fault;
use super::list::List;
use super::tree::{self, Meter};
use std::fmt;
use std::rc::Rc;

/// Any Funk value. Clones are cheap. It is displayed as `say` prints it, and compared as `eq` does.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
// With a one-byte tag, moves copy unaligned pieces that the processor cannot forward from its stores.
#[repr(u64)]
pub enum Value {
    /// No value: `()`.
    #[default]
    Unit,
    /// `true` or `false`.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// A float, possibly infinite or NaN.
    Float(f64),
    /// A string.
    String(Text),
    /// A list.
    List(List),
}

impl Value {
    /// Whether it is no list, and owns no memory.
    #[inline]
    pub(super) fn is_plain(&self) -> bool {
        !matches!(self, Self::List(_) | Self::String(Text(Storage::Shared(_))))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unit => formatter.write_str("()"),
            Self::Bool(value) => value.fmt(formatter),
            Self::Int(value) => value.fmt(formatter),
            Self::Float(value) => value.fmt(formatter),
            Self::String(text) => text.as_str().fmt(formatter),
            Self::List(list) => list.fmt(formatter),
        }
    }
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        tree::equal(self, other, &mut Meter(u64::MAX)) == Ok(true)
    }
}

/// An immutable string.
#[derive(Clone)]
pub struct Text(Storage);

/// Both pointers are thin, which keeps a [`Value`] at three words.
#[derive(Clone)]
enum Storage {
    Literal(&'static &'static str),
    Shared(Rc<String>),
}

impl Text {
    /// The characters.
    #[inline]
    pub fn as_str(&self) -> &str {
        match &self.0 {
            Storage::Literal(text) => text,
            Storage::Shared(text) => text,
        }
    }

    /// Gives up any memory that the string owns.
    #[inline]
    pub(super) fn release(&mut self) {
        self.0 = Storage::Literal(&"");
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        Self(Storage::Shared(Rc::new(text.to_owned())))
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(formatter)
    }
}

#[inline]
pub fn literal(text: &'static &'static str) -> Value {
    Value::String(Text(Storage::Literal(text)))
}

/// A type that generated code holds values in.
pub trait Unbox: Sized {
    fn unbox(value: &Value) -> Result<Self, Fault>;
}

impl Unbox for i64 {
    #[inline]
    fn unbox(value: &Value) -> Result<Self, Fault> {
        if let Value::Int(value) = value {
            Ok(*value)
        } else {
            Err(Fault::NotInt)
        }
    }
}

impl Unbox for f64 {
    #[inline]
    fn unbox(value: &Value) -> Result<Self, Fault> {
        if let Value::Float(value) = value {
            Ok(*value)
        } else {
            Err(Fault::NotNumber)
        }
    }
}

impl Unbox for bool {
    #[inline]
    fn unbox(value: &Value) -> Result<Self, Fault> {
        if let Value::Bool(value) = value {
            Ok(*value)
        } else {
            Err(Fault::NotBool)
        }
    }
}

impl Unbox for List {
    #[inline]
    fn unbox(value: &Value) -> Result<Self, Fault> {
        as_list(value).cloned()
    }
}

impl Unbox for Value {
    #[inline]
    fn unbox(value: &Value) -> Result<Self, Fault> {
        Ok(value.clone())
    }
}

#[inline]
pub fn unbox<T: Unbox>(value: Value) -> Result<T, Fault> {
    T::unbox(&value)
}

#[inline]
pub fn as_list(value: &Value) -> Result<&List, Fault> {
    if let Value::List(list) = value {
        Ok(list)
    } else {
        Err(Fault::NotList)
    }
}

#[inline]
pub fn as_text(value: &Value) -> Result<&str, Fault> {
    if let Value::String(text) = value {
        Ok(text.as_str())
    } else {
        Err(Fault::NotString)
    }
}

/// A Float, or an Int converted to one.
#[inline]
pub fn as_number(value: &Value) -> Result<f64, Fault> {
    match value {
        Value::Int(value) => Ok(*value as f64),
        Value::Float(value) => Ok(*value),
        _ => Err(Fault::NotNumber),
    }
}
