//! Decides where each local is declared, and which reads of a `Value` may move it.

use super::ir::{Body, Exit, Input, Local, Source, Statement, number};
use super::types::Repr;
use crate::graph::Placement;
use crate::vm::parts::{Array, Parts};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};
use std::collections::BTreeMap;

pub fn name(local: Local) -> Ident {
    format_ident!("v{}", local.0)
}

/// A block, and the index of one of its statements or of its exit.
pub type Point = (usize, usize);

#[derive(Clone, Default)]
struct Facts {
    /// The block of its only definition.
    defined_in: Option<usize>,
    /// It is a parameter, or is declared before the first block.
    is_outer: bool,
    is_read_elsewhere: bool,
    last_read: Option<Point>,
}

pub struct Locals<'a> {
    body: &'a Body,
    parameter_count: usize,
    facts: Vec<Facts>,
    is_split: bool,
    /// In a function that is split, the outer locals other than the parameters, by their array.
    arrays: BTreeMap<Repr, Vec<usize>>,
}

impl<'a> Locals<'a> {
    pub fn new(body: &'a Body, parameter_count: usize, parts: &Parts) -> Self {
        let outer = Facts {
            is_outer: true,
            ..Facts::default()
        };
        let mut facts = vec![outer; body.locals.len()];
        let order = parts.order();
        // For each block, the first of those whose `let`s it can see.
        let mut scopes = vec![0; body.blocks.len()];
        for &block in &order {
            scopes[block] = match parts.placement(block) {
                Placement::Fused(parent) | Placement::After(parent) => scopes[parent],
                _ => block,
            };
            for local in body.blocks[block]
                .statements
                .iter()
                .flat_map(Statement::defined)
            {
                facts[local.0] = Facts {
                    defined_in: Some(block),
                    ..Facts::default()
                };
            }
        }
        for &block in &order {
            for (index, inputs) in body.blocks[block].reads().enumerate() {
                for input in inputs {
                    let Source::Local(local) = input.source else {
                        continue;
                    };
                    let facts = &mut facts[local.0];
                    facts.is_outer |= facts
                        .defined_in
                        .is_none_or(|origin| scopes[origin] != scopes[block]);
                    facts.is_read_elsewhere |= facts.defined_in != Some(block);
                    facts.last_read = Some((block, index));
                }
            }
        }
        let mut locals = Self {
            body,
            parameter_count,
            facts,
            is_split: parts.is_split(),
            arrays: BTreeMap::new(),
        };
        if locals.is_split {
            for local in locals.outer() {
                locals
                    .arrays
                    .entry(body.locals[local.0])
                    .or_default()
                    .push(local.0);
            }
        }
        locals
    }

    /// The locals that are declared before the first block.
    fn outer(&self) -> Vec<Local> {
        let own = (self.parameter_count..self.facts.len()).map(Local);
        own.filter(|&local| self.facts[local.0].is_outer && self.is_read(local))
            .collect()
    }

    pub fn arrays(&self) -> Vec<Array> {
        let array = |(&repr, locals): (&Repr, &Vec<usize>)| Array {
            name: array_name(repr),
            element: quote!(#repr),
            placeholder: repr.placeholder(),
            length: locals.len(),
        };
        self.arrays.iter().map(array).collect()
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

    /// The `let`s of the outer locals that are in no array.
    pub fn declarations(&self) -> Vec<TokenStream> {
        if self.is_split {
            return Vec::new();
        }
        let declare = |local: Local| {
            let name = name(local);
            let placeholder = self.body.locals[local.0].placeholder();
            quote!(let mut #name = #placeholder;)
        };
        vec![self.outer().into_iter().map(declare).collect()]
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

    /// A `Value` that a statement or an exit takes: moved if nothing reads it again, and else cloned.
    fn owned(&self, local: Local, inputs: &[Input], point: Point) -> TokenStream {
        let block = &self.body.blocks[point.0];
        let exit = block
            .exit
            .as_ref()
            .filter(|_| point.1 == block.statements.len());
        let returns = matches!(exit, Some(Exit::Return(_)));
        let repeats = matches!(exit, Some(Exit::Repeat(_)));
        let facts = &self.facts[local.0];
        let is_last =
            returns || repeats || !facts.is_read_elsewhere && facts.last_read == Some(point);
        let uses = inputs
            .iter()
            .filter(|input| input.source == Source::Local(local));
        let place = self.place(local);
        if !is_last || uses.count() > 1 {
            quote!(#place.clone())
        } else if facts.is_outer && (self.is_split || !returns) {
            quote!(rt::take(&mut #place))
        } else {
            place
        }
    }

    /// The expressions for the inputs of one statement or exit.
    pub fn read(&self, inputs: &[Input], point: Point) -> Vec<TokenStream> {
        let read = |input: &Input| {
            let plain = match input.source {
                Source::Constant(bits) => constant(input.found, bits),
                Source::Local(local)
                    if input.found == Repr::Value && input.wanted == Some(Repr::Value) =>
                {
                    self.owned(local, inputs, point)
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
