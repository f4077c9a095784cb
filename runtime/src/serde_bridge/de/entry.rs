//! One member of an object: its key, then its value. An enum's variant is one too.

use super::{Bridge, Place, deserialize_with};
use crate::basics::token::Format;
use crate::contracts::map_key::decode_key;
use crate::contracts::source::Read;
use crate::serde_bridge::Outcome;
use crate::serde_bridge::error::BridgeError;
use serde_core::Deserialize;
use serde_core::de::{
    DeserializeSeed, Deserializer, EnumAccess, Error, Unexpected, VariantAccess, Visitor,
};

/// An offset that no input has.
pub(super) const NOWHERE: usize = usize::MAX;

/// The member that is being read.
pub(super) struct Entry<'a, S> {
    pub(super) source: &'a mut S,
    /// That of the value.
    pub(super) place: Place,
    pub(super) key_at: usize,
    /// While the source is still here, nothing has taken the value.
    pub(super) value_at: usize,
}

impl<'a, 'de, S: Read<'de>> Entry<'a, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn new(source: &'a mut S, place: Place) -> Self {
        Self {
            source,
            place: place.of_value(),
            key_at: NOWHERE,
            value_at: NOWHERE,
        }
    }

    /// Gives `seed` the key that is due. Whatever it does with that, the value is due next.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn key<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<T::Value> {
        self.key_at = self.source.offset();
        if const { S::ENCODING.is_none() } {
            return self.key_by_itself(seed);
        }
        let bridge = Bridge {
            source: &mut *self.source,
            place: self.place.of_key(),
        };
        if bridge.is(Format::Json) && bridge.first_byte() != Some(b'"') {
            // The source words the error.
            self.pass_key()?;
            return Err(Error::custom("expected a key in double quotes"));
        }
        let key = seed.deserialize(bridge);
        if !self.quick_end_of_key() {
            self.pass_key()?;
        }
        self.value_at = self.source.offset();
        key.map_err(|error| error.somewhere_in(self.key_at))
    }

    /// Only an encoded document can be read in the middle of a key.
    fn key_by_itself<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<T::Value> {
        let key = self.source.key().and_then(|key| {
            self.key_at = *self.source.token_offset();
            decode_key(self.source, &key, |key| {
                deserialize_with(key, |bridge| seed.deserialize(bridge))
            })
        });
        self.value_at = self.source.offset();
        key.map_err(|_| BridgeError::take(self.source.context()))
    }

    /// Moves from the end of a key that was taken to its value, in the usual layouts.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_end_of_key(&mut self) -> bool {
        let at = self.source.offset();
        if S::ENCODING != Some(Format::Json) {
            return at != self.key_at;
        }
        self.source.quick_colon()
    }

    #[cold]
    #[inline(never)]
    fn pass_key(&mut self) -> Outcome {
        self.source.seek(self.key_at);
        let passed = match S::ENCODING {
            Some(Format::Json) => self.source.key().map(drop),
            _ => self.source.skip_value(),
        };
        self.value_at = self.source.offset();
        passed.map_err(|_| BridgeError::fatal(self.source.context()))
    }

    /// Gives `deserialize` the value.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn value<T>(
        &mut self,
        deserialize: impl FnOnce(Bridge<'_, S>) -> Outcome<T>,
    ) -> Outcome<T> {
        let bridge = Bridge {
            source: &mut *self.source,
            place: self.place,
        };
        deserialize(bridge).map_err(|error| self.under_key(error))
    }

    #[cold]
    #[inline(never)]
    fn under_key(&mut self, error: BridgeError) -> BridgeError {
        let error = error.somewhere_in(self.value_at);
        if self.key_at == NOWHERE {
            return error;
        }
        error.within(self.source.key_segment(self.key_at))
    }
}

impl<'de, S: Read<'de>> EnumAccess<'de> for &mut Entry<'_, S> {
    type Error = BridgeError;
    type Variant = Self;

    #[inline]
    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Outcome<(T::Value, Self)> {
        Ok((self.key(seed)?, self))
    }
}

impl<'de, S: Read<'de>> VariantAccess<'de> for &mut Entry<'_, S> {
    type Error = BridgeError;

    fn unit_variant(self) -> Outcome {
        self.value(|bridge| <()>::deserialize(bridge))
    }

    #[inline]
    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Outcome<T::Value> {
        self.value(|bridge| seed.deserialize(bridge))
    }

    #[inline]
    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        self.value(|bridge| {
            if !Bridge::<S>::IS_JSON && bridge.is_variant_content_any() {
                return bridge.deserialize_any(visitor);
            }
            bridge.deserialize_seq(visitor)
        })
    }

    #[inline]
    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        self.value(|bridge| {
            if !Bridge::<S>::IS_JSON && bridge.is_variant_content_any() {
                return bridge.deserialize_any(visitor);
            }
            bridge.deserialize_struct("", fields, visitor)
        })
    }
}

impl<'de, S: Read<'de>> Bridge<'_, S> {
    /// ciborium shows the visitor of a tuple or struct variant whatever is there.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_variant_content_any(&self) -> bool {
        self.is(Format::Cbor) && !self.place.is_buffered()
    }
}

/// A variant that is written as its name alone.
pub(super) struct NameOnly<'a, S>(pub(super) Bridge<'a, S>);

impl<'de, S: Read<'de>> EnumAccess<'de> for NameOnly<'_, S> {
    type Error = BridgeError;
    type Variant = NoContent;

    #[inline]
    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Outcome<(T::Value, NoContent)> {
        Ok((seed.deserialize(self.0)?, NoContent))
    }
}

/// What follows a variant's bare name.
pub(super) struct NoContent;

impl NoContent {
    #[cold]
    fn refuse(self) -> BridgeError {
        let expected = "an object with the variant's name as its key";
        Error::invalid_type(Unexpected::UnitVariant, &expected)
    }
}

impl<'de> VariantAccess<'de> for NoContent {
    type Error = BridgeError;

    #[inline]
    fn unit_variant(self) -> Outcome {
        Ok(())
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, _: T) -> Outcome<T::Value> {
        Err(self.refuse())
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, _: V) -> Outcome<V::Value> {
        Err(self.refuse())
    }

    fn struct_variant<V: Visitor<'de>>(self, _: &[&str], _: V) -> Outcome<V::Value> {
        Err(self.refuse())
    }
}
