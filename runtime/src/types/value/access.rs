//! Looks into a value, and changes it.

use super::Value;
use crate::basics::pointer;
use std::ops::{Index, IndexMut};

impl Value {
    /// The value under a string key, if this is a map that has it.
    #[must_use]
    pub fn get(&self, key: &str) -> Option<&Self> {
        Some(&self.as_map()?[self.place_of(key)?].1)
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

    /// As [`Self::get`], to change it.
    ///
    /// ```
    /// let mut value = vmir_runtime::value!({"a": 1});
    /// *value.get_mut("a").unwrap() = 2.into();
    /// assert_eq!(value["a"], 2);
    /// ```
    #[must_use]
    pub fn get_mut(&mut self, key: &str) -> Option<&mut Self> {
        let place = self.place_of(key)?;
        Some(&mut self.as_map_mut()?[place].1)
    }

    /// Takes the entry with this string key out of a map. The others keep their order.
    ///
    /// ```
    /// let mut value = vmir_runtime::value!({"a": 1, "b": 2});
    /// assert_eq!(value.remove("a").unwrap(), 1);
    /// assert_eq!(value.to_string(), r#"{"b":2}"#);
    /// ```
    pub fn remove(&mut self, key: &str) -> Option<Self> {
        let place = self.place_of(key)?;
        Some(self.as_map_mut()?.remove(place).1)
    }

    /// Takes the value, and leaves null in its place.
    ///
    /// ```
    /// let mut value = vmir_runtime::value!(["a"]);
    /// assert_eq!(value[0].take(), "a");
    /// assert!(value[0].is_null());
    /// ```
    pub fn take(&mut self) -> Self {
        std::mem::take(self)
    }

    /// The value that a JSON Pointer (RFC 6901) leads to.
    ///
    /// ```
    /// let value = vmir_runtime::value!({"a/b": [1, 2]});
    /// assert_eq!(value.pointer("/a~1b/1").unwrap(), 2);
    /// assert!(value.pointer("/a~1b/2").is_none());
    /// ```
    #[must_use]
    pub fn pointer(&self, pointer: &str) -> Option<&Self> {
        pointer::keys(pointer)?.try_fold(self, |value, key| match value {
            Self::Array(items) => items.get(pointer::index(&key)?),
            _ => value.get(&key),
        })
    }

    /// As [`Self::pointer`], to change it.
    ///
    /// ```
    /// let mut value = vmir_runtime::value!({"a": [1]});
    /// *value.pointer_mut("/a/0").unwrap() = "one".into();
    /// assert_eq!(value["a"][0], "one");
    /// ```
    #[must_use]
    pub fn pointer_mut(&mut self, pointer: &str) -> Option<&mut Self> {
        pointer::keys(pointer)?.try_fold(self, |value, key| match value {
            Self::Array(items) => items.get_mut(pointer::index(&key)?),
            _ => value.get_mut(&key),
        })
    }

    /// The integer, if this is one from 0 up.
    ///
    /// ```
    /// assert_eq!(vmir_runtime::value!(u128::MAX).as_u128(), Some(u128::MAX));
    /// ```
    #[must_use]
    pub fn as_u128(&self) -> Option<u128> {
        if let Self::Uint(value) = *self {
            Some(value)
        } else {
            None
        }
    }

    /// The integer, if this is one that fits.
    ///
    /// ```
    /// assert_eq!(vmir_runtime::value!(i128::MIN).as_i128(), Some(i128::MIN));
    /// ```
    #[must_use]
    pub fn as_i128(&self) -> Option<i128> {
        match *self {
            Self::Uint(value) => value.try_into().ok(),
            Self::Int(value) => Some(value),
            _ => None,
        }
    }

    /// `()`, if this is null.
    ///
    /// ```
    /// assert_eq!(vmir_runtime::value!(null).as_null(), Some(()));
    /// ```
    #[must_use]
    pub fn as_null(&self) -> Option<()> {
        self.is_null().then_some(())
    }

    /// The data, if this is binary data.
    ///
    /// ```
    /// assert_eq!(vmir_runtime::Value::Bytes(vec![7]).as_bytes(), Some(&[7][..]));
    /// ```
    #[must_use]
    pub fn as_bytes(&self) -> Option<&[u8]> {
        if let Self::Bytes(bytes) = self {
            Some(bytes)
        } else {
            None
        }
    }

    /// As [`Self::as_array`], to change them.
    ///
    /// ```
    /// let mut value = vmir_runtime::value!([1]);
    /// value.as_array_mut().unwrap().push(2.into());
    /// assert_eq!(value.to_string(), "[1,2]");
    /// ```
    #[must_use]
    pub fn as_array_mut(&mut self) -> Option<&mut Vec<Self>> {
        if let Self::Array(items) = self {
            Some(items)
        } else {
            None
        }
    }

    /// The keys and values, if this is a map.
    ///
    /// ```
    /// assert_eq!(vmir_runtime::value!({"a": 1}).as_map().unwrap(), [("a".into(), 1.into())]);
    /// ```
    #[doc(alias = "as_object")]
    #[must_use]
    pub fn as_map(&self) -> Option<&[(Self, Self)]> {
        if let Self::Map(entries) = self {
            Some(entries)
        } else {
            None
        }
    }

    /// As [`Self::as_map`], to change them.
    ///
    /// ```
    /// let mut value = vmir_runtime::value!({"a": 1, "b": null});
    /// value.as_map_mut().unwrap().retain(|(_, value)| !value.is_null());
    /// assert_eq!(value.to_string(), r#"{"a":1}"#);
    /// ```
    #[doc(alias = "as_object_mut")]
    #[must_use]
    pub fn as_map_mut(&mut self) -> Option<&mut Vec<(Self, Self)>> {
        if let Self::Map(entries) = self {
            Some(entries)
        } else {
            None
        }
    }

    /// The number and the content, if this is a CBOR tag.
    ///
    /// ```
    /// let value: vmir_runtime::Value = vmir_runtime::cbor::from_slice(b"\xC1\x07").unwrap();
    /// assert_eq!(value.as_tag(), Some((1, &7.into())));
    /// ```
    #[must_use]
    pub fn as_tag(&self) -> Option<(u64, &Self)> {
        if let Self::Tag(tag, content) = self {
            Some((*tag, content))
        } else {
            None
        }
    }

    /// The type and the data, if this is a MessagePack extension.
    ///
    /// ```
    /// let value: vmir_runtime::Value = vmir_runtime::msgpack::from_slice(b"\xD4\x05x").unwrap();
    /// assert_eq!(value.as_extension(), Some((5, &b"x"[..])));
    /// ```
    #[must_use]
    pub fn as_extension(&self) -> Option<(i8, &[u8])> {
        if let Self::Extension(kind, data) = self {
            Some((*kind, data))
        } else {
            None
        }
    }

    fn place_of(&self, key: &str) -> Option<usize> {
        self.as_map()?
            .iter()
            .rposition(|(name, _)| name.as_str() == Some(key))
    }
}

macro_rules! tests_of_kind {
    ($($name:ident, $what:literal, $example:literal: |$value:ident| $test:expr;)*) => {
        impl Value {$(
            #[doc = concat!("Whether this is ", $what, ".")]
            ///
            /// ```
            /// # use vmir_runtime::{Value, value};
            #[doc = concat!("assert!(", $example, ".", stringify!($name), "());")]
            /// ```
            #[must_use]
            pub fn $name(&self) -> bool {
                let $value = self;
                $test
            }
        )*}
    };
}

tests_of_kind! {
    is_null, "null", "value!(null)": |value| matches!(value, Self::Null);
    is_boolean, "a boolean", "value!(false)": |value| value.as_bool().is_some();
    is_number, "an integer or a float", "value!(1)": |value| value.as_f64().is_some();
    is_u64, "an integer that fits `u64`", "value!(1)": |value| value.as_u64().is_some();
    is_i64, "an integer that fits `i64`", "value!(-1)": |value| value.as_i64().is_some();
    is_f64, "a number that is no integer", "value!(1.0)": |value| matches!(value, Self::Float(_));
    is_string, "a string", "value!(\"a\")": |value| value.as_str().is_some();
    is_bytes, "binary data", "Value::Bytes(vec![1])": |value| value.as_bytes().is_some();
    is_array, "an array", "value!([])": |value| value.as_array().is_some();
    is_map, "a map", "value!({})": |value| value.as_map().is_some();
    is_object, "a map, by its name in JSON", "value!({})": |value| value.is_map();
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

/// Adds the key, with null, if it is not there. Null first becomes an empty map.
///
/// ```
/// let mut value = vmir_runtime::Value::Null;
/// value["a"]["b"] = 1.into();
/// assert_eq!(value.to_string(), r#"{"a":{"b":1}}"#);
/// ```
///
/// # Panics
///
/// If this is neither a map nor null. [`Value::get_mut`] does not.
impl IndexMut<&str> for Value {
    #[track_caller]
    fn index_mut(&mut self, key: &str) -> &mut Self {
        if self.is_null() {
            *self = Self::Map(Vec::new());
        }
        let place = self.place_of(key);
        let Self::Map(entries) = self else {
            panic!("cannot set the key {key:?} of a value that is not a map");
        };
        let place = place.unwrap_or_else(|| {
            entries.push((key.into(), Self::Null));
            entries.len() - 1
        });
        &mut entries[place].1
    }
}

/// # Panics
///
/// If this is not an array, or has no such item.
impl IndexMut<usize> for Value {
    #[track_caller]
    fn index_mut(&mut self, index: usize) -> &mut Self {
        let Self::Array(items) = self else {
            panic!("cannot set item {index} of a value that is not an array");
        };
        &mut items[index]
    }
}

impl Index<&String> for Value {
    type Output = Self;

    fn index(&self, key: &String) -> &Self {
        &self[key.as_str()]
    }
}

impl IndexMut<&String> for Value {
    #[track_caller]
    fn index_mut(&mut self, key: &String) -> &mut Self {
        &mut self[key.as_str()]
    }
}
