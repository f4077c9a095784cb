//! serde_json as the witness of what a type's JSON is. Scratch crates include this file too.

use serde::{Deserialize, Serialize};
use std::fmt::Debug;
use vmir_runtime::{Decode, Encode, json};

/// How closely a type must follow serde on a document.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    /// Both take it as the same value, or both refuse it.
    Exact,
    /// Whatever we take, serde takes as the same value. Its buffering lets more through.
    Stricter,
}

/// The value, if both take the document and then write the same bytes for it.
pub fn agreed<'de, T>(input: &'de [u8], likeness: Likeness) -> Result<Option<T>, String>
where
    T: Decode<'de> + Encode + Deserialize<'de> + Serialize + PartialEq + Debug,
{
    match (
        json::from_slice::<T>(input),
        serde_json::from_slice::<T>(input),
    ) {
        (Ok(ours), Ok(theirs)) if ours == theirs => {
            let written = [
                json::to_string(&ours).ok(),
                serde_json::to_string(&ours).ok(),
            ];
            if written[0] == written[1] {
                Ok(Some(ours))
            } else {
                Err(format!("we and serde write {written:?}"))
            }
        }
        (Err(_), Err(_)) => Ok(None),
        (Err(error), Ok(_)) if likeness == Likeness::Stricter || is_documented(&error) => Ok(None),
        (Ok(_), Err(error)) if is_lifted(&error.to_string(), input) => Ok(None),
        (ours, theirs) => Err(format!("we read {ours:?}\nserde reads {theirs:?}")),
    }
}

/// serde_json takes an array for a struct, and does not check the encoding of what it skips.
fn is_documented(error: &vmir_runtime::Error) -> bool {
    error
        .message()
        .starts_with("expected an object, found an array")
        || error.code() == "invalid-encoding"
}

/// serde_json refuses an escape in a numeric key, and any data for an `other` variant.
fn is_lifted(message: &str, input: &[u8]) -> bool {
    (message.contains("expected key to be a number") && input.contains(&b'\\'))
        || message.contains("expected unit variant")
}
