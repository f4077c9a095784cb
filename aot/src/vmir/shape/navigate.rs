//! What each `enter-*` means at each kind of node. The verifier, the interpreter and the code
//! generator all ask here.

use super::{Edge, Fallback, Holder, Kind, Label, OwnDefault, ScalarKind, Shape, TypeId};
use crate::diagnostic::quoted;
use crate::vmir::program::{Direction, PathSegment, StringId};

/// From a node to one child.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ChildStep {
    Field(usize),
    Variant(usize),
    /// What an option holds.
    Payload,
    /// The item of a list or the value of a map's entry: a new one when decoding, the current one
    /// when encoding.
    Item,
    ItemKey,
    /// The value under a constant key.
    Key(StringId),
    /// A list's item by position; for encoding only.
    Index(usize),
}

/// A step, and the type that it leads to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Descent {
    pub step: ChildStep,
    pub ty: TypeId,
}

impl Shape {
    /// The descents that one segment makes from `ty`, which the segment `previous` led to. Options on
    /// the way are entered without being named.
    pub fn enter(
        &self,
        ty: TypeId,
        segment: PathSegment,
        previous: Option<PathSegment>,
    ) -> Result<Vec<Descent>, String> {
        let name = quoted(&self[ty].name);
        if segment == PathSegment::Value {
            return match (&self[ty].kind, previous) {
                (_, Some(PathSegment::Key(_))) => Ok(Vec::new()),
                (Kind::Option(payload), _) => Ok(vec![Descent {
                    step: ChildStep::Payload,
                    ty: payload.ty,
                }]),
                _ => Err(format!(
                    "{name} is not an option, and no `enter-key` came just before"
                )),
            };
        }
        let (mut descents, core) = self.through_options(ty);
        let beyond = |what: &str, index: u32, count: usize| {
            format!("{name} has {count} {what}, so there is no index {index}")
        };
        let (step, ty) = match (&self[core].kind, segment) {
            (Kind::Product(product), PathSegment::Field(index) | PathSegment::Index(index)) => {
                let field = product
                    .fields
                    .get(index as usize)
                    .ok_or_else(|| beyond("fields", index, product.fields.len()))?;
                (ChildStep::Field(index as usize), field.edge.ty)
            }
            (Kind::Enum(choice), PathSegment::Variant(index)) => {
                let variant = choice
                    .variants
                    .get(index as usize)
                    .ok_or_else(|| beyond("variants", index, choice.variants.len()))?;
                (ChildStep::Variant(index as usize), variant.ty)
            }
            (Kind::List(item, _) | Kind::Map { value: item, .. }, PathSegment::Item) => {
                (ChildStep::Item, item.ty)
            }
            (Kind::Map { key, .. }, PathSegment::ItemKey) => (ChildStep::ItemKey, key.ty),
            (Kind::Map { key, value, .. }, PathSegment::Key(string)) => match self[key.ty].kind {
                Kind::Scalar(_) => (ChildStep::Key(string), value.ty),
                _ => {
                    return Err(format!(
                        "the keys of {name} are not scalars, so none is a constant"
                    ));
                }
            },
            (Kind::List(_, Holder::Array(Some(length))), PathSegment::Index(index))
                if index as usize >= *length =>
            {
                return Err(beyond("items", index, *length));
            }
            (Kind::List(item, _), PathSegment::Index(index))
                if self.direction == Direction::Encode =>
            {
                (ChildStep::Index(index as usize), item.ty)
            }
            (Kind::List(..), PathSegment::Index(_)) => {
                return Err(format!("{name} is built in order, with `enter-item`"));
            }
            (_, PathSegment::Field(_) | PathSegment::Index(_)) => {
                return Err(format!("{name} has no fields"));
            }
            (_, PathSegment::Variant(_)) => return Err(format!("{name} is not an enum")),
            (_, PathSegment::Item) => return Err(format!("{name} is not a list or a map")),
            _ => return Err(format!("{name} is not a map")),
        };
        descents.push(Descent { step, ty });
        Ok(descents)
    }

    /// The descents of a predicate's path.
    pub fn follow(&self, from: TypeId, segments: &[PathSegment]) -> Result<Vec<Descent>, String> {
        let mut descents: Vec<Descent> = Vec::new();
        for (index, &segment) in segments.iter().enumerate() {
            let previous = index.checked_sub(1).map(|before| segments[before]);
            descents.extend(self.enter(
                descents.last().map_or(from, |descent| descent.ty),
                segment,
                previous,
            )?);
        }
        Ok(descents)
    }

