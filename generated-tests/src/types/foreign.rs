//! Types that the build cannot see, and attributes that call the user's code.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value as Json;
use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;
use vmir_runtime::{Decode, Encode, Failed, Sink, Source};

include_codecs!("foreign");

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Leaves {
    id: uuid::Uuid,
    at: Option<DateTime<Utc>>,
    owners: BTreeMap<uuid::Uuid, Json>,
    any: vmir_runtime::Value,
    file: Box<Path>,
    outcome: Result<Duration, String>,
    even: Even,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Open {
    id: u8,
    #[serde(flatten)]
    rest: serde_json::Map<String, Json>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Functions {
    #[serde(with = "hex")]
    colour: u32,
    #[serde(with = "chrono::serde::ts_seconds")]
    at: DateTime<Utc>,
    #[serde(default, skip_serializing_if = "is_zero")]
    #[serde(deserialize_with = "or_zero", serialize_with = "Serialize::serialize")]
    or_zero: u8,
    #[serde(default = "number::<7>")]
    number: u8,
    #[serde(with = "Span")]
    span: std::ops::Range<u8>,
    percent: Percent,
    label: Label,
    code: Option<Code>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub enum Code {
    #[serde(with = "hex")]
    Hex(u32),
}

mod hex {
    use serde::{Deserialize, Deserializer, Serializer};

    #[derive(Deserialize)]
    struct Digits(String);

    pub fn serialize<S: Serializer>(number: &u32, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(&format_args!("{number:x}"))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<u32, D::Error> {
        u32::from_str_radix(&Digits::deserialize(from)?.0, 16).map_err(serde::de::Error::custom)
    }
}

pub fn or_zero<'de, D: Deserializer<'de>>(from: D) -> Result<u8, D::Error> {
    Ok(Option::deserialize(from)?.unwrap_or(0))
}

fn is_zero(number: &u8) -> bool {
    *number == 0
}

fn number<const N: u8>() -> u8 {
    N
}

#[derive(Deserialize, Serialize)]
#[serde(remote = "std::ops::Range<u8>")]
pub struct Span {
    #[serde(rename = "from")]
    start: u8,
    end: u8,
}

#[derive(Debug, Clone, PartialEq, Deserialize, Serialize)]
#[serde(try_from = "u8", into = "u8")]
pub struct Percent(u8);

impl TryFrom<u8> for Percent {
    type Error = String;

    fn try_from(number: u8) -> Result<Self, String> {
        if number <= 100 {
            Ok(Self(number))
        } else {
            Err(format!("{number} is over 100"))
        }
    }
}

impl From<Percent> for u8 {
    fn from(percent: Percent) -> Self {
        percent.0
    }
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(from = "String")]
pub struct Label(pub String);

impl From<String> for Label {
    fn from(text: String) -> Self {
        Self(text.to_lowercase())
    }
}

/// Its own codec and its serde impl word a refusal differently, which shows which of them ran.
#[derive(Debug, PartialEq, Serialize)]
pub struct Even(u32);

impl<'de> Deserialize<'de> for Even {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        match u32::deserialize(from)? {
            number if number % 2 == 0 => Ok(Self(number)),
            _ => Err(serde::de::Error::custom("refused by serde")),
        }
    }
}

impl<'de> Decode<'de> for Even {
    fn decode<S: Source<'de>>(source: &mut S) -> Result<Self, Failed> {
        match u32::decode(source)? {
            number if number % 2 == 0 => Ok(Self(number)),
            number => Err(source.reject(format_args!("{number} is odd"))),
        }
    }
}

impl Encode for Even {
    fn encode<W: Sink>(&self, sink: &mut W) -> Result<(), Failed> {
        self.0.encode(sink)
    }
}

/// What the interpreter's host calls.
pub mod calls {
    pub use super::hex::{deserialize as from_hex, serialize as to_hex};
}
