//! Structs and enums: their attributes become the `wire` policy, fallbacks and labels of a shape.

use super::Resolver;
use super::fields::Inherited;
use crate::diagnostic::quoted;
use crate::vmir::program::Direction;
use crate::vmir::rust::attrs::{Attrs, Case, LEAVE_TO_SERDE};
use crate::vmir::rust::context::Context;
use crate::vmir::rust::known::{self, Trait};
use crate::vmir::rust::obstacle::{Obstacle, Reason};
use crate::vmir::rust::parsed::{self, Body};
use crate::vmir::rust::tree::unraw;
use crate::vmir::shape::{
    Constructor, DefId, Enum, EnumWire, Foreign, Kind, Label, Origin, OwnDefault, Product,
    ProductWire, Style, Tag, Tagging, Ty, TypeId, Variant, VariantWire,
};
use syn::Expr;
use vmir_runtime::Value;

/// Reads one instance of one definition.
pub(super) struct Reader<'r, 'd> {
    pub(super) resolver: &'r mut Resolver<'d>,
    pub(super) context: Context<'d>,
    pub(super) def: DefId,
    pub(super) direction: Direction,
    pub(super) obstacles: Vec<Obstacle>,
}

/// An enum's `rename_all` and `rename_all_fields`.
#[derive(Clone, Copy)]
struct Cases {
    variants: Option<Case>,
    fields: Option<Case>,
}

impl Resolver<'_> {
    /// A type with an obstacle becomes a leaf, if it has a serde impl to fall back on.
    pub(super) fn named(&mut self, id: TypeId, def: DefId, arguments: &[Ty]) -> Kind {
        let definitions = self.definitions;
        self.shape.types[id.0].origin = definitions.origin(def).clone();
        let mut reader = Reader {
            context: definitions.context(def, arguments),
            def,
            direction: self.direction(),
            obstacles: Vec::new(),
            resolver: self,
        };
        let kind = reader.read(id, arguments);
        let mut obstacles = reader.obstacles;
        let is_mistake = |obstacle: &Obstacle| matches!(obstacle.reason, Reason::Mistake(_));
        if definitions.is_loose(def) && obstacles.iter().any(is_mistake) {
            self.mistaken.insert(def);
        } else if self.can_fall_back(def) && !obstacles.is_empty() {
            self.obstacles.insert(id, obstacles.swap_remove(0));
            return Kind::Foreign(Foreign::Leaf);
        }
        obstacles.retain(|obstacle| !self.is_left_to_rustc(def, obstacle));
        if !obstacles.is_empty() {
            let errors = obstacles.iter().map(Obstacle::to_error);
            self.errors.entry(id).or_default().extend(errors);
        }
        kind
    }

    /// Whether a type with no other way to a codec is compiled on an assumption that rustc checks.
    fn is_left_to_rustc(&self, def: DefId, obstacle: &Obstacle) -> bool {
        let conditions = &self.definitions.parsed(def).conditions;
        match obstacle.reason {
            Reason::UnknownCfg(_) => {
                !(conditions.guessed.iter()).any(|(it, _)| it.mentions("test"))
            }
            Reason::UnknownName(_) => true,
            Reason::AttributeMacro(ref name) => {
                !self.definitions.derives_serde(def) && !name.contains("serde")
            }
            _ => false,
        }
    }
}

