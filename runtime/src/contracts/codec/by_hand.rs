//! What a codec written by hand needs beyond other codecs. [`Source`](super::Source) and
//! [`Sink`] have the methods, and their examples.

use crate::basics::context::{Failed, Step};
use crate::basics::error::Segment;
use crate::basics::token::{Kind, Scalar};
use crate::contracts::codec::{Decode, Encode, Sink};
use crate::contracts::map_key::{decode_key, encode_key};
use crate::contracts::sink::Group;
use crate::contracts::source::Read;

/// What comes next in a document, from [`Source::next_kind`](crate::Source::next_kind), which has an
/// example. A CBOR tag has the kind of its content.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueKind {
    /// `null`, nil or `undefined`.
    Null,
    /// A boolean.
    Bool,
    /// An integer of up to 128 bits.
    Integer,
    /// Any other number.
    Float,
    /// Text.
    String,
    /// Binary data, which JSON does not have.
    Bytes,
    /// An array.
    Array,
    /// A map, or a JSON object.
    Map,
    /// What only one binary format has, such as a MessagePack extension.
    Other,
}

pub(super) fn next_kind<'de>(source: &mut impl Read<'de>) -> Step<ValueKind> {
    match source.peek() {
        Kind::ArrayStart => return Ok(ValueKind::Array),
        Kind::ObjectStart => return Ok(ValueKind::Map),
        _ => {}
    }
    let start = source.offset();
    let scalar = source.scalar()?;
    source.seek(start);
    Ok(match scalar {
        Scalar::Null => ValueKind::Null,
        Scalar::Bool(_) => ValueKind::Bool,
        Scalar::Uint(_) | Scalar::Int(_) => ValueKind::Integer,
        Scalar::Float(_) | Scalar::Decimal(_) => ValueKind::Float,
        Scalar::Str(_) => ValueKind::String,
        Scalar::Bytes(_) => ValueKind::Bytes,
        _ => ValueKind::Other,
    })
}

/// Runs `read` on the value that is next, and skips that if `read` leaves it.
fn read_member<'de, S: Read<'de>>(
    source: &mut S,
    read: impl FnOnce(&mut S) -> Step<()>,
) -> Step<()> {
    let start = source.offset();
    source.recurse(read)?;
    if source.offset() == start {
        source.skip_value()?;
    }
    Ok(())
}

pub(super) fn read_array<'de, S: Read<'de>>(
    source: &mut S,
    mut read_item: impl FnMut(&mut S, usize) -> Step<()>,
) -> Step<()> {
    let mut frame = source.array()?;
    let mut index = 0;
    while source.item(&mut frame)? {
        read_member(source, |source| read_item(source, index))
            .map_err(|_| source.context().within(Segment::Index(index)))?;
        index += 1;
    }
    source.close(frame);
    Ok(())
}

pub(super) fn read_map<'de, S: Read<'de>, K: Decode<'de>>(
    source: &mut S,
    mut read_value: impl FnMut(&mut S, K) -> Step<()>,
) -> Step<()> {
    let mut frame = source.object()?;
    while source.entry(&mut frame)? {
        let name = source.key()?;
        let key = decode_key(source, &name, K::decode)?;
        read_member(source, |source| read_value(source, key)).map_err(|_| {
            source
                .context()
                .within(Segment::Name(name.to_text().into()))
        })?;
    }
    source.close(frame);
    Ok(())
}

/// An array being written, from [`Sink::write_array`], which has an example.
pub struct ArrayWriter<'a, W: Sink> {
    sink: &'a mut W,
    frame: W::Frame,
    length: usize,
}

impl<'a, W: Sink> ArrayWriter<'a, W> {
    pub(super) fn run(sink: &'a mut W, write: impl FnOnce(&mut Self) -> Step<()>) -> Step<()> {
        let frame = sink.begin(Group::Seq, 0)?;
        let mut array = Self {
            sink,
            frame,
            length: 0,
        };
        write(&mut array)?;
        array.sink.end(array.frame)
    }

    /// Adds an item.
    ///
    /// # Errors
    ///
    /// As [`Encode::encode`].
    pub fn item<T: Encode + ?Sized>(&mut self, item: &T) -> Result<(), Failed> {
        let index = self.length;
        self.length += 1;
        self.sink.item(&mut self.frame);
        write_member(self.sink, self.frame, item, || Segment::Index(index))
    }
}

/// A map being written, from [`Sink::write_map`], which has an example.
pub struct MapWriter<'a, W: Sink> {
    sink: &'a mut W,
    frame: W::Frame,
}

impl<'a, W: Sink> MapWriter<'a, W> {
    pub(super) fn run(sink: &'a mut W, write: impl FnOnce(&mut Self) -> Step<()>) -> Step<()> {
        let frame = sink.begin(Group::Map, 0)?;
        let mut map = Self { sink, frame };
        write(&mut map)?;
        map.sink.end(map.frame)
    }

    /// Adds an entry.
    ///
    /// # Errors
    ///
    /// As [`Encode::encode`].
    pub fn entry<K: Encode + ?Sized, V: Encode + ?Sized>(
        &mut self,
        key: &K,
        value: &V,
    ) -> Result<(), Failed> {
        let name = encode_key(self.sink, &mut self.frame, |sink| key.encode(sink))?;
        write_member(self.sink, self.frame, value, || {
            Segment::Name(name.to_text().into())
        })
    }
}

fn write_member<W: Sink, T: Encode + ?Sized>(
    sink: &mut W,
    frame: W::Frame,
    value: &T,
    segment: impl FnOnce() -> Segment,
) -> Step<()> {
    sink.recurse(|sink| value.encode(sink))
        .map_err(|_| sink.context().within(segment()))?;
    // Ending raises the writer's error, which stops a loop that could be long.
    if sink.has_failed() {
        sink.end(frame)
    } else {
        Ok(())
    }
}
