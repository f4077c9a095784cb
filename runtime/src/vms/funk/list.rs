//! Lists: windows on shared buffers.
//!
//! `tail` and `slice` only move the window. A list that is its buffer's one owner grows in place at
//! either end, so building one element by element takes linear time.

use super::error::Fault;
use super::tree::{self, Meter};
use super::value::{Unbox, Value};
use std::cell::Cell;
use std::fmt;
use std::rc::Rc;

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
            .and_then(|buffer| buffer.0.get(self.start()..self.start() + self.len()));
        items.unwrap_or_default()
    }

    #[inline]
    fn start(&self) -> usize {
        (self.window >> 32) as usize
    }

    /// All of `items` from `start` on. They come from [`Heap::reserve`], so the numbers fit.
    #[inline]
    pub(super) fn from_items(items: Vec<Value>, start: usize) -> Self {
        let window = window(start, items.len() - start);
        LIVE_BYTES.set(LIVE_BYTES.get() + buffer_bytes(items.capacity()));
        Self {
            buffer: Some(Rc::new(Buffer(items))),
            window,
        }
    }

    /// `length` elements from `offset` on, which must lie inside the list.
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

    #[inline]
    fn owned_items(&mut self) -> Option<&mut Vec<Value>> {
        self.buffer
            .as_mut()
            .and_then(Rc::get_mut)
            .map(|buffer| &mut buffer.0)
    }

    #[inline]
    pub(super) fn push_front(mut self, value: Value, heap: Heap) -> Result<Self, Fault> {
        let before = self.start().wrapping_sub(1);
        let Some(place) = self.owned_items().and_then(|items| items.get_mut(before)) else {
            return self.copy_after(value, heap);
        };
        *place = value;
        self.window = window(before, self.len() + 1);
        Ok(self)
    }

    #[inline(never)]
    fn copy_after(mut self, first: Value, heap: Heap) -> Result<Self, Fault> {
        let spare = self.spare();
        let mut items = heap.reserve(spare + 1 + self.len())?;
        items.resize_with(spare, Value::default);
        items.push(first);
        self.move_into(&mut items);
        Ok(Self::from_items(items, spare))
    }

    #[inline]
    pub(super) fn push_back(self, value: Value, heap: Heap) -> Result<Self, Fault> {
        self.extended(1, heap, |items| items.push(value))
    }

    /// The list followed by the `count` elements that `fill` pushes.
    #[inline]
    pub(super) fn extended(
        mut self,
        count: usize,
        heap: Heap,
        fill: impl FnOnce(&mut Vec<Value>),
    ) -> Result<Self, Fault> {
        let end = self.start() + self.len();
        if let Some(items) = self
            .owned_items()
            .filter(|items| items.len() == end && items.capacity() - end >= count)
        {
            fill(items);
            self.window += count as u64;
            return Ok(self);
        }
        let mut items = heap.reserve(self.len() + count + self.spare())?;
        self.move_into(&mut items);
        fill(&mut items);
        Ok(Self::from_items(items, 0))
    }

    /// Room to leave in a copy. A shared list is mostly copied again before it could use much.
    fn spare(&mut self) -> usize {
        if self.owned_items().is_some() {
            self.len().max(3)
        } else {
            3
        }
    }

    fn move_into(mut self, target: &mut Vec<Value>) {
        let range = self.start()..self.start() + self.len();
        match self.owned_items() {
            Some(items) => target.extend(items[range].iter_mut().map(std::mem::take)),
            None => target.extend_from_slice(self.as_slice()),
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
            .and_then(|buffer| buffer.0.get(at))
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
        Self::from_items(items, 0)
    }
}

impl fmt::Display for List {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut write =
            |piece: &dyn fmt::Display| write!(formatter, "{piece}").map_err(|_| Fault::Output);
        tree::show(&Value::List(self.clone()), &mut Meter(u64::MAX), &mut write)
            .map_err(|_| fmt::Error)
    }
}

impl fmt::Debug for List {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// Its capacity never changes, so what it added to [`LIVE_BYTES`] is known when it goes.
struct Buffer(Vec<Value>);

impl Buffer {
    fn release_children(&mut self, orphans: &mut Vec<Self>) {
        for item in &mut self.0 {
            if let Value::List(list) = item
                && let Some(child) = list.buffer.take().and_then(Rc::into_inner)
            {
                orphans.push(child);
            }
        }
    }
}

/// Works through a queue, because lists can nest deeper than any native stack.
impl Drop for Buffer {
    fn drop(&mut self) {
        LIVE_BYTES.set(LIVE_BYTES.get() - buffer_bytes(self.0.capacity()));
        let mut orphans = Vec::new();
        self.release_children(&mut orphans);
        while let Some(mut orphan) = orphans.pop() {
            orphan.release_children(&mut orphans);
            orphan.0.clear();
        }
    }
}

thread_local! {
    /// The size of this thread's buffers. Lists cannot leave their thread.
    static LIVE_BYTES: Cell<usize> = const { Cell::new(0) };
}

#[inline]
fn buffer_bytes(capacity: usize) -> usize {
    const OVERHEAD: usize = 64;
    capacity
        .saturating_mul(size_of::<Value>())
        .saturating_add(OVERHEAD)
}

/// A run's memory limit, as the most that [`LIVE_BYTES`] may reach.
#[derive(Debug, Clone, Copy)]
pub(super) struct Heap {
    ceiling: usize,
}

impl Heap {
    pub(super) fn new(limit: usize) -> Self {
        Self {
            ceiling: LIVE_BYTES.get().saturating_add(limit),
        }
    }

    #[inline]
    pub(super) fn available(self) -> usize {
        self.ceiling.saturating_sub(LIVE_BYTES.get())
    }

    /// What is left once `bytes` go to something other than lists.
    pub(super) fn without(self, bytes: usize) -> Result<Self, Fault> {
        if bytes <= self.available() {
            Ok(Self {
                ceiling: self.ceiling - bytes,
            })
        } else {
            Err(Fault::Memory)
        }
    }

    pub(super) fn with(self, bytes: usize) -> Self {
        Self {
            ceiling: self.ceiling.saturating_add(bytes),
        }
    }

    /// Room for a new list's elements.
    #[inline]
    pub(super) fn reserve(self, count: usize) -> Result<Vec<Value>, Fault> {
        let fits = buffer_bytes(count) <= self.available() && u32::try_from(count).is_ok();
        if fits {
            Ok(Vec::with_capacity(count))
        } else {
            Err(Fault::Memory)
        }
    }
}
