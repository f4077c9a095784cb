//! Emits one unit: its signature, its guard, its locals and its blocks.

use super::Generator;
use super::block::Emitter;
use super::edges::follow;
use super::infer::Instance;
use super::operand::{Frame, Home, Operand, Position, number};
use super::types::Repr;
use super::units::Unit;
use crate::graph::{Cfg, Layout, Placement};
use crate::machine::{self, Block, Edge, Exit};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use std::collections::{BTreeMap, BTreeSet};

/// The largest recursive unit that is inlined into itself.
const MOST_INLINED_INSTRUCTIONS: usize = 64;

/// Each `let` opens a scope, and rustc overflows its stack on the debug information of a few thousand.
const MOST_LETS: usize = 500;

/// The blocks of a unit's members as one graph. Node 0 chooses the entry.
pub struct Body<'a> {
    pub generator: &'a Generator<'a>,
    /// Each member's first node.
    pub first_nodes: BTreeMap<usize, usize>,
    /// The members that keep `slot_count` up to date.
    pub counting: BTreeSet<usize>,
    pub layout: Layout,
    /// The frames that edges have left for the blocks fused onto them.
    pub arrivals: BTreeMap<usize, Frame>,
    pub homes: BTreeSet<Home>,
    pub temporaries: usize,
    /// The temporaries, if all locals are declared in one `let`.
    pub hoisted: Option<Vec<Operand>>,
}

