//! Codecs for the standard library's types, for use at the root and as type arguments.
//! Inside a listed type, these are lowered like everything else.

use crate::basics::context::Step;
use crate::basics::error::Segment;
use crate::basics::token::{Kind, Scalar};
use crate::contracts::map_key::{decode_key, encode_key};
use crate::contracts::sink::{Group, ToScalar};
use crate::{Decode, Encode, Sink, Source};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::mem::ManuallyDrop;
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
        }

        impl Encode for $type {
            #[inline]
            fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
                self.write(sink)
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

/// Appends to a list being decoded. `ahead` is [`Read::items_ahead`](crate::contracts::source::Read::items_ahead).
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn push<T>(list: &mut Vec<T>, item: T, ahead: usize) {
    // With no way to be dropped here, the item is copied less.
    let item = ManuallyDrop::new(item);
    if list.len() == list.capacity() {
        // By value, so that the list's address is never taken and it can stay in registers.
        let grown = with_room(std::mem::take(list), ahead);
        std::mem::forget(std::mem::replace(list, grown));
    }
    if list.len() != list.capacity() {
        list.push(ManuallyDrop::into_inner(item));
    }
}

#[inline(never)]
fn with_room<T>(mut list: Vec<T>, ahead: usize) -> Vec<T> {
    /// What one claimed length may reserve; beyond it the list grows as items really come.
    const TRUSTED_BYTES: usize = 64 << 10;
    if list.is_empty() {
        let usual = if size_of::<T>() <= 256 { 4 } else { 1 };
        return Vec::with_capacity(if ahead == 0 {
            usual
        } else {
            ahead.min(TRUSTED_BYTES / size_of::<T>().max(1)).max(1)
        });
    }
    list.reserve(1);
    list
}

/// Decodes an array, giving `add` each item and how many are ahead.
#[inline]
fn decode_items<'de, S: Source<'de>, T: Decode<'de>>(
    source: &mut S,
    mut add: impl FnMut(T, usize),
) -> Step<()> {
    let mut frame = source.array()?;
    let mut index = 0;
    while source.item(&mut frame)? {
        let item = source
            .recurse(T::decode)
            .map_err(|_| source.context().within(Segment::Index(index)))?;
        add(item, source.items_ahead(&frame));
        index += 1;
    }
    source.close(frame);
    Ok(())
}

#[inline]
fn encode_items<W: Sink>(sink: &mut W, items: impl ExactSizeIterator<Item: Encode>) -> Step<()> {
    let mut frame = sink.begin(Group::Seq, items.len())?;
    for (index, item) in items.enumerate() {
        if sink.has_failed() {
            break;
        }
        sink.item(&mut frame);
        sink.recurse(|sink| item.encode(sink))
            .map_err(|_| sink.context().within(Segment::Index(index)))?;
    }
    sink.end(frame)
}

impl<'de, T: Decode<'de>> Decode<'de> for Vec<T> {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        let mut list = Self::new();
        decode_items(source, |item, ahead| push(&mut list, item, ahead)).map(|()| list)
    }
}

impl<'de, T: Decode<'de>, const N: usize> Decode<'de> for [T; N] {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        into_array(Vec::decode(source)?, source.last_offset(), source)
    }
}

/// Closes an array whose items were gathered in a list. An error points at `at`.
pub fn into_array<'de, T, const N: usize>(
    items: Vec<T>,
    at: usize,
    source: &mut impl Source<'de>,
) -> Step<[T; N]> {
    items
        .try_into()
        .map_err(|items: Vec<T>| source.wrong_length(N, items.len(), at))
}

macro_rules! collections {
    ($([$($generics:tt)*] $type:ty => $add:ident;)*) => {$(
        impl<'de, $($generics)*> Decode<'de> for $type {
            fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
                let mut collection = Self::default();
                decode_items(source, |item, _| _ = collection.$add(item)).map(|()| collection)
            }
        }
    )*};
}

collections! {
    [T: Decode<'de>] VecDeque<T> => push_back;
    [T: Decode<'de>] LinkedList<T> => push_back;
    [T: Decode<'de> + Ord] BinaryHeap<T> => push;
    [T: Decode<'de> + Ord] BTreeSet<T> => insert;
    [T: Decode<'de> + Eq + Hash, H: BuildHasher + Default] HashSet<T, H> => insert;
}

macro_rules! sequences {
    ($([$($generics:tt)*] $type:ty;)*) => {$(
        impl<T: Encode, $($generics)*> Encode for $type {
            fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
                encode_items(sink, self.iter())
            }
        }
    )*};
}

sequences! {
    [] [T]; [] Vec<T>; [const N: usize] [T; N]; [] VecDeque<T>; [] LinkedList<T>; [] BinaryHeap<T>; [] BTreeSet<T>;
    [H] HashSet<T, H>;
}

/// Decodes an object. `insert` says whether the key was there already.
pub(crate) fn decode_entries<'de, S: Source<'de>, K, V: Decode<'de>>(
    source: &mut S,
    convert: impl Fn(&mut S, &Scalar<'de>) -> Step<K>,
    mut insert: impl FnMut(K, V) -> bool,
) -> Step<()> {
    let mut frame = source.object()?;
    while source.entry(&mut frame)? {
        let name = source.key()?;
        let at = *source.token_offset();
        let key = convert(source, &name)?;
        let value = source.recurse(V::decode).map_err(|_| {
            source
                .context()
                .within(Segment::Name(name.to_text().into()))
        })?;
        if insert(key, value) {
            source.context().repeated_key(at).map_err(|_| {
                source
                    .context()
                    .within(Segment::Name(name.to_text().into()))
            })?;
        }
    }
    source.close(frame);
    Ok(())
}

pub(crate) fn encode_entries<W: Sink>(
    sink: &mut W,
    entries: impl ExactSizeIterator<Item = (impl Encode, impl Encode)>,
) -> Step<()> {
    let mut frame = sink.begin(Group::Map, entries.len())?;
    for (key, value) in entries {
        if sink.has_failed() {
            break;
        }
        let name = encode_key(sink, &mut frame, |sink| key.encode(sink))?;
        sink.recurse(|sink| value.encode(sink))
            .map_err(|_| sink.context().within(Segment::Name(name.to_text().into())))?;
    }
    sink.end(frame)
}

macro_rules! maps {
    ($([$($bounds:tt)*] [$($hasher:ident)?] $type:ty;)*) => {$(
        impl<'de, K: Decode<'de> + $($bounds)*, V: Decode<'de>, $($hasher: BuildHasher + Default)?> Decode<'de> for $type {
            fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
                let mut map = Self::default();
                let convert = |source: &mut S, key: &Scalar<'de>| decode_key(source, key, K::decode);
                decode_entries(source, convert, |key, value| map.insert(key, value).is_some()).map(|()| map)
            }
        }

        impl<K: Encode, V: Encode, $($hasher)?> Encode for $type {
            fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
                encode_entries(sink, self.iter())
            }
        }
    )*};
}

maps! {
    [Ord] [] BTreeMap<K, V>;
    [Eq + Hash] [H] HashMap<K, V, H>;
}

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
