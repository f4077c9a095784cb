//! Replays an effect log into a tree of values, from which both JSON and Rust types are read.
//!
//! The tree is one vector of small cells linked by index: it takes no allocation per value, and
//! no stack to build or drop, however deep it is.

use super::log::Effect;
use super::tables::{Member, Root};
use super::{Capture, Error, Match};

/// The index of a cell; [`NONE`] ends a chain of siblings.
pub(super) type Id = u32;
pub(super) const NONE: Id = 0;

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
    pub shape: Shape,
    /// The member that this value is stored under.
    pub key: u16,
    /// An array's length, a variant's member, or the index of a captured node in the log.
    pub detail: u32,
    pub first_child: Id,
    pub next: Id,
}

impl Cell {
    pub const ABSENT: Self = Self::new(Shape::Absent, 0);

    const fn new(shape: Shape, detail: u32) -> Self {
        Self { shape, key: 0, detail, first_child: NONE, next: NONE }
    }

    pub fn is_null(self) -> bool {
        matches!(self.shape, Shape::Absent | Shape::Null)
    }
}

pub(super) struct Values<'found, 'tree> {
    pub found: &'found Match<'tree>,
    cells: Vec<Cell>,
    pub root: Cell,
}

/// A container that is still being filled.
#[derive(Debug, Clone, Copy)]
struct Open {
    cell: Cell,
    last_child: Id,
}

struct Replay {
    cells: Vec<Cell>,
    stack: Vec<Open>,
    pending: Cell,
    captured: u32,
}

impl Replay {
    /// Gives `None` if the wrong container is open.
    #[inline]
    fn apply(&mut self, effect: Effect) -> Option<()> {
        match effect {
            Effect::Node | Effect::Text => {
                self.pending = Cell::new(if effect == Effect::Node { Shape::Node } else { Shape::Text }, self.captured);
                self.captured += 1;
            }
            Effect::Null => self.pending = Cell::new(Shape::Null, 0),
            Effect::Clear => self.pending = Cell::ABSENT,
            Effect::Arr => self.open(Shape::Array, 0),
            Effect::Obj => self.open(Shape::Object, 0),
            Effect::Enum(member) => self.open(Shape::StructVariant, member.into()),
            Effect::Push => self.append(0, |shape| shape == Shape::Array)?.detail += 1,
            Effect::Set(member) => {
                _ = self.append(member, |shape| matches!(shape, Shape::Object | Shape::StructVariant))?
            }
            Effect::EndArr => self.pending = self.close(Shape::Array)?,
            Effect::EndObj => {
                let object = self.close(Shape::Object)?;
                if object.first_child != NONE || self.pending.shape == Shape::Absent && self.stack.len() >= 2 {
                    self.pending = object;
                }
            }
            Effect::EndEnum => {
                let mut variant = self.close(Shape::StructVariant)?;
                if self.pending.shape != Shape::Absent {
                    variant = Cell { shape: Shape::ValueVariant, first_child: self.cells.len() as Id, ..variant };
                    self.cells.push(self.pending);
                }
                self.pending = variant;
            }
        }
        Some(())
    }

    #[inline]
    fn open(&mut self, shape: Shape, detail: u32) {
        self.stack.push(Open { cell: Cell::new(shape, detail), last_child: NONE });
    }

    #[inline]
    fn close(&mut self, shape: Shape) -> Option<Cell> {
        self.stack.pop().map(|top| top.cell).filter(|top| top.shape == shape)
    }

    /// Moves the pending value into the top container, and gives that.
    #[inline]
    fn append(&mut self, key: u16, fits: impl Fn(Shape) -> bool) -> Option<&mut Cell> {
        let top = self.stack.last_mut().filter(|top| fits(top.cell.shape))?;
        let id = self.cells.len() as Id;
        self.cells.push(Cell { key, ..std::mem::replace(&mut self.pending, Cell::ABSENT) });
        // For a first child this writes to the unused cell 0, which spares a branch that is hard to predict.
        self.cells[top.last_child as usize].next = id;
        top.cell.first_child = if top.last_child == NONE { id } else { top.cell.first_child };
        top.last_child = id;
        Some(&mut top.cell)
    }
}

impl<'found, 'tree> Values<'found, 'tree> {
    pub fn replay(found: &'found Match<'tree>) -> Result<Self, Error> {
        let effects = &found.log.effects;
        // No effect makes more than one cell.
        if effects.len() >= Id::MAX as usize {
            let message = format!("a log of {} effects is too long", effects.len());
            return Err(Error::new("size-limit", message, found.steps));
        }
        let cells = Vec::with_capacity(effects.len() / 2 + 1);
        let mut replay = Replay { cells, stack: Vec::new(), pending: Cell::ABSENT, captured: 0 };
        replay.cells.push(Cell::ABSENT);
        let bottom = match found.request.tables.entries[found.request.entry].root {
            Root::Object => Shape::Object,
            Root::Array => Shape::Array,
            Root::Placeholder => Shape::Null,
        };
        replay.open(bottom, 0);
        if let Some(index) = effects.iter().position(|&effect| replay.apply(effect).is_none()) {
            let message = format!("effect {index} of the match, {:?}, does not fit the open container", effects[index]);
            return Err(Error::new("invalid-effects", message, found.steps));
        }
        let root = match replay.stack.last() {
            Some(top) if replay.pending.shape == Shape::Absent => top.cell,
            _ => replay.pending,
        };
        Ok(Self { found, cells: replay.cells, root })
    }

    #[inline]
    pub fn cell(&self, id: Id) -> Option<Cell> {
        (id != NONE).then(|| self.cells[id as usize])
    }

    /// The value inside a variant.
    #[inline]
    pub fn payload(&self, variant: Cell) -> Cell {
        match variant.shape {
            Shape::ValueVariant => self.cells[variant.first_child as usize],
            _ => Cell { first_child: variant.first_child, ..Cell::new(Shape::Object, 0) },
        }
    }

    pub fn member(&self, index: u32) -> &'tree Member {
        &self.found.request.tables.members[index as usize]
    }

    /// What a cell of the shape `Node` or `Text` holds.
    #[inline]
    pub fn capture(&self, cell: Cell) -> Result<Capture<'tree>, Error> {
        let captured = &self.found.log.nodes[cell.detail as usize];
        let text = self.found.request.source.get(captured.span()).ok_or_else(|| {
            let message = format!("the node at bytes {:?} is not on character bounds of the source", captured.span());
            self.error("wrong-source", message)
        })?;
        Ok(Capture { node: captured.node, text })
    }

    #[cold]
    pub fn error(&self, code: &'static str, message: String) -> Error {
        Error::new(code, message, self.found.steps)
    }
}
