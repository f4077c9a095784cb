//! Compiles a program to Rust: infer types, group tail-call cycles, then emit block by block.

mod block;
mod body;
mod builtins;
mod calls;
mod constants;
mod edges;
mod function;
mod infer;
mod liveness;
mod operand;
mod size;
mod types;
mod units;

use super::program::Program;
use crate::graph::Fusion;
use crate::render;
use infer::Analysis;
use operand::number;
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};
use std::cell::Cell;
use types::Repr;

/// A generous bound on the stack that unoptimised code uses for each token of its source.
const FRAME_BYTES_PER_TOKEN: usize = 32;

/// A longer string is written once, as a constant.
const LONGEST_INLINE_STRING: usize = 60;

/// How much of a function's name its Rust name keeps.
const LONGEST_NAME: usize = 40;

pub fn generate(program: &Program, fusion: Fusion) -> TokenStream {
    let generator = Generator {
        analysis: Analysis::new(program),
        fusion,
        constant_lists: Cell::new(0),
    };
    let units = units::units(&generator.analysis);
    let functions: TokenStream = units
        .iter()
        .map(|unit| function::emit(&generator, unit))
        .collect();
    // Between two checks of the native stack no function is on it twice, except small ones inlined into themselves.
    let frame_bytes =
        number((count_tokens(functions.clone()) * FRAME_BYTES_PER_TOKEN).next_power_of_two());
    let names = program.names();
    let long_strings = program
        .strings
        .iter()
        .zip(0..)
        .filter(|(text, _)| text.len() > LONGEST_INLINE_STRING);
    let constants = long_strings.map(|(text, index)| {
        let name = generator.string(index);
        quote!(const #name: &str = #text;)
    });
    let entry = generator.name(0);
    let start = generator.returned_as(quote!(#entry(vm, fuel, depth)), 0, Repr::Value);
    let lints = render::allowed_lints();
    quote! {
        /// Runs the Funk program.
        ///
        /// # Errors
        ///
        /// The run-time error that it ends in, or the limit that it reaches.
        #lints
        pub fn run(
            host: &mut dyn ::vmir_runtime::funk::Host,
            limits: ::vmir_runtime::funk::Limits,
        ) -> ::core::result::Result<::vmir_runtime::funk::Finished, ::vmir_runtime::funk::Error> {
            ::vmir_runtime::funk::__v1::Machine::run(host, limits, funk_code::NAMES, #frame_bytes, funk_code::start)
        }

        #lints
        mod funk_code {
            use ::vmir_runtime::funk::__v1::*;

            pub(super) const NAMES: &[&str] = &[#(#names),*];
            #(#constants)*

            pub(super) fn start(vm: &mut Machine<'_>, fuel: i64, depth: i64) -> Return<Value> {
                #start
            }

            #functions
        }
    }
}

fn count_tokens(tokens: TokenStream) -> usize {
    let inside = |token| {
        if let TokenTree::Group(group) = token {
            count_tokens(group.stream())
        } else {
            0
        }
    };
    tokens.into_iter().map(|token| 1 + inside(token)).sum()
}

/// What the emitters of all functions share.
struct Generator<'a> {
    analysis: Analysis<'a>,
    fusion: Fusion,
    /// How many have been given a number.
    constant_lists: Cell<usize>,
}

impl Generator<'_> {
    /// An instance's Rust name. Its number keeps it apart from keywords and from all other names.
    fn name(&self, instance: usize) -> Ident {
        let name = &self.analysis.program.functions
            [self.analysis.instances[instance].function as usize]
            .name;
        let kept = name
            .chars()
            .take_while(|&letter| letter != '#')
            .filter(|&c| c.is_ascii_alphanumeric() || c == '_');
        let stem: String = kept
            .skip_while(|letter| !letter.is_ascii_alphabetic())
            .take(LONGEST_NAME)
            .collect();
        let stem = if stem.is_empty() {
            "function".to_owned()
        } else {
            stem.to_ascii_lowercase()
        };
        format_ident!("{stem}_{instance}")
    }

    /// A string of the pool, as a `&'static str`.
    fn string(&self, index: u32) -> TokenStream {
        let text = &self.analysis.program.strings[index as usize];
        let constant = format_ident!("STRING_{index}");
        if text.len() > LONGEST_INLINE_STRING {
            quote!(#constant)
        } else {
            quote!(#text)
        }
    }

    /// An owned `value` in another representation, which is either the same or the general one.
    fn widened(&self, value: TokenStream, from: Repr, to: Repr) -> TokenStream {
        match from {
            _ if from == to => value,
            Repr::Int => quote!(Value::Int(#value)),
            Repr::Float => quote!(Value::Float(#value)),
            Repr::Bool => quote!(Value::Bool(#value)),
            Repr::List => quote!(Value::List(#value)),
            Repr::Name(index) => {
                let text = self.string(index);
                quote!(literal(&#text))
            }
            Repr::Value | Repr::Never => value,
        }
    }

    /// A `call` of `callee`, as a `Return` of another representation.
    fn returned_as(&self, call: TokenStream, callee: usize, repr: Repr) -> TokenStream {
        let result = self.analysis.instances[callee].result.repr();
        if result == repr {
            return call;
        }
        if result == Repr::Never {
            return quote!(#call.and(Err(Stop)));
        }
        let value = self.widened(quote!(result), result, repr);
        quote!(#call.map(|(fuel, result)| (fuel, #value)))
    }
}
