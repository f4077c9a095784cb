//! Each format, as its usual library and as we read and write it.

use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fmt::Debug;
use vmir_runtime::{Decode, Encode, Error, Serde, cbor, json, msgpack};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Json,
    MessagePack,
    Cbor,
}

impl Format {
    pub const ALL: [Self; 3] = [Self::Json, Self::MessagePack, Self::Cbor];

    /// Refuses trailing bytes, which two of the libraries leave to their caller.
    pub fn serde_reads<T: DeserializeOwned>(self, mut bytes: &[u8]) -> Result<T, String> {
        let value = match self {
            Self::Json => return serde_json::from_slice(bytes).map_err(|error| error.to_string()),
            Self::MessagePack => {
                rmp_serde::from_read(&mut bytes).map_err(|error| error.to_string())
            }
            Self::Cbor => ciborium::from_reader(&mut bytes).map_err(|error| error.to_string()),
        }?;
        bytes
            .is_empty()
            .then_some(value)
            .ok_or("trailing bytes".into())
    }

    pub fn serde_writes(self, value: &impl Serialize) -> Result<Vec<u8>, String> {
        match self {
            Self::Json => serde_json::to_vec(value).map_err(|error| error.to_string()),
            Self::MessagePack => rmp_serde::to_vec_named(value).map_err(|error| error.to_string()),
            Self::Cbor => {
                let mut bytes = Vec::new();
                ciborium::into_writer(value, &mut bytes).map_err(|error| error.to_string())?;
                Ok(bytes)
            }
        }
    }

    pub fn decode<'de, T: Decode<'de>>(self, bytes: &'de [u8]) -> Result<T, Error> {
        match self {
            Self::Json => json::from_slice(bytes),
            Self::MessagePack => msgpack::from_slice(bytes),
            Self::Cbor => cbor::from_slice(bytes),
        }
    }

    pub fn encode(self, value: &impl Encode) -> Result<Vec<u8>, Error> {
        match self {
            Self::Json => json::to_vec(value),
            Self::MessagePack => msgpack::to_vec(value),
            Self::Cbor => cbor::to_vec(value),
        }
    }

    /// Asserts that both read the same value or both refuse, and gives the value.
    #[track_caller]
    pub fn read_alike<T: DeserializeOwned + Debug>(self, bytes: &[u8]) -> Option<T> {
        let theirs = self.serde_reads::<T>(bytes);
        let ours = self.decode::<Serde<T>>(bytes).map(Serde::into_inner);
        assert_eq!(
            format!("{:?}", ours.as_ref().ok()),
            format!("{:?}", theirs.as_ref().ok()),
            "{self:?} {}\nours: {ours:?}\ntheirs: {theirs:?}",
            bytes.escape_ascii()
        );
        ours.ok()
    }

    /// Asserts that both write the same document or both refuse, and gives the document.
    #[track_caller]
    pub fn write_alike(self, value: &impl Serialize) -> Option<Vec<u8>> {
        let theirs = self
            .serde_writes(value)
            .map(|bytes| self.with_lengths(bytes));
        let ours = self.encode(&Serde(value));
        assert_eq!(
            ours.as_ref().ok(),
            theirs.as_ref().ok(),
            "{self:?} {ours:?} {theirs:?}"
        );
        ours.ok()
    }

    /// ciborium leaves a length open where serde gave it none. We always state it.
    pub fn with_lengths(self, bytes: Vec<u8>) -> Vec<u8> {
        if self != Self::Cbor {
            return bytes;
        }
        let value: ciborium::Value = self.serde_reads(&bytes).unwrap();
        self.serde_writes(&value).unwrap()
    }
}

/// Writes the value in each format that can hold it, and reads that back, comparing both steps.
#[track_caller]
pub fn round_trip_alike<T: Serialize + DeserializeOwned + Debug>(value: &T) {
    let documents = Format::ALL.map(|format| format.write_alike(value));
    assert!(
        documents.iter().any(Option::is_some),
        "no format holds {value:?}"
    );
    for (format, document) in Format::ALL.into_iter().zip(documents) {
        document.map(|bytes| format.read_alike::<T>(&bytes));
    }
}

pub fn hex(digits: &str) -> Vec<u8> {
    let byte = |pair| u8::from_str_radix(pair, 16).unwrap();
    digits.split_whitespace().map(byte).collect()
}
