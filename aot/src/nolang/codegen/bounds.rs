//! Proves limits out of reach, so that most calls carry no counters and check nothing.
//!
//! `RECURSE` states its own depth limit. Unless `CALL`s form a cycle, that bounds the height of
//! the operand stack, the weight of the open calls and the native stack at every instance.

use super::infer::{Instance, Role};
use super::ir::{Call, Statement};
use crate::graph::Cfg;
use crate::nolang::program::Program;
use vmir_runtime::nolang::__v1::{CALL_LIMIT, OPERAND_LIMIT};

/// Generous estimates of a native frame in an unoptimised build.
const FRAME_BYTES: usize = 256;
const STATEMENT_BYTES: usize = 128;
/// An instance that may need more native stack than this asks for it one frame at a time.
const MAX_UNGUARDED_BYTES: usize = 16 << 20;

/// How much code a function may become by being unrolled.
const MAX_UNROLLED_SIZE: usize = 256;
const MAX_INLINED_COPIES: usize = 2;

const UNBOUNDED: usize = usize::MAX;

/// What one instance must check, and so be told.
#[derive(Debug, Clone, Default)]
pub struct Needs {
    /// Some root calls it.
    pub is_live: bool,
    /// It calls itself through this many copies that are inlined, each of which saves a level of calls.
    pub inlined_copies: usize,
    /// The most operands that lie below its frame.
    height_below: usize,
    /// The most that the calls which lead to it weigh.
    weight_below: usize,
    pub checks_weight: bool,
    pub takes_height: bool,
    pub takes_weight: bool,
    pub takes_state: bool,
    /// Callers must secure `stack_bytes` for it at each call.
    pub is_guarded: bool,
    /// The native stack that it needs, up to the next guarded call.
    pub stack_bytes: usize,
}

impl Needs {
    pub fn may_overflow(&self, height: usize) -> bool {
        self.height_below.saturating_add(height) > OPERAND_LIMIT
    }
}

pub fn weight(program: &Program, instance: &Instance) -> usize {
    if let Role::Function(index) = instance.role {
        program.functions()[index].weight
    } else {
        0
    }
}

pub fn analyse(program: &Program, instances: &[Instance]) -> Vec<Needs> {
    let mut analysis = Analysis {
        program,
        instances,
        needs: vec![Needs::default(); instances.len()],
    };
    let groups = groups(instances);
    groups.iter().for_each(|group| analysis.pass_down(group));
    groups
        .iter()
        .rev()
        .for_each(|group| analysis.pass_up(group));
    analysis.needs
}

/// The live instances in sorted sets that call one another, callers before callees.
fn groups(instances: &[Instance]) -> Vec<Vec<usize>> {
    let callees = |instance: &Instance| {
        instance
            .body
            .calls()
            .map(|(call, _)| call.callee.0)
            .collect()
    };
    let mut edges: Vec<Vec<usize>> = instances.iter().map(callees).collect();
    edges.push(
        (0..instances.len())
            .filter(|&id| !matches!(instances[id].role, Role::Function(_)))
            .collect(),
    );
    let graph = Cfg::new(edges, instances.len());
    let mut members: Vec<Vec<usize>> = (0..instances.len()).map(|id| vec![id]).collect();
    let mut group_of: Vec<usize> = (0..instances.len()).collect();
    for mut cycle in graph.cycles() {
        cycle.sort_unstable();
        let first = cycle[0];
        cycle.iter().for_each(|&id| group_of[id] = first);
        members[first] = cycle;
    }
    // In reverse postorder, a group's first member comes before all of the groups that it calls.
    let order = graph.reverse_postorder().into_iter().skip(1);
    order
        .map(|id| std::mem::take(&mut members[group_of[id]]))
        .filter(|group| !group.is_empty())
        .collect()
}

struct Analysis<'a> {
    program: &'a Program,
    instances: &'a [Instance],
    needs: Vec<Needs>,
}

impl<'a> Analysis<'a> {
    /// The calls that stay in the group, and whether each takes a native frame.
    fn inner_calls(&self, group: &[usize]) -> Vec<(&'a Call, bool)> {
        let instances = self.instances;
        let calls = group.iter().flat_map(|&id| instances[id].body.calls());
        calls
            .filter(|(call, _)| group.binary_search(&call.callee.0).is_ok())
            .collect()
    }

