//! An enum with untagged variants: the kind of the value decides first.

use super::{Candidate, Left, Rule, Solver, Way, all_but, keys_in_words, numbered};
use crate::diagnostic::{Diagnostic, quoted};
use crate::vmir::lower::builder::{Code, field, variant};
use crate::vmir::lower::decode::{END, STAGE, expect};
use crate::vmir::lower::forms::{FirstItem, Forms, ScalarTest};
use crate::vmir::lower::resolution::{Placement, Resolution};
use crate::vmir::lower::{Job, Lowering};
use crate::vmir::program::{BlockId, Instr, PathSegment, TokenKind};
use crate::vmir::shape::{Enum, Product, Style, TypeId};
use std::rc::Rc;

/// A newtype variant's struct of at most this many keys gets a copy of its code, so that it can be guessed.
const MAX_COPIED_KEYS: usize = 8;

/// What can come first in an array.
const ITEM_KINDS: [TokenKind; 5] = [
    TokenKind::ObjectStart,
    TokenKind::Scalar,
    TokenKind::ArrayStart,
    TokenKind::Null,
    TokenKind::ArrayEnd,
];

impl<'a> Lowering<'a> {
    pub(in crate::vmir::lower) fn solve_untagged(
        &mut self,
        code: &mut Code,
        ty: TypeId,
        choice: &'a Enum,
    ) -> Result<(), Diagnostic> {
        let mut candidates = Vec::from_iter(self.tagged_candidate(ty, choice)?);
        for (index, member) in choice.variants.iter().enumerate() {
            if member.wire.untagged && !member.wire.skip {
                candidates.push(self.untagged_candidate(ty, choice, index)?);
            }
        }
        let mut solver = Solver::new(self, code, ty, Rule::of(choice.wire.ties_fail));
        solver.expecting = choice.wire.expecting.as_deref();
        if solver.rule == Rule::FirstMatch {
            solver.prepare_guesses(&mut candidates, |lowering, index| {
                lowering.copy_of_newtype(ty, choice, index)
            });
        }
        solver.by_kind(&Vec::from_iter(&candidates))
    }

    /// All the variants that have a tag, which serde tries as one.
    fn tagged_candidate(&self, ty: TypeId, choice: &Enum) -> Result<Option<Candidate>, Diagnostic> {
        let mut forms = Forms::default();
        let mut names = Vec::new();
        let mut reasons = Vec::new();
        let mut is_recursive = false;
        for (index, member) in choice.tagged_variants() {
            let own = self.variant_forms((ty, choice), index, &mut vec![ty])?;
            let takes = match own.objects.first().filter(|_| own.scalars.is_empty()) {
                Some(way) => keys_in_words(way),
                None => format!(
                    "takes the string {}",
                    quoted(&member.wire.tags[0].to_text())
                ),
            };
            names.push(member.name.as_str());
            reasons.push(format!("`{}` {takes}", member.name));
            is_recursive |= self.shape.reached(member.ty).contains(&ty);
            forms.add(own);
        }
        Ok((!names.is_empty()).then(|| Candidate {
            name: names.join(" or "),
            reason: reasons.join("; "),
            job: Job::Tagged,
            forms,
            payload: None,
            is_recursive,
        }))
    }

    fn untagged_candidate(
        &self,
        ty: TypeId,
        choice: &Enum,
        index: usize,
    ) -> Result<Candidate, Diagnostic> {
        let member = &choice.variants[index];
        let forms = self.variant_forms((ty, choice), index, &mut vec![ty])?;
        let payload = self.shape.product(member.ty);
        let has_named_fields = payload.is_some_and(|payload| payload.style == Style::Named);
        let job = match &forms.objects[..] {
            [only] if has_named_fields && !only.has_selector() => Job::Object(Rc::clone(only)),
            _ => Job::Variant(index),
        };
        let takes = payload.map_or_else(String::new, |payload| self.in_words(payload, &forms));
        Ok(Candidate {
            name: member.name.clone(),
            reason: format!("`{}` {takes}", member.name),
            job,
            forms,
            payload: Some(member.ty),
            is_recursive: self.shape.reached(member.ty).contains(&ty),
        })
    }

    fn in_words(&self, payload: &Product, forms: &Forms) -> String {
        let types: Vec<&str> = payload
            .written_fields()
            .map(|(_, field)| self.shape[field.edge.ty].name.as_str())
            .collect();
        match (&forms.objects[..], &types[..]) {
            ([only], _) if !only.has_rest() => keys_in_words(only),
            (_, []) => "takes null".to_owned(),
            (_, [only]) if payload.wire.transparent => format!("takes {only}"),
            _ => format!("takes [{}]", types.join(", ")),
        }
    }

