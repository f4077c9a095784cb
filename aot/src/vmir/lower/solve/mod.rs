//! Choosing a variant: probes that only read, then a replay that builds.
//!
//! The token's kind decides first, then tags, then keys. Only candidates that are still tied are
//! probed for required keys and for values. Narrowing by keys or probes never removes the last
//! candidate, so a document that fits none is replayed as the closest, which says what is wrong.

mod warnings;

use super::builder::{Code, listed};
use super::decode::{END, STAGE, expect};
use super::fits::Demands;
use super::forms::ScalarTest;
use super::resolution::{Resolution, Role};
use super::{Job, Lowering};
use crate::diagnostic::{Diagnostic, quoted};
use crate::vmir::program::{BlockId, Instr, Mask, ProcId, TokenKind};
use crate::vmir::shape::{Enum, Kind, ScalarKind, Tag, Tagging, TypeId};
use std::collections::HashMap;

#[derive(Clone)]
struct Candidate {
    name: String,
    /// Decodes the value as this candidate, from its start.
    block: BlockId,
    /// What it takes or needs, for the error when none fits.
    takes: String,
}

type Object<'r> = (&'r Candidate, &'r Resolution);

/// Solves one type.
struct Solver<'s, 'a> {
    lowering: &'s mut Lowering<'a>,
    code: &'s mut Code,
    ty: TypeId,
    ties_fail: bool,
    expecting: Option<&'s str>,
}

impl<'a> Lowering<'a> {
    fn replayed(&mut self, code: &mut Code, ty: TypeId, resolution: &Resolution) -> Candidate {
        let block = code.block_of([
            Instr::Call {
                proc: self.proc(ty, Job::Replay(resolution.clone())),
            },
            Instr::Ret,
        ]);
        Candidate {
            name: resolution.variants.join(" + "),
            block,
            takes: keys_in_words(resolution),
        }
    }

    pub(super) fn solve_flattened(
        &mut self,
        code: &mut Code,
        ty: TypeId,
        resolutions: &[Resolution],
    ) {
        let candidates: Vec<Candidate> = resolutions
            .iter()
            .map(|resolution| self.replayed(code, ty, resolution))
            .collect();
        let is_strict = |route: &Vec<_>| {
            let hops = self
                .shape
                .follow(ty, &route[..route.len() - 1])
                .unwrap_or_default();
            matches!(&self.shape[hops.last().map_or(ty, |hop| hop.ty)].kind, Kind::Enum(choice) if choice.wire.ties_fail)
        };
        let ties_fail = resolutions
            .iter()
            .flat_map(|resolution| &resolution.choices)
            .any(is_strict);
        let objects: Vec<Object<'_>> = candidates.iter().zip(resolutions).collect();
        Solver {
            lowering: self,
            code,
            ty,
            ties_fail,
            expecting: None,
        }
        .by_tags(&objects, &[]);
    }

