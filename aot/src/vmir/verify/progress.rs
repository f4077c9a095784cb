//! Refuses programs that could run on without getting anywhere.
//!
//! A decode step gets somewhere by taking input, and an encode step by moving to the next item.
//! Every loop must hold such a step. Recursion must follow one, or, when encoding, a move to a part
//! of the value. Going back with `source-restore` is left to the replay limit.

use super::{Fault, Site, calls};
use crate::graph::Cfg;
use crate::vmir::program::{BlockId, Direction, Instr, Proc, ProcId, Program};
use std::collections::VecDeque;

/// How often, on average, each instruction may be looked at.
const MAX_PASSES: usize = 32;

pub(super) fn check(program: &Program) -> Result<(), Fault> {
    let mut checker = Checker {
        program,
        may_idle: vec![false; program.procs.len()],
    };
    checker.find_idlers()?;
    for (id, proc) in program.procs.iter().enumerate() {
        if let Some(block) = checker
            .idle_graph(proc, false)
            .cycles()
            .into_iter()
            .flatten()
            .min()
        {
            let step = if program.direction == Direction::Decode {
                "taking input"
            } else {
                "moving to the next item"
            };
            let site = Site::Block(ProcId(id as u32), BlockId(block as u32));
            return Err(site.fault(
                "no-progress",
                format!("the program can loop through here without {step}"),
            ));
        }
    }
    checker.check_calls()
}

struct Checker<'p> {
    program: &'p Program,
    /// Which procedures can return without having got anywhere.
    may_idle: Vec<bool>,
}

impl Checker<'_> {
    /// Where in a block the first step that gets somewhere is.
    fn first_progress(&self, block: &[Instr], for_recursion: bool) -> Option<usize> {
        (0..block.len()).find(|&index| {
            !Instr::is_foreign_key(block, index) && self.progresses(&block[index], for_recursion)
        })
    }

    fn progresses(&self, instr: &Instr, for_recursion: bool) -> bool {
        match instr {
            Instr::PeekToken => false,
            Instr::SourceRestore => true,
            _ if instr.looks_at_next_token() => true,
            Instr::Call { proc } | Instr::CandProbe { proc, .. }
                if self.program.direction == Direction::Decode =>
            {
                !self.may_idle[proc.index()]
            }
            Instr::BuildForeign => true,
            _ => {
                for_recursion
                    && self.program.direction == Direction::Encode
                    && instr.segment().is_some()
            }
        }
    }

    /// The edges that can be taken without getting anywhere.
    fn idle_graph(&self, proc: &Proc, for_recursion: bool) -> Cfg {
        let successors = |block: &Vec<Instr>| match block.last() {
            _ if self.first_progress(block, for_recursion).is_some() => Vec::new(),
            Some(Instr::NextItem { otherwise, .. }) => vec![otherwise.index()],
            Some(Instr::Attempt {
                proc, otherwise, ..
            }) if !self.may_idle[proc.index()] => vec![otherwise.index()],
            _ => block
                .iter()
                .flat_map(Instr::targets)
                .map(BlockId::index)
                .collect(),
        };
        Cfg::new(
            proc.blocks.iter().map(successors).collect(),
            proc.entry.index(),
        )
    }

    /// The instructions that a procedure can reach before it has got anywhere, the last included.
    fn idle_start<'a>(&'a self, proc: &'a Proc) -> impl Iterator<Item = &'a Instr> {
        self.idle_graph(proc, true)
            .reverse_postorder()
            .into_iter()
            .flat_map(move |block| {
                let block = &proc.blocks[block];
                &block[..self
                    .first_progress(block, true)
                    .map_or(block.len(), |index| index + 1)]
            })
    }

    /// Fills [`Self::may_idle`]. A procedure is looked at again whenever one of its callees turns out to idle.
    fn find_idlers(&mut self) -> Result<(), Fault> {
        let (procs, graph) = (&self.program.procs, self.program.call_graph());
        let mut callers = vec![Vec::new(); procs.len()];
        for caller in 0..procs.len() {
            graph
                .successors(caller)
                .iter()
                .for_each(|&callee| callers[callee].push(caller));
        }
        let mut pending: VecDeque<usize> = (0..procs.len()).collect();
        let mut is_pending = vec![true; procs.len()];
        let mut work_left = MAX_PASSES * self.program.instructions().count();
        while let Some(id) = pending.pop_front() {
            is_pending[id] = false;
            work_left = work_left
                .checked_sub(procs[id].instructions().count())
                .ok_or_else(|| {
                    let message = format!(
                        "the calls are too tangled to check for progress in {MAX_PASSES} passes"
                    );
                    Site::Program.fault("size-limit", message)
                })?;
            if !self.may_idle[id]
                && self
                    .idle_start(&procs[id])
                    .any(|instr| *instr == Instr::Ret)
            {
                self.may_idle[id] = true;
                pending.extend(
                    callers[id]
                        .iter()
                        .filter(|&&caller| !std::mem::replace(&mut is_pending[caller], true)),
                );
            }
        }
        Ok(())
    }

    fn check_calls(&self) -> Result<(), Fault> {
        let callees = |proc: &Proc| {
            self.idle_start(proc)
                .filter_map(Instr::callee)
                .map(ProcId::index)
                .collect()
        };
        let site = |id: usize| calls::entry(self.program, ProcId(id as u32));
        calls::check_idle(
            self.program.procs.iter().map(callees).collect(),
            |id| self.may_idle[id],
            site,
        )
    }
}
