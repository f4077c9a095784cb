//! Which kinds of token a type's value can start with: what an untagged enum chooses by first.

use super::Lowering;
use super::resolution::Resolution;
use crate::diagnostic::{Diagnostic, quoted};
use crate::vmir::shape::{Enum, Kind, ScalarKind, Style, Tag, Tagging, TypeId};

#[derive(Debug, Clone, Default)]
pub(super) struct Forms {
    pub(super) null: bool,
    pub(super) scalars: Vec<ScalarTest>,
    pub(super) array: bool,
    pub(super) objects: Vec<Resolution>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum ScalarTest {
    Fits(ScalarKind),
    Equals(Tag),
    /// Only foreign code could tell.
    Any,
}

impl Forms {
    /// Whether it may be a struct, which a positional format also takes as an array.
    pub(super) fn is_record(&self) -> bool {
        self.objects.iter().any(|object| !object.is_flattened)
    }

    fn add(&mut self, other: Self) {
        self.null |= other.null;
        self.scalars.extend(other.scalars);
        self.array |= other.array;
        self.objects.extend(other.objects);
    }
}

fn any_object() -> Vec<Resolution> {
    vec![Resolution {
        rest: Some((Vec::new(), None)),
        ..Resolution::default()
    }]
}

impl Lowering<'_> {
    pub(super) fn forms(&self, ty: TypeId) -> Result<Forms, Diagnostic> {
        self.forms_within(ty, &mut Vec::new())
    }

    fn forms_within(&self, ty: TypeId, outer: &mut Vec<TypeId>) -> Result<Forms, Diagnostic> {
        let shape = self.shape;
        if outer.contains(&ty) {
            let message = format!(
                "{} holds itself with nothing around it in the document",
                quoted(&shape[ty].name)
            );
            return Err(shape[ty]
                .origin
                .error("unsupported-type", message)
                .help("put it in a list, or under a key"));
        }
        outer.push(ty);
        let mut forms = Forms::default();
        match &shape[ty].kind {
            Kind::Scalar(ScalarKind::Unit) => forms.null = true,
            Kind::Scalar(scalar) => forms.scalars.push(ScalarTest::Fits(*scalar)),
            Kind::Option(payload) => {
                forms = Forms {
                    null: true,
                    ..self.forms_within(payload.ty, outer)?
                }
            }
            Kind::List(..) => forms.array = true,
            Kind::Product(product)
                if !self.is_foreign(ty)
                    && (product.wire.transparent || product.written_style() != Style::Named) =>
            {
                match product.written_fields().next() {
                    Some((_, inner)) if product.wire.transparent => {
                        forms = self.forms_within(inner.edge.ty, outer)?
                    }
                    _ => {
                        (forms.null, forms.array) = (
                            product.written_style() == Style::Unit,
                            product.written_style() == Style::Tuple,
                        )
                    }
                }
            }
            Kind::Enum(choice) if !self.is_foreign(ty) => {
                for index in 0..choice.variants.len() {
                    forms.add(self.variant_forms(choice, index, outer)?);
                }
            }
            _ if self.is_foreign(ty) => {
                forms = Forms {
                    null: true,
                    scalars: vec![ScalarTest::Any],
                    array: true,
                    objects: any_object(),
                }
            }
            _ => forms.objects = self.resolutions(ty, &[])?,
        }
        outer.pop();
        Ok(forms)
    }

    pub(super) fn variant_forms(
        &self,
        choice: &Enum,
        index: usize,
        outer: &mut Vec<TypeId>,
    ) -> Result<Forms, Diagnostic> {
        let variant = &choice.variants[index];
        if variant.wire.skip {
            return Ok(Forms::default());
        }
        if variant.wire.untagged {
            return self.forms_within(variant.ty, outer);
        }
        let is_name = choice.wire.tagging == Tagging::External
            && self
                .shape
                .product(variant.ty)
                .is_some_and(|payload| payload.written_style() == Style::Unit);
        let scalars = match (is_name, variant.wire.other) {
            (false, _) => Vec::new(),
            (true, true) => vec![ScalarTest::Fits(ScalarKind::Cow)],
            (true, false) => variant
                .wire
                .tags
                .iter()
                .cloned()
                .map(ScalarTest::Equals)
                .collect(),
        };
        Ok(Forms {
            scalars,
            objects: self.of_variant(choice, index, &[])?,
            ..Forms::default()
        })
    }
}
