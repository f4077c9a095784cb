//! Codecs for serde_json's `Value`, `Map` and `Number`.
//!
//! They use only what all of serde_json's features have in common. Whatever is rare, or differs by
//! feature or format, goes through the serde impls, so the results are those of the serde impls.

use super::de::hint::ARBITRARY_PRECISION;
use super::{deserialize_with, reserved_name, serialize_with};
use crate::basics::context::Step;
use crate::basics::error::Segment;
use crate::basics::token::{Format, Kind, Scalar};
use crate::contracts::codec::{Decode, Encode, Sink, Source};
use crate::contracts::sink::Group;
use serde_core::{Deserialize, Serialize};
use serde_json::{Map, Number, Value};
use std::borrow::Cow;

#[inline(never)]
fn through_serde<'de, T: Deserialize<'de>>(source: &mut impl Source<'de>) -> Step<T> {
    deserialize_with(source, |from| T::deserialize(from))
}

impl<'de> Decode<'de> for Value {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        if const { !matches!(S::ENCODING, Some(Format::Json)) } {
            return through_serde(source);
        }
        match source.peek() {
            Kind::ObjectStart => source.recurse(object_or_disguise),
            Kind::ArrayStart => source.recurse(array).map(Self::Array),
            _ => match source.quick_str() {
                Some(text) => Ok(Self::String(text.to_owned())),
                None => through_serde(source),
            },
        }
    }
}

fn array<'de>(source: &mut impl Source<'de>) -> Step<Vec<Value>> {
    let mut frame = source.array()?;
    let mut items = Vec::new();
    while source.item(&mut frame)? {
        match Value::decode(source) {
            Ok(item) => items.push(item),
            Err(_) => return Err(source.context().within(Segment::Index(items.len()))),
        }
    }
    source.close(frame);
    Ok(items)
}

/// serde_json may take an object with a reserved key for the value that it stands for.
fn object_or_disguise<'de>(source: &mut impl Source<'de>) -> Step<Value> {
    let start = source.save();
    let is_reserved =
        |key: &str| key == reserved_name::RAW_JSON || key == reserved_name::JSON_NUMBER;
    match object_unless(source, is_reserved)? {
        Some(members) => Ok(Value::Object(members)),
        None => source.restore(start).and_then(|()| through_serde(source)),
    }
}

/// Reads an object, or stops at a first key that is `unwanted`.
fn object_unless<'de>(
    source: &mut impl Source<'de>,
    unwanted: impl Fn(&str) -> bool,
) -> Step<Option<Map<String, Value>>> {
    let mut frame = source.object()?;
    let mut members = Map::new();
    while source.entry(&mut frame)? {
        let key_at = source.offset();
        let key = match source.key()? {
            Scalar::Str(key) => key.into_owned(),
            other => other.to_text(),
        };
        if members.is_empty() && unwanted(&key) {
            return Ok(None);
        }
        let Ok(value) = Value::decode(source) else {
            return Err(source.context().within(Segment::Name(key.into())));
        };
        if members.insert(key, value).is_some() && source.context().repeated_key(key_at).is_err() {
            let segment = source.key_segment(key_at);
            return Err(source.context().within(segment));
        }
    }
    source.close(frame);
    Ok(Some(members))
}

impl<'de> Decode<'de> for Map<String, Value> {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        if const { !matches!(S::ENCODING, Some(Format::Json)) } {
            return through_serde(source);
        }
        object_unless(source, |_| false).map(Option::unwrap_or_default)
    }
}

impl<'de> Decode<'de> for Number {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        through_serde(source)
    }
}

impl Encode for Value {
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        match self {
            Self::Null => sink.null(),
            Self::Bool(value) => sink.bool(*value),
            Self::String(text) => sink.str(text),
            Self::Number(number) => return number.encode(sink),
            Self::Array(items) => return sink.recurse(|sink| items.encode(sink)),
            Self::Object(members) => return sink.recurse(|sink| members.encode(sink)),
        }
        Ok(())
    }
}

impl Encode for Map<String, Value> {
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
        serialize_with(sink, |to| self.serialize(to))
    }
}
