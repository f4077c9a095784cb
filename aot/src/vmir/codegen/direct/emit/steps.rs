//! The Rust for the steps that read from the source or change a register.

use super::{Emitter, Reads};
use crate::render;
use crate::vmir::codegen::direct::plan::{Op, Opening, Token};
use crate::vmir::codegen::masks;
use crate::vmir::codegen::names::{Role, number, numbered, own};
use crate::vmir::codegen::scope::Function;
use crate::vmir::codegen::values;
use crate::vmir::program::Mask;
use crate::vmir::shape::{Descent, Holder, Kind};
use crate::vmir::verify::InstanceId;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

impl Emitter<'_, '_> {
    /// A step's own code. If it makes a value, that is left in the node's [`Role::Value`].
    pub(super) fn step(&mut self, op: &Op) -> TokenStream {
        let ty = self.state().ty();
        let found = quote!(__found);
        match op {
            // The key loop does these itself.
            Op::Open(0, _) | Op::Close(0) if self.plan.key_loop.is_some() => TokenStream::new(),
            Op::Check(kind) => {
                let kind = values::token_kind(*kind);
                self.check(&quote!(__source.check(#kind)))
            }
            Op::Open(depth, opening) => {
                let frame = self.frame(*depth);
                let note = matches!(opening, Opening::Seen)
                    .then(|| quote!(*__source.token_offset() = __source.offset();));
                let open = self.bind(&found, &open(*opening));
                quote!(#note #open #frame = __found;)
            }
            Op::Close(depth) => {
                let frame = self.frame(*depth);
                quote!(__source.close(#frame);)
            }
            Op::Skip if self.reads == Reads::InLine => self.check(&quote!(__source.skip_in_line())),
            Op::Skip => self.check(&quote!(__source.skip_value())),
            Op::Take => self.take(&quote!(__source.kept_scalar())),
            Op::TakeKey => self.take(&quote!(__source.key())),
            Op::Read(case) => self.convert(None, *case),
            Op::Convert(token, case) => self.convert(Some(*token), *case),
            Op::Foreign => {
                let decode = self.scope.decode_foreign(ty);
                self.make(&quote!(__source.recurse(|__source| #decode)))
            }
            Op::ForeignKey(token) => {
                let again = self.read_again(*token);
                let decode = self.scope.decode_foreign(ty);
                let make =
                    self.make(&quote!(__rt::decode_key(__source, &__token, |__source| #decode)));
                quote!(#again #make)
            }
            Op::Call(callee) => {
                let call = self.call(*callee);
                self.make(&call)
            }
            Op::Attempt { callee, mode } => {
                let attempts = self.attempts();
                let mode = values::attempt_mode(*mode);
                let decoder = self.decoder(*callee);
                let attempt = self.bind(&found, &quote!(#attempts.run(__source, #mode, #decoder)));
                quote!(#attempt if let Some(__found) = __found { return Ok(__found); })
            }
            Op::KeepKey | Op::KeepItem => {
                let kept = self.kept();
                let note = matches!(op, Op::KeepItem)
                    .then(|| quote!(*__source.token_offset() = __source.offset();));
                quote!(#note #kept.keep(__source);)
            }
            Op::BuildKept(form) => {
                self.kept();
                let decode = self.scope.decode_kept(ty, *form);
                self.make(&decode)
            }
            Op::Probe(callee, keep) => {
                let call = self.call(*callee);
                let probe = self.bind(&found, &call);
                let mask = self.mask();
                let keep = self.mask_type.literal(keep);
                quote!(#probe if !__found { #mask.prefer(#keep); })
            }
            Op::Default if !self.state().has_own_default(self.scope.shape) => {
                let name = self.value_name();
                let default = self.scope.default_value(ty);
                quote!(let #name = #default;)
            }
            Op::Save(depth) => {
                let saved = self.saved(*depth);
                quote!(#saved = __source.save();)
            }
            Op::Restore(depth) => {
                let saved = self.saved(*depth);
                self.check(&quote!(__source.restore(#saved)))
            }
            Op::SetMask(bits) | Op::Keep(bits) | Op::Prefer(bits) => {
                let mask = self.mask();
                let note = self.candidate_names(bits);
                let bits = self.mask_type.literal(bits);
                match op {
                    Op::SetMask(_) => quote!(#mask = #bits;),
                    Op::Keep(_) => quote!(#mask &= #bits #note;),
                    _ => quote!(#mask.prefer(#bits #note);),
                }
            }
            Op::Enter | Op::Leave(_) | Op::Stage { .. } | Op::End | Op::Default => {
                TokenStream::new()
            }
        }
    }

    /// A comment that names the variants in a mask, where the candidates are an enum's variants.
    fn candidate_names(&self, mask: &Mask) -> Option<TokenStream> {
        const MAX_NAMED: usize = 6;
        let names: Vec<&str> = mask
            .candidates()
            .map(|case| self.candidate_name(case))
            .collect::<Option<_>>()?;
        (1..=MAX_NAMED)
            .contains(&names.len())
            .then(|| render::note(&names.join(", ")))
    }

    fn value_name(&mut self) -> Ident {
        self.locals.get(&self.state().descents, Role::Value)
    }

    /// Takes a step that gives the current node's value.
    fn make(&mut self, step: &TokenStream) -> TokenStream {
        let name = self.value_name();
        self.bind(&quote!(#name), step)
    }

    fn take(&mut self, step: &TokenStream) -> TokenStream {
        let take = self.bind(&quote!(__found), step);
        let token = self.token();
        quote!(#take #token = __found;)
    }

    /// `build-set-imm` of a token that was taken, or else of the next.
    fn convert(&mut self, token: Option<Token>, case: Option<[Descent; 2]>) -> TokenStream {
        let ty = self.state().ty();
        let (read, adapted) = self.scope.conversion(ty, case);
        let again = token.map(|token| self.read_again(token));
        let step = match token.map(|token| values::token_kind(token.kind)) {
            Some(kind) => quote!(__source.convert::<#read>(#kind, &__token)),
            None if self.reads == Reads::InLine => quote!(__source.read::<#read>()),
            None => quote!(__source.read_shared::<#read>()),
        };
        let Some(adapted) = adapted else {
            let make = self.make(&step);
            return quote!(#again #make);
        };
        let read = self.bind(&quote!(__found), &step);
        let name = self.value_name();
        let rust = self.scope.ty(ty);
        quote!(#again #read let #name: #rust = #adapted;)
    }

    /// Sees to it that `__token` has a token's payload.
    pub(super) fn read_again(&mut self, token: Token) -> TokenStream {
        let name = self.token();
        if token.is_stored {
            TokenStream::new()
        } else {
            quote!(#name = __source.token_again();)
        }
    }

    pub(super) fn is_recursive(&self, callee: InstanceId) -> bool {
        self.codec.is_recursive(
            self.instance.proc,
            self.codec.bound.instances[callee.0].proc,
        )
    }

    fn callee(&mut self, instance: InstanceId) -> TokenStream {
        self.scope.callee(Function {
            instance,
            ..self.function
        })
    }

    pub(super) fn call(&mut self, callee: InstanceId) -> TokenStream {
        let path = self.callee(callee);
        if self.is_recursive(callee) {
            quote!(__source.recurse(#path))
        } else {
            quote!(#path(__source))
        }
    }

    /// A function that makes the call when it is given the source.
    pub(super) fn decoder(&mut self, callee: InstanceId) -> TokenStream {
        let path = self.callee(callee);
        if self.is_recursive(callee) {
            return quote!(__rt::recursive(#path));
        }
        let function = Function {
            instance: callee,
            ..self.function
        };
        let is_list = matches!(
            self.scope.shape[self.state().ty()].kind,
            Kind::List(_, Holder::Vec)
        ) && self
            .scope
            .planned
            .plan(function)
            .is_some_and(|plan| plan.list_loop().is_some());
        if is_list && self.scope.is_frequent(self.instance.ty) {
            quote!(__rt::unless_empty(#path))
        } else {
            path
        }
    }

    /// For a procedure that only reads scalars into a `Vec`: an offer to the source to read them at once.
    pub(super) fn list_at_once(&self) -> Option<TokenStream> {
        let Kind::List(item, Holder::Vec) = &self.scope.shape[self.instance.ty].kind else {
            return None;
        };
        let is_plain = matches!(self.scope.shape[item.ty].kind, Kind::Scalar(_))
            && item.pointers.is_empty()
            && matches!(
                self.plan.list_loop()?,
                [(_, Op::Enter), (_, Op::Read(None)), (_, Op::Leave(_))]
            );
        is_plain.then(|| {
            quote!(if let Some(__found) = __source.quick_list() {
                return Ok(__found);
            })
        })
    }

    fn token(&mut self) -> Ident {
        self.register(own("token"), &quote!(__rt::Scalar::Null))
    }

    fn kept(&mut self) -> Ident {
        self.register(own("kept"), &quote!(__rt::KeptMembers::default()))
    }

    fn saved(&mut self, depth: usize) -> Ident {
        self.register(
            numbered("saved", depth),
            &quote!(__rt::SavePoint::default()),
        )
    }

    pub(super) fn attempts(&mut self) -> Ident {
        self.register(own("attempts"), &quote!(__rt::Attempts::default()))
    }

    pub(super) fn mask(&mut self) -> Ident {
        self.register(own("mask"), &self.mask_type.empty())
    }

    /// The mark's word, and its bit there.
    pub(super) fn mark(&mut self, mark: u32) -> (Ident, TokenStream) {
        let (word, bit) = masks::mark(mark);
        (self.register(numbered("seen", word), &quote!(0u64)), bit)
    }
}

/// The step that takes the start of a container, and gives its frame.
pub(super) fn open(opening: Opening) -> TokenStream {
    let count = number(opening.fields().unwrap_or(0));
    match opening {
        Opening::Object => quote!(__source.object()),
        Opening::Fields => quote!(__source.object_of_fields()),
        Opening::Array => quote!(__source.array()),
        Opening::Seen => quote!(__source.open()),
        Opening::Record(_) => quote!(__source.record(#count)),
        Opening::Struct { required, tags, .. } => {
            let required = required.map(|required| number(required as usize));
            match (required, tags.map(|tags| number(tags.into()))) {
                (None, None) => quote!(__source.structure(#count)),
                (Some(required), None) => quote!(__rt::open_struct(__source, #required, #count)),
                (None, Some(tags)) => quote!(__source.tagged_structure(#count, #tags)),
                (Some(required), Some(tags)) => {
                    quote!(__rt::open_tagged_struct(__source, #required, #count, #tags))
                }
            }
        }
    }
}
