//! Which call a visitor gets, by what it asked for, what the input holds and the format.
//!
//! Asked for an `i64` where the input holds 7, serde_json calls `visit_u64`, rmp-serde `visit_u8`
//! and ciborium `visit_i64`. Asked for a string there, only rmp-serde calls the visitor at all.
//! This is the plain reading of those rules; the `Deserializer` has shortcuts for the usual cases.

use super::token::Token;
use super::{Bridge, Place, json_bytes};
use crate::basics::code::Code;
use crate::basics::context::Step;
use crate::basics::token::{Container, Format, Kind, Opaque, Scalar};
use crate::contracts::numeral;
use crate::contracts::source::Read;
use crate::serde_bridge::Outcome;
use crate::serde_bridge::error::BridgeError;
use serde_core::de::Expected;
use std::borrow::Cow;

/// Whether serde_json keeps numbers as text. Only then does its `Number` own memory.
#[cfg(feature = "serde_json")]
pub(in crate::serde_bridge) const ARBITRARY_PRECISION: bool =
    std::mem::needs_drop::<serde_json::Number>();
#[cfg(not(feature = "serde_json"))]
pub(in crate::serde_bridge) const ARBITRARY_PRECISION: bool = false;

/// The `deserialize_*` method that was called. Those that no format tells apart share a hint.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Hint {
    Any,
    Bool,
    Unsigned,
    Signed,
    U128,
    I128,
    F32,
    F64,
    Char,
    Str,
    String,
    Identifier,
    Bytes,
    ByteBuf,
    Unit,
    UnitStruct,
    Seq,
    Map,
    Struct,
}

impl Hint {
    fn is_number(self) -> bool {
        use Hint::{F32, F64, I128, Signed, U128, Unsigned};
        matches!(self, Unsigned | Signed | U128 | I128 | F32 | F64)
    }

    /// Whether serde_json lets the visitor see the token.
    fn suits_in_json(self, token: &Token<'_>) -> bool {
        use Hint::{ByteBuf, Bytes, Char, Identifier, Seq, Str, String, Struct};
        match token {
            _ if self == Self::Any => true,
            Token::Unit | Token::None => matches!(self, Self::Unit | Self::UnitStruct),
            Token::Bool(_) => self == Self::Bool,
            Token::Str(_) | Token::Char(_) => matches!(self, Char | Str | String | Identifier),
            Token::Bytes(_) => matches!(self, Bytes | ByteBuf),
            Token::Seq | Token::ByteItems(_) => matches!(self, Seq | Struct | Bytes | ByteBuf),
            Token::Map => matches!(self, Self::Map | Struct),
            Token::Extension(..) | Token::Tag => false,
            Token::F32(_) | Token::F64(_) if matches!(self, Self::U128 | Self::I128) => false,
            Token::I64(_) | Token::I128(_) if self == Self::U128 => false,
            _ => self.is_number(),
        }
    }

    /// Whether rmp-serde does.
    fn suits_in_message_pack(self, token: &Token<'_>) -> bool {
        match self {
            Self::U128 | Self::I128 => matches!(token, Token::U128(_) | Token::I128(_)),
            _ if self == Self::Bool || self.is_number() => !matches!(
                token,
                Token::Str(_) | Token::Bytes(_) | Token::Extension(..) | Token::Seq | Token::Map
            ),
            _ => true,
        }
    }

    /// Whether the copy that serde's derives buffer does. ciborium lets a little less through.
    fn suits_when_buffered(self, token: &Token<'_>) -> bool {
        use Hint::{ByteBuf, Bytes, Identifier, Str, String};
        match (self, token) {
            (Str | String | Identifier | Bytes | ByteBuf, Token::Str(_) | Token::Bytes(_)) => true,
            (Identifier, Token::U8(_) | Token::U64(_)) => true,
            (Self::Unsigned | Self::Signed, Token::F32(_) | Token::F64(_)) => false,
            _ => self.suits_in_json(token),
        }
    }

    /// What that copy refuses although it may be just what was written. We read it, unless a later
    /// variant might.
    fn fails_when_buffered(self, token: &Token<'_>, format: Format) -> bool {
        match self {
            Self::U128 | Self::I128 => true,
            Self::Unit | Self::UnitStruct => format == Format::Cbor,
            _ => matches!(token, Token::ByteItems(_)),
        }
    }
}

