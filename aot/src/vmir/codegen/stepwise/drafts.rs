//! A draft is a struct with a slot for each part of a type that stepwise code builds in parts.

use crate::vmir::codegen::direct::{Decline, Plan};
use crate::vmir::codegen::names::{ident, number, snake_case};
use crate::vmir::codegen::scope::Scope;
use crate::vmir::codegen::values::wrap;
use crate::vmir::program::{Argument, Instr, Program};
use crate::vmir::shape::{
    ChildStep, Constructor, DefId, Descent, Edge, Fallback, Kind, Label, Shape, TypeId,
};
use crate::vmir::unit::Codec;
use crate::vmir::verify::{State, asks_leaf_if_missing};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

/// The draft's slot for a step.
pub(super) fn member(step: ChildStep) -> Ident {
    ident(&match step {
        ChildStep::Field(index) => format!("field_{index}"),
        ChildStep::Variant(index) => format!("variant_{index}"),
        ChildStep::Payload => "payload".to_owned(),
        ChildStep::ItemKey => "key".to_owned(),
        ChildStep::Item | ChildStep::Key(_) | ChildStep::Index(_) => "item".to_owned(),
    })
}

/// Every draft that the file's functions need, and for each the function that ends it.
pub(in crate::vmir::codegen) fn drafts(scope: &mut Scope<'_>) -> TokenStream {
    scope
        .drafted
        .clone()
        .into_iter()
        .map(|ty| scope.draft(ty))
        .collect()
}

