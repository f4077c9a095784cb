//! vmir's side of the benchmark: the documents, their types, and our codecs.
//! `examples/benchmark/run` times them beside the peers in `compare`.

pub mod documents;
pub mod models;
pub mod ours;
pub mod page;
pub mod rows;

// Not in `tests/`, where they would make `cargo test` build the benchmark programs too.
#[cfg(test)]
mod tests;
