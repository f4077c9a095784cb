//! What serde's data model lacks, in the disguises that the three libraries give it.

use super::Bridge;
use crate::contracts::source::Read;
use crate::serde_bridge::error::BridgeError;
use crate::serde_bridge::{Outcome, reserved_name};
use serde_core::de::value::{MapDeserializer, SeqDeserializer};
use serde_core::de::{
    DeserializeSeed, Deserializer, EnumAccess, Error, IntoDeserializer, SeqAccess, Unexpected,
    VariantAccess, Visitor,
};

/// Visits a piece of JSON text as a map from the reserved name to it.
pub(super) fn visit_text<'de, V: Visitor<'de>>(
    name: &'static str,
    text: &'de str,
    visitor: V,
) -> Outcome<V::Value> {
    let [name, text] = [name, text].map(Part::Text);
    visitor.visit_map(MapDeserializer::new(std::iter::once((name, text))))
}

/// Visits a MessagePack extension as a newtype around the pair of its type and its data.
pub(super) fn visit_extension<'de, V: Visitor<'de>>(
    kind: i8,
    data: &'de [u8],
    visitor: V,
) -> Outcome<V::Value> {
    let parts = [Part::Kind(kind), Part::Data(data)];
    visitor.visit_newtype_struct(SeqDeserializer::new(parts.into_iter()))
}

/// A piece of a disguise, which is visited as what it is whatever is asked for.
enum Part<'de> {
    Text(&'de str),
    Tag(u64),
    Kind(i8),
    Data(&'de [u8]),
}

impl<'de> Deserializer<'de> for Part<'de> {
    type Error = BridgeError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self {
            Self::Text(text) => visitor.visit_borrowed_str(text),
            Self::Tag(tag) => visitor.visit_u64(tag),
            Self::Kind(kind) => visitor.visit_i8(kind),
            Self::Data(data) => visitor.visit_borrowed_bytes(data),
        }
    }

    serde_core::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

impl<'de> IntoDeserializer<'de, BridgeError> for Part<'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// Visits a CBOR value as an enum that says whether it has a tag.
pub(super) fn visit_tag<'de, S: Read<'de>, V: Visitor<'de>>(
    mut bridge: Bridge<'_, S>,
    visitor: V,
) -> Outcome<V::Value> {
    let start = bridge.mark();
    bridge.recurse(|Bridge { source, place }| {
        let tag = source.cbor_tag();
        let content_at = source.offset();
        let content = Some(Bridge {
            source: &mut *source,
            place,
        });
        let result = visitor.visit_enum(MaybeTagged { tag, content });
        if result.is_err() || source.offset() == content_at {
            start.go_back(source);
        }
        result
    })
}

/// As a sequence, it gives up the tag and then the content.
struct MaybeTagged<'a, S> {
    tag: Option<u64>,
    content: Option<Bridge<'a, S>>,
}

impl<'de, S: Read<'de>> EnumAccess<'de> for MaybeTagged<'_, S> {
    type Error = BridgeError;
    type Variant = Self;

    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Outcome<(T::Value, Self)> {
        let name = match self.tag {
            Some(_) => reserved_name::TAGGED,
            None => reserved_name::UNTAGGED,
        };
        let variant = seed.deserialize(Part::Text(name))?;
        Ok((variant, self))
    }
}

fn not_a_tag(expected: &str) -> BridgeError {
    Error::invalid_type(Unexpected::Other("a CBOR tag"), &expected)
}

impl<'de, S: Read<'de>> VariantAccess<'de> for MaybeTagged<'_, S> {
    type Error = BridgeError;

    fn unit_variant(self) -> Outcome {
        Err(not_a_tag("a unit variant"))
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Outcome<T::Value> {
        seed.deserialize(self.content.ok_or_else(|| not_a_tag("its content"))?)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        visitor.visit_seq(self)
    }

    fn struct_variant<V: Visitor<'de>>(self, _: &[&str], _: V) -> Outcome<V::Value> {
        Err(not_a_tag("a struct variant"))
    }
}

impl<'de, S: Read<'de>> SeqAccess<'de> for MaybeTagged<'_, S> {
    type Error = BridgeError;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<Option<T::Value>> {
        if let Some(tag) = self.tag.take() {
            return seed.deserialize(Part::Tag(tag)).map(Some);
        }
        let content = self.content.take();
        content.map(|content| seed.deserialize(content)).transpose()
    }
}
