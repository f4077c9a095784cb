//! A serde `Deserializer` that takes one value from a source.
//!
//! serde code may drop an error and go on, as a visitor that keeps only the good records of a list
//! does. One rule makes that work: a method takes its whole value, or leaves all of it due. Whoever
//! gave out the value skips it if the source has not moved.

mod entry;
pub(super) mod flatten;
pub(super) mod hint;
mod json_bytes;
pub(super) mod kept_items;
mod members;
pub(super) mod missing;
mod reserved;
mod token;

use super::error::BridgeError;
use super::{Outcome, reserved_name};
use crate::basics::context::Step;
use crate::basics::token::{Format, Kind};
use crate::contracts::source::Read;
use entry::NameOnly;
use hint::Hint;
use serde_core::de::{Deserializer, Expected, Visitor};
use token::Token;

/// Gives `deserialize` the value that is due.
///
/// # Errors
///
/// What it fails with.
#[inline]
pub fn deserialize_with<'de, S: Read<'de>, T>(
    source: &mut S,
    deserialize: impl FnOnce(Bridge<'_, S>) -> Outcome<T>,
) -> Step<T> {
    deserialize_in(Place::Value, source, deserialize)
}

/// As [`deserialize_with`], for a value that serde's derive would have copied first: one inside an
/// untagged or internally tagged enum, or a flattened field.
///
/// # Errors
///
/// What it fails with.
#[inline]
pub fn deserialize_buffered<'de, S: Read<'de>, T>(
    source: &mut S,
    deserialize: impl FnOnce(Bridge<'_, S>) -> Outcome<T>,
) -> Step<T> {
    deserialize_in(Place::BufferedValue, source, deserialize)
}

#[inline(always)]
fn deserialize_in<'de, S: Read<'de>, T>(
    place: Place,
    source: &mut S,
    deserialize: impl FnOnce(Bridge<'_, S>) -> Outcome<T>,
) -> Step<T> {
    let place = if source.context().is_strict() {
        Place::Strict
    } else if S::IS_KEY {
        place.of_key()
    } else {
        place
    };
    let at = source.offset();
    match deserialize(Bridge { source, place }) {
        Ok(value) if source.offset() != at => Ok(value),
        Ok(value) => pass_value(source).map(|()| value),
        Err(error) => Err(error.somewhere_in(at).raise(source.context())),
    }
}

/// The result of serde code that took nothing stands, if the value is at least well-formed.
#[cold]
fn pass_value<'de>(source: &mut impl Read<'de>) -> Step<()> {
    if source.context().error.is_some() {
        return Err(source.context().pending());
    }
    source.skip_value()
}

/// Where a value stands, as far as that changes how serde reads it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Value,
    /// Its text may stand for a number or a boolean.
    Key,
    /// See [`deserialize_buffered`].
    BufferedValue,
    BufferedKey,
    /// Buffered, in an untagged variant that is being tried. Reading more than serde does would take
    /// the value away from a later variant.
    Strict,
}

impl Place {
    #[inline(always)]
    fn is_key(self) -> bool {
        matches!(self, Self::Key | Self::BufferedKey)
    }

    #[inline(always)]
    fn is_buffered(self) -> bool {
        !matches!(self, Self::Value | Self::Key)
    }

    #[inline(always)]
    fn of_key(self) -> Self {
        match self {
            Self::Value => Self::Key,
            Self::BufferedValue => Self::BufferedKey,
            other => other,
        }
    }

    #[inline(always)]
    fn of_value(self) -> Self {
        match self {
            Self::Key => Self::Value,
            Self::BufferedKey => Self::BufferedValue,
            other => other,
        }
    }
}

/// The start of a value. Going back to it is free of the replay limit: the value is then skipped at
/// most once for each container around it.
#[derive(Clone, Copy)]
struct Mark {
    offset: usize,
    depth_left: u32,
}

impl Mark {
    fn go_back<'de>(self, source: &mut impl Read<'de>) {
        source.seek(self.offset);
        source.context().depth_left = self.depth_left;
    }
}

/// The `Deserializer`.
pub struct Bridge<'a, S> {
    source: &'a mut S,
    place: Place,
}

