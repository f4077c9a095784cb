//! Refuses programs that could run on without getting anywhere.
//!
//! A decode step gets somewhere by taking input, and an encode step by moving to the next item.
//! Every loop must hold such a step. Recursion must follow one, or, when encoding, a move to a part
//! of the value. Going back with `source-restore` is left to the replay limit.

use super::{Fault, Site};
use crate::graph::Cfg;
use crate::vmir::program::{BlockId, Direction, Instr, Proc, ProcId, Program};

/// How many calls one call may make without getting anywhere.
const MAX_IDLE_CALLS: usize = 100_000;

pub(super) fn check(program: &Program) -> Result<(), Fault> {
    let mut checker = Checker { program, may_idle: vec![false; program.procs.len()] };
    let graph = program.call_graph();
    let mut callers = vec![Vec::new(); program.procs.len()];
    for caller in 0..program.procs.len() {
        graph.successors(caller).iter().for_each(|&callee| callers[callee].push(caller));
    }
    let mut pending: Vec<usize> = (0..program.procs.len()).collect();
    while let Some(id) = pending.pop() {
        if !checker.may_idle[id] && checker.idle_start(&program.procs[id]).any(|instr| *instr == Instr::Ret) {
            checker.may_idle[id] = true;
            pending.extend(&callers[id]);
        }
    }
    for (id, proc) in program.procs.iter().enumerate() {
        if let Some(block) = checker.idle_graph(proc, false).cycles().into_iter().flatten().min() {
            let step = if program.direction == Direction::Decode { "taking input" } else { "moving to the next item" };
            let site = Site::Block(ProcId(id as u32), BlockId(block as u32));
            return Err(site.fault("no-progress", format!("the program can loop through here without {step}")));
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
        (0..block.len())
            .find(|&index| !Instr::is_foreign_key(block, index) && self.progresses(&block[index], for_recursion))
    }

    fn progresses(&self, instr: &Instr, for_recursion: bool) -> bool {
        match instr {
            Instr::ReadToken
            | Instr::ExpectToken { .. }
            | Instr::ExpectRecord { .. }
            | Instr::SkipValue
            | Instr::SourceRestore => true,
            Instr::Call { proc } | Instr::CandProbe { proc, .. } if self.program.direction == Direction::Decode => {
                !self.may_idle[proc.index()]
            }
            Instr::BuildForeign => true,
            _ => for_recursion && self.program.direction == Direction::Encode && instr.segment().is_some(),
        }
    }

    /// The edges that can be taken without getting anywhere.
    fn idle_graph(&self, proc: &Proc, for_recursion: bool) -> Cfg {
        let successors = |block: &Vec<Instr>| match block.last() {
            _ if self.first_progress(block, for_recursion).is_some() => Vec::new(),
            Some(Instr::NextItem { otherwise, .. }) => vec![otherwise.index()],
            _ => block.iter().flat_map(Instr::targets).map(BlockId::index).collect(),
        };
        Cfg::new(proc.blocks.iter().map(successors).collect(), proc.entry.index())
    }

    /// The instructions that a procedure can reach before it has got anywhere, the last included.
    fn idle_start<'a>(&'a self, proc: &'a Proc) -> impl Iterator<Item = &'a Instr> {
        self.idle_graph(proc, true).reverse_postorder().into_iter().flat_map(move |block| {
            let block = &proc.blocks[block];
            &block[..self.first_progress(block, true).map_or(block.len(), |index| index + 1)]
        })
    }

    fn check_calls(&self) -> Result<(), Fault> {
        let procs = &self.program.procs;
        let callees = |proc: &Proc| self.idle_start(proc).filter_map(Instr::callee).map(ProcId::index).collect();
        let mut successors: Vec<Vec<usize>> = procs.iter().map(callees).collect();
        successors.push((0..procs.len()).collect());
        let graph = Cfg::new(successors, procs.len());
        let at_entry = |id: usize, message: &str| {
            Err(Site::Block(ProcId(id as u32), procs[id].entry).fault("no-progress", message))
        };
        if let Some(id) = graph.cycles().into_iter().flatten().min() {
            return at_entry(id, "the procedure can call itself again without having got anywhere");
        }
        let mut calls = vec![0usize; procs.len()];
        for id in graph.reverse_postorder().into_iter().skip(1).rev() {
            let idle = graph.successors(id).iter().filter(|&&callee| self.may_idle[callee]);
            calls[id] = idle.map(|&callee| 1 + calls[callee]).sum();
            if calls[id] > MAX_IDLE_CALLS {
                return at_entry(
                    id,
                    &format!("the procedure can make more than {MAX_IDLE_CALLS} calls without getting anywhere"),
                );
            }
        }
        Ok(())
    }
}
