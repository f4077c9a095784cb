//! What revision 2 of generated code calls. Checked-in code depends on it, so it only ever grows.

pub use super::v1::*;
