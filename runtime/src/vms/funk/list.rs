//! Lists: windows on shared buffers.
//!
//! `tail` and `slice` only move the window. A list that is its buffer's one owner grows in place at
//! either end, so building one element by element takes linear time.

use super::buffer::{self, Buffer, Heap};
use super::error::Fault;
use super::tree::{self, Meter, Piece};
use super::value::{Unbox, Value};
use std::fmt;
use std::rc::Rc;

/// The least room to grow that a copy of a list gets.
const LEAST_SPARE: usize = 3;
/// Moving this many elements up in their buffer is quicker than taking another.
const MOST_SHIFTED: usize = 8;

/// An immutable list of values. Clones share its elements.
#[derive(Clone, Default)]
pub struct List {
    buffer: Option<Rc<Buffer>>,
    /// The start in the high half, the length in the low one: a two-word list travels in registers.
    window: u64,
}

impl List {
    /// The empty list.
    #[inline]
    pub const fn new() -> Self {
        Self {
            buffer: None,
            window: 0,
        }
    }

    /// The number of top-level elements.
    #[inline]
    pub fn len(&self) -> usize {
        self.window as u32 as usize
    }

    /// Whether there is no element.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The top-level elements.
    #[inline]
    pub fn as_slice(&self) -> &[Value] {
        let items = self
            .buffer
            .as_ref()
            .and_then(|buffer| buffer.items().get(self.start()..self.start() + self.len()));
        items.unwrap_or_default()
    }

    #[inline]
    fn start(&self) -> usize {
        (self.window >> 32) as usize
    }

    /// Whether the list is known to hold no list, and nothing else that owns memory.
    #[inline]
    pub(super) fn is_plain(&self) -> bool {
        self.buffer.as_ref().is_none_or(|buffer| buffer.is_plain())
    }

    /// The elements come from [`Heap::reserve`], so their number fits.
    pub(super) fn from_items(items: Vec<Value>) -> Self {
        Self {
            window: window(0, items.len()),
            buffer: Some(Buffer::shared(items)),
        }
    }

    /// The list of what `fill` pushes, which is at most `capacity` elements.
    #[inline(always)]
    pub(super) fn build(
        heap: Heap,
        capacity: usize,
        fill: impl FnOnce(&mut Buffer) -> Result<(), Fault>,
    ) -> Result<Self, Fault> {
        let mut list = Self {
            buffer: Some(heap.buffer(capacity).ok_or(Fault::Memory)?),
            window: 0,
        };
        let buffer = list.own_buffer().ok_or(Fault::Unreachable)?;
        fill(buffer)?;
        list.window = window(0, buffer.items().len());
        Ok(list)
    }

    /// For freeing: the list must not be read again.
    #[inline]
    pub(super) fn take_buffer(&mut self) -> Option<Rc<Buffer>> {
        self.buffer.take()
    }

    /// `length` elements from `offset` on, which must lie inside the list.
    #[inline]
    pub(super) fn part(&self, offset: usize, length: usize) -> Self {
        Self {
            buffer: self.buffer.clone(),
            window: window(self.start() + offset, length),
        }
    }

    /// An index wrapped into the list.
    #[inline]
    pub(super) fn position(&self, index: i64) -> Result<usize, Fault> {
        let length = self.len() as i64;
        if (0..length).contains(&index) {
            return Ok(index as usize);
        }
        index
            .checked_rem_euclid(length)
            .map(|position| position as usize)
            .ok_or(Fault::EmptyList)
    }

    /// The buffer, if no other list shares it.
    #[inline]
    fn own_buffer(&mut self) -> Option<&mut Buffer> {
        self.buffer.as_mut().and_then(Rc::get_mut)
    }

    #[inline(always)]
    pub(super) fn push_front(mut self, value: Value, heap: Heap) -> Result<Self, Fault> {
        if self.start() == 0 || self.own_buffer().is_none() {
            self = self.with_room_in_front(heap)?;
        }
        let before = self.start() - 1;
        let buffer = self.own_buffer().ok_or(Fault::Unreachable)?;
        buffer.replace(before, value);
        self.window = window(before, self.len() + 1);
        Ok(self)
    }

