//! The storage behind lists: counted against the memory limit, and used again once it is free.
//!
//! Funk programs make and drop small lists all the time, and each takes two allocations. So each
//! thread keeps some empty buffers, sorted by size, and most lists never reach the allocator.

use super::error::Fault;
use super::list::List;
use super::value::Value;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// The pool has a class of buffers for each power of two from this many elements to 128.
const LEAST_CAPACITY: usize = 4;
const SIZE_CLASSES: usize = 8;
const MOST_POOLED_PER_CLASS: usize = 64;
/// Lists can nest deeper than any native stack, so freeing recurses only this far at a time.
const MOST_NESTED_CALLS: u32 = 16;
/// What the memory limit counts for a buffer, besides its elements.
const OVERHEAD_BYTES: usize = 64;

thread_local! {
    /// The size of this thread's buffers in use. Lists cannot leave their thread.
    static LIVE_BYTES: Cell<usize> = const { Cell::new(0) };
    static POOL: RefCell<Pool> = const { RefCell::new(Pool::new()) };
}

/// Its capacity never changes, so what it added to [`LIVE_BYTES`] is known when it goes.
pub(super) struct Buffer {
    items: Vec<Value>,
    /// No element is a list or owns memory, so there is nothing to descend into or to free.
    is_plain: bool,
}

impl Buffer {
    #[inline]
    pub(super) fn items(&self) -> &[Value] {
        &self.items
    }

    #[inline]
    pub(super) fn is_plain(&self) -> bool {
        self.is_plain
    }

    #[inline]
    pub(super) fn room(&self) -> usize {
        self.items.capacity() - self.items.len()
    }

    /// Like the other ways to add elements, it needs the [`Self::room`].
    #[inline(always)]
    pub(super) fn push(&mut self, value: Value) {
        self.is_plain &= value.is_plain();
        // With no call to grow the vector, the value goes from registers straight to its place.
        if self.items.len() < self.items.capacity() {
            self.items.push(value);
        }
    }

    #[inline]
    pub(super) fn push_all(&mut self, list: &List) {
        self.is_plain &= list.is_plain();
        self.items.extend_from_slice(list.as_slice());
    }

    /// Fills the places that [`Self::replace`] will use to grow a list at its front.
    #[inline]
    pub(super) fn pad(&mut self, count: usize) {
        self.items.extend((0..count).map(|_| Value::Unit));
    }

    /// Moves the elements up, to leave one such place before them.
    #[inline]
    pub(super) fn pad_front(&mut self) {
        self.items.insert(0, Value::Unit);
    }

    #[inline(always)]
    pub(super) fn replace(&mut self, index: usize, value: Value) {
        self.is_plain &= value.is_plain();
        if let Some(place) = self.items.get_mut(index) {
            *place = value;
        }
    }

    /// Shares elements that no limit applies to.
    pub(super) fn shared(items: Vec<Value>) -> Rc<Self> {
        LIVE_BYTES.set(LIVE_BYTES.get() + bytes(items.capacity()));
        let is_plain = items.iter().all(Value::is_plain);
        Rc::new(Self { items, is_plain })
    }
}

#[inline]
fn bytes(capacity: usize) -> usize {
    capacity * size_of::<Value>() + OVERHEAD_BYTES
}

/// Frees a buffer that has no other owner, with all that only it holds.
#[inline(never)]
pub(super) fn free(buffer: Rc<Buffer>) {
    let mut buffer = Some(buffer);
    // A list in another thread-local can outlive the pool.
    let _ = POOL.try_with(|pool| pool.borrow_mut().take_back(buffer.take()));
    if buffer.is_some() {
        free_without_pool(buffer);
    }
}

#[cold]
fn free_without_pool(buffer: Option<Rc<Buffer>>) {
    Pool::new().take_back(buffer);
}

struct Pool {
    /// Empty buffers. Those at index `n` have room for at least 2<sup>n</sup> elements.
    classes: [Vec<Rc<Buffer>>; SIZE_CLASSES],
    /// Buffers that lay too deep in the list that is being freed.
    postponed: Vec<Rc<Buffer>>,
}

impl Pool {
    const fn new() -> Self {
        Self {
            classes: [const { Vec::new() }; SIZE_CLASSES],
            postponed: Vec::new(),
        }
    }

