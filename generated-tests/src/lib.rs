//! Checked-in generated code, and what the tests of every VM share.

#![forbid(unsafe_code)]

pub mod differential;
#[cfg(feature = "modules")]
pub mod funk;
#[cfg(test)]
mod input;
#[cfg(feature = "modules")]
pub mod letters;
#[cfg(feature = "modules")]
pub mod nolang;
#[cfg(feature = "modules")]
pub mod plotnik;
pub mod programs;
pub mod support;
pub mod types;
