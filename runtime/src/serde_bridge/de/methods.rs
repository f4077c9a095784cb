//! The methods of the `Deserializer`.

use super::entry::NameOnly;
use super::hint::{self, Hint};
use super::shortcuts::{MESSAGE_PACK_F32, narrows_plainly};
use super::token::Token;
use super::{Bridge, Place, reserved};
use crate::basics::token::{Format, Kind};
use crate::contracts::source::Read;
use crate::serde_bridge::error::BridgeError;
use crate::serde_bridge::{Outcome, reserved_name};
use serde_core::de::{Deserializer, Visitor};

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
        if self.starts_with_cbor_tag() {
            return self.visit(Hint::Any, visitor);
        }
        match self.source.peek() {
            Kind::ObjectStart => return self.map(visitor),
            Kind::ArrayStart => return self.visit_seq(visitor),
            Kind::Null if Self::IS_JSON && self.source.quick_null() => return visitor.visit_unit(),
            _ => {}
        }
        if let Some(value) = self.source.quick_bool() {
            return visitor.visit_bool(value);
        }
        if Self::IS_JSON {
            match self.source.quick_int(i64::MAX) {
                Some(value @ ..0) => return visitor.visit_i64(value),
                Some(value) => return visitor.visit_u64(value.cast_unsigned()),
                None if hint::ARBITRARY_PRECISION => return self.visit(Hint::Any, visitor),
                None => {}
            }
        }
        match self.quick_float() {
            Some(value) => visitor.visit_f64(value),
            None if Self::IS_JSON => self.visit(Hint::Any, visitor),
            None => self.signed(Hint::Any, visitor),
        }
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
        if self.is(Format::MessagePack) && self.first_byte() == Some(MESSAGE_PACK_F32) {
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
        if Self::IS_JSON && self.place.is_key() {
            return self.text(Hint::Any, visitor);
        }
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
