//! facet's rule for objects: each key keeps the candidates that have it. Those still tied after the
//! last are probed for their required keys, and then for their values.
//!
//! Narrowing never removes the last candidate, so a document that fits none is decoded as the
//! closest, which says what is wrong.

use super::{Candidate, Demands, Solver, Way, mask_of};
use crate::vmir::lower::decode::expect;
use crate::vmir::lower::resolution::Resolution;
use crate::vmir::program::{BlockId, Instr, Mask, TokenKind};
use std::collections::{HashMap, HashSet};

impl Solver<'_, '_> {
    pub(super) fn by_keys_and_values(&mut self, ways: &[Way<'_>]) {
        let candidates: Vec<&Candidate> = ways.iter().map(|way| way.candidate).collect();
        let no_match = self.no_match(&candidates);
        let none = self.code.block_of([no_match]);
        self.start_mask(ways.len());
        self.narrow_by_keys(ways);
        self.narrow_by_probes(ways, &candidates, none);
        self.settle(&candidates, none);
    }

    /// One pass over the keys, which stops as soon as one candidate is left.
    fn narrow_by_keys(&mut self, ways: &[Way<'_>]) {
        let mask = |keeps: &dyn Fn(&Resolution) -> bool| mask_of(ways, |way| keeps(way.resolution));
        let everyone = mask(&|_| true);
        self.code
            .extend([Instr::SourceSave, expect(TokenKind::ObjectStart)]);
        let tie = self.code.block_of([Instr::SourceRestore]);
        let head = self.code.each_key(tie);
        let next_key = self
            .code
            .block_of([Instr::SkipValue, Instr::Jump { to: head }]);
        let candidates: Vec<&Candidate> = ways.iter().map(|way| way.candidate).collect();
        let check = self.finish_early(&candidates, next_key);
        let mut arms: HashMap<Vec<Mask>, BlockId> = HashMap::from([(Vec::new(), next_key)]);
        let mut arm = |solver: &mut Self, mut masks: Vec<Mask>| {
            masks.retain(|mask| *mask != everyone && mask.bit_length() > 0);
            *arms.entry(masks).or_insert_with_key(|masks| {
                let narrowing = masks
                    .iter()
                    .map(|keep| Instr::CandPrefer { keep: keep.clone() });
                solver
                    .code
                    .block_of(narrowing.chain([Instr::Jump { to: check }]))
            })
        };
        let mut seen = HashSet::new();
        let keys = ways.iter().flat_map(|way| way.resolution.keys());
        for key in keys.filter(|&key| seen.insert(key)) {
            let takers = mask(&|way| way.takes(key));
            let allowers = mask(&|way| way.takes(key) || !way.refuses_unknown());
            let then = arm(self, vec![takers, allowers]);
            self.code.if_key(self.lowering.tables.string(key), then);
        }
        let unknown = arm(self, vec![mask(&|way| !way.refuses_unknown())]);
        self.code.jump(unknown);
        self.code.at(tie);
    }

    fn narrow_by_probes(&mut self, ways: &[Way<'_>], candidates: &[&Candidate], none: BlockId) {
        // A way that has its required keys is still tied only with those that take them all.
        let could_tie = |own: usize, other: usize| {
            let mut required = ways[own]
                .resolution
                .entries
                .iter()
                .filter(|entry| entry.is_required());
            own != other
                && required.all(|entry| {
                    entry
                        .names
                        .iter()
                        .any(|name| ways[other].resolution.takes(name))
                })
        };
        let is_viable: Vec<bool> = (0..ways.len())
            .map(|own| (0..ways.len()).any(|other| could_tie(own, other)))
            .collect();
        let keep = mask_of(&is_viable, |&is_viable| is_viable);
        self.code.push(Instr::CandKey { keep });
        let mut for_keys = vec![None; ways.len()];
        let mut for_values = vec![None; ways.len()];
        for (own, way) in ways.iter().enumerate().filter(|&(own, _)| is_viable[own]) {
            let is_rival = |&other: &usize| {
                is_viable[other]
                    && candidates[other].job != way.candidate.job
                    && could_tie(own, other)
            };
            let rivals: Vec<&Resolution> = (0..ways.len())
                .filter(is_rival)
                .map(|rival| ways[rival].resolution)
                .collect();
            // All its required keys are probed: one that every way lacks must not pass for a tie.
            for_keys[own] = self.probe_for(Demands::of_required_keys(way.resolution));
            for_values[own] =
                self.probe_for(Demands::of_values(way.resolution, &rivals, self.lowering));
        }
        for probes in [for_keys, for_values] {
            if probes.iter().any(Option::is_some) {
                self.finish_if_sole(candidates, none);
                self.probe(&probes);
            }
        }
    }
}
