//! How the blocks of an encode procedure end. A row of tests for variants becomes one `match`, and
//! two tests with a target in common become one condition.

use super::Emitter;
use super::places::Places;
use crate::machine::Exit;
use crate::render;
use crate::vmir::codegen::masks;
use crate::vmir::codegen::names::{Role, number, numbered};
use crate::vmir::codegen::sites::Position;
use crate::vmir::codegen::values;
use crate::vmir::program::{Argument, Builtin, Instr, PathSegment, PredicateId, Program, Test};
use crate::vmir::shape::{ChildStep, Descent, Kind, Shape};
use crate::vmir::verify::Instance;
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::HashSet;

pub(super) enum Branch {
    /// The block's own terminator, with its targets.
    Plain(Vec<usize>),
    /// Goes to `then` if either test has the outcome that stands beside it.
    Either {
        tests: [(Position, PredicateId, bool); 2],
        then: usize,
        otherwise: usize,
    },
    /// The path of each variant with its target, and the target for the others if there are any.
    Variants(Vec<(Vec<Descent>, usize)>, Option<usize>),
}

impl Branch {
    pub(super) fn targets(&self) -> Vec<usize> {
        match self {
            Self::Plain(targets) => targets.clone(),
            Self::Either {
                then, otherwise, ..
            } => vec![*then, *otherwise],
            Self::Variants(arms, others) => arms.iter().map(|&(_, to)| to).chain(*others).collect(),
        }
    }
}

/// A `branch` instruction.
#[derive(Clone, Copy)]
struct Fork {
    at: Position,
    predicate: PredicateId,
    /// Where it goes if the predicate fails, and if it holds.
    targets: [usize; 2],
}

struct Finder<'a> {
    program: &'a Program,
    shape: &'a Shape,
    instance: &'a Instance,
    blocks: &'a [Vec<Instr>],
    edges_in: Vec<usize>,
}

/// How each block ends.
pub(super) fn find(program: &Program, shape: &Shape, instance: &Instance) -> Vec<Branch> {
    let proc = program.proc(instance.proc);
    let mut edges_in = vec![0; proc.blocks.len()];
    for to in proc
        .instructions()
        .flat_map(Instr::targets)
        .chain([proc.entry])
    {
        edges_in[to.index()] += 1;
    }
    let finder = Finder {
        program,
        shape,
        instance,
        blocks: &proc.blocks,
        edges_in,
    };
    let mut branches: Vec<Branch> = proc
        .blocks
        .iter()
        .map(|_| Branch::Plain(Vec::new()))
        .collect();
    // From the entry on, so that a row of tests is followed once and not from each of its members.
    let mut pending = vec![proc.entry.index()];
    let mut is_known = vec![false; branches.len()];
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut is_known[block], true) {
            let plain = || {
                Branch::Plain(
                    proc.blocks[block]
                        .iter()
                        .flat_map(Instr::targets)
                        .map(|to| to.index())
                        .collect(),
                )
            };
            let fork = finder.fork(block);
            branches[block] = fork
                .and_then(|fork| finder.variants(fork).or_else(|| finder.either(fork)))
                .unwrap_or_else(plain);
            pending.extend(branches[block].targets());
        }
    }
    branches
}

impl Finder<'_> {
    fn fork(&self, block: usize) -> Option<Fork> {
        let (
            &Instr::Branch {
                predicate,
                then,
                otherwise,
            },
            before,
        ) = self.blocks[block].split_last()?
        else {
            return None;
        };
        Some(Fork {
            at: (block, before.len()),
            predicate,
            targets: [otherwise.index(), then.index()],
        })
    }

    /// The test that is all of a block which only one edge leads to.
    fn sole_fork(&self, block: usize) -> Option<Fork> {
        self.fork(block)
            .filter(|fork| fork.at.1 == 0 && self.edges_in[block] == 1)
    }

    /// The path of the variant that a test asks for.
    fn variant(&self, fork: Fork) -> Option<Vec<Descent>> {
        let predicate = self.program.predicate(fork.predicate);
        let (Test::Builtin(Builtin::IsVariant), [Argument::Path(segments)]) =
            (predicate.test, &predicate.arguments[..])
        else {
            return None;
        };
        let state = &self.instance.states[fork.at.0][fork.at.1];
        Some(
            [
                state.descents.clone(),
                self.shape.follow(state.ty(), segments).ok()?,
            ]
            .concat(),
        )
    }

    fn variants(&self, first: Fork) -> Option<Branch> {
        let descents = self.variant(first)?;
        let of_enum = descents[..descents.len() - 1].to_vec();
        let mut arms = vec![(descents, first.targets[1])];
        let mut others = first.targets[0];
        while let Some(next) = self.sole_fork(others)
            && let Some(descents) = self.variant(next)
            && descents[..descents.len() - 1] == of_enum
            && arms.last().is_some_and(|(earlier, _)| *earlier < descents)
        {
            arms.push((descents, next.targets[1]));
            others = next.targets[0];
        }
        let Kind::Enum(choice) = &self.shape[of_enum
            .last()
            .map_or(self.instance.ty, |descent| descent.ty)]
        .kind
        else {
            return None;
        };
        let others = (arms.len() < choice.variants.len()).then_some(others);
        Some(Branch::Variants(arms, others))
    }

    fn either(&self, first: Fork) -> Option<Branch> {
        [false, true].into_iter().find_map(|outcome| {
            let then = first.targets[usize::from(outcome)];
            let second = self.sole_fork(first.targets[usize::from(!outcome)])?;
            let joins = second.targets.iter().position(|&to| to == then)?;
            let tests = [
                (first.at, first.predicate, outcome),
                (second.at, second.predicate, joins == 1),
            ];
            Some(Branch::Either {
                tests,
                then,
                otherwise: second.targets[1 - joins],
            })
        })
    }
}

