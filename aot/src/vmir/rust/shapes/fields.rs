//! The fields of a struct or a variant.

use super::named::Reader;
use crate::diagnostic::Diagnostic;
use crate::vmir::program::Direction;
use crate::vmir::rust::attrs::{Attrs, Case, string_literal};
use crate::vmir::rust::obstacle::Reason;
use crate::vmir::rust::parsed;
use crate::vmir::rust::syntax::lexer;
use crate::vmir::rust::syntax::outline::Path;
use crate::vmir::rust::tree::unraw;
use crate::vmir::shape::{
    Constructor, Edge, Fallback, Field, FieldWire, Foreign, Label, Origin, Product, ProductWire,
    RustPath, Style, Target, Ty,
};
use syn::Expr;

/// What a struct or a variant says about its fields.
#[derive(Default)]
pub(super) struct Inherited {
    pub(super) case: Option<Case>,
    pub(super) has_default: bool,
    pub(super) is_transparent: bool,
    pub(super) skip: bool,
    pub(super) with: Option<RustPath>,
}

impl<'d> Reader<'_, 'd> {
    pub(super) fn own_origin(&self) -> &'d Origin {
        self.context.definitions.origin(self.def)
    }

    pub(super) fn refuse(
        &mut self,
        reason: fn(Diagnostic) -> Reason,
        origin: &Origin,
        message: &str,
        help: &str,
    ) {
        let error = origin.error("unsupported-attribute", message).help(help);
        self.obstacles.push(reason(error).at(origin));
    }

    pub(super) fn require_visible(&mut self, code: &RustPath, origin: &Origin) {
        let definitions = self.context.definitions;
        let hidden = code.hidden_from(definitions, definitions.output(self.def));
        self.obstacles.extend(hidden.map(|it| it.at(origin)));
    }

    pub(super) fn directed<T>(&self, decode: T, encode: T) -> T {
        match self.direction {
            Direction::Decode => decode,
            Direction::Encode => encode,
        }
    }

    /// Whether it is skipped in this direction, and whether the other direction differs.
    pub(super) fn skips(&self, attrs: &mut Attrs) -> (bool, bool) {
        let [both, decode, encode] =
            ["skip", "skip_deserializing", "skip_serializing"].map(|name| attrs.flag(name));
        (
            both || self.directed(decode, encode),
            !both && decode != encode,
        )
    }

    pub(super) fn with(&self, attrs: &mut Attrs) -> Option<RustPath> {
        let mut path = |name: &str| attrs.parsed::<syn::ExprPath>(name, self.direction);
        let in_module = path("with").map(|mut module| {
            let name = self.directed("deserialize", "serialize");
            let name = syn::Ident::new(name, proc_macro2::Span::call_site());
            module.path.segments.push(name.into());
            module
        });
        let own = self.directed(path("deserialize_with"), path("serialize_with"));
        Some(self.context.function(&own.or(in_module)?))
    }

    pub(super) fn default(
        &mut self,
        attrs: &mut Attrs,
        is_text: bool,
        origin: &Origin,
    ) -> Option<Fallback> {
        let (value, is_facet) = attrs.default()?;
        let Some(value) = value else {
            return Some(Fallback::Default);
        };
        // Under facet the value is an expression, and a string may well be the text itself.
        let names_function = |text: &syn::LitStr| {
            let path = text.parse();
            path.is_ok_and(|path| self.context.is_function(&path))
        };
        let function = match (string_literal(&value), &value) {
            (Some(text), _) if is_facet && is_text && !names_function(text) => {
                let code = format!("::core::convert::From::from({:?})", text.value());
                return Some(Fallback::Expression(code, self.context.constant(&value)));
            }
            (None, Expr::Call(call)) if is_facet && call.args.is_empty() => match &*call.func {
                Expr::Path(function) => function.clone(),
                _ => return Some(self.expression(&value, origin)),
            },
            (None, _) if is_facet => return Some(self.expression(&value, origin)),
            _ => attrs.as_parsed("default", &value)?,
        };
        let path = self.context.function(&function);
        if self.direction == Direction::Decode {
            self.require_visible(&path, origin);
        }
        Some(Fallback::Call(path, self.context.result_of(&function)))
    }

    fn expression(&mut self, value: &Expr, origin: &Origin) -> Fallback {
        let definitions = self.context.definitions;
        let code = self.context.code(value);
        self.require_visible(&code, origin);
        // A flattened field's default is written out in its holder's output.
        let is_portable = !definitions.is_loose(self.def)
            && (definitions.outputs()).all(|output| definitions.reaches(code.reach, output));
        let text = match is_portable && definitions.outputs().nth(1).is_some() {
            true => &code.elsewhere,
            false => code.spelled(definitions.output(self.def)),
        };
        Fallback::Expression(text.to_owned(), self.context.constant(value))
    }

    pub(super) fn product(
        &mut self,
        constructor: Constructor,
        written: &parsed::Fields,
        inherited: &Inherited,
    ) -> Product {
        let style = written.style;
        let read = |field| self.field(field, style, inherited);
        let mut fields: Vec<Field> = written.list.iter().map(read).collect();
        let count = fields.iter().filter(|field| !field.wire.skip).count();
        if inherited.is_transparent && count != 1 {
            self.refuse(
                Reason::Unsupported,
                self.own_origin(),
                "`transparent` needs exactly one field that is not skipped",
                "skip the others",
            );
        }
        let is_newtype = style == Style::Tuple && fields.len() == 1 && !inherited.is_transparent;
        let transparent = count == 1 && (inherited.is_transparent || is_newtype);
        let kept = fields.iter_mut().filter(|field| !field.wire.skip);
        for (position, field) in kept.enumerate() {
            field.label = match style {
                _ if transparent || field.wire.flatten => Vec::new(),
                Style::Named => vec![Label::Name(field.wire.names[0].clone())],
                _ => vec![Label::Index(position)],
            };
        }
        Product {
            constructor,
            style,
            fields,
            default: None,
            wire: ProductWire {
                transparent,
                is_newtype: is_newtype && transparent,
                ..ProductWire::default()
            },
        }
    }

    fn field(&mut self, field: &parsed::Field, style: Style, inherited: &Inherited) -> Field {
        let mut attrs = field.attrs.clone();
        // Strings and bytes are borrowed wherever the type allows; `sensitive` is about printing.
        attrs.without_effect(&["bound", "borrow", "sensitive"]);
        let ty = self.context.ty(&field.ty);
        let is_marker =
            inherited.is_transparent && matches!(ty.as_standard(), Some(("PhantomData", _)));
        let (skip, is_one_way) = self.skips(&mut attrs);
        let mut wire = FieldWire {
            skip: skip || inherited.skip || is_marker,
            is_one_way,
            skip_if: self.skip_test(field, &mut attrs),
            ..FieldWire::default()
        };
        if style == Style::Named {
            self.name(field, &mut attrs, inherited.case, &mut wire);
            wire.flatten = attrs.flag("flatten");
        }
        let is_text = (ty.short(self.context.definitions).to_lowercase()).contains("str");
        let default = self.default(&mut attrs, is_text, &field.origin);
        wire.has_default = default.is_some() || inherited.has_default;
        let with = (self.with(&mut attrs))
            .or_else(|| self.adapter(field, wire.has_default))
            .or_else(|| inherited.with.clone());
        if !wire.skip {
            for function in with.iter().chain(&wire.skip_if) {
                self.require_visible(function, &field.origin);
            }
        }
        let implied = match with {
            Some(_) => Fallback::Missing,
            None => self.resolver.implied_fallback(&ty),
        };
        let fallback = match default {
            Some(default) => default,
            None if wire.flatten && !wire.skip && implied == Fallback::Missing => {
                Fallback::Assemble
            }
            None if wire.flatten && !wire.skip => implied,
            None if inherited.has_default => Fallback::Container,
            None if wire.skip => Fallback::Default,
            None => implied,
        };
        self.obstacles.extend(attrs.finish(match style {
            Style::Named => "a field",
            _ => "a field without a name",
        }));
        Field {
            member: field.member.clone(),
            edge: self.field_edge(ty, with, wire.skip, &field.ty_origin),
            label: Vec::new(),
            fallback,
            origin: field.origin.clone(),
            wire,
        }
    }

    fn field_edge(&mut self, ty: Ty, with: Option<RustPath>, skip: bool, at: &Origin) -> Edge {
        let site = self.resolver.site(self.def, at.clone());
        // A skipped field needs its kind only so that the interpreter can give it a default.
        let is_plain = |part: &&Ty| matches!(part, Ty::Path(Target::Path(_), _) | Ty::Tuple(_));
        let foreign = match skip {
            true => (!ty.parts().iter().all(is_plain)).then_some(Foreign::Opaque),
            false => with.map(Foreign::With),
        };
        match foreign {
            None => self.resolver.edge(&ty, &site),
            foreign => Edge {
                ty: self.resolver.intern(ty.clone(), foreign, &site),
                rust: ty,
                pointers: Vec::new(),
            },
        }
    }

    /// Gives a field its key and its aliases.
    fn name(
        &mut self,
        field: &parsed::Field,
        attrs: &mut Attrs,
        case: Option<Case>,
        wire: &mut FieldWire,
    ) {
        let integer = |value: &Expr| match string_literal(value) {
            Some(_) => None,
            None => self.context.constant(value)?.as_i64(),
        };
        let key = |attrs: &mut Attrs, name: &str, value: &Expr| match integer(value) {
            Some(number) => Some(number.to_string()),
            None => attrs.as_text(name, value),
        };
        attrs.prefer_ours("rename");
        let renamed = attrs.value("rename", self.direction);
        wire.integer_key = renamed.as_ref().and_then(integer);
        let own = unraw(&field.member);
        let usual = || case.map_or(own.to_owned(), |case| case.field(own));
        let name = renamed.and_then(|value| key(attrs, "rename", &value));
        wire.names.push(name.unwrap_or_else(usual));
        for alias in attrs.aliases() {
            let alias = key(attrs, "alias", &alias).filter(|it| !wire.names.contains(it));
            wire.names.extend(self.directed(alias, None));
        }
    }

    /// `skip_serializing_if`, or what `skip_serializing_none` makes of the field.
    fn skip_test(&self, field: &parsed::Field, attrs: &mut Attrs) -> Option<RustPath> {
        let written = attrs.parsed("skip_serializing_if", self.direction);
        if self.direction == Direction::Decode {
            return None;
        }
        let derivation = self.context.definitions.macros(self.def).of(self.direction);
        match written {
            Some(path) => Some(self.context.function(&path)),
            None if derivation.skips_none && !attrs.is_always_written && says_option(&field.ty) => {
                Some(RustPath {
                    global: "std::option::Option::is_none".to_owned(),
                    ..RustPath::absolute("::std::option::Option::is_none")
                })
            }
            None => None,
        }
    }

    /// The function that `serde_as` makes of a field's `#[serde_as(as = "…")]`.
    fn adapter(&mut self, field: &parsed::Field, has_default: bool) -> Option<RustPath> {
        let definitions = self.context.definitions;
        let package = definitions
            .macros(self.def)
            .of(self.direction)
            .serde_as
            .as_ref()?;
        let own = self.directed("deserialize_as", "serialize_as");
        let mut adapter = None;
        let mut is_understood = !definitions.is_schema(self.def);
        let mut may_add_default = !has_default && self.direction == Direction::Decode;
        for attribute in &field.attrs.serde_as {
            // `as` is a keyword, so syn reads it as no attribute.
            let list = attribute.require_list().ok()?.tokens.to_string();
            let tokens = lexer::grouped(&list, 0).unwrap_or_default();
            for part in tokens.split(|token| token.text == ",") {
                match part {
                    [name, _, value] if name.text == "as" || name.text == own => {
                        adapter = value.string();
                        is_understood &= adapter.is_some();
                    }
                    [name, _, _] if name.text.ends_with("serialize_as") => {}
                    [name] if name.text == "no_default" => may_add_default = false,
                    _ => is_understood &= part.is_empty(),
                }
            }
        }
        let function = adapter.map(|adapter| {
            let words = lexer::flat(&adapter).map(|token| match token.text {
                "_" => format!("{package}::Same"),
                text => text.to_owned(),
            });
            let adapter = words.collect::<Vec<String>>().join(" ");
            // Whether such a field may be missing depends on the version of serde_with.
            is_understood &= !(may_add_default && says_option(&field.ty));
            let name = self.directed("deserialize", "serialize");
            syn::parse_str(&format!("{package}::As::<{adapter}>::{name}"))
        });
        if !is_understood || matches!(function, Some(Err(_))) {
            let obstacle = Reason::AttributeMacro("serde_as".to_owned()).at(&field.origin);
            self.obstacles.push(obstacle);
        }
        Some(self.context.function(&function?.ok()?))
    }
}

/// serde_with goes by how a type is written, and not by what it is.
fn says_option(ty: &syn::Type) -> bool {
    match ty {
        syn::Type::Paren(inner) => says_option(&inner.elem),
        syn::Type::Path(path) if path.qself.is_none() => matches!(
            Path::of(&path.path).segments.join("::").as_str(),
            "Option" | "std::option::Option" | "core::option::Option"
        ),
        _ => false,
    }
}
