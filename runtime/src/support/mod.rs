//! What only generated codecs call.

pub(crate) mod attempts;
mod include;
pub(crate) mod leaf;
pub(crate) mod mask;
pub(crate) mod predicate;
pub(crate) mod slot;
pub mod v1;
pub mod v2;
