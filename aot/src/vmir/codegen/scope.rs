//! One output file in one direction: which functions it holds, and how it names things.

use super::keys;
use super::names::{ident, numbered, snake_case, tokens};
use crate::diagnostic::{Diagnostic, quoted};
use crate::graph::Fusion;
use crate::vmir::program::{Direction, KeptForm};
use crate::vmir::rust::{Definitions, HomeId};
use crate::vmir::shape::{
    Constructor, DefId, Fallback, Foreign, Holder, Kind, RustPath, Shape, Ty, TypeId,
};
use crate::vmir::unit::{Codec, Unit};
use crate::vmir::verify::{Instance, InstanceId, Mode};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};

/// A struct with more is wide: its steps are calls, which keeps its code small.
pub(super) const MAX_FIELDS_IN_LINE: usize = 8;

/// An instance of one of a unit's programs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Function {
    pub(super) codec: usize,
    pub(super) instance: InstanceId,
}

pub(super) struct Scope<'a> {
    pub(super) definitions: &'a Definitions,
    pub(super) unit: &'a Unit,
    pub(super) shape: &'a Shape,
    pub(super) home: HomeId,
    pub(super) fusion: Fusion,
    pub(super) errors: Vec<Diagnostic>,
    pub(super) needs_serde: bool,
    pub(super) stepwise_codecs: Vec<usize>,
    /// The types that stepwise code builds in parts.
    pub(super) drafted: BTreeSet<TypeId>,
    /// The functions that are a type's trait method, in whichever file.
    methods: HashMap<Function, DefId>,
    pending: VecDeque<Function>,
    queued: HashSet<Function>,
    key_names: BTreeMap<String, Ident>,
    used_key_names: HashSet<Ident>,
}

impl<'a> Scope<'a> {
    pub(super) fn new(
        definitions: &'a Definitions,
        unit: &'a Unit,
        home: HomeId,
        fusion: Fusion,
        stepwise_codecs: Vec<usize>,
    ) -> Self {
        let (errors, drafted, methods, pending, queued, key_names, used_key_names) =
            Default::default();
        let mut scope = Self {
            definitions,
            unit,
            shape: &unit.shape,
            home,
            fusion,
            errors,
            needs_serde: false,
            stepwise_codecs,
            drafted,
            methods,
            pending,
            queued,
            key_names,
            used_key_names,
        };
        for &(def, ty) in &unit.shape.roots {
            if let Some(function) = scope.entry(ty) {
                scope.methods.insert(function, def);
                scope
                    .pending
                    .extend((definitions.home(def) == home).then_some(function));
            }
        }
        scope
    }

    pub(super) fn next_function(&mut self) -> Option<Function> {
        self.pending.pop_front()
    }

    fn entry(&self, ty: TypeId) -> Option<Function> {
        self.unit
            .codecs
            .iter()
            .enumerate()
            .find_map(|(codec, found)| {
                Some(Function {
                    codec,
                    instance: *found.bound.entries.get(&ty)?,
                })
            })
    }

    pub(super) fn parts(&self, function: Function) -> (&'a Codec, &'a Instance) {
        let codec = &self.unit.codecs[function.codec];
        (codec, &codec.bound.instances[function.instance.0])
    }

    /// Whether a type has so many fields that its code is better small than in line.
    pub(super) fn is_wide(&self, ty: TypeId) -> bool {
        self.shape
            .product(ty)
            .is_some_and(|product| product.fields.len() > MAX_FIELDS_IN_LINE)
    }

    /// The name of a source's or a sink's method, for use in a function on `ty`.
    pub(super) fn step(&self, method: &str, ty: TypeId) -> Ident {
        ident(&format!(
            "{method}{}",
            if self.is_wide(ty) { "_shared" } else { "" }
        ))
    }

    pub(super) fn is_method(&self, function: Function) -> bool {
        self.methods.contains_key(&function)
    }

    fn is_decode(&self) -> bool {
        self.shape.direction == Direction::Decode
    }

    pub(super) fn spell(&self, ty: &Ty) -> TokenStream {
        tokens(&ty.spelled(self.definitions, self.home))
    }

    pub(super) fn ty(&self, ty: TypeId) -> TokenStream {
        self.spell(&self.shape[ty].rust)
    }

    fn refuse(&mut self, error: Diagnostic) {
        if !self.errors.contains(&error) {
            self.errors.push(error);
        }
    }

    /// The path of a function of the user's, which `user` refers to.
    pub(super) fn user_function(&mut self, path: &RustPath, user: TypeId) -> TokenStream {
        if !path.is_visible(self.definitions, self.home) {
            let message = format!(
                "the code in {} must call {}, and that or its module is private",
                self.definitions.file(self.home).base_name(),
                quoted(path.global.trim_start_matches("crate::"))
            );
            self.refuse(
                self.shape[user]
                    .origin
                    .error("private-field", message)
                    .help("make it `pub(crate)`"),
            );
        }
        tokens(path.spelled(self.home))
    }

