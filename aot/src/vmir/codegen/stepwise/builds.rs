//! The stepwise code for navigation and build instructions.

use super::Emitter;
use super::drafts::{behind_pointers, member};
use crate::vmir::codegen::names::number;
use crate::vmir::codegen::values::wrap;
use crate::vmir::program::{Instr, KEPT_FORMS};
use crate::vmir::shape::{ChildStep, Descent, Edge, Kind};
use proc_macro2::TokenStream;
use quote::quote;

/// The slot at a path, opening those on the way. At the root it is a reference.
pub(super) fn slot(descents: &[Descent]) -> TokenStream {
    descents.iter().map(|descent| member(descent.step)).fold(
        quote!(__node),
        |parent, member| quote!(#parent.open().#member),
    )
}

/// The slot at a path, to assign to.
fn place(descents: &[Descent]) -> TokenStream {
    if descents.is_empty() {
        quote!(*__node)
    } else {
        slot(descents)
    }
}

impl Emitter<'_, '_> {
    pub(super) fn build(&mut self, instr: &Instr) -> TokenStream {
        let (state, shape) = (self.state(), self.scope.shape);
        let (here, place) = (slot(&state.descents), place(&state.descents));
        match instr {
            Instr::BuildStage { .. } => {
                let (options, _) = shape.through_options(state.ty());
                let inner = (!options.is_empty())
                    .then(|| slot(&[state.descents.clone(), options].concat()))
                    .into_iter();
                quote!(#here.stage(__vm.deferred > 0); #(#inner.open();)*)
            }
            Instr::BuildBeginDeferred => quote!(__vm.deferred += 1;),
            Instr::BuildEnd | Instr::BuildFinishDeferred => {
                let finish = self
                    .scope
                    .finish_slot(&quote!(#here.take()), state.ty(), None);
                let finish = self.attempt(&quote!(__found), &quote!((#finish)));
                let end = quote!(let __at = __vm.tokens.anchor(__source); #finish #place = __rt::Slot::Whole(__found););
                if *instr == Instr::BuildEnd {
                    quote!(if __vm.deferred == 0 { #end })
                } else {
                    quote!(__vm.deferred -= 1; #end)
                }
            }
            Instr::BuildDefault if state.has_own_default(shape) => {
                quote!(#place = __rt::Slot::Unset;)
            }
            Instr::BuildDefault
            | Instr::BuildSetImm
            | Instr::BuildForeign
            | Instr::BuildKept { .. } => {
                let value = self.value(instr);
                quote!(#value #place = __rt::Slot::Whole(__found);)
            }
            Instr::Leave => {
                let remaining = self.instance.states[self.at.0][self.at.1 + 1]
                    .descents
                    .len();
                (remaining..state.descents.len())
                    .rev()
                    .map(|depth| self.leave(depth))
                    .collect()
            }
            _ => self.enter(),
        }
    }

    /// Binds `found` to what a build instruction sets.
    fn value(&mut self, instr: &Instr) -> TokenStream {
        let (ty, found) = (self.state().ty(), quote!(__found));
        if *instr == Instr::BuildDefault {
            let default = self.scope.default_value(ty);
            return quote!(let __found = #default;);
        }
        if let Instr::BuildKept { form } = *instr {
            self.declare_default("kept", &quote!(__rt::KeptMembers));
            let step = self.scope.decode_kept(ty, KEPT_FORMS[form as usize]);
            return self.attempt(&found, &step);
        }
        if *instr == Instr::BuildForeign {
            let decode = self.scope.decode_foreign(ty);
            let block = &self.codec.program.proc(self.instance.proc).blocks[self.at.0];
            let step = if Instr::is_foreign_key(block, self.at.1) {
                quote!(__vm.tokens.key(__source).and_then(|__key| __rt::decode_key(__source, __key, |__source| #decode)))
            } else {
                quote!(__vm.tokens.value(__source, |__source| __source.recurse(|__source| #decode)))
            };
            return self.attempt(&found, &step);
        }
        let convert = |this: &mut Self, case: Option<[Descent; 2]>| {
            let ((read, adapted), rust) = (this.scope.conversion(ty, case), this.scope.ty(ty));
            let attempt = this.attempt(&found, &quote!(__vm.tokens.convert::<#read>(__source)));
            let adapted = adapted.into_iter();
            quote!(#attempt #(let __found: #rust = #adapted;)*)
        };
        let Kind::Enum(choice) = &self.scope.shape[ty].kind else {
            return convert(self, None);
        };
        let shape = self.scope.shape;
        let cases = (0..choice.variants.len()).filter_map(|case| {
            Some((
                number(case),
                convert(self, Some(shape.sole_field(ty, case)?)),
            ))
        });
        let (arms, fail): (Vec<TokenStream>, _) = (
            cases
                .map(|(case, convert)| quote!(Some(#case) => { #convert __found }))
                .collect(),
            self.fail(),
        );
        quote!(let __found = match __vm.chosen { #(#arms)* _ => { __vm.tokens.no_variant_chosen(__source); #fail } };)
    }

    fn enter(&mut self) -> TokenStream {
        let (before, after) = (
            self.state(),
            &self.instance.states[self.at.0][self.at.1 + 1],
        );
        let descent = |depth: usize| {
            let parent = slot(&after.descents[..depth]);
            match after.descents[depth].step {
                ChildStep::Variant(index) => {
                    let index = number(index);
                    quote!(if #parent.open().current != Some(#index) { #parent.stage(false); #parent.open().current = Some(#index); })
                }
                ChildStep::ItemKey => {
                    quote!(#parent.open().position = __vm.tokens.anchor(__source);)
                }
                ChildStep::Item => {
                    let position = self.position(&after.descents[..=depth]);
                    quote!(#position = #parent.open().position;)
                }
                _ => quote!(#parent.open();),
            }
        };
        (before.descents.len()..after.descents.len())
            .map(descent)
            .collect()
    }

    /// What leaving the descent at `depth` does to the node that it came from.
    fn leave(&mut self, depth: usize) -> TokenStream {
        let (state, shape) = (self.state(), self.scope.shape);
        let (Descent { step, ty }, container) = (state.descents[depth], state.type_at(depth));
        let (parent, child) = (
            slot(&state.descents[..depth]),
            slot(&state.descents[..=depth]),
        );
        if step == ChildStep::Payload {
            let option = place(&state.descents[..depth]);
            let payload = wrap(shape.edge(container, step), quote!(__found));
            return quote! {
                match #child.take() {
                    __rt::Slot::Whole(__found) => #option = __rt::Slot::Whole(Some(#payload)),
                    __found => #child = __found,
                }
            };
        }
        if !matches!(step, ChildStep::Item | ChildStep::Key(_)) {
            return TokenStream::new();
        }
        let item = self
            .scope
            .finish_slot(&quote!(#child.take()), ty, Some((container, step)));
        let item = self.attempt(&quote!(__found), &quote!((#item)));
        let Kind::Map { key, .. } = &shape[container].kind else {
            let add = self.scope.add_item(
                container,
                &quote!(#parent.open().items),
                &quote!(__found),
                &quote!(0),
            );
            return quote!(let __at = __vm.tokens.anchor(__source); #item #add #parent.open().position += 1;);
        };
        let (key, key_at) = self.entry_key(depth, key);
        let fail = self.fail();
        quote! {
            let __at = __vm.tokens.anchor(__source);
            let Ok(__token) = #key else { #fail };
            #item
            if #parent.open().items.insert(__token, __found).is_some() && __source.context().repeated_key(#key_at).is_err() {
                #fail
            }
        }
    }

    /// A `Result` of the key for the map entry at `depth`, and that key's offset.
    fn entry_key(&mut self, depth: usize, key: &Edge) -> (TokenStream, TokenStream) {
        let state = self.state();
        if let ChildStep::Key(name) = state.descents[depth].step {
            let (name, rust) = (self.codec.program.string(name), self.scope.ty(key.ty));
            let converted = quote!(__rt::convert_key::<#rust>(&__rt::Scalar::Str(#name.into())));
            return (behind_pointers(Some(key), converted), quote!(__at));
        }
        let (map, place) = (
            slot(&state.descents[..depth]),
            (state.type_at(depth), ChildStep::ItemKey),
        );
        let finished = self
            .scope
            .finish_slot(&quote!(#map.open().key.take()), key.ty, Some(place));
        (quote!((#finished)), quote!(#map.open().position))
    }
}
