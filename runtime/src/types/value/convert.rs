//! Makes a value of a standard type.

use super::Value;
use super::entries::Entries;
use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

macro_rules! conversions {
    ($($($type:ty),* => |$value:pat_param| $result:expr;)*) => {$($(
        impl From<$type> for Value {
            #[inline]
            fn from($value: $type) -> Self {
                $result
            }
        }
    )*)*};
}

conversions! {
    () => |()| Self::Null;
    bool => |value| Self::Bool(value);
    u8, u16, u32, u64, usize => |value| Self::Uint(value as u128);
    u128 => |value| Self::Uint(value);
    i8, i16, i32, i64, isize => |value| Self::from(value as i128);
    i128 => |value| u128::try_from(value).map_or(Self::Int(value), Self::Uint);
    f32 => |value| Self::Float(value.into());
    f64 => |value| Self::Float(value);
    String => |text| Self::String(text);
    char, &str, &String, Box<str>, Cow<'_, str> => |text| Self::String(text.into());
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, T::into)
    }
}

/// Gives an array, also for `Vec<u8>`; [`Value::Bytes`] is only ever made by name.
impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        items.into_iter().collect()
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        items.into_iter().collect()
    }
}

impl<T: Into<Value> + Clone> From<&[T]> for Value {
    fn from(items: &[T]) -> Self {
        items.iter().cloned().collect()
    }
}

impl<K: Into<Value>, V: Into<Value>> From<BTreeMap<K, V>> for Value {
    fn from(map: BTreeMap<K, V>) -> Self {
        map.into_iter().collect()
    }
}

impl<K: Into<Value>, V: Into<Value>, H> From<HashMap<K, V, H>> for Value {
    fn from(map: HashMap<K, V, H>) -> Self {
        map.into_iter().collect()
    }
}

/// Collects an array.
///
/// ```
/// assert_eq!(vmir_runtime::Value::from_iter(1..4).to_string(), "[1,2,3]");
/// ```
impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::Array(items.into_iter().map(T::into).collect())
    }
}

/// Collects a map. A repeated key keeps its first place and its last value.
///
/// ```
/// let map = vmir_runtime::Value::from_iter([("a", 1), ("b", 2), ("a", 3)]);
/// assert_eq!(map.to_string(), r#"{"a":3,"b":2}"#);
/// ```
impl<K: Into<Value>, V: Into<Value>> FromIterator<(K, V)> for Value {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let pairs = pairs
            .into_iter()
            .map(|(key, value)| (key.into(), value.into()));
        Self::Map(pairs.collect::<Entries>().list)
    }
}
