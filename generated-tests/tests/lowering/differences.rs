//! Each row of the table in `docs/coming-from-serde.md`, shown on both sides. The row on
//! MessagePack arrays needs generated code, and is in the `types` test.

use generated_tests::differential::Wire::{self, Cbor, Json, MessagePack};
use generated_tests::differential::witness::{read_by_serde, written_by_serde};
use generated_tests::types::request_for;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::LazyLock;
use vmir_aot::vmir::compile::Project;
use vmir_aot::vmir::interpret::{Format, Interpreter, NoUserCode};
use vmir_runtime::{Options, Serde, cbor, json, msgpack};

/// Defines the types for serde, and keeps their text for us.
macro_rules! types {
    ($($item:item)*) => {
        $(#[derive(Debug, serde::Deserialize, serde::Serialize)] #[allow(dead_code)] $item)*
        const SOURCE: &str = stringify!($($item)*);
    };
}

types! {
    struct Point { x: u8, y: u8 }
    struct Pair((u8, u8));
    struct Unit;
    struct Single(f32);
    struct Huge(u128);
    enum Plain { Only(u8) }
    #[serde(tag = "t")] enum Outer { Holds(Plain) }
    #[serde(untagged)] enum Paired { Tagged(Pairing), Numbers(u8, u8) }
    #[serde(tag = "t", content = "c")] enum Pairing { Byte(u8) }
    #[serde(untagged)] enum Blank { Empty {}, Table(BTreeMap<bool, u8>) }
    #[serde(untagged)] enum Hollow { Tagged(Fieldless), Other(BTreeMap<Key, Key>) }
    #[serde(untagged)] #[derive(PartialEq, Eq, PartialOrd, Ord)] enum Key { Flag(bool), Number(u8), Text(String) }
    #[serde(untagged)] enum Spread { Flat(Ignoring), Table(BTreeMap<i32, u8>) }
    #[serde(tag = "t")] enum Fieldless { Unit, Empty {}, Holds(Void), Skips { #[serde(skip)] n: u8 } }
    struct Void {}
    struct Ignoring { #[serde(flatten)] void: Void }
    struct Optional { #[serde(flatten)] point: Option<Point> }
    #[serde(tag = "t")] enum Inner { First, Keys { map: BTreeMap<u8, u8> }, Wide { n: u128 } }
    #[serde(tag = "t", content = "c")] enum Beside { Known, #[serde(other)] Other }
    #[serde(deny_unknown_fields)] struct Strict { #[serde(flatten)] inner: Inner }
    struct Rest { #[serde(flatten)] inner: Inner, #[serde(flatten)] rest: BTreeMap<String, String> }
    #[serde(untagged)] enum Real { Narrow(f32), Broad(f64) }
    #[serde(untagged)] enum Nothing { Unit(()), Maybe(Option<u8>) }
    #[serde(untagged)] enum Table { Numbered(BTreeMap<u8, u8>), Named(BTreeMap<String, u8>) }
}

thread_local! {
    static PROJECT: LazyLock<Project> = const { LazyLock::new(|| request_for(SOURCE).project().unwrap()) };
}

/// What we read from `input` as `T`, and what we write for that in `format`; or the code of
/// the error.
fn ours<T>(wire: Wire, input: &[u8], format: Format) -> Result<(String, Vec<u8>), String> {
    PROJECT.with(|project| {
        let name = std::any::type_name::<T>().rsplit("::").next().unwrap();
        let def = project.definitions.find(name).unwrap();
        let [decoded, encoded] =
            [&project.decode, &project.encode].map(|unit| unit.shape.root(def).unwrap());
        let from = [Format::Json, Format::MessagePack, Format::Cbor][wire as usize];
        let value = Interpreter::new(&project.decode, &NoUserCode).decode(decoded, from, input);
        let value = value.map_err(|error| error.code().to_owned())?;
        let written =
            Interpreter::new(&project.encode, &NoUserCode).encode(encoded, format, &value);
        Ok((
            format!("{:?}", value.debug(&project.decode.shape, decoded)),
            written.unwrap(),
        ))
    })
}

/// What serde and we make of a document: a value, or `error` and the code of ours.
fn read<T: DeserializeOwned + Debug>(wire: Wire, input: impl AsRef<[u8]>) -> [String; 2] {
    let input = input.as_ref();
    [
        read_by_serde::<T>(wire, input).map_or("error".to_owned(), |value| format!("{value:?}")),
        ours::<T>(wire, input, Format::Json).map_or_else(|code| code, |(value, _)| value),
    ]
}

/// What we write in `format` for the value of a JSON document.
fn written<T>(text: &str, format: Format) -> Vec<u8> {
    ours::<T>(Json, text.as_bytes(), format).unwrap().1
}

#[test]
fn invalid_text_in_a_skipped_value_is_refused() {
    let input = b"{\"x\":1,\"y\":2,\"z\":\"\xFF\"}";
    assert_eq!(
        read::<Point>(Json, input),
        ["Point { x: 1, y: 2 }", "invalid-encoding"]
    );
    let text = b"\"\xFF\"";
    assert_eq!(serde_json::from_slice::<&[u8]>(text).unwrap(), [0xFF]);
    let error = json::from_slice::<Serde<&[u8]>>(text).unwrap_err();
    assert_eq!(error.code(), "invalid-encoding");
}

#[test]
fn bad_or_missing_data_in_a_flattened_option_is_refused() {
    let none = "Optional { point: None }";
    assert_eq!(
        read::<Optional>(Json, r#"{"x":"a","y":1}"#),
        [none, "decode-type-mismatch"]
    );
    assert_eq!(
        read::<Optional>(Json, r#"{"x":1}"#),
        [none, "decode-missing-field"]
    );
    assert_eq!(read::<Optional>(Json, "{}"), [none, none]);
}

#[test]
fn what_is_left_over_is_refused() {
    assert_eq!(rmp_serde::from_slice::<u8>(&[1, 2]).unwrap(), 1);
    assert_eq!(
        msgpack::from_slice::<u8>(&[1, 2]).unwrap_err().code(),
        "trailing-data"
    );
    assert_eq!(ciborium::from_reader::<u8, _>(&[1, 2][..]).unwrap(), 1);
    assert_eq!(
        cbor::from_slice::<u8>(&[1, 2]).unwrap_err().code(),
        "trailing-data"
    );
    assert_eq!(
        read::<Pair>(MessagePack, [0xC4, 3, 1, 2, 3]),
        ["Pair((1, 2))", "decode-wrong-length"]
    );
}

#[test]
fn a_float_out_of_range_does_not_fit() {
    let input = written_by_serde(MessagePack, &1e300).unwrap();
    assert_eq!(
        read::<Single>(MessagePack, input),
        ["Single(inf)", "decode-out-of-range"]
    );
    assert_eq!(read::<Real>(Json, "1e300"), ["Narrow(inf)", "Broad(1e300)"]);
}

#[test]
fn a_negative_number_is_no_u128() {
    assert_eq!(
        read::<Huge>(MessagePack, [0xFF]),
        [&format!("Huge({})", u128::MAX), "decode-out-of-range"]
    );
}

#[test]
fn nan_is_not_written_as_json() {
    assert_eq!(serde_json::to_string(&[f64::NAN]).unwrap(), "[null]");
    assert_eq!(json::to_string(&[f64::NAN]).unwrap_err().path(), "[0]");
}

#[test]
fn input_past_a_limit_is_refused() {
    let input = [&[0x91; 200][..], &[0x90]].concat();
    assert!(read_by_serde::<serde_json::Value>(MessagePack, &input).is_ok());
    let read = |options: Options| msgpack::from_slice_with::<vmir_runtime::Value>(&input, &options);
    assert_eq!(read(Options::new()).unwrap_err().code(), "depth-limit");
    assert!(read(Options::new().max_depth(201).max_stack_bytes(usize::MAX)).is_ok());
}

#[test]
fn floats_are_exact() {
    // Halfway between two `f32`s and a little more: by way of an `f64` it would round down.
    let text = "1.00000005960464477539062500001";
    assert_eq!(
        read::<Real>(Json, text),
        ["Narrow(1.0)", "Narrow(1.0000001)"]
    );
}

#[test]
fn a_flattened_map_gets_only_the_keys_that_nothing_else_took() {
    assert_eq!(
        read::<Rest>(Json, r#"{"t":"First"}"#),
        [
            r#"Rest { inner: First, rest: {"t": "First"} }"#,
            "Rest { inner: First, rest: {} }"
        ]
    );
}

#[test]
fn the_mark_of_a_cbor_document_is_skipped() {
    let input = [0xD9, 0xD9, 0xF7, 1];
    let one = ciborium::Value::from(1);
    let theirs: ciborium::Value = read_by_serde(Cbor, &input).unwrap();
    assert_eq!(theirs.as_tag(), Some((55799, &one)));
    let Serde(ours): Serde<ciborium::Value> = cbor::from_slice(&input).unwrap();
    assert_eq!(ours, one);
}

#[test]
fn a_buffered_cbor_null_is_a_unit() {
    let input = written_by_serde(Cbor, &Nothing::Unit(())).unwrap();
    assert_eq!(read::<Nothing>(Cbor, input), ["Maybe(None)", "Unit(())"]);
}

#[test]
fn a_unit_struct_is_nil_in_messagepack() {
    assert_eq!(rmp_serde::to_vec(&Unit).unwrap(), [0x90]);
    assert_eq!(written::<Unit>("null", Format::MessagePack), [0xC0]);
}

#[test]
fn a_small_128_bit_integer_is_a_plain_integer_in_messagepack() {
    assert_eq!(rmp_serde::to_vec(&Huge(7)).unwrap().len(), 18);
    assert_eq!(written::<Huge>("7", Format::MessagePack), [7]);
    assert_eq!(read::<Huge>(MessagePack, [7]), ["Huge(7)"; 2]);
}

#[test]
fn a_bignum_or_an_index_beside_a_tag_names_no_variant() {
    assert_eq!(
        read::<Outer>(MessagePack, b"\x82\xA1t\xA5Holds\x00\x07"),
        ["Holds(Only(7))", "decode-unknown-field"]
    );
    assert_eq!(
        read::<Inner>(Cbor, b"\xA1\x61t\xC2\x45First"),
        ["First", "decode-unknown-variant"]
    );
}

#[test]
fn borrowed_bytes_are_written_as_bytes() {
    #[derive(serde::Serialize)]
    struct Bytes<'a>(&'a [u8]);

    assert_eq!(rmp_serde::to_vec(&Bytes(&[7, 8])).unwrap(), [0x92, 7, 8]);
    let project = request_for("struct Bytes<'a>(&'a [u8]);")
        .project()
        .unwrap();
    let [decoder, encoder] =
        [&project.decode, &project.encode].map(|unit| Interpreter::new(unit, &NoUserCode));
    let value = decoder
        .decode(project.decode.shape.roots[0].1, Format::Json, b"\"ab\"")
        .unwrap();
    let bytes = encoder.encode(project.encode.shape.roots[0].1, Format::MessagePack, &value);
    assert_eq!(bytes.unwrap(), b"\xC4\x02ab");
}

#[test]
fn more_is_read() {
    let keys = r#"{"t":"Keys","map":{"1":2}}"#;
    assert_eq!(read::<Inner>(Json, keys), ["error", "Keys { map: {1: 2} }"]);
    assert_eq!(
        read::<Inner>(Json, r#"{"t":"Wide","n":1}"#),
        ["error", "Wide { n: 1 }"]
    );
    assert_eq!(
        read::<Strict>(Json, r#"{"t":"First"}"#),
        ["error", "Strict { inner: First }"]
    );
    assert_eq!(
        read::<Point>(Json, "\u{FEFF}[1,2]"),
        ["error", "Point { x: 1, y: 2 }"]
    );
    assert_eq!(
        read::<Beside>(Json, r#"{"t":"New","c":[1]}"#),
        ["error", "Other"]
    );
}

#[test]
fn reading_more_takes_no_document_from_a_later_variant() {
    assert_eq!(read::<Table>(Json, r#"{"1":2}"#), [r#"Named({"1": 2})"#; 2]);
    assert_eq!(
        read::<Table>(MessagePack, [0x81, 1, 2]),
        ["Numbered({1: 2})"; 2]
    );
}

#[test]
fn odd_tags_and_keys_choose_the_variant_that_serde_does() {
    assert_eq!(read::<Paired>(Json, "[0,7]"), ["Tagged(Byte(7))"; 2]);
    assert_eq!(read::<Paired>(Json, "[1,7]"), ["Numbers(1, 7)"; 2]);
    assert_eq!(
        read::<Blank>(MessagePack, [0x81, 0xC3, 7]),
        ["Table({true: 7})"; 2]
    );
}

#[test]
fn only_a_unit_variant_takes_a_key_that_could_name_no_field() {
    let heads = [
        (MessagePack, [0x82, 0xA0, 0xC3]),
        (Cbor, [0xA2, 0x60, 0xF5]),
    ];
    for tag in ["Unit", "Empty", "Holds", "Skips"] {
        for (wire, [map, text, flag]) in heads {
            let member = [&[text + 1, b't', text + tag.len() as u8], tag.as_bytes()].concat();
            for (key, is_taken) in [(flag, tag == "Unit"), (0, true)] {
                let first = [&[map], &member[..], &[key, 7]].concat();
                let last = [&[map, key, 7], &member[..]].concat();
                for [serde, ours] in [first, last].map(|input| read::<Hollow>(wire, input)) {
                    assert_eq!(serde.starts_with("Tagged"), is_taken, "{serde}");
                    assert_eq!(ours, serde);
                }
            }
        }
    }
}

#[test]
fn a_struct_with_flatten_leaves_such_a_key_to_a_later_variant() {
    let [flat, table] = ["Flat(Ignoring { void: Void })", "Table({-1: 7})"];
    assert_eq!(read::<Spread>(MessagePack, [0x81, 0xFF, 7]), [table; 2]);
    assert_eq!(read::<Spread>(Cbor, [0xA1, 0x20, 7]), [table; 2]);
    assert_eq!(read::<Spread>(MessagePack, [0x81, 1, 7]), [flat; 2]);
    assert_eq!(read::<Spread>(Json, "[]"), ["error", "decode-no-match"]);
}
