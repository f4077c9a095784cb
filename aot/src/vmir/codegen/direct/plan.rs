//! A procedure as fused steps.

use super::ids::{ENTRY, PointId};
use super::key_loop::KeyLoop;
use super::nodes::Nodes;
use crate::vmir::codegen::sites::Position;
use crate::vmir::program::{CodeId, KeptForm, Mask, PredicateId, StringId, TokenKind};
use crate::vmir::shape::Descent;
use crate::vmir::verify::InstanceId;
use std::fmt;
pub(super) use vmir_runtime::__v2::Anchor;

pub(in crate::vmir::codegen) struct Plan {
    /// The first is the entry.
    pub(super) blocks: Vec<Block>,
    pub(super) nodes: Nodes,
    pub(super) key_loop: Option<KeyLoop>,
}

impl fmt::Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for index in self.nodes.reachable() {
            let Block { ops, exit } = &self.blocks[index];
            let is_head = self
                .key_loop
                .as_ref()
                .is_some_and(|key_loop| key_loop.head == index);
            writeln!(
                out,
                "  {index:?}:{}",
                if is_head { " the key loop" } else { "" }
            )?;
            for (at, op) in ops {
                writeln!(out, "    b{}:{} {op:?}", at.block, at.instr)?;
            }
            writeln!(out, "    b{}:{} {:?}", exit.0.block, exit.0.instr, exit.1)?;
        }
        Ok(())
    }
}

#[derive(Debug, Clone)]
pub(super) struct Block {
    pub(super) ops: Vec<(At, Op)>,
    pub(super) exit: (At, Exit),
}

/// The instruction that a step stands for, and where its errors point.
#[derive(Debug, Clone, Copy)]
pub(super) struct At {
    pub(super) block: usize,
    pub(super) instr: usize,
    pub(super) anchor: Anchor,
}

impl At {
    pub(super) fn position(self) -> Position {
        (self.block, self.instr)
    }
}

/// A token that later steps look at. Its payload is in the local `token` if it is stored, and is else read again.
#[derive(Debug, Clone, Copy)]
pub(super) struct Token {
    pub(super) kind: TokenKind,
    pub(super) is_stored: bool,
}

