//! Replays an effect log into a tree of values, from which both JSON and Rust types are read.
//!
//! The tree is one vector of small cells linked by index: it takes no allocation per value, and
//! no stack to build or drop, however deep it is. A container follows its children, and all links
//! point backwards, so a reader that takes the last child first goes through memory in order.
//! With forward links, cache misses made building a large typed result about 60% slower.

use super::error::Code;
use super::log::Effect;
use super::tables::{Member, Root};
use super::{Capture, Error, Match};

/// The index of a cell; [`NONE`] ends a chain of siblings.
type Id = u32;
const NONE: Id = 0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// No value is pending. It reads as null.
    Absent,
    Null,
    Node,
    Text,
    Array,
    Object,
    /// A variant whose children are the fields of its payload.
    StructVariant,
    /// A variant whose one child is its payload.
    ValueVariant,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Cell {
    /// From the low end: 3 bits of shape, 10 of key and 19 of detail.
    tag: u32,
    /// The last child, or the index of a captured node in the log.
    content: Id,
    previous: Id,
}

const KEY_SHIFT: u32 = 3;
const KEY_MASK: u32 = 0x3FF;
const DETAIL_SHIFT: u32 = 13;

impl Cell {
    pub const ABSENT: Self = Self::new(Shape::Absent, 0, NONE);

    #[inline]
    const fn new(shape: Shape, detail: u32, content: Id) -> Self {
        Self {
            tag: shape as u32 | detail << DETAIL_SHIFT,
            content,
            previous: NONE,
        }
    }

    #[inline]
    pub fn shape(self) -> Shape {
        match self.tag & 7 {
            0 => Shape::Absent,
            1 => Shape::Null,
            2 => Shape::Node,
            3 => Shape::Text,
            4 => Shape::Array,
            5 => Shape::Object,
            6 => Shape::StructVariant,
            _ => Shape::ValueVariant,
        }
    }

    /// The member that this value is stored under.
    #[inline]
    pub fn key(self) -> u32 {
        self.tag >> KEY_SHIFT & KEY_MASK
    }

    /// A variant's member, or the low bits of an array's length.
    #[inline]
    pub fn detail(self) -> u32 {
        self.tag >> DETAIL_SHIFT
    }

    #[inline]
    pub fn is_null(self) -> bool {
        matches!(self.shape(), Shape::Absent | Shape::Null)
    }
}

pub(super) struct Values<'found, 'tree> {
    pub found: &'found Match<'tree>,
    cells: Vec<Cell>,
    pub root: Cell,
}

struct Replay {
    cells: Vec<Cell>,
    /// The innermost open container; absent once the last has been closed.
    top: Cell,
    outer: Vec<Cell>,
    pending: Cell,
    captured: u32,
}

impl Replay {
    /// Gives `None` if the wrong container is open.
    #[inline]
    fn apply(&mut self, effect: Effect) -> Option<()> {
        match effect {
            Effect::Node | Effect::Text => {
                let shape = if effect == Effect::Node {
                    Shape::Node
                } else {
                    Shape::Text
                };
                self.pending = Cell::new(shape, 0, self.captured);
                self.captured += 1;
            }
            Effect::Null => self.pending = Cell::new(Shape::Null, 0, NONE),
            Effect::Clear => self.pending = Cell::ABSENT,
            Effect::Arr => self.open(Shape::Array, 0),
            Effect::Obj => self.open(Shape::Object, 0),
            Effect::Enum(member) => self.open(Shape::StructVariant, member.into()),
            Effect::Push if self.top.shape() == Shape::Array => {
                self.top.content = self.store_pending(0, self.top.content);
                self.top.tag = self.top.tag.wrapping_add(1 << DETAIL_SHIFT);
            }
            Effect::Set(member)
                if matches!(self.top.shape(), Shape::Object | Shape::StructVariant) =>
            {
                self.top.content = self.store_pending(member.into(), self.top.content);
            }
            Effect::Push | Effect::Set(_) => return None,
            Effect::EndArr => self.pending = self.close(Shape::Array)?,
            Effect::EndObj => {
                let object = self.close(Shape::Object)?;
                if object.content != NONE
                    || self.pending.shape() == Shape::Absent && self.outer.len() >= 2
                {
                    self.pending = object;
                }
            }
            Effect::EndEnum => {
                let variant = self.close(Shape::StructVariant)?;
                self.pending = match self.pending.shape() {
                    Shape::Absent => variant,
                    _ => Cell::new(
                        Shape::ValueVariant,
                        variant.detail(),
                        self.store_pending(0, NONE),
                    ),
                };
            }
        }
        Some(())
    }

