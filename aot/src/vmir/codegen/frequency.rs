//! Which types a document is likely to hold many of. Only their code is worth writing in line.
//!
//! These are the items of lists and maps, with all that each item must hold; and a type that no
//! other holds, since that is a whole message or a stream's record.

use crate::vmir::shape::{Kind, Shape, TypeId, nearest_first};
use std::collections::BTreeSet;

/// A type with more fields or variants is wide: its steps are calls, which keeps its code small.
pub(super) const MAX_PARTS_IN_LINE: usize = 8;

/// How many fields one document's code reads in line. Each costs rustc about what serde's code does,
/// and four times what a call does.
const MAX_FIELDS_IN_LINE: usize = 512;

pub(super) fn frequent_types(shape: &Shape) -> BTreeSet<TypeId> {
    let roots = || shape.roots.iter().map(|&(_, ty)| ty);
    let all = nearest_first(roots().collect(), |ty| parts(shape, ty));
    let held: BTreeSet<TypeId> = all.iter().flat_map(|&ty| parts(shape, ty)).collect();
    let is_container = |&ty: &TypeId| matches!(shape[ty].kind, Kind::List(..) | Kind::Map { .. });
    let mut frequent = nearest_first(all.into_iter().filter(is_container).collect(), |ty| {
        let mut parts = parts(shape, ty);
        if shape.product(ty).is_some() {
            parts.retain(|&field| !matches!(shape[field].kind, Kind::Option(_)));
        }
        parts
    });
    let (outermost, inner): (Vec<TypeId>, Vec<TypeId>) = roots().partition(|it| !held.contains(it));
    frequent.extend(&outermost);
    affordable(
        shape,
        frequent.into_iter().collect(),
        &[outermost, inner].concat(),
    )
}

/// Leaves out the structs that lie beyond the budget of every document that holds them. A document
/// is a root that no earlier one reaches, and it spends its budget on the structs nearest to it.
fn affordable(shape: &Shape, frequent: BTreeSet<TypeId>, roots: &[TypeId]) -> BTreeSet<TypeId> {
    let cost = |ty: TypeId| {
        let fields = shape.product(ty).map_or(0, |it| it.fields.len());
        let is_in_line = fields <= MAX_PARTS_IN_LINE && frequent.contains(&ty);
        if is_in_line { fields } else { 0 }
    };
    if frequent.iter().map(|&ty| cost(ty)).sum::<usize>() <= MAX_FIELDS_IN_LINE {
        return frequent;
    }
    let (mut kept, mut reached) = (BTreeSet::new(), BTreeSet::new());
    for &root in roots {
        if reached.contains(&root) {
            continue;
        }
        let mut spent = 0;
        for ty in nearest_first(vec![root], |ty| parts(shape, ty)) {
            reached.insert(ty);
            spent += cost(ty);
            if frequent.contains(&ty) && (spent <= MAX_FIELDS_IN_LINE || cost(ty) == 0) {
                kept.insert(ty);
            }
        }
    }
    kept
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
