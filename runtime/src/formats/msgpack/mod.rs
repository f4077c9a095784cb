//! MessagePack, in the layout of `rmp-serde`. Structs are read from maps and from arrays.
//!
//! ```
//! use vmir_runtime::msgpack;
//!
//! let bytes = msgpack::to_vec(&(7u8, "a"))?;
//! assert_eq!(bytes, [0x92, 0x07, 0xA1, b'a']);
//! assert_eq!(msgpack::from_slice::<(u8, &str)>(&bytes)?, (7, "a"));
//! # Ok::<(), vmir_runtime::Error>(())
//! ```

pub(crate) mod dialect;
mod extension;
mod timestamp;

pub use extension::Extension;
pub use timestamp::Timestamp;

use crate::formats::binary::functions::entry_points;
use crate::formats::stream::binary::sequence_entry_points;
pub(crate) use dialect::MessagePack;

entry_points!(MessagePack, "msgpack");
sequence_entry_points!(MessagePack, "msgpack");

/// Encodes a value with structs as arrays of their fields, which is shorter. No field is left
/// out, so that none moves.
///
/// # Errors
///
/// As [`to_vec`].
pub fn to_vec_positional<T: Encode + ?Sized>(value: &T) -> Result<Vec<u8>, Error> {
    BinarySink::<MessagePack, true>::new(&Options::DEFAULT).document(|sink| value.encode(sink))
}
