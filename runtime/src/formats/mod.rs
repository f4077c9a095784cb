//! The data formats, each a source and a sink.

pub(crate) mod binary;
pub mod cbor;
pub mod json;
mod json_keys;
pub mod msgpack;
pub(crate) mod stream;
