//! What revision 2 of generated code calls. Checked-in code depends on it, so it only ever grows.

pub use super::v1::*;
pub use crate::basics::context::AttemptMode;
pub use crate::basics::keys::FAILED;
pub use crate::contracts::tokens::Checkpoint;
pub use crate::contracts::tokens::kept::KeptMembers;
pub use crate::contracts::tokens::variant::{Numbers, unit_variant, variant};
#[cfg(feature = "serde")]
pub use crate::serde_bridge::{
    deserialize_buffered, deserialize_kept, deserialize_kept_items, deserialize_missing,
    deserialize_variant_content, serialize_members,
};
pub use crate::support::attempts::Attempts;
pub use crate::support::fields::{
    CompactFields, FrequentFields, OrderedFields, open_struct, open_tagged_struct,
};
pub use crate::support::steps::*;
#[cfg(feature = "serde")]
pub use serde_core::{Deserialize, Serialize};

// No one path to these holds in every edition, and with or without `no_std`.
pub use std::{
    boxed::Box, clone::Clone, cmp::Eq, cmp::Ord, convert::From, convert::Into, convert::TryFrom,
    default::Default, hash::Hash, hint::black_box, iter::Iterator, marker::PhantomData, matches,
    mem::take, option::Option, rc::Rc, result::Result, sync::Arc, vec::Vec,
};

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
    (revision 2 as $name:ident) => {
        use $crate::__v2::Option::{None, Some};
        use $crate::__v2::Result::{Err, Ok};
        // For a module under `no_implicit_prelude`.
        use $crate::__v2::{Default as _, Into as _, Iterator as _};
        use $crate::__v2::{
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
