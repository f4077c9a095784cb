//! Lists, arrays and sets.

use crate::basics::context::Step;
use crate::basics::error::Segment;
use crate::contracts::sink::Group;
use crate::{Decode, Encode, Sink, Source};
use std::collections::{BTreeSet, BinaryHeap, HashSet, LinkedList, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::mem::ManuallyDrop;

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
    /// Allocators keep blocks up to about this size at hand. Moving to a new one is quicker than
    /// `realloc`, and the old one serves the next list.
    const SMALL_BYTES: usize = 512;
    if size_of_val(&list[..]) > SMALL_BYTES {
        list.reserve(1);
        return list;
    }
    let mut grown = Vec::with_capacity(next_capacity(list.len(), ahead, size_of::<T>()));
    grown.append(&mut list);
    grown
}

/// The capacity for a full list of this length.
#[inline]
fn next_capacity(length: usize, ahead: usize, item_bytes: usize) -> usize {
    /// What one claimed length may reserve; beyond it the list grows as items really come.
    const TRUSTED_BYTES: usize = 64 << 10;
    /// A list of larger items starts with room for one.
    const USUAL_ITEM_BYTES: usize = 256;
    match (length, ahead) {
        (0, 0) if item_bytes <= USUAL_ITEM_BYTES => 4,
        (0, _) => ahead.min(TRUSTED_BYTES / item_bytes.max(1)).max(1),
        _ => (2 * length).max(4),
    }
}

/// Decodes an array, giving `add` each item and how many are ahead.
#[inline]
fn decode_items<'de, S: Source<'de>, T: Decode<'de>>(
    source: &mut S,
    mut add: impl FnMut(T, usize),
) -> Step<()> {
    let mut frame = source.array()?;
    if source.item(&mut frame)? {
        // Every item takes the same stack, so one check serves them all.
        let at = source.offset();
        let context = source.context();
        if context.enter_call_for::<T>(Some(at)).is_err() {
            return Err(context.within(Segment::Index(0)));
        }
        let mut index = 0;
        let read = loop {
            match T::decode(source) {
                Ok(item) => add(item, source.items_ahead(&frame)),
                Err(_) => break Err(source.context().within(Segment::Index(index))),
            }
            match source.item(&mut frame) {
                Ok(true) => index += 1,
                last => break last,
            }
        };
        source.context().leave_call();
        read?;
    }
    source.close(frame);
    Ok(())
}

#[inline]
fn encode_items<W: Sink>(sink: &mut W, items: impl ExactSizeIterator<Item: Encode>) -> Step<()> {
    let mut frame = sink.begin(Group::Seq, items.len())?;
    if items.len() != 0 {
        let mut index = 0;
        let written = sink.recurse(|sink| {
            for item in items {
                if sink.has_failed() {
                    break;
                }
                sink.item(&mut frame);
                item.encode(sink)?;
                index += 1;
            }
            Ok(())
        });
        written.map_err(|_| sink.context().within(Segment::Index(index)))?;
    }
    sink.end(frame)
}

impl<'de, T: Decode<'de>> Decode<'de> for Vec<T> {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        if let Some(list) = T::__decode_list(source) {
            return Ok(list);
        }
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

impl<T: Encode> Encode for [T] {
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        if T::__encode_list(self, sink) {
            return Ok(());
        }
        encode_items(sink, self.iter())
    }
}

impl<T: Encode> Encode for Vec<T> {
    #[inline]
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        self.as_slice().encode(sink)
    }
}

impl<T: Encode, const N: usize> Encode for [T; N] {
    #[inline]
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        self.as_slice().encode(sink)
    }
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
    [] VecDeque<T>;
    [] LinkedList<T>;
    [] BinaryHeap<T>;
    [] BTreeSet<T>;
    [H] HashSet<T, H>;
}
