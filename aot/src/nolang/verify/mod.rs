//! NoLang's verifier: eight passes, whose errors come in a fixed order.
//!
//! It accepts exactly the programs that NoLang defines as valid, and so does not look inside
//! arms. Neither engine relies on it.

mod heights;
mod structure;
mod tags;

use super::program::{Opcode, Program};
use crate::nolang::Code;
use std::ops::Range;

const MAX_SLOTS: usize = 65_536;
const MAX_REF: usize = 4096;
const MAX_RECURSION: usize = 1024;

/// One broken rule.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Violation {
    pub code: Code,
    pub at: Option<usize>,
    pub message: String,
}

/// Every rule that the program breaks.
pub fn verify(program: &Program) -> Vec<Violation> {
    let mut verifier = Verifier {
        program,
        found: Vec::new(),
    };
    verifier.limits();
    let matches = verifier.structure();
    if !verifier
        .found
        .iter()
        .any(|found| matches!(found.code, Code::UnmatchedFunc | Code::NestedFunc))
    {
        matches.into_iter().for_each(|at| verifier.arms(at));
        verifier.hashes();
        verifier.types();
        verifier.contracts();
        verifier.heights();
        verifier.reach();
    }
    verifier.found
}

/// The file and process instructions in the program.
pub fn refusals(program: &Program) -> Vec<Violation> {
    let refused = program.slots().iter().enumerate().filter(|(at, slot)| {
        slot.opcode.is_refused()
            && at.checked_sub(1).and_then(|before| program.opcode(before)) != Some(Opcode::ConstExt)
    });
    let message = |opcode: Opcode| {
        format!(
            "vmir does not run file and process instructions such as {}",
            opcode.name()
        )
    };
    refused
        .map(|(at, slot)| Violation {
            code: Code::UnsupportedOpcode,
            at: Some(at),
            message: message(slot.opcode),
        })
        .collect()
}

struct Verifier<'a> {
    program: &'a Program,
    found: Vec<Violation>,
}

impl Verifier<'_> {
    fn report(&mut self, code: Code, at: impl Into<Option<usize>>, message: impl Into<String>) {
        self.found.push(Violation {
            code,
            at: at.into(),
            message: message.into(),
        });
    }

    fn entry_code(&self) -> Range<usize> {
        self.program.entry()..self.program.slots().len()
    }

    fn limits(&mut self) {
        let slots = self.program.slots();
        if slots.len() > MAX_SLOTS {
            self.report(
                Code::ProgramTooLarge,
                None,
                format!("{} slots are more than {MAX_SLOTS}", slots.len()),
            );
        }
        for (at, slot) in slots.iter().enumerate() {
            match slot.opcode {
                Opcode::Ref if slot.first() > MAX_REF => {
                    self.report(
                        Code::RefTooDeep,
                        at,
                        format!("REF reaches at most {MAX_REF} bindings back"),
                    );
                }
                Opcode::Recurse if slot.first() > MAX_RECURSION => {
                    self.report(
                        Code::RecursionLimitTooHigh,
                        at,
                        format!("RECURSE allows at most {MAX_RECURSION} levels"),
                    );
                }
                _ => {}
            }
        }
    }

    fn hashes(&mut self) {
        for function in self.program.functions() {
            let at = function.body.end - 1;
            let Some(slot) = self
                .program
                .slot(at)
                .filter(|slot| slot.opcode == Opcode::Hash)
            else {
                self.report(
                    Code::MissingHash,
                    function.at,
                    "this function has no HASH just before its ENDFUNC",
                );
                continue;
            };
            let hash @ [a, b, c] = self.program.hash(function.at..at);
            if hash != slot.arguments {
                self.report(
                    Code::HashMismatch,
                    at,
                    format!("this function needs `HASH {a:#06x} {b:#06x} {c:#06x}`"),
                );
            }
        }
    }

    fn reach(&mut self) {
        let program = self.program;
        let after_exit = |block: Range<usize>| {
            let exit = program
                .top_level(block.clone())
                .find(|(_, slot)| matches!(slot.opcode, Opcode::Ret | Opcode::Halt));
            exit.map_or(block.end, |(at, _)| at + 1)..block.end
        };
        let mut dead = Vec::new();
        let mut outside = 0;
        for function in program.functions() {
            let has_hash = program.opcode(function.body.end - 1) == Some(Opcode::Hash);
            dead.push(outside..function.at.min(program.entry()));
            dead.push(after_exit(
                function.body.start..function.body.end - usize::from(has_hash),
            ));
            outside = function.body.end + 1;
        }
        dead.push(after_exit(self.entry_code()));
        for at in dead
            .into_iter()
            .flatten()
            .filter(|&at| at < program.slots().len())
        {
            self.report(
                Code::UnreachableInstruction,
                at,
                "nothing leads to this instruction",
            );
        }
    }
}
