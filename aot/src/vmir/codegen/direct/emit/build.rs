//! The Rust for the build effects of direct code.
//!
//! A value that is set stays in a plain `let` for as long as its block lasts, and so usually goes
//! straight into its parent. Only what outlives the block is put in its node's `Option`.

use super::Emitter;
use super::finish::Target;
use crate::vmir::codegen::direct::ids::{NodeId, ROOT};
use crate::vmir::codegen::direct::nodes::{Effect, OPEN, UNSET, WHOLE};
use crate::vmir::codegen::names::{Role, number};
use crate::vmir::shape::{ChildStep, Descent, Holder, Kind, TypeId};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

impl Emitter<'_, '_> {
    fn may_be(&self, node: NodeId, state: u8) -> bool {
        self.facts.nodes[node] & state != 0
    }

    /// The local for part of a node's state, declared at the top of the function.
    pub(super) fn local(&mut self, node: NodeId, role: Role) -> Ident {
        let name = self.locals.get(&self.nodes.tree.0[node].descents, role);
        let declaration = || match role {
            Role::Slot => quote!(let mut #name = None;),
            Role::IsOpen => quote!(let mut #name = false;),
            Role::Variant => quote!(let mut #name = __rt::NONE;),
            Role::Items => {
                let ty = self.scope.items_type(self.nodes.tree.0[node].ty);
                quote!(let mut #name: #ty = __rt::Default::default();)
            }
            _ => quote!(let mut #name = 0usize;),
        };
        self.declarations
            .entry((node, role))
            .or_insert_with(declaration);
        name
    }

    /// Whether a list's length can stand for the index of its next item.
    pub(super) fn is_counted_by_length(&self, node: NodeId) -> bool {
        node == ROOT && matches!(self.kind(node), Kind::List(_, Holder::Vec | Holder::Deque))
    }

    /// The code for an effect. For `Set`, the value is in the node's [`Role::Value`].
    pub(super) fn effect(&mut self, effect: Effect, frame: Option<usize>) -> TokenStream {
        let code = match effect {
            Effect::Open(node) => {
                let mut code = self.drop_value(node);
                if self.may_be(node, UNSET | WHOLE) {
                    code.extend(self.set_is_open(node, true));
                }
                code
            }
            Effect::Choose { parent, variant } => self.choose(parent, variant),
            Effect::Clear(node) => self.clear(node),
            Effect::Set(node) => {
                let mut code = self.close(node);
                // An older value in the node's `Option` must give way now.
                let is_stored = self.may_be(node, WHOLE) && !self.ready.contains(&node);
                self.ready.insert(node);
                if is_stored {
                    code.extend(self.store(node));
                }
                code
            }
            Effect::End(node) => {
                let value = self.finished(node, None);
                self.bind_value(node, &value)
            }
            Effect::Wrap { parent, payload } => {
                let value = self.finished(payload, Some(self.nodes.tree.0[parent].ty));
                let mut code = self.bind_value(parent, &quote!(Some(#value)));
                code.extend(self.set_is_open(parent, false));
                code
            }
            Effect::Push { parent, item } => self.push(parent, item, frame),
        };
        self.nodes.tree.apply(&mut self.facts, effect);
        code
    }

    fn finished(&mut self, node: NodeId, parent: Option<TypeId>) -> TokenStream {
        let descents = &self.nodes.tree.0[node].descents;
        self.finish(Target {
            descents,
            node: Some(node),
            parent,
            is_last: false,
        })
        .expression()
    }

    fn bind_value(&mut self, node: NodeId, value: &TokenStream) -> TokenStream {
        let name = self
            .locals
            .get(&self.nodes.tree.0[node].descents, Role::Value);
        let ty = self.scope.value_type(self.nodes.tree.0[node].ty);
        self.ready.insert(node);
        quote!(let #name: #ty = #value;)
    }

    fn set_is_open(&mut self, node: NodeId, is_open: bool) -> Option<TokenStream> {
        let flag = self
            .nodes
            .flagged
            .contains(&node)
            .then(|| self.local(node, Role::IsOpen))?;
        Some(quote!(#flag = #is_open;))
    }

    fn choose(&mut self, parent: NodeId, variant: NodeId) -> TokenStream {
        let others = self.nodes.tree.0[parent]
            .children
            .values()
            .filter(|&&other| other != variant);
        let mut code: TokenStream = others.map(|&other| self.clear(other)).collect();
        if self.nodes.numbered.contains(&parent)
            && let Some((_, ChildStep::Variant(index))) = self.place_of(variant)
        {
            let local = self.local(parent, Role::Variant);
            let index = number(index);
            code.extend(quote!(#local = #index;));
        }
        code
    }

    pub(super) fn store(&mut self, node: NodeId) -> TokenStream {
        self.ready.remove(&node);
        let slot = self.local(node, Role::Slot);
        let value = self
            .locals
            .get(&self.nodes.tree.0[node].descents, Role::Value);
        quote!(#slot = Some(#value);)
    }

    fn drop_value(&mut self, node: NodeId) -> TokenStream {
        if self.ready.remove(&node) || !self.may_be(node, WHOLE) {
            return TokenStream::new();
        }
        let slot = self.local(node, Role::Slot);
        quote!(#slot = None;)
    }

    pub(super) fn clear(&mut self, node: NodeId) -> TokenStream {
        let mut code = self.drop_value(node);
        code.extend(self.close(node));
        code
    }

    /// Drops all that an open node holds.
    fn close(&mut self, node: NodeId) -> TokenStream {
        if !self.may_be(node, OPEN) {
            return TokenStream::new();
        }
        let mut code = self.reset_marks(node);
        if matches!(self.kind(node), Kind::List(..) | Kind::Map { .. }) {
            let items = self.local(node, Role::Items);
            code.extend(quote!(#items = __rt::Default::default();));
        }
        code.extend(
            self.nodes.tree.0[node]
                .children
                .values()
                .map(|&child| self.clear(child)),
        );
        code
    }

    /// Resets the numbers and flags of a node that stops being open.
    pub(super) fn reset_marks(&mut self, node: NodeId) -> TokenStream {
        let counter = match self.kind(node) {
            Kind::List(..) if !self.is_counted_by_length(node) => {
                Some(self.local(node, Role::Count))
            }
            Kind::Map { .. } => Some(self.local(node, Role::KeyOffset)),
            _ => None,
        };
        let counter = counter.into_iter();
        let is_open = self.set_is_open(node, false);
        let variant = self
            .nodes
            .numbered
            .contains(&node)
            .then(|| self.local(node, Role::Variant))
            .into_iter();
        quote!(#(#counter = 0;)* #is_open #(#variant = __rt::NONE;)*)
    }

    fn push(&mut self, parent: NodeId, item: NodeId, frame: Option<usize>) -> TokenStream {
        let ty = self.nodes.tree.0[parent].ty;
        let items = self.local(parent, Role::Items);
        let Kind::Map { key, .. } = self.kind(parent) else {
            let value = self.finished(item, Some(ty));
            let ahead = frame
                .map(|frame| self.frame(frame))
                .map_or(quote!(0), |frame| quote!(__source.items_ahead(&#frame)));
            let add = self.scope.add_item(ty, &quote!(#items), &value, &ahead);
            let count = (!self.is_counted_by_length(parent))
                .then(|| self.local(parent, Role::Count))
                .into_iter();
            return quote!(#add #(#count += 1;)*);
        };
        // What is wrong with a key is reported at the entry's path too.
        let descents = &self.nodes.tree.0[item].descents;
        let key_descents = [
            &descents[..descents.len() - 1],
            &[Descent {
                step: ChildStep::ItemKey,
                ty: key.ty,
            }],
        ]
        .concat();
        self.entry_path = Some((key_descents.clone(), descents.clone()));
        let key = self
            .finish(Target {
                descents: &key_descents,
                node: self.nodes.tree.key(parent),
                parent: Some(ty),
                is_last: false,
            })
            .expression();
        self.entry_path = None;
        let value = self.finished(item, Some(ty));
        let key_offset = self.local(parent, Role::KeyOffset);
        let fail = self.fail_at(descents);
        quote! {
            let __found = #items.insert(#key, #value).is_some();
            if __found && __source.context().repeated_key(#key_offset).is_err() { #fail }
        }
    }
}
