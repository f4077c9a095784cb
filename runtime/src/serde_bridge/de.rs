//! A serde `Deserializer` that takes one value from a source.

use super::BridgeError;
use crate::basics::context::Step;
use crate::basics::error::Segment;
use crate::basics::token::{Container, Kind, Scalar};
use crate::contracts::map_key::decode_key;
use crate::contracts::source::Read;
use serde_core::de::{self, DeserializeSeed, Visitor};
use std::borrow::Cow;

type Outcome<T> = Result<T, BridgeError>;

/// Gives `deserialize` the value that is due.
///
/// # Errors
///
/// What it fails with, at the start of the value.
pub fn deserialize_with<'de, S: Read<'de>, T>(
    source: &mut S,
    deserialize: impl FnOnce(Bridge<'_, S>) -> Outcome<T>,
) -> Step<T> {
    let start = source.save();
    let (at, depth_left) = (source.offset(), source.context().depth_left);
    match deserialize(Bridge(source)) {
        Ok(value)
            if source.offset() > at
                && source.context().error.is_none()
                && source.context().depth_left == depth_left =>
        {
            Ok(value)
        }
        // The function passed over an error, as `.ok()` and `.unwrap_or_default()` do, or took
        // nothing. Its result stands if the value is at least well-formed.
        Ok(value) => {
            source.context().error = None;
            source.restore(start)?;
            source.skip_value().map(|()| value)
        }
        Err(BridgeError(Some(message))) => Err(source.invalid(&message, at)),
        Err(BridgeError(None)) => {
            let failed = source.context().pending();
            Err(crate::support::leaf::as_one_step(source.context(), failed))
        }
    }
}

/// The `Deserializer`.
pub struct Bridge<'a, S>(&'a mut S);

fn seeded<'de, S: Read<'de>, T: DeserializeSeed<'de>>(
    source: &mut S,
    seed: T,
    segment: impl FnOnce() -> Segment,
) -> Outcome<T::Value> {
    let value =
        source.recurse(|source| deserialize_with(source, |bridge| seed.deserialize(bridge)));
    value.map_err(|_| source.context().within(segment()).into())
}

fn seeded_key<'de, S: Read<'de>, T: DeserializeSeed<'de>>(
    source: &mut S,
    key: &Scalar<'de>,
    seed: T,
) -> Outcome<T::Value> {
    Ok(decode_key(source, key, |source| {
        deserialize_with(source, |bridge| seed.deserialize(bridge))
    })?)
}

macro_rules! typed {
    ($($method:ident => $visit:ident,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
            visitor.$visit(self.0.read()?)
        }
    )*};
}

impl<'de, S: Read<'de>> de::Deserializer<'de> for Bridge<'_, S> {
    type Error = BridgeError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let source = self.0;
        let container = match source.peek() {
            Kind::ObjectStart => Container::Object,
            Kind::ArrayStart => Container::Array,
            _ => {
                return match source.kept_scalar()? {
                    Scalar::Null => visitor.visit_unit(),
                    Scalar::Bool(value) => visitor.visit_bool(value),
                    Scalar::Uint(value) => match u64::try_from(value) {
                        Ok(value) => visitor.visit_u64(value),
                        // As in `serde_json`: few visitors take 128 bits unless they asked for them.
                        Err(_) if source.is_human_readable() => visitor.visit_f64(value as f64),
                        Err(_) => visitor.visit_u128(value),
                    },
                    Scalar::Int(value) => match i64::try_from(value) {
                        Ok(value) => visitor.visit_i64(value),
                        Err(_) if source.is_human_readable() => visitor.visit_f64(value as f64),
                        Err(_) => visitor.visit_i128(value),
                    },
                    Scalar::Str(Cow::Borrowed(text)) => visitor.visit_borrowed_str(text),
                    Scalar::Str(Cow::Owned(text)) => visitor.visit_string(text),
                    Scalar::Bytes(Cow::Borrowed(bytes)) => visitor.visit_borrowed_bytes(bytes),
                    Scalar::Bytes(Cow::Owned(bytes)) => visitor.visit_byte_buf(bytes),
                    float => visitor.visit_f64(source.convert(Kind::Scalar, &float)?),
                };
            }
        };
        let mut members = Members::open(source, container)?;
        let value = match container {
            Container::Object => visitor.visit_map(&mut members)?,
            Container::Array => visitor.visit_seq(&mut members)?,
        };
        members.close().map(|()| value)
    }

    typed! {
        deserialize_bool => visit_bool, deserialize_f32 => visit_f32, deserialize_f64 => visit_f64,
        deserialize_u8 => visit_u8, deserialize_u16 => visit_u16, deserialize_u32 => visit_u32,
        deserialize_u64 => visit_u64, deserialize_u128 => visit_u128,
        deserialize_i8 => visit_i8, deserialize_i16 => visit_i16, deserialize_i32 => visit_i32,
        deserialize_i64 => visit_i64, deserialize_i128 => visit_i128,
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        if self.0.peek() != Kind::Null {
            return visitor.visit_some(self);
        }
        self.0.read::<()>()?;
        visitor.visit_none()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Outcome<V::Value> {
        if !(S::POSITIONAL && self.0.peek() == Kind::ArrayStart) {
            return self.deserialize_any(visitor);
        }
        Members::open(self.0, Container::Array)?.close()?;
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Outcome<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        if self.0.peek() != Kind::ObjectStart {
            self.0.check(Kind::Scalar)?;
            let name = self.0.kept_scalar()?;
            return visitor.visit_enum(Variant {
                source: self.0,
                name,
                has_payload: false,
            });
        }
        let mut members = Members::open(self.0, Container::Object)?;
        if !members.next()? {
            return Err(de::Error::custom(
                "expected a variant name as the object's one key",
            ));
        }
        let name = members.source.key()?;
        let value = visitor.visit_enum(Variant {
            source: &mut *members.source,
            name,
            has_payload: true,
        })?;
        members.close().map(|()| value)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.0.skip_value()?;
        visitor.visit_unit()
    }

    fn is_human_readable(&self) -> bool {
        self.0.is_human_readable()
    }

    serde_core::forward_to_deserialize_any! { char str string bytes byte_buf unit seq tuple tuple_struct map struct identifier }
}