impl Reader<'_, '_> {
    fn read(&mut self, id: TypeId, arguments: &[Ty]) -> Kind {
        let definitions = self.context.definitions;
        let parsed = definitions.parsed(self.def);
        let derivation = definitions.macros(self.def).of(self.direction);
        self.obstacles.extend(derivation.rewriter.clone());
        for (condition, origin) in &parsed.conditions.guessed {
            (self.obstacles).push(Reason::UnknownCfg(condition.to_string()).at(origin));
        }
        let generics = self.context.generics();
        if self.resolver.shape[id].rust.owner() == Some(self.def) {
            for code in generics.declarations.iter().chain(&generics.predicates) {
                self.require_visible(code, &parsed.origin);
            }
        }
        let mut attrs = parsed.attrs.clone();
        // `bound` and `crate` steer serde's own impls; ours find their bounds by themselves.
        attrs.without_effect(&["bound", "crate"]);
        let macros = definitions.macros(self.def);
        let has_default = definitions.written_impl(self.def, Trait::Default).is_some();
        let is_generic = !arguments.iter().all(|it| matches!(it, Ty::Lifetime { .. }));
        let derives_default = macros.is_default && !is_generic;
        let mut default = match derives_default || has_default {
            true => OwnDefault::Written,
            false => OwnDefault::No,
        };
        let kind = if let Some(product) = self.stand_in(&mut attrs) {
            // The other attributes are for the other direction, and are checked there.
            self.obstacles.append(&mut attrs.obstacles);
            Kind::Product(product)
        } else {
            self.check_access();
            if derives_default {
                default = OwnDefault::Derived(default_variant(&parsed.body));
            }
            self.body(id, &parsed.body, attrs)
        };
        self.resolver.shape.types[id.0].default = default;
        kind
    }

    fn body(&mut self, id: TypeId, body: &Body, mut attrs: Attrs) -> Kind {
        let (kind, place) = match body {
            Body::Struct(fields) => (
                Kind::Product(self.structure(fields, &mut attrs)),
                "a struct",
            ),
            Body::Enum(variants) => (Kind::Enum(self.choice(id, variants, &mut attrs)), "an enum"),
            Body::Malformed(error) => {
                let obstacle = Reason::Mistake(error.clone()).at(self.own_origin());
                self.obstacles.push(obstacle);
                return Kind::Foreign(Foreign::Opaque);
            }
            Body::Alias(_) | Body::Unread => return Kind::Foreign(Foreign::Opaque),
        };
        self.obstacles.extend(attrs.finish(place));
        kind
    }

    /// Whether generated code can build the type and take it apart.
    fn check_access(&mut self) {
        let definitions = self.context.definitions;
        let parsed = definitions.parsed(self.def);
        let privacy = definitions.privacy(self.def, definitions.output(self.def));
        self.obstacles.extend(privacy);
        if definitions.is_of_dependency(self.def)
            && parsed.all_attrs().any(|attrs| attrs.is_non_exhaustive)
        {
            self.obstacles
                .push(Reason::NonExhaustive.at(&parsed.origin));
        }
        if parsed.attrs.is_packed {
            let message = "the fields of a packed struct cannot be borrowed";
            let error = parsed.origin.error("unsupported-type", message);
            let reason = Reason::Unsupported(error.help(LEAVE_TO_SERDE));
            self.obstacles.push(reason.at(&parsed.origin));
        }
    }

    fn stand_in(&mut self, attrs: &mut Attrs) -> Option<Product> {
        let mut take = |name: &str, constructor: Constructor| {
            let ty = attrs.parsed::<syn::Type>(name, self.direction)?;
            Some((constructor, ty))
        };
        let from = take("from", Constructor::From);
        let try_from = take("try_from", Constructor::TryFrom);
        let into = take("into", Constructor::Into);
        let (constructor, ty) = self.directed(from.or(try_from), into)?;
        let (definitions, origin) = (self.context.definitions, self.own_origin());
        let site = self.resolver.site(self.def, origin.clone());
        let ty = self.context.ty(&ty);
        let hidden = definitions.hidden_part(&ty, site.output);
        self.obstacles.extend(hidden.map(|it| it.at(origin)));
        Some(Product {
            constructor,
            style: Style::Tuple,
            fields: vec![self.resolver.plain_field(0, &ty, Vec::new(), &site)],
            default: None,
            wire: ProductWire {
                transparent: true,
                ..ProductWire::default()
            },
        })
    }

