//! The stepwise code for predicates.

use super::Emitter;
use super::drafts::member;
use crate::vmir::codegen::names::{number, numbered};
use crate::vmir::codegen::values;
use crate::vmir::program::{Argument, Builtin, PathSegment, PredicateId, Test};
use proc_macro2::TokenStream;
use quote::quote;

impl Emitter<'_, '_> {
    /// Binds `found` to a predicate's outcome.
    pub(super) fn predicate(&mut self, id: PredicateId) -> TokenStream {
        let (program, found) = (&self.codec.program, quote!(__found));
        let predicate = program.predicate(id);
        if let Some(test) = values::token_test(program, predicate, &quote!(__token)) {
            let payload = if predicate.test == Test::Builtin(Builtin::KeyFits) {
                quote!(if_key)
            } else {
                quote!(scalar)
            };
            let step = quote!(__vm.tokens.#payload(__source).map(|__token| __token.is_some_and(|__token| #test)));
            return self.attempt(&found, &step);
        }
        let bind = |(index, argument): (usize, &Argument)| self.argument(id, index, argument);
        let (bindings, arguments): (TokenStream, Vec<TokenStream>) =
            predicate.arguments.iter().enumerate().map(bind).unzip();
        let outcome = match predicate.test {
            Test::Builtin(Builtin::IsNone) => {
                quote!(let __found = __rt::matches!(__saved_1, None | Some(__rt::Slot::Unset | __rt::Slot::Whole(None)));)
            }
            Test::Builtin(Builtin::StrEmpty) => {
                quote!(let __found = #(#arguments)*.is_some_and(|__text| __text.is_empty());)
            }
            Test::Builtin(_) => {
                let test = values::source_test(predicate);
                quote!(let __found = #test;)
            }
            Test::Host(host) => {
                let function = self
                    .scope
                    .user_function(&self.codec.hosts[&host], self.instance.ty);
                let id = number(id.index());
                let verdict = quote!(__rt::Verdict::verdict(#function(#(#arguments),*), #id));
                let step = quote!(#verdict.map_err(|__error| __vm.tokens.misuse(__source, "predicate-failed", &__error)));
                self.attempt(&found, &step)
            }
        };
        quote!(#bindings #outcome)
    }

    /// The statement that gets an argument ready, and the expression to pass. The first is bound to `saved_1`.
    fn argument(
        &mut self,
        id: PredicateId,
        index: usize,
        argument: &Argument,
    ) -> (TokenStream, TokenStream) {
        let name = numbered("saved", index + 1);
        let name = quote!(#name);
        match argument {
            Argument::Path(segments) => {
                let (slot, id, fail) = (self.look(segments), number(id.index()), self.fail());
                let binding = quote!(let Some(#name) = #slot else { __vm.tokens.predicate_is_blind(__source, #id); #fail };);
                (binding, quote!(#name.and_then(__rt::Slot::whole)))
            }
            Argument::TokenKind => (
                self.attempt(
                    &name,
                    &quote!(__vm.tokens.kind(__source).map(__rt::Kind::name)),
                ),
                name,
            ),
            Argument::TokenPayload => (
                self.attempt(&name, &quote!(__vm.tokens.payload_value(__source))),
                quote!(&#name),
            ),
            constant => (
                TokenStream::new(),
                values::constant(&self.codec.program, constant),
            ),
        }
    }

    /// The slot at a predicate's path, as `Slot::look` gives it.
    fn look(&self, segments: &[PathSegment]) -> TokenStream {
        let state = self.state();
        let further = self
            .scope
            .shape
            .follow(state.ty(), segments)
            .unwrap_or_default();
        let members = state
            .descents
            .iter()
            .chain(&further)
            .map(|descent| member(descent.step));
        quote!(Some(Some(&*__node)) #(.and_then(|__slot| __rt::Slot::look(__slot, |__draft| &__draft.#members)))*)
    }
}
