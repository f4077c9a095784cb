//! Splits a long function into parts that rustc compiles one at a time.
//!
//! The time that LLVM takes grows much faster than a function's length, above all where many
//! values need dropping on many error paths: twice the instructions took twenty times as long.
//! So a long function becomes a loop around closures, each holding a bounded run of its blocks:
//!
//! ```text
//! let mut variables = ([0; 2], [const { List::new() }; 1]);
//! let mut next_block: u32 = 0;
//! loop {
//!     let outcome = match next_block {
//!         0 => apart(&mut variables, |(int_variables, list_variables)| { … Continue(40) … }),
//!         _ => apart(&mut variables, |(int_variables, list_variables)| { … Break(result) … }),
//!     };
//!     …
//! }
//! ```
//!
//! `apart` is never inlined. The values that pass from one part to another lie in arrays, so an
//! edge between parts costs only what it changes, and no part has to drop them.

use crate::graph::{Cfg, Fusion, Layout, Placement};
use crate::machine::{self, Block, Edge, Exit};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

/// Sizes that suit one VM, in whatever unit it weighs its blocks.
#[derive(Clone, Copy)]
pub struct Sizes {
    /// A function up to this size stays whole.
    pub whole: usize,
    /// A part has at most this size, unless it is one block.
    pub part: usize,
}

/// Where each block of a function goes: in which part, and where in that.
pub struct Parts {
    parts: Vec<Part>,
    /// For each reachable block, its part and its node there.
    nodes: Vec<Option<(usize, usize)>>,
}

struct Part {
    /// The block of each node. In a split function, node 0 has none: it chooses among `entries`.
    blocks: Vec<Option<usize>>,
    /// The blocks that are reached from outside the part.
    entries: Vec<usize>,
    layout: Layout,
}

/// An array of the variables that outlive a part.
pub struct Array {
    pub name: Ident,
    pub element: TokenStream,
    /// A constant expression for an element before its first assignment.
    pub placeholder: TokenStream,
    pub length: usize,
}

/// The code by which one VM's parts hand over to each other.
pub struct Handover {
    pub arrays: Vec<Array>,
    /// The return type of a part.
    pub result: TokenStream,
    /// The statements that begin each part.
    pub prologue: TokenStream,
    /// Returns from a part, to go on at the block of this number.
    pub go_on_at: fn(Literal) -> TokenStream,
    /// Statements that look at a part's `outcome`, and either return or set `next_block`.
    pub resume: TokenStream,
}

impl Parts {
    /// `order` holds the reachable blocks. Parts are runs of it, so it should keep loops together.
    pub fn new(
        cfg: &Cfg,
        order: &[usize],
        size_of: impl Fn(usize) -> usize,
        sizes: Sizes,
        fusion: Fusion,
    ) -> Self {
        let block_sizes: Vec<usize> = order.iter().map(|&block| size_of(block)).collect();
        if block_sizes.iter().sum::<usize>() <= sizes.whole {
            return Self::whole(cfg, fusion);
        }
        let runs = runs(order, &block_sizes, &loops_around(cfg, order), sizes.part);
        let mut nodes = vec![None; cfg.block_count()];
        for (part, run) in runs.iter().enumerate() {
            for (&block, node) in run.iter().zip(1..) {
                nodes[block] = Some((part, node));
            }
        }
        let part_of = |block: usize| nodes[block].map(|(part, _)| part);
        let mut is_entry = vec![false; cfg.block_count()];
        is_entry[cfg.entry()] = true;
        for &from in order {
            for &to in cfg.successors(from) {
                is_entry[to] |= part_of(from) != part_of(to);
            }
        }
        let parts = runs.iter().enumerate().map(|(part, run)| {
            let inside = |blocks: &[usize]| -> Vec<usize> {
                let placed = blocks.iter().filter_map(|&block| nodes[block]);
                placed
                    .filter(|place| place.0 == part)
                    .map(|(_, node)| node)
                    .collect()
            };
            let entries: Vec<usize> = run
                .iter()
                .copied()
                .filter(|&block| is_entry[block])
                .collect();
            let mut successors = vec![inside(&entries)];
            successors.extend(run.iter().map(|&block| inside(cfg.successors(block))));
            Part {
                blocks: [None]
                    .into_iter()
                    .chain(run.iter().copied().map(Some))
                    .collect(),
                entries,
                layout: Layout::new(&Cfg::new(successors, 0), fusion),
            }
        });
        Self {
            parts: parts.collect(),
            nodes,
        }
    }

