//! Emits the body of one unit: its variables and its blocks.

use super::block::Emitter;
use super::edges::follow;
use super::operand::{Frame, Operand, Position, Variable, number};
use super::types::Repr;
use super::units::Unit;
use super::{Generator, size};
use crate::graph::{Cfg, Placement};
use crate::machine::{Block, Edge, Exit};
use crate::vm::parts::{Array, Handover, Parts};
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::{BTreeMap, BTreeSet};

/// The blocks of a unit's members as one graph. Node 0 chooses the entry.
pub struct Body<'a> {
    pub generator: &'a Generator<'a>,
    /// Each member's first node.
    pub first_nodes: BTreeMap<usize, usize>,
    /// The members that keep `slot_count` up to date.
    pub counting: BTreeSet<usize>,
    /// The frames that edges have left for the blocks fused onto them.
    pub arrivals: BTreeMap<usize, Frame>,
    pub temporaries: usize,
    /// The instance and the block of each node but 0.
    origins: Vec<(usize, usize)>,
    parts: Parts,
    /// The node being emitted.
    node: usize,
    /// For each part, the variables that it assigns.
    assigned: Vec<BTreeSet<Variable>>,
    /// The variables that pass from part to part, by the array that they lie in.
    arrays: BTreeMap<Repr, BTreeMap<Position, usize>>,
}

