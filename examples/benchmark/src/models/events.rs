//! An event log whose variants are told apart by a tag, by their keys, or through `flatten`.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TaggedLog {
    pub events: Vec<Tagged>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Tagged {
    Click {
        at: u64,
        x: i32,
        y: i32,
        target: String,
    },
    Key {
        at: u64,
        code: u32,
        shift: bool,
    },
    Scroll {
        at: u64,
        dx: f64,
        dy: f64,
    },
    Purchase {
        at: u64,
        sku: String,
        cents: u64,
        coupons: Vec<u32>,
    },
    Login {
        at: u64,
        user: String,
        ok: bool,
    },
    Logout {
        at: u64,
        session: u64,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct UntaggedLog {
    pub events: Vec<Untagged>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Untagged {
    Click {
        at: u64,
        x: i32,
        y: i32,
        target: String,
    },
    Key {
        at: u64,
        code: u32,
        shift: bool,
    },
    Scroll {
        at: u64,
        dx: f64,
        dy: f64,
    },
    Purchase {
        at: u64,
        sku: String,
        cents: u64,
        coupons: Vec<u32>,
    },
    Login {
        at: u64,
        user: String,
        ok: bool,
    },
    Logout {
        at: u64,
        session: u64,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FlattenedLog {
    pub events: Vec<Flattened>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Flattened {
    pub id: u32,
    #[serde(flatten)]
    pub origin: Origin,
    #[serde(flatten)]
    pub event: Untagged,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    pub host: String,
    pub port: u16,
}

vmir_runtime::include_codecs!("events");