    pub(super) fn solve_enum(
        &mut self,
        code: &mut Code,
        ty: TypeId,
        choice: &'a Enum,
    ) -> Result<(), Diagnostic> {
        let (mut all, mut nulls, mut scalars, mut arrays, mut objects) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
        // What an array may be where it can also stand for a struct.
        let mut records = Vec::new();
        for (index, member) in choice
            .variants
            .iter()
            .enumerate()
            .filter(|(_, member)| !member.wire.skip)
        {
            let forms = self.variant_forms(choice, index, &mut vec![ty])?;
            let takes = self.in_words(member.ty, &forms.objects);
            let is_name = !member.wire.untagged && !forms.scalars.is_empty();
            let whole = |code: &mut Code, payload: Instr| {
                let [enter, leave] = [
                    Instr::EnterVariant {
                        index: index as u32,
                    },
                    Instr::Leave,
                ];
                Candidate {
                    name: member.name.clone(),
                    block: code.block_of([STAGE, enter, payload, leave].into_iter().chain(END)),
                    takes: takes.clone(),
                }
            };
            if member.wire.untagged {
                let candidate = whole(
                    code,
                    Instr::Call {
                        proc: self.proc(member.ty, Job::Value),
                    },
                );
                nulls.extend(forms.null.then(|| candidate.clone()));
                records.extend(
                    (forms.array || forms.is_record()).then(|| (candidate.clone(), member.ty)),
                );
                arrays.extend(forms.array.then(|| (candidate.clone(), member.ty)));
                scalars.extend(
                    (!forms.scalars.is_empty()).then(|| (candidate.clone(), forms.scalars)),
                );
                objects.extend(
                    forms
                        .objects
                        .into_iter()
                        .map(|resolution| (candidate.clone(), resolution)),
                );
                all.push(candidate);
            } else {
                scalars.extend(is_name.then(|| (whole(code, Instr::SkipValue), forms.scalars)));
                for resolution in forms.objects {
                    objects.push((self.replayed(code, ty, &resolution), resolution));
                    all.extend(objects.last().map(|(candidate, _)| candidate.clone()));
                }
                if let Some(last) = all.last_mut().filter(|_| is_name) {
                    last.takes = format!(
                        "takes the string {}",
                        quoted(&member.wire.tags[0].to_text())
                    );
                }
            }
        }
        let objects: Vec<Object<'_>> = objects
            .iter()
            .map(|(candidate, resolution)| (candidate, resolution))
            .collect();
        let mut solver = Solver {
            lowering: self,
            code,
            ty,
            ties_fail: choice.wire.ties_fail,
            expecting: choice.wire.expecting.as_deref(),
        };
        if !objects.is_empty() && !choice.variants.iter().any(|member| member.wire.untagged) {
            solver.by_tags(&objects, &[]);
            return Ok(());
        }
        solver.code.push(Instr::PeekToken);
        solver.on_token(TokenKind::ObjectStart, !objects.is_empty(), |solver| {
            solver.by_tags(&objects, &[])
        });
        if records.len() > arrays.len() {
            let then = solver.aside(|solver| solver.by_items(&records));
            solver.lowering.if_positional_array(solver.code, then);
        }
        solver.warn_of_items(&arrays);
        solver.on_token(TokenKind::ArrayStart, !arrays.is_empty(), |solver| {
            solver.by_items(&arrays)
        });
        let has_names = choice.wire.tagging == Tagging::External;
        let failure = solver.no_match(&all.iter().collect::<Vec<&Candidate>>());
        solver.on_token(TokenKind::Scalar, !scalars.is_empty(), |solver| {
            solver.by_scalar(&scalars, has_names, failure.clone())
        });
        solver.on_token(TokenKind::Null, !nulls.is_empty(), |solver| {
            let nulls: Vec<&Candidate> = nulls.iter().collect();
            solver.start(&nulls, |_| ());
        });
        solver.code.push(failure);
        Ok(())
    }

    fn in_words(&self, payload: TypeId, objects: &[Resolution]) -> String {
        let Some(product) = self.shape.product(payload) else {
            return String::new();
        };
        let types: Vec<&str> = product
            .written_fields()
            .map(|(_, field)| self.shape[field.edge.ty].name.as_str())
            .collect();
        match (objects, &types[..]) {
            ([only], _) if only.rest.is_none() => keys_in_words(only),
            (_, []) => "takes null".to_owned(),
            (_, [only]) if product.wire.transparent => format!("takes {only}"),
            _ => format!("takes [{}]", types.join(", ")),
        }
    }
}

fn keys_in_words(resolution: &Resolution) -> String {
    match listed(
        resolution
            .entries
            .iter()
            .filter(|entry| entry.is_required)
            .map(|entry| &entry.names[0]),
    )
    .as_str()
    {
        "" => "takes an object".to_owned(),
        keys => format!("needs {keys}"),
    }
}

fn all_but(count: usize, left_out: usize) -> Mask {
    Mask::of((0..count).filter(|&candidate| candidate != left_out))
}

impl Solver<'_, '_> {
    /// Writes `inside` in a block of its own, and returns that.
    fn aside(&mut self, inside: impl FnOnce(&mut Self)) -> BlockId {
        let (here, block) = (self.code.current(), self.code.block());
        self.code.at(block);
        inside(self);
        self.code.at(here);
        block
    }

