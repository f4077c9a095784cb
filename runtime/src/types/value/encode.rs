//! Writes a value to any sink.

use super::Value;
use crate::basics::context::Step;
use crate::basics::error::Segment;
use crate::basics::token::Scalar;
use crate::contracts::map_key::encode_key;
use crate::contracts::sink::Group;
use crate::{Encode, Sink};

impl Encode for Value {
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        match self {
            Self::Null => sink.null(),
            Self::Bool(value) => sink.bool(*value),
            Self::Uint(value) => return sink.payload(&Scalar::Uint(*value)),
            Self::Int(value) => return sink.payload(&Scalar::signed(*value)),
            Self::Float(value) => return sink.f64(*value),
            Self::String(text) => sink.str(text),
            Self::Bytes(bytes) => sink.bytes(bytes),
            Self::Array(items) => return items.encode(sink),
            Self::Map(entries) => return sink.recurse(|sink| encode_map(sink, entries)),
            Self::Tag(tag, content) => {
                sink.cbor_tag(*tag);
                return sink.recurse(|sink| Self::encode(content, sink));
            }
            Self::Extension(kind, data) => return sink.extension(*kind, data),
        }
        Ok(())
    }
}

fn encode_map<W: Sink>(sink: &mut W, entries: &[(Value, Value)]) -> Step<()> {
    let mut frame = sink.begin(Group::Map, entries.len())?;
    for (key, value) in entries {
        let name = if let Value::String(text) = key {
            let name = Scalar::Str(text.into());
            sink.key(&mut frame, &name)?;
            name
        } else {
            encode_key(sink, &mut frame, |sink| key.encode(sink))?
        };
        if value.encode(sink).is_err() {
            return Err(sink.context().within(Segment::Name(name.to_text().into())));
        }
        if sink.has_failed() {
            break;
        }
    }
    sink.end(frame)
}
