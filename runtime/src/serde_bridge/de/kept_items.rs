//! The items that follow an internal tag in an array, as a serde type's whole input.

use super::Bridge;
use super::flatten::{charge, revisit};
use crate::basics::context::Step;
use crate::basics::error::Segment;
use crate::contracts::source::Read;
use crate::contracts::tokens::kept::KeptMembers;
use crate::serde_bridge::Outcome;
use crate::serde_bridge::error::BridgeError;
use serde_core::de::{DeserializeSeed, Deserializer, Error, SeqAccess, Visitor};

/// Gives `deserialize` the kept items as a sequence, as serde does for `["Variant", item, …]`.
///
/// # Errors
///
/// What it fails with, items that it leaves, or the replay limit.
pub fn deserialize_kept_items<'de, S: Read<'de>, T>(
    source: &mut S,
    kept: &mut KeptMembers,
    deserialize: impl FnOnce(KeptItems<'_, S>) -> Outcome<T>,
) -> Step<T> {
    revisit(source, |bridge| {
        deserialize(KeptItems {
            bridge,
            starts: &kept.keys,
            taken: 0,
        })
    })
}

/// The `Deserializer` of kept items, and their `SeqAccess`.
pub struct KeptItems<'a, S> {
    bridge: Bridge<'a, S>,
    starts: &'a [Option<usize>],
    taken: usize,
}

impl<'de, S: Read<'de>> Deserializer<'de> for KeptItems<'_, S> {
    type Error = BridgeError;

    fn deserialize_any<V: Visitor<'de>>(mut self, visitor: V) -> Outcome<V::Value> {
        let value = visitor.visit_seq(&mut self)?;
        if self.taken < self.starts.len() {
            let expected = format!("{} items after the tag", self.taken);
            return Err(Error::invalid_length(self.starts.len(), &expected.as_str()));
        }
        Ok(value)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Outcome<V::Value> {
        if self.starts.is_empty() {
            visitor.visit_unit()
        } else {
            self.deserialize_any(visitor)
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Outcome<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    serde_core::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit
        seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

impl<'de, S: Read<'de>> SeqAccess<'de> for KeptItems<'_, S> {
    type Error = BridgeError;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<Option<T::Value>> {
        let Some(&Some(at)) = self.starts.get(self.taken) else {
            return Ok(None);
        };
        self.taken += 1;
        let (source, place) = (&mut *self.bridge.source, self.bridge.place);
        if source.context().error.is_some() {
            self.taken = self.starts.len();
            return Err(BridgeError::fatal(source.context()));
        }
        source.seek(at);
        // The tag is item 0.
        let segment = Segment::Index(self.taken);
        let item = seed
            .deserialize(Bridge { source, place })
            .map_err(|error| error.somewhere_in(at).within(segment))?;
        charge(source, at).map(|()| Some(item))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.starts.len() - self.taken)
    }
}
