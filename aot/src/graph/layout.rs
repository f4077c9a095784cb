//! Decides where each block's code goes in a language without `goto`.
//!
//! A block with one predecessor is fused into it. A join follows the code of its immediate
//! dominator and is reached with `break`; a natural loop is a `loop`. What cannot be written so
//! (a second way into a loop, or nesting too deep for rustc) becomes an arm of
//! `loop { match block { … } }`. Arms are the roots of the dominator forest, so choosing one can
//! force others, and the layout repeats until it settles.

use super::{Cfg, digraph};
use petgraph::graph::NodeIndex;

/// Whether blocks are merged into their predecessors.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Fusion {
    #[default]
    On,
    /// One arm per block, for debugging.
    Off,
}

/// Where a block's code goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Placement {
    Unreachable,
    /// An arm of the dispatch loop.
    Arm,
    /// In line, on the one forward edge that leads to it from this block.
    Fused(usize),
    /// After the code of this dominator, inside its loop if it heads one.
    After(usize),
    /// After the loop that this block heads.
    AfterLoop(usize),
}

/// What a nested Rust block adds to the depth; code fused in sequence adds 1.
const INDENT: usize = 8;
const MAX_DEPTH: usize = 64 * INDENT;

/// The placement of every block of one procedure.
#[derive(Debug, Clone)]
pub struct Layout {
    entry: usize,
    order: Vec<usize>,
    placements: Vec<Placement>,
    loop_heads: Vec<bool>,
    after: Vec<Vec<usize>>,
    after_loop: Vec<Vec<usize>>,
}

impl Layout {
    pub fn new(cfg: &Cfg, fusion: Fusion) -> Self {
        let order = cfg.reverse_postorder();
        let mut arms = vec![fusion == Fusion::Off; cfg.block_count()];
        arms[cfg.entry()] = true;
        loop {
            let forest = Forest::new(cfg, &order, &mut arms);
            let mut forced = forest.side_entries(cfg, &order);
            if forced.is_empty() {
                let layout = Self::place(cfg, &order, &forest, fusion);
                forced = layout.too_deep(cfg);
                if forced.is_empty() {
                    return layout;
                }
            }
            for block in forced {
                arms[block] = true;
            }
        }
    }

    pub fn entry(&self) -> usize {
        self.entry
    }

    /// The reachable blocks, each after the one that it is placed in.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    pub fn placement(&self, block: usize) -> Placement {
        self.placements[block]
    }

    pub fn is_loop_head(&self, block: usize) -> bool {
        self.loop_heads[block]
    }

    pub fn arms(&self) -> impl Iterator<Item = usize> {
        self.order
            .iter()
            .copied()
            .filter(|&block| self.placements[block] == Placement::Arm)
    }

    /// The blocks placed [`Placement::After`] this one, in order.
    pub fn after(&self, block: usize) -> &[usize] {
        &self.after[block]
    }

    /// The blocks placed [`Placement::AfterLoop`] this one, in order.
    pub fn after_loop(&self, block: usize) -> &[usize] {
        &self.after_loop[block]
    }

    fn place(cfg: &Cfg, order: &[usize], forest: &Forest, fusion: Fusion) -> Self {
        let count = cfg.block_count();
        let mut forward: Vec<Vec<usize>> = vec![Vec::new(); count];
        let mut backward: Vec<Vec<usize>> = vec![Vec::new(); count];
        for &from in order {
            for &to in cfg.successors(from) {
                if !forest.dominates(to, from) {
                    forward[to].push(from);
                } else if fusion == Fusion::On {
                    backward[to].push(from);
                }
            }
        }
        let loops = Loops::new(order, &forward, &backward);
        let mut layout = Self {
            entry: cfg.entry(),
            order: order.to_vec(),
            placements: vec![Placement::Unreachable; count],
            loop_heads: backward.iter().map(|latches| !latches.is_empty()).collect(),
            after: vec![Vec::new(); count],
            after_loop: vec![Vec::new(); count],
        };
        for &block in order {
            let Some(dominator) = forest.parent[block] else {
                layout.placements[block] = Placement::Arm;
                continue;
            };
            let single = forward[block].len() == 1;
            layout.placements[block] = match loops.outermost_left(dominator, block) {
                Some(head) if !(single && cfg.successors(block).is_empty()) => {
                    layout.after_loop[head].push(block);
                    Placement::AfterLoop(head)
                }
                _ if single => Placement::Fused(dominator),
                _ => {
                    layout.after[dominator].push(block);
                    Placement::After(dominator)
                }
            };
        }
        layout
    }

    fn too_deep(&self, cfg: &Cfg) -> Vec<usize> {
        let mut depths = vec![0; cfg.block_count()];
        let mut forced = Vec::new();
        for &block in &self.order {
            let mut wrappers = self.after_loop[block].len() + usize::from(self.loop_heads[block]);
            if let Placement::Fused(parent) = self.placements[block] {
                let successors = cfg.successors(parent);
                let guarded = successors.len() <= 2
                    && successors
                        .iter()
                        .all(|&other| other == block || cfg.successors(other).is_empty());
                depths[block] += if guarded { 1 } else { INDENT };
            }
            if depths[block] > MAX_DEPTH {
                forced.push(block);
                depths[block] = 0;
            }
            let base = depths[block];
            let mut follow = |followers: &[usize], outside: usize| {
                for (later, &follower) in followers.iter().rev().enumerate() {
                    depths[follower] = base + (outside + later) * INDENT;
                }
            };
            follow(&self.after_loop[block], 0);
            follow(&self.after[block], wrappers);
            wrappers += self.after[block].len();
            for &next in cfg.successors(block) {
                if self.placements[next] == Placement::Fused(block) {
                    depths[next] = base + wrappers * INDENT;
                }
            }
        }
        forced
    }
}