    fn on_token(&mut self, kind: TokenKind, is_possible: bool, inside: impl FnOnce(&mut Self)) {
        if is_possible {
            let then = self.aside(inside);
            self.code.if_token(kind, then);
        }
    }

    fn no_match(&mut self, candidates: &[&Candidate]) -> Instr {
        let mut reasons: Vec<String> = candidates
            .iter()
            .map(|candidate| format!("`{}` {}", candidate.name, candidate.takes))
            .collect();
        reasons.dedup();
        let note = self.expecting.map_or_else(
            || reasons.join("; "),
            |expecting| format!("expected {expecting}"),
        );
        self.lowering.tables.failure("decode-no-match", &note)
    }

    /// Goes to the one candidate that is left, or on if there are several.
    fn dispatch(&mut self, targets: &[BlockId], none: BlockId) {
        self.code.test(|ambiguous| Instr::CandDispatch {
            cases: (0..).zip(targets.iter().copied()).collect(),
            ambiguous,
            none,
        });
    }

    /// As [`Self::choose`], but a sole candidate is left to check the value itself.
    fn start(&mut self, candidates: &[&Candidate], narrow: impl FnOnce(&mut Self)) {
        if candidates
            .iter()
            .all(|candidate| candidate.block == candidates[0].block)
        {
            self.code.jump(candidates[0].block);
        } else {
            self.choose(candidates, narrow);
        }
    }

    /// Runs `narrow` on all the candidates, with the source at the value's start before and after it,
    /// and then settles any tie.
    fn choose(&mut self, candidates: &[&Candidate], narrow: impl FnOnce(&mut Self)) {
        let targets: Vec<BlockId> = candidates.iter().map(|candidate| candidate.block).collect();
        self.code.push(Instr::CandInit {
            mask: Mask::of(0..targets.len()),
        });
        narrow(self);
        if !self.ties_fail {
            self.code
                .extend((0..targets.len() - 1).map(|first| Instr::CandPrefer {
                    keep: Mask::of([first]),
                }));
        }
        let failure = self.no_match(candidates);
        let none = self.code.block_of([failure]);
        self.dispatch(&targets, none);
        let note = format!(
            "more than one of {} fits",
            listed(candidates.iter().map(|candidate| &candidate.name))
        );
        self.code
            .push(self.lowering.tables.failure("decode-ambiguous", &note));
    }

    /// With `has_names`, a candidate may be a variant's bare name, which nothing checks afterwards.
    fn by_scalar(
        &mut self,
        scalars: &[(Candidate, Vec<ScalarTest>)],
        has_names: bool,
        failure: Instr,
    ) {
        let candidates: Vec<&Candidate> = scalars.iter().map(|(candidate, _)| candidate).collect();
        if let Some(first) = scalars.iter().position(|(candidate, tests)| {
            tests.contains(&ScalarTest::Any) || self.is_checked_by_user(candidate)
        }) {
            candidates[first + 1..]
                .iter()
                .take(1)
                .for_each(|later| self.warn_of_foreign(candidates[first], later));
        }
        let narrow = |solver: &mut Self| {
            solver
                .code
                .extend([Instr::SourceSave, expect(TokenKind::Scalar)]);
            for (index, (_, tests)) in scalars
                .iter()
                .enumerate()
                .filter(|(_, (_, tests))| !tests.contains(&ScalarTest::Any))
            {
                let next = solver.code.block();
                solver.lowering.if_scalar_passes(solver.code, tests, next);
                solver.code.extend([
                    Instr::CandKey {
                        keep: all_but(scalars.len(), index),
                    },
                    Instr::Jump { to: next },
                ]);
                solver.code.at(next);
            }
            // Failing before the restore lets the error quote the token.
            let (none, rest) = (solver.code.block_of([failure]), solver.code.block());
            solver.code.push(Instr::CandDispatch {
                cases: (0..scalars.len() as u32).map(|case| (case, rest)).collect(),
                ambiguous: rest,
                none,
            });
            solver.code.at(rest);
            solver.code.push(Instr::SourceRestore);
        };
        if has_names {
            self.choose(&candidates, narrow)
        } else {
            self.start(&candidates, narrow)
        }
    }

