//! The calls that a visitor can get, as values. Choosing the call then needs no copy per visitor.

use super::Bridge;
use super::reserved;
use crate::basics::token::Format;
use crate::contracts::source::Read;
use crate::serde_bridge::error::BridgeError;
use crate::serde_bridge::{Outcome, reserved_name};
use serde_core::de::value::SeqDeserializer;
use serde_core::de::{Deserializer, Unexpected, Visitor};
use std::borrow::Cow;

/// One call of a visitor. The source is past the value, except where that is said.
pub(super) enum Token<'de> {
    Unit,
    None,
    Bool(bool),
    U8(u8),
    U16(u16),
    U32(u32),
    U64(u64),
    U128(u128),
    I8(i8),
    I16(i16),
    I32(i32),
    I64(i64),
    I128(i128),
    F32(f32),
    F64(f64),
    Char(char),
    Str(Cow<'de, str>),
    Bytes(Cow<'de, [u8]>),
    /// A byte string that is visited as a sequence.
    ByteItems(Cow<'de, [u8]>),
    /// A JSON number under serde_json's `arbitrary_precision`.
    Digits(&'de str),
    /// A MessagePack extension's type and data.
    Extension(i8, &'de [u8]),
    /// An array, which is still due.
    Seq,
    /// An object, which is still due.
    Map,
    /// A CBOR tag, which is still due.
    Tag,
}

impl<'de> Token<'de> {
    /// The integer in 64 bits if it fits, and unsigned unless it is negative.
    pub(super) fn unsigned(value: u128) -> Self {
        u64::try_from(value).map_or(Self::U128(value), Self::U64)
    }

    pub(super) fn signed(value: i128) -> Self {
        i64::try_from(value).map_or(Self::I128(value), Self::I64)
    }

    #[inline(always)]
    pub(super) fn visit<S: Read<'de>, V: Visitor<'de>>(
        self,
        bridge: Bridge<'_, S>,
        visitor: V,
    ) -> Outcome<V::Value> {
        match self {
            Self::Unit => visitor.visit_unit(),
            Self::Bool(value) => visitor.visit_bool(value),
            Self::U64(value) => visitor.visit_u64(value),
            Self::U128(value) => visitor.visit_u128(value),
            Self::I64(value) => visitor.visit_i64(value),
            Self::I128(value) => visitor.visit_i128(value),
            Self::F64(value) => visitor.visit_f64(value),
            Self::Str(Cow::Borrowed(text)) => visitor.visit_borrowed_str(text),
            Self::Str(Cow::Owned(text)) => visitor.visit_string(text),
            Self::Bytes(Cow::Borrowed(bytes)) => visitor.visit_borrowed_bytes(bytes),
            Self::Bytes(Cow::Owned(bytes)) => visitor.visit_byte_buf(bytes),
            Self::Seq => bridge.visit_seq(visitor),
            Self::Map => bridge.map(visitor),
            Self::Digits(digits) if super::hint::ARBITRARY_PRECISION => {
                reserved::visit_text(reserved_name::JSON_NUMBER, digits, visitor)
            }
            other if const { matches!(S::ENCODING, Some(Format::Json)) } => {
                Err(other.refused_by(&visitor))
            }
            other => other.visit_binary(bridge, visitor),
        }
    }

    /// The calls that only binary formats make.
    #[inline(always)]
    fn visit_binary<S: Read<'de>, V: Visitor<'de>>(
        self,
        bridge: Bridge<'_, S>,
        visitor: V,
    ) -> Outcome<V::Value> {
        match self {
            Self::None => visitor.visit_none(),
            Self::U8(value) => visitor.visit_u8(value),
            Self::U16(value) => visitor.visit_u16(value),
            Self::U32(value) => visitor.visit_u32(value),
            Self::I8(value) => visitor.visit_i8(value),
            Self::I16(value) => visitor.visit_i16(value),
            Self::I32(value) => visitor.visit_i32(value),
            Self::F32(value) => visitor.visit_f32(value),
            Self::Char(value) => visitor.visit_char(value),
            Self::ByteItems(bytes) => {
                SeqDeserializer::new(bytes.iter().copied()).deserialize_any(visitor)
            }
            Self::Extension(kind, data) => reserved::visit_extension(kind, data, visitor),
            Self::Tag => reserved::visit_tag(bridge, visitor),
            other => Err(other.refused_by(&visitor)),
        }
    }

    /// The error for a token that is not what was asked for.
    #[cold]
    #[inline(never)]
    pub(super) fn refused_by(&self, expected: &dyn serde_core::de::Expected) -> BridgeError {
        let found = match *self {
            Self::Unit | Self::None => Unexpected::Unit,
            Self::Bool(value) => Unexpected::Bool(value),
            Self::U8(value) => Unexpected::Unsigned(value.into()),
            Self::U16(value) => Unexpected::Unsigned(value.into()),
            Self::U32(value) => Unexpected::Unsigned(value.into()),
            Self::U64(value) => Unexpected::Unsigned(value),
            Self::I8(value) => Unexpected::Signed(value.into()),
            Self::I16(value) => Unexpected::Signed(value.into()),
            Self::I32(value) => Unexpected::Signed(value.into()),
            Self::I64(value) => Unexpected::Signed(value),
            Self::U128(_) | Self::I128(_) => Unexpected::Other("a 128-bit integer"),
            Self::F32(value) => Unexpected::Float(value.into()),
            Self::F64(value) => Unexpected::Float(value),
            Self::Char(value) => Unexpected::Char(value),
            Self::Str(ref text) => Unexpected::Str(text),
            Self::Bytes(ref bytes) | Self::ByteItems(ref bytes) => Unexpected::Bytes(bytes),
            Self::Digits(digits) => Unexpected::Other(digits),
            Self::Extension(..) => Unexpected::Other("a MessagePack extension"),
            Self::Seq => Unexpected::Seq,
            Self::Map => Unexpected::Map,
            Self::Tag => Unexpected::Other("a CBOR tag"),
        };
        serde_core::de::Error::invalid_type(found, expected)
    }
}
