//! The members of an object that compiled code left over, as a serde type's whole input.
//!
//! For `#[serde(flatten)]`, serde copies each member that the struct does not know, and then offers
//! the copies to each flattened field in turn. We note only where they are, and go back to them.

use super::entry::Entry;
use super::{Bridge, Place};
use crate::basics::code::Code;
use crate::basics::context::Step;
use crate::basics::quoting::quoted;
use crate::basics::token::Scalar;
use crate::contracts::source::Read;
use crate::contracts::tokens::kept::KeptMembers;
use crate::serde_bridge::Outcome;
use crate::serde_bridge::error::BridgeError;
use serde_core::de::{DeserializeSeed, Deserializer, Error, MapAccess, Unexpected, Visitor};

/// Gives `deserialize` the kept members, as serde does for a flattened field. A struct or an enum
/// takes those that it knows; a map sees all that are left, and takes none.
///
/// # Errors
///
/// What it fails with, or the replay limit.
pub fn deserialize_kept<'de, S: Read<'de>, T>(
    source: &mut S,
    kept: &mut KeptMembers,
    deserialize: impl FnOnce(Kept<'_, S>) -> Outcome<T>,
) -> Step<T> {
    revisit(source, |bridge| {
        deserialize(Kept::new(bridge, kept, Reader::FlattenedField))
    })
}

/// Gives `deserialize` the kept members, as serde does for the content of a newtype variant whose
/// tag stood among them.
///
/// # Errors
///
/// As [`deserialize_kept`].
pub fn deserialize_variant_content<'de, S: Read<'de>, T>(
    source: &mut S,
    kept: &mut KeptMembers,
    deserialize: impl FnOnce(Kept<'_, S>) -> Outcome<T>,
) -> Step<T> {
    revisit(source, |bridge| {
        deserialize(Kept::new(bridge, kept, Reader::Variant))
    })
}

/// Lets `read` go back in the source, and then returns to where it was.
pub(super) fn revisit<'de, S: Read<'de>, T>(
    source: &mut S,
    read: impl FnOnce(Bridge<'_, S>) -> Outcome<T>,
) -> Step<T> {
    let (end, token_at) = (source.last_offset(), *source.token_offset());
    let place = if source.context().is_strict() {
        Place::Strict
    } else {
        Place::BufferedValue
    };
    let mut bridge = Bridge { source, place };
    let start = bridge.mark();
    let result = bridge.recurse(read);
    start.go_back(source);
    *source.token_offset() = token_at;
    match result {
        Ok(_) if source.context().error.is_some() => Err(source.context().pending()),
        Ok(value) => Ok(value),
        Err(mut error) => {
            error.place(end);
            Err(error.raise(source.context()))
        }
    }
}

/// Charges what was read again since `start` to the replay limit.
pub(super) fn charge<'de>(source: &mut impl Read<'de>, start: usize) -> Outcome {
    let (end, length) = (source.offset(), source.length());
    let charged = source.context().replay(end, start.min(end), length);
    charged.map_err(|_| BridgeError::take(source.context()))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reader {
    /// Shares the members with other fields.
    FlattenedField,
    /// Has them to itself.
    Variant,
}

/// The `Deserializer` of kept members, and their `MapAccess`.
pub struct Kept<'a, S> {
    entry: Entry<'a, S>,
    keys: &'a mut [Option<usize>],
    reader: Reader,
    /// The only keys to give out. Their members are taken.
    names: Option<&'static [&'static str]>,
    next: usize,
}

impl<'a, 'de, S: Read<'de>> Kept<'a, S> {
    fn new(bridge: Bridge<'a, S>, kept: &'a mut KeptMembers, reader: Reader) -> Self {
        Self {
            entry: Entry::new(bridge.source, bridge.place),
            keys: &mut kept.keys,
            reader,
            names: None,
            next: 0,
        }
    }

    fn left(&self) -> usize {
        self.keys[self.next..].iter().flatten().count()
    }

    /// Moves to the key of the next member to give out, and says whether there is one.
    fn advance(&mut self) -> Outcome<bool> {
        while let Some(&slot) = self.keys.get(self.next) {
            self.next += 1;
            let Some(at) = slot else { continue };
            let Ok(is_wanted) = self.is_wanted(at) else {
                self.next = self.keys.len();
                return Err(BridgeError::fatal(self.entry.source.context()));
            };
            if is_wanted {
                self.keys[self.next - 1].take_if(|_| self.names.is_some());
                self.entry.source.seek(at);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_wanted(&mut self, key_at: usize) -> Step<bool> {
        let source = &mut *self.entry.source;
        if source.context().error.is_some() {
            return Err(source.context().pending());
        }
        let Some(names) = self.names else {
            return Ok(true);
        };
        source.seek(key_at);
        let key = source.key()?;
        let name: &[u8] = match &key {
            Scalar::Str(text) => text.as_bytes(),
            Scalar::Bytes(bytes) => bytes,
            _ => return Ok(false),
        };
        Ok(names.iter().any(|known| known.as_bytes() == name))
    }

    fn only(self, names: &'static [&'static str]) -> Self {
        Self {
            names: Some(names).filter(|_| self.reader == Reader::FlattenedField),
            ..self
        }
    }

    fn refuse<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        Err(Error::invalid_type(Unexpected::Map, &visitor))
    }
}

macro_rules! not_objects {
    ($($method:ident($($argument:ty),*))*) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $argument,)* visitor: V) -> Outcome<V::Value> {
            self.refuse(visitor)
        }
    )*};
}

impl<'de, S: Read<'de>> Deserializer<'de> for Kept<'_, S> {
    type Error = BridgeError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_map(self)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_map(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        visitor.visit_map(self.only(fields))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        if self.reader == Reader::Variant && self.left() != 1 {
            let expected = "one variant's name as the only key beside the tag";
            return Err(Error::invalid_length(self.left(), &expected));
        }
        let mut members = self.only(variants);
        if !members.advance()? {
            let message = format_args!("no key names a variant of {}", quoted(name));
            return Err(BridgeError::new(Code::NoMatch, message));
        }
        let value = visitor.visit_enum(&mut members.entry)?;
        charge(members.entry.source, members.entry.key_at).map(|()| value)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        if self.reader == Reader::Variant {
            return visitor.visit_some(self);
        }
        // serde has no other way to get `None` from a visitor once its content has failed.
        let option = visitor.__private_visit_untagged_option(self);
        option.map_err(|()| Error::custom("only structs and maps can be flattened"))
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        if self.reader == Reader::Variant && self.left() > 0 {
            return self.refuse(visitor);
        }
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Outcome<V::Value> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Outcome<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_unit()
    }

    not_objects! {
        deserialize_bool() deserialize_f32() deserialize_f64() deserialize_char()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_str() deserialize_string() deserialize_bytes() deserialize_byte_buf()
        deserialize_identifier() deserialize_seq() deserialize_tuple(usize)
        deserialize_tuple_struct(&'static str, usize)
    }
}

impl<'de, S: Read<'de>> MapAccess<'de> for Kept<'_, S> {
    type Error = BridgeError;

    fn next_key_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<Option<T::Value>> {
        if !self.advance()? {
            return Ok(None);
        }
        self.entry.key(seed).map(Some)
    }

    fn next_value_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<T::Value> {
        let value = self.entry.value(|bridge| seed.deserialize(bridge))?;
        charge(self.entry.source, self.entry.key_at).map(|()| value)
    }
}
