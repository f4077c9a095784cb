//! Looking into values. `at` is always the position to report.

use super::error::{Error, Fault, fail};
use super::node::{Kind, Node};
use super::value::{Repr, Tag, Value};

/// The tag that `TYPEOF` compares.
#[inline]
#[must_use]
pub fn tag_of(value: &Value) -> Tag {
    match value.0 {
        Repr::Unit(_) => Tag::Unit,
        Repr::I64(_) => Tag::I64,
        Repr::U64(_) => Tag::U64,
        Repr::F64(_) => Tag::F64,
        Repr::Bool(_) => Tag::Bool,
        Repr::Char(_) => Tag::Char,
        Repr::Tuple(_) => Tag::Tuple,
        Repr::Other(ref node) => match node.kind {
            Kind::Variant | Kind::TupleVariant => Tag::Variant,
            Kind::Tuple => Tag::Tuple,
            Kind::Array => Tag::Array,
            Kind::String => Tag::String,
            Kind::Bytes => Tag::Bytes,
        },
    }
}

/// What `MATCH` sees in a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Subject {
    Bool(bool),
    Variant(u16),
    Other,
}

/// What `MATCH` sees in this value.
#[inline]
#[must_use]
pub fn subject(value: &Value) -> Subject {
    match &value.0 {
        Repr::Bool(truth) => Subject::Bool(*truth != 0),
        Repr::Other(node) if matches!(node.kind, Kind::Variant | Kind::TupleVariant) => {
            Subject::Variant(node.tag)
        }
        _ => Subject::Other,
    }
}

/// A variant's payload; unit for other values.
#[inline]
#[must_use]
pub fn payload(value: &Value) -> Value {
    match &value.0 {
        Repr::Other(node) if node.kind == Kind::Variant => {
            node.items().first().cloned().unwrap_or_default()
        }
        Repr::Other(node) if node.kind == Kind::TupleVariant => Value(Repr::Tuple(node.clone())),
        _ => Value::UNIT,
    }
}

/// `PROJECT`
#[inline]
pub fn project(tuple: &Value, field: usize, at: usize) -> Result<&Value, Error> {
    let Repr::Tuple(node) = &tuple.0 else {
        return Err(fail(Fault::ProjectOnNonTuple, at));
    };
    let fields = node.items();
    fields.get(field).ok_or_else(|| {
        fail(
            Fault::ProjectOutOfBounds {
                field,
                size: fields.len(),
            },
            at,
        )
    })
}

/// An array's elements, or `fault` for other values.
#[inline]
pub fn elements(array: &Value, fault: Fault, at: usize) -> Result<&[Value], Error> {
    array
        .node_of(Kind::Array)
        .map(Node::items)
        .ok_or_else(|| fail(fault, at))
}

/// `ARRAY_GET`
#[inline]
pub fn array_get(array: &Value, index: u64, at: usize) -> Result<&Value, Error> {
    let elements = elements(array, Fault::NotAnArray, at)?;
    let element = usize::try_from(index)
        .ok()
        .and_then(|index| elements.get(index));
    element.ok_or_else(|| {
        fail(
            Fault::ArrayIndexOutOfBounds {
                index,
                length: elements.len(),
            },
            at,
        )
    })
}

/// `ARRAY_LEN`, and the start of `FORALL`.
#[inline]
pub fn array_len(array: &Value, fault: Fault, at: usize) -> Result<u64, Error> {
    Ok(elements(array, fault, at)?.len() as u64)
}

/// The Rust types that hold one kind of value.
pub trait Scalar: Default {
    /// The value's contents, if it is of this kind.
    fn of(value: &Value) -> Option<Self>;
}

macro_rules! scalars {
    ($($type:ident $getter:ident),*) => {$(
        impl Scalar for $type {
            #[inline]
            fn of(value: &Value) -> Option<Self> {
                value.$getter()
            }
        }
    )*};
}

scalars!(i64 as_i64, u64 as_u64, f64 as_f64, bool as_bool, char as_char);

/// Unboxes a value, or gives `fault` if it is of another kind.
#[inline]
pub fn expect<T: Scalar>(value: &Value, fault: Fault, at: usize) -> Result<T, Error> {
    T::of(value).ok_or_else(|| fail(fault, at))
}

/// Unboxes a value whose kind the compiler has proved.
#[inline]
#[must_use]
pub fn known<T: Scalar>(value: &Value) -> T {
    T::of(value).unwrap_or_default()
}

/// Moves a value out of a local that is not read again.
#[inline]
pub fn take(value: &mut Value) -> Value {
    std::mem::take(value)
}

/// Whether a value can be passed from Rust for a `PARAM` with this tag.
#[must_use]
pub fn fits(value: &Value, parameter: Tag) -> bool {
    match parameter {
        Tag::None | Tag::FuncType | Tag::Path | Tag::Handle => true,
        Tag::Maybe | Tag::Result => tag_of(value) == Tag::Variant,
        _ => tag_of(value) == parameter,
    }
}
