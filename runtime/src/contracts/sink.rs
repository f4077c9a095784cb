//! The sink contract, and from Rust scalars to sink events: the rules of `emit-scalar`.

use crate::basics::code::Code;
use crate::basics::context::{Context, Failed, Step};
use crate::basics::error::{Error, Segment};
use crate::basics::keys::Key;
use crate::basics::token::{Format, Scalar};
use crate::contracts::map_key::WriteKeys;
use std::borrow::Cow;
use std::fmt::Display;
use std::num::NonZero;

/// What an `emit-begin-*` opens.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Group {
    /// Named fields, which a positional sink writes without their names.
    #[default]
    Struct,
    /// Items.
    Seq,
    /// Keys and values.
    Map,
}

/// A document being written. Each member starts with `item`, `key` or `field`, and its value follows.
#[allow(missing_docs)]
pub trait Write: WriteKeys<<Self as Write>::Frame> {
    /// The state of one open group; its writer keeps it.
    type Frame: Copy + Default;
    fn is_human_readable(&self) -> bool;
    /// The format being written. What is no encoded document follows the rules of JSON.
    #[inline(always)]
    fn format(&self) -> Format {
        Format::Json
    }
    /// Whether structs are written as arrays.
    const POSITIONAL: bool = false;

    fn context(&mut self) -> &mut Context;
    /// `members` is a hint: a format that writes the count first corrects it at the end.
    fn begin(&mut self, group: Group, members: usize) -> Step<Self::Frame>;
    fn item(&mut self, frame: &mut Self::Frame);
    fn key(&mut self, frame: &mut Self::Frame, key: &Scalar<'_>) -> Step<()>;
    /// [`Self::key`], for a name known at compile time.
    fn field(&mut self, frame: &mut Self::Frame, key: &Key);
    fn end(&mut self, frame: Self::Frame) -> Step<()>;

    fn null(&mut self);
    fn bool(&mut self, value: bool);
    fn uint(&mut self, value: u64);
    fn int(&mut self, value: i64);
    fn wide_uint(&mut self, value: u128);
    fn wide_int(&mut self, value: i128);
    fn f32(&mut self, value: f32) -> Step<()>;
    fn f64(&mut self, value: f64) -> Step<()>;
    fn str(&mut self, value: &str);
    fn bytes(&mut self, value: &[u8]);
    /// Writes one value that is encoded already, in [`Self::format`]. The caller has checked it.
    fn raw_value(&mut self, _encoded: &[u8]) -> Step<()> {
        Err(self.invalid(&"a raw value cannot be written here"))
    }
    /// Puts a CBOR tag on the value that is written next. Other formats leave it out.
    #[inline(always)]
    fn cbor_tag(&mut self, _tag: u64) {}
    /// Writes a MessagePack extension. Other formats write the pair of its type and its data.
    fn extension(&mut self, kind: i8, data: &[u8]) -> Step<()> {
        extension_as_pair(self, kind, data)
    }
    /// The bytes of the finished document.
    fn finish(&mut self) -> Result<Vec<u8>, Error>;

    /// Whether the writer has failed. A loop may stop there; [`Self::end`] raises the error.
    #[inline(always)]
    fn has_failed(&self) -> bool {
        false
    }

    /// Writes a whole list of scalars, or else declines and writes nothing.
    #[inline(always)]
    fn quick_list<T: ToScalar>(&mut self, _items: &[T]) -> bool {
        false
    }

    /// Writes a whole sequence of floats, such as a point, or else declines and writes nothing.
    #[inline(always)]
    fn quick_floats<const N: usize>(&mut self, _values: [f64; N]) -> bool {
        false
    }

    /// Writes a scalar that every format can hold: anything but a float.
    #[inline]
    fn put<T: ToScalar + ?Sized>(&mut self, value: &T) {
        let _ = value.write(self);
    }

    /// As [`Self::put`], in one shared copy: a wide struct's writes are not worth their code.
    #[inline(never)]
    fn put_shared<T: ToScalar + ?Sized>(&mut self, value: &T) {
        let _ = value.write(self);
    }

    /// As [`Self::field`], likewise.
    #[inline(never)]
    fn field_shared(&mut self, frame: &mut Self::Frame, key: &Key) {
        self.field(frame, key);
    }

    /// [`Self::field`] and [`Self::put`], in one copy for each type of value.
    #[inline(never)]
    fn member_shared<T: ToScalar + ?Sized>(
        &mut self,
        frame: &mut Self::Frame,
        key: &Key,
        value: &T,
    ) {
        self.field(frame, key);
        let _ = value.write(self);
    }

    /// Writes a token's payload.
    fn payload(&mut self, scalar: &Scalar<'_>) -> Step<()> {
        match scalar {
            Scalar::Null => self.null(),
            Scalar::Bool(value) => self.bool(*value),
            Scalar::Uint(value) => u64::try_from(*value)
                .map(|value| self.uint(value))
                .unwrap_or_else(|_| self.wide_uint(*value)),
            Scalar::Int(value) => i64::try_from(*value)
                .map(|value| self.int(value))
                .unwrap_or_else(|_| self.wide_int(*value)),
            Scalar::Float(value) => return self.f64(*value),
            Scalar::Float32(value) => return self.f32(*value),
            Scalar::Opaque(_) => {
                return Err(self.invalid(&format_args!("cannot write {}", scalar.in_words())));
            }
            Scalar::Decimal(text) => return self.f64(text.parse().unwrap_or(f64::NAN)),
            Scalar::Str(value) => self.str(value),
            Scalar::Bytes(value) => self.bytes(value),
        }
        Ok(())
    }

    /// The `fail` instructions.
    #[cold]
    fn refuse(&mut self, code: &str, note: &str) -> Failed {
        self.context().fail(
            code.to_owned(),
            crate::contracts::hint::failure(code, note, None),
            None,
        )
    }

    /// Records what a hand-written codec refused with.
    #[cold]
    fn invalid(&mut self, message: &dyn Display) -> Failed {
        self.context()
            .custom(Code::EncodeInvalidValue, message, None)
    }

    /// Records that navigation found no value: another variant, `None`, or no such item.
    #[cold]
    fn absent(&mut self) -> Failed {
        self.context()
            .fail(Code::Absent, "the value has no such part", None)
    }

    /// Records that a predicate's path leads to no value.
    #[cold]
    fn predicate_is_blind(&mut self, predicate: u32) -> Failed {
        self.predicate_failed(format!(
            "the path of predicate p{predicate} leads to no value"
        ))
    }

    /// Records what a host predicate failed with.
    #[cold]
    fn predicate_failed(&mut self, message: String) -> Failed {
        self.context().fail(Code::PredicateFailed, message, None)
    }

    /// Runs a call that can recur, within the limits on calls and stack.
    #[inline(always)]
    fn recurse<T>(&mut self, call: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        self.context().enter_call(None)?;
        let result = call(self);
        self.context().leave_call();
        result
    }

    /// Runs `encode` for a whole document.
    #[inline]
    fn document(&mut self, encode: impl FnOnce(&mut Self) -> Step<()>) -> Result<Vec<u8>, Error> {
        match encode(self) {
            Ok(()) => self.finish(),
            Err(_) => Err(self.context().take_error()),
        }
    }
}

pub(crate) fn extension_as_pair(sink: &mut impl Write, kind: i8, data: &[u8]) -> Step<()> {
    let mut frame = sink.begin(Group::Seq, 2)?;
    sink.item(&mut frame);
    sink.int(kind.into());
    sink.item(&mut frame);
    sink.bytes(data);
    sink.end(frame)
}

/// A type that is written as one event.
pub trait ToScalar {
    /// Writes it as a value.
    fn write<W: Write>(&self, sink: &mut W) -> Step<()>;