impl<'de, S: Read<'de>> Bridge<'_, S> {
    const IS_JSON: bool = matches!(S::ENCODING, Some(Format::Json));

    #[inline(always)]
    fn is(&self, format: Format) -> bool {
        self.source.format() == format
    }

    #[inline(always)]
    fn mark(&mut self) -> Mark {
        Mark {
            offset: self.source.offset(),
            depth_left: self.source.context().depth_left,
        }
    }

    #[inline(always)]
    fn first_byte(&self) -> Option<u8> {
        self.source.input()?.get(self.source.offset()).copied()
    }

    /// Runs a visit that can recur without opening a container.
    #[inline(always)]
    fn recurse<T>(self, visit: impl FnOnce(Bridge<'_, S>) -> Outcome<T>) -> Outcome<T> {
        let Bridge { source, place } = self;
        let at = source.offset();
        if source.context().enter_call_for::<T>(Some(at)).is_err() {
            return Err(BridgeError::take(source.context()));
        }
        let result = visit(Bridge { source, place });
        source.context().leave_call();
        result
    }

    /// The way of every value that no shortcut took.
    #[inline(never)]
    fn visit<V: Visitor<'de>>(mut self, hint: Hint, visitor: V) -> Outcome<V::Value> {
        self.token(hint, &visitor)?.visit(self, visitor)
    }

    /// As [`Self::visit`], where the container that was asked for is not due. JSON then has nothing
    /// for the visitor, which spares each struct a copy of every other visit.
    #[inline(always)]
    fn visit_other<V: Visitor<'de>>(self, hint: Hint, visitor: V) -> Outcome<V::Value> {
        if Self::IS_JSON {
            self.visit_text(hint, visitor)
        } else {
            self.visit(hint, visitor)
        }
    }

    /// As [`Self::visit`], for JSON that is refused unless it is a string.
    #[inline(never)]
    fn visit_text<V: Visitor<'de>>(mut self, hint: Hint, visitor: V) -> Outcome<V::Value> {
        match self.token(hint, &visitor)? {
            Token::Str(std::borrow::Cow::Borrowed(text)) => visitor.visit_borrowed_str(text),
            Token::Str(std::borrow::Cow::Owned(text)) => visitor.visit_string(text),
            other => Err(other.refused_by(&visitor)),
        }
    }

    #[inline(always)]
    fn text<V: Visitor<'de>>(self, hint: Hint, visitor: V) -> Outcome<V::Value> {
        match self.source.quick_str() {
            Some(text) if hint == Hint::String && self.is(Format::Cbor) => {
                visitor.visit_string(text.to_owned())
            }
            Some(text) => visitor.visit_borrowed_str(text),
            None => self.visit_other(hint, visitor),
        }
    }

    #[inline(always)]
    fn unsigned<V: Visitor<'de>>(self, hint: Hint, visitor: V) -> Outcome<V::Value> {
        let first = self.first_byte();
        let value = match self.source.format() {
            // A signed type's marker must be visited as signed.
            Format::MessagePack if !matches!(first, Some(..=0x7F | 0xCC..=0xCF)) => None,
            _ => self.source.quick_uint(u64::MAX),
        };
        match (value, first) {
            (None, _) => self.visit(hint, visitor),
            (Some(value), _) if !self.is(Format::MessagePack) => visitor.visit_u64(value),
            (Some(value), Some(0xCF)) => visitor.visit_u64(value),
            (Some(value), Some(0xCE)) => visitor.visit_u32(value as u32),
            (Some(value), Some(0xCD)) => visitor.visit_u16(value as u16),
            (Some(value), _) => visitor.visit_u8(value as u8),
        }
    }

    #[inline(always)]
    fn signed<V: Visitor<'de>>(self, hint: Hint, visitor: V) -> Outcome<V::Value> {
        if self.is(Format::MessagePack) {
            return self.unsigned(hint, visitor);
        }
        let keeps_sign = self.is(Format::Cbor) && !self.place.is_buffered();
        match self.source.quick_int(i64::MAX) {
            Some(value) if value < 0 || keeps_sign => visitor.visit_i64(value),
            Some(value) => visitor.visit_u64(value.cast_unsigned()),
            None => self.visit(hint, visitor),
        }
    }

    /// Takes a float in its usual form. JSON's shortcut also takes integers, which are visited as such.
    #[inline(always)]
    fn quick_float(&mut self) -> Option<f64> {
        let at = self.source.offset();
        let value = self.source.quick_f64()?;
        let has_fraction = f64::from(value as i32) != value && value.abs() < f64::from(i32::MAX);
        if !self.is(Format::Json) || has_fraction || self.took_point(at) {
            return Some(value);
        }
        self.source.seek(at);
        None
    }

    fn took_point(&self, from: usize) -> bool {
        let input = self.source.input().unwrap_or_default();
        let taken = input.get(from..self.source.offset());
        taken.is_some_and(|number| number.contains(&b'.'))
    }

    /// Takes the null that is due, if one is. One under a CBOR tag is a value that is there.
    #[inline(always)]
    fn take_null(&mut self) -> Outcome<bool> {
        const CBOR_UNDEFINED: u8 = 0xF7;
        if self.source.quick_null() {
            return Ok(true);
        }
        let is_null = match S::ENCODING {
            Some(Format::Cbor) => self.first_byte() == Some(CBOR_UNDEFINED),
            Some(_) => false,
            None => self.source.peek() == Kind::Null,
        };
        if is_null {
            self.skip()?;
        }
        Ok(is_null)
    }

    #[inline]
    fn skip(&mut self) -> Outcome {
        let start = self.mark();
        self.source.skip_value().map_err(|_| {
            start.go_back(self.source);
            BridgeError::take(self.source.context())
        })
    }

    /// Takes the JSON value that is due as it was written.
    fn raw_json(&mut self) -> Outcome<&'de str> {
        let at = self.source.offset();
        self.skip()?;
        let input = self.source.input().unwrap_or_default();
        let raw = input.get(at..self.source.offset()).unwrap_or_default();
        simdutf8::basic::from_utf8(raw).map_err(serde_core::de::Error::custom)
    }

    /// Fails unless what is due can be a variant's name.
    #[inline(always)]
    fn check_variant_name(&mut self, expected: &dyn Expected) -> Outcome {
        // rmp-serde leaves that to the enum, which also takes a variant's index.
        let takes_anything = self.is(Format::MessagePack) && !self.place.is_buffered();
        if takes_anything || self.starts_with_text() {
            return Ok(());
        }
        let start = self.mark();
        let token = self.token(Hint::Str, expected);
        start.go_back(self.source);
        match token? {
            Token::Str(_) => Ok(()),
            other => Err(other.refused_by(expected)),
        }
    }

    #[inline(always)]
    fn starts_with_text(&self) -> bool {
        matches!(
            (self.source.format(), self.first_byte()),
            (Format::Json, Some(b'"'))
                | (Format::MessagePack, Some(0xA0..=0xBF | 0xD9..=0xDB))
                | (Format::Cbor, Some(0x60..=0x7F))
        )
    }

    #[inline(always)]
    fn map<V: Visitor<'de>>(mut self, visitor: V) -> Outcome<V::Value> {
        if self.source.context().options.reject_duplicate_keys {
            self.check_keys_differ()?;
        }
        self.visit_map(visitor)
    }
}

