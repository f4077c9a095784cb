//! Every way of tagging and flattening.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

include_codecs!("choices");

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Size {
    width: u8,
    height: Option<u8>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case", rename_all_fields = "PascalCase")]
pub enum External {
    Stop,
    Move(i8, i8),
    Resize(Size),
    SayHello {
        to_whom: String,
    },
    Fail(#[serde(skip)] u8),
    #[serde(skip)]
    #[allow(dead_code)]
    Never(u8),
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(tag = "type", deny_unknown_fields)]
pub enum Internal {
    Ping,
    #[serde(alias = "Box")]
    Rect(Size),
    #[serde(rename_all = "UPPERCASE")]
    Circle {
        radius: u8,
    },
    Group {
        members: Vec<Internal>,
    },
    #[serde(other)]
    Unknown,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(tag = "t", content = "c")]
pub enum Adjacent {
    Nothing,
    Maybe(Option<u8>),
    Pair(u8, String),
    Named { size: Size },
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(untagged)]
pub enum Untagged {
    Null,
    Small(u8),
    Large(i64),
    Real(f64),
    Text(String),
    Pair(u8, bool),
    List(Vec<Untagged>),
    Number { id: u8, value: u8 },
    Words { id: u8, value: String },
    Link { id: u8, to: Box<Untagged> },
}

/// Some variants have tags, and the rest are tried after them.
#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub enum Limit {
    Unlimited,
    Within(u8),
    #[serde(untagged)]
    Steps(Vec<u8>),
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(tag = "op")]
pub enum Lenient {
    Add {
        amount: u8,
    },
    #[serde(untagged)]
    Other(BTreeMap<String, String>),
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(untagged)]
pub enum OneOrMany {
    Many(Vec<Size>),
    One(Size),
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Extras {
    id: u8,
    #[serde(flatten)]
    size: Box<Size>,
    #[serde(flatten)]
    rest: BTreeMap<String, bool>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Envelope {
    id: u8,
    #[serde(flatten)]
    route: Route,
    #[serde(flatten)]
    body: Body,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Route {
    #[serde(flatten)]
    if_any: Option<Target>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Target {
    User(u8),
    Room { name: String },
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(tag = "kind")]
pub enum Body {
    Empty,
    Nested(Content),
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(untagged)]
pub enum Content {
    Text { text: String },
    Image(Size),
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub enum Impossible {}
