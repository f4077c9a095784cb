//! Structs and enums: their attributes become the `wire` policy, fallbacks and labels of a shape.

use super::attrs::{Attrs, LEAVE_TO_SERDE, string_literal};
use super::case::Case;
use super::definitions::{Body, DefId};
use super::paths::Context;
use super::resolve::{Resolver, standard};
use crate::diagnostic::{Diagnostic, quoted};
use crate::vmir::shape::{
    Constructor, Edge, Enum, EnumWire, Fallback, Field, FieldWire, Foreign, Kind, Label, Origin,
    OwnDefault,
};
use crate::vmir::shape::{
    Product, ProductWire, RustPath, Style, Tag, Tagging, Target, Ty, TypeId, Variant, VariantWire,
};
use quote::ToTokens;
use syn::Expr;
use syn::ext::IdentExt;
use vmir_runtime::Value;

/// Reads one instance of one definition.
struct Reader<'r, 'd> {
    resolver: &'r mut Resolver<'d>,
    context: Context<'d>,
    def: DefId,
    errors: Vec<Diagnostic>,
}

/// What a struct or a variant says about its fields.
#[derive(Default)]
struct Inherited {
    case: Option<Case>,
    has_default: bool,
    skip: bool,
    with: Option<RustPath>,
}

impl Resolver<'_> {
    pub(super) fn named(&mut self, id: TypeId, def: DefId, arguments: &[Ty]) -> Kind {
        let definitions = self.definitions;
        let definition = &definitions.defs[def.0];
        let mut reader = Reader {
            resolver: self,
            context: definitions.context(def, arguments),
            def,
            errors: Vec::new(),
        };
        let mut attrs = definition.attrs.clone();
        // `bound` and `crate` steer serde's own impls; ours find their bounds by themselves.
        attrs.without_effect(&["bound", "crate"]);
        let mut default_variant = 0;
        let stand_in = reader.stand_in(&mut attrs);
        let kind = match (&definition.body, stand_in) {
            (_, Some(kind)) => kind,
            (Body::Enum(variants), _) => {
                Kind::Enum(reader.choice(id, variants, &mut attrs, &mut default_variant))
            }
            (Body::Struct(fields), _) => Kind::Product(reader.structure(fields, &mut attrs)),
            (Body::Alias(_), _) => Kind::Foreign(Foreign::Opaque),
        };
        let (mut errors, origin) = (reader.errors, &definition.origin);
        if attrs.is_packed {
            let error = origin.error(
                "unsupported-type",
                "the fields of a packed struct cannot be borrowed",
            );
            errors.push(error.help(LEAVE_TO_SERDE));
        }
        if !definitions.is_open_to(def, definition.home) {
            errors.push(
                origin.error("private-field", "this type or one of its fields is private to its inline module").help(
                    "put `vmir_runtime::include_codecs!(\"some_name\");` in that module, or make them `pub(super)`",
                ),
            );
        }
        let is_stand_in = matches!(&kind, Kind::Product(product) if product.is_stand_in());
        let is_derived = attrs.derives.iter().any(|derive| derive == "Default");
        let is_written = definitions
            .written_impls
            .contains(&(def, "Default".to_owned()));
        self.shape.types[id.0].default = match (
            is_derived
                && arguments
                    .iter()
                    .all(|argument| matches!(argument, Ty::Lifetime { .. })),
            is_written,
        ) {
            (true, _) if !is_stand_in => OwnDefault::Derived(default_variant),
            (false, false) => OwnDefault::No,
            _ => OwnDefault::Written,
        };
        self.shape.types[id.0].origin = origin.clone();
        // With a stand-in, the other attributes are for the other direction, and are checked there.
        errors.extend(if is_stand_in {
            attrs.errors
        } else {
            attrs.finish(if let Body::Enum(_) = definition.body {
                "an enum"
            } else {
                "a struct"
            })
        });
        if !errors.is_empty() {
            self.errors.entry(id).or_default().extend(errors);
        }
        kind
    }
}

impl Reader<'_, '_> {
    fn origin(&self, node: &impl ToTokens) -> Origin {
        Origin::of(self.context.definitions.file(self.context.home()), node)
    }

    fn own_origin(&self) -> Origin {
        self.context.definitions.defs[self.def.0].origin.clone()
    }

