//! Quick reads of the usual values. Each gives the call that the plain reading in `hint` would.

use super::Bridge;
use super::hint::Hint;
use super::token::Token;
use crate::basics::token::{Format, Kind};
use crate::contracts::source::Read;
use crate::serde_bridge::Outcome;
use crate::serde_bridge::error::BridgeError;
use serde_core::de::{Expected, Visitor};
use std::borrow::Cow;

pub(super) const MESSAGE_PACK_F32: u8 = 0xCA;
const MESSAGE_PACK_F64: u8 = 0xCB;

impl<'de, S: Read<'de>> Bridge<'_, S> {
    /// The way of every value that no shortcut took.
    #[inline(never)]
    pub(super) fn visit<V: Visitor<'de>>(mut self, hint: Hint, visitor: V) -> Outcome<V::Value> {
        self.token(hint, &visitor)?.visit(self, visitor)
    }

    /// As [`Self::visit`], after a shortcut for a string or a container has declined. JSON then has
    /// at most a string for the visitor, which spares each struct a copy of every other visit.
    #[cold]
    pub(super) fn visit_other<V: Visitor<'de>>(self, hint: Hint, visitor: V) -> Outcome<V::Value> {
        if !Self::IS_JSON {
            return self.visit(hint, visitor);
        }
        match self.plain_text(hint, &visitor)? {
            Cow::Borrowed(text) => visitor.visit_borrowed_str(text),
            Cow::Owned(text) => visitor.visit_string(text),
        }
    }

    /// The string that is due, where JSON can hold nothing else for the visitor.
    #[inline(never)]
    fn plain_text(mut self, hint: Hint, expected: &dyn Expected) -> Outcome<Cow<'de, str>> {
        match self.token(hint, expected)? {
            Token::Str(text) => Ok(text),
            other => Err(other.refused_by(expected)),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn text<V: Visitor<'de>>(self, hint: Hint, visitor: V) -> Outcome<V::Value> {
        match self.source.quick_str() {
            Some(text) if hint == Hint::String && self.is(Format::Cbor) => {
                visitor.visit_string(text.to_owned())
            }
            Some(text) => visitor.visit_borrowed_str(text),
            None => self.visit_other(hint, visitor),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn unsigned<V: Visitor<'de>>(self, hint: Hint, visitor: V) -> Outcome<V::Value> {
        if self.is(Format::MessagePack) {
            return self.integer_as_written(hint, visitor);
        }
        match self.source.quick_uint(u64::MAX) {
            Some(value) => visitor.visit_u64(value),
            None => self.visit(hint, visitor),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn signed<V: Visitor<'de>>(self, hint: Hint, visitor: V) -> Outcome<V::Value> {
        if self.is(Format::MessagePack) {
            return self.integer_as_written(hint, visitor);
        }
        let keeps_sign = hint == Hint::Signed && self.is(Format::Cbor) && !self.place.is_buffered();
        match self.source.quick_int(i64::MAX) {
            Some(value) if value < 0 || keeps_sign => visitor.visit_i64(value),
            Some(value) => visitor.visit_u64(value.cast_unsigned()),
            None => self.visit(hint, visitor),
        }
    }

    /// Visits a MessagePack integer as the type that its first byte names.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn integer_as_written<V: Visitor<'de>>(self, hint: Hint, visitor: V) -> Outcome<V::Value> {
        let Some(first) = self.first_byte() else {
            return self.visit(hint, visitor);
        };
        match (self.source.quick_int(i64::MAX), first) {
            (None, _) => self.visit(hint, visitor),
            (Some(value), ..=0x7F | 0xCC) => visitor.visit_u8(value as u8),
            (Some(value), 0xCD) => visitor.visit_u16(value as u16),
            (Some(value), 0xCE) => visitor.visit_u32(value as u32),
            (Some(value), 0xCF) => visitor.visit_u64(value as u64),
            (Some(value), 0xD1) => visitor.visit_i16(value as i16),
            (Some(value), 0xD2) => visitor.visit_i32(value as i32),
            (Some(value), 0xD3) => visitor.visit_i64(value),
            (Some(value), _) => visitor.visit_i8(value as i8),
        }
    }

    /// Takes a JSON integer that the shortcuts in line leave: one in a key, or one for a float.
    #[inline]
    pub(super) fn quick_json_integer(&mut self, hint: Hint) -> Option<u64> {
        if !matches!(hint, Hint::Unsigned | Hint::Signed | Hint::F32 | Hint::F64) {
            return None;
        }
        if !self.place.is_key() {
            return self.source.quick_uint(u64::MAX);
        }
        let quote = self.source.offset();
        self.source.seek(quote + 1);
        let value = self.source.quick_uint(u64::MAX);
        let value = value.filter(|_| self.first_byte() == Some(b'"'));
        let end = value.map_or(quote, |_| self.source.offset() + 1);
        self.source.seek(end);
        value
    }

    /// Takes a float in its usual form. The sources' shortcut also takes integers, and
    /// MessagePack's narrow floats, which are visited as what they are.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn quick_float(&mut self) -> Option<f64> {
        match (self.source.format(), self.first_byte()) {
            (Format::MessagePack, Some(MESSAGE_PACK_F64)) | (Format::Cbor, Some(0xF9..=0xFB)) => {
                return self.source.quick_f64();
            }
            _ if !Self::IS_JSON => return None,
            _ => {}
        }
        let at = self.source.offset();
        let value = self.source.quick_f64()?;
        let has_fraction = f64::from(value as i32) != value && value.abs() < f64::from(i32::MAX);
        if has_fraction || self.took_point(at) {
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn take_null(&mut self) -> Outcome<bool> {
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
    pub(super) fn skip(&mut self) -> Outcome {
        let start = self.mark();
        self.source.skip_value().map_err(|_| {
            start.go_back(self.source);
            BridgeError::take(self.source.context())
        })
    }

    /// Takes the JSON value that is due as it was written.
    pub(super) fn raw_json(&mut self) -> Outcome<&'de str> {
        let at = self.source.offset();
        self.skip()?;
        let input = self.source.input().unwrap_or_default();
        let raw = input.get(at..self.source.offset()).unwrap_or_default();
        simdutf8::basic::from_utf8(raw).map_err(serde_core::de::Error::custom)
    }

    /// Fails unless what is due can be a variant's name.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn check_variant_name(&mut self, expected: &dyn Expected) -> Outcome {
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

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn starts_with_cbor_tag(&self) -> bool {
        self.is(Format::Cbor) && matches!(self.first_byte(), Some(0xC0..=0xDB))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn starts_with_text(&self) -> bool {
        matches!(
            (self.source.format(), self.first_byte()),
            (Format::Json, Some(b'"'))
                | (Format::MessagePack, Some(0xA0..=0xBF | 0xD9..=0xDB))
                | (Format::Cbor, Some(0x60..=0x7F))
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn map<V: Visitor<'de>>(mut self, visitor: V) -> Outcome<V::Value> {
        if self.source.context().options.reject_duplicate_keys {
            self.check_keys_differ()?;
        }
        self.visit_map(visitor)
    }
}

/// Whether rounding this to an `f32` is sure to give what rounding its decimal text would.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn narrows_plainly(value: f64) -> bool {
    const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;
    let is_halfway = value.to_bits().trailing_zeros() == DROPPED_BITS - 1;
    !is_halfway && ((value as f32).is_normal() || value == 0.0)
}
