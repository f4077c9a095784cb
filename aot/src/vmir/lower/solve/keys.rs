//! serde's rule for objects: one pass over the keys removes the candidates that lack a required one,
//! or that deny one.
//!
//! That takes the whole object, since an earlier candidate's keys may come last. So at a key that
//! only one candidate has, that one is *guessed*: it is attempted at once, and gives up if it meets
//! a key that an earlier candidate needs. If it meets none, all those before it would have failed.

use super::tags::Selector;
use super::{Candidate, CandidateId, Demands, Left, Solver, mask_of, numbered};
use crate::vmir::lower::builder::Mark;
use crate::vmir::lower::decode::expect;
use crate::vmir::lower::resolution::{ArrayForm, Resolution};
use crate::vmir::lower::{Job, Lowering};
use crate::vmir::program::{AttemptMode, BlockId, Instr, Mask, TokenKind};
use std::collections::HashMap;
use std::rc::Rc;

/// Beyond this many ways of one object, few keys belong to only one, and none is guessed.
const MAX_GUESSED: usize = 256;

/// Keys of which at least one must be there: a key and its aliases, or the names of variants.
type Need<'r> = Vec<&'r str>;

impl Candidate {
    fn names(&self, key: &str) -> bool {
        self.forms
            .objects
            .iter()
            .any(|way| way.entry(key).is_some())
    }

    fn denies_unknown(&self) -> bool {
        self.forms.objects.iter().all(|way| way.refuses_unknown())
    }

    /// Whether the key belongs to a flattened part that it leaves out.
    fn lacks(&self, key: &str) -> bool {
        self.forms
            .objects
            .iter()
            .all(|way| !way.takes(key) && way.lacks(key))
    }

    /// What an object must have for any of its ways.
    fn needs(&self) -> Vec<Need<'_>> {
        fn required(way: &Resolution) -> impl Iterator<Item = Need<'_>> {
            let entries = way.entries.iter().filter(|entry| entry.is_required());
            entries.map(|entry| entry.names.iter().map(String::as_str).collect())
        }
        let ways = &self.forms.objects;
        let is_common =
            |need: &Need<'_>| ways.iter().all(|way| required(way).any(|own| own == *need));
        let common: Vec<Need<'_>> = ways
            .iter()
            .take(1)
            .flat_map(|way| required(way))
            .filter(is_common)
            .collect();
        if !common.is_empty() {
            return common;
        }
        let firsts: Option<Vec<Need<'_>>> = ways.iter().map(|way| required(way).next()).collect();
        Vec::from_iter(firsts.map(|firsts| firsts.concat()))
    }
}

/// The keys that a guess at `candidate` must not meet, if some can stand for all `earlier` ones.
fn rival_keys(candidate: &Candidate, earlier: &[&Candidate]) -> Option<Vec<String>> {
    let mut keys: Vec<String> = Vec::new();
    // One that denies unknown keys fails at the key that prompts the guess.
    for rival in earlier.iter().filter(|rival| !rival.denies_unknown()) {
        let mut needs = rival.needs();
        needs.retain(|need| !need.iter().any(|key| candidate.names(key)));
        let is_covered =
            |need: &Need<'_>| need.iter().all(|key| keys.iter().any(|known| known == key));
        if !needs.iter().any(is_covered) {
            keys.extend(needs.first()?.iter().map(|&key| key.to_owned()));
        }
    }
    if candidate.denies_unknown() {
        keys.clear();
    }
    keys.sort();
    keys.dedup();
    Some(keys)
}

/// Whether a guess at the candidate is right whenever it succeeds, and is worth making.
fn can_guess(candidate: &Candidate, earlier: &[&Candidate]) -> bool {
    let watched = match &candidate.job {
        Job::Object(way) => &way.rival_keys[..],
        _ => &[],
    };
    !candidate.is_recursive && rival_keys(candidate, earlier).is_some_and(|keys| keys == watched)
}

/// The one candidate that has the key.
fn sole_owner(candidates: &[&Candidate], key: &str) -> Option<CandidateId> {
    let mut owners = numbered(candidates).filter(|(_, candidate)| candidate.names(key));
    let (id, _) = owners.next()?;
    owners.next().is_none().then_some(id)
}

