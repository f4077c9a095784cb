//! The types of the benchmark's documents. Every library decodes to and encodes from the same ones.

pub mod borrowed;
pub mod canada;
pub mod citm;
pub mod events;
pub mod small;
pub mod twitter;
