//! Partial evaluation of a procedure over what is known of the source.
//!
//! A program takes one token at a time and then asks what it got. Run as written, each token would be
//! built, stored and compared again and again. But at most instructions much is known in advance: which
//! containers are open, what may come next, and what the last question's answer was. So each pair of an
//! instruction and such knowledge ([`Known`]) becomes a point of its own, where questions that are
//! already answered cost nothing, and where a read is chosen by what will be asked of it.
//!
//! ```text
//! b1: read-token                     1: Switch on the key: "x" → 2, another → 3, the end → 4
//!     match-token object-end b4 b2   2: Enter, Read, Leave; Goto 1
//! b2: match-key "x" b3 b5            3: Skip; Goto 1
//! b3: enter-field 0, read-token,     4: Close, End; Return
//!     build-set-imm, leave, jump b1
//! b4: build-end, ret
//! b5: skip-value, jump b1
//! ```
//!
//! The `read-token` of b1 is followed by tests for the end and for `"x"`, so it becomes one switch,
//! and each outcome goes on knowing its answer to both. This works whatever the order or shape of
//! the tests. A procedure is declined unless it takes exactly one value, starts from nothing in
//! `%tok`, and has a bounded number of points.

mod instructions;
mod tokens;

use super::decline::{Decline, Reason};
use super::ids::PointId;
use super::known::{ANY_VALUE, Known, Text, TokenState, Upcoming};
use super::liveness::{Liveness, Need, replaces_token, tested_string};
use super::plan::{Anchor, Block, Condition, Exit, simplify};
use crate::vmir::program::{
    Argument, BlockId, Builtin, Instr, Proc, Program, Test, TokenKind as Kind,
};
use crate::vmir::shape::{ScalarKind, Shape};
use crate::vmir::verify::Instance;
use std::collections::HashMap;

/// How many specialized blocks each instruction may give rise to, on average.
const MAX_GROWTH: usize = 4;
/// So that a short procedure is not held to that average.
const SPARE_BLOCKS: usize = 32;
const MAX_FRAMES: usize = 16;

struct Specializer<'a> {
    program: &'a Program,
    shape: &'a Shape,
    instance: &'a Instance,
    proc: &'a Proc,
    liveness: Liveness<'a>,
    is_called: bool,
    is_join: Vec<bool>,
    /// Whether any `build-set-imm` is at an enum, and so depends on the chosen case.
    needs_chosen: bool,
    points: Vec<Known>,
    numbers: HashMap<Known, PointId>,
}

/// What an instruction comes to.
enum Outcome {
    Next,
    Exit(Exit),
}

pub(super) fn specialize(
    program: &Program,
    shape: &Shape,
    instance: &Instance,
    is_called: bool,
) -> Result<Vec<Block>, Decline> {
    let proc = program.proc(instance.proc);
    let mut edges_in = vec![0; proc.blocks.len()];
    proc.instructions()
        .flat_map(Instr::targets)
        .for_each(|to| edges_in[to.index()] += 1);
    let mut specializer = Specializer {
        program,
        shape,
        instance,
        proc,
        liveness: Liveness::new(program, instance),
        is_called,
        is_join: edges_in.into_iter().map(|count| count > 1).collect(),
        needs_chosen: instance.sets_an_enum(program, shape),
        points: Vec::new(),
        numbers: HashMap::new(),
    };
    let entry = Known {
        block: proc.entry.index(),
        instr: 0,
        frames: Vec::new(),
        upcoming: ANY_VALUE,
        token_state: TokenState::Unknown,
        anchor: Anchor::Next,
        saves: Vec::new(),
        chosen: None,
        may_be_index: false,
    };
    specializer.point(entry);
    let limit = SPARE_BLOCKS + MAX_GROWTH * proc.instructions().count();
    let mut blocks = Vec::new();
    while let Some(known) = specializer.points.get(blocks.len()) {
        if blocks.len() > limit || known.frames.len() > MAX_FRAMES {
            return Err(Reason::TooManyStates.at(instance, known.at()));
        }
        blocks.push(specializer.block(known.clone())?);
    }
    simplify(&mut blocks);
    Ok(blocks)
}

