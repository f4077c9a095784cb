//! MessagePack's extension types.

use crate::basics::code::Code;
use crate::basics::context::Step;
use crate::basics::token::{Format, Kind, Scalar};
use crate::contracts::codec::{Decode, Encode, Sink, Source};
use std::borrow::Cow;

/// An item of a type that an application defines. The other formats hold it as `[kind, data]`.
///
/// ```
/// use vmir_runtime::msgpack::{self, Extension};
///
/// let colour = Extension { kind: 5, data: vec![0xFF, 0x80] };
/// assert_eq!(msgpack::to_vec(&colour)?, [0xD5, 5, 0xFF, 0x80]);
/// assert_eq!(msgpack::from_slice::<Extension>(&[0xD5, 5, 0xFF, 0x80])?, colour);
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Extension {
    /// The number of the type. MessagePack keeps the negative ones for itself.
    pub kind: i8,
    /// The value, in a layout of that type's own.
    pub data: Vec<u8>,
}

impl<'de> Decode<'de> for Extension {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        let (kind, data) = read(source, "an extension")?;
        Ok(Self {
            kind,
            data: data.into_owned(),
        })
    }
}

impl Encode for Extension {
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        sink.extension(self.kind, &self.data)
    }
}

/// Takes an extension, or in another format the pair that stands for one.
pub(super) fn read<'de>(
    source: &mut impl Source<'de>,
    expected: &str,
) -> Step<(i8, Cow<'de, [u8]>)> {
    if let Some((kind, data)) = source.extension()? {
        return Ok((kind, data.into()));
    }
    let at = source.offset();
    let message = if source.format() == Format::MessagePack {
        format!("expected {expected}, found {}", source.next_in_words()?)
    } else {
        match read_pair(source)? {
            Some(pair) => return Ok(pair),
            None => format!("expected {expected}, as an array of its type and its data"),
        }
    };
    Err(source.context().fail(Code::TypeMismatch, message, Some(at)))
}

fn read_pair<'de>(source: &mut impl Source<'de>) -> Step<Option<(i8, Cow<'de, [u8]>)>> {
    if source.peek() != Kind::ArrayStart {
        return source.skip_value().map(|()| None);
    }
    let mut pair = source.open()?;
    if !source.item(&mut pair)? {
        return Ok(None);
    }
    let kind = source.read()?;
    if !source.item(&mut pair)? {
        return Ok(None);
    }
    let Some(data) = read_bytes(source)? else {
        return Ok(None);
    };
    if source.item(&mut pair)? {
        return Ok(None);
    }
    source.close(pair);
    Ok(Some((kind, data)))
}

fn read_bytes<'de>(source: &mut impl Source<'de>) -> Step<Option<Cow<'de, [u8]>>> {
    match source.peek() {
        Kind::ArrayStart => {}
        Kind::Scalar => {
            return Ok(match source.scalar()? {
                Scalar::Bytes(bytes) => Some(bytes),
                _ => None,
            });
        }
        _ => return Ok(None),
    }
    let (mut items, mut bytes) = (source.open()?, Vec::new());
    while source.item(&mut items)? {
        bytes.push(source.read::<u8>()?);
    }
    source.close(items);
    Ok(Some(bytes.into()))
}

/// So that a type which holds one can keep its serde derives. `rmp-serde` takes a newtype with a
/// reserved name for an extension.
#[cfg(feature = "serde")]
mod with_serde {
    use super::Extension;
    use crate::formats::reserved_name::EXTENSION;
    use serde_core::de::{self, Deserialize, Deserializer};
    use serde_core::ser::{Serialize, Serializer};
    use std::fmt;

    /// Bytes that serde does not take for a list.
    struct Data<T>(T);

    impl Serialize for Data<&[u8]> {
        fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            to.serialize_bytes(self.0)
        }
    }

    impl Serialize for Extension {
        fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            to.serialize_newtype_struct(EXTENSION, &(self.kind, Data(&self.data[..])))
        }
    }

    struct DataVisitor;

    impl<'de> de::Visitor<'de> for DataVisitor {
        type Value = Vec<u8>;

        fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            formatter.write_str("bytes")
        }

        fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Vec<u8>, E> {
            Ok(bytes.to_vec())
        }

        fn visit_seq<A: de::SeqAccess<'de>>(self, mut items: A) -> Result<Vec<u8>, A::Error> {
            std::iter::from_fn(|| items.next_element::<u8>().transpose()).collect()
        }
    }

    impl<'de> Deserialize<'de> for Data<Vec<u8>> {
        fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            from.deserialize_byte_buf(DataVisitor).map(Self)
        }
    }

    struct ExtensionVisitor;

    impl<'de> de::Visitor<'de> for ExtensionVisitor {
        type Value = Extension;

        fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            formatter.write_str("a MessagePack extension")
        }

        fn visit_newtype_struct<D: Deserializer<'de>>(
            self,
            from: D,
        ) -> Result<Extension, D::Error> {
            let (kind, Data(data)) = Deserialize::deserialize(from)?;
            Ok(Extension { kind, data })
        }
    }

    impl<'de> Deserialize<'de> for Extension {
        fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            from.deserialize_newtype_struct(EXTENSION, ExtensionVisitor)
        }
    }
}
