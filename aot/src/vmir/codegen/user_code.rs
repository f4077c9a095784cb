//! Calls into the user's code: constructors, functions, and the codecs of leaves.

use super::names::{ident, member, tokens};
use super::scope::Scope;
use crate::diagnostic::quoted;
use crate::vmir::program::KeptForm;
use crate::vmir::shape::{Constructor, Foreign, Kind, RustPath, TypeId};
use proc_macro2::TokenStream;
use quote::quote;

impl Scope<'_> {
    /// Records that this file would have to name something private of `ty`.
    fn refuse_private(&mut self, ty: TypeId, need: &str, help: &str) {
        let file = self.definitions.file(self.output).base_name();
        let error = self.shape[ty]
            .origin
            .error("private-field", format!("the code in {file} must {need}"))
            .help(help);
        if !self.errors.contains(&error) {
            self.errors.push(error);
        }
    }

    /// The path of a function of the user's, which `user` refers to.
    pub(super) fn user_function(&mut self, path: &RustPath, user: TypeId) -> TokenStream {
        if !path.is_visible(self.definitions, self.output) {
            let name = quoted(path.global.trim_start_matches("crate::"));
            self.refuse_private(
                user,
                &format!("call {name}, and that or its module is private"),
                "make it `pub(crate)`",
            );
        }
        tokens(path.spelled(self.output))
    }

    /// Records an error unless this file can name the parts of a product.
    pub(super) fn check_open(&mut self, ty: TypeId) {
        if let Some(Constructor::Struct(def) | Constructor::Variant(def, _)) =
            self.shape.product(ty).map(|product| &product.constructor)
            && !self.definitions.is_open_to(*def, self.output)
        {
            let need = format!(
                "reach into {}, and that or one of its fields is private",
                quoted(&self.definitions.name(*def))
            );
            self.refuse_private(ty, &need, "make them `pub(crate)`");
        }
    }

    /// A struct's or a variant's path.
    pub(super) fn constructor(&mut self, ty: TypeId) -> TokenStream {
        let (def, variant) = match self.shape.product(ty).map(|product| &product.constructor) {
            Some(Constructor::Struct(def)) => (*def, None),
            Some(Constructor::Variant(def, variant)) => (*def, Some(member(variant))),
            _ => return TokenStream::new(),
        };
        self.check_open(ty);
        let path = tokens(&self.definitions.spelled(def, self.output));
        let variant = variant.into_iter();
        quote!(#path #(::#variant)*)
    }

    /// Decodes a foreign node from `__source`.
    pub(super) fn decode_foreign(&mut self, ty: TypeId) -> TokenStream {
        if let Some(function) = self.planned.entry(ty) {
            let callee = self.callee(function);
            return quote!(#callee(__source));
        }
        let rust = self.ty(ty);
        if let Kind::Foreign(Foreign::With(_)) = self.shape[ty].kind {
            let function = self.serde_function(ty);
            return quote!(__rt::deserialize_with::<_, #rust>(__source, |__found| #function(__found)));
        }
        quote!((&__rt::Leaf::<#rust>::NEW).decode_leaf(__source))
    }

    /// Encodes the foreign node that `value` refers to, to `__sink`.
    pub(super) fn encode_foreign(&mut self, ty: TypeId, value: &TokenStream) -> TokenStream {
        if let Some(function) = self.planned.entry(ty) {
            let callee = self.callee(function);
            return quote!(#callee(#value, __sink));
        }
        if let Kind::Foreign(Foreign::With(_)) = self.shape[ty].kind {
            let function = self.serde_function(ty);
            return quote!(__rt::serialize_with(__sink, |__found| #function(#value, __found)));
        }
        let rust = self.ty(ty);
        quote!((&__rt::Leaf::<#rust>::NEW).encode_leaf(#value, __sink))
    }

    /// An `Option` of the value that a leaf has when its field is missing.
    pub(super) fn leaf_if_missing(&self, ty: TypeId) -> TokenStream {
        let rust = self.ty(ty);
        quote!((&__rt::Leaf::<#rust>::NEW).if_missing())
    }

    /// `build-kept`, from the local `__kept`.
    pub(super) fn decode_kept(&mut self, ty: TypeId, form: KeptForm) -> TokenStream {
        let function = self.serde_function(ty);
        let rust = self.ty(ty);
        let helper = ident(match form {
            KeptForm::Flattened => "deserialize_kept",
            KeptForm::Map => "deserialize_variant_content",
            KeptForm::Array => "deserialize_kept_items",
        });
        quote!(__source.recurse::<#rust>(|__source| __rt::#helper(__source, &mut __kept, |__found| #function(__found))))
    }

    /// `emit-foreign-members`.
    pub(super) fn encode_members(
        &mut self,
        ty: TypeId,
        value: &TokenStream,
        frame: &TokenStream,
    ) -> TokenStream {
        let function = self.serde_function(ty);
        quote!(__rt::serialize_members(__sink, #frame, |__found| #function(#value, __found)))
    }

    /// The function that takes a deserializer or a serializer, for a node that goes through serde.
    fn serde_function(&mut self, ty: TypeId) -> TokenStream {
        self.needs_serde = true;
        match &self.shape[ty].kind {
            Kind::Foreign(Foreign::With(function)) => self.user_function(function, ty),
            _ if self.is_decode() => quote!(__rt::Deserialize::deserialize),
            _ => quote!(__rt::Serialize::serialize),
        }
    }
}
