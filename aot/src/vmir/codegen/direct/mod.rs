//! Direct decode code: fused reads, and values in typed locals.
//!
//! [`specialize`] follows the program's place in the document and what `%tok` holds, and turns each
//! procedure into a [`Plan`] of fused steps. [`nodes`] follows which values are unset, open or whole.
//! Either may [`Decline`] a procedure. [`key_loop`] finds the loop of a struct, and [`emit`] then
//! writes the Rust.

mod decline;
mod emit;
mod ids;
mod key_loop;
mod known;
mod liveness;
mod nodes;
mod plan;
mod specialize;

pub use decline::Decline;
pub(super) use emit::function;
pub(super) use plan::Plan;

use crate::vmir::shape::Shape;
use crate::vmir::unit::Codec;

/// A plan for each instance that has one and calls only such instances.
pub(super) fn plan(codec: &Codec, shape: &Shape) -> Vec<Result<Plan, Decline>> {
    let instances = &codec.bound.instances;
    let mut callers = vec![Vec::new(); instances.len()];
    for (caller, instance) in instances.iter().enumerate() {
        instance
            .callees
            .values()
            .for_each(|callee| callers[callee.0].push(caller));
    }
    let plan = |(instance, callers): (_, &Vec<usize>)| {
        let is_called = !callers.is_empty();
        let blocks = specialize::specialize(&codec.program, shape, instance, is_called)?;
        let nodes = nodes::analyse(shape, instance, &blocks, is_called)?;
        let key_loop = key_loop::find(&codec.program, shape, instance, &blocks, &nodes);
        Ok(Plan {
            blocks,
            nodes,
            key_loop,
        })
    };
    let mut plans: Vec<Result<Plan, Decline>> = instances.iter().zip(&callers).map(plan).collect();
    let declined = plans
        .iter()
        .enumerate()
        .filter_map(|(id, plan)| Some((id, *plan.as_ref().err()?)));
    let mut pending: Vec<(usize, Decline)> = declined.collect();
    while let Some((callee, decline)) = pending.pop() {
        for &caller in &callers[callee] {
            if plans[caller].is_ok() {
                plans[caller] = Err(decline);
                pending.push((caller, decline));
            }
        }
    }
    plans
}
