//! serde's traits over our sources and sinks, for whatever the build did not compile.
//!
//! A serde impl can tell formats apart by which visitor methods they call, and real ones depend on
//! it. So the bridge answers as the usual library of each format does: serde_json, rmp-serde or
//! ciborium.

mod de;
mod error;
#[cfg(feature = "serde_json")]
mod json_value;
mod ser;
mod value;
mod wrapper;

pub use de::flatten::{deserialize_kept, deserialize_variant_content};
pub use de::kept_items::deserialize_kept_items;
pub use de::missing::deserialize_missing;
pub use de::{deserialize_buffered, deserialize_with};
pub use ser::flatten::serialize_members;
pub use ser::serialize_with;
pub use wrapper::Serde;

type Outcome<T = ()> = Result<T, error::BridgeError>;

/// The names by which the three libraries pass what serde's data model lacks.
mod reserved_name {
    pub(crate) use crate::formats::reserved_name::{CBOR_TAG, EXTENSION, TAGGED, UNTAGGED};

    /// A struct whose one field, of the same name, is JSON text.
    pub const RAW_JSON: &str = "$serde_json::private::RawValue";
    /// Likewise, the digits of a number under `arbitrary_precision`.
    pub const JSON_NUMBER: &str = "$serde_json::private::Number";
}
