//! Serde values that must be scalars, and are not written as values: JSON keys, the numbers of CBOR
//! tags, the parts of MessagePack extensions, and raw JSON.

use super::attempt;
use crate::basics::code::Code;
use crate::basics::error::Segment;
use crate::basics::token::Scalar;
use crate::contracts::sink::{ToScalar, Write};
use crate::serde_bridge::Outcome;
use crate::serde_bridge::error::BridgeError;
use serde_core::ser::{Error, Impossible, Serialize, SerializeTuple, Serializer};

#[inline]
pub(super) fn write_key<W: Write, T: Serialize + ?Sized>(
    sink: &mut W,
    frame: &mut W::Frame,
    key: &T,
) -> Outcome {
    key.serialize(&mut Scalars {
        role: Role::Key,
        take: |key: Scalar<'_>| attempt(sink, |sink| sink.key(frame, &key)),
    })
}

/// A key as a step of an error's path.
#[cold]
pub(super) fn segment_of<T: Serialize + ?Sized>(key: &T) -> Segment {
    let mut text = None;
    let outcome = for_each(key, Role::Key, &mut |key| {
        text = Some(key.to_text());
        Ok(())
    });
    let text = outcome.ok().and(text);
    Segment::Name(text.map_or("?".into(), Into::into))
}

#[inline(never)]
pub(super) fn write_json_text<W: Write, T: Serialize + ?Sized>(sink: &mut W, text: &T) -> Outcome {
    for_each(text, Role::JsonText, &mut |text| match text {
        Scalar::Str(text) => attempt(sink, |sink| sink.raw_value(text.as_bytes())),
        _ => Err(Role::JsonText.refusal()),
    })
}

pub(super) fn write_tag<W: Write, T: Serialize + ?Sized>(sink: &mut W, number: &T) -> Outcome {
    for_each(number, Role::Tag, &mut |number| match number {
        Scalar::Uint(number) if number <= u64::MAX.into() => {
            sink.cbor_tag(number as u64);
            Ok(())
        }
        _ => Err(Role::Tag.refusal()),
    })
}

#[inline(never)]
pub(super) fn write_extension<W: Write, T: Serialize + ?Sized>(sink: &mut W, pair: &T) -> Outcome {
    let (mut kind, mut is_written) = (None, false);
    for_each(pair, Role::Extension, &mut |part| {
        match (kind.take(), part) {
            (None, Scalar::Uint(number @ ..=127)) if !is_written => kind = Some(number as i8),
            (None, Scalar::Int(number @ -128..)) if !is_written => kind = Some(number as i8),
            (Some(kind), Scalar::Bytes(data)) => {
                attempt(sink, |sink| sink.extension(kind, &data))?;
                is_written = true;
            }
            _ => return Err(Role::Extension.refusal()),
        }
        Ok(())
    })?;
    if is_written {
        Ok(())
    } else {
        Err(Role::Extension.refusal())
    }
}

/// With `dyn`, the rare roles share one copy of each type's `serialize`.
fn for_each<T: Serialize + ?Sized>(
    value: &T,
    role: Role,
    take: &mut dyn FnMut(Scalar<'_>) -> Outcome,
) -> Outcome {
    value.serialize(&mut Scalars { role, take })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Key,
    JsonText,
    Tag,
    /// The only one that is a tuple.
    Extension,
}

impl Role {
    #[cold]
    fn refusal(self) -> BridgeError {
        match self {
            Self::Key => BridgeError::new(
                Code::InvalidKey,
                "a JSON key must be one string, number or boolean",
            ),
            Self::JsonText => Error::custom("raw JSON must be a string"),
            Self::Tag => Error::custom("a CBOR tag's number must be a `u64`"),
            Self::Extension => Error::custom("a MessagePack extension must be an `i8` and bytes"),
        }
    }
}

/// A `Serializer` that hands scalars to a function.
struct Scalars<F> {
    role: Role,
    take: F,
}

macro_rules! scalars {
    ($($method:ident: $type:ty,)*) => {$(
        #[inline]
        fn $method(self, value: $type) -> Outcome {
            (self.take)(value.to_key())
        }
    )*};
}

macro_rules! containers {
    ($($method:ident($($argument:ty),*))*) => {$(
        fn $method(self, $(_: $argument),*) -> Outcome<Impossible<(), BridgeError>> {
            Err(self.role.refusal())
        }
    )*};
}

impl<F: FnMut(Scalar<'_>) -> Outcome> Serializer for &mut Scalars<F> {
    type Ok = ();
    type Error = BridgeError;
    type SerializeSeq = Impossible<(), BridgeError>;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Impossible<(), BridgeError>;
    type SerializeTupleVariant = Impossible<(), BridgeError>;
    type SerializeMap = Impossible<(), BridgeError>;
    type SerializeStruct = Impossible<(), BridgeError>;
    type SerializeStructVariant = Impossible<(), BridgeError>;

    scalars! {
        serialize_bool: bool, serialize_f64: f64, serialize_char: char,
        serialize_str: &str, serialize_bytes: &[u8],
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64,
        serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64,
        serialize_u128: u128, serialize_i128: i128,
    }

    containers! {
        serialize_seq(Option<usize>) serialize_map(Option<usize>)
        serialize_tuple_struct(&'static str, usize) serialize_struct(&'static str, usize)
        serialize_tuple_variant(&'static str, u32, &'static str, usize)
        serialize_struct_variant(&'static str, u32, &'static str, usize)
    }

    /// As text, since the shortest digits of an `f32` are not those of the same `f64`.
    fn serialize_f32(self, value: f32) -> Outcome {
        if value.is_finite() {
            self.serialize_str(zmij::Buffer::new().format_finite(value))
        } else {
            self.serialize_f64(value.into())
        }
    }

    fn serialize_none(self) -> Outcome {
        self.serialize_unit()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Outcome {
        (self.take)(Scalar::Null)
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
        _: &'static str,
        _: &T,
    ) -> Outcome {
        Err(self.role.refusal())
    }

    fn serialize_tuple(self, _: usize) -> Outcome<Self> {
        if self.role == Role::Extension {
            Ok(self)
        } else {
            Err(self.role.refusal())
        }
    }
}

impl<F: FnMut(Scalar<'_>) -> Outcome> SerializeTuple for &mut Scalars<F> {
    type Ok = ();
    type Error = BridgeError;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        value.serialize(&mut **self)
    }

    fn end(self) -> Outcome {
        Ok(())
    }
}
