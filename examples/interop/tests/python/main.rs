//! Exchanges documents with Python's `cbor2` and `msgpack`. `VMIR_PYTHON` names an interpreter that
//! has the packages in `requirements.txt`; the default is `python3`.

use interop::parcel::{CborParcel, Contents, MessagePackParcel};
use std::io::Write;
use std::process::{Command, Stdio};
use vmir_runtime::cbor::tag::Required;
use vmir_runtime::msgpack::{Extension, Timestamp};
use vmir_runtime::{Value, cbor, msgpack};

fn python(format: &str, command: &str, input: &[u8]) -> Vec<u8> {
    let program = std::env::var_os("VMIR_PYTHON").unwrap_or("python3".into());
    let mut child = Command::new(&program)
        .args(["tests/python/peer.py", format, command])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap_or_else(|error| panic!("cannot run {}: {error}", program.display()));
    let sent = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    sent.unwrap();
    output.stdout
}

fn contents() -> Contents {
    Contents {
        label: "Zoë 📦".to_owned(),
        barcode: vec![0, 127, 255],
        weights: vec![0.5, 1e300, 3.0],
        limits: (i64::MIN, u64::MAX),
        fragile: None,
        shelves: [((1, -2), "top".to_owned())].into(),
    }
}

/// Numbers, strings, arrays and maps on both sides of each size at which their head changes.
fn every_width() -> Vec<Value> {
    let mut values = vec![Value::Null, Value::Bool(true), Value::Float(-0.1)];
    for edge in [5, 7, 8, 15, 16, 31, 32, 63]
        .map(|bits| 1i128 << bits)
        .into_iter()
        .chain([24])
    {
        values.extend([edge - 1, edge].map(|number| Value::Uint(number.cast_unsigned())));
        values.extend([-edge, (-edge - 1).max(i64::MIN.into())].map(Value::Int));
    }
    for length in [0, 1, 15, 16, 23, 24, 31, 32, 255, 256, 65535, 65536] {
        let numbers = || (0..length as u128).map(Value::Uint);
        values.extend([
            Value::String("x".repeat(length)),
            Value::Bytes(vec![0xC1; length]),
            Value::Array(numbers().collect()),
            Value::Map(numbers().zip(numbers()).collect()),
        ]);
    }
    values
}

#[test]
#[ignore = "needs Python with cbor2 and msgpack"]
fn a_cbor_parcel_goes_both_ways() {
    let parcel = CborParcel {
        contents: contents(),
        sent: Required(1_363_896_240),
        serial: -(1 << 100),
    };
    let received: CborParcel = cbor::from_slice(&python("cbor", "write", b"")).unwrap();
    assert_eq!(received, parcel);
    python("cbor", "check", &cbor::to_vec(&parcel).unwrap());
}

#[test]
#[ignore = "needs Python with cbor2 and msgpack"]
fn a_messagepack_parcel_goes_both_ways() {
    let scans = [(60, 0), (1 << 33, 5), (-1, 999)];
    let parcel = MessagePackParcel {
        contents: contents(),
        scans: scans
            .map(|(seconds, part)| Timestamp::new(seconds, part).unwrap())
            .into(),
        seal: Extension {
            kind: 42,
            data: b"wax".into(),
        },
    };
    let received: MessagePackParcel =
        msgpack::from_slice(&python("msgpack", "write", b"")).unwrap();
    assert_eq!(received, parcel);
    python("msgpack", "check", &msgpack::to_vec(&parcel).unwrap());
}

#[test]
#[ignore = "needs Python with cbor2 and msgpack"]
fn every_width_of_messagepack_item_comes_back_byte_for_byte() {
    let mut values = every_width();
    let lengths = [0, 1, 2, 3, 4, 8, 16, 17, 255, 256, 65536];
    values.extend(lengths.map(|length| Value::Extension(7, vec![1; length])));
    let ours = msgpack::to_vec(&values).unwrap();
    let theirs = python("msgpack", "echo", &ours);
    assert!(theirs == ours);
    assert!(msgpack::from_slice::<Vec<Value>>(&theirs).unwrap() == values);
}

#[test]
#[ignore = "needs Python with cbor2 and msgpack"]
fn every_width_of_cbor_item_comes_back_byte_for_byte() {
    let mut values = every_width();
    values.extend([Value::Uint(u128::MAX), Value::Int(i128::MIN)]);
    values.extend(
        [19, 200, 4000, 1 << 20, 1 << 40].map(|tag| Value::Tag(tag, Box::new(Value::Null))),
    );
    let ours = cbor::to_vec(&values).unwrap();
    let theirs = python("cbor", "echo", &ours);
    assert!(theirs == ours);
    assert!(cbor::from_slice::<Vec<Value>>(&theirs).unwrap() == values);
}

/// `cbor2` puts shorter keys first, which is the same order among keys of one major type.
#[test]
#[ignore = "needs Python with cbor2 and msgpack"]
fn deterministic_cbor_is_what_cbor2_makes_canonical() {
    let floats = [1.5, 100_000.0, 1.1, f64::INFINITY, 5.960_464_477_539_063e-8].map(Value::Float);
    let keys = ["pear", "fig", "apple", "date", "elderberry"].map(|key| Value::String(key.into()));
    let inner = Value::Map(keys.into_iter().zip(floats).collect());
    let outer = Value::Map(
        [1000, 3, 24]
            .map(|key| (Value::Uint(key), inner.clone()))
            .into(),
    );
    let usual = cbor::to_vec(&outer).unwrap();
    let deterministic = cbor::to_vec_deterministic(&outer).unwrap();
    assert_ne!(deterministic, usual);
    assert_eq!(python("cbor", "canonical", &usual), deterministic);
}
