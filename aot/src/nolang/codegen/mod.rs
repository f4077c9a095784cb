//! Compiles a program to Rust.
//!
//! `infer` specialises each function on its arguments' types, calling `translate` to turn its
//! stacks into locals; `bounds` finds which limits can be reached; `emit` writes the functions.

mod bounds;
mod emit;
mod infer;
mod ir;
mod locals;
mod translate;
mod types;

use super::flow::Flow;
use super::program::Program;
use crate::diagnostic::Diagnostic;
use crate::graph::Fusion;
use crate::render;
use bounds::Needs;
use infer::{Inference, Instance, Role};
use ir::number;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use std::collections::HashMap;
use types::Repr;

/// The items of the generated file. The program need not verify.
pub fn generate(program: &Program, fusion: Fusion) -> Result<TokenStream, Diagnostic> {
    let instances = Inference::run(program, &Flow::of_program(program)?);
    let needs = bounds::analyse(program, &instances);
    let module = emit::Module {
        program,
        names: names(&instances, &needs),
        instances,
        needs,
        fusion,
    };
    let mut live: Vec<usize> = (0..module.instances.len())
        .filter(|&id| module.needs[id].is_live)
        .collect();
    live.sort_by_key(|&id| {
        if let Role::Function(index) = module.instances[id].role {
            Some(index)
        } else {
            None
        }
    });
    let functions = live.iter().map(|&id| module.items(id));
    let strings = program.strings().iter().enumerate().map(|(index, text)| {
        let name = format_ident!("STRING_{index}");
        quote!(const #name: &str = #text;)
    });
    let lints = render::allowed_lints();
    let dispatcher = dispatcher(&module);
    Ok(quote! {
        #lints
        pub use self::nolang_program::*;

        #lints
        #[allow(unconditional_recursion, unused_comparisons)]
        mod nolang_program {
            use ::vmir_runtime::nolang::__v1::{self as rt, Error, Fault, Subject, Value, fail};
            #(#strings)*
            #dispatcher
            #(#functions)*
        }
    })
}

/// `function_2_i64_value` is function 2 for an `i64` and a `Value`.
fn names(instances: &[Instance], needs: &[Needs]) -> Vec<Ident> {
    const MAX_NAMED_PARAMETERS: usize = 6;
    let mut uses: HashMap<String, usize> = HashMap::new();
    let name = |(instance, needs): (&Instance, &Needs)| {
        let reprs = instance
            .parameters
            .iter()
            .take(MAX_NAMED_PARAMETERS)
            .map(|ty| format!("{:?}", ty.repr()));
        let name = match instance.role {
            Role::Entry => "run".to_owned(),
            Role::Export(index) => format!("function_{index}"),
            Role::Function(index) if instance.on_stacks => format!("function_{index}_on_stacks"),
            Role::Function(index) if instance.parameters.is_empty() => {
                format!("function_{index}_body")
            }
            Role::Function(index) => format!(
                "function_{index}_{}",
                reprs.collect::<Vec<_>>().join("_").to_lowercase()
            ),
        };
        let count = uses.entry(name.clone()).or_default();
        *count += usize::from(needs.is_live);
        if *count > 1 {
            format_ident!("{name}_{count}")
        } else {
            format_ident!("{name}")
        }
    };
    instances.iter().zip(needs).map(name).collect()
}

fn dispatcher(module: &emit::Module<'_>) -> TokenStream {
    let arms = module
        .instances
        .iter()
        .zip(&module.names)
        .filter_map(|(instance, name)| {
            let Role::Export(function) = instance.role else {
                return None;
            };
            let names: Vec<Ident> = (0..instance.parameters.len())
                .map(|index| locals::name(ir::Local(index)))
                .collect();
            let arguments =
                names
                    .iter()
                    .zip(&instance.parameters)
                    .map(|(name, ty)| match ty.repr() {
                        Repr::Value => quote!(#name.clone()),
                        _ => quote!(rt::expect(#name, Fault::ArgumentMismatch, 0)?),
                    });
            let function = number(function);
            Some(quote!((#function, [#(#names),*]) => #name(#(#arguments),*),))
        });
    let count = number(module.program.functions().len());
    quote! {
        #[doc = " Calls the function with this number."]
        pub fn call(function: usize, arguments: &[Value]) -> Result<Value, Error> {
            match (function, arguments) {
                #(#arms)*
                (#count.., _) => Err(fail(Fault::UnknownFunction, 0)),
                _ => Err(fail(Fault::ArgumentMismatch, 0)),
            }
        }
    }
}