    fn refuse(&mut self, origin: &Origin, message: &str, help: &str) {
        self.errors
            .push(origin.error("unsupported-attribute", message).help(help));
    }

    /// The attributes of a field or a variant, unless it is configured out.
    fn attrs(&mut self, attributes: &[syn::Attribute], origin: &Origin) -> Option<Attrs> {
        let definitions = self.context.definitions;
        let assumed = &definitions.defs[self.def.0].attrs.assumed;
        let mut attrs = Attrs::read(
            attributes,
            definitions.file(self.context.home()),
            &definitions.cfg,
            assumed,
        );
        if attrs.is_present.is_none() {
            self.refuse(
                origin,
                "a build script cannot tell whether `cfg(test)` holds",
                "make it depend on a feature",
            );
        }
        // Strings and bytes are borrowed wherever the type allows; `sensitive` is about printing.
        attrs.without_effect(&["bound", "borrow", "sensitive"]);
        Some(attrs).filter(|attrs| attrs.is_present == Some(true))
    }

    /// This direction's part of an attribute that has a name for each direction.
    fn directed<T>(
        &self,
        attrs: &mut Attrs,
        decode: &str,
        encode: &str,
        take: impl Fn(&mut Attrs, &str) -> T,
    ) -> T {
        let (decode, encode) = (take(attrs, decode), take(attrs, encode));
        if self.resolver.is_decode() {
            decode
        } else {
            encode
        }
    }

    /// Whether it is skipped in this direction, and whether the other direction differs.
    fn skips(&self, attrs: &mut Attrs) -> (bool, bool) {
        let [both, decode, encode] =
            ["skip", "skip_deserializing", "skip_serializing"].map(|name| attrs.flag(name));
        (
            both || if self.resolver.is_decode() {
                decode
            } else {
                encode
            },
            !both && decode != encode,
        )
    }

    fn function(&self, attrs: &mut Attrs, name: &str) -> Option<RustPath> {
        attrs
            .parsed(name, self.resolver.shape.direction)
            .map(|path| self.context.function(&path))
    }

    fn with(&self, attrs: &mut Attrs) -> Option<RustPath> {
        let name = if self.resolver.is_decode() {
            "deserialize"
        } else {
            "serialize"
        };
        let module =
            attrs
                .parsed("with", self.resolver.shape.direction)
                .map(|mut module: syn::ExprPath| {
                    module
                        .path
                        .segments
                        .push(syn::Ident::new(name, proc_macro2::Span::call_site()).into());
                    self.context.function(&module)
                });
        self.directed(
            attrs,
            "deserialize_with",
            "serialize_with",
            |attrs, name| self.function(attrs, name),
        )
        .or(module)
    }

    fn stand_in(&mut self, attrs: &mut Attrs) -> Option<Kind> {
        let direction = self.resolver.shape.direction;
        let mut take = |name: &str, constructor: Constructor| {
            attrs
                .parsed::<syn::Type>(name, direction)
                .map(|ty| (constructor, ty))
        };
        let (from, try_from, into) = (
            take("from", Constructor::From),
            take("try_from", Constructor::TryFrom),
            take("into", Constructor::Into),
        );
        let (constructor, ty) = if self.resolver.is_decode() {
            from.or(try_from)
        } else {
            into
        }?;
        let site = self.resolver.site(self.def, self.own_origin());
        let fields = vec![
            self.resolver
                .plain_field(0, &self.context.ty(&ty), Vec::new(), &site),
        ];
        let wire = ProductWire {
            transparent: true,
            ..ProductWire::default()
        };
        Some(Kind::Product(Product {
            constructor,
            style: Style::Tuple,
            fields,
            default: None,
            wire,
        }))
    }