impl Specializer<'_> {
    /// The number of the block that starts at a point, once branches that are decided have been taken.
    fn point(&mut self, mut known: Known) -> PointId {
        let mut is_join = known.instr == 0 && self.is_join[known.block];
        while let Some(to) = self.decided(&known, &self.proc.blocks[known.block][known.instr]) {
            (known.block, known.instr) = (to.index(), 0);
            is_join |= self.is_join[known.block];
        }
        match (
            self.liveness.before(known.block, known.instr),
            &mut known.token_state,
        ) {
            (Need::Nothing, _) => {
                (known.token_state, known.anchor) = (TokenState::Unknown, Anchor::LastByte)
            }
            (Need::Token, TokenState::Taken { text, .. }) => *text = Text::Untested,
            _ => {}
        }
        known.may_be_index &= matches!(known.token_state, TokenState::Taken { .. });
        if is_join
            && known.token_state == TokenState::Unknown
            && matches!(known.upcoming, Upcoming::Value(_))
        {
            known.upcoming = ANY_VALUE;
        }
        self.exact_point(known)
    }

    /// Where a terminator goes, if what is known settles that.
    fn decided(&self, known: &Known, instr: &Instr) -> Option<BlockId> {
        let (holds, then, otherwise) = match (instr, known.token_state) {
            (Instr::Jump { to }, _) => return Some(*to),
            (
                Instr::MatchToken {
                    kind,
                    then,
                    otherwise,
                },
                TokenState::Bare(held)
                | TokenState::Start(held)
                | TokenState::Taken { kind: held, .. },
            ) => (held == *kind, then, otherwise),
            (
                Instr::MatchToken {
                    kind,
                    then,
                    otherwise,
                },
                TokenState::Peeked,
            ) if !known.may_be(*kind) || known.sure_kind().is_some() => {
                (known.may_be(*kind), then, otherwise)
            }
            (
                Instr::MatchKey {
                    then, otherwise, ..
                },
                TokenState::Taken {
                    kind: Kind::Key,
                    text,
                    ..
                },
            )
            | (
                Instr::Branch {
                    then, otherwise, ..
                },
                TokenState::Taken {
                    kind: Kind::Scalar,
                    text,
                    ..
                },
            ) => (self.is(text, instr)?, then, otherwise),
            _ => return None,
        };
        Some(if holds { *then } else { *otherwise })
    }

    /// The outcome of a test that is the same for every string.
    fn holds_of_a_string(&self, instr: &Instr) -> Option<bool> {
        let Instr::Branch { predicate, .. } = *instr else {
            return None;
        };
        let predicate = self.program.predicate(predicate);
        match (predicate.test, &predicate.arguments[..]) {
            (Test::Builtin(Builtin::TokenEq), _) => Some(false),
            (Test::Builtin(Builtin::TokenFits), [_, Argument::String(name)]) => {
                match ScalarKind::named(self.program.string(*name))? {
                    ScalarKind::String | ScalarKind::Cow => Some(true),
                    ScalarKind::Bool | ScalarKind::U64 | ScalarKind::I64 => Some(false),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The outcome of an instruction that tests the token, as far as its text settles that.
    fn is(&self, text: Text, instr: &Instr) -> Option<bool> {
        let Some(tested) = tested_string(self.program, instr) else {
            return self
                .holds_of_a_string(instr)
                .filter(|_| matches!(text, Text::Is(_)));
        };
        match text {
            Text::Untested => None,
            Text::Is(id) => Some(self.program.string(id) == self.program.string(tested)),
            Text::Other | Text::NoString => Some(false),
        }
    }

    fn block(&mut self, mut known: Known) -> Result<Block, Decline> {
        let (mut ops, start) = (Vec::new(), known.instr);
        loop {
            let (instructions, at) = (&self.proc.blocks[known.block], known.at());
            let has_text = matches!(known.token_state, TokenState::Taken { text, .. } if text != Text::Untested);
            // The outcomes of a switch meet again before the next read.
            let is_boundary =
                has_text && known.instr > start && replaces_token(instructions, known.instr);
            if is_boundary || self.decided(&known, &instructions[known.instr]).is_some() {
                return Ok(Block {
                    ops,
                    exit: (at, Exit::Goto(self.point(known))),
                });
            }
            let outcome = self.step(&mut known, &mut |op| ops.push((at, op)));
            match outcome
                .ok_or_else(|| Reason::of(&instructions[at.instr]).at(self.instance, at))?
            {
                Outcome::Next => known.instr += 1,
                Outcome::Exit(exit) => {
                    return Ok(Block {
                        ops,
                        exit: (at, exit),
                    });
                }
            }
        }
    }

    fn branch(&mut self, condition: Condition, [then, otherwise]: [Known; 2]) -> Option<Outcome> {
        Some(Outcome::Exit(Exit::If(
            condition,
            self.point(then),
            self.point(otherwise),
        )))
    }

    /// The number of the block that starts at a point, with nothing forgotten.
    fn exact_point(&mut self, known: Known) -> PointId {
        *self.numbers.entry(known).or_insert_with_key(|known| {
            self.points.push(known.clone());
            PointId(self.points.len() - 1)
        })
    }
}
