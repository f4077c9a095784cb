//! The names by which serde's binary formats know a type that stands for an item of their own.

/// `rmp-serde`'s newtype for an extension.
pub(crate) const EXTENSION: &str = "_ExtStruct";
/// `ciborium`'s enum for a tag, and its two variants.
pub(crate) const CBOR_TAG: &str = "@@TAG@@";
pub(crate) const TAGGED: &str = "@@TAGGED@@";
pub(crate) const UNTAGGED: &str = "@@UNTAGGED@@";
