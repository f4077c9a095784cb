//! Types that the build cannot see.
//!
//! Generated code calls `(&Leaf::<T>::NEW).decode_leaf(source)`. Method lookup tries the receiver as it
//! is before borrowing it again, so `T`'s own codec wins where it has one, and serde's is next.

use crate::basics::context::{Context, Failed, Step};
use crate::{Decode, Encode, Sink, Source};
use std::marker::PhantomData;

/// However foreign code read its value, it was one instruction of the program.
#[cold]
pub(crate) fn as_one_step(context: &mut Context, failed: Failed) -> Failed {
    if let Some(error) = &mut context.error {
        error.0.in_second_step = false;
    }
    failed
}

/// Stands for the type `T` in method lookup.
pub struct Leaf<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized> Leaf<T> {
    /// The only value.
    pub const NEW: Self = Self(PhantomData);
}

#[allow(missing_docs)]
pub trait OwnDecoder<'de, T: Decode<'de>> {
    #[inline(always)]
    fn decode_leaf<S: Source<'de>>(&self, source: &mut S) -> Step<T> {
        T::decode(source).map_err(|failed| as_one_step(source.context(), failed))
    }

    #[inline]
    fn if_missing(&self) -> Option<T> {
        T::__if_missing()
    }
}

impl<'de, T: Decode<'de>> OwnDecoder<'de, T> for Leaf<T> {}

#[allow(missing_docs)]
pub trait OwnEncoder<T: Encode + ?Sized> {
    #[inline(always)]
    fn encode_leaf<W: Sink>(&self, value: &T, sink: &mut W) -> Step<()> {
        value.encode(sink)
    }
}

impl<T: Encode + ?Sized> OwnEncoder<T> for Leaf<T> {}

/// Without the `serde` feature this only makes rustc name the missing codec.
#[allow(missing_docs)]
pub trait OtherCodec<T: ?Sized> {
    #[cfg(feature = "serde")]
    fn decode_leaf<'de, S: Source<'de>>(&self, source: &mut S) -> Step<T>
    where
        T: serde_core::Deserialize<'de>,
    {
        crate::serde_bridge::deserialize_with(source, |from| T::deserialize(from))
    }

    #[cfg(feature = "serde")]
    fn if_missing<'de>(&self) -> Option<T>
    where
        T: serde_core::Deserialize<'de>,
    {
        crate::serde_bridge::deserialize_missing()
    }

    #[cfg(feature = "serde")]
    fn encode_leaf<W: Sink>(&self, value: &T, sink: &mut W) -> Step<()>
    where
        T: serde_core::Serialize,
    {
        crate::serde_bridge::serialize_with(sink, |to| value.serialize(to))
    }

    #[cfg(not(feature = "serde"))]
    fn decode_leaf<'de, S: Source<'de>>(&self, source: &mut S) -> Step<T>
    where
        T: Decode<'de>,
    {
        T::decode(source).map_err(|failed| as_one_step(source.context(), failed))
    }

    #[cfg(not(feature = "serde"))]
    fn if_missing<'de>(&self) -> Option<T>
    where
        T: Decode<'de>,
    {
        T::__if_missing()
    }

    #[cfg(not(feature = "serde"))]
    fn encode_leaf<W: Sink>(&self, value: &T, sink: &mut W) -> Step<()>
    where
        T: Encode,
    {
        value.encode(sink)
    }
}

impl<T: ?Sized> OtherCodec<T> for &Leaf<T> {}