    /// The descents into every option around a type, and the type inside.
    pub fn through_options(&self, mut ty: TypeId) -> (Vec<Descent>, TypeId) {
        let mut descents = Vec::new();
        while let Kind::Option(payload) = &self[ty].kind {
            ty = payload.ty;
            descents.push(Descent {
                step: ChildStep::Payload,
                ty,
            });
        }
        (descents, ty)
    }

    /// The edge that a step takes; a variant has none.
    pub fn edge(&self, from: TypeId, step: ChildStep) -> Option<&Edge> {
        match (&self[from].kind, step) {
            (Kind::Product(product), ChildStep::Field(index)) => {
                product.fields.get(index).map(|field| &field.edge)
            }
            (Kind::Map { key, .. }, ChildStep::ItemKey) => Some(key),
            (Kind::Option(edge) | Kind::List(edge, _) | Kind::Map { value: edge, .. }, _) => {
                Some(edge)
            }
            _ => None,
        }
    }

    /// What a field or a variant adds to the path in an error.
    pub fn label(&self, from: TypeId, step: ChildStep) -> &[Label] {
        match (&self[from].kind, step) {
            (Kind::Product(product), ChildStep::Field(index)) => &product.fields[index].label,
            (Kind::Enum(choice), ChildStep::Variant(index)) => &choice.variants[index].label,
            _ => &[],
        }
    }

    /// What `End` makes of the child that a step leads to, if that is unset.
    pub fn fallback(&self, from: TypeId, step: ChildStep) -> &Fallback {
        match (&self[from].kind, step) {
            (Kind::Product(product), ChildStep::Field(index)) => &product.fields[index].fallback,
            (_, ChildStep::Variant(_)) => &Fallback::Assemble,
            _ => &Fallback::Missing,
        }
    }

    /// The scalar inside any options.
    pub fn scalar(&self, ty: TypeId) -> Option<ScalarKind> {
        if let Kind::Scalar(scalar) = self[self.through_options(ty).1].kind {
            Some(scalar)
        } else {
            None
        }
    }

    /// The descents that `build-set-imm` makes at an enum once `case` was chosen, if that variant has
    /// one field and a scalar can set it.
    pub fn sole_field(&self, ty: TypeId, case: usize) -> Option<[Descent; 2]> {
        let Kind::Enum(choice) = &self[ty].kind else {
            return None;
        };
        let variant = choice.variants.get(case)?.ty;
        let [field] = &self.product(variant)?.fields[..] else {
            return None;
        };
        self.scalar(field.edge.ty)?;
        Some([
            Descent {
                step: ChildStep::Variant(case),
                ty: variant,
            },
            Descent {
                step: ChildStep::Field(0),
                ty: field.edge.ty,
            },
        ])
    }

    /// Whether a field has a default of its own, which `build-default` then leaves to `End`.
    pub fn has_own_default(&self, from: TypeId, step: ChildStep) -> bool {
        matches!(step, ChildStep::Field(_))
            && !matches!(
                self.fallback(from, step),
                Fallback::Missing | Fallback::Assemble
            )
    }

    /// Whether `build-default` can make a value of this type.
    pub fn has_default(&self, ty: TypeId) -> bool {
        self.has_default_within(ty, 32)
    }

    fn has_default_within(&self, ty: TypeId, depth: usize) -> bool {
        match &self[ty].kind {
            Kind::Product(_) | Kind::Enum(_) if self[ty].default != OwnDefault::No => true,
            Kind::Scalar(scalar) => scalar.has_default(),
            Kind::List(_, Holder::Array(_)) | Kind::Enum(_) | Kind::Foreign(_) => false,
            Kind::Option(_) | Kind::List(..) | Kind::Map { .. } => true,
            Kind::Product(product) => {
                let has = |(index, field): (usize, &super::Field)| {
                    self.has_own_default(ty, ChildStep::Field(index))
                        || self.has_default_within(field.edge.ty, depth - 1)
                };
                depth > 0
                    && product.constructor != super::Constructor::TryFrom
                    && product.fields.iter().enumerate().all(has)
            }
        }
    }
}
