//! Types as people write them, with their codecs checked in under `generated`.
//!
//! Only the `types` test compiles these files, so `--test lowering` can refresh codecs that no longer build.

use vmir_aot::file::File;
use vmir_aot::vmir::compile::Request;
use vmir_aot::vmir::rust::{CfgSet, TypeFile};

/// The files that are compiled together.
pub const GROUPS: [&[&str]; 7] = [
    &["plain"],
    &["choices"],
    &["foreign"],
    &["like_serde"],
    &["reports"],
    &["schema"],
    &["shop/customer", "shop/order"],
];

/// The request for the group that holds the file with this stem.
pub fn request(stem: &str) -> Request {
    let group = GROUPS
        .iter()
        .find(|group| group.contains(&stem))
        .expect("a listed stem");
    let read = |stem: &&str| {
        let text = std::fs::read(format!(
            "{}/src/types/{stem}.rs",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap();
        TypeFile {
            file: File::new(&format!("src/{stem}.rs"), text),
            is_schema: *stem == "schema",
        }
    };
    let roots = (stem == "schema").then(|| vec!["Drawing".to_owned()]);
    let mut cfg = CfgSet::default();
    cfg.assume_rest_off();
    Request {
        files: group.iter().map(read).collect(),
        roots,
        cfg,
        ..Request::default()
    }
}

/// The request for one file of types, `src/model.rs`.
pub fn request_for(source: impl AsRef<[u8]>) -> Request {
    Request {
        files: vec![TypeFile {
            file: File::new("src/model.rs", source),
            is_schema: false,
        }],
        ..Request::default()
    }
}
