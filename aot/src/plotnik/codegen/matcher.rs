//! Turns the instructions into the blocks of one function.
//!
//! Backtracking can re-enter a call that has returned, so definitions cannot be Rust functions:
//! calls, returns and checkpoints all hold block numbers. The block of an instruction has the
//! number of its step; the other blocks come after those.

use super::choice::Probe;
use super::facts::Facts;
use super::number;
use super::steps::{self, Conditions, Steps};
use crate::graph::Fusion;
use crate::machine::{self, Block, Edge, Exit};
use crate::plotnik::program::{Call, Instruction, KindTest, Match, Nav, PREAMBLE, Policy, StepId};
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// A place in the matcher. Blocks are made only for the places that something leads to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label {
    Step(StepId),
    /// A match whose node has been found, before its negated fields and its predicate.
    Found(StepId),
    /// A match whose tests have passed.
    Passed(StepId),
    /// The choice among a match's successors, from this one on.
    Choice(StepId, usize),
    Probe(Probe),
    /// A call whose node has been found.
    Enter(StepId),
    /// Moves a call on to the next sibling.
    Retry(StepId),
    /// Runs a call again on that sibling.
    Rerun(StepId),
    /// The return that the instructions of this routine share.
    Leave(usize),
    Fail,
}

pub struct Matcher<'a> {
    pub facts: &'a Facts<'a>,
    pub steps: &'a Steps<'a>,
    /// Whether checkpoints may be left out.
    pub predicts: bool,
    numbers: BTreeMap<Label, usize>,
    blocks: Vec<Block>,
    pending: VecDeque<(Label, usize)>,
    resumed: BTreeSet<usize>,
}

/// The body of `fn(run: &mut Run, entry: usize) -> Result<(), Stop>`.
pub fn body(facts: &Facts<'_>, steps: &Steps<'_>, fusion: Fusion) -> TokenStream {
    let mut matcher = Matcher {
        facts,
        steps,
        predicts: !facts.reads_stale_node,
        numbers: BTreeMap::new(),
        blocks: vec![Block::default(); facts.program.steps.len()],
        pending: VecDeque::new(),
        resumed: BTreeSet::new(),
    };
    let entry = matcher.block(Label::Step(PREAMBLE));
    while let Some((label, index)) = matcher.pending.pop_front() {
        matcher.blocks[index] = matcher.build(label);
    }
    // Only now are all the checkpoints known.
    if let Some(&fail) = matcher.numbers.get(&Label::Fail) {
        matcher.blocks[fail] = matcher.backtrack();
    }
    machine::emit(matcher.blocks, entry, fusion)
}

impl<'a> Matcher<'a> {
    pub fn block(&mut self, label: Label) -> usize {
        *self.numbers.entry(label).or_insert_with(|| {
            let index = if let Label::Step(step) = label {
                usize::from(step)
            } else {
                self.blocks.len()
            };
            self.blocks
                .resize_with(self.blocks.len().max(index + 1), Block::default);
            self.pending.push_back((label, index));
            index
        })
    }