/// The dominator trees of the arms.
struct Forest {
    parent: Vec<Option<usize>>,
    /// Each block's range in a preorder numbering; it contains the ranges of those it dominates.
    ranges: Vec<std::ops::Range<usize>>,
}

impl Forest {
    /// Also marks as arms the blocks that more than one arm leads to.
    fn new(cfg: &Cfg, order: &[usize], arms: &mut [bool]) -> Self {
        let root = cfg.block_count();
        let inner = order
            .iter()
            .flat_map(|&from| cfg.successors(from).iter().map(move |&to| (from, to)));
        let dispatch = order
            .iter()
            .filter(|&&block| arms[block])
            .map(|&arm| (root, arm));
        let graph = digraph(root + 1, inner.chain(dispatch));
        let dominators = petgraph::algo::dominators::simple_fast(&graph, NodeIndex::new(root));
        let mut parent = vec![None; root];
        for &block in order {
            let dominator = dominators.immediate_dominator(NodeIndex::new(block));
            parent[block] = dominator
                .map(NodeIndex::index)
                .filter(|&dominator| dominator != root);
            arms[block] = parent[block].is_none();
        }
        let mut sizes = vec![1; root + 1];
        for &block in order.iter().rev() {
            sizes[parent[block].unwrap_or(root)] += sizes[block];
        }
        let mut next_free = vec![0; root + 1];
        let mut ranges = vec![0..0; root];
        for &block in order {
            let start = next_free[parent[block].unwrap_or(root)];
            next_free[parent[block].unwrap_or(root)] += sizes[block];
            ranges[block] = start..start + sizes[block];
            next_free[block] = start + 1;
        }
        Self { parent, ranges }
    }

    fn dominates(&self, above: usize, below: usize) -> bool {
        self.ranges[above].contains(&self.ranges[below].start)
    }

    /// Targets of edges that go backwards without closing a natural loop.
    fn side_entries(&self, cfg: &Cfg, order: &[usize]) -> Vec<usize> {
        let mut passed = vec![false; cfg.block_count()];
        let mut entries = Vec::new();
        for &from in order {
            passed[from] = true;
            let is_side_entry =
                |&to: &usize| passed[to] && self.parent[to].is_some() && !self.dominates(to, from);
            entries.extend(cfg.successors(from).iter().copied().filter(is_side_entry));
        }
        entries
    }
}

/// The nesting of natural loops, each named by its head.
struct Loops {
    innermost: Vec<Option<usize>>,
    outer: Vec<Option<usize>>,
}

impl Loops {
    fn new(order: &[usize], forward: &[Vec<usize>], backward: &[Vec<usize>]) -> Self {
        let mut loops = Self {
            innermost: vec![None; forward.len()],
            outer: vec![None; forward.len()],
        };
        for &head in order
            .iter()
            .rev()
            .filter(|&&head| !backward[head].is_empty())
        {
            loops.innermost[head] = Some(head);
            let mut pending = backward[head].clone();
            while let Some(block) = pending.pop() {
                match loops.around(block).last() {
                    Some(known) if known == head => {}
                    Some(inner) => {
                        loops.outer[inner] = Some(head);
                        pending.extend(&forward[inner]);
                    }
                    None => {
                        loops.innermost[block] = Some(head);
                        pending.extend(&forward[block]);
                    }
                }
            }
        }
        loops
    }

    fn around(&self, block: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.innermost[block], |&head| self.outer[head])
    }

    /// The outermost loop that holds `from` but not `to`.
    fn outermost_left(&self, from: usize, to: usize) -> Option<usize> {
        let kept: Vec<usize> = self.around(to).collect();
        self.around(from)
            .take_while(|head| !kept.contains(head))
            .last()
    }
}
