//! The data formats, each a source and a sink.

pub(crate) mod binary;
pub mod cbor;
pub mod json;
mod json_keys;
pub mod msgpack;
#[cfg(feature = "serde")]
pub(crate) mod reserved_name;
pub(crate) mod stream;
