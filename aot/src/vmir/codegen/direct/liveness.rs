//! How much of `%tok` is still needed. What is not can be forgotten, so that paths that differ only
//! in it share their code.

use crate::vmir::program::{Argument, Builtin, Instr, PathSegment, Proc, Program, StringId, Test};
use crate::vmir::verify::Instance;
use std::collections::HashSet;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Need {
    Nothing,
    /// Its kind, its payload or its place.
    Token,
    /// Also which string it is.
    Text,
}

pub(super) struct Liveness<'a> {
    program: &'a Program,
    proc: &'a Proc,
    instance: &'a Instance,
    at_entry: Vec<Need>,
}

impl<'a> Liveness<'a> {
    pub(super) fn new(program: &'a Program, instance: &'a Instance) -> Self {
        let proc = program.proc(instance.proc);
        let mut liveness = Self {
            program,
            proc,
            instance,
            at_entry: vec![Need::Nothing; proc.blocks.len()],
        };
        let order = proc.cfg().reverse_postorder();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &block in order.iter().rev() {
                let need = liveness.scan(block, 0);
                has_changed |= std::mem::replace(&mut liveness.at_entry[block], need) != need;
            }
        }
        liveness
    }

    pub(super) fn before(&self, block: usize, instr: usize) -> Need {
        if instr == 0 {
            self.at_entry[block]
        } else {
            self.scan(block, instr)
        }
    }

    fn scan(&self, block: usize, from: usize) -> Need {
        let instructions = &self.proc.blocks[block];
        let mut need = Need::Nothing;
        for (index, instr) in instructions.iter().enumerate().skip(from) {
            if *instr == Instr::KeepMember {
                return need.max(Need::Token);
            }
            if replaces_token(instructions, index) {
                return need;
            }
            let own = match instr {
                _ if tested_string(self.program, instr).is_some() => Need::Text,
                Instr::Leave => match self.instance.states[block][index].entered.last() {
                    Some((PathSegment::Item | PathSegment::Key(_), _)) => Need::Token,
                    _ => Need::Nothing,
                },
                Instr::MatchToken { .. }
                | Instr::Branch { .. }
                | Instr::EnterItemKey
                | Instr::Ret
                | Instr::Halt => Need::Token,
                Instr::BuildSetImm
                | Instr::BuildForeign
                | Instr::BuildEnd
                | Instr::BuildFinishDeferred => Need::Token,
                _ if instr.is_failure() => Need::Token,
                _ => Need::Nothing,
            };
            need = instr
                .targets()
                .into_iter()
                .map(|to| self.at_entry[to.index()])
                .fold(need.max(own), Need::max);
        }
        need
    }

    /// The distinct strings that the token read before this instruction can be compared with, in the
    /// order of their `else` chain.
    pub(super) fn tested_strings(&self, block: usize, instr: usize) -> Vec<StringId> {
        let (mut strings, mut texts, mut seen) = (Vec::new(), HashSet::new(), HashSet::new());
        let mut pending = vec![(block, instr)];
        while let Some((block, from)) = pending.pop() {
            let instructions = &self.proc.blocks[block];
            for index in
                (from..instructions.len()).take_while(|&index| !replaces_token(instructions, index))
            {
                let tested = tested_string(self.program, &instructions[index]);
                strings.extend(tested.filter(|&id| texts.insert(self.program.string(id))));
                let targets = instructions[index]
                    .targets()
                    .into_iter()
                    .map(|to| to.index());
                pending.extend(
                    targets
                        .filter(|&to| self.at_entry[to] == Need::Text && seen.insert(to))
                        .map(|to| (to, 0)),
                );
            }
        }
        strings
    }
}

pub(super) fn replaces_token(block: &[Instr], index: usize) -> bool {
    match block[index] {
        Instr::BuildForeign => !Instr::is_foreign_key(block, index),
        Instr::SourceRestore => true,
        ref instr => instr.looks_at_next_token() || instr.callee().is_some(),
    }
}

/// The string that an instruction compares `%tok` with.
pub(super) fn tested_string(program: &Program, instr: &Instr) -> Option<StringId> {
    match *instr {
        Instr::MatchKey { key: id, .. } | Instr::CandTagEq { tag: id, .. } => Some(id),
        Instr::Branch { predicate, .. } => {
            match (
                program.predicate(predicate).test,
                &program.predicate(predicate).arguments[..],
            ) {
                (Test::Builtin(Builtin::TokenEq), [_, Argument::String(id)]) => Some(*id),
                _ => None,
            }
        }
        _ => None,
    }
}
