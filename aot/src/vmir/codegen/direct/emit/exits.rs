//! The Rust for how blocks end: branches, switches, returns and failures.

use super::Emitter;
use crate::machine::{self, Edge};
use crate::render;
use crate::vmir::codegen::direct::ids::PointId;
use crate::vmir::codegen::direct::plan::{Condition, Exit, KeySearch, Op, Plan, Subject};
use crate::vmir::codegen::names::{ident, number, own};
use crate::vmir::codegen::values;
use crate::vmir::program::{CodeId, StringId};
use crate::vmir::verify::Mode;
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::BTreeMap;

impl<'a> Emitter<'_, 'a> {
    pub(super) fn exit(&mut self, exit: &Exit, body: &mut TokenStream) -> machine::Exit {
        let last = match exit {
            Exit::Goto(to) => return machine::Exit::Goto(to.0),
            Exit::If(condition, then, otherwise) => return self.branch(*condition, *then, *otherwise, body),
            Exit::Switch { subject, strings, targets } => return self.switch(*subject, strings, targets, body),
            Exit::Dispatch(cases, ambiguous, none) => return self.dispatch(cases, *ambiguous, *none),
            Exit::Return if self.instance.mode == Mode::Probe => {
                let mask = self.mask();
                quote!(return Ok(#mask.has_first());)
            }
            Exit::Return => self.finish_and_return(),
            Exit::Fail(code, note) => self.refuse(*code, *note, None),
            Exit::FailAmong { code, note, names } => self.refuse(*code, Some(*note), Some(names)),
            Exit::FailClosest => {
                let attempts = self.attempts();
                let at = self.anchor();
                self.record_and_fail(&quote!(let __at = #at; #attempts.fail(__source, __at)))
            }
            Exit::Unexpected(expected, found) => {
                let expected = expected.map(values::token_kind).map_or(quote!(None), |kind| quote!(Some(#kind)));
                let found = values::token_kind(*found);
                self.record_and_fail(&quote!(__source.unexpected(#expected, #found)))
            }
            Exit::NotATag => self.record_and_fail(&quote!(let __found = __source.token_again(); let _ = __source.tag_text(__rt::Kind::Scalar, &__found))),
            Exit::NotAScalar(kind, case) => {
                let (read, _) = self.scope.conversion(self.state().ty(), *case);
                let kind = values::token_kind(*kind);
                self.record_and_fail(&quote!(let _ = __source.convert::<#read>(#kind, &__rt::Scalar::Null)))
            }
        };
        body.extend(last);
        machine::Exit::Stop
    }

    fn record_and_fail(&mut self, record: &TokenStream) -> TokenStream {
        let fail = self.fail();
        quote!(#record; #fail;)
    }

    /// `fail`, `fail-with` and `fail-among`.
    fn refuse(
        &mut self,
        code: CodeId,
        note: Option<StringId>,
        names: Option<&[StringId]>,
    ) -> TokenStream {
        let program = &self.codec.program;
        let code = program.code(code);
        let note = note.map_or("", |note| program.string(note));
        let anchor = ident(&format!("{:?}", self.at.anchor));
        let site = self.sites.site(self.at.position(), &self.state().descents);
        let table = names.filter(|_| note.is_empty()).and_then(|names| {
            self.tables
                .iter()
                .find(|table| table.starts_with(names))
                .cloned()
        });
        let note = self.constant("note", quote!(#note));
        let call = match (names, table) {
            (None, _) => quote!(refuse(__source, #code, #note, #site)),
            (Some(names), Some(table)) => {
                let table = self.table(&table);
                let count = number(names.len());
                quote!(refuse_key(__source, #code, #table, #count, #site))
            }
            (Some(names), None) => {
                let names = program.texts(names);
                let names = self.constant("names", quote!(&[#(#names),*]));
                quote!(refuse_among(__source, #code, #note, #names, #site))
            }
        };
        quote!(break 'fail __rt::Anchor::#anchor.#call;)
    }

    fn branch(
        &mut self,
        condition: Condition,
        then: PointId,
        otherwise: PointId,
        body: &mut TokenStream,
    ) -> machine::Exit {
        let program = &self.codec.program;
        let mut otherwise = Edge::to(otherwise.0);
        let condition = match condition {
            Condition::HasItem(depth) | Condition::HasEntry(depth) => {
                let frame = self.frame(depth);
                let method = if let Condition::HasItem(_) = condition {
                    quote!(item)
                } else {
                    quote!(entry)
                };
                body.extend(self.bind(&quote!(__found), &quote!(__source.#method(&mut #frame))));
                quote!(__found)
            }
            Condition::IsNext(kind) => {
                let kind = values::token_kind(kind);
                quote!(__source.peek() == #kind)
            }
            Condition::HasCandidate(case) => {
                let mask = self.mask();
                let note = self.candidate_name(case).map(render::note);
                let case = number(case);
                quote!(#mask.has(#case #note))
            }
            Condition::Source(predicate) => {
                values::source_test(program.predicate(predicate)).unwrap_or_default()
            }
            Condition::Token(predicate, token)
                if !token.is_stored
                    && values::fitted_type(program, program.predicate(predicate)).is_some() =>
            {
                let scalar = values::fitted_type(program, program.predicate(predicate));
                quote!(__source.token_fits::<#scalar>())
            }
            Condition::Token(predicate, token) => {
                body.extend(self.read_again(token));
                values::token_test(program, program.predicate(predicate), &quote!(&__token))
                    .unwrap_or_default()
            }
            Condition::Marked(mark) => match self
                .plan
                .key_loop
                .as_ref()
                .and_then(|key_loop| key_loop.marks.get(&mark))
            {
                Some(&arm) => {
                    let arm = number(arm);
                    quote!(__fields.has_seen(#arm))
                }
                None => {
                    let (seen, bit) = self.mark(mark);
                    let note = self
                        .marked_keys
                        .get(&mark)
                        .map(|&key| render::note(program.string(key)));
                    if otherwise.target == Some(then.0) {
                        body.extend(quote!(#seen |= #bit;));
                        return machine::Exit::Goto(then.0);
                    }
                    otherwise.statements = quote!(#seen |= #bit;);
                    quote!(#seen & #bit != 0 #note)
                }
            },
        };
        machine::Exit::If {
            condition,
            then: Edge::to(then.0),
            otherwise,
        }
    }

    fn dispatch(
        &mut self,
        cases: &[(usize, PointId)],
        ambiguous: PointId,
        none: PointId,
    ) -> machine::Exit {
        let mask = self.mask();
        let mut arms = grouped(cases.iter().copied(), none, &|case| {
            self.candidate_name(case)
        });
        if ambiguous != none {
            arms.push((quote!(__rt::AMBIGUOUS), Edge::to(ambiguous.0)));
        }
        arms.push((quote!(_), Edge::to(none.0)));
        machine::Exit::Match {
            value: quote!(#mask.sole()),
            arms,
        }
    }

    /// The variant that a candidate stands for: the one that is decoded when it is the last one left.
    pub(super) fn candidate_name(&self, candidate: usize) -> Option<&'a str> {
        let blocks = &self.plan.blocks;
        let targets = blocks.iter().filter_map(|block| match &block.exit.1 {
            Exit::Dispatch(cases, ..) => cases
                .iter()
                .find(|&&(case, _)| case == candidate)
                .map(|&(_, to)| to),
            &Exit::If(Condition::HasCandidate(case), to, _) if case == candidate => Some(to),
            _ => None,
        });
        let steps_from = |to: PointId| {
            let next = if let Exit::Goto(next) = blocks[to].exit.1 {
                &blocks[next].ops[..]
            } else {
                &[]
            };
            blocks[to].ops.iter().chain(next)
        };
        targets.flat_map(steps_from).find_map(|(_, op)| match op {
            Op::Call(callee) | Op::Attempt { callee, .. } => self
                .scope
                .sole_variant(&self.codec.bound.instances[callee.0]),
            _ => None,
        })
    }

    /// Lets the source jump to the key. The verifier has seen to it that the object is read again, which
    /// checks what was passed over; if anything fails, the exit looks whether the search would have first.
    pub(super) fn jump_to_key(&mut self, search: &KeySearch) -> machine::Exit {
        let keys = self.table(&[search.key]);
        let frame = self.frame(0);
        let start = self.register(own("start"), &quote!(None));
        let [key_site, value_site] = search.steps.map(|at| self.sites.site(at.position(), &[]));
        self.sites.on_exit = quote!(let __site = __source.check_jump(#start, #keys, __site, [#key_site, #value_site]););
        machine::Exit::If {
            condition: quote!(__source.jump_to_key(&mut #frame, #keys)),
            then: Edge::with(quote!(#start = Some(__saved);), search.found.0),
            otherwise: Edge::to(search.head.0),
        }
    }

    fn switch(
        &mut self,
        subject: Subject,
        strings: &[StringId],
        targets: &[PointId],
        body: &mut TokenStream,
    ) -> machine::Exit {
        let keys = self.table(strings);
        let step = match subject {
            Subject::Key(depth) => {
                let frame = self.frame(depth);
                quote!(__source.field(&mut #frame, #keys))
            }
            Subject::Scalar => quote!(__source.tag(#keys)),
            Subject::Variant {
                count,
                numbers,
                is_unit,
            } => {
                let function = if is_unit {
                    quote!(unit_variant)
                } else {
                    quote!(variant)
                };
                let count = number(count);
                let numbers = values::numbers(numbers);
                quote!(__rt::#function(__source, #keys, #count, #numbers))
            }
        };
        body.extend(self.bind(&quote!(__found), &step));
        let other = targets[strings.len()];
        let last = targets[strings.len() + 1];
        let cases = targets[..strings.len()].iter().copied().enumerate();
        let mut arms = grouped(cases, other, &|key| {
            Some(self.codec.program.string(strings[key]))
        });
        if last != other {
            let pattern = if let Subject::Key(_) = subject {
                quote!(__rt::END)
            } else {
                quote!(__rt::NOT_TEXT)
            };
            arms.push((pattern, Edge::to(last.0)));
        }
        arms.push((quote!(_), Edge::to(other.0)));
        machine::Exit::Match {
            value: quote!(__found),
            arms,
        }
    }
}

/// One arm for all the numbers that have the same target, except `default`, with a comment that names them.
fn grouped<'n>(
    cases: impl Iterator<Item = (usize, PointId)>,
    default: PointId,
    name: &dyn Fn(usize) -> Option<&'n str>,
) -> Vec<(TokenStream, Edge)> {
    let mut numbers: BTreeMap<PointId, Vec<usize>> = BTreeMap::new();
    for (case, to) in cases.filter(|&(_, to)| to != default) {
        numbers.entry(to).or_default().push(case);
    }
    let arm = |(to, cases): (PointId, Vec<usize>)| {
        let names: Option<Vec<&str>> = cases.iter().map(|&case| name(case)).collect();
        let note = names.map(|names| render::note(&names.join(", ")));
        let cases = cases.into_iter().map(number);
        (quote!(#(#cases)|* #note), Edge::to(to.0))
    };
    numbers.into_iter().map(arm).collect()
}

/// For each mark that a key's arm sets, that key.
pub(super) fn marked_keys(plan: &Plan) -> BTreeMap<u32, StringId> {
    let mut keys = BTreeMap::new();
    for block in plan.blocks.iter() {
        if let Exit::Switch {
            strings, targets, ..
        } = &block.exit.1
        {
            for (&key, &to) in strings.iter().zip(targets) {
                if let Exit::If(Condition::Marked(mark), ..) = plan.blocks[to].exit.1 {
                    keys.entry(mark).or_insert(key);
                }
            }
        }
    }
    keys
}
