//! serde's traits over our sources and sinks, for foreign leaves and `with` functions.

mod de;
mod ser;
mod value;

pub use de::deserialize_with;
pub use ser::serialize_with;

use crate::basics::context::Failed;
use std::fmt;

/// An error inside serde code. serde makes errors without access to the source or sink, so one
/// that it made holds its message until it gets back to us.
#[derive(Debug)]
pub struct BridgeError(Option<String>);

impl From<Failed> for BridgeError {
    fn from(_: Failed) -> Self {
        Self(None)
    }
}

impl fmt::Display for BridgeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.0.as_deref().unwrap_or("invalid value"))
    }
}

impl std::error::Error for BridgeError {}

impl serde_core::de::Error for BridgeError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self(Some(message.to_string()))
    }
}

impl serde_core::ser::Error for BridgeError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self(Some(message.to_string()))
    }
}
