use crate::{hex, refusal};
use vmir_runtime::cbor::tag::{Accepted, Captured, Required};
use vmir_runtime::{Value, cbor, from_value, json, msgpack, to_value};

type All = (
    Captured<u8>,
    Captured<u8>,
    Required<Required<String, 0>, 1000>,
    Accepted<u8, 2>,
    Option<Required<(), 9>>,
);

fn all() -> All {
    (
        Captured(Some(u64::MAX), 1),
        Captured(None, 2),
        Required(Required("a".into())),
        Accepted(3),
        Some(Required(())),
    )
}

#[test]
fn the_codecs_and_the_serde_impls_agree() {
    let bytes = hex("85 dbffffffffffffffff01 02 d903e8c06161 c203 c9f6");
    assert_eq!(cbor::to_vec(&all()).unwrap(), bytes);
    assert_eq!(cbor::from_slice::<All>(&bytes).unwrap(), all());

    let mut theirs = Vec::new();
    ciborium::into_writer(&all(), &mut theirs).unwrap();
    assert_eq!(theirs, bytes);
    assert_eq!(ciborium::from_reader::<All, _>(&bytes[..]).unwrap(), all());
}

#[test]
fn other_formats_hold_only_the_content() {
    let time = Required::<u8, 1>(7);
    assert_eq!(json::to_string(&time).unwrap(), "7");
    assert_eq!(serde_json::to_string(&time).unwrap(), "7");
    assert_eq!(msgpack::to_vec(&time).unwrap(), [7]);
    assert_eq!(json::from_str("7").ok(), Some(time));
    assert_eq!(serde_json::from_str("7").ok(), Some(time));
    assert_eq!(msgpack::from_slice(&[7]).ok(), Some(time));
}

#[test]
fn a_value_keeps_the_tag() {
    let value = to_value(Required::<u8, 1>(7)).unwrap();
    assert_eq!(value, Value::Tag(1, Box::new(Value::Uint(7))));
    assert!(from_value::<Required<u8, 2>>(value.clone()).is_err());
    assert_eq!(from_value(value).ok(), Some(Captured(Some(1), 7u8)));
}

#[test]
fn a_wrong_tag_is_named_with_its_place() {
    let document = hex("82 c107 c007");
    let expected = "decode-type-mismatch: [1]: expected tag 1, found tag 0 (byte 3)";
    assert_eq!(
        refusal(cbor::from_slice::<Vec<Required<u8, 1>>>(&document)),
        expected
    );
    assert_eq!(
        refusal(cbor::from_slice::<Vec<Accepted<u8, 1>>>(&document)),
        expected
    );
}

#[test]
fn the_mark_of_a_document_is_a_tag_only_where_it_is_asked_for() {
    let document = hex("d9d9f7 c1 07");
    assert_eq!(cbor::from_slice(&document).ok(), Some(Required::<u8, 1>(7)));
    assert_eq!(
        cbor::from_slice(&document).ok(),
        Some(Required::<_, 55799>(Required::<u8, 1>(7)))
    );
}

#[test]
fn input_that_ends_at_or_within_a_tag_or_an_extension_is_cut_short() {
    let tagged = hex("81 d903e8 07");
    for length in 0..tagged.len() {
        let cut = &tagged[..length];
        let errors = [
            cbor::from_slice::<[Required<u8, 1000>; 1]>(cut).unwrap_err(),
            cbor::from_slice::<[Accepted<u8, 1000>; 1]>(cut).unwrap_err(),
            cbor::from_slice::<Required<u8, 1000>>(cut.get(1..).unwrap_or(cut)).unwrap_err(),
        ];
        assert!(errors.iter().all(|error| error.is_eof()), "{errors:?}");
    }
    let time = hex("d6ff 0000003c");
    for length in 0..time.len() {
        let error = msgpack::from_slice::<msgpack::Timestamp>(&time[..length]).unwrap_err();
        assert!(error.is_eof(), "{error}");
    }
}
