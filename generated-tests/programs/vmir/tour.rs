//! The types of the programs beside this file, which between them run every opcode.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Deserialize, Serialize)]
pub struct Tree {
    pub label: String,
    #[serde(default)]
    pub children: Vec<Tree>,
}

#[derive(Debug, Deserialize)]
pub enum Figure {
    Dot,
    Circle { radius: f32 },
    Box { size: (u8, u8) },
}

#[derive(Debug, Deserialize, Serialize)]
pub struct Form {
    pub name: String,
    pub age: Option<u8>,
    #[serde(default)]
    pub scores: BTreeMap<String, (i32, bool)>,
}

#[derive(Debug, Deserialize, Serialize)]
pub struct Readings(pub Vec<Reading>);

#[derive(Debug, Deserialize, Serialize)]
pub enum Reading {
    Small(u8),
    Large(f64),
    Note(String),
}

#[derive(Debug, Deserialize, Serialize)]
pub struct Forest(pub BTreeMap<u8, Tree>);

#[derive(Debug, Deserialize)]
pub struct Spin(pub u8);

#[derive(Debug, Deserialize, Serialize)]
pub enum Parcel {
    Sized { size: u8 },
    Soft,
    Loud,
    Open(vmir_runtime::Value),
}
