//! Writing a program: its constant tables, and one procedure's blocks.

use crate::vmir::program::{
    Argument, AttemptMode, BlockId, Builtin, CodeId, Direction, Instr, PathSegment, Predicate,
    PredicateId, Proc, ProcId, Program, StringId, Test, TokenKind,
};
use crate::vmir::shape::{RustPath, ScalarKind, Tag};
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
        let known = self.strings.numbers.get(text).copied();
        StringId(known.unwrap_or_else(|| self.strings.number(text.to_owned())))
    }

    pub(super) fn strings(
        &mut self,
        texts: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Vec<StringId> {
        let ids = texts.into_iter().map(|text| self.string(text.as_ref()));
        ids.collect()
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

    pub(super) fn token_fits(&mut self, scalar: ScalarKind) -> PredicateId {
        let name = Argument::String(self.string(scalar.name()));
        self.builtin(Builtin::TokenFits, vec![Argument::TokenPayload, name])
    }

    pub(super) fn key_is_index(&mut self) -> PredicateId {
        let name = Argument::String(self.string(ScalarKind::U64.name()));
        self.builtin(Builtin::KeyFits, vec![Argument::TokenPayload, name])
    }

    pub(super) fn is_positional(&mut self) -> PredicateId {
        self.builtin(Builtin::IsPositional, Vec::new())
    }

    /// Whether the innermost attempt is at least as strict as `mode`.
    pub(super) fn is_at_least(&mut self, mode: AttemptMode) -> PredicateId {
        self.builtin(Builtin::AttemptMode, vec![Argument::Int(mode as i64)])
    }

    pub(super) fn is_strict(&mut self) -> PredicateId {
        self.is_at_least(AttemptMode::Strict)
    }

    /// A failure whose message may suggest one of `names`.
    pub(super) fn failure_among(
        &mut self,
        code: &str,
        note: &str,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Instr {
        Instr::FailAmong {
            code: CodeId(self.string(code).0),
            note: self.string(note),
            names: self.strings(names),
        }
    }

    /// Opens an object, or an array of the values of `keys` that has `required` items at least.
    /// For an object that serde buffers, `tags` is how many of the keys no index stands for.
    pub(super) fn expect_struct(
        &mut self,
        keys: impl IntoIterator<Item = impl AsRef<str>>,
        required: Option<usize>,
        tags: Option<usize>,
    ) -> Instr {
        Instr::ExpectStruct {
            required: required.map(|items| items as u32),
            tags: tags.map(|keys| keys as u32),
            keys: self.strings(keys),
        }
    }

    pub(super) fn missing(&mut self, key: &str) -> Instr {
        self.failure("decode-missing-field", &listed([key]))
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

/// A flag of one call, which starts clear.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mark(pub(super) u32);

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

    pub(super) fn unless_token(&mut self, kind: TokenKind, otherwise: BlockId) {
        self.test(|then| Instr::MatchToken {
            kind,
            then,
            otherwise,
        });
    }

    pub(super) fn unless_holds(&mut self, predicate: PredicateId, otherwise: BlockId) {
        self.test(|then| Instr::Branch {
            predicate,
            then,
            otherwise,
        });
    }

    pub(super) fn fail_if(&mut self, predicate: PredicateId, failure: Instr) {
        let then = self.block_of([failure]);
        self.if_holds(predicate, then);
    }

    /// Goes to `then` if the mark is set, and otherwise sets it.
    pub(super) fn if_marked(&mut self, Mark(mark): Mark, then: BlockId) {
        self.test(|otherwise| Instr::MatchMark {
            mark,
            then,
            otherwise,
        });
    }

    pub(super) fn unless_marked(&mut self, Mark(mark): Mark, otherwise: BlockId) {
        self.test(|then| Instr::MatchMark {
            mark,
            then,
            otherwise,
        });
    }

    pub(super) fn set_mark(&mut self, Mark(mark): Mark) {
        self.test(|next| Instr::MatchMark {
            mark,
            then: next,
            otherwise: next,
        });
    }

    /// Goes to `then` if the procedure decodes the value, and otherwise on, from the value's start.
    pub(super) fn attempt(&mut self, proc: ProcId, mode: AttemptMode, then: BlockId) {
        let mode = mode as u32;
        self.test(|otherwise| Instr::Attempt {
            proc,
            mode,
            then,
            otherwise,
        });
    }

    /// Sends these keys to a new block.
    pub(super) fn key_arm(&mut self, keys: Vec<StringId>) -> BlockId {
        let arm = self.block();
        for key in keys {
            self.if_key(key, arm);
        }
        arm
    }

    /// Writes `inside` in a block of its own, and returns that.
    pub(super) fn aside(&mut self, inside: impl FnOnce(&mut Self)) -> BlockId {
        let here = self.current;
        let block = self.block();
        self.at(block);
        inside(self);
        self.at(here);
        block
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
pub(super) fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    names
        .into_iter()
        .map(|name| format!("`{}`", name.as_ref()))
        .collect::<Vec<String>>()
        .join(", ")
}
