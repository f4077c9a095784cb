//! Any document.

mod access;
mod compare;
mod convert;
mod decode;
mod display;
mod encode;
mod entries;
mod literal;
mod sink;
mod source;
mod tape;

pub(crate) use decode::from_scalar;
#[cfg(feature = "serde")]
pub(crate) use entries::Entries;
pub use literal::interpolate;
pub use sink::to_value;
pub use source::from_value;

/// Any document of any of the three formats.
///
/// Maps keep their order, and `==` compares it; [`sort_all_maps`](Self::sort_all_maps) first to
/// ignore it. [`value!`](crate::value) writes one as a literal, and `Display` shows one as JSON.
///
/// ```
/// use vmir_runtime::{Value, json};
///
/// let value: Value = json::from_str(r#"{"sizes": [1, -2.5]}"#)?;
/// assert_eq!(value["sizes"][0], 1);
/// assert_eq!(value["sizes"][1].as_f64(), Some(-2.5));
/// assert_eq!(value["colour"], Value::Null);
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `null`, or nil.
    #[default]
    Null,
    /// A boolean.
    Bool(bool),
    /// An integer from 0 up.
    Uint(u128),
    /// A negative integer.
    Int(i128),
    /// Any other number.
    Float(f64),
    /// Text.
    String(String),
    /// Binary data, which JSON writes as an array of numbers.
    Bytes(Vec<u8>),
    /// Items.
    Array(Vec<Value>),
    /// Keys and values, in the document's order. Decoding keeps the last value of a repeated key.
    Map(Vec<(Value, Value)>),
    /// A CBOR tag and its content. The other formats write only the content.
    Tag(u64, Box<Value>),
    /// A MessagePack extension's type and data. The other formats write them as a pair.
    Extension(i8, Vec<u8>),
}
