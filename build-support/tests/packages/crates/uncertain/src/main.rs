//! One type for each thing that rustc knows and a build script does not.

#![deny(warnings)]

mod elsewhere;

use house::shouting as model;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::BTreeMap;

// through serde: cannot tell whether `cfg(scripted)` holds
#[derive(Deserialize, Serialize)]
struct ByScript {
    #[cfg_attr(scripted, serde(skip))]
    _secret: u8,
    #[cfg(scripted)]
    added: u8,
}

#[derive(Deserialize, Serialize)]
struct Declared {
    #[cfg_attr(declared, serde(rename = "b"))]
    a: u8,
}

// through serde: cannot tell whether `cfg(panic = "abort")` holds
#[derive(Deserialize, Serialize)]
struct ByProfile {
    #[cfg_attr(panic = "abort", serde(rename = "b"))]
    a: u8,
}

#[derive(Deserialize, Serialize)]
struct ByFeature {
    #[cfg_attr(feature = "short-names", serde(rename = "a"))]
    first: u8,
    #[cfg_attr(feature = "short_names", serde(rename = "b"))]
    second: u8,
}

// through serde: `model` rewrites the type
#[model]
#[derive(Deserialize, Serialize)]
struct Rewritten {
    quiet: u8,
}

// through serde: `house::Flag` may write its serde impl
#[derive(house::Flag)]
struct Raised;

macro_rules! as_number {
    ($name:ident) => {
        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                to.serialize_u8(self.number)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                u8::deserialize(from).map(|number| Self { number })
            }
        }
    };
}

// through serde: `as_number!` may write its serde impl
struct ByMacro {
    number: u8,
}

as_number!(ByMacro);

// through serde: written by hand
struct InAnotherFile {
    number: u8,
}

// through serde: marked `opaque`
#[derive(Deserialize, Serialize)]
#[cfg_attr(vmir, serde(opaque))]
struct Marked(u8);

// through serde: gives the name `_ExtStruct` a meaning
#[derive(Deserialize, Serialize)]
#[serde(rename = "_ExtStruct")]
struct Extension((i8, String));

macro_rules! declare {
    ($name:ident) => {
        #[derive(Deserialize, Serialize)]
        struct $name(bool);
    };
}

declare!(Declaration);

trait Column {
    type Cell;
}

impl Column for Raised {
    type Cell = u16;
}

trait Shape {
    fn sides(&self) -> u8;
}

impl Shape for u8 {
    fn sides(&self) -> u8 {
        *self
    }
}

impl Serialize for dyn Shape {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_u8(self.sides())
    }
}

impl<'de> Deserialize<'de> for Box<dyn Shape> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Ok(Box::new(u8::deserialize(from)?))
    }
}

/// Only its fields go through serde.
#[derive(Deserialize, Serialize)]
struct Holder {
    raised: Raised,
    by_macro: ByMacro,
    other: InAnotherFile,
    declaration: Declaration,
    cell: <Raised as Column>::Cell,
    shape: Box<dyn Shape>,
    #[serde(flatten)]
    rewritten: Rewritten,
    #[serde(flatten, deserialize_with = "extensions")]
    extensions: BTreeMap<String, u8>,
}

fn extensions<'de, D: Deserializer<'de>>(from: D) -> Result<BTreeMap<String, u8>, D::Error> {
    let mut all = BTreeMap::<String, u8>::deserialize(from)?;
    all.retain(|key, _| key.starts_with("x-"));
    Ok(all)
}

#[derive(Default, Deserialize, Serialize)]
struct Paging {
    #[serde(default)]
    page: u8,
}

#[derive(Deserialize, Serialize)]
struct Query {
    #[serde(flatten, default)]
    paging: Paging,
}

#[derive(Deserialize, Serialize)]
#[serde(untagged, expecting = "a number or a flag")]
enum Expecting {
    Number(u8),
    Flag(bool),
}

/// Its default argument has no codec.
#[derive(Deserialize, Serialize)]
struct Event<T = serde_json::Value> {
    detail: T,
}

#[derive(Deserialize, Serialize)]
#[serde(bound = "")]
struct Bounded<T: serde::de::DeserializeOwned + Serialize = serde_json::Value>(Option<T>, Event<T>);

vmir_runtime::include_codecs!();

fn main() {
    same::reads::<ByScript>(r#"{"_secret":1,"added":2}"#, r#"{"added":2}"#);
    same::keeps::<Declared>(r#"{"b":1}"#);
    same::keeps::<ByProfile>(r#"{"a":1}"#);
    same::keeps::<ByFeature>(r#"{"a":1,"second":2}"#);
    same::keeps::<Rewritten>(r#"{"QUIET":1}"#);
    same::keeps::<Raised>("true");
    same::keeps::<ByMacro>("1");
    same::keeps::<InAnotherFile>(r#""1""#);
    same::keeps::<Event>(r#"{"detail":[1]}"#);
    same::keeps::<Bounded>(r#"[1,{"detail":2}]"#);
    same::keeps::<Marked>("1");
    same::keeps::<Extension>(r#"[1,"a"]"#);
    let start = r#"{"raised":true,"by_macro":1,"other":"2","declaration":true,"cell":300,"shape":4,"QUIET":5,"x-a":6"#;
    same::reads::<Holder>(&format!(r#"{start},"b":7}}"#), &format!("{start}}}"));
    same::reads::<Query>("{}", r#"{"page":0}"#);
    assert!(same::refuses::<Expecting>("[]").contains("a number or a flag"));
}
