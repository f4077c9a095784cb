//! The runtime for code that vmir generates.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[cfg(feature = "funk")]
pub mod funk;
#[cfg(feature = "letters")]
pub mod letters;
#[cfg(feature = "nolang")]
pub mod nolang;
#[cfg(feature = "plotnik")]
pub mod plotnik;

/// Includes the code that `vmir_build::Config` wrote to `OUT_DIR/<stem>.vmir.rs`.
///
/// Place it in the module that defines the types, so that private fields work.
#[macro_export]
macro_rules! include_codecs {
    ($stem:literal) => {
        ::core::include!(::core::concat!(::core::env!("OUT_DIR"), "/", $stem, ".vmir.rs"));
    };
}

#[cfg(any(feature = "funk", feature = "nolang"))]
mod native_stack;
mod text;

/// What the compiler and its interpreters share with the runtime. Not a stable interface.
#[doc(hidden)]
pub mod __tools {
    pub use crate::text::{decode_text, quoted, shortened};

    /// Where this crate's source was when it was built.
    #[cfg(feature = "__source-dir")]
    pub const SOURCE_DIR: &str = env!("CARGO_MANIFEST_DIR");
}
