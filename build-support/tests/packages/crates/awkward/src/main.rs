//! The user's names are those that generated code might want, and the runtime has another.

#![deny(warnings)]
#![allow(dead_code, non_camel_case_types, non_upper_case_globals, unused_macros)]

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

macro_rules! matches { () => {}; }
macro_rules! vec { () => {}; }
macro_rules! unreachable { () => {}; }
mod core {}
mod rt {}
mod vmir_runtime {}
struct source;
struct sink;
struct found;
struct Step;
struct Default;
struct From;
struct Decode;
const KEYS: u8 = 7;
const SITES: u8 = 8;
const FIELDS: u8 = 9;
const key: u8 = 0;
const token: u8 = 0;
const frame: u8 = 0;
const id: u8 = 0;

#[derive(Deserialize, Serialize)]
pub struct Ok(u8);

#[derive(Deserialize, Serialize)]
pub struct Err {
    message: std::string::String,
}

#[derive(Deserialize, Serialize)]
pub struct Some<T>(T);

#[derive(Deserialize, Serialize)]
pub struct None;

#[derive(Deserialize, Serialize)]
#[serde(untagged)]
pub enum Result {
    Ok(Ok),
    Err(Err),
    Some(Some<bool>),
    None(None),
}

#[derive(Deserialize, Serialize)]
#[serde(tag = "type")]
pub enum Option {
    Some { r#ref: Ok, #[serde(default)] __hidden: bool },
    None,
}

#[derive(Deserialize, Serialize)]
pub struct Vec(std::vec::Vec<Result>);

#[derive(Deserialize, Serialize)]
pub struct String(u8, u8);

#[derive(Deserialize, Serialize)]
pub struct Box<T> {
    boxed: std::boxed::Box<T>,
}

#[derive(Deserialize, Serialize)]
pub struct Pair<S, W, Source>(S, W, Source);

#[derive(Deserialize, Serialize)]
pub struct Everything {
    id: Vec,
    text: String,
    option: Option,
    real: std::option::Option<Box<Ok>>,
    pair: Pair<Ok, None, Some<u8>>,
    // A function with the name of its field, and one that reads a constant.
    #[serde(default = "limit")]
    limit: u8,
    #[serde(default = "Everything::usual", skip_serializing_if = "value")]
    value: u8,
    bytes: [u8; Self::LENGTH],
    next: std::option::Option<std::boxed::Box<Self>>,
    #[serde(flatten)]
    rest: BTreeMap<std::string::String, Result>,
}

impl Everything {
    const LENGTH: usize = 2;

    fn usual() -> u8 {
        SITES
    }
}

fn limit() -> u8 {
    KEYS
}

fn value(number: &u8) -> bool {
    *number == FIELDS
}

/// `Self` and `LENGTH` keep their meaning when this is written into its holder's code.
mod inner {
    const LENGTH: usize = 3;

    #[derive(serde::Deserialize, serde::Serialize)]
    pub struct Flat {
        pub own: [u8; Self::LENGTH],
        pub plain: [u8; LENGTH],
    }

    impl Flat {
        pub const LENGTH: usize = 1;
    }
}

#[derive(Deserialize, Serialize)]
pub struct Holder {
    #[serde(flatten)]
    flat: inner::Flat,
}

impl Holder {
    const LENGTH: usize = 5;
}

#[no_implicit_prelude]
mod bare {
    #[derive(::serde::Deserialize, ::serde::Serialize)]
    pub struct Bare {
        #[serde(default)]
        items: ::std::vec::Vec<::std::option::Option<u8>>,
        names: ::std::collections::BTreeMap<u8, ::std::boxed::Box<str>>,
    }

    ::codecs::include_codecs!();
}

codecs::include_codecs!();

fn main() {
    let start = r#"{"id":[1,{"message":"m"},true,null],"text":[1,2],"option":{"type":"Some","ref":3,"__hidden":true},"real":{"boxed":4},"pair":[5,null,6]"#;
    same::reads::<Everything>(
        &format!(r#"{start},"bytes":[1,2],"more":false}}"#),
        &format!(r#"{start},"limit":7,"value":8,"bytes":[1,2],"next":null,"more":false}}"#),
    );
    same::keeps::<Holder>(r#"{"own":[1],"plain":[1,2,3]}"#);
    same::keeps::<bare::Bare>(r#"{"items":[null,1],"names":{"1":"a"}}"#);
    same::keeps::<None>("null");
    same::refuses::<Result>("[]");
}
