//! What holds at each step of a module, whatever the tree.
//!
//! The chief fact is that a step is *sure*: a run that begins it never backtracks past it. It may
//! accept, or meet a limit. No checkpoint is needed for the alternatives after a sure one. Loops
//! such as `(x)*` are sure because they can always stop, so most queries need few checkpoints.

use crate::graph::flow;
use crate::plotnik::program::{
    Action, Instruction, KindTest, Nav, PREAMBLE, Policy, Program, StepId, Test,
};
use petgraph::unionfind::UnionFind;
use std::collections::{BTreeMap, BTreeSet};

pub struct Facts<'a> {
    pub program: &'a Program,
    /// For each step, one step that stands for all those connected to it within a call.
    routines: Vec<usize>,
    return_sites: BTreeMap<usize, BTreeSet<StepId>>,
    /// No definition climbs above the node it was called on, so climbing cannot fail.
    balanced: bool,
    sure: Vec<bool>,
    reads_matched: Vec<bool>,
    /// After backtracking, some step captures the node that a failed alternative left matched.
    /// Then every alternative must really be run.
    pub reads_stale_node: bool,
}

impl<'a> Facts<'a> {
    pub fn new(program: &'a Program) -> Self {
        let routines = routines(program);
        let mut facts = Self {
            program,
            return_sites: return_sites(program, &routines),
            routines,
            balanced: is_balanced(program),
            sure: Vec::new(),
            reads_matched: Vec::new(),
            reads_stale_node: false,
        };
        facts.sure = facts.solve(true, Self::sure_rule);
        facts.reads_matched = facts.solve(false, Self::reads_matched_rule);
        facts.reads_stale_node = program
            .instructions()
            .any(|(_, instruction)| match instruction {
                Instruction::Match(step) => step
                    .successors
                    .iter()
                    .skip(1)
                    .any(|&other| facts.reads_matched(other)),
                Instruction::Call(call) => call.retries() && facts.reads_matched(call.target),
                Instruction::Return | Instruction::Trampoline { .. } => false,
            });
        facts
    }

    pub fn routine(&self, step: StepId) -> usize {
        self.routines[usize::from(step)]
    }

    /// Where a return from this routine can lead.
    pub fn return_sites(&self, routine: usize) -> impl Iterator<Item = StepId> {
        self.return_sites
            .get(&routine)
            .into_iter()
            .flatten()
            .copied()
    }

    pub fn is_sure(&self, step: StepId) -> bool {
        self.sure[usize::from(step)]
    }

    /// Whether a choice among these successors is sure.
    pub fn is_sure_choice(&self, successors: &[StepId]) -> bool {
        successors.is_empty() || successors.iter().any(|&next| self.is_sure(next))
    }

    /// Whether the matched node, as it is when this step begins, may be captured.
    pub fn reads_matched(&self, step: StepId) -> bool {
        self.reads_matched[usize::from(step)]
    }

    pub fn always_passes(&self, test: &Test) -> bool {
        let always_moves = match test.nav {
            Nav::Stay(_) => true,
            Nav::Up(policy, _) => policy == Policy::Any && self.balanced,
            Nav::Next(_) | Nav::Down(_) => false,
        };
        always_moves && test.kind == KindTest::Any && tests_only_kind(test)
    }

    /// The steps that can run right after this one.
    fn followers(&self, step: StepId) -> Vec<StepId> {
        match self.program.instruction(step) {
            Instruction::Match(step) => step.successors.clone(),
            Instruction::Call(call) => vec![call.target],
            Instruction::Trampoline { .. } => self
                .program
                .entries
                .iter()
                .map(|entry| entry.step)
                .collect(),
            Instruction::Return => self.return_sites(self.routine(step)).collect(),
        }
    }

    fn sure_rule(&self, instruction: &Instruction, followers: &[bool]) -> bool {
        match instruction {
            Instruction::Match(step) => {
                step.test
                    .as_ref()
                    .is_none_or(|test| self.always_passes(test))
                    && (followers.is_empty() || followers.contains(&true))
            }
            Instruction::Call(call) => {
                matches!(call.nav, Nav::Stay(_)) && call.field.is_none() && followers[0]
            }
            Instruction::Trampoline { .. } | Instruction::Return => !followers.contains(&false),
        }
    }

