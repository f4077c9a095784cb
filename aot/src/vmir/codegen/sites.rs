//! The places where one function can fail.
//!
//! A failing step only does `break 'fail (block, instruction, path)`. The one exit behind that label
//! looks the path up in a table, so the hot code carries no error handling.

use super::names::number;
use crate::vmir::program::{ProcId, Program};
use crate::vmir::shape::{Hop, Label, Shape, Step, TypeId};
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::HashMap;

pub(super) struct Sites<'a> {
    shape: &'a Shape,
    program: &'a Program,
    root: TypeId,
    parts: Vec<TokenStream>,
    known: HashMap<Vec<Hop>, usize>,
    /// The paths that end in an item, whose index or key the exit must supply in this order.
    dynamic: Vec<Vec<Hop>>,
    is_used: bool,
    /// What the exit does first. It may bind `site` anew.
    pub(super) on_exit: TokenStream,
}

impl<'a> Sites<'a> {
    pub(super) fn new(shape: &'a Shape, program: &'a Program, root: TypeId) -> Self {
        Self {
            shape,
            program,
            root,
            parts: Vec::new(),
            known: HashMap::new(),
            dynamic: Vec::new(),
            is_used: false,
            on_exit: TokenStream::new(),
        }
    }

    /// The statement that leaves with the pending error.
    pub(super) fn fail(&mut self, at: (usize, usize), hops: &[Hop]) -> TokenStream {
        let site = self.site(at, hops);
        quote!(break 'fail #site;)
    }

    pub(super) fn site(&mut self, (block, instr): (usize, usize), hops: &[Hop]) -> TokenStream {
        let [block, instr, path] = [block, instr, self.path(hops)].map(number);
        self.is_used = true;
        quote!((#block, #instr, #path))
    }

    fn path(&mut self, hops: &[Hop]) -> usize {
        let Some((last, above)) = hops.split_last() else {
            return 0;
        };
        if let Some(&known) = self.known.get(hops) {
            return known;
        }
        let mut path = self.path(above);
        let index = |index: usize| {
            let index = number(index);
            quote!(Index(#index))
        };
        let parts: Vec<TokenStream> = match last.step {
            Step::Item => {
                let position = number(self.dynamic.len());
                self.dynamic.push(hops.to_vec());
                vec![quote!(Dynamic(#position))]
            }
            Step::Key(key) => [self.program.string(key)]
                .map(|name| quote!(Name(#name)))
                .to_vec(),
            Step::Index(position) => vec![index(position)],
            step => {
                let part = |label: &Label| match label {
                    Label::Name(name) => quote!(Name(#name)),
                    Label::Index(position) => index(*position),
                    Label::Variant(name) => quote!(Variant(#name)),
                };
                self.shape
                    .label(above.last().map_or(self.root, |hop| hop.ty), step)
                    .iter()
                    .map(part)
                    .collect()
            }
        };
        for part in parts {
            let parent = number(path);
            self.parts.push(quote!((#parent, rt::Part::#part)));
            path = self.parts.len();
        }
        self.known.insert(hops.to_vec(), path);
        path
    }

    pub(super) fn dynamic(&self) -> Vec<Vec<Hop>> {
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
        if !self.is_used {
            return body;
        }
        let (proc, parts, on_exit) = (number(proc.index()), self.parts, self.on_exit);
        let (found, segments) = if segments.is_empty() {
            (quote!(), quote!([]))
        } else {
            (quote!(let found = [#(#segments),*];), quote!(found))
        };
        quote! {
            let site = 'fail: { #body };
            #on_exit
            const TRACE: &rt::Trace = &rt::Trace { proc: #proc, paths: &[#(#parts),*] };
            #found
            Err(#tracer.trace(TRACE, site, &#segments))
        }
    }
}