    fn structure(&mut self, fields: &parsed::Fields, attrs: &mut Attrs) -> Product {
        let direction = self.direction;
        let default = self.default(attrs, false, self.own_origin());
        let inherited = Inherited {
            case: attrs.case("rename_all", direction),
            has_default: default.is_some(),
            is_transparent: attrs.flag("transparent"),
            ..Inherited::default()
        };
        let mut product = self.product(Constructor::Struct(self.def), fields, &inherited);
        // A struct's own name is written only under its `tag`.
        let name = self.type_name(attrs);
        if product.style == Style::Named && !product.wire.transparent {
            product.wire.tag = attrs.text("tag", direction).map(|tag| (tag, name));
        }
        if let (Style::Tuple, [only]) = (product.style, &product.fields[..])
            && only.wire.skip
        {
            self.refuse(
                Reason::Unsupported,
                &only.origin,
                "a newtype's one field cannot be skipped",
                "skip it where the newtype is used",
            );
        }
        product.wire.deny_unknown = attrs.flag("deny_unknown_fields");
        product.wire.expecting = attrs.text("expecting", direction);
        Product { default, ..product }
    }

    /// The name that serde gives its format, which may have a meaning for it.
    fn type_name(&mut self, attrs: &mut Attrs) -> String {
        let own = || unraw(&self.context.definitions.name(self.def)).to_owned();
        let name = attrs.text("rename", self.direction).unwrap_or_else(own);
        if known::is_reserved_name(&name) {
            let message = format!("a format gives the name {} a meaning", quoted(&name));
            self.refuse(
                Reason::Unsupported,
                self.own_origin(),
                &message,
                LEAVE_TO_SERDE,
            );
        }
        name
    }

    fn tagging(&mut self, attrs: &mut Attrs) -> Tagging {
        let tag = attrs.text("tag", self.direction);
        let content = attrs.text("content", self.direction);
        match (tag, content, attrs.flag("untagged")) {
            (None, None, false) => Tagging::External,
            (Some(tag), None, false) => Tagging::Internal { tag },
            (Some(tag), Some(content), false) if tag != content => {
                Tagging::Adjacent { tag, content }
            }
            (None, None, true) => Tagging::Untagged,
            _ => {
                self.refuse(
                    Reason::Mistake,
                    self.own_origin(),
                    "these attributes describe no way of tagging",
                    "give `tag`, or `tag` and a different `content`, or `untagged`",
                );
                Tagging::External
            }
        }
    }

    fn choice(&mut self, id: TypeId, variants: &[parsed::Variant], attrs: &mut Attrs) -> Enum {
        let definitions = self.context.definitions;
        // No format that we have writes an enum's own name.
        self.type_name(attrs);
        let is_facet = attrs.uses_facet
            || (definitions.macros(self.def).is_facet
                && !attrs
                    .macros
                    .iter()
                    .any(|it| it.path.last().ends_with("erialize")));
        let wire = EnumWire {
            tagging: self.tagging(attrs),
            deny_unknown: attrs.flag("deny_unknown_fields"),
            ties_fail: is_facet && !attrs.uses_serde,
            expecting: attrs.text("expecting", self.direction),
        };
        let cases = Cases {
            variants: attrs.case("rename_all", self.direction),
            fields: attrs.case("rename_all_fields", self.direction),
        };
        let mut read: Vec<Variant> = Vec::new();
        for written in variants {
            let variant = self.variant(id, written, &wire, cases);
            if self.direction == Direction::Decode {
                self.check_tags(&variant, &read, &written.origin);
            }
            read.push(variant);
        }
        Enum {
            variants: read,
            wire,
        }
    }

    fn check_tags(&mut self, variant: &Variant, earlier: &[Variant], origin: &Origin) {
        let is_named = |variant: &Variant| !variant.wire.skip && !variant.wire.untagged;
        let clashes = |earlier: &&Variant| {
            let mut tags = earlier.wire.tags.iter();
            is_named(earlier) && is_named(variant) && tags.any(|it| variant.wire.tags.contains(it))
        };
        if let Some(earlier) = earlier.iter().find(clashes) {
            let (first, second) = (quoted(&earlier.name), quoted(&variant.name));
            let message = format!("the variants {first} and {second} have the same tag");
            let error = origin.error("name-clash", message).help("rename one");
            self.obstacles.push(Reason::Unsupported(error).at(origin));
        }
    }

