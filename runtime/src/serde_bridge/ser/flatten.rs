//! A serde type as members of an object that compiled code has open.

use super::members::{Map, Members, TupleVariant, Variant};
use crate::basics::context::Step;
use crate::contracts::sink::{Group, Write};
use crate::serde_bridge::Outcome;
use crate::serde_bridge::error::BridgeError;
use serde_core::ser::{Error, Impossible, Serialize, SerializeMap, SerializeStruct, Serializer};

/// Lets `serialize` add members to the map `frame`, as serde does for a flattened field and for the
/// content of an internally tagged variant.
///
/// # Errors
///
/// What it fails with, or if it writes something that has no members.
pub fn serialize_members<W: Write>(
    sink: &mut W,
    frame: &mut W::Frame,
    serialize: impl FnOnce(Flattened<'_, W>) -> Outcome,
) -> Step<()> {
    sink.recurse(|sink| {
        serialize(Flattened { sink, frame }).map_err(|error| error.raise(sink.context()))
    })
}

/// The `Serializer` of members.
pub struct Flattened<'a, W: Write> {
    sink: &'a mut W,
    frame: &'a mut W::Frame,
}

impl<'a, W: Write> Flattened<'a, W> {
    fn added_members(self) -> AddedMembers<'a, W> {
        AddedMembers {
            map: Members::resume(self.sink, *self.frame).into(),
            frame: self.frame,
        }
    }
}

#[cold]
fn has_no_members(found: &str) -> BridgeError {
    Error::custom(format_args!(
        "only a struct or a map can be flattened or stand beside a tag, not {found}"
    ))
}

macro_rules! refused {
    ($($found:literal => $($method:ident($($argument:ty),*))* -> $result:ty;)*) => {$($(
        fn $method(self, $(_: $argument),*) -> Outcome<$result> {
            Err(has_no_members($found))
        }
    )*)*};
}

impl<'a, W: Write> Serializer for Flattened<'a, W> {
    type Ok = ();
    type Error = BridgeError;
    type SerializeSeq = Impossible<(), BridgeError>;
    type SerializeTuple = Impossible<(), BridgeError>;
    type SerializeTupleStruct = Impossible<(), BridgeError>;
    type SerializeTupleVariant = TupleVariant<'a, W>;
    type SerializeMap = AddedMembers<'a, W>;
    type SerializeStruct = AddedMembers<'a, W>;
    type SerializeStructVariant = Variant<'a, W>;

    refused! {
        "a boolean" => serialize_bool(bool) -> ();
        "a number" =>
            serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
            serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
            serialize_u128(u128) serialize_i128(i128) serialize_f32(f32) serialize_f64(f64) -> ();
        "a string" => serialize_char(char) serialize_str(&str) -> ();
        "bytes" => serialize_bytes(&[u8]) -> ();
        "a sequence" =>
            serialize_seq(Option<usize>) serialize_tuple(usize)
            serialize_tuple_struct(&'static str, usize) -> Impossible<(), BridgeError>;
    }

    fn serialize_none(self) -> Outcome {
        Ok(())
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Outcome {
        Ok(())
    }

    fn serialize_unit_struct(self, _: &'static str) -> Outcome {
        Ok(())
    }

    fn serialize_unit_variant(
        self,
        name: &'static str,
        index: u32,
        variant: &'static str,
    ) -> Outcome {
        self.serialize_newtype_variant(name, index, variant, &())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Outcome {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Outcome {
        let mut added = self.added_members();
        added.map.members.field(variant, value)?;
        added.finish()
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Outcome<TupleVariant<'a, W>> {
        Variant::open_in(self.sink, self.frame, variant, Group::Seq, length)
            .map(TupleVariant::Plain)
    }

    fn serialize_map(self, _: Option<usize>) -> Outcome<AddedMembers<'a, W>> {
        Ok(self.added_members())
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Outcome<AddedMembers<'a, W>> {
        Ok(self.added_members())
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Outcome<Variant<'a, W>> {
        Variant::open_in(self.sink, self.frame, variant, Group::Map, length)
    }
}

/// Members of an object that someone else opened, and will close.
pub struct AddedMembers<'a, W: Write> {
    map: Map<'a, W>,
    frame: &'a mut W::Frame,
}

impl<W: Write> AddedMembers<'_, W> {
    fn finish(self) -> Outcome {
        *self.frame = self.map.members.frame;
        Ok(())
    }
}

impl<W: Write> SerializeMap for AddedMembers<'_, W> {
    type Ok = ();
    type Error = BridgeError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Outcome {
        self.map.serialize_key(key)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        self.map.serialize_value(value)
    }

    fn serialize_entry<K, V>(&mut self, key: &K, value: &V) -> Outcome
    where
        K: Serialize + ?Sized,
        V: Serialize + ?Sized,
    {
        self.map.serialize_entry(key, value)
    }

    fn end(self) -> Outcome {
        self.finish()
    }
}

impl<W: Write> SerializeStruct for AddedMembers<'_, W> {
    type Ok = ();
    type Error = BridgeError;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Outcome {
        self.map.members.field(name, value)
    }

    fn end(self) -> Outcome {
        self.finish()
    }
}
