//! A little of everything that serde's data model has.

use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Survey {
    pub name: String,
    pub initial: char,
    pub note: Option<String>,
    pub checked: bool,
    pub depth: i32,
    pub area: u128,
    pub slope: f32,
    pub photo: Vec<u8>,
    pub serial: [u8; 3],
    pub counts: Vec<u32>,
    pub heights: Vec<f64>,
    pub seen: BTreeSet<i16>,
    pub corner: Option<Point>,
    pub marker: Marker,
    pub grades: Vec<Grade>,
    pub finds: Vec<Find>,
    pub by_cell: BTreeMap<(u8, u8), bool>,
    pub by_point: BTreeMap<Point, String>,
    pub by_hash: BTreeMap<Vec<u8>, u8>,
    pub a_name_too_long_for_the_head_of_one_byte: u8,
    pub twenty_five_letters_long_: u8,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Point {
    pub x: u8,
    pub y: u8,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Marker;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Grade {
    Poor,
    Fair,
    Good,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Find {
    Nothing,
    Coin(u16),
    Shard(u8, u8),
    Wall { from: Point, label: String },
}

vmir_runtime::include_codecs!("survey");
