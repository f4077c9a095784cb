//! A type that asks for whatever a plan says, takes whatever comes, and notes each visitor call.
//! Two deserializers that give it the same notes look the same to every serde impl.

use crate::witness::Format;
use serde::de::{
    Deserialize, Deserializer, EnumAccess, Error, IgnoredAny, MapAccess, SeqAccess, VariantAccess,
    Visitor,
};
use std::cell::RefCell;
use std::fmt;
use vmir_runtime::Serde;

macro_rules! requests {
    ($($request:ident => $method:ident($($argument:expr),*),)*) => {
        /// A method of `Deserializer`.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Request {
            Ignored,
            $($request,)*
        }

        impl Request {
            pub const ALL: &[Self] = &[Self::Ignored, $(Self::$request,)*];

            fn ask<'de, D: Deserializer<'de>>(self, from: D) -> Result<Probe, D::Error> {
                match self {
                    Self::Ignored => IgnoredAny::deserialize(from).map(|_| Probe::call("ignored")),
                    $(Self::$request => from.$method($($argument,)* Notes(self)),)*
                }
            }
        }
    };
}

requests! {
    Any => deserialize_any(), Bool => deserialize_bool(), Char => deserialize_char(),
    U8 => deserialize_u8(), U16 => deserialize_u16(), U32 => deserialize_u32(),
    U64 => deserialize_u64(), U128 => deserialize_u128(),
    I8 => deserialize_i8(), I16 => deserialize_i16(), I32 => deserialize_i32(),
    I64 => deserialize_i64(), I128 => deserialize_i128(),
    F32 => deserialize_f32(), F64 => deserialize_f64(),
    Str => deserialize_str(), String => deserialize_string(), Identifier => deserialize_identifier(),
    Bytes => deserialize_bytes(), ByteBuf => deserialize_byte_buf(),
    Option => deserialize_option(), Unit => deserialize_unit(),
    UnitStruct => deserialize_unit_struct("Name"), Newtype => deserialize_newtype_struct("Name"),
    Seq => deserialize_seq(), Tuple => deserialize_tuple(2),
    TupleStruct => deserialize_tuple_struct("Name", 2), Map => deserialize_map(),
    Struct => deserialize_struct("Name", &["a", "b"]), Enum => deserialize_enum("Name", &["a", "b"]),
}

thread_local! {
    /// The requests to come, last first. After them it asks for any value.
    static PLAN: RefCell<Vec<Request>> = const { RefCell::new(Vec::new()) };
}

/// Runs `read`, in which each [`Probe`] makes the next request of `plan`.
fn following<T>(plan: &[Request], read: impl FnOnce() -> T) -> T {
    PLAN.set(plan.iter().rev().copied().collect());
    read()
}

/// Gives a difference in words. In CBOR we also read what serde's own buffer would, such as an
/// integer for a float, so there a value that only we read is no difference.
pub fn difference(format: Format, plan: &[Request], bytes: &[u8]) -> Option<String> {
    // Only we skip the mark that a document may start with.
    let unmarked = match (format, bytes) {
        (Format::Json, [0xEF, 0xBB, 0xBF, rest @ ..])
        | (Format::Cbor, [0xD9, 0xD9, 0xF7, rest @ ..]) => rest,
        _ => bytes,
    };
    let theirs = following(plan, || format.serde_reads::<Probe>(unmarked));
    let ours = following(plan, || format.decode::<Serde<Probe>>(bytes));
    let is_alike = match (&ours, &theirs) {
        (Ok(Serde(ours)), Ok(theirs)) => ours == theirs,
        (Ok(_), Err(_)) => format == Format::Cbor,
        // ciborium reads on past the first item for a variant's data.
        (Err(_), Ok(_))
            if format == Format::Cbor && format.serde_reads::<IgnoredAny>(bytes).is_err() =>
        {
            true
        }
        // We check the encoding of values that are skipped, too, and of all JSON.
        (Err(error), Ok(_)) => {
            let is_bad_json = format == Format::Json && std::str::from_utf8(bytes).is_err();
            error.code() == "invalid-encoding" && (is_bad_json || plan.contains(&Request::Ignored))
        }
        (Err(error), Err(_)) => error.offset().is_some(),
    };
    let bytes = bytes.escape_ascii();
    (!is_alike).then(|| format!("{format:?} {bytes} as {plan:?}: {ours:?}, not {theirs:?}"))
}

