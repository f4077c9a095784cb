//! Compiled codecs, and the same types through `Serde`, read and write what serde's libraries do.
//!
//! The first byte chooses the type, from `a` on. The rest is a document in any format. One in JSON
//! is also tried in the other two, where a fuzzer would seldom get its lengths right.

#![no_main]
#![allow(dead_code, unexpected_cfgs)]

macro_rules! include_codecs {
    ($stem:literal) => {
        include!(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/../generated-tests/src/types/generated/",
            $stem,
            ".vmir.rs"
        ));
    };
}

#[path = "../../generated-tests/src/types/choices.rs"]
mod choices;
#[path = "../../generated-tests/src/types/plain.rs"]
mod plain;

use generated_tests::differential::Wire;
use generated_tests::differential::witness::{Data, agreed, written_by_serde};
use vmir_runtime::{Serde, Value, json};

fn check<T: Data>(wire: Wire, document: &[u8]) {
    let compiled = agreed::<T>(wire, document);
    if let Err(difference) = compiled.and_then(|_| agreed::<Serde<T>>(wire, document)) {
        panic!("{}: {difference}", std::any::type_name::<T>());
    }
}

const TYPES: [fn(Wire, &[u8]); 14] = [
    check::<choices::External>,
    check::<choices::Internal>,
    check::<choices::Adjacent>,
    check::<choices::Untagged>,
    check::<choices::Limit>,
    check::<choices::Lenient>,
    check::<choices::OneOrMany>,
    check::<choices::Extras>,
    check::<choices::Body>,
    check::<choices::Size>,
    check::<plain::Scalars>,
    check::<plain::Containers>,
    check::<plain::Account>,
    check::<plain::Tree>,
];

vmir_fuzz::target!(|bytes: &[u8]| {
    let Some((choice, document)) = bytes.split_first() else {
        return;
    };
    let check = TYPES[usize::from(choice.wrapping_sub(b'a')) % TYPES.len()];
    for wire in Wire::ALL {
        check(wire, document);
    }
    if let Ok(value) = json::from_slice::<Value>(document) {
        for wire in [Wire::MessagePack, Wire::Cbor] {
            check(wire, &written_by_serde(wire, &value).unwrap());
        }
    }
});
