//! Expressions that make Rust values: constructors, pointers, defaults and conversions of a token.

use super::names::{member, tokens};
use super::scope::Scope;
use crate::vmir::program::{ATTEMPT_MODES, Argument, Builtin, NUMBERS, Predicate, Program, Test};
use crate::vmir::shape::{
    ChildStep, Constructor, Descent, Edge, Fallback, Holder, Kind, OwnDefault, Pointer, ScalarKind,
    Style, TypeId,
};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

/// Puts a node's value behind the pointers of the edge to it.
pub(super) fn wrap(edge: Option<&Edge>, value: TokenStream) -> TokenStream {
    edge.iter()
        .flat_map(|edge| edge.pointers.iter().rev())
        .fold(value, |inner, pointer| match pointer {
            Pointer::Box => quote!(__rt::Box::new(#inner)),
            Pointer::Rc => quote!(__rt::Rc::new(#inner)),
            Pointer::Arc => quote!(__rt::Arc::new(#inner)),
            Pointer::Other => quote!(__rt::From::from(#inner)),
        })
}

/// A constant argument of a predicate.
pub(super) fn constant(program: &Program, argument: &Argument) -> TokenStream {
    match *argument {
        Argument::Bool(value) => quote!(#value),
        Argument::Int(value) => quote!(#value),
        Argument::String(id) => {
            let text = Literal::string(program.string(id));
            quote!(#text)
        }
        _ => TokenStream::new(),
    }
}

/// `token-eq` or `token-fits`, of the payload that the reference `token` points to.
pub(super) fn token_test(
    program: &Program,
    predicate: &Predicate,
    token: &TokenStream,
) -> Option<TokenStream> {
    let [Argument::TokenPayload, argument] = &predicate.arguments[..] else {
        return None;
    };
    let value = constant(program, argument);
    match (predicate.test, argument) {
        (Test::Builtin(Builtin::TokenFits | Builtin::KeyFits), Argument::String(name)) => {
            let scalar = tokens(ScalarKind::named(program.string(*name))?.rust());
            Some(quote!(__source.fits::<#scalar>(#token)))
        }
        (Test::Builtin(Builtin::TokenEq), Argument::String(_)) => {
            Some(quote!(__rt::Scalar::as_str(#token) == Some(#value)))
        }
        (Test::Builtin(Builtin::TokenEq), Argument::Int(_)) => {
            Some(quote!(__rt::Scalar::is_integer(#token, #value)))
        }
        (Test::Builtin(Builtin::TokenEq), _) => {
            Some(quote!(__rt::matches!(#token, __rt::Scalar::Bool(#value))))
        }
        _ => None,
    }
}

/// The type that a `token-fits` or `key-fits` predicate asks about.
pub(super) fn fitted_type(program: &Program, predicate: &Predicate) -> Option<TokenStream> {
    match (predicate.test, &predicate.arguments[..]) {
        (
            Test::Builtin(Builtin::TokenFits | Builtin::KeyFits),
            [Argument::TokenPayload, Argument::String(name)],
        ) => Some(tokens(ScalarKind::named(program.string(*name))?.rust())),
        _ => None,
    }
}

impl Scope<'_> {
    /// A product from the values of its fields. For `try_from` it is a `Result`.
    pub(super) fn construct(&mut self, ty: TypeId, values: &[TokenStream]) -> TokenStream {
        let Some(product) = self.shape.product(ty) else {
            return TokenStream::new();
        };
        let (path, rust) = (self.constructor(ty), self.ty(ty));
        let stand_in = product
            .fields
            .first()
            .map(|field| self.spell(&field.edge.rust));
        match (&product.constructor, product.style) {
            (Constructor::Tuple, _) => quote!((#(#values,)*)),
            (Constructor::Array, _) => quote!([#(#values),*]),
            (Constructor::Phantom, _) => quote!(__rt::PhantomData),
            (Constructor::From | Constructor::Into, _) => {
                quote!(<#rust as __rt::From<#stand_in>>::from(#(#values)*))
            }
            (Constructor::TryFrom, _) => {
                quote!(<#rust as __rt::TryFrom<#stand_in>>::try_from(#(#values)*))
            }
            (_, Style::Unit) => path,
            (_, Style::Tuple) => quote!(#path(#(#values),*)),
            (_, Style::Named) => {
                let members = product.fields.iter().map(|field| member(&field.member));
                quote!(#path { #(#members: #values),* })
            }
        }
    }

    /// The statement that a product's [`Self::fallback`]s rely on.
    pub(super) fn container_defaults(&mut self, ty: TypeId) -> Option<TokenStream> {
        let product = self.shape.product(ty).filter(|product| {
            product
                .fields
                .iter()
                .any(|field| field.fallback == Fallback::Container)
        })?;
        let (rust, value) = (self.ty(ty), self.default_by(product.default.as_ref()?, ty)?);
        Some(quote!(let __defaults: #rust = #value;))
    }

    /// The value of an unset field, pointers included, if it has a default.
    pub(super) fn fallback(&mut self, parent: TypeId, step: ChildStep) -> Option<TokenStream> {
        let (Some(product), ChildStep::Field(index)) = (self.shape.product(parent), step) else {
            return None;
        };
        let field = &product.fields[index];
        match (&field.fallback, &self.shape[field.edge.ty].kind) {
            (Fallback::Container, _) => Some(tokens(&format!("__defaults.{}", field.member))),
            (Fallback::Default, Kind::Option(_)) if field.edge.pointers.is_empty() => {
                Some(quote!(None))
            }
            (fallback, _) => self.default_by(fallback, parent),
        }
    }

    fn default_by(&mut self, fallback: &Fallback, user: TypeId) -> Option<TokenStream> {
        match fallback {
            Fallback::Default => Some(quote!(__rt::Default::default())),
            Fallback::Call(function, _) => {
                Some(self.user_function(function, user)).map(|function| quote!(#function()))
            }
            Fallback::Expression(expression, _) => Some(tokens(expression)),
            _ => None,
        }
    }

    /// `build-default`.
    pub(super) fn default_value(&mut self, ty: TypeId) -> TokenStream {
        let rust = self.ty(ty);
        let Some(product) = self
            .shape
            .product(ty)
            .filter(|_| self.shape[ty].default == OwnDefault::No)
        else {
            return quote!(<#rust as __rt::Default>::default());
        };
        let value = |(index, field): (usize, &crate::vmir::shape::Field)| {
            self.fallback(ty, ChildStep::Field(index))
                .unwrap_or_else(|| wrap(Some(&field.edge), self.default_value(field.edge.ty)))
        };
        let values: Vec<TokenStream> = product.fields.iter().enumerate().map(value).collect();
        let (defaults, value) = (self.container_defaults(ty), self.construct(ty, &values));
        quote!({ #defaults let __found: #rust = #value; __found })
    }

    /// The type that `build-set-imm` converts a token to for a node of type `ty`; and, unless that is
    /// the node's own type, the node's value in terms of the converted `found`.
    pub(super) fn conversion(
        &mut self,
        ty: TypeId,
        case: Option<[Descent; 2]>,
    ) -> (TokenStream, Option<TokenStream>) {
        if let Some([variant, field]) = case {
            let (read, adapted) = self.conversion(field.ty, None);
            let value = wrap(
                self.shape.edge(variant.ty, field.step),
                adapted.unwrap_or(quote!(__found)),
            );
            return (read, Some(self.construct(variant.ty, &[value])));
        }
        let (options, core) = self.shape.through_options(ty);
        let parents: Vec<TypeId> = [ty]
            .into_iter()
            .chain(options.iter().map(|descent| descent.ty))
            .take(options.len())
            .collect();
        let edges: Vec<Option<&Edge>> = parents
            .iter()
            .map(|&parent| self.shape.edge(parent, ChildStep::Payload))
            .collect();
        match (self.shape.scalar(ty), &edges[..]) {
            (None, _) => (quote!(__rt::Option<()>), Some(quote!(None))),
            (Some(_), []) => (self.ty(ty), None),
            (Some(_), [Some(edge)]) if edge.pointers.is_empty() => (self.ty(ty), None),
            (Some(_), _) => {
                let value = edges.iter().rev().fold(quote!(__found), |inner, &edge| {
                    let inner = wrap(edge, inner);
                    quote!(Some(#inner))
                });
                let core = self.ty(core);
                (
                    quote!(__rt::Option<#core>),
                    Some(quote!(__found.and_then(|__found| #value))),
                )
            }
        }
    }

    /// Whether direct code keeps a value of this type in a `Box` until its parent is made. A debug
    /// build has several copies of each value in each frame, which a long array must not be.
    pub(super) fn is_boxed(&self, ty: TypeId) -> bool {
        const MAX_ITEMS_IN_FRAME: usize = 256;
        let is_long = matches!(self.shape[ty].kind, Kind::List(_, Holder::Array(length)) if length.is_none_or(|length| length > MAX_ITEMS_IN_FRAME));
        // An entry's function is also called as foreign code is.
        is_long && self.planned.entry(ty).is_none()
    }

    /// The type of a node's value in direct code.
    pub(super) fn value_type(&self, ty: TypeId) -> TokenStream {
        let rust = self.ty(ty);
        if self.is_boxed(ty) {
            quote!(__rt::Box<#rust>)
        } else {
            rust
        }
    }

    /// The type that holds a list's or a map's items until it closes.
    pub(super) fn items_type(&self, ty: TypeId) -> TokenStream {
        let Kind::List(item, Holder::Array(_)) = &self.shape[ty].kind else {
            return self.ty(ty);
        };
        let item = self.spell(&item.rust);
        quote!(__rt::Vec<#item>)
    }

    /// Adds `item` to `items`. `ahead` is how many items to expect.
    pub(super) fn add_item(
        &self,
        ty: TypeId,
        items: &TokenStream,
        item: &TokenStream,
        ahead: &TokenStream,
    ) -> TokenStream {
        match self.shape[ty].kind {
            Kind::List(_, Holder::Deque) => quote!(#items.push_back(#item);),
            Kind::List(_, Holder::Set { .. }) => quote!(#items.insert(#item);),
            _ => quote!(__rt::push(&mut #items, #item, #ahead);),
        }
    }

    /// A closed list or map from its items. `refuse` leaves once an error is recorded.
    pub(super) fn close_items(
        &self,
        ty: TypeId,
        items: TokenStream,
        at: &TokenStream,
        refuse: &TokenStream,
    ) -> TokenStream {
        let Kind::List(_, Holder::Array(_)) = self.shape[ty].kind else {
            return items;
        };
        quote! {
            match __rt::into_array(#items, #at, __source) {
                Ok(__found) => __found,
                Err(__error) => { #refuse }
            }
        }
    }
}

/// A test that reads no token and no value: `is-positional` or `attempt-mode`.
pub(super) fn source_test(predicate: &Predicate) -> Option<TokenStream> {
    match (predicate.test, &predicate.arguments[..]) {
        (Test::Builtin(Builtin::IsPositional), _) => Some(quote!(__S::POSITIONAL)),
        (Test::Builtin(Builtin::AttemptMode), &[Argument::Int(mode)]) => {
            let mode = attempt_mode(mode as u32);
            Some(quote!(__source.context().attempt_mode() >= #mode))
        }
        _ => None,
    }
}

pub(super) fn attempt_mode(mode: u32) -> TokenStream {
    tokens(&format!(
        "__rt::AttemptMode::{:?}",
        ATTEMPT_MODES[mode as usize]
    ))
}

pub(super) fn numbers(numbers: u32) -> TokenStream {
    tokens(&format!("__rt::Numbers::{:?}", NUMBERS[numbers as usize]))
}

pub(super) fn token_kind(kind: crate::vmir::program::TokenKind) -> TokenStream {
    tokens(&format!("__rt::Kind::{kind:?}"))
}