    fn pass_down(&mut self, group: &[usize]) {
        let inner = self.inner_calls(group);
        let depth = deepest(&inner);
        let most = |measure: &dyn Fn(usize) -> usize| {
            group.iter().map(|&id| measure(id)).max().unwrap_or(0)
        };
        let pending = inner
            .iter()
            .map(|(call, _)| call.pending)
            .max()
            .unwrap_or(0);
        let on_stacks = group.iter().any(|&id| self.instances[id].on_stacks);
        let height =
            most(&|id| self.needs[id].height_below).saturating_add(depth.saturating_mul(pending));
        let height = if on_stacks { UNBOUNDED } else { height };
        let own_weight = most(&|id| weight(self.program, &self.instances[id]));
        let weight = most(&|id| self.needs[id].weight_below)
            .saturating_add(depth.saturating_mul(own_weight));
        for &id in group {
            let needs = &mut self.needs[id];
            needs.is_live = true;
            needs.height_below = height;
            needs.checks_weight = weight.saturating_add(own_weight) > CALL_LIMIT;
            for (call, _) in self.instances[id]
                .body
                .calls()
                .filter(|(call, _)| group.binary_search(&call.callee.0).is_err())
            {
                let callee = &mut self.needs[call.callee.0];
                callee.height_below = callee.height_below.max(height.saturating_add(call.pending));
                callee.weight_below = callee.weight_below.max(weight.saturating_add(own_weight));
            }
        }
    }

    fn pass_up(&mut self, group: &[usize]) {
        let mut height = false;
        let mut weight = false;
        let mut state = false;
        let mut frame = 0;
        let mut below = 0;
        for &id in group {
            let Instance {
                body, on_stacks, ..
            } = &self.instances[id];
            let needs = &self.needs[id];
            height |= body
                .statements()
                .any(|statement| matches!(*statement, Statement::CheckHeight { height, .. } if needs.may_overflow(height)));
            weight |= needs.checks_weight;
            state |= body.allocates || *on_stacks;
            frame = frame.max(FRAME_BYTES + STATEMENT_BYTES * body.size());
            for callee in body.calls().map(|(call, _)| &self.needs[call.callee.0]) {
                height |= callee.takes_height;
                weight |= callee.takes_weight;
                state |= callee.takes_state;
                below = below.max(if callee.is_guarded {
                    0
                } else {
                    callee.stack_bytes
                });
            }
        }
        let inner = self.inner_calls(group);
        let branches = inner.iter().filter(|(_, takes_frame)| *takes_frame).count();
        let levels = if branches > 0 {
            deepest(&inner).saturating_add(1)
        } else {
            1
        };
        let bodies = |copies: usize| (0..copies).fold(1_usize, |inner, _| inner * branches + 1);
        let bytes = |copies| {
            levels
                .div_ceil(copies + 1)
                .saturating_mul(frame * bodies(copies))
                .saturating_add(below)
        };
        let may_unroll = group.len() == 1 && branches > 0 && !state;
        let size = self.instances[group[0]].body.size();
        let fits = |&copies: &usize| {
            size * bodies(copies) <= MAX_UNROLLED_SIZE && bytes(copies) <= MAX_UNGUARDED_BYTES
        };
        let copies = (1..=MAX_INLINED_COPIES)
            .take_while(|copies| may_unroll && fits(copies))
            .count();
        let all = bytes(copies);
        for &id in group {
            let needs = &mut self.needs[id];
            needs.takes_height = height && !self.instances[id].on_stacks;
            needs.takes_weight = weight;
            needs.takes_state = state;
            needs.inlined_copies = copies;
            needs.is_guarded = all > MAX_UNGUARDED_BYTES;
            needs.stack_bytes = if needs.is_guarded { frame + below } else { all };
        }
    }
}

/// How many of these calls can be open at once.
fn deepest(calls: &[(&Call, bool)]) -> usize {
    calls
        .iter()
        .map(|(call, _)| call.limit.map_or(UNBOUNDED, usize::from))
        .max()
        .unwrap_or(0)
}
