//! How much Rust an instruction becomes, and the bounds on it that keep rustc quick.

use crate::funk::blocks::Blocks;
use crate::funk::program::{Function, Instruction};
use crate::vm::parts::Sizes;

/// An average instruction has a size of about 3.
pub const SIZES: Sizes = Sizes {
    whole: 1400,
    part: 700,
};

/// A larger function stays out of its callers, or LLVM would put long functions together again.
pub const MOST_INLINED: usize = 300;

/// The copies of one function for different arguments have about this size together.
const ALL_INSTANCES: usize = 3000;
const MOST_INSTANCES: usize = 8;

/// A block of this size ends with its next statement, so that parts can begin there.
const LONG_BLOCK: usize = 150;
/// A block of this size ends at once. This also bounds how deep constant lists nest.
const LONGEST_BLOCK: usize = 500;

pub fn of(code: &[Instruction]) -> usize {
    let size = |instruction: &Instruction| {
        if instruction.pushes_constant() {
            1
        } else {
            3 + instruction.pops()
        }
    };
    code.iter().map(size).sum()
}

/// Past this many instances, a function's further callers share one that takes general values.
pub fn most_instances(function: &Function) -> usize {
    (ALL_INSTANCES / of(&function.code)).clamp(1, MOST_INSTANCES)
}

/// The function's blocks, with the long ones cut.
pub fn short_blocks(function: &Function) -> Blocks {
    let mut cuts = Vec::new();
    for range in Blocks::new(function).ranges {
        let mut size = 0;
        for pc in range.start..range.end - 1 {
            size += of(&function.code[pc..=pc]);
            let ends_statement = matches!(
                function.code[pc],
                Instruction::StoreLocal(_) | Instruction::Pop
            );
            if size >= LONGEST_BLOCK || size >= LONG_BLOCK && ends_statement {
                cuts.push(pc + 1);
                size = 0;
            }
        }
    }
    Blocks::with_cuts(function, cuts)
}
