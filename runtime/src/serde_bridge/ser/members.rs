//! An open array or object, as serde code fills it.

use super::{Bridge, attempt, scalars};
use crate::basics::error::Segment;
use crate::basics::keys::Key;
use crate::basics::token::Format;
use crate::contracts::sink::{Group, Write};
use crate::serde_bridge::Outcome;
use crate::serde_bridge::error::BridgeError;
use serde_core::ser::{self, Serialize};

/// An open group.
pub struct Members<'a, W: Write> {
    sink: &'a mut W,
    pub(super) frame: W::Frame,
    items: usize,
}

impl<'a, W: Write> Members<'a, W> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn open(sink: &'a mut W, group: Group, length: usize) -> Outcome<Self> {
        let frame = attempt(sink, |sink| {
            sink.context().enter_call(None)?;
            sink.begin(group, length)
        })?;
        Ok(Self::resume(sink, frame))
    }

    /// Adds to a group that is open already.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn resume(sink: &'a mut W, frame: W::Frame) -> Self {
        Self {
            sink,
            frame,
            items: 0,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn value<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        value.serialize(Bridge(&mut *self.sink))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn item<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        let index = self.items;
        self.items += 1;
        self.sink.item(&mut self.frame);
        self.value(value)
            .map_err(|error| error.within(Segment::Index(index)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn field<T: Serialize + ?Sized>(
        &mut self,
        name: &'static str,
        value: &T,
    ) -> Outcome {
        write_name(self.sink, &mut self.frame, name);
        self.value(value).map_err(|error| under_name(error, name))
    }

    #[inline]
    fn key<T: Serialize + ?Sized>(&mut self, key: &T) -> Outcome {
        if self.sink.format() == Format::Json {
            return scalars::write_key(self.sink, &mut self.frame, key);
        }
        // In a binary format a key is a value like any other.
        self.sink.item(&mut self.frame);
        self.value(key)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn close(&mut self) -> Outcome {
        self.sink.context().leave_call();
        attempt(self.sink, |sink| sink.end(self.frame))
    }
}

/// serde's derives pass constants, so that once this is in line a name is one or two stores.
#[cfg_attr(not(debug_assertions), inline(always))]
fn write_name<W: Write>(sink: &mut W, frame: &mut W::Frame, name: &'static str) {
    sink.field(frame, &Key::of(name));
}

#[cold]
#[inline(never)]
fn under_name(error: BridgeError, name: &'static str) -> BridgeError {
    error.within(Segment::Name(name.into()))
}

macro_rules! sequences {
    ($($trait:ident::$method:ident),*) => {$(
        impl<W: Write> ser::$trait for Members<'_, W> {
            type Ok = ();
            type Error = BridgeError;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
                self.item(value)
            }

            #[inline]
            fn end(mut self) -> Outcome {
                self.close()
            }
        }
    )*};
}

sequences! {
    SerializeSeq::serialize_element,
    SerializeTuple::serialize_element,
    SerializeTupleStruct::serialize_field
}

/// An open map.
pub struct Map<'a, W: Write> {
    pub(super) members: Members<'a, W>,
    /// For the path of an error, a key that was given apart from its value.
    key: Option<Segment>,
}

impl<'a, W: Write> From<Members<'a, W>> for Map<'a, W> {
    #[inline]
    fn from(members: Members<'a, W>) -> Self {
        Self { members, key: None }
    }
}

impl<W: Write> ser::SerializeMap for Map<'_, W> {
    type Ok = ();
    type Error = BridgeError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Outcome {
        self.members.key(key)?;
        self.key = Some(scalars::segment_of(key));
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        self.members
            .value(value)
            .map_err(|error| match self.key.take() {
                Some(segment) => error.within(segment),
                None => error,
            })
    }

    #[inline]
    fn serialize_entry<K, V>(&mut self, key: &K, value: &V) -> Outcome
    where
        K: Serialize + ?Sized,
        V: Serialize + ?Sized,
    {
        self.members.key(key)?;
        self.members
            .value(value)
            .map_err(|error| error.within(scalars::segment_of(key)))
    }

    #[inline]
    fn end(mut self) -> Outcome {
        self.members.close()
    }
}

/// What serde code calls a struct.
pub enum Struct<'a, W: Write> {
    Plain(Members<'a, W>),
    /// serde_json's raw value or exact number, whose one field is written as it stands.
    JsonText(&'a mut W),
}

impl<W: Write> ser::SerializeStruct for Struct<'_, W> {
    type Ok = ();
    type Error = BridgeError;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Outcome {
        match self {
            Self::Plain(members) => members.field(name, value),
            Self::JsonText(sink) => scalars::write_json_text(*sink, value),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end(self) -> Outcome {
        match self {
            Self::Plain(mut members) => members.close(),
            Self::JsonText(_) => Ok(()),
        }
    }
}

/// A variant's open content, which stands under its name.
pub struct Variant<'a, W: Write> {
    content: Members<'a, W>,
    name: &'static str,
    /// The object around it, unless it is flattened into another.
    outer: Option<W::Frame>,
}

impl<'a, W: Write> Variant<'a, W> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn open(
        sink: &'a mut W,
        name: &'static str,
        group: Group,
        length: usize,
    ) -> Outcome<Self> {
        let mut outer = attempt(sink, |sink| sink.begin(Group::Map, 1))?;
        let variant = Self::open_in(sink, &mut outer, name, group, length)?;
        Ok(Self {
            outer: Some(outer),
            ..variant
        })
    }

    /// Starts the variant as a member of `outer`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn open_in(
        sink: &'a mut W,
        outer: &mut W::Frame,
        name: &'static str,
        group: Group,
        length: usize,
    ) -> Outcome<Self> {
        write_name(sink, outer, name);
        Ok(Self {
            content: Members::open(sink, group, length)?,
            name,
            outer: None,
        })
    }

    #[inline]
    fn close(mut self) -> Outcome {
        self.content.close()?;
        match self.outer {
            Some(outer) => attempt(self.content.sink, |sink| sink.end(outer)),
            None => Ok(()),
        }
    }
}

impl<W: Write> ser::SerializeStructVariant for Variant<'_, W> {
    type Ok = ();
    type Error = BridgeError;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Outcome {
        let written = self.content.field(name, value);
        written.map_err(|error| under_name(error, self.name))
    }

    fn end(self) -> Outcome {
        self.close()
    }
}

/// What serde code calls a tuple variant.
pub enum TupleVariant<'a, W: Write> {
    Plain(Variant<'a, W>),
    /// ciborium's pair of a tag's number and its content.
    Tag {
        sink: &'a mut W,
        has_number: bool,
    },
}

impl<W: Write> ser::SerializeTupleVariant for TupleVariant<'_, W> {
    type Ok = ();
    type Error = BridgeError;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        match self {
            Self::Plain(variant) => {
                let written = variant.content.item(value);
                written.map_err(|error| under_name(error, variant.name))
            }
            Self::Tag { sink, has_number } if *has_number => value.serialize(Bridge(&mut **sink)),
            Self::Tag { sink, has_number } => {
                *has_number = true;
                scalars::write_tag(*sink, value)
            }
        }
    }

    fn end(self) -> Outcome {
        match self {
            Self::Plain(variant) => variant.close(),
            Self::Tag { .. } => Ok(()),
        }
    }
}