    /// The resolution of a variant that holds a small, plain struct.
    fn copy_of_newtype(&self, ty: TypeId, choice: &Enum, index: usize) -> Option<Resolution> {
        let (_, inner) = self.shape.product(choice.variants[index].ty)?.wrapped()?;
        let inner = self.shape.product(inner)?;
        let is_plain = inner.style == Style::Named
            && !inner.wire.transparent
            && inner.wire.tag.is_none()
            && inner.has_plain_keys()
            && inner.fields.len() <= MAX_COPIED_KEYS;
        if !is_plain {
            return None;
        }
        self.variant_ways((ty, choice), index, &[], Placement::Whole)
            .ok()?
            .pop()
    }
}

fn those<'c>(candidates: &[&'c Candidate], test: impl Fn(&Forms) -> bool) -> Vec<&'c Candidate> {
    let passing = candidates.iter().filter(|candidate| test(&candidate.forms));
    passing.copied().collect()
}

impl Solver<'_, '_> {
    fn by_kind(&mut self, all: &[&Candidate]) -> Result<(), Diagnostic> {
        let no_match = self.no_match(all);
        self.code.push(Instr::PeekToken);

        let objects = those(all, |forms| !forms.objects.is_empty());
        self.on_token(TokenKind::ObjectStart, &objects, |solver| {
            match solver.rule {
                Rule::FirstMatch => solver.by_keys(&objects, &[]),
                Rule::OnlyMatch => {
                    let ways: Vec<Way<'_>> =
                        objects.iter().flat_map(|object| object.ways()).collect();
                    solver.by_tags(&ways, &[]);
                }
            }
        });

        let scalars = those(all, |forms| !forms.scalars.is_empty());
        self.on_token(TokenKind::Scalar, &scalars, |solver| {
            solver.by_scalar(&scalars, no_match.clone());
        });

        let mut nulls = those(all, |forms| forms.null);
        let sure = nulls.iter().position(|null| !null.forms.may_refuse_scalars);
        if let (Some(sure), Rule::FirstMatch) = (sure, self.rule) {
            nulls.truncate(sure + 1);
        }
        self.on_token(TokenKind::Null, &nulls, |solver| solver.among(&nulls));

        let mut arrays = those(all, |forms| {
            forms.array || (forms.takes_arrays() && self.rule == Rule::FirstMatch)
        });
        let read = arrays.len();
        let others = those(all, |forms| {
            forms.is_written_as_array || forms.takes_arrays()
        });
        for other in others {
            if arrays.iter().all(|known| known.job != other.job) {
                arrays.push(other);
            }
        }
        if arrays.len() > read {
            let then = self.aside(|solver| solver.among_arrays(&arrays));
            let otherwise = self.code.block();
            self.code.unless_token(TokenKind::ArrayStart, otherwise);
            self.lowering.if_lenient_messagepack(self.code, then);
            self.code.jump(otherwise);
            self.code.at(otherwise);
        }
        let arrays = &arrays[..read];
        let takers = self.takers_of_first_items(arrays)?;
        self.on_token(TokenKind::ArrayStart, arrays, |solver| {
            solver.by_first_item(arrays, &takers)
        });

        self.code.push(no_match);
        Ok(())
    }

    fn on_token(&mut self, kind: TokenKind, takers: &[&Candidate], inside: impl FnOnce(&mut Self)) {
        if !takers.is_empty() {
            let then = self.aside(inside);
            self.code.if_token(kind, then);
        }
    }

    /// Decides without looking at the value.
    pub(super) fn among(&mut self, candidates: &[&Candidate]) {
        match candidates {
            [only] => self.finish_as(only),
            _ => self.break_tie(candidates, Left::All),
        }
    }

    fn by_scalar(&mut self, candidates: &[&Candidate], no_match: Instr) {
        if let [only] = candidates
            && only.job != Job::Tagged
        {
            return self.finish_as(only);
        }
        let is_sure = |candidate: &&Candidate| !candidate.forms.may_refuse_scalars;
        if self.rule == Rule::FirstMatch && candidates.iter().all(is_sure) {
            return self.by_first_fitting_scalar(candidates, no_match);
        }
        self.start_mask(candidates.len());
        self.code
            .extend([Instr::SourceSave, expect(TokenKind::Scalar)]);
        for (id, candidate) in numbered(candidates) {
            if !candidate.forms.scalars.contains(&ScalarTest::Any) {
                let next = self.code.block();
                self.lowering
                    .if_scalar_passes(self.code, &candidate.forms.scalars, next);
                let keep = all_but(candidates.len(), id);
                self.code
                    .extend([Instr::CandKey { keep }, Instr::Jump { to: next }]);
                self.code.at(next);
            }
        }
        // Failing before the restore lets the error quote the token.
        let none = self.code.block_of([no_match.clone()]);
        let some = self.code.block();
        self.dispatch(vec![some; candidates.len()], none);
        self.code.jump(some);
        self.code.at(some);
        self.code.push(Instr::SourceRestore);
        let none = self.code.block_of([no_match]);
        self.settle(candidates, none);
    }