    /// Records an error unless this file can name the parts of a product; gives a struct's or a variant's path.
    pub(super) fn constructor(&mut self, ty: TypeId) -> TokenStream {
        let (def, variant) = match self.shape.product(ty).map(|product| &product.constructor) {
            Some(Constructor::Struct(def)) => (*def, None),
            Some(Constructor::Variant(def, variant)) => (*def, Some(tokens(variant))),
            _ => return TokenStream::new(),
        };
        if !self.definitions.is_open_to(def, self.home) {
            let (file, name) = (
                self.definitions.file(self.home).base_name(),
                quoted(&self.definitions.name(def)),
            );
            let message = format!(
                "the code in {file} must reach into {name}, and that or one of its fields is private"
            );
            self.refuse(
                self.shape[ty]
                    .origin
                    .error("private-field", message)
                    .help("make them `pub(crate)`"),
            );
        }
        let (path, variant) = (
            tokens(&self.definitions.spelled(def, self.home)),
            variant.into_iter(),
        );
        quote!(#path #(::#variant)*)
    }

    pub(super) fn name(&self, function: Function) -> Ident {
        let (_, instance) = self.parts(function);
        let (verb, subject) = if instance.mode == Mode::Probe {
            ("probe", String::new())
        } else {
            (
                self.shape.direction.name(),
                snake_case(&self.shape[instance.ty].name),
            )
        };
        let program = if function.codec == 0 {
            String::new()
        } else {
            format!("p{}", function.codec)
        };
        ident(
            &format!(
                "{verb}_{subject}_{program}f{}_{}",
                instance.proc.0, function.instance.0
            )
            .replace("__", "_"),
        )
    }

    fn owner(&self, function: Function) -> Option<DefId> {
        let (_, instance) = self.parts(function);
        self.shape[instance.ty]
            .rust
            .owner()
            .filter(|_| instance.mode != Mode::Probe)
            .or(self.methods.get(&function).copied())
    }

    /// The path to call a function by; one that is no trait method is added to this file.
    pub(super) fn callee(&mut self, function: Function) -> TokenStream {
        if self.is_method(function) {
            let ty = self.ty(self.parts(function).1.ty);
            return if self.is_decode() {
                quote!(<#ty as rt::Decode>::decode)
            } else {
                quote!(<#ty as rt::Encode>::encode)
            };
        }
        self.helper(function)
    }

    /// As [`Self::callee`], but never by a trait.
    pub(super) fn helper(&mut self, function: Function) -> TokenStream {
        if !self.is_method(function) && self.queued.insert(function) {
            self.pending.push_back(function);
        }
        let name = self.name(function);
        match self
            .owner(function)
            .map(|def| self.definitions.generics(def).names)
            .unwrap_or_default()
            .as_slice()
        {
            [] => quote!(#name),
            names => tokens(&format!("{name}::<_, {}>", names.join(", "))),
        }
    }

    /// A generic type's parameters, and a `where` clause with what its parts need.
    fn generics(&self, owner: Option<DefId>) -> (Vec<TokenStream>, TokenStream) {
        let Some(owner) = owner else {
            return Default::default();
        };
        let generics = self.definitions.generics(owner);
        let mut bounds = generics.predicates;
        let mut require = |ty: &Ty, bound: &str| {
            let bound = format!("{}: {bound}", ty.spelled(self.definitions, self.home));
            if ty.owner().is_some() && !bounds.contains(&bound) {
                bounds.push(bound);
            }
        };
        let key_bound = |sorted: bool| {
            if sorted {
                "::core::cmp::Ord"
            } else {
                "::core::cmp::Eq + ::core::hash::Hash"
            }
        };
        let reached = self
            .shape
            .root(owner)
            .filter(|_| !generics.names.is_empty())
            .map(|root| self.shape.reached(root));
        for ty in reached.into_iter().flatten().map(|id| &self.shape[id]) {
            match &ty.kind {
                Kind::Foreign(Foreign::Leaf) => require(
                    &ty.rust,
                    if self.is_decode() {
                        "rt::Decode<'de>"
                    } else {
                        "rt::Encode"
                    },
                ),
                _ if !self.is_decode() => {}
                Kind::Map {
                    key: item, sorted, ..
                }
                | Kind::List(item, Holder::Set { sorted }) => {
                    require(&item.rust, key_bound(*sorted))
                }
                Kind::Product(product) => {
                    let defaulted = product
                        .fields
                        .iter()
                        .filter(|field| field.fallback == Fallback::Default)
                        .map(|field| &field.edge.rust);
                    let whole =
                        Some(&ty.rust).filter(|_| product.default == Some(Fallback::Default));
                    defaulted
                        .chain(whole)
                        .for_each(|ty| require(ty, "::core::default::Default"));
                }
                _ => {}
            }
        }
        let bounds = bounds.iter().map(|bound| tokens(bound));
        (
            generics
                .declarations
                .iter()
                .map(|declaration| tokens(declaration))
                .collect(),
            if bounds.len() == 0 {
                quote!()
            } else {
                quote!(where #(#bounds),*)
            },
        )
    }

    /// The item for a function: a trait impl, or a helper that may take `more` parameters.
    pub(super) fn item(&mut self, function: Function, body: &TokenStream) -> TokenStream {
        let (_, instance) = self.parts(function);
        let ((parameters, bounds), ty, name) = (
            self.generics(self.owner(function)),
            self.ty(instance.ty),
            self.name(function),
        );
        let is_small = matches!(self.shape[instance.ty].kind, Kind::Option(_))
            || self
                .shape
                .product(instance.ty)
                .is_some_and(|product| product.style != crate::vmir::shape::Style::Named);
        let inline = if self.is_wide(instance.ty) {
            Some(quote!(#[inline(never)]))
        } else {
            is_small.then(|| quote!(#[inline]))
        };
        match (self.is_decode(), self.is_method(function)) {
            (true, true) => quote! {
                #[automatically_derived]
                impl<'de #(, #parameters)*> rt::Decode<'de> for #ty #bounds {
                    #inline
                    fn decode<__S: rt::Source<'de>>(source: &mut __S) -> rt::Step<Self> { #body }
                }
            },
            (true, false) => {
                let result = if instance.mode == Mode::Probe {
                    quote!(bool)
                } else {
                    ty
                };
                quote!(#inline fn #name<'de, __S: rt::Source<'de> #(, #parameters)*>(source: &mut __S) -> rt::Step<#result> #bounds { #body })
            }
            (false, true) => quote! {
                #[automatically_derived]
                impl<'de #(, #parameters)*> rt::Encode for #ty #bounds {
                    #inline
                    fn encode<__W: rt::Sink>(&self, sink: &mut __W) -> rt::Step<()> { let value = self; #body }
                }
            },
            (false, false) => {
                let frame = matches!(instance.mode, Mode::Members(_))
                    .then(|| quote!(, frame: &mut <__W as rt::Write>::Frame));
                quote!(#inline fn #name<'de, __W: rt::Sink #(, #parameters)*>(value: &#ty, sink: &mut __W #frame) -> rt::Step<()> #bounds { #body })
            }
        }
    }

    /// Decodes a foreign node from `source`, or encodes `value` to `sink`.
    pub(super) fn foreign(&mut self, ty: TypeId, value: &TokenStream) -> TokenStream {
        let arguments = if self.is_decode() {
            quote!(source)
        } else {
            quote!(#value, sink)
        };
        if let Some(function) = self.entry(ty) {
            let callee = self.callee(function);
            return quote!(#callee(#arguments));
        }
        let rust = self.ty(ty);
        let Kind::Foreign(Foreign::With(function)) = &self.shape[ty].kind else {
            let method = if self.is_decode() {
                quote!(decode_leaf)
            } else {
                quote!(encode_leaf)
            };
            return quote!((&rt::Leaf::<#rust>::NEW).#method(#arguments));
        };
        self.needs_serde = true;
        let function = self.user_function(function, ty);
        match self.is_decode() {
            true => quote!(rt::deserialize_with::<_, #rust>(source, |found| #function(found))),
            false => quote!(rt::serialize_with(sink, |found| #function(#value, found))),
        }
    }

    /// The function that serde calls with a deserializer or a serializer, for a node that goes through it.
    fn serde_function(&mut self, ty: TypeId) -> TokenStream {
        self.needs_serde = true;
        match &self.shape[ty].kind {
            Kind::Foreign(Foreign::With(function)) => self.user_function(function, ty),
            _ if self.is_decode() => quote!(rt::Deserialize::deserialize),
            _ => quote!(rt::Serialize::serialize),
        }
    }

    /// `build-kept`, from the local `kept`.
    pub(super) fn decode_kept(&mut self, ty: TypeId, form: KeptForm) -> TokenStream {
        let function = self.serde_function(ty);
        let rust = self.ty(ty);
        let helper = ident(match form {
            KeptForm::Flattened => "deserialize_kept",
            KeptForm::Map => "deserialize_variant_content",
            KeptForm::Array => "deserialize_kept_items",
        });
        quote!(source.recurse::<#rust>(|source| rt::#helper(source, &mut kept, |found| #function(found))))
    }

    /// `emit-foreign-members`.
    pub(super) fn encode_members(
        &mut self,
        ty: TypeId,
        value: &TokenStream,
        frame: &TokenStream,
    ) -> TokenStream {
        let function = self.serde_function(ty);
        quote!(rt::serialize_members(sink, #frame, |found| #function(#value, found)))
    }

    /// The constant for a key that is written.
    pub(super) fn key(&mut self, name: &str) -> Ident {
        let Self {
            key_names,
            used_key_names,
            ..
        } = self;
        let base = format!("KEY_{}", snake_case(name).to_uppercase());
        let unused = || {
            (0..)
                .map(|number| numbered(&base, number))
                .find(|constant| used_key_names.insert(constant.clone()))
                .unwrap_or_else(|| ident(&base))
        };
        key_names
            .entry(name.to_owned())
            .or_insert_with(unused)
            .clone()
    }

    pub(super) fn key_constants(&self) -> TokenStream {
        let constants = self
            .key_names
            .iter()
            .map(|(name, constant)| (keys::key(name), constant));
        constants
            .map(|(key, constant)| quote!(const #constant: &rt::Key = &#key;))
            .collect()
    }
}
