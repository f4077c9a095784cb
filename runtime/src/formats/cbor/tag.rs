//! Values with a CBOR tag, under the names that `ciborium::tag` gives them.
//!
//! Other types pass over any tags, and write none. The other formats have no tags: there these types
//! read and write only their content.

use super::Cbor;
use crate::basics::code::Code;
use crate::basics::context::{Failed, Step};
use crate::basics::token::Format;
use crate::contracts::codec::{Decode, Encode, Sink, Source};
use crate::formats::binary::Dialect;

/// The tag that says only that a document is CBOR.
const SELF_DESCRIBED: u64 = 55799;

/// A value with whatever tag it has.
///
/// ```
/// use vmir_runtime::cbor::{self, tag::Captured};
///
/// assert_eq!(cbor::from_slice::<Captured<u8>>(&[0xC1, 7])?, Captured(Some(1), 7));
/// assert_eq!(cbor::from_slice::<Captured<u8>>(&[7])?, Captured(None, 7));
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Captured<T>(pub Option<u64>, pub T);

/// A value that must have the tag `TAG`.
///
/// ```
/// use vmir_runtime::cbor::{self, tag::Required};
///
/// type EpochSeconds = Required<u32, 1>;
///
/// assert_eq!(cbor::to_vec(&Required::<_, 1>(7))?, [0xC1, 7]);
/// let error = cbor::from_slice::<EpochSeconds>(&[7]).unwrap_err();
/// assert_eq!(error.message(), "expected tag 1, found no tag");
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Required<T, const TAG: u64>(pub T);

/// A value that has the tag `TAG` or none. It is written with the tag.
///
/// ```
/// use vmir_runtime::cbor::{self, tag::Accepted};
///
/// assert_eq!(cbor::from_slice::<Accepted<u8, 1>>(&[7])?, Accepted(7));
/// assert_eq!(cbor::from_slice::<Accepted<u8, 1>>(&[0xC1, 7])?, Accepted(7));
/// assert!(cbor::from_slice::<Accepted<u8, 1>>(&[0xC0, 7]).is_err());
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Accepted<T, const TAG: u64>(pub T);

/// Takes the tag that is due. A source passes the mark at the start of its document by itself, so
/// that counts only where it is `wanted`.
fn take_tag<'de>(source: &mut impl Source<'de>, wanted: u64) -> Option<u64> {
    let passed = source
        .input()
        .and_then(|input| input.get(..source.offset()));
    if wanted == SELF_DESCRIBED && passed == Some(Cbor::MARK) {
        Some(SELF_DESCRIBED)
    } else {
        source.cbor_tag()
    }
}

fn mismatch(wanted: u64, found: Option<u64>) -> String {
    match found {
        Some(found) => format!("expected tag {wanted}, found tag {found}"),
        None => format!("expected tag {wanted}, found no tag"),
    }
}

#[cold]
fn wrong_tag<'de>(
    source: &mut impl Source<'de>,
    wanted: u64,
    found: Option<u64>,
    at: usize,
) -> Failed {
    // Input that ends here, or within the tag, is cut short and not of another type.
    if found.is_none()
        && let Err(failed) = source.next_in_words()
    {
        return failed;
    }
    source
        .context()
        .fail(Code::TypeMismatch, mismatch(wanted, found), Some(at))
}

impl<'de, T: Decode<'de>> Decode<'de> for Captured<T> {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        let tag = source.cbor_tag();
        source.recurse(T::decode).map(|value| Self(tag, value))
    }
}

impl<'de, T: Decode<'de>, const TAG: u64> Decode<'de> for Required<T, TAG> {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        let at = source.offset();
        match take_tag(source, TAG) {
            Some(tag) if tag == TAG => {}
            None if source.format() != Format::Cbor => {}
            found => return Err(wrong_tag(source, TAG, found, at)),
        }
        source.recurse(T::decode).map(Self)
    }
}

impl<'de, T: Decode<'de>, const TAG: u64> Decode<'de> for Accepted<T, TAG> {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        let at = source.offset();
        match take_tag(source, TAG).filter(|&tag| tag != TAG) {
            None => source.recurse(T::decode).map(Self),
            found => Err(wrong_tag(source, TAG, found, at)),
        }
    }
}