/// Frames and save points are numbered by depth.
#[derive(Debug, Clone)]
pub(super) enum Op {
    Check(TokenKind),
    Open(usize, Opening),
    Close(usize),
    Skip,
    /// Takes a scalar or a null, and stores it.
    Take,
    TakeKey,
    /// `read-token` and `build-set-imm`; at an enum, through the chosen variant.
    Read(Option<[Descent; 2]>),
    Convert(Token, Option<[Descent; 2]>),
    Foreign,
    ForeignKey(Token),
    Call(InstanceId),
    /// Returns the callee's value, or else goes on where it began.
    Attempt {
        callee: InstanceId,
        mode: u32,
    },
    /// Notes the key that was taken.
    KeepKey,
    /// Notes the next value.
    KeepItem,
    BuildKept(KeptForm),
    Probe(InstanceId, Mask),
    Enter,
    /// With the frame of the array that is being read, if any.
    Leave(Option<usize>),
    Stage {
        is_deferred: bool,
    },
    End,
    Default,
    Save(usize),
    Restore(usize),
    SetMask(Mask),
    Keep(Mask),
    Prefer(Mask),
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Opening {
    Object,
    /// An object whose keys must be able to name fields.
    Fields,
    Array,
    /// With its number of fields.
    Record(usize),
    Struct {
        fields: usize,
        required: Option<u32>,
        tags: Option<u8>,
    },
    /// Whichever a peek has seen.
    Seen,
}

#[derive(Debug, Clone)]
pub(super) enum Exit {
    Goto(PointId),
    If(Condition, PointId, PointId),
    /// Takes a key of the object in this frame, or else a scalar, and goes by which string it is. The last two
    /// targets are for any other string, and for the object's end or a scalar that is no string.
    Switch {
        subject: Subject,
        strings: Vec<StringId>,
        targets: Vec<PointId>,
    },
    /// The cases, then the targets for `ambiguous` and `none`.
    Dispatch(Vec<(usize, PointId)>, PointId, PointId),
    Return,
    Fail(CodeId, Option<StringId>),
    FailAmong {
        code: CodeId,
        note: StringId,
        names: Vec<StringId>,
    },
    FailClosest,
    Unexpected(Option<TokenKind>, TokenKind),
    /// `cand-tag-eq` met a scalar that is no string.
    NotATag,
    /// `build-set-imm` met the start of a container.
    NotAScalar(TokenKind, Option<[Descent; 2]>),
}

/// The string that a switch takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Subject {
    /// The next key of the object in this frame.
    Key(usize),
    Scalar,
    /// `expect-variant`, or with `is_unit` `expect-name`, of the first `count` strings.
    Variant {
        count: usize,
        numbers: u32,
        is_unit: bool,
    },
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Condition {
    HasItem(usize),
    HasEntry(usize),
    IsNext(TokenKind),
    /// A predicate that reads no token.
    Source(PredicateId),
    HasCandidate(usize),
    Token(PredicateId, Token),
    /// Sets the mark if it was not set.
    Marked(u32),
}

impl Op {
    /// Whether it sets, clears or ends the node that it is at.
    pub(super) fn changes_node(&self) -> bool {
        matches!(
            self,
            Self::Read(_)
                | Self::Convert(..)
                | Self::Foreign
                | Self::ForeignKey(_)
                | Self::Call(_)
                | Self::Attempt { .. }
                | Self::BuildKept(_)
                | Self::Stage { .. }
                | Self::End
                | Self::Default
        )
    }
}

impl Opening {
    /// How many of the keys that follow are also known by their places.
    pub(super) fn fields(self) -> Option<usize> {
        match self {
            Self::Record(fields) | Self::Struct { fields, .. } => Some(fields),
            Self::Fields => Some(0),
            Self::Object | Self::Array | Self::Seen => None,
        }
    }
}

impl Block {
    /// How many of its steps name the frame at this depth.
    pub(super) fn uses_of_frame(&self, depth: usize) -> usize {
        let is_use = |op: &Op| matches!(*op, Op::Open(frame, _) | Op::Close(frame) | Op::Leave(Some(frame)) if frame == depth);
        let in_exit = matches!(
            self.exit.1,
            Exit::Switch { subject: Subject::Key(frame), .. } | Exit::If(Condition::HasItem(frame) | Condition::HasEntry(frame), ..) if frame == depth
        );
        self.ops.iter().filter(|(_, op)| is_use(op)).count() + usize::from(in_exit)
    }
}

impl Exit {
    pub(super) fn targets_mut(&mut self) -> Vec<&mut PointId> {
        match self {
            Self::Goto(to) => vec![to],
            Self::If(_, then, otherwise) => vec![then, otherwise],
            Self::Switch { targets, .. } => targets.iter_mut().collect(),
            Self::Dispatch(cases, ambiguous, none) => cases
                .iter_mut()
                .map(|(_, to)| to)
                .chain([ambiguous, none])
                .collect(),
            _ => Vec::new(),
        }
    }

    pub(super) fn is_failure(&self) -> bool {
        !matches!(
            self,
            Self::Goto(_) | Self::If(..) | Self::Switch { .. } | Self::Dispatch(..) | Self::Return
        )
    }

