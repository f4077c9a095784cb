//! The forms that other writers choose, for the standard library's types.

use crate::{hex, refusal};
use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};
use vmir_runtime::{Options, Value, cbor, json, msgpack};

#[test]
fn a_byte_string_is_any_sequence_of_numbers() {
    // Each byte would be another kind of head.
    let bytes = [0xF6, 0xC0, 0xFF, 0x18, 0x81];
    let packed = hex("92 c405 f6c0ff1881 07");
    assert_eq!(msgpack::from_slice(&packed).ok(), Some((bytes.to_vec(), 7)));
    for document in [
        "82 45 f6c0ff1881 07",
        "82 5f 42f6c0 40 43ff1881 ff 07",
        "82 d840 45 f6c0ff1881 07",
    ] {
        let document = hex(document);
        assert_eq!(cbor::from_slice(&document).ok(), Some((bytes, 7)));
        assert_eq!(cbor::from_slice(&document).ok(), Some((bytes.map(Some), 7)));
        assert_eq!(
            cbor::from_slice(&document).ok(),
            Some((bytes.map(f64::from), 7))
        );
        assert_eq!(
            cbor::from_slice(&document).ok(),
            Some((VecDeque::from(bytes), 7))
        );
        assert_eq!(
            cbor::from_slice(&document).ok(),
            Some((<(u8, u8, u8, u8, u8)>::from(bytes), 7))
        );
    }
}

#[test]
fn an_error_in_a_byte_string_points_at_its_byte() {
    assert_eq!(
        refusal(cbor::from_slice::<Vec<i8>>(&hex("43 01 02 c8"))),
        "decode-out-of-range: [2]: 200 is out of range for i8 (byte 3)"
    );
    assert_eq!(
        refusal(msgpack::from_slice::<Vec<Vec<u8>>>(&hex("c401 90"))),
        "decode-type-mismatch: [0]: expected an array, found 144 (byte 2)"
    );
    assert!(
        refusal(cbor::from_slice::<Vec<u8>>(&hex("5a ffffffff 01"))).starts_with("unexpected-eof")
    );
    assert!(refusal(cbor::from_slice::<Vec<u8>>(&hex("5f 41 01 61 61 ff"))).starts_with("syntax"));
    assert!(
        refusal(cbor::from_slice::<[u8; 2]>(&hex("43 010203"))).starts_with("decode-wrong-length")
    );
}

#[test]
fn bytes_are_a_string_if_they_are_utf8() {
    assert_eq!(msgpack::from_slice::<&str>(b"\xC4\x02hi").unwrap(), "hi");
    assert_eq!(
        cbor::from_slice::<String>(b"\x5F\x41h\x41i\xFF").unwrap(),
        "hi"
    );
    assert_eq!(
        refusal(msgpack::from_slice::<String>(b"\xC4\x01\xFF")),
        "decode-type-mismatch: expected a string, found 1 bytes (byte 0)"
    );
}

#[test]
fn an_old_messagepack_string_may_hold_any_bytes() {
    assert_eq!(msgpack::from_slice::<&[u8]>(b"\xA1\xFF").unwrap(), [0xFF]);
    assert_eq!(
        msgpack::from_slice::<Cow<[u8]>>(b"\xA1\xFF").unwrap()[..],
        [0xFF]
    );
    let expected = "invalid-encoding: the string is not UTF-8 (byte 0)";
    assert_eq!(
        refusal(msgpack::from_slice::<String>(b"\xA1\xFF")),
        expected
    );
    assert_eq!(refusal(msgpack::from_slice::<Value>(b"\xA1\xFF")), expected);
}

#[test]
fn a_string_is_checked_to_its_last_byte_and_no_further() {
    for length in 1..80 {
        let text = "é".repeat(length / 2) + &"a".repeat(length % 2);
        let mut document = cbor::to_vec(&(&text, [u64::MAX; 10])).unwrap();
        assert_eq!(
            cbor::from_slice::<(String, Value)>(&document).unwrap().0,
            text
        );
        // The head of the array after it would complete this character.
        let last = document.len() - 92;
        document[last] = 0xC3;
        assert!(
            refusal(cbor::from_slice::<(String, Value)>(&document)).starts_with("invalid-encoding")
        );
    }
}

