#![allow(dead_code, non_snake_case)]

use self::Answer::*;
use super::{Address, Customer as Buyer};
use chrono::serde::ts_seconds;
use serde::{Deserialize, Serialize};

include_codecs!("order");

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Order {
    buyer: Buyer,
    #[serde(flatten)]
    from: Address,
    #[serde(with = "ts_seconds")]
    at: chrono::DateTime<chrono::Utc>,
    lines: Vec<lines::Line>,
    payment: payment::Card,
    result: Result,
    locals: Locals,
    link: Link<Web>,
    legacy: Legacy,
}

// Names that hide the prelude's, and the one that generated code gives the runtime.

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub enum Result {
    Ok(Option),
    Err(rt::Error),
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Option(std::option::Option<Answer>);

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub enum Answer {
    Some(u8),
    None,
}

const SILENCE: Answer = None;

pub mod rt {
    #[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]
    pub struct Error {
        pub code: u8,
    }
}

#[derive(Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub struct Locals {
    source: u8,
    sink: u8,
    value: u8,
    value_value: u8,
    frame_1: u8,
    found: u8,
    defaults: u8,
    seen: u8,
    site: u8,
    rt: u8,
    usize: u8,
    r#match: u8,
    _match: u8,
    camelCase: u8,
    camel_case: u8,
    größe: u8,
    名前: u8,
    #[serde(default = "limit")]
    limit: u8,
}

fn limit() -> u8 {
    9
}

pub mod lines {
    pub use self::inner::*;

    mod inner {
        use super::super::*;

        #[derive(Debug, PartialEq, Deserialize, Serialize)]
        pub struct Line {
            #[serde(default = "limit")]
            pub count: u8,
        }
    }
}

pub mod payment {
    include_codecs!("payment");

    #[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]
    pub struct Card {
        digits: u16,
    }
}

pub trait Channel {
    type Address;
}

#[derive(Debug, PartialEq)]
pub struct Web;

impl Channel for Web {
    type Address = String;
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(bound(
    deserialize = "C::Address: Deserialize<'de>",
    serialize = "C::Address: Serialize"
))]
pub struct Link<C: Channel<Address: std::fmt::Debug + PartialEq>> {
    to: Vec<C::Address>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(vmir, serde(opaque))]
pub struct Legacy {
    #[serde(flatten)]
    anything: serde_json::Value,
}
