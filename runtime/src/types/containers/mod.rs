//! Codecs for the standard library's types, for use at the root and as type arguments.
//! Inside a listed type, these are lowered like everything else.

mod lists;
mod maps;

pub use lists::{into_array, push};

use crate::basics::context::Step;
use crate::basics::error::Segment;
use crate::basics::token::{Kind, Scalar};
use crate::contracts::sink::{Group, ToScalar};
use crate::{Decode, Encode, Sink, Source};
use std::borrow::Cow;
use std::num::NonZero;
use std::rc::Rc;
use std::sync::Arc;

macro_rules! scalars {
    ($($type:ty),*) => {$(
        impl<'de> Decode<'de> for $type {
            #[inline]
            fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
                source.read()
            }

            #[inline]
            fn __decode_list<S: Source<'de>>(source: &mut S) -> Option<Vec<Self>> {
                source.quick_list()
            }
        }

        impl Encode for $type {
            #[inline]
            fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
                self.write(sink)
            }

            #[inline]
            fn __encode_list<W: Sink>(items: &[Self], sink: &mut W) -> bool {
                sink.quick_list(items)
            }
        }
    )*};
}

macro_rules! integers {
    ($($type:ty),*) => { scalars!($($type, NonZero<$type>),*); };
}

scalars!((), bool, char, f32, f64, String);
integers!(
    u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize
);

impl<'de: 'a, 'a> Decode<'de> for &'a str {
    #[inline]
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        source.read::<&'de str>()
    }
}

impl<'de: 'a, 'a> Decode<'de> for &'a [u8] {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        source.read::<&'de [u8]>()
    }
}

impl<'de: 'a, 'a> Decode<'de> for Cow<'a, str> {
    #[inline]
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        source.read::<Cow<'de, str>>()
    }
}

impl<'de: 'a, 'a> Decode<'de> for Cow<'a, [u8]> {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        if source.peek() != Kind::Scalar {
            return Vec::decode(source).map(Cow::Owned);
        }
        match source.kept_scalar()? {
            Scalar::Bytes(bytes) => Ok(bytes),
            Scalar::Str(Cow::Owned(text)) => Ok(Cow::Owned(text.into_bytes())),
            other => source
                .convert::<&'de [u8]>(Kind::Scalar, &other)
                .map(Cow::Borrowed),
        }
    }
}

impl Encode for str {
    #[inline]
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        self.write(sink)
    }
}

impl<T: Encode + ?Sized> Encode for &T {
    #[inline]
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        T::encode(self, sink)
    }
}

impl<T: Encode + ToOwned + ?Sized> Encode for Cow<'_, T> {
    #[inline]
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        T::encode(self, sink)
    }
}

impl<'de, T: Decode<'de>> Decode<'de> for Option<T> {
    #[inline]
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        if source.peek() == Kind::Null {
            source.read().map(|()| None)
        } else {
            T::decode(source).map(Some)
        }
    }

    fn __if_missing() -> Option<Self> {
        Some(None)
    }
}

impl<T: Encode> Encode for Option<T> {
    #[inline]
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        match self {
            Some(value) => value.encode(sink),
            None => ().write(sink),
        }
    }
}

macro_rules! pointers {
    ($($pointer:ident),*) => {$(
        impl<'de, T: Decode<'de>> Decode<'de> for $pointer<T> {
            fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
                source.recurse(T::decode).map(Self::new)
            }

            fn __if_missing() -> Option<Self> {
                T::__if_missing().map(Self::new)
            }
        }

        impl<'de> Decode<'de> for $pointer<str> {
            fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
                source.read::<Cow<'de, str>>().map(Self::from)
            }
        }

        impl<'de, T: Decode<'de>> Decode<'de> for $pointer<[T]> {
            fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
                Vec::decode(source).map(Self::from)
            }
        }

        impl<T: Encode + ?Sized> Encode for $pointer<T> {
            fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
                sink.recurse(|sink| T::encode(self, sink))
            }
        }
    )*};
}

pointers!(Box, Rc, Arc);

macro_rules! tuples {
    ([$($name:ident $index:tt)*]) => {};
    ([$($done:ident $at:tt)*] $next:ident $next_at:tt $($rest:tt)*) => {
        tuples!(@one $($done $at)* $next $next_at);
        tuples!([$($done $at)* $next $next_at] $($rest)*);
    };
    (@one $($name:ident $index:tt)*) => {
        impl<'de, $($name: Decode<'de>),*> Decode<'de> for ($($name,)*) {
            fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
                let length = [$($index),*].len();
                let mut frame = source.array()?;
                let tuple = ($(
                    match source.item(&mut frame)? {
                        true => $name::decode(source).map_err(|_| source.context().within(Segment::Index($index)))?,
                        false => return Err(source.wrong_length(length, $index, source.offset())),
                    },
                )*);
                if source.item(&mut frame)? {
                    let note = format!("expected {length} items, found more");
                    return Err(source.refuse("decode-wrong-length", &note, source.offset(), false));
                }
                source.close(frame);
                Ok(tuple)
            }
        }

        impl<$($name: Encode),*> Encode for ($($name,)*) {
            fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
                let mut frame = sink.begin(Group::Seq, [$($index),*].len())?;
                $(
                    sink.item(&mut frame);
                    self.$index.encode(sink).map_err(|_| sink.context().within(Segment::Index($index)))?;
                )*
                sink.end(frame)
            }
        }
    };
}

tuples!([] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);