fn next_request() -> Request {
    PLAN.with_borrow_mut(Vec::pop).unwrap_or(Request::Any)
}

/// A visitor call, and those made inside it.
#[derive(Debug, PartialEq)]
struct Probe(String, Vec<Probe>);

impl Probe {
    fn call(call: impl Into<String>) -> Self {
        Self(call.into(), Vec::new())
    }
}

impl<'de> Deserialize<'de> for Probe {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let request = next_request();
        let probe = request.ask(from)?;
        // Some of the libraries' inner deserializers lack these two methods.
        if matches!(request, Request::U128 | Request::I128) && !probe.0[1..].starts_with("128") {
            return Err(Error::custom("not a 128-bit integer"));
        }
        Ok(probe)
    }
}

struct Notes(Request);

macro_rules! scalars {
    ($($method:ident: $type:ty,)*) => {$(
        fn $method<E: Error>(self, value: $type) -> Result<Probe, E> {
            Ok(Probe::call(format!("{} {value:?}", stringify!($type))))
        }
    )*};
}

impl<'de> Visitor<'de> for Notes {
    type Value = Probe;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:?}", self.0)
    }

    // Borrowed and owned text arrive at `visit_str`; a visitor may not tell them apart by value.
    scalars! {
        visit_bool: bool, visit_char: char, visit_f32: f32, visit_str: &str, visit_bytes: &[u8],
        visit_u8: u8, visit_u16: u16, visit_u32: u32, visit_u64: u64, visit_u128: u128,
        visit_i8: i8, visit_i16: i16, visit_i32: i32, visit_i64: i64, visit_i128: i128,
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<Probe, E> {
        // Whether serde_json narrows first depends on its features.
        let narrow = value as f32;
        Ok(Probe::call(match self.0 {
            Request::F32 if narrow.is_infinite() => return Err(E::custom("out of range")),
            Request::F32 => format!("f64 {narrow:?}"),
            _ => format!("f64 {value:?}"),
        }))
    }

    fn visit_unit<E: Error>(self) -> Result<Probe, E> {
        Ok(Probe::call("unit"))
    }

    fn visit_none<E: Error>(self) -> Result<Probe, E> {
        Ok(Probe::call("none"))
    }

    fn visit_some<D: Deserializer<'de>>(self, from: D) -> Result<Probe, D::Error> {
        Ok(Probe("some".into(), vec![Probe::deserialize(from)?]))
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, from: D) -> Result<Probe, D::Error> {
        Ok(Probe("newtype".into(), vec![Probe::deserialize(from)?]))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Probe, A::Error> {
        let items = std::iter::from_fn(|| items.next_element().transpose());
        Ok(Probe("seq".into(), items.collect::<Result<_, _>>()?))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Probe, A::Error> {
        let mut calls = Vec::new();
        while let Some((key, value)) = members.next_entry()? {
            calls.extend([key, value]);
        }
        Ok(Probe("map".into(), calls))
    }

    fn visit_enum<A: EnumAccess<'de>>(self, variants: A) -> Result<Probe, A::Error> {
        let (name, variant) = variants.variant()?;
        let content = match next_request() {
            Request::Unit => variant.unit_variant().map(|()| Probe::call("no content")),
            Request::Tuple => variant.tuple_variant(2, self),
            Request::Struct => variant.struct_variant(&["a", "b"], self),
            _ => variant.newtype_variant(),
        }?;
        Ok(Probe("enum".into(), vec![name, content]))
    }
}
