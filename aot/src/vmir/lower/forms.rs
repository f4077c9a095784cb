//! Which kinds of value a type can take: what an untagged enum chooses by first.
//!
//! A type may still refuse a value that its forms allow. It never takes one that they do not.

use super::Lowering;
use super::buffering::EmptyAsUnit;
use super::resolution::{ArrayForm, Placement, Resolution, Rest};
use crate::diagnostic::{Diagnostic, quoted};
use crate::vmir::program::TokenKind;
use crate::vmir::shape::{
    Constructor, Enum, Kind, Product, ScalarKind, Style, Tag, Tagging, TypeId,
};
use std::rc::Rc;

#[derive(Debug, Clone, Default)]
pub(super) struct Forms {
    pub(super) null: bool,
    pub(super) scalars: Vec<ScalarTest>,
    /// Whether a null or a scalar that these allow may be refused after all.
    pub(super) may_refuse_scalars: bool,
    /// Whether it may be a list or a tuple.
    pub(super) array: bool,
    /// How the arrays start that serde reads it from, those of structs included.
    pub(super) first_items: Vec<FirstItem>,
    /// Whether rmp-serde writes it as an array that serde does not read back.
    pub(super) is_written_as_array: bool,
    pub(super) objects: Vec<Rc<Resolution>>,
    /// Whether it is a unit that an empty container may stand for.
    pub(super) takes_empty: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum ScalarTest {
    Fits(ScalarKind),
    Equals(Tag),
    /// Only foreign code could tell.
    Any,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum FirstItem {
    /// The array may be empty.
    None,
    Of(TypeId),
    Any,
}

impl Forms {
    pub(super) fn of_objects(ways: impl IntoIterator<Item = Resolution>) -> Self {
        let mut forms = Self::default();
        for way in ways {
            match way.array_form {
                ArrayForm::Never => {}
                ArrayForm::OnlyWritten(_) => forms.is_written_as_array = true,
                ArrayForm::Read(required) => {
                    let first = way.entries.first().and_then(|entry| entry.value_type());
                    forms.add_array(first.map_or(FirstItem::Any, FirstItem::Of), required);
                }
            }
            forms.objects.push(Rc::new(way));
        }
        forms
    }

    fn anything() -> Self {
        Self {
            null: true,
            scalars: vec![ScalarTest::Any],
            may_refuse_scalars: true,
            array: true,
            first_items: vec![FirstItem::None, FirstItem::Any],
            objects: vec![any_object()],
            ..Self::default()
        }
    }

    pub(super) fn takes_arrays(&self) -> bool {
        !self.first_items.is_empty()
    }

    pub(super) fn may_start_with(&self, kind: TokenKind) -> bool {
        match kind {
            TokenKind::Null => self.null,
            TokenKind::Scalar => !self.scalars.is_empty(),
            TokenKind::ObjectStart => !self.objects.is_empty() || self.takes_empty,
            TokenKind::ArrayStart => {
                self.takes_arrays() || self.is_written_as_array || self.takes_empty
            }
            _ => false,
        }
    }

    /// Whether it may be a struct in the form of an array.
    pub(super) fn is_record(&self) -> bool {
        self.objects
            .iter()
            .any(|way| way.array_form != ArrayForm::Never)
    }

    fn add_array(&mut self, first: FirstItem, required: usize) {
        self.first_items.push(first);
        if required == 0 {
            self.first_items.push(FirstItem::None);
        }
    }

    pub(super) fn add(&mut self, other: Self) {
        self.null |= other.null;
        self.scalars.extend(other.scalars);
        self.may_refuse_scalars |= other.may_refuse_scalars;
        self.array |= other.array;
        self.first_items.extend(other.first_items);
        self.is_written_as_array |= other.is_written_as_array;
        self.objects.extend(other.objects);
        self.takes_empty |= other.takes_empty;
    }
}

fn any_object() -> Rc<Resolution> {
    Rc::new(Resolution {
        rest: Rest::Serde(Vec::new()),
        ..Resolution::default()
    })
}

impl Lowering<'_> {
    pub(super) fn forms(&self, ty: TypeId) -> Result<Rc<Forms>, Diagnostic> {
        if let Some(known) = self.forms.borrow().get(&ty) {
            return Ok(Rc::clone(known));
        }
        let forms = Rc::new(self.forms_within(ty, &mut Vec::new())?);
        self.forms.borrow_mut().insert(ty, Rc::clone(&forms));
        Ok(forms)
    }

    /// `outer` are the types that the same value is being read as.
    fn forms_within(&self, ty: TypeId, outer: &mut Vec<TypeId>) -> Result<Forms, Diagnostic> {
        let shape = self.shape;
        if outer.contains(&ty) {
            let message = format!(
                "{} holds itself with nothing around it in the document",
                quoted(&shape[ty].name)
            );
            let error = shape[ty].origin.error("unsupported-type", message);
            return Err(error.help("put it in a list, or under a key"));
        }
        outer.push(ty);
        let mut forms = Forms::default();
        match &shape[ty].kind {
            _ if self.is_foreign(ty) => forms = Forms::anything(),
            Kind::Scalar(ScalarKind::Unit) => forms = self.unit_forms(ty),
            Kind::Scalar(scalar) => {
                forms.scalars.push(ScalarTest::Fits(*scalar));
                forms.may_refuse_scalars = scalar.is_wide();
            }
            Kind::Option(payload) => {
                forms = self.forms_within(payload.ty, outer)?;
                forms.null = true;
            }
            Kind::List(item, _) => {
                forms.array = true;
                forms.add_array(FirstItem::Of(item.ty), 0);
            }
            Kind::Product(product) => forms = self.product_forms(ty, product, outer)?,
            Kind::Enum(choice) => {
                for index in 0..choice.variants.len() {
                    forms.add(self.variant_forms((ty, choice), index, outer)?);
                }
            }
            _ => forms = Forms::of_objects(self.resolutions(ty)?),
        }
        outer.pop();
        Ok(forms)
    }

    fn unit_forms(&self, ty: TypeId) -> Forms {
        Forms {
            null: true,
            takes_empty: self.buffering.empty_as_unit(ty) != EmptyAsUnit::Never,
            ..Forms::default()
        }
    }

    fn product_forms(
        &self,
        ty: TypeId,
        product: &Product,
        outer: &mut Vec<TypeId>,
    ) -> Result<Forms, Diagnostic> {
        let mut forms = Forms::default();
        match (product.wrapped(), product.written_style()) {
            (Some((_, inner)), _) => {
                forms = self.forms_within(inner, outer)?;
                forms.may_refuse_scalars |= product.constructor == Constructor::TryFrom;
            }
            (None, Style::Unit) => {
                forms = self.unit_forms(ty);
                forms.is_written_as_array =
                    !matches!(product.constructor, Constructor::Variant(..));
            }
            (None, Style::Tuple) => {
                let first = product.written_fields().next();
                let first = first.map_or(FirstItem::None, |(_, item)| FirstItem::Of(item.edge.ty));
                forms.array = true;
                forms.add_array(first, product.required_items());
            }
            (None, Style::Named) => {
                forms = Forms::of_objects(self.resolutions(ty)?);
                if product.wire.tag.is_some() && forms.takes_arrays() {
                    forms.first_items.push(FirstItem::Any);
                }
            }
        }
        Ok(forms)
    }

    pub(super) fn variant_forms(
        &self,
        (ty, choice): (TypeId, &Enum),
        index: usize,
        outer: &mut Vec<TypeId>,
    ) -> Result<Forms, Diagnostic> {
        let variant = &choice.variants[index];
        if variant.wire.skip {
            return Ok(Forms::default());
        }
        let has_named_fields = |payload: &Product| payload.style == Style::Named;
        if variant.wire.untagged && !self.shape.product(variant.ty).is_some_and(has_named_fields) {
            return self.forms_within(variant.ty, outer);
        }
        let ways = self.variant_ways((ty, choice), index, &[], Placement::Whole)?;
        let mut forms = Forms::of_objects(ways);
        if variant.wire.untagged || choice.wire.tagging != Tagging::External {
            return Ok(forms);
        }
        if variant.wire.other {
            forms.scalars.push(ScalarTest::Fits(ScalarKind::Cow));
            forms.may_refuse_scalars = true;
        } else if self.shape.is_unit(variant.ty) {
            forms.scalars = variant
                .wire
                .tags
                .iter()
                .cloned()
                .map(ScalarTest::Equals)
                .collect();
        }
        Ok(forms)
    }
}