    pub(super) fn targets(&self) -> Vec<PointId> {
        self.clone()
            .targets_mut()
            .into_iter()
            .map(|to| *to)
            .collect()
    }
}

/// A procedure's opening search for one key, such as a tag, in an object that it will read again.
pub(super) struct KeySearch {
    pub(super) key: StringId,
    pub(super) head: PointId,
    pub(super) found: PointId,
    /// Where it reads a key, and where it skips a value.
    pub(super) steps: [At; 2],
}

impl Plan {
    /// If the procedure does nothing but add each item of an array to its list: the steps for one item.
    pub(super) fn list_loop(&self) -> Option<&[(At, Op)]> {
        let entry = &self.blocks[ENTRY];
        let Exit::Goto(head) = entry.exit.1 else {
            return None;
        };
        let Exit::If(Condition::HasItem(0), body, end) = self.blocks[head].exit.1 else {
            return None;
        };
        let is_plain = matches!(
            entry.ops[..],
            [(_, Op::Stage { .. }), (_, Op::Open(0, Opening::Array))]
        ) && self.blocks[head].ops.is_empty()
            && matches!(self.blocks[body].exit.1, Exit::Goto(next) if next == head)
            && matches!(self.blocks[end].ops[..], [(_, Op::Close(0)), (_, Op::End)])
            && matches!(self.blocks[end].exit.1, Exit::Return);
        is_plain.then_some(&self.blocks[body].ops)
    }

    pub(super) fn key_search(&self) -> Option<KeySearch> {
        let Block {
            ops,
            exit: (_, Exit::Goto(head)),
        } = &self.blocks[ENTRY]
        else {
            return None;
        };
        let [
            (_, Op::Save(0)),
            (
                _,
                Op::Open(
                    0,
                    Opening::Object | Opening::Record(_) | Opening::Struct { required: None, .. },
                ),
            ),
        ] = ops[..]
        else {
            return None;
        };
        let Block {
            ops,
            exit:
                (
                    read,
                    Exit::Switch {
                        subject: Subject::Key(0),
                        strings,
                        targets,
                    },
                ),
        } = &self.blocks[*head]
        else {
            return None;
        };
        let ([], &[key], &[found, other, _]) = (&ops[..], &strings[..], &targets[..]) else {
            return None;
        };
        let Block {
            ops,
            exit: (_, Exit::Goto(next)),
        } = &self.blocks[other]
        else {
            return None;
        };
        let [(skip, Op::Skip)] = ops[..] else {
            return None;
        };
        let runs_once = self.key_loop.is_none()
            && !self
                .blocks
                .iter()
                .any(|block| block.exit.1.targets().contains(&ENTRY));
        (next == head && found != other && runs_once).then_some(KeySearch {
            key,
            head: *head,
            found,
            steps: [*read, skip],
        })
    }
}

/// Passes over blocks that only jump, and joins each block with the one that only it jumps to.
pub(super) fn simplify(blocks: &mut [Block]) {
    for index in 0..blocks.len() {
        let mut exit = blocks[index].exit.1.clone();
        for to in exit.targets_mut() {
            // The verifier has refused loops that do nothing, so this ends.
            while let (true, Exit::Goto(next)) = (blocks[*to].ops.is_empty(), &blocks[*to].exit.1) {
                *to = *next;
            }
        }
        blocks[index].exit.1 = exit;
    }
    let numbers = |block: &Block| block.exit.1.targets().iter().map(|to| to.0).collect();
    let successors: Vec<Vec<usize>> = blocks.iter().map(numbers).collect();
    let order = crate::graph::Cfg::new(successors.clone(), ENTRY.0).reverse_postorder();
    let mut edges_in = vec![0; blocks.len()];
    order
        .iter()
        .flat_map(|&block| &successors[block])
        .chain([&ENTRY.0])
        .for_each(|&to| edges_in[to] += 1);
    for index in order {
        while let Exit::Goto(next) = blocks[index].exit.1
            && edges_in[next] == 1
        {
            let unreachable = Block {
                ops: Vec::new(),
                exit: (blocks[next].exit.0, Exit::Return),
            };
            let Block { ops, exit } = std::mem::replace(&mut blocks[next], unreachable);
            blocks[index].ops.extend(ops);
            blocks[index].exit = exit;
        }
    }
}
