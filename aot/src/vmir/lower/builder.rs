//! Writing a program: its constant tables, and one procedure's blocks.

use crate::vmir::program::{
    Argument, BlockId, Builtin, CodeId, Direction, Instr, PathSegment, Predicate, PredicateId,
    Proc, ProcId, Program, StringId, Test, TokenKind,
};
use crate::vmir::shape::{RustPath, Tag};
use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;

/// Numbers distinct values in the order that they are first seen.
struct Interned<T> {
    values: Vec<T>,
    numbers: HashMap<T, u32>,
}

impl<T> Default for Interned<T> {
    fn default() -> Self {
        Self {
            values: Vec::new(),
            numbers: HashMap::new(),
        }
    }
}

impl<T: Clone + Eq + Hash> Interned<T> {
    fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }
}

#[derive(Default)]
pub(super) struct Tables {
    strings: Interned<String>,
    predicates: Interned<Predicate>,
    hosts: Interned<RustPath>,
}

impl Tables {
    pub(super) fn string(&mut self, text: &str) -> StringId {
        StringId(self.strings.number(text.to_owned()))
    }

    pub(super) fn constant(&mut self, tag: &Tag) -> Argument {
        match tag {
            Tag::Text(text) => Argument::String(self.string(text)),
            Tag::Int(value) => Argument::Int(*value),
            Tag::Bool(value) => Argument::Bool(*value),
        }
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, arguments: Vec<Argument>) -> PredicateId {
        PredicateId(self.predicates.number(Predicate {
            test: Test::Builtin(builtin),
            arguments,
        }))
    }

    pub(super) fn host(&mut self, function: &RustPath, arguments: Vec<Argument>) -> PredicateId {
        PredicateId(self.predicates.number(Predicate {
            test: Test::Host(self.hosts.number(function.clone())),
            arguments,
        }))
    }

    pub(super) fn token_is(&mut self, tag: &Tag) -> PredicateId {
        let constant = self.constant(tag);
        self.builtin(Builtin::TokenEq, vec![Argument::TokenPayload, constant])
    }

    pub(super) fn failure(&mut self, code: &str, note: &str) -> Instr {
        let code = CodeId(self.string(code).0);
        if note.is_empty() {
            Instr::Fail { code }
        } else {
            Instr::FailWith {
                code,
                note: self.string(note),
            }
        }
    }

    pub(super) fn finish(
        self,
        direction: Direction,
        mut procs: Vec<Proc>,
    ) -> (Program, BTreeMap<u32, RustPath>) {
        // All of a program's masks have one width.
        let mut masks: Vec<_> = procs
            .iter_mut()
            .flat_map(|proc| proc.blocks.iter_mut().flatten())
            .flat_map(Instr::masks_mut)
            .collect();
        let width = masks
            .iter()
            .map(|mask| mask.bit_length().div_ceil(8))
            .max()
            .unwrap_or(0);
        masks.iter_mut().for_each(|mask| mask.0.resize(width, 0));
        let program = Program {
            direction,
            shape_id: 0,
            strings: self.strings.values,
            predicates: self.predicates.values,
            procs,
            entry: ProcId(0),
        };
        (program, (0..).zip(self.hosts.values).collect())
    }
}

/// A procedure being written. Instructions go to the end of the current block.
pub(super) struct Code {
    blocks: Vec<Vec<Instr>>,
    current: BlockId,
}

impl Code {
    pub(super) fn new() -> Self {
        Self {
            blocks: vec![Vec::new()],
            current: BlockId(0),
        }
    }

    pub(super) fn finish(self) -> Proc {
        Proc {
            entry: BlockId(0),
            blocks: self.blocks,
        }
    }

    pub(super) fn block(&mut self) -> BlockId {
        self.block_of([])
    }

    pub(super) fn block_of(&mut self, instructions: impl IntoIterator<Item = Instr>) -> BlockId {
        self.blocks.push(instructions.into_iter().collect());
        BlockId(self.blocks.len() as u32 - 1)
    }

    pub(super) fn current(&self) -> BlockId {
        self.current
    }

    pub(super) fn at(&mut self, block: BlockId) {
        self.current = block;
    }

    pub(super) fn push(&mut self, instr: Instr) {
        self.extend([instr]);
    }

    pub(super) fn extend(&mut self, instructions: impl IntoIterator<Item = Instr>) {
        self.blocks[self.current.index()].extend(instructions);
    }

    pub(super) fn jump(&mut self, to: BlockId) {
        self.push(Instr::Jump { to });
    }

    /// Goes on in a new block, which others can jump to.
    pub(super) fn label(&mut self) -> BlockId {
        let block = self.block();
        self.jump(block);
        self.at(block);
        block
    }

    /// Ends the block with the terminator that `make` builds, and goes on in the block that it is given.
    pub(super) fn test(&mut self, make: impl FnOnce(BlockId) -> Instr) {
        let rest = self.block();
        self.push(make(rest));
        self.at(rest);
    }

    pub(super) fn if_token(&mut self, kind: TokenKind, then: BlockId) {
        self.test(|otherwise| Instr::MatchToken {
            kind,
            then,
            otherwise,
        });
    }

    pub(super) fn if_key(&mut self, key: StringId, then: BlockId) {
        self.test(|otherwise| Instr::MatchKey {
            key,
            then,
            otherwise,
        });
    }

    pub(super) fn if_holds(&mut self, predicate: PredicateId, then: BlockId) {
        self.test(|otherwise| Instr::Branch {
            predicate,
            then,
            otherwise,
        });
    }

    /// Starts a loop over an object's keys, which leaves for `end`, and returns its head.
    pub(super) fn each_key(&mut self, end: BlockId) -> BlockId {
        let head = self.label();
        self.push(Instr::ReadToken);
        self.if_token(TokenKind::ObjectEnd, end);
        head
    }

    /// Goes to `end` if the array has no more items; its end is not yet taken.
    pub(super) fn if_no_item(&mut self, end: BlockId) {
        self.push(Instr::PeekToken);
        self.if_token(TokenKind::ArrayEnd, end);
    }

    /// Writes `inside` at the end of a route, and comes back.
    pub(super) fn within<T>(
        &mut self,
        route: &[PathSegment],
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.extend(route.iter().map(|segment| match *segment {
            PathSegment::Field(index) => Instr::EnterField { index },
            PathSegment::Index(index) => Instr::EnterIndex { index },
            PathSegment::Key(key) => Instr::EnterKey { key },
            PathSegment::Value => Instr::EnterValue,
            PathSegment::Variant(index) => Instr::EnterVariant { index },
            PathSegment::Item => Instr::EnterItem,
            PathSegment::ItemKey => Instr::EnterItemKey,
        }));
        let result = inside(self);
        self.extend(route.iter().map(|_| Instr::Leave));
        result
    }
}

pub(super) fn field(index: usize) -> [PathSegment; 1] {
    [PathSegment::Field(index as u32)]
}

pub(super) fn variant(index: usize) -> [PathSegment; 1] {
    [PathSegment::Variant(index as u32)]
}

/// Names for a note: "`a`, `b`".
pub(super) fn listed(names: impl Iterator<Item = impl AsRef<str>>) -> String {
    names
        .map(|name| format!("`{}`", name.as_ref()))
        .collect::<Vec<String>>()
        .join(", ")
}
