//! The checked-in codecs of `src/types`, against the interpreter and against serde's formats.

#![allow(unexpected_cfgs)]

macro_rules! include_codecs {
    ($stem:literal) => {
        include!(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/src/types/generated/",
            $stem,
            ".vmir.rs"
        ));
    };
}

#[path = "../../src/types/choices.rs"]
mod choices;
#[path = "../../src/types/foreign.rs"]
mod foreign;
#[path = "../../src/types/like_serde.rs"]
mod like_serde;
#[path = "../../src/types/plain.rs"]
mod plain;
#[path = "../../src/types/reports.rs"]
mod reports;
#[path = "../../src/types/shop/mod.rs"]
mod shop;
mod schema {
    include_codecs!("schema");
}

mod agreement;
mod checks;
mod field_reports;
mod host;
mod serde_answers;
