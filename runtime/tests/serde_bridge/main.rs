//! The serde bridge, with serde_json, rmp-serde and ciborium as its witnesses.

#![cfg(feature = "serde")]

mod calls;
mod derived;
mod errors;
mod flatten;
#[cfg(feature = "serde_json")]
mod json_value;
mod probe;
mod recovery;
mod reserved;
mod witness;