    fn default(&self, attrs: &mut Attrs, is_text: bool) -> Option<Fallback> {
        let (value, is_facet) = attrs.default()?;
        let Some(value) = value else {
            return Some(Fallback::Default);
        };
        // Under facet the value is an expression, and a string may well be the text itself.
        let names_function = |text: &syn::LitStr| {
            text.parse()
                .is_ok_and(|path| self.context.is_function(&path))
        };
        match string_literal(&value) {
            Some(text) if is_facet && is_text && !names_function(text) => {
                Some(Fallback::Expression(
                    format!("::core::convert::From::from({:?})", text.value()),
                    self.context.constant(&value),
                ))
            }
            None if is_facet => {
                let call = if let Expr::Call(call) = &value {
                    Some(&*call.func).filter(|_| call.args.is_empty())
                } else {
                    None
                };
                Some(match call {
                    Some(Expr::Path(path)) => {
                        Fallback::Call(self.context.function(path), self.context.result_of(path))
                    }
                    _ => Fallback::Expression(
                        value.to_token_stream().to_string(),
                        self.context.constant(&value),
                    ),
                })
            }
            _ => attrs.as_parsed("default", &value).map(|path| {
                Fallback::Call(self.context.function(&path), self.context.result_of(&path))
            }),
        }
    }

    fn structure(&mut self, fields: &syn::Fields, attrs: &mut Attrs) -> Product {
        let direction = self.resolver.shape.direction;
        let default = self.default(attrs, false);
        let inherited = Inherited {
            case: attrs.case("rename_all", direction),
            has_default: default.is_some(),
            ..Inherited::default()
        };
        let mut product = self.product(
            Constructor::Struct(self.def),
            fields,
            &inherited,
            attrs.flag("transparent"),
        );
        // A struct's own name is written only under its `tag`.
        let name = attrs.text("rename", direction).unwrap_or_else(|| {
            self.context.definitions.defs[self.def.0]
                .ident
                .unraw()
                .to_string()
        });
        if product.style == Style::Named && !product.wire.transparent {
            product.wire.tag = attrs.text("tag", direction).map(|tag| (tag, name));
        }
        if let (Style::Tuple, [only]) = (product.style, &product.fields[..])
            && only.wire.skip
        {
            self.refuse(
                &only.origin,
                "a newtype's one field cannot be skipped",
                "skip it where the newtype is used",
            );
        }
        product.wire.deny_unknown = attrs.flag("deny_unknown_fields");
        product.wire.expecting = attrs.text("expecting", direction);
        Product { default, ..product }
    }

    fn product(
        &mut self,
        constructor: Constructor,
        fields: &syn::Fields,
        inherited: &Inherited,
        transparent: bool,
    ) -> Product {
        let style = match fields {
            syn::Fields::Named(_) => Style::Named,
            syn::Fields::Unnamed(_) => Style::Tuple,
            syn::Fields::Unit => Style::Unit,
        };
        let mut product = Product {
            constructor,
            style,
            fields: Vec::new(),
            default: None,
            wire: ProductWire::default(),
        };
        for field in fields {
            let field = self.field(field, product.fields.len(), inherited, transparent);
            product.fields.extend(field);
        }
        let written = product.written_fields().count();
        if transparent && written != 1 {
            self.refuse(
                &self.own_origin(),
                "`transparent` needs exactly one field that is not skipped",
                "skip the others",
            );
        }
        product.wire.transparent =
            written == 1 && (transparent || (style == Style::Tuple && product.fields.len() == 1));
        product.wire.is_newtype = product.wire.transparent && !transparent;
        let is_transparent = product.wire.transparent;
        for (position, field) in product
            .fields
            .iter_mut()
            .filter(|field| !field.wire.skip)
            .enumerate()
        {
            field.label = match style {
                _ if is_transparent || field.wire.flatten => Vec::new(),
                Style::Named => vec![Label::Name(field.wire.names[0].clone())],
                _ => vec![Label::Index(position)],
            };
        }
        product
    }

