//! Raw JSON, CBOR tags and MessagePack extensions, through the types of the three libraries.

use crate::witness::{Format, hex, round_trip_alike};
use ciborium::tag::{Accepted, Captured, Required};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use serde_json::value::RawValue;
use vmir_runtime::{Serde, json};

#[test]
fn raw_json_keeps_its_text() {
    let text = r#"[ [1,  2.50] , "\u0061", {"a" : null} ]"#;
    let owned: Vec<Box<RawValue>> = Format::Json.read_alike(text.as_bytes()).unwrap();
    let Serde(borrowed): Serde<Vec<&RawValue>> = json::from_str(text).unwrap();
    assert_eq!(borrowed[0].get(), "[1,  2.50]");
    round_trip_alike(&owned);
    assert_eq!(
        json::to_string_pretty(&Serde(&owned)).unwrap(),
        serde_json::to_string_pretty(&owned).unwrap()
    );
    assert!(Format::Json.read_alike::<Box<RawValue>>(b"[1,]").is_none());
}

#[test]
fn cbor_tags_are_read_and_written() {
    round_trip_alike(&Required::<u32, 1>(9));
    round_trip_alike(&vec![
        Captured(Some(1 << 40), "a".to_owned()),
        Captured(None, "b".to_owned()),
    ]);
    for bytes in ["c1 09", "c2 09", "09", "c1 c1 09", "c1 61 61"] {
        Format::Cbor.read_alike::<Required<u32, 1>>(&hex(bytes));
        Format::Cbor.read_alike::<Accepted<u32, 1>>(&hex(bytes));
    }
    let bytes = hex("a2 c1 01 d8 20 82 c0 61 61 f6 02 c2 49 01 00 00 00 00 00 00 00 00");
    let value: ciborium::Value = Format::Cbor.read_alike(&bytes).unwrap();
    assert_eq!(Format::Cbor.write_alike(&value), Some(bytes));
}

#[test]
fn a_long_run_of_tags_ends_at_a_limit() {
    let bytes = [vec![0xC1; 100_000], vec![0]].concat();
    let error = Format::Cbor
        .decode::<Serde<ciborium::Value>>(&bytes)
        .unwrap_err();
    assert!(error.is_limit());
}

#[test]
fn message_pack_extensions_are_read_and_written() {
    #[derive(Debug, Deserialize, Serialize)]
    #[serde(rename = "_ExtStruct")]
    struct Extension<T>(T);
    for length in [0, 1, 3, 4, 16, 300] {
        round_trip_alike(&Extension((-1i8, ByteBuf::from(vec![7; length]))));
    }
    assert!(Format::MessagePack.write_alike(&Extension(5i8)).is_none());
    let pair = hex("92 01 c4 00");
    assert!(
        Format::MessagePack
            .read_alike::<Extension<(i8, ByteBuf)>>(&pair)
            .is_none()
    );
}