    #[inline(always)]
    pub(super) fn push_back(self, value: Value, heap: Heap) -> Result<Self, Fault> {
        self.extended(1, heap, |buffer| buffer.push(value))
    }

    /// The list followed by the `count` elements that `fill` pushes.
    #[inline(always)]
    pub(super) fn extended(
        mut self,
        count: usize,
        heap: Heap,
        fill: impl FnOnce(&mut Buffer),
    ) -> Result<Self, Fault> {
        let end = self.start() + self.len();
        let fits = |buffer: &mut Buffer| buffer.items().len() == end && buffer.room() >= count;
        if !self.own_buffer().is_some_and(fits) {
            self = self.with_room_behind(count, heap)?;
        }
        fill(self.own_buffer().ok_or(Fault::Unreachable)?);
        self.window += count as u64;
        Ok(self)
    }

    #[inline(never)]
    fn with_room_in_front(mut self, heap: Heap) -> Result<Self, Fault> {
        let length = self.len();
        let can_shift =
            |buffer: &&mut Buffer| buffer.items().len() <= MOST_SHIFTED && buffer.room() > 0;
        if let Some(buffer) = self.own_buffer().filter(can_shift) {
            buffer.pad_front();
            self.window += window(1, 0);
            return Ok(self);
        }
        let mut copy = Self::build(heap, length + 1 + self.spare(), |buffer| {
            buffer.pad(buffer.room() - length);
            buffer.push_all(&self);
            Ok(())
        })?;
        copy.window = window(copy.len() - length, length);
        Ok(copy)
    }

    #[inline(never)]
    fn with_room_behind(mut self, count: usize, heap: Heap) -> Result<Self, Fault> {
        Self::build(heap, self.len() + count + self.spare(), |buffer| {
            buffer.push_all(&self);
            Ok(())
        })
    }

    /// Room to leave in a copy. A shared list is mostly copied again before it could use much.
    fn spare(&mut self) -> usize {
        if self.own_buffer().is_some() {
            self.len().max(LEAST_SPARE)
        } else {
            LEAST_SPARE
        }
    }
}

impl Drop for List {
    #[inline]
    fn drop(&mut self) {
        if let Some(last) = self.buffer.take_if(|shared| Rc::strong_count(shared) == 1) {
            buffer::free(last);
        }
    }
}

#[inline]
fn window(start: usize, length: usize) -> u64 {
    (start as u64) << 32 | length as u64
}

/// `GET_INDEX`.
#[inline]
pub fn element<T: Unbox>(list: &List, index: i64) -> Result<T, Fault> {
    let at = list.start() + list.position(index)?;
    T::unbox(
        list.buffer
            .as_ref()
            .and_then(|buffer| buffer.items().get(at))
            .ok_or(Fault::EmptyList)?,
    )
}

#[inline]
pub fn size(list: &List) -> i64 {
    list.len() as i64
}

#[inline]
pub fn tail(mut list: List) -> List {
    if !list.is_empty() {
        list.window += window(1, 0) - 1;
    }
    list
}

/// Takes at most `u32::MAX` elements.
impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        let mut items: Vec<Value> = values.into_iter().take(u32::MAX as usize).collect();
        items.shrink_to_fit();
        Self::from_items(items)
    }
}

impl fmt::Display for List {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let whole = Value::List(self.clone());
        let shown = tree::show(&whole, &mut Meter(u64::MAX), |piece| {
            let written = match piece {
                Piece::Punctuation(text) => formatter.write_str(text),
                Piece::Leaf(leaf) => write!(formatter, "{leaf}"),
            };
            written.map_err(|_| Fault::Output)
        });
        shown.map_err(|_| fmt::Error)
    }
}

impl fmt::Debug for List {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
