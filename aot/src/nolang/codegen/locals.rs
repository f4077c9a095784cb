//! Decides where each local is declared, and which reads of a `Value` may move it.

use super::ir::{Body, Exit, Input, Local, Source, Statement, number};
use super::types::Repr;
use crate::graph::{Layout, Placement};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};
use std::collections::BTreeMap;

/// Each `let` nests a scope, and some thousands of those overflow rustc's stack. A function with
/// more locals than this keeps them in one array for each type.
const MAX_NAMED_LOCALS: usize = 512;

pub fn name(local: Local) -> Ident {
    format_ident!("v{}", local.0)
}

/// A block, and the index of one of its statements or of its exit.
pub type Step = (usize, usize);

#[derive(Clone, Default)]
struct Facts {
    /// The block of its only definition.
    defined_in: Option<usize>,
    /// It is a parameter, or is declared before the first block.
    is_outer: bool,
    is_read_elsewhere: bool,
    last_read: Option<Step>,
}

pub struct Locals<'a> {
    body: &'a Body,
    parameter_count: usize,
    facts: Vec<Facts>,
    /// The locals in each array, if there are too many to name.
    arrays: BTreeMap<Repr, Vec<usize>>,
}

impl<'a> Locals<'a> {
    pub fn new(body: &'a Body, parameter_count: usize, layout: &Layout) -> Self {
        let mut facts = vec![
            Facts {
                is_outer: true,
                ..Facts::default()
            };
            body.locals.len()
        ];
        let mut scopes = vec![0; body.blocks.len()];
        for &block in layout.order() {
            scopes[block] = match layout.placement(block) {
                Placement::Fused(parent) | Placement::After(parent) => scopes[parent],
                _ => block,
            };
            for statement in &body.blocks[block].statements {
                let defined = match statement {
                    Statement::Let(local, _) => std::slice::from_ref(local),
                    Statement::Call(_, locals) => locals,
                    _ => &[],
                };
                defined.iter().for_each(|local| {
                    facts[local.0] = Facts {
                        defined_in: Some(block),
                        ..Facts::default()
                    }
                });
            }
            for (step, inputs) in body.blocks[block].steps().enumerate() {
                for input in inputs {
                    if let Source::Local(local) = input.source {
                        let facts = &mut facts[local.0];
                        facts.is_outer |= facts
                            .defined_in
                            .is_none_or(|home| scopes[home] != scopes[block]);
                        facts.is_read_elsewhere |= facts.defined_in != Some(block);
                        facts.last_read = Some((block, step));
                    }
                }
            }
        }
        let mut arrays: BTreeMap<Repr, Vec<usize>> = BTreeMap::new();
        if facts.len() > MAX_NAMED_LOCALS {
            for (local, facts) in facts.iter_mut().enumerate().skip(parameter_count) {
                facts.is_outer = true;
                arrays.entry(body.locals[local]).or_default().push(local);
            }
        }
        Self {
            body,
            parameter_count,
            facts,
            arrays,
        }
    }

    fn place(&self, local: Local) -> TokenStream {
        let repr = self.body.locals[local.0];
        let index = self
            .arrays
            .get(&repr)
            .and_then(|array| array.binary_search(&local.0).ok());
        let Some(index) = index.map(number) else {
            return name(local).into_token_stream();
        };
        let array = array_name(repr);
        quote!(#array[#index])
    }

    pub fn is_read(&self, local: Local) -> bool {
        self.facts[local.0].last_read.is_some()
    }

    pub fn declarations(&self) -> TokenStream {
        if !self.arrays.is_empty() {
            let declare = |(&repr, locals): (&Repr, &Vec<usize>)| {
                let (name, placeholder, length) =
                    (array_name(repr), repr.placeholder(), number(locals.len()));
                quote!(let mut #name = [#placeholder; #length];)
            };
            return self.arrays.iter().map(declare).collect();
        }
        let outer = (self.parameter_count..self.facts.len()).map(Local);
        let outer = outer.filter(|&local| self.facts[local.0].is_outer && self.is_read(local));
        let declare = |local: Local| {
            let (name, placeholder) = (name(local), self.body.locals[local.0].placeholder());
            quote!(let mut #name = #placeholder;)
        };
        outer.map(declare).collect()
    }

    /// Gives the locals the value of `code`, which is a tuple if there are several.
    pub fn set(&self, locals: &[Local], code: &TokenStream) -> TokenStream {
        let target = tuple(locals.iter().map(|&local| self.place(local)).collect());
        let (outer, inner): (Vec<Local>, Vec<Local>) = locals
            .iter()
            .partition(|local| self.facts[local.0].is_outer);
        if outer.is_empty() {
            return quote!(let #target = #code;);
        }
        let inner = inner.into_iter().map(name);
        quote!(#(let #inner;)* #target = #code;)
    }

    /// The expressions for the inputs of one step.
    pub fn read(&self, inputs: &[Input], step: Step) -> Vec<TokenStream> {
        let block = &self.body.blocks[step.0];
        let exit = block
            .exit
            .as_ref()
            .filter(|_| step.1 == block.statements.len());
        let (returns, repeats) = (
            matches!(exit, Some(Exit::Return(_))),
            matches!(exit, Some(Exit::Repeat(_))),
        );
        let read = |input: &Input| {
            let plain = match input.source {
                Source::Constant(bits) => constant(input.found, bits),
                Source::Local(local)
                    if (input.found, input.wanted) == (Repr::Value, Some(Repr::Value)) =>
                {
                    let (facts, name) = (&self.facts[local.0], self.place(local));
                    let is_last = returns
                        || repeats
                        || !facts.is_read_elsewhere && facts.last_read == Some(step);
                    match is_last
                        && inputs
                            .iter()
                            .filter(|other| other.source == input.source)
                            .count()
                            == 1
                    {
                        true if facts.is_outer && !(returns && self.arrays.is_empty()) => {
                            quote!(rt::take(&mut #name))
                        }
                        true => quote!(#name),
                        false => quote!(#name.clone()),
                    }
                }
                Source::Local(local) => self.place(local),
            };
            match (input.found, input.wanted) {
                (Repr::Value, None) => quote!(&#plain),
                (_, None) => quote!(&Value::from(#plain)),
                (found, Some(wanted)) if found == wanted => plain,
                _ => quote!(Value::from(#plain)),
            }
        };
        inputs.iter().map(read).collect()
    }
}

fn array_name(repr: Repr) -> Ident {
    format_ident!("{}_locals", format!("{repr:?}").to_lowercase())
}

/// One item as it is; otherwise a tuple.
pub fn tuple(items: Vec<TokenStream>) -> TokenStream {
    if let [only] = &items[..] {
        only.clone()
    } else {
        quote!((#(#items),*))
    }
}

fn constant(repr: Repr, bits: u64) -> TokenStream {
    let text = match repr {
        Repr::I64 if bits == 1 << 63 => return quote!(i64::MIN),
        Repr::I64 => format!("{}_i64", bits.cast_signed()),
        Repr::U64 => format!("{bits}_u64"),
        Repr::F64 => format!("{:?}_f64", f64::from_bits(bits)),
        Repr::Bool => (bits != 0).to_string(),
        Repr::Char => {
            Literal::character(char::from_u32(bits as u32).unwrap_or_default()).to_string()
        }
        Repr::Value => return quote!(Value::UNIT),
    };
    let literal: TokenStream = text.parse().expect("a scalar prints as a Rust literal");
    if text.starts_with('-') {
        quote!((#literal))
    } else {
        literal
    }
}