    fn reads_matched_rule(&self, instruction: &Instruction, followers: &[bool]) -> bool {
        match instruction {
            Instruction::Match(step) => {
                step.before.iter().any(Action::captures)
                    || step.test.is_none()
                        && (step.after.iter().any(Action::captures) || followers.contains(&true))
            }
            Instruction::Call(_) | Instruction::Trampoline { .. } => followers.contains(&true),
            Instruction::Return => false,
        }
    }

    /// Assumes `initial` of every step, then withdraws it wherever the monotone rule disagrees.
    fn solve(&self, initial: bool, rule: fn(&Self, &Instruction, &[bool]) -> bool) -> Vec<bool> {
        let mut values = vec![initial; self.program.steps.len()];
        let mut dependents: Vec<Vec<StepId>> = vec![Vec::new(); values.len()];
        let mut pending: Vec<StepId> = self.program.instructions().map(|(step, _)| step).collect();
        for &step in &pending {
            for follower in self.followers(step) {
                dependents[usize::from(follower)].push(step);
            }
        }
        while let Some(step) = pending.pop() {
            if values[usize::from(step)] != initial {
                continue;
            }
            let followers: Vec<bool> = self
                .followers(step)
                .into_iter()
                .map(|next| values[usize::from(next)])
                .collect();
            if rule(self, self.program.instruction(step), &followers) != initial {
                values[usize::from(step)] = !initial;
                pending.extend(&dependents[usize::from(step)]);
            }
        }
        values
    }
}

pub fn tests_only_kind(test: &Test) -> bool {
    test.field.is_none() && test.negated_fields.is_empty() && test.predicate.is_none()
}

fn routines(program: &Program) -> Vec<usize> {
    let mut sets = UnionFind::new(program.steps.len());
    for (step, instruction) in program.instructions() {
        for &next in instruction.successors() {
            sets.union(usize::from(step), usize::from(next));
        }
    }
    sets.into_labeling()
}

fn return_sites(program: &Program, routines: &[usize]) -> BTreeMap<usize, BTreeSet<StepId>> {
    let mut sites: BTreeMap<usize, BTreeSet<StepId>> = BTreeMap::new();
    let mut add = |target: StepId, site: StepId| {
        sites
            .entry(routines[usize::from(target)])
            .or_default()
            .insert(site);
    };
    for (_, instruction) in program.instructions() {
        match instruction {
            Instruction::Call(call) => add(call.target, call.next),
            Instruction::Trampoline { next } => program
                .entries
                .iter()
                .for_each(|entry| add(entry.step, *next)),
            Instruction::Match(_) | Instruction::Return => {}
        }
    }
    sites
}

/// Follows the least depth of the cursor below the node that the innermost call began on.
fn is_balanced(program: &Program) -> bool {
    let moved = |depth: u32, nav: Nav| match nav {
        Nav::Stay(_) | Nav::Next(_) => Ok(depth),
        Nav::Down(_) => Ok(depth + 1),
        Nav::Up(_, levels) => depth.checked_sub(levels.into()).ok_or(()),
    };
    let transfer = |step: usize, depth: u32| -> Result<Vec<(usize, u32)>, ()> {
        let instruction = program.instruction(step as StepId);
        let (depth, callees) = match instruction {
            Instruction::Match(step) => (
                step.test
                    .as_ref()
                    .map_or(Ok(depth), |test| moved(depth, test.nav))?,
                vec![],
            ),
            Instruction::Call(call) => (moved(depth, call.nav)?, vec![call.target]),
            Instruction::Trampoline { .. } => (
                depth,
                program.entries.iter().map(|entry| entry.step).collect(),
            ),
            Instruction::Return => (depth, vec![]),
        };
        let successors = instruction
            .successors()
            .iter()
            .map(|&next| (usize::from(next), depth));
        Ok(successors
            .chain(callees.into_iter().map(|callee| (usize::from(callee), 0)))
            .collect())
    };
    let join =
        |least: &mut u32, depth: u32, _| Ok(depth < std::mem::replace(least, depth.min(*least)));
    flow(program.steps.len(), PREAMBLE.into(), 0, transfer, join).is_ok()
}
