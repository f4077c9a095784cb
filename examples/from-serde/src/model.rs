//! The types as they were under serde.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Order {
    pub order_id: u64,
    pub lines: Vec<Line>,
    pub payment: Payment,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gift_note: Option<String>,
    #[serde(flatten)]
    pub labels: BTreeMap<String, String>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Line {
    #[serde(alias = "article")]
    pub sku: String,
    #[serde(default = "one")]
    pub quantity: u16,
    pub cents: u32,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(tag = "method", rename_all = "snake_case")]
pub enum Payment {
    Card { last_digits: String },
    BankTransfer { days: u8 },
    Cash,
}

fn one() -> u16 {
    1
}
