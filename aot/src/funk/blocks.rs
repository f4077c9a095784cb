//! A function's basic blocks.

use super::program::{Function, Instruction};
use std::ops::Range;

pub struct Blocks {
    pub ranges: Vec<Range<usize>>,
    /// For a conditional jump, the block that follows comes first.
    pub successors: Vec<Vec<usize>>,
}

impl Blocks {
    pub fn new(function: &Function) -> Self {
        Self::with_cuts(function, [])
    }

    /// Blocks also start at the instructions of these indices.
    pub fn with_cuts(function: &Function, cuts: impl IntoIterator<Item = usize>) -> Self {
        let code = &function.code;
        let mut starts_block = vec![false; code.len()];
        let targets = code
            .iter()
            .filter_map(|instruction| instruction.jump_target());
        for start in targets.chain(cuts) {
            starts_block[start] = true;
        }
        let mut ranges = Vec::new();
        let mut start = 0;
        for (instruction, end) in code.iter().zip(1..) {
            let branches =
                !instruction.continues() || matches!(instruction, Instruction::JumpIfFalse(_));
            if branches || starts_block[end] {
                ranges.push(start..end);
                start = end;
            }
        }
        let successors = ranges
            .iter()
            .enumerate()
            .map(|(block, range): (usize, &Range<usize>)| {
                let last = code[range.end - 1];
                let target = last
                    .jump_target()
                    .map(|pc| ranges.partition_point(|range| range.start < pc));
                last.continues()
                    .then_some(block + 1)
                    .into_iter()
                    .chain(target)
                    .collect()
            });
        Self {
            successors: successors.collect(),
            ranges,
        }
    }
}
