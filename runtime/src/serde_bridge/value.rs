//! serde's traits for [`Value`] and its kin, so that a type that holds one can keep its derives.
//! Tags and extensions take the forms that `ciborium` and `rmp-serde` give them.

use super::reserved_name::{CBOR_TAG, EXTENSION, TAGGED};
use crate::types::raw::{IgnoredAny, OwnedRawValue, RawValue};
use crate::types::value::{Entries, Value};
use serde_core::de::{
    self, Deserialize, Deserializer, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor,
};
use serde_core::ser::{self, Serialize, SerializeTupleVariant, Serializer};
use std::fmt;

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => to.serialize_unit(),
            Self::Bool(value) => to.serialize_bool(*value),
            Self::Uint(value) => match u64::try_from(*value) {
                Ok(value) => to.serialize_u64(value),
                Err(_) => to.serialize_u128(*value),
            },
            Self::Int(value) => match i64::try_from(*value) {
                Ok(value) => to.serialize_i64(value),
                Err(_) => to.serialize_i128(*value),
            },
            Self::Float(value) => to.serialize_f64(*value),
            Self::String(text) => to.serialize_str(text),
            Self::Bytes(bytes) => to.serialize_bytes(bytes),
            Self::Array(items) => to.collect_seq(items),
            Self::Map(entries) => to.collect_map(entries.iter().map(|(key, value)| (key, value))),
            Self::Tag(_, content) if to.is_human_readable() => content.serialize(to),
            Self::Tag(tag, content) => {
                let mut pair = to.serialize_tuple_variant(CBOR_TAG, 0, TAGGED, 2)?;
                pair.serialize_field(tag)?;
                pair.serialize_field(content)?;
                pair.end()
            }
            Self::Extension(kind, data) => {
                to.serialize_newtype_struct(EXTENSION, &(kind, Self::Bytes(data.clone())))
            }
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(AnyValue)
    }
}

struct AnyValue;

macro_rules! visits {
    ($($method:ident($($value:ident: $type:ty)?) => $result:expr;)*) => {$(
        fn $method<E: de::Error>(self, $($value: $type)?) -> Result<Value, E> {
            Ok($result)
        }
    )*};
}

impl<'de> Visitor<'de> for AnyValue {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("any value")
    }

    visits! {
        visit_unit() => Value::Null;
        visit_none() => Value::Null;
        visit_bool(value: bool) => Value::Bool(value);
        visit_u64(value: u64) => Value::Uint(value.into());
        visit_u128(value: u128) => Value::Uint(value);
        visit_i64(value: i64) => value.into();
        visit_i128(value: i128) => value.into();
        visit_f64(value: f64) => Value::Float(value);
        visit_str(text: &str) => Value::String(text.to_owned());
        visit_bytes(bytes: &[u8]) => Value::Bytes(bytes.to_owned());
    }

    fn visit_some<D: Deserializer<'de>>(self, from: D) -> Result<Value, D::Error> {
        Value::deserialize(from)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, from: D) -> Result<Value, D::Error> {
        let inner = Value::deserialize(from)?;
        Ok(match inner.decoded::<(i8, &[u8])>() {
            Ok((kind, data)) if inner[1].is_bytes() => Value::Extension(kind, data.to_vec()),
            _ => inner,
        })
    }

    fn visit_enum<A: EnumAccess<'de>>(self, choice: A) -> Result<Value, A::Error> {
        let (name, variant) = choice.variant::<Value>()?;
        if name != TAGGED {
            return Err(de::Error::invalid_type(de::Unexpected::Enum, &self));
        }
        let mut pair = variant.tuple_variant(2, self)?;
        match (pair[0].as_u64(), pair.pointer_mut("/1")) {
            (Some(tag), Some(content)) => Ok(Value::Tag(tag, Box::new(content.take()))),
            _ => Err(de::Error::custom("a CBOR tag needs a number and a value")),
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose())
            .collect::<Result<_, _>>()
            .map(Value::Array)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Value, A::Error> {
        let mut entries = Entries::default();
        while let Some((key, value)) = members.next_entry()? {
            entries.insert(key, value);
        }
        Ok(Value::Map(entries.list))
    }
}

impl Serialize for IgnoredAny {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_unit()
    }
}

impl<'de> Deserialize<'de> for IgnoredAny {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        de::IgnoredAny::deserialize(from).map(|_| Self)
    }
}

/// serde has no raw values, so this keeps the value but not its spelling.
impl Serialize for RawValue<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.decoded::<Value>()
            .map_err(ser::Error::custom)?
            .serialize(to)
    }
}

/// serde has no raw values, so this keeps the value but not its spelling.
impl<'de> Deserialize<'de> for RawValue<'_> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let is_text = from.is_human_readable();
        Self::from_value(&Value::deserialize(from)?, is_text).map_err(de::Error::custom)
    }
}

impl Serialize for OwnedRawValue {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        RawValue::serialize(self, to)
    }
}

impl<'de> Deserialize<'de> for OwnedRawValue {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        RawValue::deserialize(from).map(RawValue::into_owned)
    }
}
