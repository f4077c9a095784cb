//! What only generated codecs call.

pub(crate) mod attempts;
pub(crate) mod fields;
mod include;
pub(crate) mod leaf;
pub(crate) mod mask;
pub(crate) mod predicate;
pub(crate) mod slot;
pub(crate) mod steps;
pub mod v1;
pub mod v2;
