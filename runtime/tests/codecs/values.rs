//! `Value`: against serde_json's, and to and from other types.

use crate::{cases, random, refused};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use vmir_runtime::{Serde, Value, cbor, from_value, json, msgpack, to_value, value};

#[test]
fn random_values_survive_every_road() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..cases(500) {
        let mut value = random::value(&mut rng, 3);
        assert_eq!(value.to_string().parse::<Value>().unwrap(), value);
        assert_eq!(format!("{value:#}").parse::<Value>().unwrap(), value);
        assert_eq!(to_value(&value).unwrap(), value);
        assert_eq!(value.decoded::<Value>().unwrap(), value);
        assert_eq!(
            cbor::from_slice::<Value>(&cbor::to_vec(&value).unwrap()).unwrap(),
            value
        );
        assert_eq!(
            msgpack::from_slice::<Value>(&msgpack::to_vec(&value).unwrap()).unwrap(),
            value
        );

        let mut theirs: serde_json::Value = value.to_string().parse().unwrap();
        assert_eq!(
            value.decoded::<Serde<serde_json::Value>>().unwrap().0,
            theirs
        );
        theirs.sort_all_objects();
        value.sort_all_maps();
        assert_eq!(format!("{value:#}"), format!("{theirs:#}"));
    }
}

#[test]
fn a_number_keeps_the_kind_that_it_was_written_as() {
    let padding = " ".repeat(100);
    for (text, expected) in [
        ("1", Value::Uint(1)),
        ("1.0", Value::Float(1.0)),
        ("1e2", Value::Float(100.0)),
        ("-0", Value::Float(-0.0)),
        ("-0.5", Value::Float(-0.5)),
        ("9223372036854775808", Value::Uint(1 << 63)),
        ("-9223372036854775809", Value::Int(-(1 << 63) - 1)),
        ("100000000000000000000", Value::Uint(10u128.pow(20))),
    ] {
        assert_eq!(
            format!("{text}{padding}").parse::<Value>().unwrap(),
            expected
        );
    }
}

