//! JSON, MessagePack and CBOR for the types that [`vmir-build`](https://docs.rs/vmir-build)
//! generated codecs for, and for standard containers of them. No `unsafe`, here or in that code.
//!
//! ```
//! use vmir_runtime::{cbor, json};
//!
//! let points: Vec<(f64, f64)> = json::from_slice(b"[[1.5, 2], [3, 4]]")?;
//! assert_eq!(cbor::from_slice::<Vec<(f64, f64)>>(&cbor::to_vec(&points)?)?, points);
//!
//! let error = json::from_slice::<Vec<(f64, f64)>>(br#"[[1.5, 2], [3, "4"]]"#).unwrap_err();
//! assert_eq!((error.code(), error.path().as_str()), ("decode-type-mismatch", "[1][1]"));
//! # Ok::<(), vmir_runtime::Error>(())
//! ```
//!
//! | For | Use |
//! | --- | --- |
//! | One document | `from_slice`, `from_reader`, `to_vec` and `to_writer`, in [`json`], [`msgpack`] and [`cbor`] |
//! | Many records, or one huge array | [`json::lines`], [`json::items`], each format's `stream`, [`json::LinesWriter`] |
//! | Async code | [`Decoder`], which is fed chunks |
//! | A document without a type | [`Value`], [`value!`], [`to_value`], [`from_value`] |
//! | A part to decode later, or never | [`RawValue`], [`IgnoredAny`] |
//! | Limits on depth, stack and record size | [`Options`] |
//! | A codec by hand | [`Decode`] and [`Encode`] |
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `serde` (default) | Types that the build cannot see, and `with` functions, through their serde impls |
//! | `serde_json` | Codecs for `serde_json::{Value, Map, Number}` |
//! | `funk`, `nolang`, `plotnik`, `letters` | What compiled programs of that VM call |

#![forbid(unsafe_code)]
#![warn(missing_docs)]

pub use basics::code::Category;
pub use basics::context::Failed;
pub use basics::error::{Error, PathSegment, Pc};
pub use basics::options::Options;
pub use contracts::codec::{ArrayWriter, Decode, Encode, MapWriter, Sink, Source, ValueKind};
pub use formats::stream::{Decoder, Stream};
pub use formats::{cbor, json, msgpack};
#[cfg(feature = "serde")]
pub use serde_bridge::Serde;
#[doc(hidden)]
pub use support::{v1 as __v1, v2 as __v2};
pub use types::raw::{IgnoredAny, OwnedRawValue, RawValue};
pub use types::value::{Value, from_value, to_value};

#[cfg(feature = "funk")]
pub use vms::funk;
#[cfg(feature = "letters")]
pub use vms::letters;
#[cfg(feature = "nolang")]
pub use vms::nolang;
#[cfg(feature = "plotnik")]
pub use vms::plotnik;

// Each imports only from those above it.
mod basics;

mod contracts;

mod formats;

mod types;

#[cfg(feature = "serde")]
mod serde_bridge;

mod support;

mod vms;

/// What the compiler and its interpreters share with the runtime. Not a stable interface.
#[doc(hidden)]
pub mod __tools {
    pub use crate::basics::code::Code;
    pub use crate::basics::encoding::decode_text;
    pub use crate::basics::error::without_position;
    pub use crate::basics::keys::slot;
    pub use crate::basics::quoting::{quoted, shortened};
    pub use crate::contracts::hint::refuse_among;
    pub use crate::contracts::source::document;
    pub use crate::formats::binary::sink::BinarySink;
    pub use crate::formats::binary::source::BinarySource;
    pub use crate::formats::cbor::dialect::Cbor;
    pub use crate::formats::json::document::{decode_slice as decode_json, narrowed};
    pub use crate::formats::json::sink::JsonSink;
    pub use crate::formats::msgpack::dialect::MessagePack;
    pub use crate::types::value::interpolate;

    /// Where this crate's source was when it was built.
    #[cfg(feature = "__source-dir")]
    pub const SOURCE_DIR: &str = env!("CARGO_MANIFEST_DIR");
}
