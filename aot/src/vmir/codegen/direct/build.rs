//! The Rust for the build effects of direct code.
//!
//! A value that is set stays in a plain `let` for as long as its block lasts, and so usually goes
//! straight into its parent. Only what outlives the block is put in its node's `Option`.

use super::emit::Emitter;
use super::nodes::{CURRENT, Effect, OPEN, ROOT, UNSET, WHOLE, needs_flag};
use crate::vmir::codegen::names::number;
use crate::vmir::codegen::values::wrap;
use crate::vmir::shape::{Constructor, Fallback, Holder, Hop, Kind, Step, TypeId};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

/// Statements, then the expression that they lead to.
pub(super) type Made = (TokenStream, TokenStream);

fn expression((statements, value): Made) -> TokenStream {
    if statements.is_empty() {
        value
    } else {
        quote!({ #statements #value })
    }
}

impl Emitter<'_, '_> {
    pub(super) fn hops(&self, node: usize) -> Vec<Hop> {
        self.nodes.tree.0[node].hops.clone()
    }

    fn may_be(&self, node: usize, state: u8) -> bool {
        self.facts.nodes[node] & state != 0
    }

    /// The local for part of a node's state, declared at the top of the function.
    pub(super) fn local(&mut self, node: usize, role: &'static str) -> Ident {
        let name = self.locals.get(&self.nodes.tree.0[node].hops, role);
        let declaration = || match role {
            "" => quote!(let mut #name = None;),
            "open" => quote!(let mut #name = false;),
            "variant" => quote!(let mut #name = usize::MAX;),
            "items" => {
                let ty = self.scope.items_type(self.nodes.tree.0[node].ty);
                quote!(let mut #name: #ty = ::core::default::Default::default();)
            }
            _ => quote!(let mut #name = 0usize;),
        };
        self.declarations
            .entry((node, role))
            .or_insert_with(declaration);
        name
    }

    /// The name for a value that the current step makes for `node`.
    pub(super) fn fresh(&mut self, node: usize) -> Ident {
        self.locals.get(&self.nodes.tree.0[node].hops, "value")
    }

    /// Whether a list's length can stand for the index of its next item.
    pub(super) fn is_counted_by_length(&self, node: usize) -> bool {
        node == ROOT
            && matches!(
                self.scope.shape[self.nodes.tree.0[node].ty].kind,
                Kind::List(_, Holder::Vec | Holder::Deque)
            )
    }

    /// The code for an effect. For `Set`, the value is in [`Self::fresh`]. With `is_last`, nothing is built afterwards.
    pub(super) fn effect(
        &mut self,
        effect: Effect,
        frame: Option<usize>,
        is_last: bool,
    ) -> TokenStream {
        let code = match effect {
            Effect::Open(node) => {
                let flag = (self.nodes.flagged.contains(&node) && self.may_be(node, UNSET | WHOLE))
                    .then(|| self.local(node, "open"))
                    .into_iter();
                let dropped = self.drop_value(node);
                quote!(#dropped #(#flag = true;)*)
            }
            Effect::Choose { parent, variant } => {
                let children = self.nodes.tree.0[parent].children.clone();
                let mut code: TokenStream = children
                    .values()
                    .filter(|&&other| other != variant)
                    .map(|&other| self.clear(other))
                    .collect();
                if let (true, Some(Step::Variant(index))) = (
                    self.nodes.numbered.contains(&parent),
                    self.hops(variant).last().map(|hop| hop.step),
                ) {
                    let (local, index) = (self.local(parent, "variant"), number(index));
                    code.extend(quote!(#local = #index;));
                }
                code
            }
            Effect::Clear(node) => self.clear(node),
            Effect::Set(node) => {
                let closed = self.close(node);
                self.keep(node, closed)
            }
            Effect::End(node) => {
                let (name, ty) = (self.fresh(node), self.scope.ty(self.nodes.tree.0[node].ty));
                let made = self.finish(&self.hops(node), Some(node), None, is_last);
                // Its statements hide locals, which is harmless only if nothing is built afterwards.
                let (statements, value) = if is_last {
                    made
                } else {
                    (TokenStream::new(), expression(made))
                };
                self.ready.insert(node);
                quote!(#statements let #name: #ty = #value;)
            }
            Effect::Wrap { parent, payload } => {
                let (name, ty) = (self.fresh(parent), self.nodes.tree.0[parent].ty);
                let value =
                    expression(self.finish(&self.hops(payload), Some(payload), Some(ty), false));
                let rust = self.scope.ty(ty);
                let flag = self
                    .nodes
                    .flagged
                    .contains(&parent)
                    .then(|| self.local(parent, "open"))
                    .into_iter();
                self.ready.insert(parent);
                quote!(let #name: #rust = Some(#value); #(#flag = false;)*)
            }
            Effect::Push { parent, item } => self.push(parent, item, frame),
        };
        self.nodes.tree.apply(&mut self.facts, effect);
        code
    }

    /// Whether setting a node comes to nothing but filling its `Option`.
    pub(super) fn is_only_stored(&self, node: usize) -> bool {
        self.may_be(node, WHOLE) && !self.may_be(node, OPEN) && !self.ready.contains(&node)
    }

    /// Leaves a new value in its `let`, unless an older one is in the node's `Option`.
    fn keep(&mut self, node: usize, mut code: TokenStream) -> TokenStream {
        let is_stored = self.may_be(node, WHOLE) && !self.ready.contains(&node);
        self.ready.insert(node);
        if is_stored {
            code.extend(self.store(node));
        }
        code
    }

    pub(super) fn store(&mut self, node: usize) -> TokenStream {
        self.ready.remove(&node);
        let (local, value) = (self.local(node, ""), self.fresh(node));
        quote!(#local = Some(#value);)
    }

    fn drop_value(&mut self, node: usize) -> TokenStream {
        let is_stored = !self.ready.remove(&node) && self.may_be(node, WHOLE);
        is_stored
            .then(|| self.local(node, ""))
            .map(|local| quote!(#local = None;))
            .unwrap_or_default()
    }

    fn clear(&mut self, node: usize) -> TokenStream {
        [self.drop_value(node), self.close(node)]
            .into_iter()
            .collect()
    }

    /// Drops all that an open node holds.
    fn close(&mut self, node: usize) -> TokenStream {
        if !self.may_be(node, OPEN) {
            return TokenStream::new();
        }
        let mut code = self.reset_marks(node);
        if matches!(
            self.scope.shape[self.nodes.tree.0[node].ty].kind,
            Kind::List(..) | Kind::Map { .. }
        ) {
            let items = self.local(node, "items");
            code.extend(quote!(#items = ::core::default::Default::default();));
        }
        code.extend(
            self.nodes.tree.0[node]
                .children
                .clone()
                .into_values()
                .map(|child| self.clear(child)),
        );
        code
    }

    /// Resets the numbers and flags of a node that stops being open.
    fn reset_marks(&mut self, node: usize) -> TokenStream {
        let counter = match self.scope.shape[self.nodes.tree.0[node].ty].kind {
            Kind::List(..) if !self.is_counted_by_length(node) => Some("count"),
            Kind::Map { .. } => Some("key_at"),
            _ => None,
        };
        let counter = counter.map(|role| self.local(node, role)).into_iter();
        let flag = self
            .nodes
            .flagged
            .contains(&node)
            .then(|| self.local(node, "open"))
            .into_iter();
        let variant = self
            .nodes
            .numbered
            .contains(&node)
            .then(|| self.local(node, "variant"))
            .into_iter();
        quote!(#(#counter = 0;)* #(#flag = false;)* #(#variant = usize::MAX;)*)
    }

    fn push(&mut self, parent: usize, item: usize, frame: Option<usize>) -> TokenStream {
        let ty = self.nodes.tree.0[parent].ty;
        let hops = self.hops(item);
        let items = self.local(parent, "items");
        let Kind::Map { key, .. } = &self.scope.shape[ty].kind else {
            let value = expression(self.finish(&hops, Some(item), Some(ty), false));
            let ahead = frame
                .map(|frame| self.frame(frame))
                .map_or(quote!(0), |frame| quote!(source.items_ahead(&#frame)));
            let add = self.scope.add_item(ty, &quote!(#items), &value, &ahead);
            let count = (!self.is_counted_by_length(parent))
                .then(|| self.local(parent, "count"))
                .into_iter();
            return quote!(#add #(#count += 1;)*);
        };
        // What is wrong with a key is reported at the entry's path too.
        let key_hops = [
            &hops[..hops.len() - 1],
            &[Hop {
                step: Step::ItemKey,
                ty: key.ty,
            }],
        ]
        .concat();
        self.entry_path = Some((key_hops.clone(), hops.clone()));
        let key = expression(self.finish(&key_hops, self.nodes.tree.key(parent), Some(ty), false));
        self.entry_path = None;
        let value = expression(self.finish(&hops, Some(item), Some(ty), false));
        let key_at = self.local(parent, "key_at");
        let fail = self.fail_at(&hops);
        quote!(if #items.insert(#key, #value).is_some() && source.context().repeated_key(#key_at).is_err() { #fail })
    }

    /// The block that leaves because the value at `hops` was never set.
    fn missing(&mut self, hops: &[Hop]) -> TokenStream {
        let (fail, record) = (self.fail_at(hops), self.record_missing());
        quote!({ #record #fail })
    }

    /// The finished value at `hops`, which has a node if the procedure ever goes there. With `parent`,
    /// it is as that holds it: behind its pointers, or else its default.
    pub(super) fn finish(
        &mut self,
        hops: &[Hop],
        node: Option<usize>,
        parent: Option<TypeId>,
        is_last: bool,
    ) -> Made {
        let shape = self.scope.shape;
        let ty = hops.last().map_or(self.nodes.tree.0[ROOT].ty, |hop| hop.ty);
        let place = parent.zip(hops.last().map(|hop| hop.step));
        let edge = place.and_then(|(parent, step)| shape.edge(parent, step));
        let fallback = place.map_or(&Fallback::Missing, |(parent, step)| {
            shape.fallback(parent, step)
        });
        let state = node.map_or(UNSET, |node| self.facts.nodes[node]);
        if let Some(node) = node.filter(|node| self.ready.remove(node)) {
            let value = self.fresh(node);
            return (TokenStream::new(), wrap(edge, quote!(#value)));
        }
        let assembled = |this: &mut Self, node: Option<usize>| {
            let (statements, value) = this.assemble(hops, ty, node, is_last);
            (statements, wrap(edge, value))
        };
        if state & OPEN != 0 && !needs_flag(state, fallback) {
            return assembled(self, node);
        }
        let unset: Option<Made> =
            match place.and_then(|(parent, step)| self.scope.fallback(parent, step)) {
                Some(default) => Some((TokenStream::new(), default)),
                None if *fallback == Fallback::Assemble && state & UNSET != 0 => {
                    Some(assembled(self, None))
                }
                None => None,
            };
        let closed = match (node.filter(|_| state & WHOLE != 0), unset) {
            (None, Some(unset)) => unset,
            (None, None) => (TokenStream::new(), self.missing(hops)),
            (Some(node), unset) => {
                let local = self.local(node, "");
                let taken = if is_last {
                    quote!(#local)
                } else {
                    quote!(#local.take())
                };
                let value = wrap(edge, quote!(#local));
                match unset.map(expression) {
                    None => {
                        let missing = self.missing(hops);
                        (quote!(let Some(#local) = #taken else #missing;), value)
                    }
                    Some(default) => (
                        quote!(let #local = match #taken { Some(#local) => #value, None => #default };),
                        quote!(#local),
                    ),
                }
            }
        };
        let Some(node) = node.filter(|_| state & OPEN != 0) else {
            return closed;
        };
        let flag = self.local(node, "open");
        let (open_statements, open) = assembled(self, Some(node));
        let (closed_statements, closed) = closed;
        (
            TokenStream::new(),
            quote!(if #flag { #open_statements #open } else { #closed_statements #closed }),
        )
    }

    /// The value of an open node from its parts; without a node, as if none was set.
    fn assemble(&mut self, hops: &[Hop], ty: TypeId, node: Option<usize>, is_last: bool) -> Made {
        let shape = self.scope.shape;
        let child = |this: &mut Self, step: Step, child_ty: TypeId| {
            let child = node.and_then(|node| this.nodes.tree.0[node].children.get(&step).copied());
            this.finish(
                &[hops, &[Hop { step, ty: child_ty }]].concat(),
                child,
                Some(ty),
                is_last,
            )
        };
        let (mut statements, value) = match &shape[ty].kind {
            Kind::Option(payload) => {
                let (statements, payload) = child(self, Step::Payload, payload.ty);
                (statements, quote!(Some(#payload)))
            }
            Kind::Product(product) => {
                let mut statements = self.scope.container_defaults(ty).unwrap_or_default();
                let mut values = Vec::new();
                for (index, field) in product.fields.iter().enumerate() {
                    let step = Step::Field(index);
                    let made = child(self, step, field.edge.ty);
                    // A part that can fail gets its own statement, so that fields fail in their order.
                    if !made.1.to_string().contains("'fail") {
                        statements.extend(made.0);
                        values.push(made.1);
                    } else {
                        let name = self.locals.get(
                            &[
                                hops,
                                &[Hop {
                                    step,
                                    ty: field.edge.ty,
                                }],
                            ]
                            .concat(),
                            "part",
                        );
                        let value = expression(made);
                        statements.extend(quote!(let #name = #value;));
                        values.push(quote!(#name));
                    }
                }
                let mut value = self.scope.construct(ty, &values);
                if product.constructor == Constructor::TryFrom {
                    let (at, fail) = (self.anchor(), self.fail_at(hops));
                    value = quote!(match #value { Ok(found) => found, Err(error) => { let at = #at; source.invalid(&error, at); #fail } });
                }
                (statements, value)
            }
            Kind::Enum(choice) => {
                let is_current = |this: &Self, index: usize| {
                    node.and_then(|node| {
                        this.nodes.tree.0[node].children.get(&Step::Variant(index))
                    })
                    .is_some_and(|&variant| this.may_be(variant, CURRENT))
                };
                let current: Vec<usize> = (0..choice.variants.len())
                    .filter(|&index| is_current(self, index))
                    .collect();
                let mut made: Vec<Made> = current
                    .iter()
                    .map(|&index| child(self, Step::Variant(index), choice.variants[index].ty))
                    .collect();
                match (
                    node.filter(|node| self.nodes.numbered.contains(node)),
                    made.pop(),
                ) {
                    (None, Some(only)) => only,
                    (numbered, last) => {
                        let variant = numbered
                            .map(|node| self.local(node, "variant"))
                            .map_or(quote!(0), |local| quote!(#local));
                        let missing = self.missing(hops);
                        let indices = current.into_iter().map(number);
                        let values = made.into_iter().chain(last).map(expression);
                        (
                            TokenStream::new(),
                            quote!(match #variant { #(#indices => #values,)* _ => #missing }),
                        )
                    }
                }
            }
            Kind::List(..) | Kind::Map { .. } => {
                let items = match node.map(|node| self.local(node, "items")) {
                    None => quote!(::core::default::Default::default()),
                    Some(items) if is_last => quote!(#items),
                    Some(items) => quote!(::core::mem::take(&mut #items)),
                };
                let at = self.anchor();
                let fail = matches!(shape[ty].kind, Kind::List(_, Holder::Array(_)))
                    .then(|| self.fail_at(hops));
                // A key that no entry took must not be there when the map is opened again.
                let spare_key = node
                    .and_then(|node| self.nodes.tree.key(node))
                    .map(|key| self.clear(key));
                (
                    spare_key.unwrap_or_default(),
                    self.scope
                        .close_items(ty, items, &at, &fail.unwrap_or_default()),
                )
            }
            Kind::Scalar(_) | Kind::Foreign(_) => (TokenStream::new(), self.missing(hops)),
        };
        let reset = node
            .filter(|_| !is_last)
            .map(|node| self.reset_marks(node))
            .unwrap_or_default();
        if hops.is_empty() && reset.is_empty() {
            return (statements, value);
        }
        let rust = self.scope.ty(ty);
        statements.extend(quote!(let found: #rust = #value; #reset));
        (TokenStream::new(), quote!({ #statements found }))
    }
}
