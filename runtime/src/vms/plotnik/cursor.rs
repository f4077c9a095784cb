//! The tree cursor of generated matchers. Each question to tree-sitter is a call into C, so it
//! keeps the answers until it moves, and goes back to a position only if it has left it.

use super::link::Link;
use super::tables::Request;
use tree_sitter::{Node, TreeCursor};

/// Which rejected nodes a search may pass.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Skip {
    Any,
    Trivia,
}

/// After a method has returned `false` the cursor may be anywhere, except that a failed
/// [`down`](Self::down) or [`right`](Self::right) leaves it in place.
pub struct Cursor<'tree> {
    raw: TreeCursor<'tree>,
    node: Option<Node<'tree>>,
    kind: Option<u16>,
    is_named: Option<bool>,
    depth: u32,
    link: Link,
    trivia: &'tree [u16],
    source: &'tree [u8],
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Position {
    descendant: u32,
    depth: u32,
}

impl<'tree> Cursor<'tree> {
    pub(super) fn new(request: &Request<'tree>, link: Link) -> Self {
        let trivia = request.tables.trivia;
        let source = request.source.as_bytes();
        Self {
            raw: request.tree.walk(),
            node: None,
            kind: None,
            is_named: None,
            depth: 0,
            link,
            trivia,
            source,
        }
    }

    #[inline]
    pub fn node(&mut self) -> &Node<'tree> {
        self.node.get_or_insert_with(|| self.raw.node())
    }

    #[inline]
    pub fn kind(&mut self) -> u16 {
        let node = self.node.get_or_insert_with(|| self.raw.node());
        *self
            .kind
            .get_or_insert_with(|| self.link.kind(node.kind_id()))
    }

    #[inline]
    pub fn is_named(&mut self) -> bool {
        let node = self.node.get_or_insert_with(|| self.raw.node());
        *self.is_named.get_or_insert_with(|| node.is_named())
    }

    #[inline]
    fn forget(&mut self) {
        self.node = None;
        self.kind = None;
        self.is_named = None;
    }

    /// The field that the node fills in its parent.
    #[inline]
    pub fn field(&self) -> u16 {
        self.link.field(self.raw.field_id())
    }

    /// Whether a child of the node fills this field.
    #[inline]
    pub fn has_field(&mut self, field: u16) -> bool {
        let field = self.link.grammar_field(field);
        self.node().child_by_field_id(field).is_some()
    }

    #[inline]
    pub fn text(&mut self) -> &'tree [u8] {
        self.source
            .get(self.node().byte_range())
            .unwrap_or_default()
    }

    /// Moves to the first child.
    #[inline]
    pub fn down(&mut self) -> bool {
        let moved = self.raw.goto_first_child();
        if moved {
            self.forget();
            self.depth += 1;
        }
        moved
    }

    /// Moves to the next sibling.
    #[inline]
    pub fn right(&mut self) -> bool {
        let moved = self.raw.goto_next_sibling();
        if moved {
            self.forget();
        }
        moved
    }

    #[inline]
    pub fn up(&mut self, levels: u32) -> bool {
        let possible = levels <= self.depth;
        if possible {
            self.climb_to(self.depth - levels);
        }
        possible
    }

    /// Moves past a rejected node.
    #[inline]
    pub fn advance(&mut self, skip: Skip) -> bool {
        (skip == Skip::Any || self.is_trivia()) && self.right()
    }

    /// Advances until a node passes the test, starting with this one.
    #[inline]
    pub fn seek(&mut self, skip: Skip, test: impl Fn(&mut Self) -> bool) -> bool {
        while !test(self) {
            if !self.advance(skip) {
                return false;
            }
        }
        true
    }

    /// Moves to the last sibling, provided that all later ones are trivia.
    #[inline]
    pub fn pass_trailing_trivia(&mut self) -> bool {
        while self.right() {
            if !self.is_trivia() {
                return false;
            }
        }
        true
    }

    #[inline]
    fn is_trivia(&mut self) -> bool {
        !self.is_named() || !self.trivia.is_empty() && self.trivia.contains(&self.kind())
    }

    #[inline]
    pub(super) fn depth(&self) -> u32 {
        self.depth
    }

    #[inline]
    pub(super) fn climb_to(&mut self, depth: u32) {
        while self.depth > depth {
            self.raw.goto_parent();
            self.forget();
            self.depth -= 1;
        }
    }

    #[inline]
    pub(super) fn position(&self) -> Position {
        // tree-sitter counts descendants in 32 bits.
        Position {
            descendant: self.raw.descendant_index() as u32,
            depth: self.depth,
        }
    }

    #[inline]
    pub(super) fn restore(&mut self, position: Position) {
        if self.raw.descendant_index() != position.descendant as usize {
            self.raw.goto_descendant(position.descendant as usize);
            self.forget();
            self.depth = position.depth;
        }
    }
}
