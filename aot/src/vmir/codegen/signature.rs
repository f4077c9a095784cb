//! The item around a function's body: a trait impl or a helper, with its generics and bounds.

use super::names::tokens;
use super::scope::{Function, Scope};
use crate::render;
use crate::vmir::program::Instr;
use crate::vmir::shape::{DefId, Fallback, Foreign, Holder, Kind, Style, Ty, TypeId};
use crate::vmir::verify::Mode;
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::BTreeSet;

impl Scope<'_> {
    /// A trait impl if the function is a type's method, and else a helper.
    pub(super) fn item(&mut self, function: Function, body: &TokenStream) -> TokenStream {
        let (_, instance) = self.parts(function);
        let (parameters, bounds) = self.generics(self.owner(function));
        let ty = self.ty(instance.ty);
        let inline = self.inline_attribute(instance.ty);
        if self.method_of(function).is_some() {
            let origin = self.citation(instance.ty);
            return if self.is_decode() {
                quote! {
                    #origin
                    #[automatically_derived]
                    impl<'de #(, #parameters)*> __rt::Decode<'de> for #ty #bounds {
                        #inline
                        fn decode<__S: __rt::Source<'de>>(__source: &mut __S) -> __rt::Step<Self> { #body }
                    }
                }
            } else {
                quote! {
                    #origin
                    #[automatically_derived]
                    impl<'de #(, #parameters)*> __rt::Encode for #ty #bounds {
                        #inline
                        fn encode<__W: __rt::Sink>(&self, __sink: &mut __W) -> __rt::Step<()> { #body }
                    }
                }
            };
        }
        let name = self.helper_name(function);
        if self.is_decode() {
            let result = if instance.mode == Mode::Probe {
                quote!(bool)
            } else {
                self.value_type(instance.ty)
            };
            return quote! {
                #inline
                fn #name<'de, __S: __rt::Source<'de> #(, #parameters)*>(__source: &mut __S) -> __rt::Step<#result> #bounds { #body }
            };
        }
        let frame =
            matches!(instance.mode, Mode::Members(_)).then(|| quote!(, __frame: &mut __W::Frame));
        quote! {
            #inline
            fn #name<'de, __W: __rt::Sink #(, #parameters)*>(__value: &#ty, __sink: &mut __W #frame) -> __rt::Step<()> #bounds { #body }
        }
    }

    fn inline_attribute(&self, ty: TypeId) -> Option<TokenStream> {
        let style = self.shape.product(ty).map(|product| product.style);
        let is_made_of_calls =
            style == Some(Style::Named) && (self.is_wide(ty) || !self.is_frequent(ty));
        if is_made_of_calls || self.is_container_of_records(ty) {
            // Or LLVM joins a whole tree of structs into one function, which takes it long to optimise.
            return Some(quote!(#[inline(never)]));
        }
        let is_small = matches!(style, Some(Style::Tuple | Style::Unit))
            || matches!(self.shape[ty].kind, Kind::Option(_));
        (is_small && self.is_frequent(ty)).then(|| quote!(#[inline]))
    }

    /// Whether this is a list or a map of enums, or of structs with named fields.
    fn is_container_of_records(&self, ty: TypeId) -> bool {
        let (Kind::List(item, _) | Kind::Map { value: item, .. }) = &self.shape[ty].kind else {
            return false;
        };
        match &self.shape[self.shape.through_options(item.ty).1].kind {
            Kind::Product(product) => product.style == Style::Named,
            kind => matches!(kind, Kind::Enum(_)),
        }
    }

    /// A comment that says where a type is defined.
    fn citation(&self, ty: TypeId) -> Option<TokenStream> {
        let place = self
            .style
            .cites_lines
            .then(|| self.shape[ty].origin.file_and_line())?;
        Some(render::comment(place.rsplit(['/', '\\']).next()?))
    }

    /// A generic type's parameters, and a `where` clause with what its parts need.
    fn generics(&self, owner: Option<DefId>) -> (Vec<TokenStream>, TokenStream) {
        let Some(owner) = owner else {
            return Default::default();
        };
        let generics = self.definitions.generics(owner);
        let mut bounds = generics.predicates;
        if let Some(root) = self
            .shape
            .root(owner)
            .filter(|_| !generics.names.is_empty())
        {
            for (ty, bound) in self
                .needs(root)
                .into_iter()
                .filter(|(ty, _)| ty.owner().is_some())
            {
                let bound = format!("{}: {bound}", self.spell(ty));
                if !bounds.contains(&bound) {
                    bounds.push(bound);
                }
            }
        }
        let parameters = generics
            .declarations
            .iter()
            .map(|declaration| tokens(declaration))
            .collect();
        let bounds: Vec<TokenStream> = bounds.iter().map(|bound| tokens(bound)).collect();
        (
            parameters,
            if bounds.is_empty() {
                TokenStream::new()
            } else {
                quote!(where #(#bounds),*)
            },
        )
    }

    /// The traits that the code for `root` uses of each type that it reaches.
    fn needs(&self, root: TypeId) -> Vec<(&Ty, &'static str)> {
        let flattened = self.flattened_leaves();
        let (codec, serde) = match self.is_decode() {
            true => ("__rt::Decode<'de>", "__rt::Deserialize<'de>"),
            false => ("__rt::Encode", "__rt::Serialize"),
        };
        let of_parameter = match self.shape[root].rust.owner() {
            Some(def) if !self.definitions.has_serde_arguments(def) => codec,
            // Its own bounds may imply this, and rustc takes it with a single lifetime for a rival.
            Some(def) if self.is_decode() && self.definitions.has_bounds(def) => {
                "for<'__any> __rt::Deserialize<'__any>"
            }
            _ => serde,
        };
        let mut needs = Vec::new();
        for id in self.shape.reached(root) {
            let ty = &self.shape[id];
            match &ty.kind {
                Kind::Foreign(Foreign::Leaf) => {
                    let is_parameter = matches!(ty.rust, Ty::Param(..));
                    needs.push((&ty.rust, if is_parameter { of_parameter } else { codec }));
                    if flattened.contains(&id) {
                        needs.push((&ty.rust, serde));
                    }
                }
                _ if !self.is_decode() => {}
                Kind::Map {
                    key: item, sorted, ..
                }
                | Kind::List(item, Holder::Set { sorted }) => {
                    needs.push((
                        &item.rust,
                        if *sorted {
                            "__rt::Ord"
                        } else {
                            "__rt::Eq + __rt::Hash"
                        },
                    ));
                }
                Kind::Product(product) => {
                    let defaulted = product
                        .fields
                        .iter()
                        .filter(|field| field.fallback == Fallback::Default);
                    needs.extend(defaulted.map(|field| (&field.edge.rust, "__rt::Default")));
                    if product.default == Some(Fallback::Default) {
                        needs.push((&ty.rust, "__rt::Default"));
                    }
                }
                _ => {}
            }
        }
        needs
    }

    /// The leaves that some program hands members to, which only serde can take.
    fn flattened_leaves(&self) -> &BTreeSet<TypeId> {
        self.flattened.get_or_init(|| {
            let mut found = BTreeSet::new();
            for codec in &self.planned.unit.codecs {
                for instance in &codec.bound.instances {
                    let steps = (0..instance.states.len())
                        .flat_map(|block| instance.steps(&codec.program, block));
                    let handing = steps.filter(|(instr, _)| {
                        matches!(instr, Instr::BuildKept { .. } | Instr::EmitForeignMembers)
                    });
                    found.extend(handing.map(|(_, state)| state.ty()));
                }
            }
            found
        })
    }
}