#[test]
fn a_repeated_key_of_any_length_keeps_its_first_place_and_last_value() {
    for (length, others) in
        (0..20).flat_map(|length| [0, 5, 40, 2000].map(|others| (length, others)))
    {
        let key = "k".repeat(length);
        let others: String = (0..others).map(|n| format!(r#""{n}":0,"#)).collect();
        let value: Value = format!(r#"{{"{key}":1,{others}"{key}":2}}"#)
            .parse()
            .unwrap();
        let expected = format!(r#"{{"{key}":2,{others}}}"#).replace(",}", "}");
        assert_eq!(value.to_string(), expected);
    }
    assert_eq!(
        cbor::from_slice::<Value>(b"\xA2\x01\x02\x01\x03").unwrap(),
        value!({1: 3})
    );
}

#[test]
fn an_error_inside_has_its_whole_path() {
    let text = r#"[0, [1, 2], {"a": [3], "b": [4, 5, 1e999]}]"#;
    refused(text.parse::<Value>(), "decode-out-of-range", "[2].b[2]: ");
    refused(
        json::to_vec(&value!({"a": {7: [f64::NAN]}})),
        "encode-non-finite",
        "a.7[0]: ",
    );
}

#[test]
fn the_literal_macro_agrees_with_serde_jsons() {
    macro_rules! both {
        ($($literal:tt)*) => {
            assert_eq!(value!($($literal)*).to_string(), serde_json::json!($($literal)*).to_string());
        };
    }
    let (name, numbers) = (String::from("b"), vec![1, 2]);
    both!(null);
    both!(-1);
    both!([]);
    both!([[], {}, null, true,]);
    both!([
        1 + 1,
        -2,
        null,
        [null],
        numbers,
        numbers[0],
        Some("a"),
        None::<u8>
    ]);
    both!({"a": {"a": null,}, name.as_str(): -1.5, (format!("c{}", 1)): [numbers.len(), {}], "d": name});
    both!({"a": 1, "a": 2});
}

#[test]
fn pointers_and_comparisons_agree_with_serde_jsons() {
    let text = r#"{"": [0], "a/b": {"~": 1.0, "~1": -2}, "0": "x", "list": [true, 3]}"#;
    let (ours, theirs): (Value, serde_json::Value) = (text.parse().unwrap(), text.parse().unwrap());
    for pointer in [
        "/",
        "//0",
        "/a~1b/~0",
        "/a~1b/~01",
        "/0",
        "/list/0",
        "/list/1",
        "/list/01",
        "/list/+1",
        "/list/-",
        "/list/2",
        "list",
        "/0/0",
    ] {
        macro_rules! facts {
            ($value:expr) => {
                $value.pointer(pointer).map(|v| {
                    let equals = [
                        v == 1,
                        v == 1.0,
                        v == -2,
                        v == 3u8,
                        v == 3.0,
                        v == "x",
                        v == true,
                    ];
                    let kinds = [
                        v.is_number(),
                        v.is_u64(),
                        v.is_i64(),
                        v.is_f64(),
                        v.is_array(),
                    ];
                    (v.to_string(), equals, kinds)
                })
            };
        }
        assert_eq!(facts!(ours), facts!(theirs), "{pointer}");
    }
}

#[test]
fn display_shows_what_json_cannot_hold() {
    let odd = Value::from_iter([
        (Value::Null, Value::Float(f64::INFINITY)),
        (value!([1, "a"]), Value::Bytes(vec![7])),
    ]);
    assert_eq!(odd.to_string(), r#"{"null":null,"[1,\"a\"]":[7]}"#);
    for depth in 120..135 {
        for core in [Value::Bytes(vec![1]), Value::Extension(1, vec![1])] {
            let deep = (0..depth).fold(core, |inner, _| Value::Array(vec![inner]));
            assert!(format!("{deep:#}").contains(['1', '…']));
        }
    }
    let keys_in_keys = (0..100).fold(value!("\""), |key, _| Value::Map(vec![(key, Value::Null)]));
    assert!(keys_in_keys.to_string().len() < 100);
}

#[test]
fn tags_extensions_and_any_keys_are_kept() {
    let cbor_bytes = b"\xA3\xC1\x01\xD8\x20\xC1\xF6\x82\x01\x02\x41x\xC0\x61k\xC1\x80";
    let tagged: Value = cbor::from_slice(cbor_bytes).unwrap();
    assert_eq!(
        tagged.as_map().unwrap()[0].0,
        Value::Tag(1, Box::new(1.into()))
    );
    assert_eq!(cbor::to_vec(&tagged).unwrap(), cbor_bytes);
    let mut through_serde = Vec::new();
    ciborium::into_writer(&tagged, &mut through_serde).unwrap();
    assert_eq!(through_serde, cbor_bytes);
    assert_eq!(
        ciborium::from_reader::<Value, _>(&cbor_bytes[..]).unwrap(),
        tagged
    );

    let msgpack_bytes = b"\x81\xD4\x01k\x91\xC7\x03\xFEabc";
    let extended: Value = msgpack::from_slice(msgpack_bytes).unwrap();
    assert_eq!(
        extended.as_map().unwrap()[0].1[0],
        Value::Extension(-2, b"abc".to_vec())
    );
    assert_eq!(msgpack::to_vec(&extended).unwrap(), msgpack_bytes);
    assert_eq!(rmp_serde::to_vec(&extended).unwrap(), msgpack_bytes);
    assert_eq!(
        rmp_serde::from_slice::<Value>(msgpack_bytes).unwrap(),
        extended
    );

    for value in [tagged, extended] {
        assert_eq!(to_value(&value).unwrap(), value);
        assert_eq!(value.decoded::<Value>().unwrap(), value);
    }
    refused(
        cbor::from_slice::<Value>(&[0xC1; 100_000]),
        "depth-limit",
        "max_depth",
    );
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Order {
    address: std::net::Ipv4Addr,
    counts: BTreeMap<u8, Option<i128>>,
    states: Vec<State>,
    #[serde(with = "serde_bytes")]
    label: Vec<u8>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum State {
    Open,
    Held(u8, char),
    Sent { day: f32 },
}

#[test]
fn other_types_go_to_a_value_and_back() {
    let order = Order {
        address: [10, 0, 0, 1].into(),
        counts: [(1, None), (2, Some(i128::MIN))].into(),
        states: vec![State::Open, State::Held(1, 'é'), State::Sent { day: 1.5 }],
        label: vec![1, 2],
    };
    let text = serde_json::to_string(&order).unwrap();
    let value = to_value(Serde(&order)).unwrap();
    assert_eq!(value.to_string(), text);
    assert_eq!(value["label"].decoded::<(u8, u8)>().unwrap(), (1, 2));
    assert_eq!(from_value::<Serde<Order>>(value).unwrap().0, order);
    let mut parsed: Value = text.parse().unwrap();
    assert_eq!(parsed.decoded::<Serde<Order>>().unwrap().0, order);

    parsed["states"][2]["Sent"]["day"] = "soon".into();
    let error = refused(
        parsed.decoded::<Serde<Order>>(),
        "decode-type-mismatch",
        "states[2].Sent.day: ",
    );
    assert_eq!(error.offset(), None);

    let by_pair = BTreeMap::from([((1u8, true), vec![1u8]), ((2, false), vec![])]);
    assert_eq!(
        from_value::<BTreeMap<(u8, bool), Vec<u8>>>(to_value(&by_pair).unwrap()).unwrap(),
        by_pair
    );
}
