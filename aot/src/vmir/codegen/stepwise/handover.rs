//! Whether stepwise code may call a procedure's direct code, so that one procedure which needs
//! stepwise code does not slow down all that it calls.
//!
//! Direct code leaves nothing in `%tok`, the mask or the chosen case. That is harmless unless the
//! program, somewhere, goes on after a `call` with what the callee left there.

use crate::vmir::program::{Argument, Instr, Proc, Program};
use crate::vmir::shape::Shape;
use crate::vmir::unit::Codec;
use std::collections::HashSet;

#[derive(Clone, Copy)]
enum Register {
    Token,
    Mask,
}

pub(super) fn ignores_what_callees_leave(codec: &Codec, shape: &Shape) -> bool {
    let program = &codec.program;
    let needs_chosen_case = codec
        .bound
        .instances
        .iter()
        .any(|instance| instance.sets_an_enum(program, shape));
    !needs_chosen_case
        && [Register::Token, Register::Mask]
            .into_iter()
            .all(|register| {
                let is_passed_on = program.procs.iter().any(|proc| {
                    register.is_used(program, proc, vec![(proc.entry.index(), 0)], false)
                });
                !program
                    .procs
                    .iter()
                    .any(|proc| register.is_used(program, proc, after_calls(proc), is_passed_on))
            })
}

fn after_calls(proc: &Proc) -> Vec<(usize, usize)> {
    let mut positions = Vec::new();
    for (block, instructions) in proc.blocks.iter().enumerate() {
        let calls = (0..instructions.len())
            .filter(|&index| matches!(instructions[index], Instr::Call { .. }));
        positions.extend(calls.map(|index| (block, index + 1)));
        if let Some(Instr::Attempt { then, .. }) = instructions.last() {
            positions.push((then.index(), 0));
        }
    }
    positions
}

impl Register {
    /// Whether the register can be read, from one of these positions on, before it is set.
    fn is_used(
        self,
        program: &Program,
        proc: &Proc,
        mut pending: Vec<(usize, usize)>,
        calls_use_it: bool,
    ) -> bool {
        let mut seen = HashSet::new();
        while let Some((block, start)) = pending.pop() {
            let instructions = &proc.blocks[block];
            for (index, instr) in instructions.iter().enumerate().skip(start) {
                if self.is_read_at(program, instructions, index)
                    || (calls_use_it && instr.callee().is_some())
                {
                    return true;
                }
                // What follows a `call` is looked at from there.
                if self.is_set_by(instr) || matches!(instr, Instr::Call { .. }) {
                    break;
                }
                pending.extend(
                    instr
                        .targets()
                        .into_iter()
                        .filter(|&to| seen.insert(to))
                        .map(|to| (to.index(), 0)),
                );
            }
        }
        false
    }

    fn is_set_by(self, instr: &Instr) -> bool {
        match self {
            Self::Token => instr.looks_at_next_token(),
            Self::Mask => matches!(instr, Instr::CandInit { .. }),
        }
    }

    fn is_read_at(self, program: &Program, block: &[Instr], index: usize) -> bool {
        match (self, &block[index]) {
            (Self::Token, Instr::Branch { predicate, .. }) => program
                .predicate(*predicate)
                .arguments
                .iter()
                .any(|argument| matches!(argument, Argument::TokenKind | Argument::TokenPayload)),
            (Self::Token, Instr::BuildForeign) => Instr::is_foreign_key(block, index),
            (Self::Token, instr) => matches!(
                instr,
                Instr::MatchToken { .. }
                    | Instr::MatchKey { .. }
                    | Instr::CandTagEq { .. }
                    | Instr::BuildSetImm
                    | Instr::KeepMember
            ),
            (Self::Mask, instr) => matches!(
                instr,
                Instr::CandKey { .. }
                    | Instr::CandTagEq { .. }
                    | Instr::CandDispatch { .. }
                    | Instr::CandPrefer { .. }
                    | Instr::CandProbe { .. }
                    | Instr::CandHas { .. }
            ),
        }
    }
}