#[test]
fn sixteen_bytes_are_an_integer_only_in_messagepack() {
    let sixteen = "07".repeat(16);
    assert_eq!(
        msgpack::from_slice(&hex(&format!("c410 {sixteen}"))).ok(),
        Some(u128::from_be_bytes([7; 16]))
    );
    let document = hex(&format!("50 {sixteen}"));
    let expected = "decode-type-mismatch: expected u128, found 16 bytes (byte 0)";
    assert_eq!(refusal(cbor::from_slice::<u128>(&document)), expected);
    assert_eq!(
        refusal(cbor::from_slice::<Option<u128>>(&document)),
        expected
    );
    assert!(cbor::from_slice::<BTreeMap<i128, u8>>(&hex(&format!("a1 50 {sixteen} 00"))).is_err());
}

#[test]
fn tags_are_passed_over_and_undefined_is_null() {
    assert_eq!(
        cbor::from_slice(&hex("c1 1a514b67b0")).ok(),
        Some(1_363_896_240)
    );
    assert_eq!(
        cbor::from_slice(&hex("d90102 82 c7c8 01 c7 c3 41 01")).ok(),
        Some([1, -2])
    );
    assert_eq!(
        cbor::from_slice(&hex("82 f7 c7f7")).ok(),
        Some((None::<u8>, Some(())))
    );
    assert!(refusal(cbor::from_slice::<i8>(&hex("c3 01"))).starts_with("syntax"));
    assert!(refusal(cbor::from_slice::<u8>(&[0xC1; 100_000])).starts_with("unexpected-eof"));
}

#[test]
fn what_no_type_holds_is_named() {
    assert_eq!(
        refusal(cbor::from_slice::<Value>(&hex("f0"))),
        "unsupported-item: CBOR simple value 16 can only be skipped (byte 0)"
    );
    assert_eq!(
        refusal(msgpack::from_slice::<u32>(&hex("d6ff 0000003c"))),
        "unsupported-item: expected u32, found a MessagePack timestamp (byte 0)"
    );
}

#[test]
fn a_key_may_be_any_value_except_in_json() {
    let map = BTreeMap::from([
        ((1u8, Some(BTreeMap::from([(vec![2u8], ())]))), true),
        ((3, None), false),
    ]);
    let bytes = msgpack::to_vec(&map).unwrap();
    assert_eq!(bytes, rmp_serde::to_vec(&map).unwrap());
    assert_eq!(msgpack::from_slice(&bytes).ok(), Some(map.clone()));
    assert_eq!(
        cbor::from_slice(&cbor::to_vec(&map).unwrap()).ok(),
        Some(map.clone())
    );
    assert!(refusal(json::to_vec(&map)).starts_with("encode-invalid-key"));
    assert_eq!(
        refusal(cbor::from_slice::<BTreeMap<String, u8>>(&hex("a1 8101 02"))),
        "decode-type-mismatch: expected a string, found an array (byte 1)"
    );
}

#[test]
fn the_text_of_a_key_may_be_a_number_but_not_that_of_a_value() {
    assert_eq!(
        cbor::from_slice(b"\xA1\x617\x08").ok(),
        Some(BTreeMap::from([(7u8, 8u8)]))
    );
    assert!(cbor::from_slice::<BTreeMap<u8, u8>>(b"\xA1\x617\x618").is_err());
}

#[test]
fn keys_count_towards_the_depth() {
    let document = [vec![0xA1; 200], vec![0; 201]].concat();
    assert!(refusal(cbor::from_slice::<Value>(&document)).starts_with("depth-limit"));
    let (map, shallow) = (BTreeMap::from([([1u8], 2u8)]), Options::new().max_depth(1));
    assert!(refusal(cbor::to_vec_with(&map, &shallow)).starts_with("depth-limit"));
}
