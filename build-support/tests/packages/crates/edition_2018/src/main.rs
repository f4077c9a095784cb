//! `TryFrom` is not in the prelude, and an array's `into_iter` borrows it.

#![deny(warnings)]

use serde::{Deserialize, Serialize};

#[derive(Clone, Deserialize, Serialize)]
#[serde(try_from = "u8", into = "u8")]
struct Even(u8);

impl std::convert::TryFrom<u8> for Even {
    type Error = &'static str;

    fn try_from(number: u8) -> Result<Self, Self::Error> {
        Some(Self(number)).filter(|_| number & 1 == 0).ok_or("odd")
    }
}

impl From<Even> for u8 {
    fn from(even: Even) -> Self {
        even.0
    }
}

#[derive(Deserialize, Serialize)]
#[serde(untagged)]
enum Entry {
    Even(Even),
    Bytes { gen: [u8; 2], set: std::collections::BTreeSet<u8> },
    Other(u8),
}

vmir_runtime::include_codecs!();

fn main() {
    same::keeps::<Vec<Entry>>(r#"[2,3,{"gen":[1,2],"set":[3]}]"#);
    assert!(same::refuses::<Even>("3").contains("odd"));
}
