//! The types of the benchmark's documents. Every library decodes to and encodes from the same ones.

pub mod borrowed;
pub mod builds;
pub mod canada;
pub mod cargo;
pub mod citm;
pub mod events;
pub mod instruments;
pub mod mesh;
pub mod prose;
pub mod rustdoc;
pub mod small;
pub mod sparse;
pub mod stepwise;
pub mod thirds;
pub mod twitter;