impl<T: Encode> Encode for Captured<T> {
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        if let Some(tag) = self.0 {
            sink.cbor_tag(tag);
        }
        sink.recurse(|sink| self.1.encode(sink))
    }
}

impl<T: Encode, const TAG: u64> Encode for Required<T, TAG> {
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        Captured(Some(TAG), &self.0).encode(sink)
    }
}

impl<T: Encode, const TAG: u64> Encode for Accepted<T, TAG> {
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        Captured(Some(TAG), &self.0).encode(sink)
    }
}

/// So that a type which holds one can keep its serde derives. `ciborium` takes an enum with
/// reserved names for a tag.
#[cfg(feature = "serde")]
mod with_serde {
    use super::{Accepted, Captured, Required, mismatch};
    use crate::formats::reserved_name::{CBOR_TAG, TAGGED, UNTAGGED};
    use serde_core::de::{self, Deserialize, Deserializer, VariantAccess};
    use serde_core::ser::{Serialize, SerializeTupleVariant, Serializer};
    use std::fmt;
    use std::marker::PhantomData;

    impl<T: Serialize> Serialize for Captured<T> {
        fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            match self.0 {
                _ if to.is_human_readable() => self.1.serialize(to),
                None => to.serialize_newtype_variant(CBOR_TAG, 0, UNTAGGED, &self.1),
                Some(tag) => {
                    let mut pair = to.serialize_tuple_variant(CBOR_TAG, 1, TAGGED, 2)?;
                    pair.serialize_field(&tag)?;
                    pair.serialize_field(&self.1)?;
                    pair.end()
                }
            }
        }
    }

    impl<T: Serialize, const TAG: u64> Serialize for Required<T, TAG> {
        fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            Captured(Some(TAG), &self.0).serialize(to)
        }
    }

    impl<T: Serialize, const TAG: u64> Serialize for Accepted<T, TAG> {
        fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            Captured(Some(TAG), &self.0).serialize(to)
        }
    }

    struct TagVisitor<T>(PhantomData<T>);

    impl<'de, T: Deserialize<'de>> de::Visitor<'de> for TagVisitor<T> {
        type Value = Captured<T>;

        fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            formatter.write_str("a CBOR tag and its content")
        }

        fn visit_enum<A: de::EnumAccess<'de>>(self, access: A) -> Result<Captured<T>, A::Error> {
            let (name, variant) = access.variant::<String>()?;
            match name.as_str() {
                TAGGED => variant.tuple_variant(2, self),
                UNTAGGED => variant.newtype_variant().map(|value| Captured(None, value)),
                _ => Err(de::Error::unknown_variant(&name, &[UNTAGGED, TAGGED])),
            }
        }

        fn visit_seq<A: de::SeqAccess<'de>>(self, mut pair: A) -> Result<Captured<T>, A::Error> {
            let tag = pair
                .next_element()?
                .ok_or_else(|| de::Error::invalid_length(0, &self))?;
            let value = pair
                .next_element()?
                .ok_or_else(|| de::Error::invalid_length(1, &self))?;
            Ok(Captured(Some(tag), value))
        }
    }

    impl<'de, T: Deserialize<'de>> Deserialize<'de> for Captured<T> {
        fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            if from.is_human_readable() {
                T::deserialize(from).map(|value| Self(None, value))
            } else {
                from.deserialize_enum(CBOR_TAG, &[UNTAGGED, TAGGED], TagVisitor(PhantomData))
            }
        }
    }

    impl<'de, T: Deserialize<'de>, const TAG: u64> Deserialize<'de> for Required<T, TAG> {
        fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            let has_no_tags = from.is_human_readable();
            match Captured::deserialize(from)? {
                Captured(tag, value) if has_no_tags || tag == Some(TAG) => Ok(Self(value)),
                Captured(found, _) => Err(de::Error::custom(mismatch(TAG, found))),
            }
        }
    }

    impl<'de, T: Deserialize<'de>, const TAG: u64> Deserialize<'de> for Accepted<T, TAG> {
        fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            match Captured::deserialize(from)? {
                Captured(tag, value) if tag.is_none_or(|tag| tag == TAG) => Ok(Self(value)),
                Captured(found, _) => Err(de::Error::custom(mismatch(TAG, found))),
            }
        }
    }
}
