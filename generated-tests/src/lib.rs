//! Checked-in generated code, and what the tests of every VM share.

#![forbid(unsafe_code)]

pub mod funk;
pub mod letters;
pub mod nolang;
pub mod plotnik;
pub mod support;
