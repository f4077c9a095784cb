//! Any document.

use crate::basics::context::Step;
use crate::basics::token::{Kind, Scalar};
use crate::types::containers::{decode_entries, encode_entries};
use crate::{Decode, Encode, Sink, Source};
use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::ops::Index;

/// Any document of any of the three formats.
///
/// ```
/// use vmir_runtime::{Value, json};
///
/// let value: Value = json::from_str(r#"{"sizes": [1, -2.5]}"#)?;
/// assert_eq!(value["sizes"][0], Value::Uint(1));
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
}

impl Value {
    /// The value under a string key, if this is a map that has it.
    #[must_use]
    pub fn get(&self, key: &str) -> Option<&Self> {
        let Self::Map(entries) = self else {
            return None;
        };
        entries
            .iter()
            .rfind(|(name, _)| name.as_str() == Some(key))
            .map(|(_, value)| value)
    }

    /// The text, if this is a string.
    #[must_use]
    pub fn as_str(&self) -> Option<&str> {
        if let Self::String(text) = self {
            Some(text)
        } else {
            None
        }
    }

    /// The boolean, if this is one.
    #[must_use]
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(value) = self {
            Some(*value)
        } else {
            None
        }
    }

    /// The integer, if this is one that fits.
    #[must_use]
    pub fn as_u64(&self) -> Option<u64> {
        if let Self::Uint(value) = self {
            u64::try_from(*value).ok()
        } else {
            None
        }
    }

    /// The integer, if this is one that fits.
    #[must_use]
    pub fn as_i64(&self) -> Option<i64> {
        match *self {
            Self::Uint(value) => value.try_into().ok(),
            Self::Int(value) => value.try_into().ok(),
            _ => None,
        }
    }

    /// The nearest float, if this is a number.
    #[must_use]
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Uint(value) => Some(value as f64),
            Self::Int(value) => Some(value as f64),
            Self::Float(value) => Some(value),
            _ => None,
        }
    }

    /// The items, if this is an array.
    #[must_use]
    pub fn as_array(&self) -> Option<&[Self]> {
        if let Self::Array(items) = self {
            Some(items)
        } else {
            None
        }
    }
}

/// Gives [`Value::Null`] where there is no such key.
impl Index<&str> for Value {
    type Output = Self;

    fn index(&self, key: &str) -> &Self {
        self.get(key).unwrap_or(&Self::Null)
    }
}

/// Gives [`Value::Null`] where there is no such item.
impl Index<usize> for Value {
    type Output = Self;

    fn index(&self, index: usize) -> &Self {
        self.as_array()
            .and_then(|items| items.get(index))
            .unwrap_or(&Self::Null)
    }
}

/// The value of the token that `source` took last.
pub(crate) fn from_scalar<'de, S: Source<'de>>(source: &mut S, scalar: Scalar<'de>) -> Step<Value> {
    Ok(match scalar {
        Scalar::Null => Value::Null,
        Scalar::Bool(value) => Value::Bool(value),
        Scalar::Uint(value) => Value::Uint(value),
        Scalar::Int(value) => Value::Int(value),
        Scalar::Float(value) => Value::Float(value),
        Scalar::Str(text) => Value::String(text.into_owned()),
        Scalar::Bytes(bytes) => Value::Bytes(bytes.into_owned()),
        _ => Value::Float(source.convert(Kind::Scalar, &scalar)?),
    })
}

/// The entries of a map being built, each key once.
#[derive(Default)]
pub(crate) struct Entries {
    pub(crate) list: Vec<(Value, Value)>,
    /// From a key's hash to its place; kept only once searching the list would be slow.
    places: Option<HashMap<u64, usize, RandomState>>,
}

impl Entries {
    const SEARCHED: usize = 32;

    /// Says whether the key was there already.
    pub(crate) fn insert(&mut self, key: Value, value: Value) -> bool {
        let hash = |state: &RandomState, key: &Value| {
            let mut hasher = state.build_hasher();
            match key {
                Value::String(text) => (0, text).hash(&mut hasher),
                other => (1, format!("{other:?}")).hash(&mut hasher),
            }
            hasher.finish()
        };
        let Self { list, places } = self;
        let place = if list.len() < Self::SEARCHED {
            list.iter().position(|(known, _)| *known == key)
        } else {
            let places = places.get_or_insert_with(|| {
                let mut places = HashMap::new();
                for (place, (known, _)) in list.iter().enumerate() {
                    places.insert(hash(places.hasher(), known), place);
                }
                places
            });
            Some(
                *places
                    .entry(hash(places.hasher(), &key))
                    .or_insert(list.len()),
            )
        };
        match place
            .and_then(|place| list.get_mut(place))
            .filter(|(known, _)| *known == key)
        {
            Some(entry) => {
                entry.1 = value;
                true
            }
            None => {
                list.push((key, value));
                false
            }
        }
    }
}

impl<'de> Decode<'de> for Value {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        match source.peek() {
            Kind::ArrayStart => Vec::decode(source).map(Self::Array),
            Kind::ObjectStart => {
                let mut entries = Entries::default();
                let convert = |source: &mut S, key: &Scalar<'de>| from_scalar(source, key.clone());
                decode_entries(source, convert, |key, value| entries.insert(key, value))?;
                Ok(Self::Map(entries.list))
            }
            _ => {
                let scalar = source.kept_scalar()?;
                from_scalar(source, scalar)
            }
        }
    }
}

impl Encode for Value {
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        sink.payload(&match self {
            Self::Null => Scalar::Null,
            Self::Bool(value) => Scalar::Bool(*value),
            Self::Uint(value) => Scalar::Uint(*value),
            Self::Int(value) => Scalar::signed(*value),
            Self::Float(value) => Scalar::Float(*value),
            Self::String(text) => Scalar::Str(text.into()),
            Self::Bytes(bytes) => Scalar::Bytes(bytes.into()),
            Self::Array(items) => return items.encode(sink),
            Self::Map(entries) => {
                return encode_entries(sink, entries.iter().map(|(key, value)| (key, value)));
            }
        })
    }
}
