//! Codecs for the standard library's types, and the types that this crate adds.

pub(crate) mod containers;
pub(crate) mod raw;
pub(crate) mod value;
