//! Direct decode code: fused reads, and values in typed locals.
//!
//! [`specialize`] follows the program's place in the document and what `%tok` holds, and turns each
//! procedure into a [`Plan`] of fused steps. [`nodes`] follows which values are unset, open or whole.
//! Either may decline a program. [`in_order`] adds straight code for keys in their usual order, and [`emit`] and
//! [`build`] then write the Rust.

mod build;
mod emit;
mod in_order;
mod known;
mod liveness;
mod nodes;
mod plan;
mod specialize;

pub(super) use emit::function;
pub(super) use plan::Plan;

use crate::vmir::shape::Shape;
use crate::vmir::unit::Codec;
use std::collections::HashSet;

/// A plan for each instance, if every one of them has one.
pub(super) fn plan(codec: &Codec, shape: &Shape) -> Option<Vec<Plan>> {
    let instances = &codec.bound.instances;
    let called: HashSet<usize> = instances
        .iter()
        .flat_map(|instance| instance.callees.values())
        .map(|callee| callee.0)
        .collect();
    let plan = |(id, instance)| {
        let mut blocks =
            specialize::specialize(&codec.program, shape, instance, called.contains(&id))?;
        let first_copy = blocks.len();
        in_order::add(&mut blocks, shape, instance);
        let nodes = nodes::analyse(shape, instance, &blocks, called.contains(&id))?;
        Some(Plan {
            blocks,
            first_copy,
            nodes,
        })
    };
    instances.iter().enumerate().map(plan).collect()
}
