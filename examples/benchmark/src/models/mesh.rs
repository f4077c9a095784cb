//! The whole of `mesh.json`.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Mesh {
    pub batches: Vec<Batch>,
    pub morph_targets: BTreeMap<String, Vec<f64>>,
    pub positions: Vec<f64>,
    pub tex0: Vec<f64>,
    pub colors: Vec<u32>,
    pub influences: Vec<(f64, u32)>,
    pub normals: Vec<f64>,
    pub indices: Vec<u32>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Batch {
    pub index_range: (u32, u32),
    pub vertex_range: (u32, u32),
    pub used_bones: Vec<u32>,
}

vmir_runtime::include_codecs!("mesh");
