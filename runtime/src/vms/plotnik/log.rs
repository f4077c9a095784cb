//! The effect log: what a run records so that its result can be put together afterwards.

use std::ops::Range;
use tree_sitter::Node;

/// A logged effect. `Set` and `Enum` hold an index into the module's members.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Node,
    Text,
    Null,
    Clear,
    Arr,
    Push,
    EndArr,
    Obj,
    Set(u16),
    EndObj,
    Enum(u16),
    EndEnum,
}

/// The nodes of `Node` and `Text` effects are kept apart, so that an effect takes four bytes.
#[derive(Debug, Clone, Default)]
pub struct Log<'tree> {
    pub(super) effects: Vec<Effect>,
    pub(super) nodes: Vec<Captured<'tree>>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Captured<'tree> {
    pub node: Node<'tree>,
    /// Read at once: it lies in the tree, where it would be a cache miss later.
    end: usize,
}

impl Captured<'_> {
    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.node.start_byte()..self.end
    }
}

impl<'tree> Log<'tree> {
    /// Appends effects, none of which is `Node` or `Text`.
    #[inline]
    pub fn extend<const COUNT: usize>(&mut self, effects: [Effect; COUNT]) {
        self.effects.extend_from_slice(&effects);
    }

    /// Appends a `Node` or `Text` effect.
    #[inline]
    pub fn capture(&mut self, effect: Effect, node: Node<'tree>) {
        self.effects.push(effect);
        self.nodes.push(Captured {
            node,
            end: node.end_byte(),
        });
    }

    #[inline]
    pub fn mark(&self) -> (usize, usize) {
        (self.effects.len(), self.nodes.len())
    }

    #[inline]
    pub fn rewind(&mut self, (effects, nodes): (usize, usize)) {
        self.effects.truncate(effects);
        self.nodes.truncate(nodes);
    }

    pub(super) fn lines(&self) -> Vec<String> {
        let mut spans = self.nodes.iter().map(Captured::span);
        let line = |effect: &Effect| match effect {
            Effect::Node | Effect::Text => {
                let span = spans.next().unwrap_or_default();
                format!("{effect:?} {} {}", span.start, span.end)
            }
            Effect::Set(member) => format!("Set {member}"),
            Effect::Enum(member) => format!("Enum {member}"),
            _ => format!("{effect:?}"),
        };
        self.effects.iter().map(line).collect()
    }
}