    fn variant(
        &mut self,
        id: TypeId,
        variant: &parsed::Variant,
        wire: &EnumWire,
        cases: Cases,
    ) -> Variant {
        let mut attrs = variant.attrs.clone();
        attrs.without_effect(&["bound", "borrow", "sensitive"]);
        let name = unraw(&variant.name).to_owned();
        let untagged = attrs.flag("untagged") || wire.tagging == Tagging::Untagged;
        let usual = cases.variants.map_or(name.clone(), |it| it.variant(&name));
        let tags = self.tags(&mut attrs, usual, &wire.tagging);
        let is_newtype = variant.fields.style == Style::Tuple && variant.fields.list.len() == 1;
        let inherited = Inherited {
            case: attrs.case("rename_all", self.direction).or(cases.fields),
            skip: self.skips(&mut attrs).0,
            with: match is_newtype {
                true => self.with(&mut attrs),
                false => None,
            },
            ..Inherited::default()
        };
        let constructor = Constructor::Variant(self.def, variant.name.clone());
        let mut product = self.product(constructor, &variant.fields, &inherited);
        // As in serde, a variant without data passes over whatever is beside its tag.
        product.wire.deny_unknown = wire.deny_unknown && product.style == Style::Named;
        let other = product.style == Style::Unit && !untagged && attrs.flag("other");
        self.obstacles.extend(attrs.finish("this variant"));
        let label = match &wire.tagging {
            Tagging::External if !untagged => vec![Label::Name(tags[0].to_text())],
            Tagging::Adjacent { content, .. } if !untagged => {
                vec![Label::Name(content.clone()), Label::Variant(name.clone())]
            }
            _ => vec![Label::Variant(name.clone())],
        };
        let whole = &self.resolver.shape[id];
        let (full_name, rust) = (format!("{}::{name}", whole.name), whole.rust.clone());
        let origin = variant.origin.clone();
        Variant {
            name,
            ty: (self.resolver).add(full_name, rust, Kind::Product(product), origin),
            label,
            wire: VariantWire {
                tags,
                skip: inherited.skip,
                other,
                untagged,
            },
        }
    }

    /// A variant's tag, then its aliases.
    fn tags(&mut self, attrs: &mut Attrs, usual: String, tagging: &Tagging) -> Vec<Tag> {
        attrs.prefer_ours("rename");
        let renamed = attrs.value("rename", self.direction);
        let renamed = renamed.and_then(|value| self.tag(attrs, &value, tagging));
        let mut tags = vec![renamed.unwrap_or(Tag::Text(usual))];
        for alias in attrs.aliases() {
            let alias = self.tag(attrs, &alias, tagging);
            tags.extend(alias.filter(|alias| !tags.contains(alias)));
        }
        tags
    }

    fn tag(&mut self, attrs: &Attrs, value: &Expr, tagging: &Tagging) -> Option<Tag> {
        let tag = match self.context.constant(value) {
            Some(Value::String(text)) => Some(Tag::Text(text)),
            _ if *tagging == Tagging::External => None,
            Some(Value::Bool(value)) => Some(Tag::Bool(value)),
            number => number.and_then(|number| number.as_i64()).map(Tag::Int),
        };
        if tag.is_none() {
            self.refuse(
                Reason::Mistake,
                &attrs.origin(value),
                "this cannot be a variant's tag",
                "write a string; under `tag = \"…\"`, an integer or a boolean will do too",
            );
        }
        tag
    }
}

fn default_variant(body: &Body) -> usize {
    let Body::Enum(variants) = body else {
        return 0;
    };
    let mut variants = variants.iter();
    variants
        .position(|it| it.attrs.is_default_variant)
        .unwrap_or(0)
}