    fn field(
        &mut self,
        field: &syn::Field,
        index: usize,
        inherited: &Inherited,
        transparent: bool,
    ) -> Option<Field> {
        let direction = self.resolver.shape.direction;
        let origin = self.origin(&field.ty);
        let mut attrs = self.attrs(&field.attrs, &origin)?;
        let ty = self.context.ty(&field.ty);
        let is_marker = transparent && matches!(standard(&ty), Some(("PhantomData", _)));
        let (skip, is_one_way) = self.skips(&mut attrs);
        let mut wire = FieldWire {
            skip: skip || inherited.skip || is_marker,
            is_one_way,
            ..FieldWire::default()
        };
        if let Some(ident) = &field.ident {
            let own = ident.unraw().to_string();
            wire.names.push(
                attrs
                    .text("rename", direction)
                    .unwrap_or_else(|| inherited.case.map_or(own.clone(), |case| case.field(&own))),
            );
            for alias in attrs
                .aliases()
                .iter()
                .filter_map(|alias| attrs.as_text("alias", alias))
            {
                if self.resolver.is_decode() && !wire.names.contains(&alias) {
                    wire.names.push(alias);
                }
            }
            wire.flatten = attrs.flag("flatten");
        }
        wire.skip_if = self
            .function(&mut attrs, "skip_serializing_if")
            .filter(|_| !self.resolver.is_decode());
        let with = self.with(&mut attrs).or_else(|| inherited.with.clone());
        let default = self.default(
            &mut attrs,
            ty.short(self.context.definitions)
                .to_lowercase()
                .contains("str"),
        );
        let implied = if with.is_some() {
            Fallback::Missing
        } else {
            self.resolver.implied_fallback(&ty)
        };
        wire.has_default = default.is_some() || inherited.has_default;
        let fallback = match default {
            Some(default) => default,
            None if wire.flatten && !wire.skip => {
                if implied == Fallback::Default {
                    implied
                } else {
                    Fallback::Assemble
                }
            }
            None if inherited.has_default => Fallback::Container,
            None if wire.skip => Fallback::Default,
            None => implied,
        };
        let site = self.resolver.site(self.def, origin.clone());
        // A skipped field needs its kind only so that the interpreter can give it a default.
        let is_plain = |part: &&Ty| matches!(part, Ty::Path(Target::Path(_), _) | Ty::Tuple(_));
        let foreign = match with {
            _ if wire.skip => (!ty.parts().iter().all(is_plain)).then_some(Foreign::Opaque),
            with => with.map(Foreign::With),
        };
        let edge = match foreign {
            None => self.resolver.edge(&ty, &site),
            foreign => Edge {
                ty: self.resolver.intern(ty.clone(), foreign, &site),
                rust: ty,
                pointers: Vec::new(),
            },
        };
        self.errors.extend(attrs.finish(if field.ident.is_some() {
            "a field"
        } else {
            "a field without a name"
        }));
        let member = field
            .ident
            .as_ref()
            .map_or_else(|| index.to_string(), ToString::to_string);
        let origin = field
            .ident
            .as_ref()
            .map_or(origin, |ident| self.origin(ident));
        Some(Field {
            member,
            edge,
            label: Vec::new(),
            fallback,
            origin,
            wire,
        })
    }

    fn choice(
        &mut self,
        id: TypeId,
        variants: &[syn::Variant],
        attrs: &mut Attrs,
        default_variant: &mut usize,
    ) -> Enum {
        let direction = self.resolver.shape.direction;
        // No format that we have writes an enum's own name.
        attrs.without_effect(&["rename"]);
        let tagging = match (
            attrs.text("tag", direction),
            attrs.text("content", direction),
            attrs.flag("untagged"),
        ) {
            (None, None, false) => Tagging::External,
            (Some(tag), None, false) => Tagging::Internal { tag },
            (Some(tag), Some(content), false) if tag != content => {
                Tagging::Adjacent { tag, content }
            }
            (None, None, true) => Tagging::Untagged,
            _ => {
                self.refuse(
                    &self.own_origin(),
                    "these attributes describe no way of tagging",
                    "give `tag`, or `tag` and a different `content`, or `untagged`",
                );
                Tagging::External
            }
        };
        let is_facet = attrs.uses_facet
            || (attrs.derives.iter().any(|derive| derive == "Facet")
                && !attrs
                    .derives
                    .iter()
                    .any(|derive| derive.ends_with("erialize")));
        let (deny_unknown, ties_fail) = (
            attrs.flag("deny_unknown_fields"),
            is_facet && !attrs.uses_serde,
        );
        let expecting = attrs.text("expecting", direction);
        let mut choice = Enum {
            variants: Vec::new(),
            wire: EnumWire {
                tagging,
                deny_unknown,
                ties_fail,
                expecting,
            },
        };
        let cases = (
            attrs.case("rename_all", direction),
            attrs.case("rename_all_fields", direction),
        );
        for variant in variants {
            let origin = self.origin(&variant.ident);
            let Some(mut attrs) = self.attrs(&variant.attrs, &origin) else {
                continue;
            };
            if attrs.is_default_variant {
                *default_variant = choice.variants.len();
            }
            let read = self.variant(id, variant, &mut attrs, &choice.wire, cases);
            let is_named = |variant: &&Variant| !variant.wire.skip && !variant.wire.untagged;
            let shares_tag = |earlier: &&Variant| {
                earlier
                    .wire
                    .tags
                    .iter()
                    .any(|tag| read.wire.tags.contains(tag))
            };
            if let Some(earlier) = choice
                .variants
                .iter()
                .filter(is_named)
                .find(shares_tag)
                .filter(|_| is_named(&&read) && self.resolver.is_decode())
            {
                let message = format!(
                    "the variants {} and {} have the same tag",
                    quoted(&earlier.name),
                    quoted(&read.name)
                );
                self.errors
                    .push(origin.error("name-clash", message).help("rename one"));
            }
            choice.variants.push(read);
            self.errors.extend(attrs.finish("this variant"));
        }
        choice
    }