    #[inline(always)]
    fn take_back(&mut self, mut next: Option<Rc<Buffer>>) {
        while let Some(buffer) = next {
            self.empty_and_keep(buffer, 0);
            next = self.postponed.pop();
        }
    }

    /// Does nothing more than drop its share of a buffer that has other owners.
    #[inline(always)]
    fn empty_and_keep(&mut self, mut shared: Rc<Buffer>, depth: u32) {
        let Some(buffer) = Rc::get_mut(&mut shared) else {
            return;
        };
        if !buffer.is_plain {
            self.release_elements(&mut buffer.items, depth);
            buffer.is_plain = true;
        }
        // What is left owns nothing. Leaking it leaves `clear` no element to look at.
        std::mem::forget(buffer.items.drain(..));
        buffer.items.clear();
        let capacity = buffer.items.capacity();
        LIVE_BYTES.set(LIVE_BYTES.get() - bytes(capacity));
        let class = capacity.checked_ilog2();
        if let Some(kept) = class.and_then(|class| self.classes.get_mut(class as usize))
            && kept.len() < MOST_POOLED_PER_CLASS
        {
            kept.push(shared);
        }
    }

    #[inline(never)]
    fn release_elements(&mut self, items: &mut [Value], depth: u32) {
        for item in items {
            match item {
                Value::List(list) => match list.take_buffer() {
                    Some(inner) if depth < MOST_NESTED_CALLS => {
                        self.empty_and_keep(inner, depth + 1);
                    }
                    inner => self.postponed.extend(inner),
                },
                Value::String(text) => text.release(),
                _ => {}
            }
        }
    }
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
        if bytes > self.available() {
            return Err(Fault::Memory);
        }
        Ok(Self {
            ceiling: self.ceiling - bytes,
        })
    }

    pub(super) fn with(self, bytes: usize) -> Self {
        Self {
            ceiling: self.ceiling.saturating_add(bytes),
        }
    }

    /// An empty buffer with no other owner and room for `count` elements, if the limit allows.
    #[inline]
    pub(super) fn buffer(self, count: usize) -> Option<Rc<Buffer>> {
        let class = (usize::BITS - (count.max(LEAST_CAPACITY) - 1).leading_zeros()) as usize;
        if class >= SIZE_CLASSES {
            return self.new_buffer(count);
        }
        let pooled = POOL.try_with(|pool| pool.borrow_mut().classes[class].pop());
        let Ok(Some(buffer)) = pooled else {
            return self.new_buffer(1 << class);
        };
        let live = LIVE_BYTES.get() + bytes(buffer.items.capacity());
        if live > self.ceiling {
            return None;
        }
        LIVE_BYTES.set(live);
        Some(buffer)
    }

    #[inline(never)]
    fn new_buffer(self, count: usize) -> Option<Rc<Buffer>> {
        self.reserve(count).ok().map(Buffer::shared)
    }

    /// Room for the elements of a list that is built up before it has a buffer.
    pub(super) fn reserve(self, count: usize) -> Result<Vec<Value>, Fault> {
        let room = self
            .available()
            .checked_sub(OVERHEAD_BYTES)
            .ok_or(Fault::Memory)?;
        if count > room / size_of::<Value>() || u32::try_from(count).is_err() {
            return Err(Fault::Memory);
        }
        Ok(Vec::with_capacity(count))
    }
}

#[cfg(test)]
mod tests {
    use super::{Heap, LIVE_BYTES, List, Value};

    #[test]
    fn freeing_gives_back_every_byte_at_any_depth() {
        let heap = Heap::new(usize::MAX);
        let shared = List::from_iter([Value::String("kept".into())]);
        let before = LIVE_BYTES.get();
        let mut nested = List::new();
        for _ in 0..50_000 {
            let elements = [nested, shared.clone(), shared.clone()].map(Value::List);
            nested = List::build(heap, 3, |buffer| {
                elements.into_iter().for_each(|value| buffer.push(value));
                Ok(())
            })
            .unwrap();
        }
        assert!(LIVE_BYTES.get() > before);
        drop(nested);
        assert_eq!(LIVE_BYTES.get(), before);
        assert_eq!(shared.to_string(), "[kept]");
    }
}
