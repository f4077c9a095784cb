//! Codecs for serde_json's `Value`, `Map` and `Number`.
//!
//! Decoding goes through their serde impls. Its time is in allocating and in filling maps, so a
//! reader of our own is no faster, and this one is right under each of serde_json's features.

use super::de::hint::ARBITRARY_PRECISION;
use super::{deserialize_with, serialize_with};
use crate::basics::context::Step;
use crate::basics::error::Segment;
use crate::basics::token::Scalar;
use crate::contracts::codec::{Decode, Encode, Sink, Source};
use crate::contracts::sink::Group;
use serde_core::{Deserialize, Serialize};
use serde_json::{Map, Number, Value};
use std::borrow::Cow;

macro_rules! decoded_through_serde {
    ($($type:ty),*) => {$(
        impl<'de> Decode<'de> for $type {
            fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
                deserialize_with(source, |from| Self::deserialize(from))
            }
        }
    )*};
}

decoded_through_serde!(Value, Map<String, Value>, Number);

impl Encode for Value {
    #[inline]
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        match self {
            Self::Null => sink.null(),
            Self::Bool(value) => sink.bool(*value),
            Self::String(text) => sink.str(text),
            Self::Number(number) => return number.encode(sink),
            Self::Array(items) => return sink.recurse(|sink| encode_array(items, sink)),
            Self::Object(members) => return sink.recurse(|sink| members.encode(sink)),
        }
        Ok(())
    }
}

#[inline(never)]
fn encode_array(items: &[Value], sink: &mut impl Sink) -> Step<()> {
    items.encode(sink)
}

impl Encode for Map<String, Value> {
    #[inline(never)]
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        let mut frame = sink.begin(Group::Map, self.len())?;
        for (key, value) in self {
            sink.key(&mut frame, &Scalar::Str(Cow::Borrowed(key)))?;
            if value.encode(sink).is_err() {
                return Err(sink.context().within(Segment::Name(key.clone().into())));
            }
        }
        sink.end(frame)
    }
}

impl Encode for Number {
    #[inline]
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        if !ARBITRARY_PRECISION && let Some(value) = self.as_u64() {
            sink.uint(value);
            return Ok(());
        }
        if !ARBITRARY_PRECISION && let Some(value) = self.as_f64().filter(|_| self.is_f64()) {
            return sink.f64(value);
        }
        serialize_with(sink, |to| self.serialize(to))
    }
}
