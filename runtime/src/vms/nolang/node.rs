//! The heap part of a value.

use super::Value;
use std::rc::Rc;

/// What the memory limit counts for a compound value, without its parts.
pub(super) const fn node_size(items: usize) -> u64 {
    64 + 16 * items as u64
}

/// What it counts for a string, or for bytes.
pub(super) const fn text_size(bytes: usize) -> u64 {
    64 + bytes as u64
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Its one item is the payload.
    Variant,
    /// A variant that has taken over its payload's node: a list or tree cell in one allocation.
    TupleVariant,
    Tuple,
    Array,
    String,
    Bytes,
}

pub(super) struct Node {
    pub(super) kind: Kind,
    /// With all parts; it saturates well past the memory limit.
    size: u32,
    /// A variant's tag and tag count.
    pub(super) tag: u16,
    pub(super) count: u16,
    items: Items,
}

/// The commonest lengths need no second allocation.
pub(super) enum Items {
    One([Value; 1]),
    Two([Value; 2]),
    Many(Box<[Value]>),
    Text(Box<str>),
    Bytes(Box<[u8]>),
}

impl Node {
    /// Up to this size a value is at most about 100 levels deep, and may drop by recursion.
    const SHALLOW: u32 = 8 << 10;

    #[inline]
    pub(super) fn new(kind: Kind, items: Items) -> Self {
        let total =
            |parts: &[Value]| node_size(parts.len()) + parts.iter().map(Value::size).sum::<u64>();
        let size = match &items {
            Items::One(parts) => total(parts),
            Items::Two(parts) => total(parts),
            Items::Many(parts) => total(parts),
            Items::Text(text) => text_size(text.len()),
            Items::Bytes(bytes) => text_size(bytes.len()),
        };
        Self {
            kind,
            size: size.try_into().unwrap_or(u32::MAX),
            tag: 0,
            count: 0,
            items,
        }
    }

    #[inline]
    pub(super) fn size(&self) -> u64 {
        self.size.into()
    }

    #[inline]
    pub(super) fn items(&self) -> &[Value] {
        match &self.items {
            Items::One(items) => items,
            Items::Two(items) => items,
            Items::Many(items) => items,
            Items::Text(_) | Items::Bytes(_) => &[],
        }
    }

    pub(super) fn text(&self) -> &str {
        if let Items::Text(text) = &self.items {
            text
        } else {
            ""
        }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        if let Items::Bytes(bytes) = &self.items {
            bytes
        } else {
            &[]
        }
    }

    /// Empties the node, keeping those of its parts that are too deep to drop in place.
    fn give_up_deep_parts(&mut self, deep: &mut Vec<Self>) {
        let items: &mut [Value] = match &mut self.items {
            Items::One(items) => items,
            Items::Two(items) => items,
            Items::Many(items) => items,
            Items::Text(_) | Items::Bytes(_) => &mut [],
        };
        let nodes = items
            .iter_mut()
            .filter_map(|item| std::mem::take(item).into_node());
        deep.extend(
            nodes
                .filter(|node| node.size > Self::SHALLOW)
                .filter_map(Rc::into_inner),
        );
        self.size = 0;
    }

    #[inline(never)]
    fn dismantle(&mut self) {
        let mut deep = Vec::new();
        self.give_up_deep_parts(&mut deep);
        while let Some(mut node) = deep.pop() {
            node.give_up_deep_parts(&mut deep);
        }
    }
}

impl Drop for Node {
    #[inline]
    fn drop(&mut self) {
        if self.size > Self::SHALLOW {
            self.dismantle();
        }
    }
}
