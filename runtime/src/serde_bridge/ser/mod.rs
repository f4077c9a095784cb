//! A serde `Serializer` that writes one value to a sink.

pub(super) mod flatten;
mod members;
mod scalars;

use super::error::BridgeError;
use super::{Outcome, reserved_name};
use crate::basics::context::Step;
use crate::basics::token::Format;
use crate::contracts::sink::{Group, ToScalar, Write};
use members::{Map, Members, Struct, TupleVariant, Variant};
use serde_core::ser::{Serialize, Serializer};

/// Lets `serialize` write the value that is due.
///
/// # Errors
///
/// What it fails with.
#[inline]
pub fn serialize_with<W: Write>(
    sink: &mut W,
    serialize: impl FnOnce(Bridge<'_, W>) -> Outcome,
) -> Step<()> {
    sink.recurse(|sink| serialize(Bridge(sink)).map_err(|error| error.raise(sink.context())))
}

/// Runs a step of the sink, and takes its error.
#[inline(always)]
fn attempt<W: Write, T>(sink: &mut W, step: impl FnOnce(&mut W) -> Step<T>) -> Outcome<T> {
    step(sink).map_err(|_| BridgeError::take(sink.context()))
}

/// The `Serializer`.
pub struct Bridge<'a, W>(&'a mut W);

macro_rules! scalars {
    ($($method:ident: $type:ty,)*) => {$(
        #[inline]
        fn $method(self, value: $type) -> Outcome {
            attempt(self.0, |sink| ToScalar::write(&value, sink))
        }
    )*};
}

impl<'a, W: Write> Serializer for Bridge<'a, W> {
    type Ok = ();
    type Error = BridgeError;
    type SerializeSeq = Members<'a, W>;
    type SerializeTuple = Members<'a, W>;
    type SerializeTupleStruct = Members<'a, W>;
    type SerializeTupleVariant = TupleVariant<'a, W>;
    type SerializeMap = Map<'a, W>;
    type SerializeStruct = Struct<'a, W>;
    type SerializeStructVariant = Variant<'a, W>;

    scalars! {
        serialize_bool: bool, serialize_f32: f32, serialize_f64: f64, serialize_char: char,
        serialize_str: &str, serialize_bytes: &[u8],
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64,
        serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64,
        serialize_u128: u128, serialize_i128: i128,
    }

    #[inline]
    fn serialize_none(self) -> Outcome {
        self.serialize_unit()
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        // A chain of options can be long without opening a container.
        attempt(self.0, |sink| sink.context().enter_call(None))?;
        let written = value.serialize(Bridge(&mut *self.0));
        self.0.context().leave_call();
        written
    }

    #[inline]
    fn serialize_unit(self) -> Outcome {
        self.0.null();
        Ok(())
    }

    fn serialize_unit_struct(self, _: &'static str) -> Outcome {
        match self.0.format() {
            Format::MessagePack => Members::open(self.0, Group::Seq, 0)?.close(),
            Format::Json | Format::Cbor => self.serialize_unit(),
        }
    }

    #[inline]
    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Outcome {
        self.serialize_str(variant)
    }

    #[inline]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        value: &T,
    ) -> Outcome {
        if self.0.format() == Format::MessagePack && name == reserved_name::EXTENSION {
            return scalars::write_extension(self.0, value);
        }
        value.serialize(self)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Outcome {
        if self.is_cbor_tag(name) && variant == reserved_name::UNTAGGED {
            return value.serialize(self);
        }
        let mut members = Members::open(self.0, Group::Map, 1)?;
        members.field(variant, value)?;
        members.close()
    }

    #[inline]
    fn serialize_seq(self, length: Option<usize>) -> Outcome<Members<'a, W>> {
        Members::open(self.0, Group::Seq, length.unwrap_or(0))
    }

    #[inline]
    fn serialize_tuple(self, length: usize) -> Outcome<Members<'a, W>> {
        Members::open(self.0, Group::Seq, length)
    }

    #[inline]
    fn serialize_tuple_struct(self, _: &'static str, length: usize) -> Outcome<Members<'a, W>> {
        Members::open(self.0, Group::Seq, length)
    }

    fn serialize_tuple_variant(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Outcome<TupleVariant<'a, W>> {
        if self.is_cbor_tag(name) && variant == reserved_name::TAGGED {
            return Ok(TupleVariant::Tag {
                sink: self.0,
                has_number: false,
            });
        }
        Variant::open(self.0, variant, Group::Seq, length).map(TupleVariant::Plain)
    }

    #[inline]
    fn serialize_map(self, length: Option<usize>) -> Outcome<Map<'a, W>> {
        Members::open(self.0, Group::Map, length.unwrap_or(0)).map(Map::from)
    }

    // A struct is always a map: it may leave fields out, which would move the rest of an array.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn serialize_struct(self, name: &'static str, length: usize) -> Outcome<Struct<'a, W>> {
        let is_text = name == reserved_name::RAW_JSON || name == reserved_name::JSON_NUMBER;
        if is_text && self.0.format() == Format::Json {
            return Ok(Struct::JsonText(self.0));
        }
        Members::open(self.0, Group::Map, length).map(Struct::Plain)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Outcome<Variant<'a, W>> {
        Variant::open(self.0, variant, Group::Map, length)
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
        self.0.is_human_readable()
    }
}

impl<W: Write> Bridge<'_, W> {
    #[inline(always)]
    fn is_cbor_tag(&self, name: &str) -> bool {
        self.0.format() == Format::Cbor && name == reserved_name::CBOR_TAG
    }
}
