//! Builds a program block by block.

use super::document::Layout;
use crate::programs::SHAPE_ID;
use fastrand::Rng;
use std::collections::BTreeMap;
use vmir_aot::vmir::program::{
    Argument, BlockId, Builtin, CodeId, Instr, Mask, PathSegment, Predicate, Proc, ProcId, Program,
    StringId, Test,
};
use vmir_aot::vmir::shape::{Kind, Shape, TypeId};

/// Keys, tags and codes. The later ones would break out of a careless quotation.
pub const WORDS: [&str; 14] = [
    "a",
    "id",
    "name",
    "7",
    "a_key_that_is_longer_than_any_vector_register_is_wide",
    "",
    "fn",
    "\"}; panic!(); //",
    "*/ {0} \\",
    "line\nbreak\r\0",
    "\u{202E}é🦀",
    "'fail",
    "#\"#",
    "<b>&|]",
];

/// Past this many instructions, only the plainest code is written.
const LARGE: usize = 70;

pub(super) struct Writer<'a> {
    pub(super) rng: Rng,
    pub(super) shape: &'a Shape,
    /// Whether to write what direct code cannot follow.
    pub(super) is_wild: bool,
    /// The types that code is being written for, and the procedures for those that hold themselves.
    pub(super) open: Vec<TypeId>,
    pub(super) shared: BTreeMap<TypeId, (ProcId, Layout)>,
    program: Program,
    at: (usize, usize),
}

/// A branch that still lacks its two targets.
pub(super) type Question = Box<dyn FnOnce(BlockId, BlockId) -> Instr>;

impl<'a> Writer<'a> {
    pub(super) fn new(shape: &'a Shape, rng: Rng, is_wild: bool) -> Self {
        let program = Program {
            direction: shape.direction,
            shape_id: SHAPE_ID,
            strings: Vec::new(),
            predicates: Vec::new(),
            procs: vec![Proc {
                entry: BlockId(0),
                blocks: vec![Vec::new()],
            }],
            entry: ProcId(0),
        };
        Self {
            rng,
            shape,
            is_wild,
            open: Vec::new(),
            shared: BTreeMap::new(),
            program,
            at: (0, 0),
        }
    }

    /// Ends the entry procedure, and gives all masks one width.
    pub(super) fn finish(mut self) -> Program {
        let end = if self.one_in(3) {
            Instr::Halt
        } else {
            Instr::Ret
        };
        self.add([end]);
        let instructions = self
            .program
            .procs
            .iter_mut()
            .flat_map(|proc| proc.blocks.iter_mut().flatten());
        let masks: Vec<&mut Mask> = instructions.flat_map(Instr::masks_mut).collect();
        let width = masks.iter().map(|mask| mask.0.len()).max().unwrap_or(0);
        masks.into_iter().for_each(|mask| mask.0.resize(width, 0));
        self.program
    }

    pub(super) fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    pub(super) fn is_large(&self) -> bool {
        self.program.instructions().count() > LARGE
    }

    fn is_ended(&self) -> bool {
        self.program.procs[self.at.0].blocks[self.at.1]
            .last()
            .is_some_and(Instr::is_terminator)
    }

    /// What follows a terminator goes in a block that is never reached.
    pub(super) fn add(&mut self, instructions: impl IntoIterator<Item = Instr>) {
        for instr in instructions {
            if self.is_ended() {
                self.at.1 = self.block().index();
            }
            self.program.procs[self.at.0].blocks[self.at.1].push(instr);
        }
    }

    pub(super) fn block(&mut self) -> BlockId {
        let blocks = &mut self.program.procs[self.at.0].blocks;
        blocks.push(Vec::new());
        BlockId(blocks.len() as u32 - 1)
    }

    pub(super) fn resume(&mut self, block: BlockId) {
        self.at.1 = block.index();
    }

    pub(super) fn jump(&mut self, to: BlockId) {
        if !self.is_ended() {
            self.add([Instr::Jump { to }]);
        }
    }

    /// Writes `then` for one answer and goes on in the other. `then` ends by jumping to `end`.
    pub(super) fn case<T>(
        &mut self,
        question: Question,
        end: BlockId,
        then: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (yes, no) = (self.block(), self.block());
        self.add([question(yes, no)]);
        self.resume(yes);
        let result = then(self);
        self.jump(end);
        self.resume(no);
        result
    }

    pub(super) fn either<T>(
        &mut self,
        question: Question,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let end = self.block();
        self.case(question, end, then);
        let result = otherwise(self);
        self.jump(end);
        self.resume(end);
        result
    }

    /// Writes the same code for each of `places`, as far as the same random choices give it.
    pub(super) fn alike<P, T>(
        &mut self,
        places: &[P],
        mut write: impl FnMut(&mut Self, &P) -> T,
    ) -> T {
        let rng = self.rng.fork();
        let results = places.iter().map(|place| {
            self.rng = rng.clone();
            write(self, place)
        });
        results.reduce(|_, last| last).unwrap()
    }

