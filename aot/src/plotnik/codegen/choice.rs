//! The code for a choice among alternatives, with as few checkpoints as it can do with.
//!
//! It looks at the node's kind, pays for the alternatives that would fail on it, and starts the
//! first that remains. One checkpoint then stands for all the later ones. Even that is left out
//! if the started alternative is sure, or if the later ones would fail too.

use super::facts::tests_only_kind;
use super::matcher::{Label, Matcher, along};
use super::number;
use super::predict::{self, Class, Cost, Outlook};
use super::steps;
use crate::machine::{Block, Edge, Exit};
use crate::plotnik::program::{Instruction, KindTest, Nav, Policy, StepId};
use proc_macro2::TokenStream;
use quote::quote;

/// An alternative whose test is run before anything is saved, since failing it changes nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Probe {
    choice: StepId,
    index: usize,
    /// Whether the node is already known to be of the right kind.
    kind_passed: bool,
    /// What to save once the test has passed.
    fallback: Fallback,
}

/// What stands for the alternatives after the one that is started.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fallback {
    Nothing,
    /// They would all fail, after this many steps.
    Debt(u32),
    Checkpoint,
}

/// What a choice does on one class of nodes.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Plan {
    skipped: Cost,
    fallback: Option<Save>,
    /// The step that a call returns to, if the plan opens one.
    call: Option<StepId>,
    next: Label,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Save {
    Debt(u32),
    Checkpoint(Label),
}

