//! The whole of `apache_builds.json`.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Server {
    pub assigned_labels: Vec<BTreeMap<String, String>>,
    pub mode: String,
    pub node_description: String,
    pub node_name: String,
    pub num_executors: u32,
    pub description: String,
    pub jobs: Vec<Build>,
    pub overall_load: BTreeMap<String, String>,
    pub primary_view: View,
    pub quieting_down: bool,
    pub slave_agent_port: u16,
    pub unlabeled_load: BTreeMap<String, String>,
    pub use_crumbs: bool,
    pub use_security: bool,
    pub views: Vec<View>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Build {
    pub name: String,
    pub url: String,
    pub color: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct View {
    pub name: String,
    pub url: String,
}

vmir_runtime::include_codecs!("builds");
