//! Groups instances into Rust functions.
//!
//! Rust has no guaranteed tail calls. Instances that tail-call each other in a cycle therefore share
//! one function, a *unit*, in which those calls are jumps. Other tail calls cannot repeat, and stay calls.

use super::infer::Analysis;
use crate::graph::Cfg;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Unit {
    pub members: Vec<usize>,
    /// The members that Rust code calls.
    pub entries: BTreeSet<usize>,
    /// Whether it can be on the native stack more than once.
    pub is_recursive: bool,
    /// Whether it calls itself directly, other than by a jump.
    pub calls_itself: bool,
}

/// The units that the program can reach, in the order of its functions.
pub fn units(analysis: &Analysis<'_>) -> Vec<Unit> {
    let tail_calls = calls(analysis, true);
    let plain_calls = calls(analysis, false);
    let all_calls = tail_calls
        .iter()
        .zip(&plain_calls)
        .map(|(tail, plain)| [&tail[..], plain].concat());
    let mut reached = Cfg::new(all_calls.collect(), 0).reverse_postorder();
    reached.sort_by_key(|&id| (analysis.instances[id].function, id));

    let mut leaders: Vec<usize> = (0..analysis.instances.len()).collect();
    for cycle in Cfg::new(tail_calls.clone(), 0).cycles() {
        cycle.iter().for_each(|&member| leaders[member] = cycle[0]);
    }
    let mut units: BTreeMap<usize, Unit> = BTreeMap::new();
    let mut native_calls = vec![Vec::new(); leaders.len()];
    units.entry(leaders[0]).or_default().entries.insert(0);
    for &caller in &reached {
        units
            .entry(leaders[caller])
            .or_default()
            .members
            .push(caller);
        let leaving = tail_calls[caller]
            .iter()
            .filter(|&&callee| leaders[callee] != leaders[caller]);
        for &callee in leaving.chain(&plain_calls[caller]) {
            let unit = units.entry(leaders[callee]).or_default();
            unit.entries.insert(callee);
            unit.calls_itself |= leaders[callee] == leaders[caller];
            native_calls[leaders[caller]].push(leaders[callee]);
        }
    }
    for leader in Cfg::new(native_calls, 0).cycles().concat() {
        units.entry(leader).or_default().is_recursive = true;
    }
    reached
        .iter()
        .filter_map(|&id| units.remove(&leaders[id]))
        .collect()
}

/// For each instance, the targets of its tail calls or of its other calls.
fn calls(analysis: &Analysis<'_>, tail: bool) -> Vec<Vec<usize>> {
    let callees = analysis.instances.iter().enumerate().map(|(id, instance)| {
        let code = (0..instance.facts.len()).flat_map(|block| analysis.code_of(id, block));
        code.zip(instance.instructions())
            .filter(|(instruction, _)| instruction.continues() != tail)
            .flat_map(|(_, facts)| facts.callees.clone())
            .collect()
    });
    callees.collect()
}
