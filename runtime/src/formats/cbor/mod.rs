//! CBOR (RFC 8949), in the layout of `ciborium`. Output uses the shortest form of each number.
//!
//! ```
//! use vmir_runtime::cbor;
//!
//! let bytes = cbor::to_vec(&(7u8, 1.5))?;
//! assert_eq!(bytes, [0x82, 0x07, 0xF9, 0x3E, 0x00]);
//! assert_eq!(cbor::from_slice::<(u8, f64)>(&bytes)?, (7, 1.5));
//! # Ok::<(), vmir_runtime::Error>(())
//! ```

mod deterministic;
pub(crate) mod dialect;
pub mod tag;

pub use deterministic::to_vec_deterministic;

use crate::formats::binary::functions::entry_points;
use crate::formats::stream::binary::sequence_entry_points;
pub(crate) use dialect::Cbor;

entry_points!(Cbor, "cbor");
sequence_entry_points!(Cbor, "cbor");
