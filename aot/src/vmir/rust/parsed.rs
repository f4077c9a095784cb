//! One struct, enum or alias, with what is configured out removed.

use super::attrs::{Attrs, Conditions};
use super::definitions::{Definitions, OutputKind};
use super::syntax::outline::Path;
use super::syntax::{Excerpt, lexer, parse::parse};
use super::tree::ItemKind;
use crate::diagnostic::Diagnostic;
use crate::vmir::shape::{DefId, ModuleId, Origin, Reach, Style, Ty};
use std::cell::OnceCell;

pub(super) struct Parsed {
    /// The place of its name.
    pub(super) origin: Origin,
    pub(super) attrs: Attrs,
    pub(super) generics: syn::Generics,
    pub(super) body: Body,
    /// What its attributes, and those of its parts, depend on.
    pub(super) conditions: Conditions,
    /// The types of [`Parsed::fields`], in terms of its own parameters.
    pub(super) field_types: OnceCell<Vec<Ty>>,
    pub(super) macros: OnceCell<super::plan::Macros>,
}

pub(super) enum Body {
    Struct(Fields),
    Enum(Vec<Variant>),
    Alias(Box<syn::Type>),
    /// A macro defines it.
    Unread,
    Malformed(Diagnostic),
}

pub(super) struct Fields {
    pub(super) style: Style,
    pub(super) list: Vec<Field>,
}

pub(super) struct Field {
    /// Its name or its position.
    pub(super) member: String,
    pub(super) reach: Reach,
    pub(super) ty: syn::Type,
    pub(super) attrs: Attrs,
    pub(super) origin: Origin,
    pub(super) ty_origin: Origin,
}

pub(super) struct Variant {
    pub(super) name: String,
    pub(super) fields: Fields,
    pub(super) attrs: Attrs,
    pub(super) origin: Origin,
}

struct Reader<'r> {
    definitions: &'r Definitions,
    module: ModuleId,
    source: &'r Excerpt,
    conditions: Conditions,
}

impl Parsed {
    pub(super) fn read(definitions: &Definitions, def: DefId) -> Self {
        let item = &definitions.tree[def];
        let source = &item.source;
        let is_listed = matches!(
            definitions.output_kind(def),
            Some(OutputKind::Listed | OutputKind::Schema)
        );
        let cfg = &definitions.tree.crate_of(item.module).cfg;
        let mut reader = Reader {
            definitions,
            module: item.module,
            source,
            conditions: Conditions::default(),
        };
        let text = lexer::without_comments(&source.text);
        let syntax = match item.kind {
            _ if item.is_from_macro() => Err(Body::Unread),
            ItemKind::Alias(_) => parse(source, &text)
                .map(|alias: syn::ItemType| {
                    (alias.ident, Vec::new(), alias.generics, Err(alias.ty))
                })
                .map_err(Body::Malformed),
            _ => parse(source, &text)
                .map(|ty: syn::DeriveInput| (ty.ident, ty.attrs, ty.generics, Ok(ty.data)))
                .map_err(Body::Malformed),
        };
        let (origin, attrs, generics, body) = match syntax {
            Ok((name, attributes, generics, data)) => {
                if is_listed {
                    reader.conditions.assume_serde_is_on(&attributes, cfg);
                }
                let attrs = Attrs::of_type(&attributes, source, cfg, &mut reader.conditions);
                let body = data.map_or_else(Body::Alias, |data| reader.body(data));
                (source.origin(&name), attrs, generics, body)
            }
            Err(body) => (source.whole(), Attrs::new(source), Default::default(), body),
        };
        Self {
            origin,
            attrs,
            generics,
            body,
            conditions: reader.conditions,
            field_types: OnceCell::new(),
            macros: OnceCell::new(),
        }
    }

    /// Of a struct, or of all variants in order.
    pub(super) fn fields(&self) -> impl Iterator<Item = &Field> {
        let (own, variants) = match &self.body {
            Body::Struct(fields) => (&fields.list[..], &[][..]),
            Body::Enum(variants) => (&[][..], &variants[..]),
            _ => Default::default(),
        };
        let of_variants = variants.iter().flat_map(|variant| &variant.fields.list);
        own.iter().chain(of_variants)
    }

    /// Its own attributes, and those of its variants and fields.
    pub(super) fn all_attrs(&self) -> impl Iterator<Item = &Attrs> {
        let variants = match &self.body {
            Body::Enum(variants) => &variants[..],
            _ => &[],
        };
        let of_variants = variants.iter().map(|variant| &variant.attrs);
        let of_fields = self.fields().map(|field| &field.attrs);
        [&self.attrs]
            .into_iter()
            .chain(of_variants)
            .chain(of_fields)
    }
}

impl Reader<'_> {
    fn body(&mut self, data: syn::Data) -> Body {
        match data {
            syn::Data::Struct(data) => Body::Struct(self.fields(data.fields)),
            syn::Data::Enum(data) => {
                let variants = data.variants.into_iter();
                Body::Enum(variants.filter_map(|it| self.variant(it)).collect())
            }
            syn::Data::Union(_) => Body::Unread,
        }
    }

    /// `None` if the part that has them is configured out.
    fn attrs(&mut self, attributes: &[syn::Attribute]) -> Option<Attrs> {
        let cfg = &self.definitions.tree.crate_of(self.module).cfg;
        Attrs::of_part(attributes, self.source, cfg, &mut self.conditions)
    }

    fn variant(&mut self, variant: syn::Variant) -> Option<Variant> {
        Some(Variant {
            attrs: self.attrs(&variant.attrs)?,
            name: variant.ident.to_string(),
            origin: self.source.at(variant.ident.span().byte_range()),
            fields: self.fields(variant.fields),
        })
    }

    fn fields(&mut self, fields: syn::Fields) -> Fields {
        let style = match fields {
            syn::Fields::Named(_) => Style::Named,
            syn::Fields::Unnamed(_) => Style::Tuple,
            syn::Fields::Unit => Style::Unit,
        };
        let mut list = Vec::new();
        for field in fields {
            let Some(attrs) = self.attrs(&field.attrs) else {
                continue;
            };
            let ty_origin = self.source.origin(&field.ty);
            let (member, origin) = match &field.ident {
                Some(name) => (name.to_string(), self.source.at(name.span().byte_range())),
                None => (list.len().to_string(), ty_origin.clone()),
            };
            let reach = match &field.vis {
                syn::Visibility::Inherited => Reach::Within(self.module),
                syn::Visibility::Public(_) => Reach::Everywhere,
                syn::Visibility::Restricted(scope) => {
                    let tree = &self.definitions.tree;
                    tree.restricted(self.module, &Path::of(&scope.path))
                }
            };
            list.push(Field {
                member,
                reach,
                ty: field.ty,
                attrs,
                origin,
                ty_origin,
            });
        }
        Fields { style, list }
    }
}