    fn whole(cfg: &Cfg, fusion: Fusion) -> Self {
        let blocks = 0..cfg.block_count();
        Self {
            nodes: blocks.clone().map(|block| Some((0, block))).collect(),
            parts: vec![Part {
                blocks: blocks.map(Some).collect(),
                entries: Vec::new(),
                layout: Layout::new(cfg, fusion),
            }],
        }
    }

    pub fn is_split(&self) -> bool {
        !self.parts[0].entries.is_empty()
    }

    pub fn count(&self) -> usize {
        self.parts.len()
    }

    pub fn part_of(&self, block: usize) -> usize {
        self.nodes[block].map_or(0, |(part, _)| part)
    }

    /// The blocks at which a part can start; none if the function is whole.
    pub fn entries(&self) -> impl Iterator<Item = usize> {
        self.parts.iter().flat_map(|part| &part.entries).copied()
    }

    /// The reachable blocks, each after the one that it is placed in.
    pub fn order(&self) -> Vec<usize> {
        let blocks = self.parts.iter().flat_map(|part| {
            let nodes = part.layout.order().iter();
            nodes.filter_map(|&node| part.blocks[node])
        });
        blocks.collect()
    }

    /// As [`Layout::placement`]. A block that can be reached from outside its part without passing
    /// any other is an arm: no `let` of another block is in scope there.
    pub fn placement(&self, block: usize) -> Placement {
        let Some((part, node)) = self.nodes[block] else {
            return Placement::Unreachable;
        };
        let Part { blocks, layout, .. } = &self.parts[part];
        let beside = |other: usize, place: fn(usize) -> Placement| {
            blocks[other].map_or(Placement::Arm, place)
        };
        match layout.placement(node) {
            Placement::Fused(other) => beside(other, Placement::Fused),
            Placement::After(other) => beside(other, Placement::After),
            Placement::AfterLoop(other) => beside(other, Placement::AfterLoop),
            alone @ (Placement::Arm | Placement::Unreachable) => alone,
        }
    }

    pub fn is_loop_head(&self, block: usize) -> bool {
        self.nodes[block].is_some_and(|(part, node)| self.parts[part].layout.is_loop_head(node))
    }

