//! Finds every field that cannot be lowered. Lowering itself stops at a type's first fault, and by
//! then it knows only the type that is in the way, not the field that put it there.

use super::Lowering;
use crate::diagnostic::{Diagnostic, quoted};
use crate::vmir::shape::{
    Enum, Field, Kind, Origin, Product, ScalarKind, Style, Tagging, Type, TypeId,
};
use std::collections::BTreeSet;

pub(super) fn same_key(earlier: &str, later: &str, key: &str, origin: &Origin) -> Diagnostic {
    let message = format!(
        "{} and {} both have the key {}",
        quoted(earlier),
        quoted(later),
        quoted(key)
    );
    origin.error("name-clash", message).help("rename one")
}

impl Lowering<'_> {
    pub(super) fn check(&self) -> Vec<Diagnostic> {
        let shape = self.shape;
        let mut reached = BTreeSet::new();
        for &(_, root) in &shape.roots {
            if !reached.contains(&root) {
                reached.extend(shape.reached(root));
            }
        }
        let mut errors = Vec::new();
        for ty in reached.into_iter().filter(|&ty| !self.is_foreign(ty)) {
            match &shape[ty].kind {
                Kind::Product(product) => self.check_fields(&shape[ty].name, product, &mut errors),
                Kind::Enum(choice) => self.check_variants(choice, &mut errors),
                _ => {}
            }
        }
        errors
    }

    fn check_variants(&self, choice: &Enum, errors: &mut Vec<Diagnostic>) {
        let Tagging::Internal { tag } = &choice.wire.tagging else {
            return;
        };
        for variant in choice
            .variants
            .iter()
            .filter(|variant| !variant.wire.skip && !variant.wire.untagged)
        {
            let Type { name, origin, .. } = &self.shape[variant.ty];
            if let Some(part) = self.keyless_part(variant.ty, &mut Vec::new()) {
                let help = "give the variant named fields, or give the enum a `content` key";
                errors.push(self.cannot_share(part, origin).help(help));
            }
            let fields = self
                .shape
                .product(variant.ty)
                .into_iter()
                .flat_map(Product::written_fields);
            for (_, field) in
                fields.filter(|(_, field)| !field.wire.flatten && field.wire.names.contains(tag))
            {
                errors.push(same_key(
                    &format!("the tag of {name}"),
                    &format!("{name}.{}", field.member),
                    tag,
                    &field.origin,
                ));
            }
        }
    }

    fn check_fields(&self, name: &str, product: &Product, errors: &mut Vec<Diagnostic>) {
        let has_keys = product.style == Style::Named && !product.wire.transparent;
        let mut keyed: Vec<&Field> = Vec::new();
        for (_, field) in product.written_fields() {
            if field.wire.flatten {
                let part = self.keyless_part(field.edge.ty, &mut Vec::new());
                errors.extend(part.map(|part| self.cannot_share(part, &field.origin)));
            } else if has_keys {
                let clash = |key: &String| {
                    let earlier = keyed
                        .iter()
                        .find(|earlier| earlier.wire.names.contains(key))?;
                    let [earlier, later] =
                        [earlier, field].map(|field| format!("{name}.{}", field.member));
                    Some(same_key(&earlier, &later, key, &field.origin))
                };
                errors.extend(field.wire.names.iter().find_map(clash));
                keyed.push(field);
            } else if field.wire.skip_if.is_some() {
                let message = "`skip_serializing_if` needs a key: here it would move the later items, or leave no value";
                errors.push(
                    field
                        .origin
                        .error("unsupported-attribute", message)
                        .help("remove it, or give the type named fields"),
                );
            }
        }
    }

    /// What keeps a type from being written as keys of another's object.
    fn keyless_part(&self, ty: TypeId, seen: &mut Vec<TypeId>) -> Option<TypeId> {
        if seen.contains(&ty) {
            return None;
        }
        seen.push(ty);
        match &self.shape[ty].kind {
            _ if self.replaced.contains(&ty) => Some(ty),
            Kind::Scalar(ScalarKind::Unit) | Kind::Map { .. } | Kind::Foreign(_) => None,
            Kind::Option(payload) => self.keyless_part(payload.ty, seen),
            Kind::Product(product) if product.wire.transparent => product
                .written_fields()
                .find_map(|(_, field)| self.keyless_part(field.edge.ty, seen)),
            Kind::Product(product) if product.written_style() != Style::Tuple => None,
            Kind::Enum(choice) => choice
                .variants
                .iter()
                .filter(|variant| variant.wire.untagged && !variant.wire.skip)
                .find_map(|variant| self.keyless_part(variant.ty, seen)),
            _ => Some(ty),
        }
    }

    pub(super) fn cannot_flatten(&self, ty: TypeId) -> Diagnostic {
        self.cannot_share(ty, &self.shape[ty].origin)
    }

    fn cannot_share(&self, ty: TypeId, origin: &Origin) -> Diagnostic {
        let (why, help) = if self.replaced.contains(&ty) {
            (
                "its program does not say which keys it has",
                "give it a key of its own",
            )
        } else {
            (
                "it has no keys",
                "only a struct, an enum, a map or an option of one can; give this a key of its own",
            )
        };
        let message = format!(
            "{} cannot share an object with other keys: {why}",
            quoted(&self.shape[ty].name)
        );
        origin.error("unsupported-attribute", message).help(help)
    }
}
