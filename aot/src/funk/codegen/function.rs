//! Emits the Rust functions of one unit: their signatures, and the checks of depth and native stack.

use super::operand::{Position, Variable, number};
use super::units::Unit;
use super::{Generator, body, size};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};
use std::collections::BTreeSet;

/// The largest recursive unit that is inlined into itself.
const MOST_INLINED_INSTRUCTIONS: usize = 64;

pub fn emit(generator: &Generator<'_>, unit: &Unit) -> TokenStream {
    let entries: Vec<Entry> = unit
        .entries
        .iter()
        .map(|&id| Entry::new(generator, id))
        .collect();
    let parameters = entries
        .iter()
        .flat_map(|entry| &entry.parameters)
        .copied()
        .collect();
    let body = body::emit(generator, unit, &parameters);
    let analysis = &generator.analysis;
    let blocks = unit.members.iter().flat_map(|&member| {
        (0..analysis.instances[member].facts.len())
            .map(move |block| analysis.code_of(member, block))
    });
    let instructions: usize = blocks.clone().map(<[_]>::len).sum();
    let inlining = if blocks.map(size::of).sum::<usize>() > size::MOST_INLINED {
        quote!(#[inline(never)])
    } else {
        TokenStream::new()
    };
    match &entries[..] {
        [only] if unit.calls_itself && instructions <= MOST_INLINED_INSTRUCTIONS => {
            only.inlined_into_itself(unit, &body)
        }
        [only] => {
            let function = only.function(unit, &body);
            quote!(#inlining #function)
        }
        _ => {
            let cycle = format_ident!("{}_cycle", generator.name(unit.members[0]));
            let entries = (entries.iter().enumerate()).map(|(index, entry)| {
                entry.function(unit, &entry.call_of_cycle(&cycle, index, &parameters))
            });
            let declared = declare(&parameters);
            let result = analysis.instances[unit.members[0]].result.repr();
            quote! {
                #(#entries)*
                #inlining
                fn #cycle(vm: &mut Machine<'_>, mut fuel: i64, depth: i64, entry: u32 #declared) -> Return<#result> { #body }
            }
        }
    }
}

fn declare(parameters: &BTreeSet<Variable>) -> TokenStream {
    let reprs = parameters.iter().map(|parameter| parameter.repr);
    quote!(#(, mut #parameters: #reprs)*)
}

/// An instance that Rust code calls.
struct Entry {
    name: Ident,
    /// The index of its Funk function.
    function: Literal,
    parameters: BTreeSet<Variable>,
    /// Its parameters and its result.
    signature: TokenStream,
    /// The arguments that pass its parameters on.
    arguments: TokenStream,
}

impl Entry {
    fn new(generator: &Generator<'_>, id: usize) -> Self {
        let instance = &generator.analysis.instances[id];
        let parameters: BTreeSet<Variable> = ((0..).zip(&instance.parameters))
            .filter_map(|(slot, ty)| Variable::new(Position::Slot(slot), ty.repr()))
            .collect();
        let declared = declare(&parameters);
        let result = instance.result.repr();
        Self {
            name: generator.name(id),
            function: number(instance.function as usize),
            signature: quote!((vm: &mut Machine<'_>, mut fuel: i64, depth: i64 #declared) -> Return<#result>),
            arguments: quote!((vm, fuel, depth #(, #parameters)*)),
            parameters,
        }
    }

    /// Calls the function that several entries share, and that takes the parameters of them all.
    fn call_of_cycle(&self, cycle: &Ident, index: usize, all: &BTreeSet<Variable>) -> TokenStream {
        let arguments = all.iter().map(|parameter| {
            if self.parameters.contains(parameter) {
                quote!(#parameter)
            } else {
                parameter.repr.placeholder()
            }
        });
        let index = number(index);
        quote!(#cycle(vm, fuel, depth, #index #(, #arguments)*))
    }

    /// LLVM never inlines recursion. One level of it halves the calls, the frames and the stack checks.
    fn inlined_into_itself(&self, unit: &Unit, body: &TokenStream) -> TokenStream {
        let Self {
            name,
            function,
            signature,
            arguments,
            ..
        } = self;
        let level = format_ident!("{name}_level");
        let inner = format_ident!("{name}_inner");
        let outer = self.function(unit, &quote!(#level::<true> #arguments));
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
    fn function(&self, unit: &Unit, body: &TokenStream) -> TokenStream {
        let Self {
            name,
            function,
            signature,
            arguments,
            ..
        } = self;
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
}
