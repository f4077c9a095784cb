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
//! | Feature | Adds |
//! | --- | --- |
//! | `serde` | Fields of types that the build cannot see, and `with` functions, through their serde impls |
//! | `funk`, `nolang`, `plotnik`, `letters` | What compiled programs of that VM call |

#![forbid(unsafe_code)]
#![warn(missing_docs)]

pub mod cbor;
pub mod json;
pub mod msgpack;

pub use codec::{Decode, Encode, Sink, Source};
pub use context::Failed;
pub use error::{Error, Pc};
pub use options::Options;
pub use value::Value;

#[cfg(feature = "funk")]
pub mod funk;
#[cfg(feature = "letters")]
pub mod letters;
#[cfg(feature = "nolang")]
pub mod nolang;
#[cfg(feature = "plotnik")]
pub mod plotnik;

mod binary;
mod codec;
mod containers;
mod context;
mod convert;
mod error;
mod hint;
mod keys;
mod leaf;
mod map_key;
mod mask;
#[cfg(any(feature = "funk", feature = "nolang"))]
mod native_stack;
mod options;
mod output;
#[cfg(feature = "serde")]
mod serde_bridge;
mod sink;
mod slot;
mod source;
mod text;
mod token;
mod tokens;
mod value;
mod window;

/// Includes the code that `vmir_build::Config` wrote to `OUT_DIR/<stem>.vmir.rs`.
///
/// Place it in the module that defines the types, so that private fields work.
#[macro_export]
macro_rules! include_codecs {
    ($stem:literal) => {
        ::core::include!(::core::concat!(::core::env!("OUT_DIR"), "/", $stem, ".vmir.rs"));
    };
}

/// What generated codecs call. Checked-in code depends on it, so it only ever grows; a change
/// that old code could not live with goes in a `__v2` beside it.
#[doc(hidden)]
pub mod __v1 {
    pub use crate::containers::{into_array, push};
    pub use crate::context::{Context, Part, Step, Trace};
    pub use crate::convert::{FromScalar, convert_key, fits};
    pub use crate::error::Segment;
    pub use crate::keys::{END, Key, Keys, NOT_TEXT, OTHER};
    pub use crate::leaf::{Leaf, OtherCodec, OwnDecoder, OwnEncoder, Verdict};
    pub use crate::map_key::{KeySource, decode_key, encode_key};
    pub use crate::mask::{AMBIGUOUS, Mask, NONE, Wide};
    #[cfg(feature = "serde")]
    pub use crate::serde_bridge::{deserialize_with, serialize_with};
    pub use crate::sink::{Group, ToScalar, Write};
    pub use crate::slot::{Exit, Registers, Slot};
    pub use crate::source::{Read, SavePoint};
    pub use crate::token::{Container, Kind, Scalar};
    pub use crate::tokens::Tokens;
    pub use crate::{Decode, Encode, Pc, Sink, Source};
}

/// Imports the revision of the hidden interface that some generated code was written against.
/// Whenever that interface grows, the generator asks for a new revision and this gains an arm.
#[doc(hidden)]
#[macro_export]
macro_rules! __import {
    (revision 1 as $name:ident) => {
        use $crate::__v1::{
            self as $name, Mask as _, OtherCodec as _, OwnDecoder as _, OwnEncoder as _, Read as _, Write as _,
        };
    };
    // Within the module, so that rustc does not also report each name that is looked up there.
    (revision $newer:tt as $name:ident) => {
        mod $name {
            ::core::compile_error!(
                "this code was generated for a newer `vmir-runtime`; run `cargo update vmir-runtime`"
            );
        }
    };
}

/// Stands in generated code that calls a `with` function.
#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __require_serde {
    () => {};
}

/// Stands in generated code that calls a `with` function.
#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __require_serde {
    () => {
        ::core::compile_error!(
            "`with`, `serialize_with` and `deserialize_with` need the `serde` feature of `vmir-runtime`"
        );
    };
}

/// What the compiler and its interpreters share with the runtime. Not a stable interface.
#[doc(hidden)]
pub mod __tools {
    pub use crate::binary::sink::BinarySink;
    pub use crate::binary::source::BinarySource;
    pub use crate::cbor::dialect::Cbor;
    pub use crate::json::document::{decode_slice as decode_json, narrowed};
    pub use crate::json::sink::JsonSink;
    pub use crate::keys::slot;
    pub use crate::msgpack::dialect::MessagePack;
    pub use crate::source::document;
    pub use crate::text::{decode_text, quoted, shortened};

    /// Where this crate's source was when it was built.
    #[cfg(feature = "__source-dir")]
    pub const SOURCE_DIR: &str = env!("CARGO_MANIFEST_DIR");
}