    /// Returns statements that run the blocks from block 0, and never fall off their end.
    ///
    /// `declarations` holds the `let`s that begin each part. If the function [`Self::is_split`],
    /// its blocks must return a result as `Break`.
    pub fn emit(
        &self,
        mut blocks: Vec<Block>,
        declarations: &[TokenStream],
        handover: &Handover,
    ) -> TokenStream {
        if !self.is_split() {
            let code = machine::emit_laid_out(blocks, &self.parts[0].layout);
            return quote!(#(#declarations)* #code);
        }
        let Handover {
            arrays,
            result,
            prologue,
            resume,
            ..
        } = handover;
        let names: Vec<&Ident> = arrays.iter().map(|array| &array.name).collect();
        let arms = self.parts.iter().enumerate().map(|(index, part)| {
            let nodes = part.blocks.iter().map(|&block| match block {
                Some(block) => self.confine(std::mem::take(&mut blocks[block]), index, handover),
                None => self.choose_entry(part),
            });
            let code = machine::emit_laid_out(nodes.collect(), &part.layout);
            let declarations = declarations.get(index);
            let pattern = pattern(&part.entries, index + 1 == self.parts.len());
            quote! {
                #pattern => apart(&mut variables, |(#(#names,)*)| -> #result {
                    #prologue #declarations #code
                }),
            }
        });
        let initial = arrays.iter().map(
            |Array {
                 placeholder,
                 length,
                 ..
             }| {
                let length = Literal::usize_unsuffixed(*length);
                quote!([const { #placeholder }; #length])
            },
        );
        let elements = arrays.iter().map(|array| &array.element);
        quote! {
            use ::core::ops::ControlFlow::{self, Break, Continue};

            #[inline(never)]
            fn apart<V, T>(variables: &mut V, part: impl FnOnce(&mut V) -> T) -> T {
                part(variables)
            }

            let mut variables: (#([#elements; _],)*) = (#(#initial,)*);
            let mut next_block: u32 = 0;
            loop {
                let outcome = match next_block { #(#arms)* };
                #resume
            }
        }
    }

    fn choose_entry(&self, part: &Part) -> Block {
        let node = |block: usize| self.nodes[block].map_or(0, |(_, node)| node);
        let arm = |(&entry, count): (&usize, usize)| {
            (
                pattern(&[entry], count == part.entries.len()),
                Edge::to(node(entry)),
            )
        };
        let exit = match part.entries[..] {
            [only] => Exit::Goto(node(only)),
            _ => Exit::Match {
                value: quote!(next_block),
                arms: part.entries.iter().zip(1..).map(arm).collect(),
            },
        };
        Block {
            body: TokenStream::new(),
            exit,
        }
    }

    /// Renumbers a block's edges for its part, and makes returns of those that leave it.
    fn confine(&self, Block { mut body, exit }: Block, part: usize, handover: &Handover) -> Block {
        let confined = |mut edge: Edge| {
            let Some(target) = edge.target.take() else {
                return edge;
            };
            match self.nodes[target] {
                Some((other, node)) if other == part => edge.target = Some(node),
                _ => edge
                    .statements
                    .extend((handover.go_on_at)(Literal::usize_unsuffixed(target))),
            }
            edge
        };
        let exit = match exit {
            Exit::Stop => Exit::Stop,
            Exit::Goto(target) => {
                let edge = confined(Edge::to(target));
                body.extend(edge.statements);
                edge.target.map_or(Exit::Stop, Exit::Goto)
            }
            Exit::If {
                condition,
                then,
                otherwise,
            } => Exit::If {
                condition,
                then: confined(then),
                otherwise: confined(otherwise),
            },
            Exit::Match { value, arms } => Exit::Match {
                value,
                arms: arms
                    .into_iter()
                    .map(|(pattern, edge)| (pattern, confined(edge)))
                    .collect(),
            },
        };
        Block { body, exit }
    }
}

/// The last arm of a `match` takes the rest, so that it needs no panicking one.
fn pattern(blocks: &[usize], is_last: bool) -> TokenStream {
    if is_last {
        return quote!(_);
    }
    let numbers = blocks.iter().copied().map(Literal::usize_unsuffixed);
    quote!(#(#numbers)|*)
}

/// For each position in `order`, how many backward edges a cut after it would cross.
fn loops_around(cfg: &Cfg, order: &[usize]) -> Vec<isize> {
    let mut positions = vec![0; cfg.block_count()];
    for (position, &block) in order.iter().enumerate() {
        positions[block] = position;
    }
    let mut counts = vec![0; order.len()];
    for (from, &block) in order.iter().enumerate() {
        let targets = cfg.successors(block).iter().map(|&next| positions[next]);
        for to in targets.filter(|&to| to < from) {
            counts[to] += 1;
            counts[from] -= 1;
        }
    }
    for position in 1..counts.len() {
        counts[position] += counts[position - 1];
    }
    counts
}

/// Cuts `order` into runs of at most `limit`, inside as few loops as it can.
fn runs<'a>(
    order: &'a [usize],
    sizes: &[usize],
    loops: &[isize],
    limit: usize,
) -> Vec<&'a [usize]> {
    let mut runs = Vec::new();
    let mut start = 0;
    while start < order.len() {
        let mut size = sizes[start];
        let mut last = start;
        for position in start + 1..order.len() {
            let is_too_short = size < limit / 4;
            size += sizes[position];
            if size > limit {
                break;
            }
            if is_too_short || loops[position] <= loops[last] {
                last = position;
            }
        }
        runs.push(&order[start..=last]);
        start = last + 1;
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::{Cfg, Fusion, Parts, Sizes};

    #[test]
    fn a_cut_avoids_a_loop_that_fits_a_part() {
        // A line of 20 blocks, of which 6 to 11 are a loop.
        let mut successors: Vec<Vec<usize>> = (1..20).map(|next| vec![next]).collect();
        successors.push(Vec::new());
        successors[11].push(6);
        let order: Vec<usize> = (0..20).collect();
        let cfg = Cfg::new(successors, 0);
        let entries = |whole| {
            let parts = Parts::new(&cfg, &order, |_| 1, Sizes { whole, part: 8 }, Fusion::On);
            parts.entries().collect::<Vec<usize>>()
        };
        assert_eq!(entries(19), [0, 6, 14]);
        assert!(entries(20).is_empty());
    }
}