/// A `Result` with its value put behind the pointers of an edge.
pub(super) fn behind_pointers(edge: Option<&Edge>, result: TokenStream) -> TokenStream {
    if edge.is_none_or(|edge| edge.pointers.is_empty()) {
        return result;
    }
    let wrapped = wrap(edge, quote!(__found));
    quote!(#result.map(|__found| #wrapped))
}

/// The types whose parts an instruction touches or looks at.
fn opened(shape: &Shape, program: &Program, instr: &Instr, state: &State) -> Vec<TypeId> {
    let mut types: Vec<TypeId> = (0..state.descents.len())
        .map(|depth| state.type_at(depth))
        .collect();
    let mut along = |descents: &[Descent]| {
        types.extend(
            [state.ty()]
                .into_iter()
                .chain(descents.iter().map(|descent| descent.ty)),
        )
    };
    match instr {
        Instr::BuildStage { .. } => along(&shape.through_options(state.ty()).0),
        Instr::Branch { predicate, .. } => {
            for argument in &program.predicate(*predicate).arguments {
                if let Argument::Path(path) = argument
                    && let Some((_, parents)) = shape
                        .follow(state.ty(), path)
                        .unwrap_or_default()
                        .split_last()
                {
                    along(parents);
                }
            }
        }
        _ => {}
    }
    types
}

impl Scope<'_> {
    fn parts_of(&self, ty: TypeId) -> Vec<Descent> {
        let descent = |step: ChildStep, ty: TypeId| Descent { step, ty };
        match &self.shape[ty].kind {
            Kind::Option(payload) => vec![descent(ChildStep::Payload, payload.ty)],
            Kind::List(item, _) => vec![descent(ChildStep::Item, item.ty)],
            Kind::Map { key, value, .. } => {
                vec![
                    descent(ChildStep::ItemKey, key.ty),
                    descent(ChildStep::Item, value.ty),
                ]
            }
            Kind::Product(product) => product
                .fields
                .iter()
                .enumerate()
                .map(|(index, field)| descent(ChildStep::Field(index), field.edge.ty))
                .collect(),
            Kind::Enum(choice) => choice
                .variants
                .iter()
                .enumerate()
                .map(|(index, variant)| descent(ChildStep::Variant(index), variant.ty))
                .collect(),
            Kind::Scalar(_) | Kind::Foreign(_) => Vec::new(),
        }
    }

    /// Gives a draft to each type that a program opens or looks into. A slot's type depends on whether
    /// it has one, so all the unit's programs are taken at the first call.
    pub(super) fn draft_opened(&mut self) {
        if !self.drafted.is_empty() {
            return;
        }
        let mut pending: Vec<TypeId> = Vec::new();
        let planned = self.planned;
        let programs = planned.unit.codecs.iter().zip(&planned.plans);
        let is_used = |(codec, plans): &(&Codec, &Vec<Result<Plan, Decline>>)| {
            let is_here = |&(def, ty): &(DefId, TypeId)| {
                self.definitions.output(def) == self.output
                    && codec
                        .bound
                        .entries
                        .get(&ty)
                        .is_some_and(|entry| plans[entry.0].is_err())
            };
            self.shape.roots.iter().any(is_here)
        };
        for (Codec { program, bound, .. }, _) in programs.filter(is_used) {
            for instance in &bound.instances {
                let steps =
                    (0..instance.states.len()).flat_map(|block| instance.steps(program, block));
                pending.extend(
                    steps.flat_map(|(instr, state)| opened(self.shape, program, instr, state)),
                );
            }
        }
        while let Some(ty) = pending.pop() {
            if self.drafted.insert(ty) {
                let is_assembled = |descent: &Descent| {
                    *self.shape.fallback(ty, descent.step) == Fallback::Assemble
                };
                pending.extend(
                    self.parts_of(ty)
                        .into_iter()
                        .filter(is_assembled)
                        .map(|descent| descent.ty),
                );
            }
        }
    }

    /// The names of a type's draft and of the function that ends it.
    fn draft_names(&self, ty: TypeId) -> Option<(Ident, Ident)> {
        let number = self.drafted.iter().position(|&drafted| drafted == ty)?;
        Some((
            ident(&format!("__Draft{number}")),
            ident(&format!(
                "__assemble_{}_{number}",
                snake_case(&self.shape[ty].name)
            )),
        ))
    }

    pub(super) fn slot_type(&self, ty: TypeId) -> TokenStream {
        let rust = self.ty(ty);
        let draft = self
            .draft_names(ty)
            .map_or(quote!(()), |(draft, _)| quote!(#draft<'de>));
        quote!(__rt::Slot<#rust, #draft>)
    }

    /// A `Result` of the value in `slot`, whose errors point at `at`. With the `place` that it is in, the
    /// value is as its parent holds it: behind its pointers, or else its default.
    pub(super) fn finish_slot(
        &mut self,
        slot: &TokenStream,
        ty: TypeId,
        place: Option<(TypeId, ChildStep)>,
    ) -> TokenStream {
        let edge = place.and_then(|(parent, step)| self.shape.edge(parent, step));
        let function = self.draft_names(ty).map(|(_, assemble)| assemble);
        let assemble = |draft: TokenStream| {
            function
                .as_ref()
                .map(|name| behind_pointers(edge, quote!(#name(__source, #draft, __at))))
        };
        let unset = match place {
            Some((parent, step)) if *self.shape.fallback(parent, step) == Fallback::Assemble => {
                assemble(quote!(__rt::Default::default()))
            }
            Some((parent, step)) if asks_leaf_if_missing(self.shape, parent, step) => {
                let value = self.leaf_if_missing(ty);
                Some(behind_pointers(
                    edge,
                    quote!(#value.ok_or_else(|| __source.context().missing(__at))),
                ))
            }
            Some((parent, step)) => self
                .fallback(parent, step)
                .map(|default| quote!(Ok(#default))),
            None => None,
        };
        let unset = unset.unwrap_or_else(|| quote!(Err(__source.context().missing(__at))));
        let (whole, open) = (
            wrap(edge, quote!(__found)),
            assemble(quote!(*__found)).into_iter(),
        );
        quote! {
            match #slot {
                __rt::Slot::Whole(__found) => Ok(#whole),
                #(__rt::Slot::Open(__found) => #open,)*
                _ => #unset,
            }
        }
    }

    /// The value of one part of the local `draft`, or else a return with the error.
    fn part(&mut self, parent: TypeId, Descent { step, ty }: Descent) -> TokenStream {
        let member = member(step);
        let finish = self.finish_slot(&quote!(__draft.#member), ty, Some((parent, step)));
        let segments = self
            .shape
            .label(parent, step)
            .iter()
            .rev()
            .map(|label| match label {
                Label::Name(name) => quote!(Name(#name.into())),
                Label::Variant(name) => quote!(Variant(#name.into())),
                Label::Index(index) => quote!(Index(#index)),
            });
        quote! {
            match (#finish) {
                Ok(__found) => __found,
                Err(__error) => { #(__source.context().within(__rt::Segment::#segments);)* return Err(__error) }
            }
        }
    }

    fn draft(&mut self, ty: TypeId) -> TokenStream {
        let Some((draft, assemble)) = self.draft_names(ty) else {
            return TokenStream::new();
        };
        let parts = self.parts_of(ty);
        let rust = self.ty(ty);
        let missing = quote!(Err(__source.context().missing(__at)));
        let (members, slots): (Vec<Ident>, Vec<TokenStream>) = parts
            .iter()
            .map(|descent| (member(descent.step), self.slot_type(descent.ty)))
            .unzip();
        let (more, body) = match &self.shape[ty].kind {
            Kind::List(..) | Kind::Map { .. } => {
                let items = self.items_type(ty);
                let value = self.close_items(
                    ty,
                    quote!(__draft.items),
                    &quote!(__at),
                    &quote!(return Err(__error)),
                );
                // The position is a list's number of items, or where a map's current key stands.
                (quote!(items: #items, position: usize,), quote!(Ok(#value)))
            }
            Kind::Enum(_) => {
                let (indices, values): (Vec<_>, Vec<TokenStream>) = parts
                    .iter()
                    .enumerate()
                    .map(|(index, &descent)| (number(index), self.part(ty, descent)))
                    .unzip();
                (
                    quote!(current: __rt::Option<usize>,),
                    quote!(match __draft.current { #(Some(#indices) => Ok(#values),)* _ => #missing }),
                )
            }
            Kind::Option(_) => {
                let payload = self.part(ty, parts[0]);
                (quote!(), quote!(Ok(Some(#payload))))
            }
            Kind::Product(product) => {
                let values: Vec<TokenStream> = parts
                    .iter()
                    .map(|&descent| self.part(ty, descent))
                    .collect();
                let (defaults, value) = (self.container_defaults(ty), self.construct(ty, &values));
                let result = if product.constructor == Constructor::TryFrom {
                    quote!(#value.map_err(|__error| __source.invalid(&__error, __at)))
                } else {
                    quote!(Ok(#value))
                };
                (quote!(), quote!(#defaults #result))
            }
            Kind::Scalar(_) | Kind::Foreign(_) => (quote!(), missing),
        };
        quote! {
            #[derive(__rt::Default)]
            struct #draft<'de> { #(#members: #slots,)* #more input: __rt::PhantomData<&'de ()> }

            fn #assemble<'de, __S: __rt::Source<'de>>(__source: &mut __S, __draft: #draft<'de>, __at: usize) -> __rt::Step<#rust> { #body }
        }
    }
}
