//! A dependency that knows nothing of vmir.

use serde::{Deserialize, Serialize};

mod hidden {
    #[derive(serde::Deserialize, serde::Serialize)]
    #[serde(rename_all = "lowercase")]
    pub enum Kind {
        Plain,
        Nested(Box<crate::Document>),
    }
}

pub use hidden::Kind;

#[derive(Deserialize, Serialize)]
pub struct Document {
    pub kinds: Vec<Kind>,
    #[cfg(feature = "asked")]
    pub parts: Option<(Private, Growing, Featured)>,
}

// through serde: the field `0` is private
#[derive(Deserialize, Serialize)]
pub struct Private(pub(crate) u8);

// through serde: `non_exhaustive`
#[derive(Deserialize, Serialize)]
#[non_exhaustive]
pub enum Growing {
    First,
}

// through serde: `cfg(feature = "open")`
#[derive(Deserialize, Serialize)]
pub struct Featured {
    #[cfg(feature = "open")]
    pub extra: u8,
}