struct Members<'a, 'de, S: Read<'de>> {
    source: &'a mut S,
    frame: S::Frame,
    container: Container,
    taken: usize,
    ended: bool,
    key: Scalar<'de>,
}

impl<'a, 'de, S: Read<'de>> Members<'a, 'de, S> {
    fn open(source: &'a mut S, container: Container) -> Outcome<Self> {
        Ok(Self {
            frame: source.open()?,
            source,
            container,
            taken: 0,
            ended: false,
            key: Scalar::Null,
        })
    }

    fn next(&mut self) -> Outcome<bool> {
        self.ended = self.ended || !self.source.more(&mut self.frame, self.container)?;
        self.taken += usize::from(!self.ended);
        Ok(!self.ended)
    }

    fn close(mut self) -> Outcome<()> {
        if self.next()? {
            return Err(de::Error::custom(format_args!(
                "expected {} members, found more",
                self.taken - 1
            )));
        }
        self.source.close(self.frame);
        Ok(())
    }
}

impl<'de, S: Read<'de>> de::SeqAccess<'de> for Members<'_, 'de, S> {
    type Error = BridgeError;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<Option<T::Value>> {
        let index = self.taken;
        if self.next()? {
            seeded(self.source, seed, || Segment::Index(index)).map(Some)
        } else {
            Ok(None)
        }
    }
}

impl<'de, S: Read<'de>> de::MapAccess<'de> for Members<'_, 'de, S> {
    type Error = BridgeError;

    fn next_key_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<Option<T::Value>> {
        if !self.next()? {
            return Ok(None);
        }
        self.key = self.source.key()?;
        seeded_key(self.source, &self.key, seed).map(Some)
    }

    fn next_value_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<T::Value> {
        seeded(self.source, seed, || {
            Segment::Name(self.key.to_text().into())
        })
    }
}

struct Variant<'a, 'de, S> {
    source: &'a mut S,
    name: Scalar<'de>,
    has_payload: bool,
}

impl<'a, 'de, S: Read<'de>> Variant<'a, 'de, S> {
    fn payload(self) -> Outcome<Bridge<'a, S>> {
        if self.has_payload {
            Ok(Bridge(self.source))
        } else {
            Err(de::Error::custom("this variant needs a value"))
        }
    }
}

impl<'de, S: Read<'de>> de::EnumAccess<'de> for Variant<'_, 'de, S> {
    type Error = BridgeError;
    type Variant = Self;

    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Outcome<(T::Value, Self)> {
        Ok((seeded_key(self.source, &self.name, seed)?, self))
    }
}

impl<'de, S: Read<'de>> de::VariantAccess<'de> for Variant<'_, 'de, S> {
    type Error = BridgeError;

    fn unit_variant(self) -> Outcome<()> {
        if self.has_payload {
            Ok(self.source.read()?)
        } else {
            Ok(())
        }
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Outcome<T::Value> {
        let name = self.name.clone();
        seeded(self.payload()?.0, seed, || {
            Segment::Name(name.to_text().into())
        })
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        de::Deserializer::deserialize_any(self.payload()?, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        _: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        de::Deserializer::deserialize_any(self.payload()?, visitor)
    }
}
