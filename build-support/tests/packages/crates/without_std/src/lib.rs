#![no_std]
#![deny(warnings)]

extern crate alloc;
#[cfg(test)]
extern crate std;

use alloc::{collections::BTreeMap, string::String, vec::Vec};

#[derive(serde::Deserialize, serde::Serialize)]
pub struct Reading {
    pub names: Vec<String>,
    pub limits: BTreeMap<u8, Option<core::num::NonZeroU8>>,
}

vmir_runtime::include_codecs!();
