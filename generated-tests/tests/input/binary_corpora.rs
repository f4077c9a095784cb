//! The MessagePack test suite and the examples of the CBOR standard, decoded and skipped.

use crate::Ping;
use generated_tests::support::shared;
use vmir_runtime::msgpack::{Extension, Timestamp};
use vmir_runtime::{Error, Value, cbor, json, msgpack};

fn read(path: &str) -> Value {
    json::from_slice(&std::fs::read(shared(path)).unwrap()).unwrap()
}

fn hex(text: &Value) -> Vec<u8> {
    let digits = text.as_str().unwrap().replace('-', "");
    (0..digits.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap())
        .collect()
}

fn assert_named(result: Result<Value, Error>, kind: &str) {
    let error = result.unwrap_err();
    assert!(
        error.code() == "unsupported-item" && error.message().contains(kind),
        "{kind}: {error:?}"
    );
}

#[test]
#[ignore = "reads ../shared"]
fn the_messagepack_suite_passes() {
    let Value::Map(groups) = read("corpus/msgpack/msgpack-test-suite.json") else {
        panic!("not an object")
    };
    let mut count = 0;
    for case in groups
        .iter()
        .flat_map(|(_, cases)| cases.as_array().unwrap())
    {
        let encodings: Vec<Vec<u8>> = case["msgpack"]
            .as_array()
            .unwrap()
            .iter()
            .map(hex)
            .collect();
        let plain = ["nil", "bool", "number", "string", "array", "map"]
            .iter()
            .find_map(|kind| case.get(kind));
        let big = case
            .get("bignum")
            .map(|digits| json::from_str(digits.as_str().unwrap()).unwrap());
        let time = case.get("timestamp").map(|pair| {
            let (seconds, nanoseconds) = pair.decoded().unwrap();
            Timestamp::new(seconds, nanoseconds).unwrap()
        });
        let extension = case.get("ext").map(|pair| Extension {
            kind: pair[0].decoded().unwrap(),
            data: hex(&pair[1]),
        });
        let expected = big
            .or(plain.cloned())
            .or(case.get("binary").map(|bytes| Value::Bytes(hex(bytes))))
            .or(extension
                .or(time.map(Extension::from))
                .map(|Extension { kind, data }| Value::Extension(kind, data)))
            .unwrap();
        for bytes in &encodings {
            count += 1;
            match msgpack::from_slice(bytes).unwrap() {
                Value::Float(found) => assert_eq!(Some(found), expected.as_f64()),
                found => assert_eq!(found, expected),
            }
            assert_eq!(msgpack::from_slice(bytes).ok(), time);
            let ping = [b"\x82\xA4junk", &bytes[..], b"\xA6seq_no\x06"].concat();
            assert_eq!(
                msgpack::from_slice::<Ping>(&ping).unwrap(),
                Ping { seq_no: 6 }
            );
            assert!(
                (0..bytes.len()).all(|cut| msgpack::from_slice::<Value>(&bytes[..cut]).is_err())
            );
            assert!((0..ping.len()).all(|cut| msgpack::from_slice::<Ping>(&ping[..cut]).is_err()));
        }
        assert!(
            encodings.contains(&msgpack::to_vec(&expected).unwrap()),
            "{expected:?}"
        );
    }
    assert_eq!(count, 233);
}

/// The value that an item's diagnostic notation stands for, or the name that its error must have.
fn diagnosed(notation: &str) -> Result<Value, String> {
    let number = |n| Value::Uint(n);
    match (notation, notation.split_once('(')) {
        ("Infinity" | "-Infinity" | "NaN", _) => Ok(Value::Float(notation.parse().unwrap())),
        ("undefined", _) => Ok(Value::Null),
        _ if notation.starts_with("h'") => {
            Ok(Value::Bytes(hex(&notation[1..].trim_matches('\'').into())))
        }
        ("{1: 2, 3: 4}", _) => Ok(Value::Map(vec![
            (number(1), number(2)),
            (number(3), number(4)),
        ])),
        (_, Some(("", _))) => Ok(Value::Bytes(vec![1, 2, 3, 4, 5])),
        (_, Some(("simple", rest))) => Err(format!("simple value {}", rest.trim_end_matches(')'))),
        (_, Some((tag, rest))) => {
            let content = diagnosed(rest.trim_end_matches(')'))?;
            Ok(Value::Tag(tag.parse().unwrap(), Box::new(content)))
        }
        (_, None) => Ok(json::from_str(notation).unwrap()),
    }
}

#[test]
#[ignore = "reads ../shared"]
fn the_cbor_examples_pass() {
    let examples = read("corpus/cbor/appendix_a.json");
    assert_eq!(examples.as_array().unwrap().len(), 82);
    for example in examples.as_array().unwrap() {
        let bytes = hex(&example["hex"]);
        let ping = [b"\xA2\x64junk", &bytes[..], b"\x66seq_no\x06"].concat();
        // RFC 8949 has since ruled this one out.
        if bytes == [0xF8, 0x18] {
            assert_eq!(
                cbor::from_slice::<Value>(&bytes).unwrap_err().code(),
                "syntax"
            );
            assert_eq!(
                cbor::from_slice::<Ping>(&ping).unwrap_err().code(),
                "syntax"
            );
            continue;
        }
        let found = cbor::from_slice::<Value>(&bytes);
        match example["diagnostic"]
            .as_str()
            .map_or_else(|| Ok(example["decoded"].clone()), diagnosed)
        {
            Err(kind) => assert_named(found, &kind),
            Ok(value) => {
                // `Debug` tells the zeros apart, and finds NaN equal.
                assert_eq!(format!("{:?}", found.unwrap()), format!("{value:?}"));
                // `undefined` comes back as null.
                if example["roundtrip"] == Value::Bool(true) && bytes != [0xF7] {
                    assert_eq!(cbor::to_vec(&value).unwrap(), bytes, "{value:?}");
                }
            }
        }
        assert_eq!(cbor::from_slice::<Ping>(&ping).unwrap(), Ping { seq_no: 6 });
        assert!((0..bytes.len()).all(|cut| cbor::from_slice::<Value>(&bytes[..cut]).is_err()));
        assert!((0..ping.len()).all(|cut| cbor::from_slice::<Ping>(&ping[..cut]).is_err()));
    }
}
