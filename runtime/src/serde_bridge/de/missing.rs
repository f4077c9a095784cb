//! What a serde type makes of a field that is not there.

use serde_core::de::{self, Deserialize, Deserializer, Visitor};
use std::fmt;

/// The value that serde's derive gives a missing field of this type: `None` for an `Option`, also
/// behind an alias or a transparent wrapper. Most types have none.
#[must_use]
pub fn deserialize_missing<'de, T: Deserialize<'de>>() -> Option<T> {
    T::deserialize(Missing).ok()
}

/// Both the deserializer and its only error.
#[derive(Debug)]
struct Missing;

impl<'de> Deserializer<'de> for Missing {
    type Error = Self;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Self> {
        Err(self)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self> {
        visitor.visit_none()
    }

    serde_core::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit
        unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

impl de::Error for Missing {
    fn custom<T: fmt::Display>(_: T) -> Self {
        Self
    }
}

impl fmt::Display for Missing {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("missing field")
    }
}

impl std::error::Error for Missing {}
