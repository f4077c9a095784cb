//! How generated files get into a crate.

/// Includes the code that `vmir_build::Config` wrote to `OUT_DIR/<stem>.vmir.rs`.
///
/// Place it in the module that defines the types, so that private fields work.
#[macro_export]
macro_rules! include_codecs {
    ($stem:literal) => {
        ::core::include!(::core::concat!(
            ::core::env!("OUT_DIR"),
            "/",
            $stem,
            ".vmir.rs"
        ));
    };
}