/// What to do on meeting a key.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
struct Reaction {
    /// The needs that it meets, by their places.
    meets: Vec<usize>,
    /// The candidates that do not deny it, unless that is all or none.
    allowed_by: Option<Mask>,
    /// The candidates that do not leave out its flattened part, likewise.
    present_in: Option<Mask>,
    owner: Option<CandidateId>,
}

/// The pass over one object's keys.
struct Scan<'c> {
    candidates: &'c [&'c Candidate],
    /// What some candidates need and others do not, each with those that can do without it.
    needs: Vec<(Need<'c>, Mask)>,
}

impl<'c> Scan<'c> {
    fn new(candidates: &'c [&'c Candidate], searched: &[Selector<'_>]) -> Self {
        let mut needed_by: Vec<(Need<'c>, Vec<usize>)> = Vec::new();
        let mut places: HashMap<Need<'c>, usize> = HashMap::new();
        for (CandidateId(index), candidate) in numbered(candidates) {
            for need in candidate.needs() {
                let place = *places.entry(need).or_insert_with_key(|need| {
                    needed_by.push((need.clone(), Vec::new()));
                    needed_by.len() - 1
                });
                needed_by[place].1.push(index);
            }
        }
        needed_by.retain(|(need, by)| {
            by.len() < candidates.len() && !searched.contains(&Selector::Tag(need[0]))
        });
        let others = |by: Vec<usize>| {
            Mask::of((0..candidates.len()).filter(|index| by.binary_search(index).is_err()))
        };
        let needs = needed_by
            .into_iter()
            .map(|(need, by)| (need, others(by)))
            .collect();
        Self { candidates, needs }
    }

    fn narrowing(&self, keeps: impl Fn(&Candidate) -> bool) -> Option<Mask> {
        let mask = mask_of(self.candidates, |candidate| keeps(candidate));
        let kept = mask.candidates().count();
        (1..self.candidates.len()).contains(&kept).then_some(mask)
    }

    fn reaction(&self, key: &str) -> Reaction {
        let is_met = |&place: &usize| self.needs[place].0.contains(&key);
        Reaction {
            meets: (0..self.needs.len()).filter(is_met).collect(),
            allowed_by: self
                .narrowing(|candidate| candidate.names(key) || !candidate.denies_unknown()),
            present_in: self.narrowing(|candidate| !candidate.lacks(key)),
            owner: sole_owner(self.candidates, key),
        }
    }

    /// Each key that some candidate has or leaves out.
    fn keys(&self) -> Vec<&'c str> {
        let ways = self
            .candidates
            .iter()
            .flat_map(|candidate| &candidate.forms.objects);
        let mut seen = std::collections::HashSet::new();
        ways.flat_map(|way| way.keys().chain(&way.absent))
            .map(String::as_str)
            .filter(|&key| seen.insert(key))
            .collect()
    }

    fn mark_of_need(place: usize) -> Mark {
        Mark(place as u32)
    }

    /// Set once a key was met that only this candidate has.
    fn mark_of_owner(&self, CandidateId(index): CandidateId) -> Mark {
        Mark((self.needs.len() + index) as u32)
    }
}

/// The places that a reaction can go on to.
struct Targets {
    start: BlockId,
    next_key: BlockId,
    /// Finishes if one candidate is left, and otherwise goes to the next key.
    after_narrowing: Option<BlockId>,
    /// For each candidate that owns a key, what to do at such a key.
    owners: HashMap<CandidateId, BlockId>,
}

impl Solver<'_, '_> {
    /// Whether serde may drop a flattened option for its bad data here, and thereby keep this
    /// type's variant. Anywhere else we refuse such data.
    pub(super) fn may_drop_bad_parts(&self) -> bool {
        self.lowering.buffering.is_attempted(self.ty)
    }