macro_rules! hinted {
    ($($method:ident => $read:ident($hint:ident),)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
            self.$read(Hint::$hint, visitor)
        }
    )*};
}

impl<'de, S: Read<'de>> Deserializer<'de> for Bridge<'_, S> {
    type Error = BridgeError;

    hinted! {
        deserialize_u8 => unsigned(Unsigned), deserialize_u16 => unsigned(Unsigned),
        deserialize_u32 => unsigned(Unsigned), deserialize_u64 => unsigned(Unsigned),
        deserialize_i8 => signed(Signed), deserialize_i16 => signed(Signed),
        deserialize_i32 => signed(Signed), deserialize_i64 => signed(Signed),
        deserialize_u128 => visit(U128), deserialize_i128 => visit(I128),
        deserialize_str => text(Str), deserialize_string => text(String),
        deserialize_identifier => text(Identifier), deserialize_char => visit(Char),
        deserialize_bytes => visit(Bytes), deserialize_byte_buf => visit(ByteBuf),
        deserialize_unit => visit(Unit),
    }

    fn deserialize_any<V: Visitor<'de>>(mut self, visitor: V) -> Outcome<V::Value> {
        if self.starts_with_text() {
            return self.text(Hint::Any, visitor);
        }
        if Self::IS_JSON {
            match self.first_byte() {
                Some(b'{') => return self.map(visitor),
                Some(b'[') => return self.visit_seq(visitor),
                Some(b't' | b'f') => return self.deserialize_bool(visitor),
                Some(b'n') if self.source.quick_null() => return visitor.visit_unit(),
                _ => {}
            }
            match self.source.quick_int(i64::MAX) {
                Some(value @ ..0) => return visitor.visit_i64(value),
                Some(value) => return visitor.visit_u64(value.cast_unsigned()),
                None => {}
            }
            if !hint::ARBITRARY_PRECISION
                && let Some(value) = self.quick_float()
            {
                return visitor.visit_f64(value);
            }
        }
        self.visit(Hint::Any, visitor)
    }

    #[inline]
    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.source.quick_bool() {
            Some(value) => visitor.visit_bool(value),
            None => self.visit(Hint::Bool, visitor),
        }
    }

    #[inline]
    fn deserialize_f32<V: Visitor<'de>>(mut self, visitor: V) -> Outcome<V::Value> {
        let at = self.source.offset();
        if self.is(Format::MessagePack) {
            if let Some(value) = self.source.quick_f32() {
                return visitor.visit_f32(value);
            }
        } else if let Some(value) = self.quick_float() {
            if narrows_plainly(value) {
                return visitor.visit_f64(value);
            }
            self.source.seek(at);
        }
        self.visit(Hint::F32, visitor)
    }

    #[inline]
    fn deserialize_f64<V: Visitor<'de>>(mut self, visitor: V) -> Outcome<V::Value> {
        match self.quick_float() {
            Some(value) => visitor.visit_f64(value),
            None => self.visit(Hint::F64, visitor),
        }
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(mut self, visitor: V) -> Outcome<V::Value> {
        if self.take_null()? {
            visitor.visit_none()
        } else {
            self.recurse(|bridge| visitor.visit_some(bridge))
        }
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Outcome<V::Value> {
        self.visit(Hint::UnitStruct, visitor)
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(
        mut self,
        name: &'static str,
        visitor: V,
    ) -> Outcome<V::Value> {
        if Self::IS_JSON {
            if name == reserved_name::RAW_JSON && self.place != Place::Strict {
                return reserved::visit_text(name, self.raw_json()?, visitor);
            }
        } else if name == reserved_name::EXTENSION && self.is(Format::MessagePack) {
            return match self.token(Hint::Any, &visitor)? {
                Token::Extension(kind, data) => reserved::visit_extension(kind, data, visitor),
                other => Err(other.refused_by(&"a MessagePack extension")),
            };
        }
        self.recurse(|bridge| visitor.visit_newtype_struct(bridge))
    }

    #[inline]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.source.peek() {
            Kind::ArrayStart => self.visit_seq(visitor),
            _ => self.visit_other(Hint::Seq, visitor),
        }
    }

    #[inline]
    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        self.deserialize_seq(visitor)
    }

    #[inline]
    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: usize,
        visitor: V,
    ) -> Outcome<V::Value> {
        self.deserialize_seq(visitor)
    }

    #[inline]
    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.source.peek() {
            Kind::ObjectStart => self.map(visitor),
            _ => self.visit_other(Hint::Map, visitor),
        }
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        match self.source.peek() {
            Kind::ObjectStart => self.visit_map(visitor),
            Kind::ArrayStart => self.visit_seq(visitor),
            _ => self.visit_other(Hint::Struct, visitor),
        }
    }

    #[inline]
    fn deserialize_enum<V: Visitor<'de>>(
        mut self,
        name: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        if !Self::IS_JSON && name == reserved_name::CBOR_TAG && self.is(Format::Cbor) {
            return reserved::visit_tag(self, visitor);
        }
        if self.source.peek() == Kind::ObjectStart {
            return self.visit_variant(visitor);
        }
        self.check_variant_name(&visitor)?;
        visitor.visit_enum(NameOnly(self))
    }

    #[inline]
    fn deserialize_ignored_any<V: Visitor<'de>>(mut self, visitor: V) -> Outcome<V::Value> {
        self.skip()?;
        visitor.visit_unit()
    }

    /// serde's copy always says yes, and so cannot read back the compact forms that a binary format
    /// wrote. Going by the value reads both.
    #[inline]
    fn is_human_readable(&self) -> bool {
        self.source.is_human_readable()
            || self.place == Place::Strict
            || (self.place.is_buffered() && self.starts_with_text())
    }
}

/// Whether rounding this to an `f32` is sure to give what rounding its decimal text would.
#[inline(always)]
fn narrows_plainly(value: f64) -> bool {
    const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;
    let is_halfway = value.to_bits().trailing_zeros() == DROPPED_BITS - 1;
    !is_halfway && ((value as f32).is_normal() || value == 0.0)
}
