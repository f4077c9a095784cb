//! How each other library is called: by its fastest safe entry point, with UTF-8 validation included.

mod binary;
mod json;

#[allow(dead_code, clippy::all)]
mod models {
    include!(concat!(env!("OUT_DIR"), "/models.rs"));
}

use benchmark_jobs::{Contender, Format, Job};
use serde::de::DeserializeOwned;

/// Every library that can do `job`.
#[inline(never)]
pub fn contenders(job: Job) -> Vec<Contender> {
    match job.format {
        Format::Json => json::contenders(job),
        Format::MessagePack | Format::Cbor => binary::contenders(job),
    }
}

fn value_of<T: DeserializeOwned>(job: Job) -> T {
    let text = std::str::from_utf8(job.json).expect("the document is UTF-8");
    serde_json::from_str(text).expect("the document fits its model")
}
