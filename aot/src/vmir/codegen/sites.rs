//! The places where one function can fail.
//!
//! A failing step only does `break 'fail (block, instruction, path)`. The one exit behind that label
//! looks the path up in a table, so the hot code carries no error handling.

use super::names::number;
use crate::vmir::program::{ProcId, Program};
use crate::vmir::shape::{ChildStep, Descent, Label, Shape, TypeId};
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::HashMap;

/// A block and an instruction in it.
pub(super) type Position = (usize, usize);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Part {
    Fixed(Label),
    /// This one of the segments that the exit supplies.
    Dynamic(usize),
}

pub(super) struct Sites<'a> {
    shape: &'a Shape,
    program: &'a Program,
    root: TypeId,
    /// Each path as the path that it extends and its last part. Path 0 is empty, and not listed.
    paths: Vec<(usize, Part)>,
    numbers: HashMap<(usize, Part), usize>,
    /// The paths that end in an item, whose index or key the exit must supply in this order.
    dynamic: Vec<Vec<Descent>>,
    count: usize,
    /// What the exit does first. It may bind `__site` anew.
    pub(super) on_exit: TokenStream,
}

impl<'a> Sites<'a> {
    pub(super) fn new(shape: &'a Shape, program: &'a Program, root: TypeId) -> Self {
        Self {
            shape,
            program,
            root,
            paths: Vec::new(),
            numbers: HashMap::new(),
            dynamic: Vec::new(),
            count: 0,
            on_exit: TokenStream::new(),
        }
    }

    /// The expression that leaves with the pending error.
    pub(super) fn fail(&mut self, at: Position, descents: &[Descent]) -> TokenStream {
        let site = self.site(at, descents);
        quote!(break 'fail #site)
    }

    pub(super) fn site(&mut self, at: Position, descents: &[Descent]) -> TokenStream {
        let parts = self.parts(descents);
        self.site_of(at, parts)
    }

    /// The site of a field, without its name: the runtime takes that from the key.
    pub(super) fn field_site(&mut self, at: Position, descents: &[Descent]) -> TokenStream {
        let mut parts = self.parts(descents);
        parts.pop();
        self.site_of(at, parts)
    }

    /// How many sites were asked for. Code can fail if this grew while it was written.
    pub(super) fn count(&self) -> usize {
        self.count
    }

    fn site_of(&mut self, (block, instr): Position, parts: Vec<Part>) -> TokenStream {
        let mut path = 0;
        for part in parts {
            path = *self.numbers.entry((path, part)).or_insert_with_key(|new| {
                self.paths.push(new.clone());
                self.paths.len()
            });
        }
        self.count += 1;
        let [block, instr, path] = [block, instr, path].map(number);
        quote!((#block, #instr, #path))
    }

    fn parts(&mut self, descents: &[Descent]) -> Vec<Part> {
        let mut parts = Vec::new();
        let mut parent = self.root;
        for (depth, descent) in descents.iter().enumerate() {
            match descent.step {
                ChildStep::Item => {
                    parts.push(Part::Dynamic(self.dynamic_number(&descents[..=depth])))
                }
                ChildStep::Key(key) => parts.push(Part::Fixed(Label::Name(
                    self.program.string(key).to_owned(),
                ))),
                ChildStep::Index(index) => parts.push(Part::Fixed(Label::Index(index))),
                step => parts.extend(
                    self.shape
                        .label(parent, step)
                        .iter()
                        .cloned()
                        .map(Part::Fixed),
                ),
            }
            parent = descent.ty;
        }
        parts
    }

    fn dynamic_number(&mut self, item: &[Descent]) -> usize {
        self.dynamic
            .iter()
            .position(|known| known == item)
            .unwrap_or_else(|| {
                self.dynamic.push(item.to_vec());
                self.dynamic.len() - 1
            })
    }

    pub(super) fn dynamic(&self) -> Vec<Vec<Descent>> {
        self.dynamic.clone()
    }

    /// Wraps a body that never falls off its end. `tracer` has the `trace` method.
    pub(super) fn wrap(
        self,
        proc: ProcId,
        body: TokenStream,
        tracer: &TokenStream,
        segments: &[TokenStream],
    ) -> TokenStream {
        if self.count == 0 {
            return body;
        }
        let paths = self.paths.iter().map(|(parent, part)| {
            let parent = number(*parent);
            let (variant, value) = match part {
                Part::Fixed(Label::Name(name)) => {
                    (quote!(Name), proc_macro2::Literal::string(name))
                }
                Part::Fixed(Label::Variant(name)) => {
                    (quote!(Variant), proc_macro2::Literal::string(name))
                }
                Part::Fixed(Label::Index(index)) => (quote!(Index), number(*index)),
                Part::Dynamic(index) => (quote!(Dynamic), number(*index)),
            };
            quote!((#parent, __rt::Part::#variant(#value)))
        });
        let proc = number(proc.index());
        let on_exit = self.on_exit;
        let (found, segments) = match segments {
            [] => (TokenStream::new(), quote!([])),
            _ => (quote!(let __found = [#(#segments),*];), quote!(__found)),
        };
        quote! {
            let __site = 'fail: { #body };
            #on_exit
            #found
            Err(#tracer.trace(&__rt::Trace { proc: #proc, paths: &[#(#paths),*] }, __site, &#segments))
        }
    }
}
