//! Works out what an alternative will do from the kind of the node that it starts on.
//!
//! It follows the alternative for as long as the cursor stays put, into calls too. One that is
//! bound to fail need not be run, but the run must still be charged for it, so that steps and
//! limits come out exactly as in the interpreter.

use super::facts::{Facts, tests_only_kind};
use crate::plotnik::program::{Action, Instruction, KindTest, Match, Nav, Policy, StepId};
use std::collections::BTreeSet;

/// How many instructions of one alternative are followed; this also ends cycles.
const HORIZON: usize = 64;
/// With more kinds than this, a choice is not worth the code to tell them apart.
const MAX_KINDS: usize = 64;

/// Nodes that no prediction for one choice can tell apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Class {
    /// `None` for every kind that the choice does not mention.
    pub kind: Option<u16>,
    pub is_named: bool,
}

impl Class {
    pub fn passes(self, test: KindTest) -> bool {
        match test {
            KindTest::Any => true,
            KindTest::Named => self.is_named,
            KindTest::Anonymous => !self.is_named,
            KindTest::Is { id, .. } => self.kind == Some(id),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Outlook {
    Fails(Cost),
    Open,
    Sure,
}

/// What running a failing alternative would have used.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Cost {
    pub steps: u32,
    /// The steps used when it first opens one call, two nested calls, and so on.
    pub calls: Vec<u32>,
}

impl Cost {
    /// Appends the cost of something that runs inside this many of this one's calls.
    pub fn append(&mut self, later: &Self, inside: usize) {
        let deeper = later.calls.iter().skip(self.calls.len() - inside);
        self.calls.extend(deeper.map(|steps| self.steps + steps));
        self.steps += later.steps;
    }
}

/// The kinds that the outlooks of these alternatives depend on.
pub fn deciding_kinds(facts: &Facts<'_>, alternatives: &[StepId]) -> Option<BTreeSet<u16>> {
    let mut kinds = BTreeSet::new();
    let mut pending: Vec<Option<u16>> = vec![None];
    // Passing one test can bring up others, so each kind that is met is tried in turn.
    while let Some(kind) = pending.pop() {
        for is_named in [true, false] {
            for &alternative in alternatives {
                let mut explorer = Explorer::new(facts, Class { kind, is_named });
                explorer.outlook(alternative);
                pending.extend(
                    explorer
                        .met
                        .into_iter()
                        .filter(|&met| kinds.insert(met))
                        .map(Some),
                );
            }
        }
        if kinds.len() > MAX_KINDS {
            return None;
        }
    }
    Some(kinds)
}

pub fn outlook(facts: &Facts<'_>, alternative: StepId, class: Class) -> Outlook {
    Explorer::new(facts, class).outlook(alternative)
}

/// Whether actions can stop the run, given that no node was matched just before them.
pub fn may_stop(actions: &[Action]) -> bool {
    actions
        .iter()
        .any(|action| action.captures() || *action == Action::SuppressEnd)
}

struct Explorer<'a> {
    facts: &'a Facts<'a>,
    class: Class,
    horizon: usize,
    met: Vec<u16>,
}

impl<'a> Explorer<'a> {
    fn new(facts: &'a Facts<'a>, class: Class) -> Self {
        Self {
            facts,
            class,
            horizon: HORIZON,
            met: Vec::new(),
        }
    }

    fn outlook(&mut self, step: StepId) -> Outlook {
        if self.facts.is_sure(step) {
            return Outlook::Sure;
        }
        let Some(horizon) = self.horizon.checked_sub(1) else {
            return Outlook::Open;
        };
        self.horizon = horizon;
        match self.facts.program.instruction(step) {
            Instruction::Match(step) => self.match_step(step),
            Instruction::Call(call) if matches!(call.nav, Nav::Stay(_)) && call.field.is_none() => {
                let mut outlook = self.outlook(call.target);
                if let Outlook::Fails(inner) = outlook {
                    let mut cost = Cost {
                        steps: 1,
                        calls: vec![1],
                    };
                    cost.append(&inner, 1);
                    outlook = Outlook::Fails(cost);
                }
                outlook
            }
            _ => Outlook::Open,
        }
    }

    fn match_step(&mut self, step: &Match) -> Outlook {
        let mut cost = Cost {
            steps: 1,
            calls: Vec::new(),
        };
        let mut silent = !may_stop(&step.before);
        let mut passes = true;
        if let Some(test) = &step.test {
            let Nav::Stay(policy) = test.nav else {
                return Outlook::Open;
            };
            if let KindTest::Is { id, .. } = test.kind {
                self.met.push(id);
            }
            if !self.class.passes(test.kind) {
                return if silent && policy == Policy::Exact {
                    Outlook::Fails(cost)
                } else {
                    Outlook::Open
                };
            }
            passes = tests_only_kind(test);
            silent &= !step.after.contains(&Action::SuppressEnd);
        } else {
            silent &= !may_stop(&step.after);
        }
        if !passes {
            return Outlook::Open;
        }
        if self.facts.is_sure_choice(&step.successors) {
            return Outlook::Sure;
        }
        let mut fails = silent;
        for &next in &step.successors {
            match self.outlook(next) {
                Outlook::Fails(later) => cost.append(&later, 0),
                Outlook::Open => fails = false,
                Outlook::Sure => return Outlook::Sure,
            }
        }
        if fails {
            Outlook::Fails(cost)
        } else {
            Outlook::Open
        }
    }
}