    fn variant(
        &mut self,
        id: TypeId,
        variant: &syn::Variant,
        attrs: &mut Attrs,
        wire: &EnumWire,
        cases: (Option<Case>, Option<Case>),
    ) -> Variant {
        let direction = self.resolver.shape.direction;
        let (origin, name) = (
            self.origin(&variant.ident),
            variant.ident.unraw().to_string(),
        );
        let untagged = attrs.flag("untagged") || wire.tagging == Tagging::Untagged;
        let renamed = attrs
            .value("rename", direction)
            .and_then(|value| self.tag(&value, &wire.tagging));
        let mut tags = vec![renamed.unwrap_or_else(|| {
            Tag::Text(cases.0.map_or(name.clone(), |case| case.variant(&name)))
        })];
        for alias in attrs.aliases() {
            tags.extend(
                self.tag(&alias, &wire.tagging)
                    .filter(|alias| !tags.contains(alias)),
            );
        }
        let is_newtype =
            matches!(&variant.fields, syn::Fields::Unnamed(fields) if fields.unnamed.len() == 1);
        let (skip, _) = self.skips(attrs);
        let with = if is_newtype { self.with(attrs) } else { None };
        let inherited = Inherited {
            case: attrs.case("rename_all", direction).or(cases.1),
            has_default: false,
            skip,
            with,
        };
        let mut product = self.product(
            Constructor::Variant(self.def, variant.ident.to_string()),
            &variant.fields,
            &inherited,
            false,
        );
        // As in serde, a variant without data passes over whatever is beside its tag.
        product.wire.deny_unknown = wire.deny_unknown && product.style == Style::Named;
        let other = product.style == Style::Unit && !untagged && attrs.flag("other");
        let label = match &wire.tagging {
            Tagging::External if !untagged => vec![Label::Name(tags[0].to_text())],
            Tagging::Adjacent { content, .. } if !untagged => {
                vec![Label::Name(content.clone()), Label::Variant(name.clone())]
            }
            _ => vec![Label::Variant(name.clone())],
        };
        let (whole, rust) = (
            &self.resolver.shape[id].name,
            self.resolver.shape[id].rust.clone(),
        );
        let ty = self.resolver.add(
            format!("{whole}::{name}"),
            rust,
            Kind::Product(product),
            origin,
        );
        Variant {
            name,
            ty,
            label,
            wire: VariantWire {
                tags,
                skip,
                other,
                untagged,
            },
        }
    }

    fn tag(&mut self, value: &Expr, tagging: &Tagging) -> Option<Tag> {
        let tag = match self.context.constant(value) {
            Some(Value::String(text)) => Some(Tag::Text(text)),
            _ if *tagging == Tagging::External => None,
            Some(Value::Bool(value)) => Some(Tag::Bool(value)),
            number => number.and_then(|number| number.as_i64()).map(Tag::Int),
        };
        if tag.is_none() {
            self.refuse(
                &self.origin(value),
                "this cannot be a variant's tag",
                "write a string; under `tag = \"…\"`, an integer or a boolean will do too",
            );
        }
        tag
    }
}
