//! Choosing a variant where no name comes first: `untagged`, `tag` and `flatten`.
//!
//! serde copies the value into a tree and tries each variant on it in turn. We must give the same
//! answer without the copy, and seldom decode twice. So code that only reads removes the
//! candidates that are sure to fail. If one is left it is decoded like any other value; if several
//! are, they are attempted in their order.
//!
//! ```text
//! #[serde(untagged)]
//! enum Reply { Failed { error: Fault, id: u8 }, Done { result: Option<u8>, id: u8 }, Code(u8) }
//! ```
//!
//! | Input | What happens |
//! | --- | --- |
//! | `7` | Only `Code` takes a scalar |
//! | `{"id":1}` | `Failed` lacks `error`, so only `Done` is left |
//! | `{"result":5,"id":1}` | Only `Done` has `result`, so it is guessed there and then. It meets no `error`, so the guess stands |
//! | `{"result":5,"error":null,"id":1}` | The guess gives up at `error`. Both are left; `Failed` is attempted and fails, and `Done` fits |
//!
//! An attempt is *strict*: it takes only what serde takes from its tree, or else it could take the
//! document of a later variant. If all fail, they are attempted again leniently.
//!
//! Under `#[facet]` nothing is attempted: keys and values decide, and a tie is an error.
//!
//! [`untagged`] sorts by the kind of value, [`tags`] by tags, and [`keys`] or [`facet`] by keys.
//! [`fits`] writes the probes that look inside values.

mod facet;
mod fits;
mod keys;
mod tags;
mod untagged;

pub(super) use fits::Demands;

use super::builder::{Code, listed};
use super::forms::Forms;
use super::resolution::Resolution;
use super::{Job, Lowering};
use crate::vmir::program::{AttemptMode, BlockId, Instr, Mask, PathSegment, ProcId};
use crate::vmir::shape::{Kind, TypeId};
use std::collections::HashMap;
use std::rc::Rc;

/// One way to decode the value: a variant, all the tagged variants, or a choice of flattened ones.
#[derive(Clone)]
struct Candidate {
    name: String,
    /// What it takes or needs, for the error when none fits.
    reason: String,
    /// Decodes the value as this candidate, from its start.
    job: Job,
    forms: Forms,
    /// The type of an untagged variant's data.
    payload: Option<TypeId>,
    /// Whether it can hold the type that is being solved. Decoding such a candidate twice would
    /// double the work at each level.
    is_recursive: bool,
}

/// A candidate's place among those that are in the running, and so its bit in the mask.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct CandidateId(usize);

/// One way in which a candidate fills an object.
#[derive(Clone, Copy)]
struct Way<'c> {
    candidate: &'c Candidate,
    resolution: &'c Resolution,
}

/// What decides among several candidates that are left.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Rule {
    /// serde's: the first that decodes.
    FirstMatch,
    /// facet's: it is an error.
    OnlyMatch,
}

/// Writes the procedure that chooses for one type.
struct Solver<'s, 'a> {
    lowering: &'s mut Lowering<'a>,
    code: &'s mut Code,
    ty: TypeId,
    rule: Rule,
    expecting: Option<&'s str>,
    /// For each job, the block that does it and returns.
    endings: HashMap<Job, BlockId>,
}

