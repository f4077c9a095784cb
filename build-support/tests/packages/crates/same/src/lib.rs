//! Compares a type's codecs with its serde impls.

use serde::{Serialize, de::DeserializeOwned};
use vmir_runtime::{Decode, Encode, json};

/// Both libraries read `text` as one value, and write that as `written`.
#[track_caller]
pub fn reads<T>(text: &str, written: &str)
where
    T: DeserializeOwned + Serialize + for<'de> Decode<'de> + Encode,
{
    for value in [serde_json::from_str::<T>(text).unwrap(), json::from_str(text).unwrap()] {
        assert_eq!(serde_json::to_string(&value).unwrap(), written);
        assert_eq!(json::to_string(&value).unwrap(), written);
    }
}

#[track_caller]
pub fn keeps<T>(text: &str)
where
    T: DeserializeOwned + Serialize + for<'de> Decode<'de> + Encode,
{
    reads::<T>(text, text);
}

/// Both libraries refuse `text`. Gives our message.
#[track_caller]
pub fn refuses<T: DeserializeOwned + for<'de> Decode<'de>>(text: &str) -> String {
    assert!(serde_json::from_str::<T>(text).is_err());
    json::from_str::<T>(text).err().unwrap().to_string()
}
