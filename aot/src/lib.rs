//! The vmir compiler, as a pure library: files in, Rust source out.
//!
//! Use it through [`vmir-build`](https://docs.rs/vmir-build) or the `vmir` command. Its modules
//! are hidden because they serve those two and the project's tests; they are not a stable interface.

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod diagnostic;
#[doc(hidden)]
pub mod file;
#[doc(hidden)]
pub mod graph;
#[doc(hidden)]
pub mod machine;
#[doc(hidden)]
pub mod module;
#[doc(hidden)]
pub mod render;
#[doc(hidden)]
pub mod stack;
#[doc(hidden)]
pub mod vm;
#[doc(hidden)]
pub mod vmir;

#[cfg(feature = "funk")]
#[doc(hidden)]
pub mod funk;
#[cfg(feature = "letters")]
#[doc(hidden)]
pub mod letters;
#[cfg(feature = "nolang")]
#[doc(hidden)]
pub mod nolang;
#[cfg(feature = "plotnik")]
#[doc(hidden)]
pub mod plotnik;