/// Returns statements that run the unit, whose `parameters` are declared already.
pub fn emit(
    generator: &Generator<'_>,
    unit: &Unit,
    parameters: &BTreeSet<Variable>,
) -> TokenStream {
    let mut body = Body::new(generator, unit);
    body.fill_arrays(parameters);
    let blocks = body.blocks(unit);
    let declarations: Vec<TokenStream> = (body.assigned.iter())
        .map(|assigned| assigned.difference(parameters).map(declaration).collect())
        .collect();
    let code = body.parts.emit(blocks, &declarations, &body.handover(unit));
    if body.counting.is_empty() {
        code
    } else {
        quote!(let mut slot_count: u32 = 0; #code)
    }
}

fn declaration(variable: &Variable) -> TokenStream {
    let repr = variable.repr;
    let placeholder = repr.placeholder();
    quote!(let mut #variable: #repr = #placeholder;)
}

impl<'a> Body<'a> {
    fn new(generator: &'a Generator<'a>, unit: &Unit) -> Self {
        let analysis = &generator.analysis;
        let mut first_nodes = BTreeMap::new();
        let mut origins = Vec::new();
        for &member in &unit.members {
            first_nodes.insert(member, origins.len() + 1);
            origins
                .extend((0..analysis.instances[member].facts.len()).map(|block| (member, block)));
        }
        let mut successors = vec![
            unit.entries
                .iter()
                .map(|entry| first_nodes[entry])
                .collect(),
        ];
        let mut sizes = vec![0];
        for &(member, block) in &origins {
            let facts = &analysis.instances[member].facts[block];
            let code = analysis.code_of(member, block);
            let tail_callees = (code.iter().zip(&facts.instructions))
                .filter(|(instruction, _)| !instruction.continues())
                .flat_map(|(_, facts)| &facts.callees);
            let jumps = tail_callees.filter_map(|callee| first_nodes.get(callee).copied());
            let branches = facts
                .successors
                .iter()
                .map(|next| first_nodes[&member] + next);
            successors.push(branches.chain(jumps).collect());
            sizes.push(size::of(code));
        }
        let cfg = Cfg::new(successors, 0);
        // Funk's compiler writes each loop in one piece.
        let mut order = cfg.reverse_postorder();
        order.sort_unstable();
        let parts = Parts::new(
            &cfg,
            &order,
            |node| sizes[node],
            size::SIZES,
            generator.fusion,
        );
        let members = unit.members.iter().copied();
        Self {
            generator,
            first_nodes,
            counting: members
                .filter(|&member| analysis.instances[member].counts_slots())
                .collect(),
            arrivals: BTreeMap::new(),
            temporaries: 0,
            origins,
            node: 0,
            assigned: vec![BTreeSet::new(); parts.count()],
            arrays: BTreeMap::new(),
            parts,
        }
    }

    /// Gives a place in an array to each variable that is live where a part starts.
    fn fill_arrays(&mut self, parameters: &BTreeSet<Variable>) {
        for node in self.parts.entries().filter(|&node| node > 0) {
            let (instance, block) = self.origins[node - 1];
            for (position, repr) in self.wanted(instance, block) {
                if Variable::new(position, repr)
                    .is_some_and(|variable| !parameters.contains(&variable))
                {
                    let array = self.arrays.entry(repr).or_default();
                    let next = array.len();
                    array.entry(position).or_insert(next);
                }
            }
        }
    }

    fn blocks(&mut self, unit: &Unit) -> Vec<Block> {
        let mut blocks = vec![Block::default(); self.origins.len() + 1];
        blocks[0] = self.choose_entry(unit);
        for node in self.parts.order().into_iter().filter(|&node| node > 0) {
            let (instance, block) = self.origins[node - 1];
            let arrival = self.arrivals.remove(&node);
            let frame = arrival.unwrap_or_else(|| self.frame_in_variables(instance, block));
            self.node = node;
            blocks[node] = Emitter::new(self, instance, block, frame).block();
        }
        blocks
    }

    fn handover(&self, unit: &Unit) -> Handover {
        let arrays = self.arrays.iter().map(|(repr, positions)| Array {
            name: repr.array_name(),
            element: quote!(#repr),
            placeholder: repr.placeholder(),
            length: positions.len(),
        });
        let result = self.generator.analysis.instances[unit.members[0]]
            .result
            .repr();
        Handover {
            arrays: arrays.collect(),
            result: quote!(Return<ControlFlow<#result, u32>>),
            prologue: quote!(let mut fuel = fuel;),
            go_on_at: |block| quote!(return leave(fuel, Continue(#block));),
            resume: quote! {
                match outcome.resume(&mut fuel)? {
                    Continue(block) => next_block = block,
                    Break(result) => return leave(fuel, result),
                }
            },
        }
    }

    fn choose_entry(&mut self, unit: &Unit) -> Block {
        let mut arms: Vec<(TokenStream, Edge)> = Vec::new();
        for (index, &entry) in unit.entries.iter().enumerate() {
            let types = (0..).zip(&self.generator.analysis.instances[entry].parameters);
            let arguments = types
                .map(|(slot, ty)| self.operand(Position::Slot(slot), ty.repr()))
                .collect();
            let edge = Emitter::new(self, entry, 0, Frame::default()).start(entry, arguments);
            if unit.entries.len() == 1 {
                return follow(TokenStream::new(), edge);
            }
            let is_last = index + 1 == unit.entries.len();
            let index = number(index);
            arms.push((if is_last { quote!(_) } else { quote!(#index) }, edge));
        }
        Block {
            body: TokenStream::new(),
            exit: Exit::Match {
                value: quote!(entry),
                arms,
            },
        }
    }

    pub fn is_split(&self) -> bool {
        self.parts.is_split()
    }

    /// Whether a node's code stands on the one edge that leads to it, in the scope of that edge's `let`s.
    pub fn is_fused(&self, node: usize) -> bool {
        matches!(self.parts.placement(node), Placement::Fused(_)) && !self.parts.is_loop_head(node)
    }

    /// Where edges leave a value; `None` if it takes no room.
    pub fn variable(&self, position: Position, repr: Repr) -> Option<Variable> {
        let element = self
            .arrays
            .get(&repr)
            .and_then(|array| array.get(&position));
        Some(Variable {
            element: element.copied(),
            ..Variable::new(position, repr)?
        })
    }

    /// Notes that the current block assigns these.
    pub fn declare(&mut self, variables: Vec<Variable>) {
        let named = variables
            .into_iter()
            .filter(|variable| variable.element.is_none());
        self.assigned[self.parts.part_of(self.node)].extend(named);
    }

    fn operand(&self, position: Position, repr: Repr) -> Operand {
        Operand::in_variable(self.variable(position, repr), repr)
    }

    fn frame_in_variables(&self, instance: usize, block: usize) -> Frame {
        let mut frame = Frame::default();
        for (position, repr) in self.wanted(instance, block) {
            frame.put(position, self.operand(position, repr));
        }
        frame
    }

    /// What a block expects to find: the operands from the lowest, then the slots.
    pub fn wanted(&self, instance: usize, block: usize) -> Vec<(Position, Repr)> {
        let Some(state) = &self.generator.analysis.instances[instance].entries[block] else {
            return Vec::new();
        };
        let operands = (0..).map(Position::Operand).zip(&state.operands);
        let slots = state
            .slots
            .iter()
            .map(|(&slot, ty)| (Position::Slot(slot), ty));
        operands
            .chain(slots)
            .map(|(position, ty)| (position, ty.repr()))
            .collect()
    }
}
