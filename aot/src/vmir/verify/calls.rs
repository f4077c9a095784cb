//! Bounds on calls that the run-time limits do not see, because they cannot recur or take no input.

use super::bind::{Bound, Instance};
use super::{Fault, Site};
use crate::graph::Cfg;
use crate::vmir::program::{ProcId, Program};

/// How many calls one call may make without getting anywhere.
const MAX_IDLE_CALLS: usize = 100_000;
/// How deep calls that cannot recur may nest. Each takes a native frame that nothing counts.
const MAX_CALL_CHAIN: usize = 1024;

/// Refuses a cycle of calls that get nowhere, or too many of them. `callees[n]` are those that `n` can
/// make first; only the ones that `returns_idle` let it go on to make more.
pub(super) fn check_idle(
    callees: Vec<Vec<usize>>,
    returns_idle: impl Fn(usize) -> bool,
    site: impl Fn(usize) -> Site,
) -> Result<(), Fault> {
    let (graph, order) = callees_first(callees);
    if let Some(id) = graph.cycles().into_iter().flatten().min() {
        return Err(site(id).fault(
            "no-progress",
            "the procedure can call itself again without having got anywhere",
        ));
    }
    let mut calls = vec![0usize; order.len()];
    for id in order {
        let idle = graph
            .successors(id)
            .iter()
            .filter(|&&callee| returns_idle(callee));
        calls[id] = idle.fold(0, |sum: usize, &callee| {
            sum.saturating_add(1 + calls[callee])
        });
        if calls[id] > MAX_IDLE_CALLS {
            let message = format!(
                "the procedure can make more than {MAX_IDLE_CALLS} calls without getting anywhere"
            );
            return Err(site(id).fault("no-progress", message));
        }
    }
    Ok(())
}

/// When encoding, a call gets somewhere only if it is made on a part of the caller's value.
pub(super) fn check_encode(program: &Program, bound: &Bound) -> Result<(), Fault> {
    let on_same_value = |instance: &Instance| {
        let calls = instance
            .callees
            .iter()
            .filter(|&(&(block, index), _)| instance.states[block][index].descents.is_empty());
        calls.map(|(_, callee)| callee.0).collect()
    };
    check_idle(
        bound.instances.iter().map(on_same_value).collect(),
        |_| true,
        |id| entry(program, bound.instances[id].proc),
    )
}

pub(super) fn check_chains(program: &Program) -> Result<(), Fault> {
    let (all, cycles) = (program.call_graph(), program.call_cycles());
    let cannot_recur = |caller: usize| {
        let callees = all.successors(caller).iter().copied();
        callees
            .filter(|&callee| cycles[caller].is_none() || cycles[caller] != cycles[callee])
            .collect()
    };
    let (graph, order) = callees_first((0..program.procs.len()).map(cannot_recur).collect());
    let mut depths = vec![0; order.len()];
    for id in order {
        depths[id] = graph
            .successors(id)
            .iter()
            .map(|&callee| depths[callee] + 1)
            .max()
            .unwrap_or(0);
        if depths[id] > MAX_CALL_CHAIN {
            let message =
                format!("calls that cannot recur nest deeper than the limit of {MAX_CALL_CHAIN}");
            return Err(entry(program, ProcId(id as u32)).fault("size-limit", message));
        }
    }
    Ok(())
}

pub(super) fn entry(program: &Program, proc: ProcId) -> Site {
    Site::Block(proc, program.proc(proc).entry)
}

/// The graph, and its nodes with each after its callees.
fn callees_first(mut callees: Vec<Vec<usize>>) -> (Cfg, Vec<usize>) {
    let count = callees.len();
    callees.push((0..count).collect());
    let graph = Cfg::new(callees, count);
    let order = graph
        .reverse_postorder()
        .into_iter()
        .skip(1)
        .rev()
        .collect();
    (graph, order)
}
