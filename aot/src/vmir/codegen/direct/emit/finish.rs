//! The Rust that makes a node's value from its parts and their defaults.

use super::Emitter;
use crate::vmir::codegen::direct::ids::{NodeId, ROOT};
use crate::vmir::codegen::direct::nodes::{CURRENT, OPEN, UNSET, WHOLE, needs_flag};
use crate::vmir::codegen::direct::plan::Anchor;
use crate::vmir::codegen::names::{Role, number};
use crate::vmir::codegen::values::wrap;
use crate::vmir::shape::{
    ChildStep, Constructor, Descent, Enum, Fallback, Holder, Kind, Pointer, Product, TypeId,
};
use crate::vmir::verify::asks_leaf_if_missing;
use proc_macro2::TokenStream;
use quote::quote;

/// Statements, then the expression that they lead to.
pub(super) struct Made {
    statements: TokenStream,
    value: TokenStream,
}

impl From<TokenStream> for Made {
    fn from(value: TokenStream) -> Self {
        Self {
            statements: TokenStream::new(),
            value,
        }
    }
}

impl Made {
    pub(super) fn expression(self) -> TokenStream {
        let Self { statements, value } = self;
        if statements.is_empty() {
            value
        } else {
            quote!({ #statements #value })
        }
    }

    fn map(self, change: impl FnOnce(TokenStream) -> TokenStream) -> Self {
        Self {
            statements: self.statements,
            value: change(self.value),
        }
    }
}

/// A value to finish.
#[derive(Clone, Copy)]
pub(super) struct Target<'h> {
    pub(super) descents: &'h [Descent],
    /// Its node, if the procedure ever goes there.
    pub(super) node: Option<NodeId>,
    /// With this, the value is as its parent holds it: behind its pointers, or else its default.
    pub(super) parent: Option<TypeId>,
    /// Whether nothing is built afterwards, so that locals may be moved from and hidden.
    pub(super) is_last: bool,
}

impl Target<'_> {
    fn place(&self) -> Option<(TypeId, ChildStep)> {
        self.parent
            .zip(self.descents.last().map(|descent| descent.step))
    }
}

