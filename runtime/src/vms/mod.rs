//! What compiled programs of the other four VMs call, each behind its feature.

#[cfg(feature = "funk")]
pub mod funk;
#[cfg(feature = "letters")]
pub mod letters;
#[cfg(feature = "nolang")]
pub mod nolang;
#[cfg(feature = "plotnik")]
pub mod plotnik;

#[cfg(any(feature = "funk", feature = "nolang"))]
mod native_stack;