    /// Writes a new procedure, which `body` is told the id of.
    pub(super) fn procedure<T>(
        &mut self,
        body: impl FnOnce(&mut Self, ProcId) -> T,
    ) -> (ProcId, T) {
        let id = ProcId(self.program.procs.len() as u32);
        self.program.procs.push(Proc {
            entry: BlockId(0),
            blocks: vec![Vec::new()],
        });
        let outer = std::mem::replace(&mut self.at, (id.index(), 0));
        let result = body(self, id);
        self.add([Instr::Ret]);
        self.at = outer;
        (id, result)
    }

    pub(super) fn call<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let (proc, result) = self.procedure(|writer, _| body(writer));
        self.add([Instr::Call { proc }]);
        result
    }

    /// Calls the one procedure for a type that holds itself.
    pub(super) fn call_shared(&mut self, ty: TypeId, body: impl FnOnce(&mut Self) -> Layout) {
        if !self.shared.contains_key(&ty) {
            let open = std::mem::take(&mut self.open);
            let written = self.procedure(|writer, id| {
                writer.shared.insert(ty, (id, Layout::Any));
                body(writer)
            });
            self.shared.insert(ty, written);
            self.open = open;
        }
        self.add([Instr::Call {
            proc: self.shared[&ty].0,
        }]);
    }

    /// Enters each segment, writes `body`, and leaves them.
    pub(super) fn within<T>(
        &mut self,
        path: &[PathSegment],
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.add(path.iter().map(|segment| match *segment {
            PathSegment::Field(index) => Instr::EnterField { index },
            PathSegment::Index(index) => Instr::EnterIndex { index },
            PathSegment::Key(key) => Instr::EnterKey { key },
            PathSegment::Value => Instr::EnterValue,
            PathSegment::Variant(index) => Instr::EnterVariant { index },
            PathSegment::Item => Instr::EnterItem,
            PathSegment::ItemKey => Instr::EnterItemKey,
        }));
        let result = body(self);
        self.add(path.iter().map(|_| Instr::Leave));
        result
    }

    pub(super) fn string(&mut self, text: &str) -> StringId {
        let strings = &mut self.program.strings;
        let known = strings.iter().position(|known| known == text);
        strings.extend(known.is_none().then(|| text.to_owned()));
        StringId(known.unwrap_or(strings.len() - 1) as u32)
    }

    pub(super) fn word(&mut self) -> StringId {
        let word = WORDS[self.rng.usize(..WORDS.len())];
        self.string(word)
    }

    /// Distinct strings.
    pub(super) fn words(&mut self, count: usize) -> Vec<String> {
        let mut words = WORDS;
        self.rng.shuffle(&mut words);
        (0..count)
            .map(|index| {
                words
                    .get(index)
                    .map_or(format!("key{index}"), |&word| word.to_owned())
            })
            .collect()
    }

    pub(super) fn constant(&mut self) -> Argument {
        match self.rng.u8(..3) {
            0 => Argument::Bool(self.rng.bool()),
            1 => Argument::Int([0, 7, -1, i64::MIN, i64::MAX][self.rng.usize(..5)]),
            _ => Argument::String(self.word()),
        }
    }

    pub(super) fn fail(&mut self) {
        let code = if self.rng.bool() {
            self.string("decode-unknown-field")
        } else {
            self.word()
        };
        let (code, note) = (CodeId(code.0), self.word());
        let instr = if self.rng.bool() {
            Instr::Fail { code }
        } else {
            Instr::FailWith { code, note }
        };
        self.add([instr]);
    }

    pub(super) fn ask(&mut self, test: Test, arguments: Vec<Argument>) -> Question {
        let predicate = vmir_aot::vmir::program::PredicateId(self.program.predicates.len() as u32);
        self.program.predicates.push(Predicate { test, arguments });
        Box::new(move |then, otherwise| Instr::Branch {
            predicate,
            then,
            otherwise,
        })
    }

    /// A question that any program can ask anywhere.
    pub(super) fn ask_anything(&mut self) -> Question {
        if self.rng.bool() {
            return self.ask(Test::Builtin(Builtin::IsPositional), Vec::new());
        }
        let mark = [0, 1, 63, 64][self.rng.usize(..4)];
        Box::new(move |then, otherwise| Instr::MatchMark {
            mark,
            then,
            otherwise,
        })
    }

    /// The fields or the variants of a type, past any options.
    pub(super) fn parts(&mut self, ty: TypeId) -> Vec<(PathSegment, TypeId)> {
        let field = if self.one_in(4) {
            PathSegment::Index
        } else {
            PathSegment::Field
        };
        match &self.shape[self.shape.through_options(ty).1].kind {
            Kind::Product(product) => (0..)
                .map(field)
                .zip(product.fields.iter().map(|field| field.edge.ty))
                .collect(),
            Kind::Enum(choice) => (0..)
                .map(PathSegment::Variant)
                .zip(choice.variants.iter().map(|variant| variant.ty))
                .collect(),
            _ => Vec::new(),
        }
    }

    /// A path for a predicate, and the type that it leads to.
    pub(super) fn some_path(&mut self, mut ty: TypeId) -> (Vec<PathSegment>, TypeId) {
        let mut path = Vec::new();
        for _ in 0..self.rng.u8(..3) {
            let parts = self.parts(ty);
            let Some((segment, part)) = self.rng.choice(parts) else {
                break;
            };
            path.push(segment);
            ty = part;
        }
        (path, ty)
    }
}