impl Lowering<'_> {
    /// Decodes an object of type `ty` in one of these ways.
    pub(super) fn solve_object(&mut self, code: &mut Code, ty: TypeId, ways: Vec<Resolution>) {
        let is_facet = ways
            .iter()
            .flat_map(|way| &way.choices)
            .any(|route| self.is_facet_variant(ty, route));
        let is_recursive = ways.len() > 1 && self.holds_itself(ty);
        let candidate = |way: Resolution| {
            let name = way.variants.join(" + ");
            let reason = format!("`{name}` {}", keys_in_words(&way));
            let forms = Forms::of_objects([way]);
            Candidate {
                name,
                reason,
                job: Job::Object(Rc::clone(&forms.objects[0])),
                forms,
                payload: None,
                is_recursive,
            }
        };
        let candidates: Vec<Candidate> = ways.into_iter().map(candidate).collect();
        let ways: Vec<Way<'_>> = candidates.iter().flat_map(Candidate::ways).collect();
        Solver::new(self, code, ty, Rule::of(is_facet)).by_tags(&ways, &[]);
    }

    fn is_facet_variant(&self, ty: TypeId, route: &[PathSegment]) -> bool {
        let descents = self
            .shape
            .follow(ty, &route[..route.len() - 1])
            .unwrap_or_default();
        let choice = descents.last().map_or(ty, |descent| descent.ty);
        matches!(&self.shape[choice].kind, Kind::Enum(choice) if choice.wire.ties_fail)
    }

    fn holds_itself(&self, ty: TypeId) -> bool {
        let parts: Vec<TypeId> = match &self.shape[ty].kind {
            Kind::Product(product) => product
                .written_fields()
                .map(|(_, field)| field.edge.ty)
                .collect(),
            Kind::Enum(choice) => choice.variants.iter().map(|variant| variant.ty).collect(),
            _ => Vec::new(),
        };
        parts
            .into_iter()
            .any(|part| self.shape.reached(part).contains(&ty))
    }
}

fn keys_in_words(resolution: &Resolution) -> String {
    match listed(resolution.expected_keys()).as_str() {
        "" => "takes an object".to_owned(),
        keys => format!("needs {keys}"),
    }
}

impl Rule {
    fn of(is_facet: bool) -> Self {
        if is_facet {
            Self::OnlyMatch
        } else {
            Self::FirstMatch
        }
    }
}

impl Candidate {
    fn ways(&self) -> impl Iterator<Item = Way<'_>> {
        self.forms.objects.iter().map(|resolution| Way {
            candidate: self,
            resolution,
        })
    }
}

fn numbered<T>(candidates: &[T]) -> impl DoubleEndedIterator<Item = (CandidateId, &T)> {
    let indexed = candidates.iter().enumerate();
    indexed.map(|(index, candidate)| (CandidateId(index), candidate))
}

/// The mask of the candidates that pass a test.
fn mask_of<T>(candidates: &[T], keeps: impl Fn(&T) -> bool) -> Mask {
    Mask::of((0..candidates.len()).filter(|&index| keeps(&candidates[index])))
}

fn all_but(count: usize, CandidateId(left_out): CandidateId) -> Mask {
    Mask::of((0..count).filter(|&candidate| candidate != left_out))
}

impl<'s, 'a> Solver<'s, 'a> {
    fn new(lowering: &'s mut Lowering<'a>, code: &'s mut Code, ty: TypeId, rule: Rule) -> Self {
        Self {
            lowering,
            code,
            ty,
            rule,
            expecting: None,
            endings: HashMap::new(),
        }
    }

    /// Writes `inside` in a block of its own, and returns that.
    fn aside(&mut self, inside: impl FnOnce(&mut Self)) -> BlockId {
        let here = self.code.current();
        let block = self.code.block();
        self.code.at(block);
        inside(self);
        self.code.at(here);
        block
    }

    /// The block that decodes the value by this job, and returns.
    fn ending(&mut self, job: &Job) -> BlockId {
        if let Some(&block) = self.endings.get(job) {
            return block;
        }
        let block = self.aside(|solver| match *job {
            Job::Variant(index) => solver
                .lowering
                .decode_variant(solver.code, solver.ty, index),
            _ => {
                solver.lowering.call(solver.code, solver.ty, job.clone());
                solver.code.push(Instr::Ret);
            }
        });
        self.endings.insert(job.clone(), block);
        block
    }

    fn finish_as(&mut self, candidate: &Candidate) {
        let ending = self.ending(&candidate.job);
        self.code.jump(ending);
    }