    #[inline]
    fn open(&mut self, shape: Shape, detail: u32) {
        self.outer.push(std::mem::replace(
            &mut self.top,
            Cell::new(shape, detail, NONE),
        ));
    }

    #[inline]
    fn close(&mut self, shape: Shape) -> Option<Cell> {
        Some(std::mem::replace(&mut self.top, self.outer.pop()?))
            .filter(|closed| closed.shape() == shape)
    }

    #[inline]
    fn store_pending(&mut self, key: u32, previous: Id) -> Id {
        let Cell { tag, content, .. } = std::mem::replace(&mut self.pending, Cell::ABSENT);
        self.cells.push(Cell {
            tag: tag | key << KEY_SHIFT,
            content,
            previous,
        });
        (self.cells.len() - 1) as Id
    }
}

impl<'found, 'tree> Values<'found, 'tree> {
    pub fn replay(found: &'found Match<'tree>) -> Result<Self, Error> {
        let effects = &found.log.effects;
        // No effect makes more than one cell.
        if effects.len() >= Id::MAX as usize {
            let message = format!("a log of {} effects is too long", effects.len());
            return Err(Error::new(Code::SizeLimit, message, found.steps));
        }
        let cells = Vec::with_capacity(effects.len() / 2 + 1);
        let mut replay = Replay {
            cells,
            top: Cell::ABSENT,
            outer: Vec::new(),
            pending: Cell::ABSENT,
            captured: 0,
        };
        replay.cells.push(Cell::ABSENT);
        let bottom = match found.request.tables.entries[found.request.entry].root {
            Root::Object => Shape::Object,
            Root::Array => Shape::Array,
            Root::Placeholder => Shape::Null,
        };
        replay.open(bottom, 0);
        if let Some(index) = effects
            .iter()
            .position(|&effect| replay.apply(effect).is_none())
        {
            let message = format!(
                "effect {index} of the match, {:?}, does not fit the open container",
                effects[index]
            );
            return Err(Error::new(Code::InvalidEffects, message, found.steps));
        }
        let root = if replay.pending.shape() == Shape::Absent {
            replay.top
        } else {
            replay.pending
        };
        Ok(Self {
            found,
            cells: replay.cells,
            root,
        })
    }

    /// The children of an array, an object or a null, from the last to the first.
    #[inline]
    pub fn children(&self, container: Cell) -> impl Iterator<Item = Cell> {
        let mut id = container.content;
        std::iter::from_fn(move || {
            if id == NONE {
                return None;
            }
            let child = self.cells[id as usize];
            id = child.previous;
            Some(child)
        })
    }

    /// The value inside a variant.
    #[inline]
    pub fn payload(&self, variant: Cell) -> Cell {
        match variant.shape() {
            Shape::ValueVariant => self.cells[variant.content as usize],
            _ => Cell::new(Shape::Object, 0, variant.content),
        }
    }

    pub fn member(&self, index: u32) -> &'tree Member {
        &self.found.request.tables.members[index as usize]
    }

    /// What a cell of the shape `Node` or `Text` holds.
    #[inline]
    pub fn capture(&self, cell: Cell) -> Result<Capture<'tree>, Error> {
        let captured = &self.found.log.nodes[cell.content as usize];
        let text = self
            .found
            .request
            .source
            .get(captured.span())
            .ok_or_else(|| {
                let message = format!(
                    "the node at bytes {:?} is not on character bounds of the source",
                    captured.span()
                );
                self.error(Code::WrongSource, message)
            })?;
        Ok(Capture {
            node: captured.node,
            text,
        })
    }

    #[cold]
    pub(super) fn error(&self, code: Code, message: String) -> Error {
        Error::new(code, message, self.found.steps)
    }
}
