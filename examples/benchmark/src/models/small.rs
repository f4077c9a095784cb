//! Little work on little input, and on much.

use serde::{Deserialize, Serialize};

/// About 100 bytes as JSON.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Message {
    pub id: u64,
    pub user: String,
    pub action: String,
    pub amount: f64,
    pub confirmed: bool,
    pub retries: u8,
}

/// Three fields of each status in `twitter.json`; the rest is checked and skipped.
#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Picked {
    pub statuses: Vec<PickedStatus>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct PickedStatus {
    pub id: u64,
    pub text: String,
    pub retweet_count: u32,
}

vmir_runtime::include_codecs!("small");