    /// Its form as a map key.
    fn to_key(&self) -> Scalar<'_>;

    /// The list itself, if it is one of `f64`.
    #[inline(always)]
    fn as_floats(_items: &[Self]) -> Option<&[f64]>
    where
        Self: Sized,
    {
        None
    }

    /// Its form in an error's path.
    #[cold]
    fn to_segment(&self) -> Segment {
        Segment::Name(self.to_key().to_text().into())
    }
}

macro_rules! scalars {
    ($($type:ty: |$value:ident, $sink:ident| $write:expr, $key:expr;)*) => {$(
        impl ToScalar for $type {
            #[inline(always)]
            fn write<W: Write>(&self, $sink: &mut W) -> Step<()> {
                let $value = self;
                $write;
                Ok(())
            }

            #[inline]
            fn to_key(&self) -> Scalar<'_> {
                let $value = self;
                $key
            }
        }
    )*};
}

macro_rules! integers {
    ($($type:ty),* => $method:ident, $key:expr) => {
        scalars! {$(
            $type: |value, sink| sink.$method(*value as _), $key(*value as _);
            NonZero<$type>: |value, sink| sink.$method(value.get() as _), $key(value.get() as _);
        )*}
    };
}

integers!(u8, u16, u32, u64, usize => uint, Scalar::Uint);
integers!(i8, i16, i32, i64, isize => int, Scalar::signed);
integers!(u128 => wide_uint, Scalar::Uint);
integers!(i128 => wide_int, Scalar::signed);

scalars! {
    (): |_unit, sink| sink.null(), Scalar::Null;
    bool: |value, sink| sink.bool(*value), Scalar::Bool(*value);
    f32: |value, sink| sink.f32(*value)?, Scalar::Float(f64::from(*value));
    char: |value, sink| sink.str(value.encode_utf8(&mut [0; 4])), Scalar::Str(value.to_string().into());
    str: |value, sink| sink.str(value), Scalar::Str(value.into());
    String: |value, sink| sink.str(value), Scalar::Str(value.into());
    Cow<'_, str>: |value, sink| sink.str(value), Scalar::Str(Cow::Borrowed(value));
    [u8]: |value, sink| sink.bytes(value), Scalar::Bytes(value.into());
}

impl ToScalar for f64 {
    #[inline(always)]
    fn write<W: Write>(&self, sink: &mut W) -> Step<()> {
        sink.f64(*self)
    }

    #[inline]
    fn to_key(&self) -> Scalar<'_> {
        Scalar::Float(*self)
    }

    #[inline(always)]
    fn as_floats(items: &[Self]) -> Option<&[f64]> {
        Some(items)
    }
}

impl<T: ToScalar + ?Sized> ToScalar for &T {
    #[inline(always)]
    fn write<W: Write>(&self, sink: &mut W) -> Step<()> {
        T::write(self, sink)
    }

    #[inline]
    fn to_key(&self) -> Scalar<'_> {
        T::to_key(self)
    }
}

impl<T: ToScalar> ToScalar for Option<T> {
    #[inline(always)]
    fn write<W: Write>(&self, sink: &mut W) -> Step<()> {
        match self {
            Some(value) => value.write(sink),
            None => ().write(sink),
        }
    }

    fn to_key(&self) -> Scalar<'_> {
        self.as_ref().map_or(Scalar::Null, T::to_key)
    }
}