impl Emitter<'_, '_> {
    pub(super) fn exit(&mut self, branch: &Branch) -> Exit {
        let instr = &self.codec.program.proc(self.instance.proc).blocks[self.at.0][self.at.1];
        match (branch, instr) {
            (
                Branch::Either {
                    tests,
                    then,
                    otherwise,
                },
                _,
            ) => {
                let [first, second] =
                    tests.map(|(at, predicate, outcome)| self.lone_test(at, predicate, outcome));
                self.fork(quote!(#first || #second), Places::new(), *then, *otherwise)
            }
            (Branch::Variants(arms, others), &Instr::Branch { predicate, .. }) => {
                self.match_variants(predicate, arms, *others)
            }
            (_, Instr::Jump { to }) => {
                self.edge(to.index(), Places::new());
                Exit::Goto(to.index())
            }
            (
                _,
                &Instr::Branch {
                    predicate,
                    then,
                    otherwise,
                },
            ) => self.branch(predicate, then.index(), otherwise.index()),
            (
                _,
                &Instr::MatchMark {
                    mark,
                    then,
                    otherwise,
                },
            ) => {
                let (word, bit) = masks::mark(mark);
                let seen = self.declare(numbered("seen", word), &quote!(= 0u64));
                self.body
                    .extend(quote!(let __found = #seen & #bit != 0; #seen |= #bit;));
                self.fork(
                    quote!(__found),
                    Places::new(),
                    then.index(),
                    otherwise.index(),
                )
            }
            (_, Instr::NextItem { then, otherwise }) => {
                self.next_item(then.index(), otherwise.index())
            }
            (_, &(Instr::Fail { code } | Instr::FailWith { code, .. })) => {
                let program = &self.codec.program;
                let code = program.code(code);
                let note = if let Instr::FailWith { note, .. } = *instr {
                    program.string(note)
                } else {
                    ""
                };
                let fail = self.fail();
                self.body
                    .extend(quote!(__sink.refuse(#code, #note); #fail;));
                Exit::Stop
            }
            _ => {
                self.body.extend(quote!(return Ok(());));
                Exit::Stop
            }
        }
    }

    /// `bound` is what the condition binds if it holds.
    fn fork(
        &mut self,
        condition: TokenStream,
        bound: Places,
        then: usize,
        otherwise: usize,
    ) -> Exit {
        Exit::If {
            condition,
            then: self.edge(then, bound),
            otherwise: self.edge(otherwise, Places::new()),
        }
    }

    fn next_item(&mut self, then: usize, otherwise: usize) -> Exit {
        let descents = &self.state().descents;
        let (current, count) = self.cursor(descents);
        let items = self.locals.get(descents, Role::Items);
        let here = self.here().reference();
        let iterator = if descents.is_empty() {
            self.declare(items.clone(), &quote!(= #here.iter()));
            quote!(&mut #items)
        } else {
            self.declare(items.clone(), &quote!(= None));
            quote!(#items.get_or_insert_with(|| (#here).iter()))
        };
        self.body
            .extend(quote!(#current = __rt::next_item(__sink, #iterator); #count += 1;));
        let mut bound = Places::new();
        let pattern = self.item_pattern(descents, &mut bound);
        self.fork(quote!(let #pattern = #current), bound, then, otherwise)
    }

    fn match_variants(
        &mut self,
        predicate: PredicateId,
        variants: &[(Vec<Descent>, usize)],
        others: Option<usize>,
    ) -> Exit {
        let first = &variants[0].0;
        let value = self.place(&first[..first.len() - 1], &leads_nowhere(predicate));
        let mut arms = Vec::new();
        for (descents, to) in variants {
            let mut bound = Places::from([(descents.clone(), value.clone())]);
            let pattern = self.variant_pattern(descents, &mut bound);
            arms.push((pattern, self.edge(*to, bound)));
        }
        let note = self.sole_other_variant(variants).map(render::note);
        arms.extend(others.map(|to| (quote!(_ #note), self.edge(to, Places::new()))));
        Exit::Match {
            value: value.reference(),
            arms,
        }
    }

    /// The name of the one variant that has no arm, if there is just one.
    fn sole_other_variant(&self, variants: &[(Vec<Descent>, usize)]) -> Option<&str> {
        let (_, to_enum) = variants[0].0.split_last()?;
        let Kind::Enum(choice) = &self.scope.shape[self.type_at(to_enum)].kind else {
            return None;
        };
        let steps = variants.iter().filter_map(|(path, _)| path.last());
        let named: HashSet<ChildStep> = steps.map(|descent| descent.step).collect();
        let all = choice.variants.iter().enumerate();
        let mut others = all.filter(|&(index, _)| !named.contains(&ChildStep::Variant(index)));
        let (_, other) = others.next()?;
        others.next().is_none().then_some(&other.name)
    }

    fn branch(&mut self, id: PredicateId, then: usize, otherwise: usize) -> Exit {
        let predicate = self.codec.program.predicate(id);
        if let (Test::Builtin(Builtin::IsNone), [Argument::Path(segments)]) =
            (predicate.test, &predicate.arguments[..])
        {
            let descents = self.path(segments);
            if let Kind::Option(payload) = &self.scope.shape[self.type_at(&descents)].kind {
                let option = self.place(&descents, &leads_nowhere(id)).reference();
                let mut bound = Places::new();
                let name = self.bind(
                    &descents,
                    Descent {
                        step: ChildStep::Payload,
                        ty: payload.ty,
                    },
                    &mut bound,
                );
                return self.fork(quote!(let Some(#name) = #option), bound, otherwise, then);
            }
        }
        let condition = self.predicate(id);
        self.fork(condition, Places::new(), then, otherwise)
    }

    /// An expression for whether a predicate has this outcome, with all that it needs inside it.
    fn lone_test(&mut self, at: Position, predicate: PredicateId, outcome: bool) -> TokenStream {
        let outer_at = std::mem::replace(&mut self.at, at);
        let outer_body = std::mem::take(&mut self.body);
        let outer_places = self.places.clone();
        let test = self.predicate(predicate);
        let statements = std::mem::replace(&mut self.body, outer_body);
        self.at = outer_at;
        self.places = outer_places;
        let not = (!outcome).then(|| quote!(!));
        if statements.is_empty() {
            quote!(#not #test)
        } else {
            quote!(({ #statements #not #test }))
        }
    }

    /// The descents of a predicate's path.
    fn path(&self, segments: &[PathSegment]) -> Vec<Descent> {
        let state = self.state();
        [
            state.descents.clone(),
            self.scope
                .shape
                .follow(state.ty(), segments)
                .unwrap_or_default(),
        ]
        .concat()
    }

    fn predicate(&mut self, id: PredicateId) -> TokenStream {
        let program = &self.codec.program;
        let predicate = program.predicate(id);
        let absent = leads_nowhere(id);
        match (predicate.test, &predicate.arguments[..]) {
            (Test::Builtin(Builtin::IsVariant), [Argument::Path(segments)]) => {
                let descents = self.path(segments);
                let value = self
                    .place(&descents[..descents.len() - 1], &absent)
                    .reference();
                let variant = self.scope.constructor(self.type_at(&descents));
                quote!(__rt::matches!(#value, #variant { .. }))
            }
            (Test::Builtin(builtin), [Argument::Path(segments)]) => {
                let value = self.place(&self.path(segments), &absent).base;
                if builtin == Builtin::IsNone {
                    quote!(#value.is_none())
                } else {
                    quote!(#value.is_empty())
                }
            }
            (Test::Builtin(_), _) => quote!(__W::POSITIONAL),
            (Test::Host(host), arguments) => {
                let argument = |argument: &Argument| match argument {
                    Argument::Path(segments) if self.path(segments) == self.state().descents => {
                        self.here().reference()
                    }
                    Argument::Path(segments) => {
                        self.pointer(&self.path(segments), &absent).reference()
                    }
                    constant => values::constant(program, constant),
                };
                let arguments: Vec<TokenStream> = arguments.iter().map(argument).collect();
                let function = self
                    .scope
                    .user_function(&self.codec.hosts[&host], self.instance.ty);
                let id = number(id.index());
                let fail = self.fail();
                self.body.extend(quote!(let Ok(__found) = __rt::holds(__sink, #id, #function(#(#arguments),*)) else { #fail };));
                quote!(__found)
            }
        }
    }
}

/// The statement that records that a predicate's path leads to no value.
fn leads_nowhere(predicate: PredicateId) -> TokenStream {
    let predicate = number(predicate.index());
    quote!(__sink.predicate_is_blind(#predicate);)
}
