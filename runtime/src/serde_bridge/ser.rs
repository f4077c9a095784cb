//! A serde `Serializer` that writes one value to a sink.

use super::BridgeError;
use crate::basics::context::Step;
use crate::basics::error::Segment;
use crate::basics::token::Scalar;
use crate::contracts::map_key::encode_key;
use crate::contracts::sink::{Group, ToScalar, Write};
use serde_core::ser::{self, Serialize};

type Outcome<T = ()> = Result<T, BridgeError>;

/// Lets `serialize` write the value that is due.
///
/// # Errors
///
/// What it fails with.
pub fn serialize_with<W: Write>(
    sink: &mut W,
    serialize: impl FnOnce(Bridge<'_, W>) -> Outcome,
) -> Step<()> {
    serialize(Bridge(sink)).map_err(|BridgeError(message)| match message {
        Some(message) => sink.invalid(&message),
        None => sink.context().pending(),
    })
}

/// The `Serializer`.
pub struct Bridge<'a, W>(&'a mut W);

/// An open group, perhaps inside the one-key map that names its variant.
pub struct Members<'a, W: Write> {
    sink: &'a mut W,
    frame: W::Frame,
    variant: Option<W::Frame>,
    count: usize,
    key: Scalar<'static>,
}

impl<'a, W: Write> Bridge<'a, W> {
    fn begin(
        self,
        variant: Option<&'static str>,
        group: Group,
        members: usize,
    ) -> Outcome<Members<'a, W>> {
        let sink = self.0;
        let variant = variant.map(|name| {
            let mut frame = sink.begin(Group::Map, 1)?;
            sink.key(&mut frame, &name.to_key()).map(|()| frame)
        });
        let variant = variant.transpose()?;
        Ok(Members {
            frame: sink.begin(group, members)?,
            sink,
            variant,
            count: 0,
            key: Scalar::Null,
        })
    }
}

impl<W: Write> Members<'_, W> {
    fn value<T: Serialize + ?Sized>(
        &mut self,
        value: &T,
        segment: impl FnOnce(&Self) -> Segment,
    ) -> Outcome {
        let written = self
            .sink
            .recurse(|sink| serialize_with(sink, |bridge| value.serialize(bridge)));
        written.map_err(|_| {
            let segment = segment(self);
            self.sink.context().within(segment).into()
        })
    }

    fn item<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        self.sink.item(&mut self.frame);
        self.count += 1;
        self.value(value, |members| Segment::Index(members.count - 1))
    }

    fn field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Outcome {
        self.sink.key(&mut self.frame, &name.to_key())?;
        self.value(value, |_| Segment::Name(name.into()))
    }

    fn close(self) -> Outcome {
        Ok([self.frame]
            .into_iter()
            .chain(self.variant)
            .try_for_each(|frame| self.sink.end(frame))?)
    }
}

macro_rules! scalars {
    ($($method:ident: $type:ty,)*) => {$(
        fn $method(self, value: $type) -> Outcome {
            Ok(ToScalar::write(&value, self.0)?)
        }
    )*};
}

impl<'a, W: Write> ser::Serializer for Bridge<'a, W> {
    type Ok = ();
    type Error = BridgeError;
    type SerializeSeq = Members<'a, W>;
    type SerializeTuple = Members<'a, W>;
    type SerializeTupleStruct = Members<'a, W>;
    type SerializeTupleVariant = Members<'a, W>;
    type SerializeMap = Members<'a, W>;
    type SerializeStruct = Members<'a, W>;
    type SerializeStructVariant = Members<'a, W>;

    scalars! {
        serialize_bool: bool, serialize_f32: f32, serialize_f64: f64, serialize_char: char,
        serialize_str: &str, serialize_bytes: &[u8],
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64, serialize_u128: u128,
        serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64, serialize_i128: i128,
    }

    fn serialize_none(self) -> Outcome {
        self.serialize_unit()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Outcome {
        self.0.null();
        Ok(())
    }

    fn serialize_unit_struct(self, _: &'static str) -> Outcome {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Outcome {
        self.serialize_str(variant)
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
        let mut members = self.begin(None, Group::Map, 1)?;
        members.field(variant, value)?;
        members.close()
    }

    fn serialize_seq(self, length: Option<usize>) -> Outcome<Members<'a, W>> {
        self.begin(None, Group::Seq, length.unwrap_or(0))
    }

    fn serialize_tuple(self, length: usize) -> Outcome<Members<'a, W>> {
        self.begin(None, Group::Seq, length)
    }

    fn serialize_tuple_struct(self, _: &'static str, length: usize) -> Outcome<Members<'a, W>> {
        self.begin(None, Group::Seq, length)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Outcome<Members<'a, W>> {
        self.begin(Some(variant), Group::Seq, length)
    }

    fn serialize_map(self, length: Option<usize>) -> Outcome<Members<'a, W>> {
        self.begin(None, Group::Map, length.unwrap_or(0))
    }

    // A foreign struct is always a map: it may leave fields out, which would move the rest of an array.
    fn serialize_struct(self, name: &'static str, length: usize) -> Outcome<Members<'a, W>> {
        // Only serde_json knows these names; written as they come, they would be another document.
        if name.starts_with("$serde_json::private::") {
            return Err(ser::Error::custom(
                "serde_json's `RawValue` and `arbitrary_precision` work only with serde_json",
            ));
        }
        self.begin(None, Group::Map, length)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Outcome<Members<'a, W>> {
        self.begin(Some(variant), Group::Map, length)
    }

    fn is_human_readable(&self) -> bool {
        self.0.is_human_readable()
    }
}

macro_rules! groups {
    ($($trait:ident::$method:ident($($name:ident)?) => $write:ident;)*) => {$(
        impl<W: Write> ser::$trait for Members<'_, W> {
            type Ok = ();
            type Error = BridgeError;

            fn $method<T: Serialize + ?Sized>(&mut self, $($name: &'static str,)? value: &T) -> Outcome {
                self.$write($($name,)? value)
            }

            fn end(self) -> Outcome {
                self.close()
            }
        }
    )*};
}

groups! {
    SerializeSeq::serialize_element() => item;
    SerializeTuple::serialize_element() => item;
    SerializeTupleStruct::serialize_field() => item;
    SerializeTupleVariant::serialize_field() => item;
    SerializeStruct::serialize_field(name) => field;
    SerializeStructVariant::serialize_field(name) => field;
}

impl<W: Write> ser::SerializeMap for Members<'_, W> {
    type Ok = ();
    type Error = BridgeError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Outcome {
        self.key = encode_key(self.sink, &mut self.frame, |sink| {
            serialize_with(sink, |bridge| key.serialize(bridge))
        })?;
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        self.value(value, |members| Segment::Name(members.key.to_text().into()))
    }

    fn end(self) -> Outcome {
        self.close()
    }
}