    /// Tells each candidate that can be guessed which keys to give up at. `copy` gives a variant's
    /// resolution, if it is worth a procedure of its own.
    pub(super) fn prepare_guesses(
        &self,
        candidates: &mut [Candidate],
        copy: impl Fn(&Lowering<'_>, usize) -> Option<Resolution>,
    ) {
        for index in 0..candidates.len() {
            let (earlier, [candidate, ..]) = candidates.split_at_mut(index) else {
                continue;
            };
            let earlier: Vec<&Candidate> = earlier
                .iter()
                .filter(|rival| !rival.forms.objects.is_empty())
                .collect();
            let keys = rival_keys(candidate, &earlier)
                .filter(|keys| !keys.is_empty() && !candidate.is_recursive);
            let Some(rival_keys) = keys else { continue };
            let way = match &candidate.job {
                Job::Object(way) => Some(Resolution::clone(way)),
                Job::Variant(variant) => copy(self.lowering, *variant),
                _ => None,
            };
            if let Some(way) = way.filter(|way| !way.has_rest()) {
                candidate.job = Job::Object(Rc::new(Resolution { rival_keys, ..way }));
            }
        }
    }

    /// Decides among ways of one object, whose tags are known.
    pub(super) fn among_flattened(&mut self, candidates: &[&Candidate], searched: &[Selector<'_>]) {
        let mut candidates: Vec<Candidate> = candidates
            .iter()
            .map(|&candidate| candidate.clone())
            .collect();
        if candidates.len() <= MAX_GUESSED {
            self.prepare_guesses(&mut candidates, |_, _| None);
        }
        let candidates = Vec::from_iter(&candidates);
        let mut arrays = candidates.clone();
        arrays.retain(|candidate| candidate.forms.takes_arrays());
        if !arrays.is_empty() {
            let then = self.aside(|solver| solver.among(&arrays));
            self.code.push(Instr::PeekToken);
            self.code.if_token(TokenKind::ArrayStart, then);
        }
        self.by_keys(&candidates, searched);
    }

    /// With an object due.
    pub(super) fn by_keys(&mut self, candidates: &[&Candidate], searched: &[Selector<'_>]) {
        if let [only] = candidates {
            return self.finish_as(only);
        }
        let scan = Scan::new(candidates, searched);
        let reactions: Vec<(&str, Reaction)> = scan
            .keys()
            .into_iter()
            .map(|key| (key, scan.reaction(key)))
            .collect();
        let unknown = Reaction {
            allowed_by: scan.narrowing(|candidate| !candidate.denies_unknown()),
            ..Reaction::default()
        };
        let narrows =
            |reaction: &Reaction| reaction.allowed_by.is_some() || reaction.present_in.is_some();
        let narrows_early =
            reactions.iter().any(|(_, reaction)| narrows(reaction)) || narrows(&unknown);
        let needs_probes = self.needs_probes(candidates.iter().copied());
        if scan.needs.is_empty() && !narrows_early && !needs_probes {
            return self.break_tie(candidates, Left::All);
        }

        self.start_mask(candidates.len());
        let start = self.code.label();
        self.code
            .extend([Instr::SourceSave, expect(TokenKind::ObjectStart)]);
        let end = self.code.block();
        let head = self.code.each_key(end);
        let next_key = self
            .code
            .block_of([Instr::SkipValue, Instr::Jump { to: head }]);
        let mut targets = Targets {
            start,
            next_key,
            after_narrowing: narrows_early.then(|| self.finish_early(candidates, next_key)),
            owners: HashMap::new(),
        };
        let mut arms: HashMap<&Reaction, BlockId> = HashMap::new();
        // A key that all candidates have tells nothing, but a source finds an expected key sooner.
        // Digits are left out, since they would also match an index.
        let is_shared = |key: &str| {
            key.parse::<u128>().is_err() && candidates.iter().all(|candidate| candidate.names(key))
        };
        for (key, reaction) in reactions
            .iter()
            .filter(|(key, reaction)| *reaction != unknown || is_shared(key))
        {
            let arm = *arms.entry(reaction).or_insert_with(|| {
                self.aside(|solver| solver.react(&scan, reaction, &mut targets))
            });
            self.code.if_key(self.lowering.tables.string(key), arm);
        }
        let decide = self.code.block_of([Instr::SourceRestore]);
        let mut ways = candidates.iter().flat_map(|candidate| candidate.ways());
        if ways.any(|way| way.resolution.array_form != ArrayForm::Never) {
            // An index can stand for any key of a struct.
            self.code
                .if_holds(self.lowering.tables.key_is_index(), decide);
        }
        self.react(&scan, &unknown, &mut targets);

        self.code.at(end);
        for (place, (_, others)) in scan.needs.iter().enumerate() {
            let next = self.code.block();
            self.code.if_marked(Scan::mark_of_need(place), next);
            self.code.extend([
                Instr::CandKey {
                    keep: others.clone(),
                },
                Instr::Jump { to: next },
            ]);
            self.code.at(next);
        }
        self.code.jump(decide);
        self.code.at(decide);
        let none = self.aside(|solver| solver.fail_as_closest(&scan, &targets));
        if needs_probes {
            self.probe_values(candidates, none);
        }
        self.settle(candidates, none);
    }

    /// A block for the middle of an object, which finishes if one candidate is left.
    pub(super) fn finish_early(&mut self, candidates: &[&Candidate], next_key: BlockId) -> BlockId {
        self.aside(|solver| {
            let mut endings = Vec::new();
            for candidate in candidates {
                let to = solver.ending(&candidate.job);
                endings.push(
                    solver
                        .code
                        .block_of([Instr::SourceRestore, Instr::Jump { to }]),
                );
            }
            solver.dispatch(endings, next_key);
            solver.code.jump(next_key);
        })
    }

    /// With the key's value due. Narrowing keeps the last candidate, which will say what is wrong.
    fn react(&mut self, scan: &Scan<'_>, reaction: &Reaction, targets: &mut Targets) {
        for &place in &reaction.meets {
            self.code.set_mark(Scan::mark_of_need(place));
        }
        if let Some(keep) = reaction.allowed_by.clone() {
            self.code.push(Instr::CandPrefer { keep });
        }
        if let Some(keep) = reaction.present_in.clone() {
            let next = self.code.block();
            if self.may_drop_bad_parts() {
                self.code.if_holds(self.lowering.tables.is_strict(), next);
            }
            self.code
                .extend([Instr::CandPrefer { keep }, Instr::Jump { to: next }]);
            self.code.at(next);
        }
        let next = match reaction.owner {
            Some(owner) => self.at_own_key(scan, owner, targets),
            None if reaction.allowed_by.is_some() || reaction.present_in.is_some() => {
                targets.after_narrowing.unwrap_or(targets.next_key)
            }
            None => targets.next_key,
        };
        self.code.jump(next);
    }

    /// The block for a key that only `owner` has. The first such key prompts a guess.
    fn at_own_key(
        &mut self,
        scan: &Scan<'_>,
        owner: CandidateId,
        targets: &mut Targets,
    ) -> BlockId {
        if let Some(&block) = targets.owners.get(&owner) {
            return block;
        }
        let next = targets.after_narrowing.unwrap_or(targets.next_key);
        let (earlier, rest) = scan.candidates.split_at(owner.0);
        let block = self.aside(|solver| {
            solver.code.if_marked(scan.mark_of_owner(owner), next);
            if !can_guess(rest[0], earlier) {
                return solver.code.jump(next);
            }
            let proc = solver.lowering.proc(solver.ty, rest[0].job.clone());
            let done = solver.code.block_of([Instr::Ret]);
            solver.code.push(Instr::SourceRestore);
            solver.code.attempt(proc, AttemptMode::Guess, done);
            solver.code.jump(targets.start);
        });
        targets.owners.insert(owner, block);
        block
    }

    /// With no candidate left: the first whose own key was met says what it lacks.
    fn fail_as_closest(&mut self, scan: &Scan<'_>, targets: &Targets) {
        for (id, candidate) in numbered(scan.candidates) {
            if targets.owners.contains_key(&id) {
                let ending = self.ending(&candidate.job);
                self.code.if_marked(scan.mark_of_owner(id), ending);
            }
        }
        let no_match = self.no_match(scan.candidates);
        self.code.push(no_match);
    }

    /// Removes the candidates whose values do not fit, where their rivals have other types.
    fn probe_values(&mut self, candidates: &[&Candidate], none: BlockId) {
        let mut probes = Vec::new();
        for (id, candidate) in numbered(candidates) {
            let rivals: Vec<&Resolution> = numbered(candidates)
                .filter(|&(other, _)| other != id)
                .flat_map(|(_, rival)| rival.ways())
                .map(|way| way.resolution)
                .collect();
            let demands = match &candidate.forms.objects[..] {
                [only] if candidate.is_recursive => {
                    Demands::of_values(only, &rivals, self.lowering)
                }
                _ => Demands::default(),
            };
            probes.push(self.probe_for(demands));
        }
        if probes.iter().any(Option::is_some) {
            self.finish_if_sole(candidates, none);
            self.probe(&probes);
        }
    }
}