    fn no_match(&mut self, candidates: &[&Candidate]) -> Instr {
        let mut reasons: Vec<&str> = candidates
            .iter()
            .map(|candidate| &*candidate.reason)
            .collect();
        reasons.dedup();
        let note = match self.expecting {
            Some(expecting) => format!("expected {expecting}"),
            None => reasons.join("; "),
        };
        let ways = candidates.iter().flat_map(|candidate| candidate.ways());
        let mut keys: Vec<&String> = Vec::new();
        for key in ways.flat_map(|way| way.resolution.expected_keys()) {
            if !keys.contains(&key) {
                keys.push(key);
            }
        }
        self.lowering
            .tables
            .failure_among("decode-no-match", &note, keys)
    }

    /// Starts a mask with every candidate in it.
    fn start_mask(&mut self, count: usize) {
        self.code.push(Instr::CandInit {
            mask: Mask::of(0..count),
        });
    }

    /// Goes to the target of the one candidate that is left, or on if there are several.
    fn dispatch(&mut self, targets: Vec<BlockId>, none: BlockId) {
        self.code.test(|ambiguous| Instr::CandDispatch {
            cases: (0..).zip(targets).collect(),
            ambiguous,
            none,
        });
    }

    /// Finishes if the mask has one candidate left, with the source at the value's start.
    fn finish_if_sole(&mut self, candidates: &[&Candidate], none: BlockId) {
        let endings = candidates
            .iter()
            .map(|candidate| self.ending(&candidate.job));
        let endings = endings.collect();
        self.dispatch(endings, none);
    }

    /// Decides among those that the mask has left, with the source at the value's start.
    fn settle(&mut self, candidates: &[&Candidate], none: BlockId) {
        self.finish_if_sole(candidates, none);
        self.break_tie(candidates, Left::InMask);
    }

    fn break_tie(&mut self, candidates: &[&Candidate], left: Left) {
        if self.rule == Rule::OnlyMatch {
            let names = listed(candidates.iter().map(|candidate| &candidate.name));
            let note = format!("more than one of {names} fits");
            return self
                .code
                .push(self.lowering.tables.failure("decode-ambiguous", &note));
        }
        let done = self.code.block_of([Instr::Ret]);
        let failed = self.code.block_of([Instr::FailClosest]);
        self.attempt_each(candidates, left, AttemptMode::Strict, done);
        self.code.if_holds(self.lowering.tables.is_strict(), failed);
        self.attempt_each(candidates, left, AttemptMode::Lenient, done);
        self.code.jump(failed);
    }

    fn attempt_each(
        &mut self,
        candidates: &[&Candidate],
        left: Left,
        mode: AttemptMode,
        done: BlockId,
    ) {
        for (CandidateId(index), candidate) in numbered(candidates) {
            let proc = self.lowering.proc(self.ty, candidate.job.clone());
            let next = self.code.block();
            if left == Left::InMask {
                self.code.test(|then| Instr::CandHas {
                    index: index as u32,
                    then,
                    otherwise: next,
                });
            }
            self.code.push(Instr::Attempt {
                proc,
                mode: mode as u32,
                then: done,
                otherwise: next,
            });
            self.code.at(next);
        }
    }

    /// Whether values must be probed: under facet's rule, or where attempts could take exponential time.
    fn needs_probes<'c>(&self, candidates: impl Iterator<Item = &'c Candidate>) -> bool {
        self.rule == Rule::OnlyMatch
            || candidates
                .filter(|candidate| candidate.is_recursive)
                .count()
                > 1
    }

    fn probe_for(&mut self, demands: Demands) -> Option<ProcId> {
        (!demands.is_empty()).then(|| self.lowering.proc(self.ty, Job::FitsObject(demands)))
    }

    /// Runs each candidate's probe. A probe never removes the last candidate, and the last declared
    /// goes first, so that of several misfits the first remains to say what is wrong.
    fn probe(&mut self, probes: &[Option<ProcId>]) {
        for (id, proc) in numbered(probes).rev() {
            if let Some(proc) = *proc {
                let keep = all_but(probes.len(), id);
                let probe = Instr::CandProbe { proc, keep };
                self.code
                    .extend([Instr::SourceSave, probe, Instr::SourceRestore]);
            }
        }
    }
}

/// Which candidates are still in the running.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Left {
    All,
    InMask,
}
