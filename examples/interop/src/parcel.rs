//! What only one of the binary formats has, beside what both have.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use vmir_runtime::cbor::tag::Required;
use vmir_runtime::msgpack::{Extension, Timestamp};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Contents {
    pub label: String,
    pub barcode: Vec<u8>,
    pub weights: Vec<f64>,
    pub limits: (i64, u64),
    pub fragile: Option<bool>,
    pub shelves: BTreeMap<(u8, i8), String>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct CborParcel {
    pub contents: Contents,
    /// Seconds since 1970.
    pub sent: Required<u64, 1>,
    pub serial: i128,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct MessagePackParcel {
    pub contents: Contents,
    pub scans: Vec<Timestamp>,
    pub seal: Extension,
}

vmir_runtime::include_codecs!("parcel");