impl<'a> Emitter<'_, 'a> {
    pub(super) fn finish_and_return(&mut self) -> TokenStream {
        let required = self.unwrap_required();
        let Made { statements, value } = self.finish(Target {
            descents: &[],
            node: Some(ROOT),
            parent: None,
            is_last: true,
        });
        quote!(#required #statements return Ok(#value);)
    }

    /// The type of a node's parent, and the step from that.
    pub(super) fn place_of(&self, node: NodeId) -> Option<(TypeId, ChildStep)> {
        let (last, above) = self.nodes.tree.0[node].descents.split_last()?;
        Some((self.type_at(above), last.step))
    }

    pub(super) fn fallback_of(&self, node: NodeId) -> &'a Fallback {
        self.place_of(node)
            .map_or(&Fallback::Missing, |(parent, step)| {
                self.scope.shape.fallback(parent, step)
            })
    }

    fn type_at(&self, descents: &[Descent]) -> TypeId {
        descents
            .last()
            .map_or(self.instance.ty, |descent| descent.ty)
    }

    /// A node's own value, as its parent holds it.
    fn placed(&self, target: Target<'_>, value: TokenStream) -> TokenStream {
        let Some((parent, step)) = target.place() else {
            return value;
        };
        let is_boxed = self.scope.is_boxed(self.type_at(target.descents));
        wrap(
            self.scope.shape.edge(parent, step),
            if is_boxed { quote!(*#value) } else { value },
        )
    }

    pub(super) fn finish(&mut self, target: Target<'_>) -> Made {
        let fallback = target.place().map_or(&Fallback::Missing, |(parent, step)| {
            self.scope.shape.fallback(parent, step)
        });
        let state = target.node.map_or(UNSET, |node| self.facts.nodes[node]);
        if let Some(node) = target.node {
            let role = if self.ready.remove(&node) {
                Some(Role::Value)
            } else {
                self.unwrapped.contains(&node).then_some(Role::Slot)
            };
            if let Some(role) = role {
                let name = if role == Role::Slot {
                    self.local(node, role)
                } else {
                    self.locals.get(target.descents, role)
                };
                return self.placed(target, quote!(#name)).into();
            }
        }
        if state & OPEN != 0 && !needs_flag(state, fallback) {
            return self.assemble(target);
        }
        let closed = self.finish_closed(target, state, fallback);
        let Some(node) = target.node.filter(|_| state & OPEN != 0) else {
            return closed;
        };
        let is_open = self.local(node, Role::IsOpen);
        let Made { statements, value } = self.assemble(target);
        let Made {
            statements: closed_statements,
            value: closed,
        } = closed;
        quote!(if #is_open { #statements #value } else { #closed_statements #closed }).into()
    }

    /// The value of a node that is whole or unset.
    fn finish_closed(&mut self, target: Target<'_>, state: u8, fallback: &Fallback) -> Made {
        let place = target.place();
        let default = match place.and_then(|(parent, step)| self.scope.fallback(parent, step)) {
            None if *fallback == Fallback::Assemble && state & UNSET != 0 => Some(
                self.assemble(Target {
                    node: None,
                    ..target
                })
                .expression(),
            ),
            default => default,
        };
        let slot = target
            .node
            .filter(|_| state & WHOLE != 0)
            .map(|node| self.local(node, Role::Slot));
        let taken = slot.map(|slot| {
            if target.is_last {
                quote!(#slot)
            } else {
                quote!(#slot.take())
            }
        });
        let asks_leaf = place
            .is_some_and(|(parent, step)| asks_leaf_if_missing(self.scope.shape, parent, step));
        let from_leaf =
            asks_leaf.then(|| self.scope.leaf_if_missing(self.type_at(target.descents)));
        let taken = match (taken, from_leaf) {
            (Some(taken), Some(from_leaf)) => quote!(#taken.or_else(|| #from_leaf)),
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => {
                return default
                    .unwrap_or_else(|| self.missing(target.descents))
                    .into();
            }
        };
        let name = self.locals.get(target.descents, Role::Value);
        let value = self.placed(target, quote!(#name));
        let Some(default) = default else {
            let missing = self.missing(target.descents);
            return Made {
                statements: quote!(let Some(#name) = #taken else #missing;),
                value,
            };
        };
        let is_as_it_is = value.clone().into_iter().count() == 1;
        match fallback {
            Fallback::Default if is_as_it_is => quote!(#taken.unwrap_or_default()),
            Fallback::Container if is_as_it_is => quote!(#taken.unwrap_or(#default)),
            _ => quote!(if let Some(#name) = #taken { #value } else { #default }),
        }
        .into()
    }

    /// The block that leaves because the value at `descents` was never set.
    fn missing(&mut self, descents: &[Descent]) -> TokenStream {
        let fail = self.fail_at(descents);
        // At the last byte, the function's exit can tell by itself.
        if self.at.anchor == Anchor::LastByte {
            return quote!({ #fail });
        }
        let at = self.anchor();
        quote!({ let __at = #at; __source.context().missing(__at); #fail })
    }

    /// The value of an open node from its parts; without a node, as if none was set.
    fn assemble(&mut self, target: Target<'_>) -> Made {
        let ty = self.type_at(target.descents);
        let mut made = match &self.scope.shape[ty].kind {
            Kind::Option(payload) => self
                .part(target, ChildStep::Payload, payload.ty)
                .map(|payload| quote!(Some(#payload))),
            Kind::Product(product) => self.assemble_product(target, product),
            Kind::Enum(choice) => self.assemble_enum(target, choice),
            Kind::List(..) | Kind::Map { .. } => self.assemble_items(target),
            Kind::Scalar(_) | Kind::Foreign(_) => self.missing(target.descents).into(),
        };
        let reset = target
            .node
            .filter(|_| !target.is_last)
            .map(|node| self.reset_marks(node))
            .unwrap_or_default();
        // `From::from` and `*` do not tell what they are given.
        let edge = target
            .place()
            .and_then(|(parent, step)| self.scope.shape.edge(parent, step));
        let needs_type = edge
            .is_some_and(|edge| edge.pointers.contains(&Pointer::Other) || self.scope.is_boxed(ty));
        if needs_type || !reset.is_empty() {
            let rust = self.scope.value_type(ty);
            let value = std::mem::replace(&mut made.value, quote!(__found));
            made.statements
                .extend(quote!(let __found: #rust = #value; #reset));
        }
        // A part's statements bind names, such as that of its defaults, that its parent may bind too.
        let made = if target.descents.is_empty() || self.is_sole_part(target.descents) {
            made
        } else {
            made.expression().into()
        };
        made.map(|value| self.placed(target, value))
    }

    fn is_sole_part(&self, descents: &[Descent]) -> bool {
        matches!(
            descents,
            [Descent {
                step: ChildStep::Variant(_),
                ..
            }]
        )
    }

    fn part(&mut self, of: Target<'_>, step: ChildStep, ty: TypeId) -> Made {
        let node = of
            .node
            .and_then(|node| self.nodes.tree.0[node].children.get(&step).copied());
        let descents = [of.descents, &[Descent { step, ty }]].concat();
        self.finish(Target {
            descents: &descents,
            node,
            parent: Some(self.type_at(of.descents)),
            is_last: of.is_last,
        })
    }

    fn assemble_product(&mut self, target: Target<'_>, product: &Product) -> Made {
        let ty = self.type_at(target.descents);
        let mut statements = self.scope.container_defaults(ty).unwrap_or_default();
        let mut values = Vec::new();
        for (index, field) in product.fields.iter().enumerate() {
            let sites_before = self.sites.count();
            let made = self.part(target, ChildStep::Field(index), field.edge.ty);
            let value_can_fail = self.sites.count() > sites_before && made.statements.is_empty();
            if value_can_fail {
                // It gets a statement of its own, so that fields fail in their order.
                let descents = [
                    target.descents,
                    &[Descent {
                        step: ChildStep::Field(index),
                        ty: field.edge.ty,
                    }],
                ]
                .concat();
                let name = self.locals.get(&descents, Role::Value);
                let value = made.value;
                statements.extend(quote!(let #name = #value;));
                values.push(quote!(#name));
            } else {
                statements.extend(made.statements);
                values.push(made.value);
            }
        }
        let mut value = self.scope.construct(ty, &values);
        if product.constructor == Constructor::TryFrom {
            let at = self.anchor();
            let fail = self.fail_at(target.descents);
            value = quote!(match #value { Ok(__found) => __found, Err(__error) => { let __at = #at; __source.invalid(&__error, __at); #fail; } });
        }
        Made { statements, value }
    }

    fn assemble_enum(&mut self, target: Target<'_>, choice: &Enum) -> Made {
        let children = target.node.map(|node| &self.nodes.tree.0[node].children);
        let may_be_current = |(step, &variant): (&ChildStep, &NodeId)| match *step {
            ChildStep::Variant(index) if self.facts.nodes[variant] & CURRENT != 0 => Some(index),
            _ => None,
        };
        let current: Vec<usize> = children
            .into_iter()
            .flatten()
            .filter_map(may_be_current)
            .collect();
        let numbered = target
            .node
            .filter(|node| self.nodes.numbered.contains(node));
        let mut variant =
            |index: usize| self.part(target, ChildStep::Variant(index), choice.variants[index].ty);
        match (numbered, &current[..]) {
            (None, &[only]) => variant(only),
            (None, _) => self.missing(target.descents).into(),
            (Some(node), _) => {
                let values: Vec<TokenStream> = current
                    .iter()
                    .map(|&index| variant(index).expression())
                    .collect();
                let indices = current.into_iter().map(number);
                let local = self.local(node, Role::Variant);
                let missing = self.missing(target.descents);
                quote!(match #local { #(#indices => #values,)* _ => #missing }).into()
            }
        }
    }

    fn assemble_items(&mut self, target: Target<'_>) -> Made {
        let ty = self.type_at(target.descents);
        let items = match target.node.map(|node| self.local(node, Role::Items)) {
            None => quote!(__rt::Default::default()),
            Some(items) if target.is_last => quote!(#items),
            Some(items) => quote!(__rt::take(&mut #items)),
        };
        // A key that no entry took must not be there when the map is opened again.
        let spare_key = target.node.and_then(|node| self.nodes.tree.key(node));
        let statements = spare_key.map(|key| self.clear(key)).unwrap_or_default();
        if !matches!(self.scope.shape[ty].kind, Kind::List(_, Holder::Array(_))) {
            return Made {
                statements,
                value: items,
            };
        }
        let close = if self.scope.is_boxed(ty) {
            quote!(into_boxed_array)
        } else {
            quote!(into_array)
        };
        let at = self.anchor();
        let fail = self.fail_at(target.descents);
        Made {
            statements,
            value: quote!(if let Ok(__found) = __rt::#close(#items, #at, __source) { __found } else { #fail }),
        }
    }
}
