//! Straight code for an object whose keys come in the order that the program tests them in.
//!
//! It is a copy of the key loop's arms, one after another, each behind a compare with one constant key. There
//! LLVM knows what has been set, so the tests for repeated and missing fields fold away. The first surprise
//! leads to the loop's head, which takes over where the copy stopped: nothing is read twice.

use super::plan::{At, Block, Condition, Exit, Op, Opening, Subject};
use crate::vmir::codegen::scope::MAX_FIELDS_IN_LINE;
use crate::vmir::shape::{Fallback, Shape};
use crate::vmir::verify::Instance;

/// An arm of a key loop that does not branch.
struct Arm {
    key: usize,
    /// Where the loop enters it.
    target: usize,
    /// Its test for a repeated key: where, of which mark, and the block that refuses it.
    guard: Option<(At, u32, usize)>,
    ops: Vec<(At, Op)>,
}

impl Arm {
    fn of(blocks: &[Block], head: usize, key: usize, target: usize) -> Option<Self> {
        let (guard, body) = match &blocks[target] {
            Block {
                ops,
                exit: (at, Exit::If(Condition::Marked(mark), repeated, body)),
            } if ops.is_empty() => (Some((*at, *mark, *repeated)), &blocks[*body]),
            body => (None, body),
        };
        matches!(body.exit.1, Exit::Goto(to) if to == head).then(|| Self {
            key,
            target,
            guard,
            ops: body.ops.clone(),
        })
    }

    fn only_skips(&self) -> bool {
        matches!(self.ops[..], [(_, Op::Skip)])
    }

    /// Whether documents are likely to leave its key out.
    fn is_optional(&self, shape: &Shape, instance: &Instance) -> bool {
        let paths = self
            .ops
            .iter()
            .map(|(at, _)| &instance.states[at.block][at.instr].hops[..]);
        let Some((field, above)) = paths
            .max_by_key(|hops| hops.len())
            .and_then(<[_]>::split_last)
        else {
            return self.only_skips();
        };
        *shape.fallback(above.last().map_or(instance.ty, |hop| hop.ty), field.step)
            != Fallback::Missing
    }
}

/// Puts such a copy before each small key loop. The new blocks come last.
pub(super) fn add(blocks: &mut Vec<Block>, shape: &Shape, instance: &Instance) {
    for entry in 0..blocks.len() {
        if let Some(start) = copy_loop(blocks, entry, &|arm| arm.is_optional(shape, instance)) {
            blocks[entry].exit.1 = Exit::Goto(start);
        }
    }
}

/// The start of the copy of the loop that `entry` opens an object for.
fn copy_loop(
    blocks: &mut Vec<Block>,
    entry: usize,
    is_optional: &dyn Fn(&Arm) -> bool,
) -> Option<usize> {
    let (
        Some(&(_, Op::Open(opened, Opening::Object | Opening::Record(_) | Opening::Struct { .. }))),
        &Exit::Goto(head),
    ) = (blocks[entry].ops.last(), &blocks[entry].exit.1)
    else {
        return None;
    };
    let Block {
        ops,
        exit:
            (
                at,
                Exit::Switch {
                    subject: Subject::Key(frame),
                    strings,
                    targets,
                },
            ),
    } = &blocks[head]
    else {
        return None;
    };
    if !ops.is_empty() || *frame != opened {
        return None;
    }
    let (at, frame, end) = (*at, *frame, targets[strings.len() + 1]);
    let (mut arms, mut is_whole) = (Vec::<Arm>::new(), true);
    for (key, &target) in targets[..strings.len()].iter().enumerate() {
        match Arm::of(blocks, head, key, target) {
            // An alias.
            Some(arm)
                if arm.guard.is_some() && arms.iter().any(|earlier| earlier.target == target) => {}
            Some(arm) => arms.push(arm),
            None => is_whole = false,
        }
        if !is_whole || arms.len() > MAX_FIELDS_IN_LINE + usize::from(arms[0].only_skips()) {
            break;
        }
    }
    if arms.len() > MAX_FIELDS_IN_LINE + usize::from(arms.first()?.only_skips()) {
        return None;
    }
    let starts_unmarked = entry == 0
        && !blocks
            .iter()
            .any(|block| block.exit.1.targets().contains(&0));
    let mut copy = Copy {
        blocks,
        at,
        frame,
        head,
    };
    let mut next = if is_whole {
        copy.ending(end, &arms[0])
    } else {
        head
    };
    for (index, arm) in arms.iter().enumerate().rev() {
        let mark = |arm: &Arm| arm.guard.map(|(_, mark, _)| mark);
        let is_unmarked = starts_unmarked
            && arms[..index]
                .iter()
                .all(|earlier| mark(earlier) != mark(arm));
        next = copy.arm(
            arm,
            is_unmarked,
            next,
            if is_optional(arm) { next } else { head },
        );
    }
    Some(next)
}

/// Writes the blocks of one copy, last first.
struct Copy<'b> {
    blocks: &'b mut Vec<Block>,
    at: At,
    frame: usize,
    head: usize,
}

impl Copy<'_> {
    fn block(&mut self, ops: Vec<(At, Op)>, exit: Exit) -> usize {
        self.blocks.push(Block {
            ops,
            exit: (self.at, exit),
        });
        self.blocks.len() - 1
    }

    fn arm(&mut self, arm: &Arm, is_unmarked: bool, next: usize, absent: usize) -> usize {
        let mark = arm
            .guard
            .filter(|_| is_unmarked)
            .map(|(at, mark, _)| (at, Op::Mark(mark)));
        let mut body = self.block(
            mark.into_iter().chain(arm.ops.iter().cloned()).collect(),
            Exit::Goto(next),
        );
        if let Some((_, mark, repeated)) = arm.guard.filter(|_| !is_unmarked) {
            body = self.block(
                Vec::new(),
                Exit::If(Condition::Marked(mark), repeated, body),
            );
        }
        let condition = Condition::KeyIsNext {
            frame: self.frame,
            head: self.head,
            key: arm.key,
        };
        self.block(Vec::new(), Exit::If(condition, body, absent))
    }

    fn ending(&mut self, mut end: usize, first: &Arm) -> usize {
        if let Exit::Return = self.blocks[end].exit.1 {
            self.blocks.push(self.blocks[end].clone());
            end = self.blocks.len() - 1;
        }
        let mut otherwise = self.head;
        // A first key that is only skipped is a tag, which writers also put last.
        if first.only_skips() && first.guard.is_some() {
            let last = self.block(
                Vec::new(),
                Exit::If(Condition::EndIsNext(self.frame), end, self.head),
            );
            otherwise = self.arm(first, false, last, self.head);
        }
        self.block(
            Vec::new(),
            Exit::If(Condition::EndIsNext(self.frame), end, otherwise),
        )
    }
}