    /// Where a scalar that passes a candidate's tests is sure to decode, the first such is the one.
    fn by_first_fitting_scalar(&mut self, candidates: &[&Candidate], no_match: Instr) {
        let routes: Option<Vec<Vec<PathSegment>>> = candidates
            .iter()
            .map(|candidate| self.route_to_scalar(candidate))
            .collect();
        if routes.is_none() {
            self.code.push(Instr::SourceSave);
        }
        self.code.push(expect(TokenKind::Scalar));
        for (index, candidate) in candidates.iter().enumerate() {
            let then = self.aside(|solver| match &routes {
                Some(routes) => {
                    solver.code.push(STAGE);
                    solver
                        .code
                        .within(&routes[index], |code| code.push(Instr::BuildSetImm));
                    solver.code.extend(END);
                }
                None => {
                    solver.code.push(Instr::SourceRestore);
                    solver.finish_as(candidate);
                }
            });
            self.lowering
                .if_scalar_passes(self.code, &candidate.forms.scalars, then);
        }
        self.code.push(no_match);
    }

    /// The way to a variant's one field, if the token itself can set that.
    fn route_to_scalar(&self, candidate: &Candidate) -> Option<Vec<PathSegment>> {
        let Job::Variant(index) = candidate.job else {
            return None;
        };
        let shape = self.lowering.shape;
        let (position, inner) = shape.product(candidate.payload?)?.wrapped()?;
        shape
            .scalar(inner)
            .map(|_| [variant(index), field(position)].concat())
    }

    /// For each of [`ITEM_KINDS`], the candidates whose array can start so.
    fn takers_of_first_items<'c>(
        &self,
        candidates: &[&'c Candidate],
    ) -> Result<Vec<Vec<&'c Candidate>>, Diagnostic> {
        let mut takers = vec![Vec::new(); ITEM_KINDS.len()];
        for (kind, takers) in ITEM_KINDS.into_iter().zip(&mut takers) {
            for &candidate in candidates {
                let mut is_taken = false;
                for first in &candidate.forms.first_items {
                    is_taken |= match *first {
                        FirstItem::None => kind == TokenKind::ArrayEnd,
                        FirstItem::Any => kind != TokenKind::ArrayEnd,
                        FirstItem::Of(item) => self.lowering.forms(item)?.may_start_with(kind),
                    };
                }
                if is_taken {
                    takers.push(candidate);
                }
            }
        }
        Ok(takers)
    }

    /// serde reads a struct from an array too. The first item mostly tells it from a list.
    fn by_first_item(&mut self, candidates: &[&Candidate], takers: &[Vec<&Candidate>]) {
        let narrows = |takers: &Vec<&Candidate>| (1..candidates.len()).contains(&takers.len());
        if !takers.iter().any(narrows) {
            return self.among_arrays(candidates);
        }
        self.code.extend([
            Instr::SourceSave,
            expect(TokenKind::ArrayStart),
            Instr::PeekToken,
        ]);
        let mut written: Vec<(Vec<&Job>, BlockId)> = Vec::new();
        for (kind, takers) in ITEM_KINDS
            .into_iter()
            .zip(takers)
            .filter(|(_, takers)| narrows(takers))
        {
            let jobs: Vec<&Job> = takers.iter().map(|taker| &taker.job).collect();
            let known = written
                .iter()
                .find(|(known, _)| *known == jobs)
                .map(|&(_, block)| block);
            let then = known.unwrap_or_else(|| {
                self.aside(|solver| {
                    solver.code.push(Instr::SourceRestore);
                    solver.among_arrays(takers);
                })
            });
            written.push((jobs, then));
            self.code.if_token(kind, then);
        }
        self.code.push(Instr::SourceRestore);
        self.among_arrays(candidates);
    }

    fn among_arrays(&mut self, candidates: &[&Candidate]) {
        let lists = candidates
            .iter()
            .copied()
            .filter(|candidate| candidate.forms.array);
        if candidates.len() == 1 || !self.needs_probes(lists) {
            return self.among(candidates);
        }
        let probes: Vec<_> = candidates
            .iter()
            .map(|candidate| Some(self.lowering.proc(candidate.payload?, Job::Fits)))
            .collect();
        self.start_mask(candidates.len());
        self.probe(&probes);
        let no_match = self.no_match(candidates);
        let none = self.code.block_of([no_match]);
        self.settle(candidates, none);
    }
}
