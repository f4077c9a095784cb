//! Which types a document is likely to hold many of. Only their code is worth writing in line.
//!
//! These are the items of lists and maps, with all that each item must hold; and a type that no
//! other holds, since that is a whole message or a stream's record.

use crate::vmir::shape::{Kind, Shape, TypeId};
use std::collections::BTreeSet;

pub(super) fn frequent_types(shape: &Shape) -> BTreeSet<TypeId> {
    let roots = || shape.roots.iter().map(|&(_, ty)| ty);
    let all = closure(roots().collect(), |ty| parts(shape, ty));
    let held: BTreeSet<TypeId> = all.iter().flat_map(|&ty| parts(shape, ty)).collect();
    let is_container = |&ty: &TypeId| matches!(shape[ty].kind, Kind::List(..) | Kind::Map { .. });
    let mut frequent = closure(all.into_iter().filter(is_container).collect(), |ty| {
        let mut parts = parts(shape, ty);
        if shape.product(ty).is_some() {
            parts.retain(|&field| !matches!(shape[field].kind, Kind::Option(_)));
        }
        parts
    });
    frequent.extend(roots().filter(|root| !held.contains(root)));
    frequent
}

fn closure(mut pending: Vec<TypeId>, next: impl Fn(TypeId) -> Vec<TypeId>) -> BTreeSet<TypeId> {
    let mut found = BTreeSet::new();
    while let Some(ty) = pending.pop() {
        if found.insert(ty) {
            pending.extend(next(ty));
        }
    }
    found
}

fn parts(shape: &Shape, ty: TypeId) -> Vec<TypeId> {
    match &shape[ty].kind {
        Kind::Scalar(_) | Kind::Foreign(_) => Vec::new(),
        Kind::Option(edge) | Kind::List(edge, _) => vec![edge.ty],
        Kind::Map { key, value, .. } => vec![key.ty, value.ty],
        Kind::Product(product) => product.fields.iter().map(|field| field.edge.ty).collect(),
        Kind::Enum(choice) => choice.variants.iter().map(|variant| variant.ty).collect(),
    }
}