impl Matcher<'_> {
    /// The place that tries a match's successors, from this one on.
    pub fn alternatives(&self, step: StepId, first: usize) -> Label {
        match self.match_at(step).successors[first..] {
            [] => Label::Fail,
            [only] => Label::Step(only),
            _ => Label::Choice(step, first),
        }
    }

    pub fn choice(&mut self, step: StepId, first: usize) -> Block {
        let alternatives = &self.match_at(step).successors[first..];
        self.by_class(alternatives, |matcher, class| {
            matcher.plan(step, first, class)
        })
    }

    /// A call that retries is a choice between its callee and the next sibling.
    pub fn enter(&mut self, step: StepId) -> Block {
        let call = self.call_at(step);
        let open = |fallback| Plan {
            skipped: Cost::default(),
            fallback,
            call: Some(call.next),
            next: Label::Step(call.target),
        };
        if !call.retries() {
            return along(TokenStream::new(), self.follow(&open(None)));
        }
        self.by_class(&[call.target], |matcher, class| {
            match matcher.outlook(call.target, class) {
                Outlook::Fails(inner) => {
                    let mut skipped = Cost {
                        steps: 0,
                        calls: vec![0],
                    };
                    skipped.append(&inner, 1);
                    Plan {
                        skipped,
                        fallback: None,
                        call: None,
                        next: Label::Retry(step),
                    }
                }
                Outlook::Open => open(Some(Save::Checkpoint(Label::Retry(step)))),
                Outlook::Sure => open(None),
            }
        })
    }

    pub fn probe(
        &mut self,
        Probe {
            choice,
            index,
            kind_passed,
            fallback,
        }: Probe,
    ) -> Block {
        let id = self.match_at(choice).successors[index];
        let step = self.match_at(id);
        let mut conditions = Vec::new();
        if let Some(test) = &step.test {
            conditions = steps::moves(test.nav);
            let kind = if kind_passed {
                KindTest::Any
            } else {
                test.kind
            };
            conditions.extend(self.steps.search(Policy::Exact, kind, test.field));
            conditions.extend(self.steps.filters(test));
        }
        let rest = self.alternatives(choice, index + 1);
        let mut statements = self.save(fallback.before(rest));
        statements.extend(steps::actions(&step.before, id, false));
        let then = Edge::with(statements, self.block(Label::Passed(id)));
        self.branch(quote!(run.burn(1)?;), conditions, then, rest)
    }

    fn outlook(&self, alternative: StepId, class: Option<Class>) -> Outlook {
        match class {
            Some(class) => predict::outlook(self.facts, alternative, class),
            None if self.facts.is_sure(alternative) => Outlook::Sure,
            None => Outlook::Open,
        }
    }

    fn plan(&self, choice: StepId, first: usize, class: Option<Class>) -> Plan {
        let successors = &self.match_at(choice).successors;
        let mut skipped = Cost::default();
        for (index, &alternative) in successors.iter().enumerate().skip(first) {
            let fallback = match self.outlook(alternative, class) {
                Outlook::Fails(cost) => {
                    skipped.append(&cost, 0);
                    continue;
                }
                Outlook::Open => self.fallback(&successors[index + 1..], class),
                Outlook::Sure => Fallback::Nothing,
            };
            return match self.as_probe(alternative, fallback, class.is_some()) {
                Some(fallback) => {
                    let probe = Probe {
                        choice,
                        index,
                        kind_passed: class.is_some(),
                        fallback,
                    };
                    Plan {
                        skipped,
                        fallback: None,
                        call: None,
                        next: Label::Probe(probe),
                    }
                }
                None => {
                    let fallback = fallback.before(self.alternatives(choice, index + 1));
                    Plan {
                        skipped,
                        fallback,
                        call: None,
                        next: Label::Step(alternative),
                    }
                }
            };
        }
        Plan {
            skipped,
            fallback: None,
            call: None,
            next: Label::Fail,
        }
    }

    fn fallback(&self, later: &[StepId], class: Option<Class>) -> Fallback {
        // An alternative that opens a call might meet the recursion limit, which a debt cannot tell.
        let steps = later
            .iter()
            .map(|&alternative| match self.outlook(alternative, class) {
                Outlook::Fails(cost) if cost.calls.is_empty() => Some(cost.steps),
                _ => None,
            });
        match steps.sum::<Option<u32>>() {
            Some(0) => Fallback::Nothing,
            Some(steps) => Fallback::Debt(steps),
            None => Fallback::Checkpoint,
        }
    }

    /// If an alternative can be probed, what is left to save after its test.
    fn as_probe(
        &self,
        alternative: StepId,
        fallback: Fallback,
        knows_class: bool,
    ) -> Option<Fallback> {
        let Instruction::Match(step) = self.facts.program.instruction(alternative) else {
            return None;
        };
        let test = step
            .test
            .as_ref()
            .filter(|_| self.predicts && !predict::may_stop(&step.before))?;
        let is_sure = self.facts.is_sure_choice(&step.successors);
        match test.nav {
            Nav::Stay(Policy::Exact) if is_sure => Some(Fallback::Nothing),
            Nav::Stay(Policy::Exact) if knows_class || fallback == Fallback::Checkpoint => {
                Some(fallback)
            }
            // After a move it is too late for a checkpoint.
            Nav::Next(_) | Nav::Down(_)
                if is_sure && test.kind == KindTest::Any && tests_only_kind(test) =>
            {
                Some(Fallback::Nothing)
            }
            _ => None,
        }
    }

    /// Branches on as little of the node as it takes to tell the plans apart.
    fn by_class(
        &mut self,
        alternatives: &[StepId],
        plan: impl Fn(&Self, Option<Class>) -> Plan,
    ) -> Block {
        let kinds = if self.predicts {
            predict::deciding_kinds(self.facts, alternatives)
        } else {
            None
        };
        let Some(kinds) = kinds else {
            return along(TokenStream::new(), self.follow(&plan(self, None)));
        };
        let plans = |kind: Option<u16>| {
            [true, false].map(|is_named| plan(self, Some(Class { kind, is_named })))
        };
        let others = plans(None);
        let mut groups: Vec<(Vec<u16>, [Plan; 2])> = Vec::new();
        for kind in kinds {
            let plans = plans(Some(kind));
            match groups.iter_mut().find(|(_, known)| *known == plans) {
                Some((kinds, _)) => kinds.push(kind),
                None if plans == others => {}
                None => groups.push((vec![kind], plans)),
            }
        }
        let [named, anonymous] = &others;
        let exit = if !groups.is_empty() {
            let mut arms = Vec::new();
            for (kinds, [named, anonymous]) in
                groups.into_iter().chain([(Vec::new(), others.clone())])
            {
                let names = kinds.iter().map(|&kind| self.steps.kind(kind));
                let pattern = if kinds.is_empty() {
                    quote!(_)
                } else {
                    quote!(#(#names)|*)
                };
                if named != anonymous {
                    arms.push((
                        quote!(#pattern if run.cursor.is_named()),
                        self.follow(&named),
                    ));
                }
                arms.push((pattern, self.follow(&anonymous)));
            }
            Exit::Match {
                value: quote!(run.cursor.kind()),
                arms,
            }
        } else if named != anonymous {
            let condition = quote!(run.cursor.is_named());
            Exit::If {
                condition,
                then: self.follow(named),
                otherwise: self.follow(anonymous),
            }
        } else {
            return along(TokenStream::new(), self.follow(named));
        };
        Block {
            body: TokenStream::new(),
            exit,
        }
    }

    fn follow(&mut self, plan: &Plan) -> Edge {
        let burn = |steps: u32| {
            if steps == 0 {
                return None;
            }
            let steps = number(steps);
            Some(quote!(run.burn(#steps)?;))
        };
        let mut statements = TokenStream::new();
        let mut paid = 0;
        for (calls, &steps) in (1_u32..).map(number).zip(&plan.skipped.calls) {
            // A call that comes before any step is the one being entered, whose room is checked.
            statements
                .extend(burn(steps - paid).map(|burn| quote!(#burn run.check_room(#calls)?;)));
            paid = steps;
        }
        statements.extend(burn(plan.skipped.steps - paid));
        statements.extend(self.save(plan.fallback));
        statements.extend(plan.call.map(number).map(|site| quote!(run.call(#site);)));
        Edge::with(statements, self.block(plan.next))
    }

    fn save(&mut self, save: Option<Save>) -> TokenStream {
        match save {
            None => TokenStream::new(),
            Some(Save::Debt(steps)) => {
                let steps = number(steps);
                quote!(run.owe(#steps);)
            }
            Some(Save::Checkpoint(resume)) => self.checkpoint(resume),
        }
    }
}

impl Fallback {
    /// `rest` is the place that tries the later alternatives.
    fn before(self, rest: Label) -> Option<Save> {
        match self {
            Self::Nothing => None,
            Self::Debt(steps) => Some(Save::Debt(steps)),
            Self::Checkpoint => Some(Save::Checkpoint(rest)),
        }
    }
}
