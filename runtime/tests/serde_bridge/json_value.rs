//! Our codecs for serde_json's types give what their serde impls give.
//!
//! To cover the features that change those types, run these tests, and no others, also with
//! `--features serde_json,serde_json/arbitrary_precision,serde_json/preserve_order json_value`.

use crate::witness::Format;
use serde_json::{Map, Number, Value};
use vmir_runtime::{Serde, json};

const DOCUMENTS: [&str; 12] = [
    r#"{"z": [1, -2, 2.50, -0, 1e3, "a\n", null, true, false], "a": {}, "m": [[]], "z\u0000": 1}"#,
    r#"{"b": 1, "a": 2, "b": 3}"#,
    r#"{"$serde_json::private::RawValue": "[1]"}"#,
    r#"{"$serde_json::private::Number": "1.5"}"#,
    r#"{"a": 1, "$serde_json::private::Number": "1.5"}"#,
    "[18446744073709551615, 18446744073709551616, -9223372036854775808, -18446744073709551616]",
    "0.25",
    "1e999",
    "-7",
    r#""\ud800""#,
    r#"{"a": [1,]}"#,
    "[nul]",
];

/// In text, which also shows the order of keys and the digits of numbers.
fn shown<T: serde::Serialize, E>(result: Result<T, E>) -> Option<String> {
    result
        .ok()
        .map(|value| serde_json::to_string(&value).unwrap())
}

#[test]
fn json_is_read_alike() {
    type Object = Map<String, Value>;
    for text in DOCUMENTS {
        let theirs = shown(serde_json::from_str::<Value>(text));
        assert_eq!(shown(json::from_str::<Value>(text)), theirs, "{text}");
        assert_eq!(
            shown(json::from_str::<Serde<Value>>(text)),
            theirs,
            "{text}"
        );
        let theirs = shown(serde_json::from_str::<Object>(text));
        assert_eq!(shown(json::from_str::<Object>(text)), theirs, "{text}");
        let theirs = shown(serde_json::from_str::<Number>(text));
        assert_eq!(shown(json::from_str::<Number>(text)), theirs, "{text}");
    }
}

#[test]
fn every_format_is_written_and_read_back_alike() {
    for value in DOCUMENTS
        .into_iter()
        .flat_map(serde_json::from_str::<Value>)
    {
        for format in Format::ALL {
            let bytes = format.write_alike(&value).unwrap();
            assert_eq!(format.encode(&value).unwrap(), bytes, "{format:?} {value}");
            let theirs = shown(format.serde_reads::<Value>(&bytes));
            assert_eq!(
                shown(format.decode::<Value>(&bytes)),
                theirs,
                "{format:?} {value}"
            );
        }
    }
}

#[test]
fn errors_have_their_path() {
    let error = json::from_str::<Value>(r#"{"a": [1, {"b": tru}]}"#).unwrap_err();
    assert_eq!((error.code(), error.path().as_str()), ("syntax", "a[1].b"));
    let error = json::from_str::<Value>(&"[".repeat(200)).unwrap_err();
    assert_eq!(error.code(), "depth-limit");
}
