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
