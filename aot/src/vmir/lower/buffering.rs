//! Which types serde reads from a buffer, and not from the input.
//!
//! For `untagged`, `tag` and `flatten`, serde first copies a value into a tree and decodes from
//! that. We never copy, but the tree answers differently from the formats: it has no 128-bit
//! integers, it calls every format readable, and where it is used up it takes `{}` for a unit.
//! Only the types that can be read from it pay for those differences in their code.

use crate::vmir::shape::{Enum, Kind, Shape, Tagging, TypeId};
use std::collections::HashSet;

/// Where serde takes a value from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Supply {
    Input,
    /// A tree that is read once, and used up.
    OwnedTree,
    /// A tree that others may read again.
    SharedTree,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Use {
    ty: TypeId,
    supply: Supply,
    /// Whether a failure here makes serde try another variant.
    is_attempted: bool,
}

/// Whether an empty object stands for a unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum EmptyAsUnit {
    Never,
    /// The type is also part of an untagged variant, for which it does not.
    UnlessStrict,
    Always,
}

/// Every way in which each type is used.
pub(super) struct Buffering(HashSet<Use>);

impl Buffering {
    pub(super) fn of(shape: &Shape) -> Self {
        let root = |&(_, ty): &(_, TypeId)| Use {
            ty,
            supply: Supply::Input,
            is_attempted: false,
        };
        let mut pending: Vec<Use> = shape.roots.iter().map(root).collect();
        let mut found = HashSet::new();
        while let Some(next) = pending.pop() {
            if found.insert(next) {
                add_parts(shape, next, &mut pending);
            }
        }
        Self(found)
    }

    fn has(&self, ty: TypeId, supply: Supply, is_attempted: bool) -> bool {
        self.0.contains(&Use {
            ty,
            supply,
            is_attempted,
        })
    }

    fn is_from(&self, ty: TypeId, supply: Supply) -> bool {
        self.has(ty, supply, false) || self.has(ty, supply, true)
    }

    pub(super) fn is_buffered(&self, ty: TypeId) -> bool {
        self.is_from(ty, Supply::OwnedTree) || self.is_from(ty, Supply::SharedTree)
    }

    /// Whether it is part of a variant that later ones are tried after.
    pub(super) fn is_attempted(&self, ty: TypeId) -> bool {
        self.has(ty, Supply::OwnedTree, true) || self.has(ty, Supply::SharedTree, true)
    }

    /// For the type itself, and for the `()` among its parts.
    pub(super) fn empty_as_unit(&self, ty: TypeId) -> EmptyAsUnit {
        if !self.is_from(ty, Supply::OwnedTree) {
            EmptyAsUnit::Never
        } else if self.has(ty, Supply::SharedTree, true) {
            EmptyAsUnit::UnlessStrict
        } else {
            EmptyAsUnit::Always
        }
    }
}

fn add_parts(shape: &Shape, whole: Use, parts: &mut Vec<Use>) {
    let alike = |ty: TypeId| Use { ty, ..whole };
    match &shape[whole.ty].kind {
        Kind::Scalar(_) | Kind::Foreign(_) => {}
        Kind::Option(part) | Kind::List(part, _) => parts.push(alike(part.ty)),
        Kind::Map { key, value, .. } => parts.extend([alike(key.ty), alike(value.ty)]),
        Kind::Product(product) => {
            for (_, field) in product.written_fields() {
                let ty = field.edge.ty;
                let supply = match (field.wire.flatten, takes_its_members(shape, ty)) {
                    (false, _) => whole.supply,
                    (true, true) => Supply::OwnedTree,
                    (true, false) => Supply::SharedTree,
                };
                parts.push(Use {
                    ty,
                    supply,
                    ..whole
                });
            }
        }
        Kind::Enum(choice) if choice.wire.ties_fail => {
            parts.extend(choice.variants.iter().map(|variant| alike(variant.ty)));
        }
        Kind::Enum(choice) => add_variants(shape, choice, whole, parts),
    }
}

fn add_variants(shape: &Shape, choice: &Enum, mut whole: Use, parts: &mut Vec<Use>) {
    if choice.has_untagged() {
        whole.supply = Supply::SharedTree;
        whole.is_attempted = true;
        parts.push(whole);
    }
    for variant in &choice.variants {
        let from = |supply: Supply| Use {
            ty: variant.ty,
            supply,
            ..whole
        };
        match choice.wire.tagging {
            Tagging::External if !variant.wire.untagged => parts.push(from(whole.supply)),
            // These have a visitor of their own, which takes the same from anywhere.
            _ if shape.is_unit(variant.ty) => {}
            Tagging::Internal { .. } if !variant.wire.untagged => {
                parts.push(from(Supply::OwnedTree));
            }
            // Content that comes before its tag is buffered.
            Tagging::Adjacent { .. } if !variant.wire.untagged => {
                parts.extend([from(Supply::OwnedTree), from(whole.supply)]);
            }
            _ => parts.push(from(whole.supply)),
        }
    }
}

/// Whether serde removes the members of a flattened `ty` from the object, so that later flattened
/// fields do not see them.
pub(super) fn takes_its_members(shape: &Shape, mut ty: TypeId) -> bool {
    let mut wrappers = Vec::new();
    while !wrappers.contains(&ty) {
        wrappers.push(ty);
        ty = match &shape[ty].kind {
            Kind::Option(payload) => payload.ty,
            Kind::Product(product) => match product.wrapped() {
                Some((_, inner)) => inner,
                None => {
                    return !product
                        .written_fields()
                        .any(|(_, field)| field.wire.flatten);
                }
            },
            Kind::Enum(choice) => {
                return !choice.has_untagged()
                    && !matches!(choice.wire.tagging, Tagging::Internal { .. });
            }
            kind => return matches!(kind, Kind::Scalar(_)),
        };
    }
    false
}
