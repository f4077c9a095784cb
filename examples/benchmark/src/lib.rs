//! vmir's codecs beside the fastest Rust libraries. `examples/benchmark/run` prints all the tables.

pub mod documents;
pub mod interpreted;
pub mod models;
pub mod synthetic;

// Not in `tests/`, where they would make `cargo test` build the benchmark programs too.
#[cfg(test)]
mod tests;