impl<'de, S: Read<'de>> Bridge<'_, S> {
    /// The call that the visitor gets. An error leaves the value due.
    #[inline(never)]
    pub(super) fn token(&mut self, hint: Hint, expected: &dyn Expected) -> Outcome<Token<'de>> {
        if Self::IS_JSON
            && let Some(value) = self.quick_json_integer(hint)
        {
            return Ok(Token::U64(value));
        }
        let start = self.mark();
        let error = match self.read_token(hint) {
            Ok(token) if self.lets_through(hint, &token) => return Ok(token),
            Ok(token) => token.refused_by(expected),
            Err(_) => BridgeError::take(self.source.context()),
        };
        start.go_back(self.source);
        Err(error)
    }

    fn lets_through(&self, hint: Hint, token: &Token<'_>) -> bool {
        match self.source.format() {
            format if self.place == Place::Strict && hint.fails_when_buffered(token, format) => {
                false
            }
            _ if self.place.is_buffered() => hint.suits_when_buffered(token),
            Format::Json if self.place.is_key() && !hint.is_number() && hint != Hint::Bool => true,
            Format::Json if S::ENCODING.is_some() => hint.suits_in_json(token),
            Format::MessagePack => hint.suits_in_message_pack(token),
            Format::Json | Format::Cbor => hint.suits_when_buffered(token),
        }
    }

    fn read_token(&mut self, hint: Hint) -> Step<Token<'de>> {
        if let Some((kind, data)) = self.source.extension()? {
            return Ok(Token::Extension(kind, data));
        }
        if hint == Hint::Any && self.is_at_tag() {
            return Ok(Token::Tag);
        }
        if hint != Hint::Any && !hint.is_number() {
            // Then even a big integer is only the bytes under its tag.
            while self.source.cbor_tag().is_some() {}
        }
        match self.source.peek() {
            Kind::ObjectStart if self.take_as_unit(hint, Container::Object)? => Ok(Token::Unit),
            Kind::ArrayStart if self.take_as_unit(hint, Container::Array)? => Ok(Token::Unit),
            Kind::ObjectStart => Ok(Token::Map),
            Kind::ArrayStart => Ok(Token::Seq),
            _ => self.scalar_token(hint),
        }
    }

    /// Whether a CBOR tag is due, other than one that ciborium takes for an integer.
    fn is_at_tag(&mut self) -> bool {
        let start = self.mark();
        let Some(tag) = self.source.cbor_tag() else {
            return false;
        };
        let is_integer = matches!((tag, self.first_byte()), (2 | 3, Some(0x40..=0x5B)))
            && match self.source.scalar() {
                Ok(Scalar::Bytes(digits)) => digits.len() <= size_of::<u128>(),
                // Reading the integer reports it.
                _ => true,
            };
        start.go_back(self.source);
        !is_integer
    }

    /// Takes an empty container, where one stands for a unit.
    fn take_as_unit(&mut self, hint: Hint, container: Container) -> Step<bool> {
        let is_buffered = self.place.is_buffered();
        let may_be_unit = match (hint, container) {
            (Hint::Unit | Hint::UnitStruct, Container::Object) => is_buffered,
            (Hint::UnitStruct, Container::Array) => {
                is_buffered || self.source.format() == Format::MessagePack
            }
            _ => false,
        };
        if !may_be_unit || self.place == Place::Strict {
            return Ok(false);
        }
        let start = self.mark();
        let mut frame = self.source.open()?;
        if self.source.more(&mut frame, container)? {
            start.go_back(self.source);
            return Ok(false);
        }
        self.source.close(frame);
        Ok(true)
    }

    fn scalar_token(&mut self, hint: Hint) -> Step<Token<'de>> {
        let (at, first) = (self.source.offset(), self.first_byte());
        let scalar = match self.source.kept_scalar() {
            Ok(scalar) => scalar,
            Err(failed) => return self.bad_text_as_bytes(hint, at).ok_or(failed),
        };
        if let Scalar::Str(text) = &scalar
            && self.place.is_key()
            && let Some(meant) = key_as(hint, text)
        {
            return self.json_token(hint, &meant);
        }
        match (self.source.format(), scalar) {
            (Format::Json, Scalar::Str(text)) => Ok(self.json_text(hint, text)),
            (Format::Json, scalar) => match self.digits(hint, &scalar, at) {
                Some(digits) => Ok(Token::Digits(digits)),
                None => self.json_token(hint, &scalar),
            },
            (Format::MessagePack, scalar) => self.message_pack_token(hint, scalar, first),
            (Format::Cbor, scalar) => self.cbor_token(hint, scalar, first),
        }
    }

    /// serde_json gives a string that is no valid text to a visitor that asks for bytes.
    #[cold]
    fn bad_text_as_bytes(&mut self, hint: Hint, at: usize) -> Option<Token<'de>> {
        if !(Self::IS_JSON && matches!(hint, Hint::Bytes | Hint::ByteBuf)) {
            return None;
        }
        let (bytes, length) = json_bytes::unescape(self.source.input()?.get(at..)?)?;
        self.source.context().error = None;
        self.source.seek(at + length);
        Some(Token::Bytes(bytes.into()))
    }

    fn json_text(&self, hint: Hint, text: Cow<'de, str>) -> Token<'de> {
        if self.place.is_buffered() || !matches!(hint, Hint::Bytes | Hint::ByteBuf) {
            return Token::Str(text);
        }
        Token::Bytes(match text {
            Cow::Borrowed(text) => Cow::Borrowed(text.as_bytes()),
            Cow::Owned(text) => Cow::Owned(text.into_bytes()),
        })
    }

    /// The text of the number just taken, if serde_json would pass that in place of its value.
    fn digits(&self, hint: Hint, scalar: &Scalar<'_>, at: usize) -> Option<&'de str> {
        let is_past_64_bits = match *scalar {
            Scalar::Uint(value) => u64::try_from(value).is_err(),
            Scalar::Int(value) => i64::try_from(value).is_err(),
            Scalar::Decimal(_) => true,
            _ => false,
        };
        if !(ARBITRARY_PRECISION && hint == Hint::Any && is_past_64_bits) {
            return None;
        }
        std::str::from_utf8(self.source.input()?.get(at..self.source.offset())?).ok()
    }

    fn json_token(&mut self, hint: Hint, scalar: &Scalar<'_>) -> Step<Token<'de>> {
        let number = match *scalar {
            Scalar::Decimal("-0") if hint == Hint::I128 => return Ok(Token::I128(0)),
            Scalar::Uint(value) if hint == Hint::U128 => return Ok(Token::U128(value)),
            Scalar::Uint(value) => match (i128::try_from(value), u64::try_from(value)) {
                (Ok(value), _) if hint == Hint::I128 => return Ok(Token::I128(value)),
                (_, Ok(value)) => return Ok(Token::U64(value)),
                _ => value as f64,
            },
            Scalar::Int(value) if hint == Hint::I128 => return Ok(Token::I128(value)),
            Scalar::Int(value) => match i64::try_from(value) {
                Ok(value) => return Ok(Token::I64(value)),
                Err(_) => value as f64,
            },
            Scalar::Decimal(text) => return self.decimal(hint, text).map(Token::F64),
            Scalar::Float(value) => value,
            Scalar::Bool(value) => return Ok(Token::Bool(value)),
            Scalar::Bytes(ref bytes) => return Ok(Token::Bytes(bytes.to_vec().into())),
            _ => return Ok(Token::Unit),
        };
        Ok(Token::F64(number))
    }

    fn decimal(&mut self, hint: Hint, text: &str) -> Step<f64> {
        let wide: f64 = fast_float2::parse(text).unwrap_or(f64::INFINITY);
        let (value, name) = if hint == Hint::F32 {
            // The visitor narrows it. Rounding twice is almost always the same as rounding once.
            let narrow: f32 = fast_float2::parse(text).unwrap_or(f32::INFINITY);
            let is_same = wide as f32 == narrow && narrow.is_finite();
            (if is_same { wide } else { narrow.into() }, "f32")
        } else {
            (wide, "f64")
        };
        if value.is_finite() {
            return Ok(value);
        }
        let message = format!(
            "{} is out of range for {name}",
            Scalar::Decimal(text).in_words()
        );
        Err(self.source.context().fail(Code::OutOfRange, message, None))
    }

    /// rmp-serde visits a number at the width that it was written in.
    fn message_pack_token(
        &mut self,
        hint: Hint,
        scalar: Scalar<'de>,
        first: Option<u8>,
    ) -> Step<Token<'de>> {
        // In two's complement, which is how rmp-serde reads both 128-bit types.
        let integer = match scalar {
            Scalar::Uint(value) => Some(value),
            Scalar::Int(value) => Some(value.cast_unsigned()),
            Scalar::Bytes(ref bytes) if matches!(hint, Hint::U128 | Hint::I128) => {
                (**bytes).try_into().ok().map(u128::from_be_bytes)
            }
            _ => None,
        };
        Ok(match (hint, integer, first, scalar) {
            (Hint::U128, Some(bits), ..) => Token::U128(bits),
            (Hint::I128, Some(bits), ..) => Token::I128(bits.cast_signed()),
            (_, Some(bits), Some(0x00..=0x7F | 0xCC), _) => Token::U8(bits as u8),
            (_, Some(bits), Some(0xCD), _) => Token::U16(bits as u16),
            (_, Some(bits), Some(0xCE), _) => Token::U32(bits as u32),
            (_, Some(bits), Some(0xD0 | 0xE0..=0xFF), _) => Token::I8(bits as i8),
            (_, Some(bits), Some(0xD1), _) => Token::I16(bits as i16),
            (_, Some(bits), Some(0xD2), _) => Token::I32(bits as i32),
            (_, Some(bits), Some(0xD3), _) => Token::I64(bits as i64),
            (_, _, Some(0xCA), Scalar::Float(value)) => Token::F32(value as f32),
            (.., scalar) => return self.binary_token(hint, scalar),
        })
    }

    /// ciborium visits a number as it was asked for, and hands over ownership when asked to.
    fn cbor_token(
        &mut self,
        hint: Hint,
        scalar: Scalar<'de>,
        first: Option<u8>,
    ) -> Step<Token<'de>> {
        let is_big_integer = hint == Hint::Any && matches!(first, Some(0xC0..=0xDB));
        let is_direct = !self.place.is_buffered();
        Ok(match (hint, scalar) {
            (_, Scalar::Uint(value)) if hint == Hint::U128 || is_big_integer => Token::U128(value),
            (_, Scalar::Int(value)) if hint == Hint::I128 || is_big_integer => Token::I128(value),
            (Hint::I128, Scalar::Uint(value)) => {
                i128::try_from(value).map_or(Token::U128(value), Token::I128)
            }
            (Hint::Signed, Scalar::Uint(value)) if is_direct => {
                i64::try_from(value).map_or(Token::unsigned(value), Token::I64)
            }
            (Hint::Any, Scalar::Null) => Token::None,
            (Hint::Char, Scalar::Str(text)) => text.parse().map_or(Token::Str(text), Token::Char),
            (Hint::String, Scalar::Str(text)) => Token::Str(text.into_owned().into()),
            (Hint::ByteBuf, Scalar::Bytes(bytes)) => Token::Bytes(bytes.into_owned().into()),
            (_, scalar) => return self.binary_token(hint, scalar),
        })
    }

    fn binary_token(&mut self, hint: Hint, scalar: Scalar<'de>) -> Step<Token<'de>> {
        Ok(match scalar {
            Scalar::Null => Token::Unit,
            Scalar::Bool(value) => Token::Bool(value),
            Scalar::Uint(value) => Token::unsigned(value),
            Scalar::Int(value) => Token::signed(value),
            Scalar::Float(value) => Token::F64(value),
            Scalar::Str(text) => Token::Str(text),
            Scalar::Bytes(bytes) if matches!(hint, Hint::Seq | Hint::Struct) => {
                Token::ByteItems(bytes)
            }
            Scalar::Bytes(bytes) => Token::Bytes(bytes),
            Scalar::Opaque(Opaque::NotUtf8(bytes)) => Token::Bytes(bytes.into()),
            other => {
                let message = format!("serde has no form for {}", other.in_words());
                let context = self.source.context();
                return Err(context.fail(Code::UnsupportedItem, message, None));
            }
        })
    }
}

/// The number or boolean that a key's text stands for, where one is asked for.
fn key_as(hint: Hint, text: &str) -> Option<Scalar<'_>> {
    match hint {
        Hint::Bool => text.parse().ok().map(Scalar::Bool),
        _ if hint.is_number() => numeral::whole(text),
        _ => None,
    }
}
