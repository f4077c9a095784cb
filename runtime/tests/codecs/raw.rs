//! Raw and ignored values.

use crate::refused;
use std::collections::BTreeMap;
use vmir_runtime::{
    IgnoredAny, OwnedRawValue, RawValue, Value, cbor, json, msgpack, to_value, value,
};

#[test]
fn a_raw_value_is_borrowed_and_written_back_unchanged() {
    let text = r#"[1e2, { "a" : "\u0041" }]"#;
    let raws: Vec<RawValue> = json::from_str(text).unwrap();
    assert!(
        text.as_bytes()
            .as_ptr_range()
            .contains(&raws[1].as_bytes().as_ptr())
    );
    assert_eq!(
        json::to_string(&raws).unwrap(),
        r#"[1e2,{ "a" : "\u0041" }]"#
    );

    // Longer heads than needed, an indefinite length and a tag.
    let bytes = b"\x82\x19\x00\x01\xC1\x9F\x01\xFF";
    let raws: Vec<RawValue> = cbor::from_slice(bytes).unwrap();
    assert_eq!(cbor::to_vec(&raws).unwrap(), bytes);
    let bytes = b"\x92\xCD\x00\x01\xD4\x07x";
    let raws: Vec<RawValue> = msgpack::from_slice(bytes).unwrap();
    assert_eq!(
        (raws[0].as_str(), raws[0].decoded::<u8>().unwrap()),
        (None, 1)
    );
    assert_eq!(msgpack::to_vec(&raws).unwrap(), bytes);
}

#[test]
fn a_raw_value_is_converted_for_any_other_home() {
    let raw: RawValue = json::from_str(r#"{"a": [1, 2.5]}"#).unwrap();
    let value = value!({"a": [1, 2.5]});
    assert_eq!(cbor::to_vec(&raw).unwrap(), cbor::to_vec(&value).unwrap());
    assert_eq!(to_value(&raw).unwrap(), value);
    assert_eq!(
        value
            .decoded::<RawValue>()
            .unwrap()
            .decoded::<Value>()
            .unwrap(),
        value
    );
    let through_serde: OwnedRawValue =
        serde_json::from_str(&serde_json::to_string(&raw).unwrap()).unwrap();
    assert_eq!(through_serde.as_str(), Some(r#"{"a":[1,2.5]}"#));

    let huge: Vec<RawValue> = json::from_str("[1e999]").unwrap();
    refused(
        msgpack::to_vec(&huge),
        "encode-invalid-value",
        "[0]: cannot convert a raw value: 1e999",
    );
}

#[test]
fn a_raw_value_with_line_breaks_stays_one_line() {
    let mut writer = json::LinesWriter::new(Vec::new());
    writer
        .write(&json::from_str::<RawValue>("[1,\r\n2]").unwrap())
        .unwrap();
    assert_eq!(writer.into_inner().unwrap(), b"[1,  2]\n");
}

#[test]
fn what_is_raw_or_ignored_is_still_checked() {
    let deep = "[".repeat(200);
    for (text, code) in [
        (r#"{"a": [1,]}"#, "syntax"),
        (&format!(r#"{{"a": {deep}"#), "depth-limit"),
    ] {
        refused(
            json::from_str::<BTreeMap<String, RawValue>>(text),
            code,
            "a: ",
        );
        refused(
            json::from_str::<BTreeMap<String, IgnoredAny>>(text),
            code,
            "a: ",
        );
    }
}

#[test]
fn the_bytes_of_a_byte_string_are_raw_numbers() {
    let expected = value!([255, 97]);
    let raws: Vec<RawValue> = cbor::from_slice(b"\x42\xFF\x61").unwrap();
    assert_eq!(
        cbor::to_vec(&raws).unwrap(),
        cbor::to_vec(&expected).unwrap()
    );
    let raws: Vec<RawValue> = msgpack::from_slice(b"\xC4\x02\xFF\x61").unwrap();
    assert_eq!(
        msgpack::to_vec(&raws).unwrap(),
        msgpack::to_vec(&expected).unwrap()
    );
}
