//! vmir's codecs beside the fastest Rust libraries. `examples/benchmark/run` prints all the tables.

pub mod documents;
pub mod interpreted;
pub mod models;
pub mod synthetic;
