//! VM IR: the programs that decode and encode Rust types.

pub mod cache;
pub mod cargo;
pub mod codegen;
pub mod compile;
#[cfg(feature = "interpreter")]
pub mod interpret;
pub mod load;
pub mod lower;
pub mod program;
pub mod report;
pub mod rust;
pub mod shape;
pub mod unit;
pub mod verify;
