//! What generated codecs call. Checked-in code depends on it, so it only ever grows; a change
//! that old code could not live with goes in a `__v2` beside it.

pub use crate::basics::context::{Context, Part, Step, Trace};
pub use crate::basics::error::Segment;
pub use crate::basics::keys::{END, Key, Keys, NOT_TEXT, OTHER};
pub use crate::basics::token::{Container, Kind, Scalar};
pub use crate::contracts::convert::{FromScalar, convert_key, fits};
pub use crate::contracts::map_key::{KeySource, decode_key, encode_key};
pub use crate::contracts::sink::{Group, ToScalar, Write};
pub use crate::contracts::source::{Read, SavePoint};
pub use crate::contracts::tokens::Tokens;
#[cfg(feature = "serde")]
pub use crate::serde_bridge::{deserialize_with, serialize_with};
pub use crate::support::leaf::{Leaf, OtherCodec, OwnDecoder, OwnEncoder};
pub use crate::support::mask::{AMBIGUOUS, Mask, NONE, Wide};
pub use crate::support::predicate::Verdict;
pub use crate::support::slot::{Exit, Registers, Slot};
pub use crate::types::containers::{into_array, push};
pub use crate::{Decode, Encode, Pc, Sink, Source};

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
