//! Which slots can still be read. Dead ones need no type, and a last read can move its list.

use crate::funk::blocks::Blocks;
use crate::funk::program::{Function, Instruction};
use std::collections::BTreeSet;

pub struct Liveness {
    /// The live slots at the start of each block.
    pub at_start: Vec<BTreeSet<u32>>,
    /// For each load and store, whether nothing reads the slot's value afterwards.
    pub dead_after: Vec<bool>,
}

impl Liveness {
    pub fn new(function: &Function, blocks: &Blocks) -> Self {
        let count = blocks.ranges.len();
        let mut predecessors = vec![Vec::new(); count];
        for (block, successors) in blocks.successors.iter().enumerate() {
            successors
                .iter()
                .for_each(|&next| predecessors[next].push(block));
        }
        let mut liveness = Self {
            at_start: vec![BTreeSet::new(); count],
            dead_after: vec![false; function.code.len()],
        };
        let mut pending: BTreeSet<usize> = (0..count).collect();
        while let Some(block) = pending.pop_last() {
            let mut live: BTreeSet<u32> = blocks.successors[block]
                .iter()
                .flat_map(|&next| &liveness.at_start[next])
                .copied()
                .collect();
            for pc in blocks.ranges[block].clone().rev() {
                liveness.dead_after[pc] = match function.code[pc] {
                    Instruction::LoadLocal(slot) => live.insert(slot),
                    Instruction::StoreLocal(slot) => !live.remove(&slot),
                    _ => false,
                };
            }
            if live != liveness.at_start[block] {
                liveness.at_start[block] = live;
                pending.extend(&predecessors[block]);
            }
        }
        liveness
    }
}
