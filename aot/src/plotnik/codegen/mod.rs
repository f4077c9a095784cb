//! Compiles a module to Rust: types for its results, a function per entry point, and the matcher.

mod choice;
mod facts;
mod matcher;
mod names;
mod predict;
mod steps;
mod types;

use super::verify::Verified;
use crate::graph::Fusion;
use crate::render::allowed_lints;
use facts::Facts;
use names::Names;
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use steps::Steps;
use types::Types;

pub fn generate(module: &Verified, fusion: Fusion) -> TokenStream {
    let types = Types::new(module);
    let steps = Steps::new(module);
    let lints = allowed_lints();
    let items = types.items();
    let functions = entry_functions(module, &types);
    let constants = steps.constants();
    let tables = tables(module, &steps);
    let body = matcher::body(&Facts::new(module.program()), &steps, fusion);
    quote! {
        #items
        #functions

        #lints
        mod matcher {
            use ::vmir_runtime::plotnik::__v1::{Effect::*, *};

            #constants
            #tables

            /// The numbers up to the module's last step are steps, as `vmir dis` lists them.
            pub(super) fn steps(run: &mut Run<'_>, entry: usize) -> Result<(), Stop> { #body }
        }
    }
}

fn entry_functions(module: &Verified, types: &Types<'_>) -> TokenStream {
    let lints = allowed_lints();
    let runtime = quote!(::vmir_runtime::plotnik);
    let parameters = quote!(tree: &'tree #runtime::tree_sitter::Tree, source: &'tree str, limits: #runtime::Limits);
    let mut names = Names::default();
    let typed = module.program().entries.iter().filter_map(|entry| {
        let result = types.result(entry.result)?;
        let name = &entry.name;
        let function = names.snake(&format!("match {name}"));
        Some(quote! {
            /// Matches this definition at the root of `tree`, which was parsed from `source`.
            #lints
            pub fn #function<'tree>(#parameters) -> ::core::result::Result<#result, #runtime::Error> {
                #runtime::__v1::build(&run(#name, tree, source, limits)?)
            }
        })
    });
    quote! {
        #(#typed)*

        /// Matches the definition called `entry` at the root of `tree`, which was parsed from `source`.
        #lints
        pub fn run<'tree>(entry: &str, #parameters) -> ::core::result::Result<#runtime::Match<'tree>, #runtime::Error> {
            let request = #runtime::__v1::Request::new(matcher::TABLES, entry, tree, source, limits)?;
            #runtime::__v1::Run::execute(request, matcher::steps)
        }
    }
}

fn tables(module: &Verified, steps: &Steps<'_>) -> TokenStream {
    let tables = module.tables();
    let kinds = tables.kinds.iter().map(|kind| {
        let id = steps.kind(kind.id);
        let name = &kind.name;
        if kind.is_named {
            quote!(Symbol::named(#id, #name))
        } else {
            quote!(Symbol::anonymous(#id, #name))
        }
    });
    let fields = tables.fields.iter().map(|field| {
        let id = steps.field(field.id);
        let name = &field.name;
        quote!(Symbol::named(#id, #name))
    });
    let trivia = tables.trivia.iter().map(|&id| steps.kind(id));
    let members = tables.members.iter().map(|member| {
        let name = &member.name;
        if member.is_void {
            quote!(Member::void(#name))
        } else {
            quote!(Member::new(#name))
        }
    });
    let entries = tables.entries.iter().map(|entry| {
        let name = &entry.name;
        let root = format_ident!("{}", format!("{:?}", entry.root));
        quote!(Entry::new(#name, Root::#root))
    });
    quote! {
        pub(super) static TABLES: Tables<'static> = Tables {
            kinds: &[#(#kinds),*],
            fields: &[#(#fields),*],
            trivia: &[#(#trivia),*],
            members: &[#(#members),*],
            entries: &[#(#entries),*],
        };
    }
}

fn number(value: impl Into<u32>) -> Literal {
    Literal::u32_unsuffixed(value.into())
}
