//! A schema in facet's spelling. It is not part of any crate: the output holds these types.

use facet::Facet;
use std::collections::BTreeMap;

#[derive(Debug, PartialEq, Facet)]
#[facet(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Drawing {
    #[facet(default = "untitled")]
    pub file_name: String,
    #[facet(default = 96)]
    pub dots: u16,
    #[facet(default = default_scale())]
    pub scale: f32,
    #[facet(skip_serializing_if = Option::is_none)]
    pub digest: Option<[u8; 40]>,
    #[facet(default)]
    pub notes: BTreeMap<bool, vmir_runtime::Value>,
    pub shapes: Vec<shapes::Shape>,
    #[facet(flatten)]
    pub version: Version,
}

fn default_scale() -> f32 {
    1.5
}

#[derive(Debug, PartialEq, Facet)]
#[facet(tag = "version")]
#[repr(u8)]
pub enum Version {
    #[facet(rename = 1, alias = -1)]
    First,
    #[facet(rename = true)]
    Draft { author: String },
}

pub mod shapes {
    use facet::Facet;

    #[derive(Debug, PartialEq, Facet)]
    #[facet(untagged)]
    #[repr(u8)]
    pub enum Shape {
        Small { side: u8 },
        Signed { side: i8 },
        Disc { radius: u8 },
    }
}

/// No root reaches it, so it gets no codec, and may hold what has none.
#[allow(dead_code)]
pub struct Renderer(pub fn(&Drawing));