    fn by_items(&mut self, arrays: &[(Candidate, TypeId)]) {
        let candidates: Vec<&Candidate> = arrays.iter().map(|(candidate, _)| candidate).collect();
        self.start(&candidates, |solver| {
            let probes = arrays
                .iter()
                .map(|(_, ty)| Some(solver.lowering.proc(*ty, Job::Fits)))
                .collect();
            solver.probe(probes);
        });
    }

    /// Runs each candidate's probe. The last goes first, so that of several misfits the first declared remains.
    fn probe(&mut self, probes: Vec<Option<ProcId>>) {
        let count = probes.len();
        for (index, proc) in probes.into_iter().enumerate().rev() {
            self.code.extend(proc.into_iter().flat_map(|proc| {
                [
                    Instr::SourceSave,
                    Instr::CandProbe {
                        proc,
                        keep: all_but(count, index),
                    },
                    Instr::SourceRestore,
                ]
            }));
        }
    }

    /// Scans for one tag after another. Which candidates each value leaves is known here, so no mask is needed.
    fn by_tags(&mut self, objects: &[Object<'_>], scanned: &[&str]) {
        let tags = || {
            objects
                .iter()
                .flat_map(|(_, resolution)| &resolution.entries)
                .filter(|entry| entry.is_tag())
        };
        let Some(key) = tags()
            .map(|entry| entry.names[0].as_str())
            .find(|key| !scanned.contains(key))
        else {
            return self.by_keys(objects);
        };
        let mut values: Vec<&Tag> = Vec::new();
        for entry in tags().filter(|entry| entry.names[0] == key) {
            if let Role::TagIn(tags) | Role::TagNotIn(tags) = &entry.role {
                values.extend(
                    tags.iter()
                        .filter(|tag| !values.contains(tag))
                        .collect::<Vec<&Tag>>(),
                );
            }
        }
        let role = |resolution: &'_ Resolution| {
            resolution
                .entry(key)
                .filter(|entry| entry.is_tag())
                .map(|entry| entry.role.clone())
        };
        let roles: Vec<Option<Role>> = objects
            .iter()
            .map(|(_, resolution)| role(resolution))
            .collect();
        let left_by = |value: Option<&Tag>| -> Vec<usize> {
            let accepts = |index: usize| match &roles[index] {
                Some(Role::TagIn(tags)) => value.is_some_and(|value| tags.contains(value)),
                Some(Role::TagNotIn(tags)) => value.is_none_or(|value| !tags.contains(value)),
                _ => false,
            };
            let is_known = (0..objects.len()).any(accepts);
            let is_fallback = |resolution: &Resolution| {
                resolution.takes(key)
                    || !(is_known || resolution.absent.iter().any(|absent| absent == key))
            };
            (0..objects.len())
                .filter(|&index| {
                    accepts(index) || (roles[index].is_none() && is_fallback(objects[index].1))
                })
                .collect()
        };
        let mut known: HashMap<Vec<usize>, BlockId> = HashMap::new();
        let mut go_on = |solver: &mut Self, left: Vec<usize>, failure: Instr| match left.is_empty()
        {
            true => solver.code.block_of([failure]),
            false => *known.entry(left).or_insert_with_key(|left| {
                solver.aside(|solver| {
                    solver.code.push(Instr::SourceRestore);
                    solver.by_tags(
                        &left
                            .iter()
                            .map(|&index| objects[index])
                            .collect::<Vec<Object<'_>>>(),
                        &[scanned, &[key]].concat(),
                    );
                })
            }),
        };
        let is_first_key = |(_, resolution): &Object<'_>| {
            resolution
                .entries
                .first()
                .is_some_and(|first| first.is_tag() && first.names[0] == key)
        };
        let may_be_array = objects
            .iter()
            .any(|(_, resolution)| !resolution.is_flattened);
        let start = if may_be_array && objects.iter().all(is_first_key) {
            self.lowering.record([key.to_owned()].iter())
        } else {
            expect(TokenKind::ObjectStart)
        };
        self.code.extend([Instr::SourceSave, start]);
        let failure = self.lowering.missing(key);
        let without_tag = go_on(
            self,
            (0..objects.len())
                .filter(|&index| roles[index].is_none())
                .collect(),
            failure,
        );
        let head = self.code.each_key(without_tag);
        let found = self.lowering.key_arm(self.code, [key]);
        self.code
            .extend([Instr::SkipValue, Instr::Jump { to: head }]);
        self.code.at(found);
        let note = format!(
            "expected one of {}",
            listed(values.iter().map(|value| value.to_text()))
        );
        let unknown = self
            .lowering
            .tables
            .failure("decode-unknown-variant", &note);
        // Where a candidate has no tag, the key may hold anything.
        if roles.contains(&None) {
            let otherwise = go_on(
                self,
                left_by(None)
                    .into_iter()
                    .filter(|&index| roles[index].is_none())
                    .collect(),
                unknown.clone(),
            );
            self.code.push(Instr::PeekToken);
            self.code.test(|then| Instr::MatchToken {
                kind: TokenKind::Scalar,
                then,
                otherwise,
            });
        }
        self.code.push(expect(TokenKind::Scalar));
        let are_names = values.iter().all(|value| matches!(value, Tag::Text(_)));
        for value in values {
            let then = go_on(self, left_by(Some(value)), unknown.clone());
            self.code
                .if_holds(self.lowering.tables.token_is(value), then);
        }
        let mut left = left_by(None);
        // Among names, `other` stands for another name, and not for a number.
        if are_names && left.iter().any(|&index| roles[index].is_some()) {
            let then = go_on(self, left.clone(), unknown.clone());
            self.code
                .if_holds(self.lowering.scalar_fits(ScalarKind::Cow), then);
            left.retain(|&index| roles[index].is_none());
        }
        let otherwise = go_on(self, left, unknown);
        self.code.jump(otherwise);
    }

    fn by_keys(&mut self, objects: &[Object<'_>]) {
        let candidates: Vec<&Candidate> = objects.iter().map(|&(candidate, _)| candidate).collect();
        if candidates.is_empty() {
            let failure = self.no_match(&[]);
            return self.code.extend([Instr::PeekToken, failure]);
        }
        self.warn_of_order(objects);
        self.start(&candidates, |solver| {
            let failure = solver.no_match(&candidates);
            let none = solver.code.block_of([failure]);
            solver.narrow_by_keys(objects, none);
            solver.break_tie(objects, none);
        });
    }

    /// One pass over the keys, which stops as soon as one candidate is left.
    fn narrow_by_keys(&mut self, objects: &[Object<'_>], none: BlockId) {
        let mask = |keeps: &dyn Fn(&Resolution) -> bool| {
            Mask::of((0..objects.len()).filter(|&index| keeps(objects[index].1)))
        };
        let everyone = mask(&|_| true);
        let narrowing = |masks: &[Mask]| -> Vec<Mask> {
            masks
                .iter()
                .filter(|&mask| *mask != everyone && mask.bit_length() > 0)
                .cloned()
                .collect()
        };
        self.code
            .extend([Instr::SourceSave, expect(TokenKind::ObjectStart)]);
        let tie = self.code.block_of([Instr::SourceRestore]);
        let head = self.code.each_key(tie);
        let skip = self
            .code
            .block_of([Instr::SkipValue, Instr::Jump { to: head }]);
        let cases = (0..)
            .zip(objects)
            .map(|(case, (candidate, _))| {
                (
                    case,
                    self.code.block_of([
                        Instr::SourceRestore,
                        Instr::Jump {
                            to: candidate.block,
                        },
                    ]),
                )
            })
            .collect();
        let check = self.code.block_of([Instr::CandDispatch {
            cases,
            ambiguous: skip,
            none,
        }]);
        let mut arms: HashMap<Vec<Mask>, BlockId> = HashMap::from([(Vec::new(), skip)]);
        let mut arm = |code: &mut Code, masks: Vec<Mask>| {
            *arms.entry(masks).or_insert_with_key(|masks| {
                code.block_of(
                    masks
                        .iter()
                        .map(|keep| Instr::CandPrefer { keep: keep.clone() })
                        .chain([Instr::Jump { to: check }]),
                )
            })
        };
        let mut seen = std::collections::HashSet::new();
        for key in objects
            .iter()
            .flat_map(|(_, resolution)| resolution.keys())
            .filter(|&key| seen.insert(key))
        {
            let masks = [
                mask(&|resolution| resolution.takes(key)),
                mask(&|resolution| resolution.takes(key) || !resolution.refuses_unknown()),
            ];
            let then = arm(self.code, narrowing(&masks));
            self.code.if_key(self.lowering.tables.string(key), then);
        }
        let unknown = arm(
            self.code,
            narrowing(&[mask(&|resolution| !resolution.refuses_unknown())]),
        );
        self.code.jump(unknown);
        self.code.at(tie);
    }

    /// After the last key: required keys decide, and then values.
    fn break_tie(&mut self, objects: &[Object<'_>], none: BlockId) {
        let targets: Vec<BlockId> = objects
            .iter()
            .map(|(candidate, _)| candidate.block)
            .collect();
        // A candidate that has its required keys is still tied only with those that take them all.
        let could_tie = |own: usize, other: usize| {
            let mut required = objects[own]
                .1
                .entries
                .iter()
                .filter(|entry| entry.is_required);
            own != other
                && required.all(|entry| entry.names.iter().any(|name| objects[other].1.takes(name)))
        };
        let is_viable: Vec<bool> = (0..objects.len())
            .map(|own| (0..objects.len()).any(|other| could_tie(own, other)))
            .collect();
        self.code.push(Instr::CandKey {
            keep: Mask::of((0..objects.len()).filter(|&index| is_viable[index])),
        });
        let (mut for_keys, mut for_values) = (Vec::new(), Vec::new());
        for (own, &(candidate, resolution)) in objects.iter().enumerate() {
            let rivals = |is_tied: &dyn Fn(usize) -> bool| -> Vec<usize> {
                let is_rival = |other: usize| {
                    is_viable[own] && is_viable[other] && targets[other] != targets[own]
                };
                (0..objects.len())
                    .filter(|&other| is_rival(other) && is_tied(other))
                    .collect()
            };
            let demands = |rivals: &[usize]| {
                let rivals: Vec<&Resolution> =
                    rivals.iter().map(|&rival| objects[rival].1).collect();
                Demands::against(resolution, &rivals, self.lowering)
            };
            // Even where it lacks a required key, it can be tied with a rival that lacks none.
            let (mut keys, _) = demands(&rivals(&|other| {
                could_tie(own, other) || could_tie(other, own)
            }));
            // A key that all of them lack must not pass for a tie.
            if self.ties_fail && is_viable[own] {
                (keys, _) = Demands::against(resolution, &[&Resolution::default()], self.lowering);
            }
            let rivals = rivals(&|other| could_tie(own, other));
            let (_, values) = demands(&rivals);
            let is_exact =
                || values.is_exact(self.lowering) && !self.lowering.converts_other_keys(resolution);
            if let Some(&later) = rivals
                .iter()
                .find(|&&rival| rival > own)
                .filter(|_| !is_exact())
            {
                self.warn_of_foreign(candidate, objects[later].0);
            }
            let mut probe = |demands: Demands| {
                (!demands.is_empty()).then(|| self.lowering.proc(self.ty, Job::FitsObject(demands)))
            };
            for_keys.push(probe(keys));
            for_values.push(probe(values));
        }
        for probes in [for_keys, for_values]
            .into_iter()
            .filter(|probes| probes.iter().any(Option::is_some))
        {
            self.dispatch(&targets, none);
            self.probe(probes);
        }
    }
}