    pub fn checkpoint(&mut self, resume: Label) -> TokenStream {
        let block = self.block(resume);
        self.resumed.insert(block);
        let block = number(block as u32);
        quote!(run.checkpoint(#block);)
    }

    pub fn match_at(&self, step: StepId) -> &'a Match {
        match self.facts.program.instruction(step) {
            Instruction::Match(step) => step,
            _ => unreachable!("only a match has this label"),
        }
    }

    pub fn call_at(&self, step: StepId) -> Call {
        match self.facts.program.instruction(step) {
            Instruction::Call(call) => *call,
            _ => unreachable!("only a call has this label"),
        }
    }

    fn build(&mut self, label: Label) -> Block {
        match label {
            Label::Step(step) => self.instruction(step),
            Label::Found(step) => {
                let filters = self
                    .match_at(step)
                    .test
                    .iter()
                    .flat_map(|test| self.steps.filters(test))
                    .collect();
                self.guarded(quote!(run.remember_node();), filters, Label::Passed(step))
            }
            Label::Passed(step) => self.passed(step),
            Label::Choice(step, first) => self.choice(step, first),
            Label::Probe(probe) => self.probe(probe),
            Label::Enter(step) => self.enter(step),
            Label::Retry(step) => {
                let skip = steps::skip(self.call_at(step).nav.search());
                self.guarded(
                    TokenStream::new(),
                    vec![quote!(run.cursor.advance(#skip))],
                    Label::Rerun(step),
                )
            }
            Label::Rerun(step) => {
                // The same calls are open as on the first try, so there is room for this one.
                let field =
                    self.steps
                        .search(Policy::Exact, KindTest::Any, self.call_at(step).field);
                self.guarded(quote!(run.burn(1)?;), field, Label::Enter(step))
            }
            Label::Leave(routine) => self.leave(routine),
            Label::Fail => Block::default(),
        }
    }

    fn instruction(&mut self, id: StepId) -> Block {
        let mut body = quote!(run.burn(1)?;);
        match self.facts.program.instruction(id) {
            Instruction::Match(step) => {
                body.extend(steps::actions(&step.before, id, false));
                let Some(test) = &step.test else {
                    return self.guarded(body, Vec::new(), Label::Passed(id));
                };
                let mut conditions = steps::moves(test.nav);
                conditions.extend(self.steps.search(test.nav.search(), test.kind, test.field));
                if self.facts.always_passes(test) {
                    body.extend(conditions.drain(..).map(|climb| quote!(#climb;)));
                }
                if self.facts.reads_stale_node {
                    return self.guarded(
                        quote!(#body run.forget_node();),
                        conditions,
                        Label::Found(id),
                    );
                }
                conditions.extend(self.steps.filters(test));
                self.guarded(body, conditions, Label::Passed(id))
            }
            Instruction::Call(call) => {
                let policy = if matches!(call.nav, Nav::Stay(_)) {
                    Policy::Exact
                } else {
                    call.nav.search()
                };
                let mut conditions = steps::moves(call.nav);
                conditions.extend(self.steps.search(policy, KindTest::Any, call.field));
                self.guarded(
                    quote!(#body run.check_room(1)?;),
                    conditions,
                    Label::Enter(id),
                )
            }
            Instruction::Trampoline { next } => {
                let next = number(*next);
                let entries = &self.facts.program.entries;
                let targets = (0..)
                    .zip(entries)
                    .map(|(index, entry)| (index, self.block(Label::Step(entry.step))));
                let exit = switch(quote!(entry), targets.collect());
                Block {
                    body: quote!(#body run.check_room(1)?; run.call(#next);),
                    exit,
                }
            }
            Instruction::Return => {
                self.guarded(body, Vec::new(), Label::Leave(self.facts.routine(id)))
            }
        }
    }

    fn passed(&mut self, id: StepId) -> Block {
        let step = self.match_at(id);
        let mut body = steps::actions(&step.after, id, step.test.is_some());
        let is_read_later = step
            .successors
            .iter()
            .any(|&next| self.facts.reads_matched(next));
        if step.test.is_some() && is_read_later && !self.facts.reads_stale_node {
            body.extend(quote!(run.remember_node();));
        }
        if step.successors.is_empty() {
            return Block {
                body: quote!(#body return Ok(());),
                exit: Exit::Stop,
            };
        }
        Block {
            body,
            exit: Exit::Goto(self.block(self.alternatives(id, 0))),
        }
    }

    fn leave(&mut self, routine: usize) -> Block {
        let sites: Vec<StepId> = self.facts.return_sites(routine).collect();
        if sites.is_empty() {
            return Block {
                body: quote!(return Ok(());),
                exit: Exit::Stop,
            };
        }
        let is_read_later =
            self.facts.reads_stale_node || sites.iter().any(|&site| self.facts.reads_matched(site));
        let mut body = if is_read_later {
            quote!(run.remember_node();)
        } else {
            TokenStream::new()
        };
        body.extend(quote!(let site = run.leave();));
        if routine == self.facts.routine(PREAMBLE) {
            body.extend(quote!(if site == 0 {
                return Ok(());
            }));
        }
        let targets = sites
            .into_iter()
            .map(|site| (site.into(), self.block(Label::Step(site))));
        Block {
            body,
            exit: switch(quote!(site), targets.collect()),
        }
    }

    fn backtrack(&self) -> Block {
        if self.resumed.is_empty() {
            return Block {
                body: quote!(return run.backtrack().map(drop);),
                exit: Exit::Stop,
            };
        }
        let targets = self
            .resumed
            .iter()
            .map(|&block| (block as u32, self.past_empty(block)));
        Block {
            body: quote!(let resume = run.backtrack()?;),
            exit: switch(quote!(resume), targets.collect()),
        }
    }

    /// A choice that does not depend on the node only leads on. It always leads to a step that burns fuel.
    fn past_empty(&self, mut block: usize) -> usize {
        while let Block {
            body,
            exit: Exit::Goto(next),
        } = &self.blocks[block]
            && body.is_empty()
        {
            block = *next;
        }
        block
    }

    /// Goes on to `next` if all the conditions hold, and fails otherwise.
    fn guarded(&mut self, body: TokenStream, conditions: Conditions, next: Label) -> Block {
        let then = Edge::to(self.block(next));
        self.branch(body, conditions, then, Label::Fail)
    }

    pub fn branch(
        &mut self,
        body: TokenStream,
        conditions: Conditions,
        then: Edge,
        otherwise: Label,
    ) -> Block {
        if conditions.is_empty() {
            return along(body, then);
        }
        let otherwise = Edge::to(self.block(otherwise));
        Block {
            body,
            exit: Exit::If {
                condition: quote!(#(#conditions)&&*),
                then,
                otherwise,
            },
        }
    }
}

/// A block with one way out.
pub fn along(mut body: TokenStream, edge: Edge) -> Block {
    body.extend(edge.statements);
    Block {
        body,
        exit: edge.target.map_or(Exit::Stop, Exit::Goto),
    }
}

/// Picks a block by a value that is known to be one of those listed.
fn switch(value: TokenStream, targets: Vec<(u32, usize)>) -> Exit {
    if let [(_, only)] = targets[..] {
        return Exit::Goto(only);
    }
    let arm = |(index, &(key, block)): (usize, &(u32, usize))| {
        let key = number(key);
        (
            if index + 1 == targets.len() {
                quote!(_)
            } else {
                quote!(#key)
            },
            Edge::to(block),
        )
    };
    Exit::Match {
        value,
        arms: targets.iter().enumerate().map(arm).collect(),
    }
}
