//! Types on which it is easy to differ from serde.

use serde::{Deserialize, Deserializer, Serialize};
use std::collections::BTreeMap;

include_codecs!("like_serde");

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(untagged)]
pub enum Reply {
    Failed { error: Fault, id: u8 },
    Done { result: Option<u32>, id: u8 },
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(expecting = "a fault")]
pub struct Fault {
    pub code: i32,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(untagged)]
pub enum Source {
    Address { url: std::net::SocketAddr },
    Pinned { url: String, rev: u8 },
    Loose { url: String },
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(tag = "kind")]
pub enum Mark {
    Dot(Dot),
    Blank(Blank),
    Labels(BTreeMap<String, u8>),
    Span(std::ops::Range<u8>),
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Dot {
    pub name: Option<String>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Blank {}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(untagged)]
pub enum Body {
    One(Piece),
    Many(Vec<Piece>),
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(untagged)]
pub enum Piece {
    Plain(String),
    Fault(Fault),
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(untagged)]
pub enum Id<'a> {
    Number(u128),
    Raw(&'a [u8]),
}

#[derive(Debug, PartialEq, Deserialize)]
pub struct Oven {
    #[serde(flatten, default)]
    pub heat: Heat,
}

#[derive(Debug, PartialEq, Deserialize)]
pub struct Heat {
    pub degrees: u16,
    pub fan: Option<bool>,
}

impl Default for Heat {
    fn default() -> Self {
        Self {
            degrees: 180,
            fan: None,
        }
    }
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Page {
    pub title: Note,
    pub mines: Option<BTreeMap<(u8, u8), bool>>,
    #[serde(flatten)]
    pub dot: Option<Dot>,
    #[serde(flatten, deserialize_with = "extensions")]
    pub extra: BTreeMap<String, u8>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(transparent)]
pub struct Note(pub Option<String>);

fn extensions<'de, D: Deserializer<'de>>(from: D) -> Result<BTreeMap<String, u8>, D::Error> {
    let mut all = BTreeMap::<String, u8>::deserialize(from)?;
    all.retain(|key, _| key.starts_with("x-"));
    Ok(all)
}
