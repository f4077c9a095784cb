//! The jobs of `apache_builds.json`, decoded by `stepwise.vmir` a token at a time.

use serde::Deserialize;

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct JobList {
    pub jobs: Vec<ListedJob>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct ListedJob {
    pub name: String,
    pub url: String,
    pub color: String,
}

vmir_runtime::include_codecs!("stepwise");
