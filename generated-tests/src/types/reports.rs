//! The types of faults that people have reported against other codecs.

use std::collections::BTreeMap;

include_codecs!("reports");

#[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]
#[serde(tag = "op")]
pub enum Task {
    Count { bins: BTreeMap<u16, bool> },
}

#[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]
pub struct Rack {
    #[serde(flatten)]
    pub slots: BTreeMap<u16, bool>,
}

#[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]
pub struct Total {
    pub atoms: u128,
}

#[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]
pub struct Sample {
    #[serde(flatten)]
    pub total: Total,
}

#[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]
#[serde(untagged)]
pub enum Amount {
    Exact(Total),
    Vague(String),
}

#[derive(Debug, PartialEq, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bike {
    #[serde(flatten)]
    pub frame: Frame,
    #[serde(flatten)]
    pub task: Option<Task>,
}

#[derive(Debug, PartialEq, serde::Deserialize)]
pub struct Frame {
    #[serde(flatten)]
    pub wheel: Wheel,
}

#[derive(Debug, PartialEq, serde::Deserialize)]
pub struct Wheel {
    pub spokes: u16,
}

#[derive(Debug, PartialEq, serde::Deserialize)]
pub struct Photo {
    pub id: u8,
    #[serde(flatten)]
    pub place: Option<Place>,
}

#[derive(Debug, PartialEq, serde::Deserialize)]
pub struct Place {
    pub lat: f64,
    pub lon: f64,
}

#[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]
#[serde(tag = "version")]
pub enum Profile {
    #[cfg_attr(vmir, serde(rename = 3))]
    Old { score: u8 },
    #[cfg_attr(vmir, serde(rename = 4))]
    New { score: u32 },
    #[cfg_attr(vmir, serde(rename = false))]
    Unversioned,
}

#[derive(Debug, PartialEq, serde::Deserialize)]
#[serde(untagged)]
pub enum Output {
    File { path: String },
    Net { host: String, port: u16 },
    Descriptor(u8),
    Enabled(bool),
}

#[derive(Debug, PartialEq, serde::Deserialize)]
#[serde(tag = "shape")]
pub enum Hole {
    Round { radius: u8 },
}

#[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]
pub struct Folder {
    pub folders: Vec<Folder>,
}

#[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]
pub struct Item {
    pub sku: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    pub qty: u8,
}

#[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]
pub struct Keywords {
    pub r#type: u8,
    pub r#gen: u8,
    #[serde(rename = "self")]
    pub this: u8,
    #[serde(rename = "crate")]
    pub krate: u8,
    pub r#ref: u8,
    pub _ref: Receiver,
}

#[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]
pub enum Receiver {
    #[serde(rename = "self")]
    Own,
}

#[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]
pub struct Empty {}
