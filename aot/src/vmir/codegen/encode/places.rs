//! References to the parts of the value that is being encoded.

use super::Emitter;
use crate::vmir::codegen::names::{Role, ident, member, number};
use crate::vmir::shape::{ChildStep, Constructor, Descent, Edge, Kind, Style};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::HashMap;

/// The nodes that a pattern has bound, before their pointers.
pub(super) type Places = HashMap<Vec<Descent>, Place>;

/// A node of the value: `base`, dereferenced `derefs` times.
#[derive(Clone)]
pub(super) struct Place {
    pub(super) base: TokenStream,
    derefs: usize,
}

impl Place {
    pub(super) fn behind(reference: &Ident) -> Self {
        Self {
            base: quote!(#reference),
            derefs: 1,
        }
    }

    /// What the pointers of an edge lead to.
    pub(super) fn through(self, edge: &Edge) -> Self {
        Self {
            derefs: self.derefs + edge.pointers.len(),
            ..self
        }
    }

    pub(super) fn value(&self) -> TokenStream {
        let stars = std::iter::repeat_n(quote!(*), self.derefs);
        let base = &self.base;
        quote!(#(#stars)* #base)
    }

    pub(super) fn reference(&self) -> TokenStream {
        if self.derefs == 1 && self.base.clone().into_iter().count() == 1 {
            return self.base.clone();
        }
        let value = self.value();
        quote!(&#value)
    }
}

impl Emitter<'_, '_> {
    pub(super) fn here(&mut self) -> Place {
        self.place(&self.state().descents, &quote!(__sink.absent();))
    }

    /// The node at `descents`, past its pointers. `absent` runs where the value has no such part.
    pub(super) fn place(&mut self, descents: &[Descent], absent: &TokenStream) -> Place {
        let place = self.pointer(descents, absent);
        let edge = descents
            .split_last()
            .and_then(|(descent, above)| self.scope.shape.edge(self.type_at(above), descent.step));
        edge.into_iter().fold(place, Place::through)
    }

    /// As [`Self::place`], as its parent holds it.
    pub(super) fn pointer(&mut self, descents: &[Descent], absent: &TokenStream) -> Place {
        let Some((&Descent { step, .. }, above)) = descents.split_last() else {
            let is_method = self.scope.method_of(self.function).is_some();
            return Place::behind(&ident(if is_method { "self" } else { "__value" }));
        };
        let parent = self.place(above, absent);
        if let Some(known) = self.places.get(descents) {
            return known.clone();
        }
        let shape = self.scope.shape;
        let parent_ty = self.type_at(above);
        let name = self.locals.get(descents, Role::Slot);
        let reference = parent.reference();
        let mut bound = Places::from([(descents.to_vec(), Place::behind(&name))]);
        let (pattern, value) = match (step, shape.product(parent_ty)) {
            (ChildStep::Field(_), Some(product)) if product.is_stand_in() => {
                let from = self.scope.ty(parent_ty);
                let into = self.scope.spell(&product.fields[0].edge.rust);
                (
                    quote!(#name),
                    quote!(&<#from as __rt::Into<#into>>::into(<#from as __rt::Clone>::clone(#reference))),
                )
            }
            // A procedure that is called on a variant gets the whole enum.
            (ChildStep::Field(_), Some(product))
                if matches!(product.constructor, Constructor::Variant(..)) =>
            {
                (self.variant_pattern(above, &mut bound), reference)
            }
            (ChildStep::Field(index), Some(product)) => {
                self.scope.check_open(parent_ty);
                let base = parent.base;
                let field = member(&product.fields[index].member);
                let index = number(index);
                let base = if product.constructor == Constructor::Array {
                    quote!(#base[#index])
                } else {
                    quote!(#base.#field)
                };
                return Place { base, derefs: 0 };
            }
            (ChildStep::Variant(_), _) => {
                bound.insert(descents.to_vec(), parent);
                (self.variant_pattern(descents, &mut bound), reference)
            }
            (ChildStep::Payload, _) => (quote!(Some(#name)), reference),
            (ChildStep::Index(index), _) => {
                (quote!(Some(#name)), quote!((#reference).iter().nth(#index)))
            }
            (ChildStep::Key(wanted), _) => {
                let wanted = self.codec.program.string(wanted);
                let key = shape
                    .edge(parent_ty, ChildStep::ItemKey)
                    .into_iter()
                    .fold(Place::behind(&ident("__key")), Place::through)
                    .reference();
                (
                    quote!(Some((_, #name))),
                    quote!((#reference).iter().find(|&(__key, _)| __rt::ToScalar::to_key(#key).to_text() == #wanted)),
                )
            }
            _ => {
                let (current, _) = self.cursor(above);
                (self.item_pattern(above, &mut bound), quote!(#current))
            }
        };
        let fail = self.fail();
        self.body
            .extend(quote!(let #pattern = #value else { #absent #fail };));
        self.places.extend(bound);
        self.places[descents].clone()
    }

    /// Adds a part of the node at `descents` to `bound`, and gives its name.
    pub(super) fn bind(
        &mut self,
        descents: &[Descent],
        part: Descent,
        bound: &mut Places,
    ) -> Ident {
        let descents = [descents, &[part]].concat();
        let name = self.locals.get(&descents, Role::Slot);
        bound.insert(descents, Place::behind(&name));
        name
    }

    /// The pattern that binds the current item of the container at `descents`, and its key.
    pub(super) fn item_pattern(&mut self, descents: &[Descent], bound: &mut Places) -> TokenStream {
        match &self.scope.shape[self.type_at(descents)].kind {
            Kind::Map { key, value, .. } => {
                let key = self.bind(
                    descents,
                    Descent {
                        step: ChildStep::ItemKey,
                        ty: key.ty,
                    },
                    bound,
                );
                let value = self.bind(
                    descents,
                    Descent {
                        step: ChildStep::Item,
                        ty: value.ty,
                    },
                    bound,
                );
                quote!(Some((#key, #value)))
            }
            Kind::List(item, _) => {
                let item = self.bind(
                    descents,
                    Descent {
                        step: ChildStep::Item,
                        ty: item.ty,
                    },
                    bound,
                );
                quote!(Some(#item))
            }
            _ => quote!(Some(_)),
        }
    }

    /// The pattern that binds every field of the variant at `descents`.
    pub(super) fn variant_pattern(
        &mut self,
        descents: &[Descent],
        bound: &mut Places,
    ) -> TokenStream {
        let ty = self.type_at(descents);
        let path = self.scope.constructor(ty);
        let Some(product) = self.scope.shape.product(ty) else {
            return path;
        };
        let fields = product.fields.iter().enumerate();
        let names: Vec<Ident> = fields
            .map(|(index, field)| {
                self.bind(
                    descents,
                    Descent {
                        step: ChildStep::Field(index),
                        ty: field.edge.ty,
                    },
                    bound,
                )
            })
            .collect();
        let members = product.fields.iter().map(|field| member(&field.member));
        match product.style {
            Style::Unit => path,
            Style::Tuple => quote!(#path(#(#names),*)),
            Style::Named => quote!(#path { #(#members: #names),* }),
        }
    }
}
