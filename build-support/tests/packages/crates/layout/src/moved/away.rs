use serde::{Deserialize as Read, Serialize as Write};

/// Only a re-export under another name leads here.
#[derive(Read, Write)]
pub struct Person {
    pub(crate) id: crate::Id,
    #[serde(default = "anonymous")]
    pub name: String,
    #[serde(default, deserialize_with = "not_zero", skip_serializing_if = "Option::is_none")]
    pub age: Option<u8>,
}

/// The root's code holds a copy of this.
fn not_zero<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<u8>, D::Error> {
    match Option::deserialize(from)? {
        Some(0) | None => Ok(None),
        age => Ok(age),
    }
}

fn anonymous() -> String {
    "nobody".to_owned()
}

// through serde: the field `hash` is private
#[derive(Read, Write)]
pub struct Password {
    hash: u64,
}