pub fn emit(generator: &Generator<'_>, unit: &Unit) -> TokenStream {
    let parameters: BTreeSet<Home> = unit
        .entries
        .iter()
        .flat_map(|&entry| parameters_of(generator, entry))
        .collect();
    let body = Body::new(generator, unit).emit(unit, &parameters);
    let first = unit.members[0];
    if let (1, Some(&entry)) = (unit.entries.len(), unit.entries.first()) {
        let instances = unit
            .members
            .iter()
            .map(|&member| &generator.analysis.instances[member]);
        if unit.calls_itself
            && instances.flat_map(Instance::steps).count() <= MOST_INLINED_INSTRUCTIONS
        {
            return inlined_into_itself(generator, unit, entry, &body);
        }
        return entry_function(generator, unit, entry, &body);
    }
    let shared = format_ident!("{}_cycle", generator.name(first));
    let entries = unit.entries.iter().enumerate().map(|(index, &entry)| {
        let own = parameters_of(generator, entry);
        let arguments = parameters.iter().map(|home| {
            let name = home.name();
            if own.contains(home) {
                quote!(#name)
            } else {
                home.repr.placeholder()
            }
        });
        let index = number(index);
        entry_function(
            generator,
            unit,
            entry,
            &quote!(#shared(vm, fuel, depth, #index #(, #arguments)*)),
        )
    });
    let declared = declare(&parameters);
    let result = generator.analysis.instances[first].result.repr();
    quote! {
        #(#entries)*
        fn #shared(vm: &mut Machine<'_>, mut fuel: i64, depth: i64, entry: u32 #declared) -> Return<#result> { #body }
    }
}

fn parameters_of(generator: &Generator<'_>, instance: usize) -> BTreeSet<Home> {
    let types = (0..).zip(&generator.analysis.instances[instance].parameters);
    types
        .filter_map(|(slot, ty)| Home::new(Position::Slot(slot), ty.repr()))
        .collect()
}

fn declare(parameters: &BTreeSet<Home>) -> TokenStream {
    let (names, reprs) = (
        parameters.iter().map(|home| home.name()),
        parameters.iter().map(|home| home.repr),
    );
    quote!(#(, mut #names: #reprs)*)
}

/// An entry's parameters and result, and the arguments that pass the parameters on.
fn signature(generator: &Generator<'_>, entry: usize) -> (TokenStream, TokenStream) {
    let (parameters, result) = (
        parameters_of(generator, entry),
        generator.analysis.instances[entry].result.repr(),
    );
    let (declared, names) = (
        declare(&parameters),
        parameters.iter().map(|home| home.name()),
    );
    (
        quote!((vm: &mut Machine<'_>, mut fuel: i64, depth: i64 #declared) -> Return<#result>),
        quote!((vm, fuel, depth #(, #names)*)),
    )
}

/// LLVM never inlines recursion. One level of it halves the calls, the frames and the stack checks.
fn inlined_into_itself(
    generator: &Generator<'_>,
    unit: &Unit,
    entry: usize,
    body: &TokenStream,
) -> TokenStream {
    let (name, function) = (
        generator.name(entry),
        number(generator.analysis.instances[entry].function as usize),
    );
    let (level, inner) = (format_ident!("{name}_level"), format_ident!("{name}_inner"));
    let (signature, arguments) = signature(generator, entry);
    let outer = entry_function(generator, unit, entry, &quote!(#level::<true> #arguments));
    quote! {
        #[inline(always)]
        fn #level<const OUTER: bool> #signature {
            let #name = if OUTER { #inner } else { #name };
            #body
        }

        #[inline(always)]
        fn #inner #signature {
            vm.enter(fuel, depth, #function)?;
            #level::<false> #arguments
        }

        #[inline(never)]
        #outer
    }
}

/// The function that callers see. It checks the limits, then runs `body`.
fn entry_function(
    generator: &Generator<'_>,
    unit: &Unit,
    entry: usize,
    body: &TokenStream,
) -> TokenStream {
    let (name, function) = (
        generator.name(entry),
        number(generator.analysis.instances[entry].function as usize),
    );
    let (signature, arguments) = signature(generator, entry);
    if !unit.is_recursive {
        return quote!(fn #name #signature { vm.enter(fuel, depth, #function)?; #body });
    }
    // The closure has a function to itself, or what it captures would enlarge every frame.
    let descend = format_ident!("{name}_descend");
    quote! {
        fn #name #signature {
            if vm.is_deep(depth) { return #descend #arguments; }
            #body
        }

        #[cold]
        #[inline(never)]
        fn #descend #signature {
            vm.descend(fuel, depth, #function, |vm| #name #arguments)
        }
    }
}

impl<'a> Body<'a> {
    fn new(generator: &'a Generator<'a>, unit: &Unit) -> Self {
        let instances = &generator.analysis.instances;
        let mut first_nodes = BTreeMap::new();
        let mut count = 1;
        for &member in &unit.members {
            first_nodes.insert(member, count);
            count += instances[member].facts.len();
        }
        let mut successors = vec![
            unit.entries
                .iter()
                .map(|entry| first_nodes[entry])
                .collect::<Vec<usize>>(),
        ];
        for member in &unit.members {
            let function = instances[*member].function as usize;
            let code = &generator.analysis.program.functions[function].code;
            for (range, facts) in generator.analysis.shapes[function]
                .0
                .ranges
                .iter()
                .zip(&instances[*member].facts)
            {
                let steps = range.clone().zip(&facts.steps);
                let tail_callees = steps
                    .filter(|&(pc, _)| !code[pc].continues())
                    .flat_map(|(_, step)| &step.callees);
                let jumps = tail_callees.filter_map(|callee| first_nodes.get(callee).copied());
                successors.push(
                    facts
                        .successors
                        .iter()
                        .map(|next| first_nodes[member] + next)
                        .chain(jumps)
                        .collect(),
                );
            }
        }
        Self {
            generator,
            first_nodes,
            counting: unit
                .members
                .iter()
                .copied()
                .filter(|&member| instances[member].counts_slots())
                .collect(),
            layout: Layout::new(&Cfg::new(successors, 0), generator.fusion),
            arrivals: BTreeMap::new(),
            homes: BTreeSet::new(),
            temporaries: 0,
            hoisted: None,
        }
    }

    fn emit(mut self, unit: &Unit, parameters: &BTreeSet<Home>) -> TokenStream {
        let instances = &self.generator.analysis.instances;
        let places = unit
            .members
            .iter()
            .flat_map(|&member| (0..instances[member].facts.len()).map(move |b| (member, b)));
        let places: Vec<(usize, usize)> = places.collect();
        let mut blocks = vec![Block::default(); places.len() + 1];
        blocks[0] = self.choose_entry(unit);
        for node in self.layout.order().to_vec().into_iter().skip(1) {
            let (instance, block) = places[node - 1];
            let frame = self
                .arrivals
                .remove(&node)
                .unwrap_or_else(|| self.frame_at_home(instance, block));
            blocks[node] = Emitter::new(&mut self, instance, block, frame).block();
        }
        if self.hoisted.is_none() && self.temporaries + self.homes.len() > MOST_LETS {
            return Self {
                hoisted: Some(Vec::new()),
                temporaries: 0,
                ..self
            }
            .emit(unit, parameters);
        }
        let locals = self.locals(parameters);
        let slot_count = (!self.counting.is_empty()).then(|| quote!(let mut slot_count: u32 = 0;));
        let code = machine::emit_laid_out(blocks, &self.layout);
        quote!(#locals #slot_count #code)
    }

    fn locals(&self, parameters: &BTreeSet<Home>) -> TokenStream {
        let homes = self.homes.difference(parameters);
        let (names, reprs) = (
            homes.clone().map(|home| home.name()),
            homes.clone().map(|home| home.repr),
        );
        let values = homes.map(|home| home.repr.placeholder());
        let Some(temporaries) = &self.hoisted else {
            return quote!(#(let mut #names: #reprs = #values;)*);
        };
        quote! {
            let (#(mut #names,)*): (#(#reprs,)*) = (#(#values,)*);
            let (#(mut #temporaries,)*);
        }
    }

    fn choose_entry(&mut self, unit: &Unit) -> Block {
        let arms = unit.entries.iter().enumerate().map(|(index, &entry)| {
            let types = (0..).zip(&self.generator.analysis.instances[entry].parameters);
            let arguments = types
                .map(|(slot, ty)| Operand::at_home(Position::Slot(slot), ty.repr()))
                .collect();
            let pattern = number(index);
            let pattern = if index + 1 == unit.entries.len() {
                quote!(_)
            } else {
                quote!(#pattern)
            };
            (
                pattern,
                Emitter::new(self, entry, 0, Frame::default()).start(entry, arguments),
            )
        });
        match <[(TokenStream, Edge); 1]>::try_from(arms.collect::<Vec<(TokenStream, Edge)>>()) {
            Ok([(_, only)]) => follow(TokenStream::new(), only),
            Err(arms) => Block {
                body: TokenStream::new(),
                exit: Exit::Match {
                    value: quote!(entry),
                    arms,
                },
            },
        }
    }

    /// Whether a node's code stands on the one edge that leads to it, in the scope of that edge's `let`s.
    pub fn is_fused(&self, node: usize) -> bool {
        matches!(self.layout.placement(node), Placement::Fused(_))
            && !self.layout.is_loop_head(node)
    }

    fn frame_at_home(&self, instance: usize, block: usize) -> Frame {
        let mut frame = Frame::default();
        for (position, repr) in self.wanted(instance, block) {
            frame.put(position, Operand::at_home(position, repr));
        }
        frame
    }

    /// What a block expects to find: the held operands from the lowest, then the slots.
    pub fn wanted(&self, instance: usize, block: usize) -> Vec<(Position, Repr)> {
        let state = self.generator.analysis.instances[instance].entries[block].iter();
        let held = state
            .clone()
            .flat_map(|state| &state.held)
            .enumerate()
            .map(|(at, ty)| (Position::Held(at), ty));
        let slots = state
            .flat_map(|state| &state.slots)
            .map(|(&slot, ty)| (Position::Slot(slot), ty));
        held.chain(slots)
            .map(|(position, ty)| (position, ty.repr()))
            .collect()
    }
}
