//! Small questions about how a type is written.

use crate::vmir::shape::{
    Enum, Fallback, Field, Foreign, Kind, Product, ScalarKind, Shape, Style, Tag, TypeId, Variant,
};

impl Shape {
    /// Whether a struct or a variant has no data in the document.
    pub(super) fn is_unit(&self, ty: TypeId) -> bool {
        self.product(ty)
            .is_some_and(|product| product.written_style() == Style::Unit)
    }

    /// Whether a document without the field is sure to fail. A leaf is asked, and may stand in.
    pub(super) fn is_needed(&self, field: &Field) -> bool {
        field.fallback == Fallback::Missing
            && !matches!(self[field.edge.ty].kind, Kind::Foreign(Foreign::Leaf))
    }

    /// Whether it is a leaf that no document fails to decode as.
    pub(super) fn takes_anything(&self, ty: TypeId) -> bool {
        matches!(self[ty].kind, Kind::Foreign(Foreign::Leaf))
            && ["Value", "IgnoredAny"].contains(&self[ty].name.as_str())
    }
}

impl ScalarKind {
    /// Whether it is a 128-bit integer, which serde never reads from its buffer.
    pub(super) fn is_wide(self) -> bool {
        matches!(
            self,
            Self::U128 | Self::I128 | Self::NonZeroU128 | Self::NonZeroI128
        )
    }
}

impl Product {
    /// The index and the type of the one field that it is written as.
    pub(super) fn wrapped(&self) -> Option<(usize, TypeId)> {
        let (index, field) = self.written_fields().next()?;
        self.wire.transparent.then_some((index, field.edge.ty))
    }

    /// Whether its keys are its own and are strings, so that an array of its fields can stand for it.
    pub(super) fn has_plain_keys(&self) -> bool {
        self.written_fields()
            .all(|(_, field)| !field.wire.flatten && field.wire.integer_key.is_none())
    }

    /// How many items its array needs. Only a `default` lets a last one be left out.
    pub(super) fn required_items(&self) -> usize {
        let fields = self.written_fields().enumerate();
        let required = fields.filter(|(_, (_, field))| !field.wire.has_default);
        required.last().map_or(0, |(position, _)| position + 1)
    }
}

impl Enum {
    pub(super) fn has_untagged(&self) -> bool {
        self.variants.iter().any(|variant| variant.wire.untagged)
    }

    /// The variants that a tag can name, with their indices.
    pub(super) fn tagged_variants(&self) -> impl Iterator<Item = (usize, &Variant)> + Clone {
        let variants = self.variants.iter().enumerate();
        variants.filter(|(_, variant)| !variant.wire.skip && !variant.wire.untagged)
    }

    /// Their names, in the order in which a number stands for them.
    pub(super) fn tag_names(&self) -> impl Iterator<Item = String> {
        self.tagged_variants()
            .map(|(_, variant)| variant.wire.tags[0].to_text())
    }

    pub(super) fn has_only_text_tags(&self) -> bool {
        self.tagged_variants()
            .flat_map(|(_, variant)| &variant.wire.tags)
            .all(|tag| matches!(tag, Tag::Text(_)))
    }
}
