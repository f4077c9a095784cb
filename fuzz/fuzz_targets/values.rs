//! A document means the same when it is read directly, kept raw, or held as a `Value` first.

#![no_main]

use generated_tests::differential::{Case, Wire};
use std::collections::BTreeMap;
use vmir_runtime::{IgnoredAny, Options, OwnedRawValue, Value, cbor, json, to_value};

type Table = BTreeMap<String, Vec<Option<(i16, String)>>>;

/// In text, because NaN is not equal to itself.
fn shown(value: &impl std::fmt::Debug) -> String {
    format!("{value:?}")
}

fn check(wire: Wire, document: &[u8]) {
    let case = Case::new(wire, document);
    let (raw, value) = (case.decode::<OwnedRawValue>(), case.decode::<Value>());
    assert_eq!(raw.is_ok(), case.decode::<IgnoredAny>().is_ok());
    let Ok(raw) = raw else { return };
    assert_eq!(wire.encode(&raw, &Options::new()).unwrap(), raw.as_bytes());
    assert_eq!(
        shown(&raw.decoded::<Value>().ok()),
        shown(&value.as_ref().ok())
    );
    let Ok(value) = value else { return };
    assert_eq!(shown(&value.decoded::<Value>().unwrap()), shown(&value));
    assert_eq!(shown(&to_value(&value).unwrap()), shown(&value));
    if wire == Wire::Json {
        assert_eq!(value.to_string(), json::to_string(&value).unwrap());
        if let Ok(table) = case.decode::<Table>() {
            assert_eq!(value.decoded::<Table>().unwrap(), table);
        }
    }
    if let Ok(bytes) = cbor::to_vec_deterministic(&value) {
        let again: Value = cbor::from_slice(&bytes).unwrap();
        assert_eq!(cbor::to_vec_deterministic(&again).unwrap(), bytes);
    }
}

vmir_fuzz::target!(|bytes: &[u8]| {
    for wire in Wire::ALL {
        check(wire, bytes);
    }
});
