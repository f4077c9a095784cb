//! Derived and standard impls give the same values and documents.

use crate::witness::{Format, hex, round_trip_alike};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::net::IpAddr;
use vmir_runtime::{Options, Serde, json};

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
struct Marker;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
enum Shape {
    Dot,
    Circle(u8),
    Line(i8, i16),
    Square { side: u32 },
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(tag = "kind")]
enum Internal {
    Idle,
    Busy { job: Option<char>, load: f32 },
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(tag = "t", content = "c")]
enum Adjacent {
    Idle,
    Pair(u8, String),
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(untagged)]
enum Loose {
    Whole(i64),
    Fraction(f64),
    List(Vec<Loose>),
    Nothing,
}

#[derive(Debug, Deserialize, Serialize)]
struct Everything {
    marker: Marker,
    shapes: Vec<Shape>,
    tagged: (Internal, Internal, Adjacent, Adjacent),
    loose: Loose,
    address: IpAddr,
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
    #[serde(rename = "needs \"escapes\"\n")]
    odd: Option<Option<u64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    left_out: Option<u8>,
    wide: (u128, i128),
}

fn everything() -> Everything {
    let busy = Internal::Busy {
        job: Some('é'),
        load: 0.3,
    };
    Everything {
        marker: Marker,
        shapes: vec![
            Shape::Dot,
            Shape::Circle(200),
            Shape::Line(-1, 300),
            Shape::Square { side: 9 },
        ],
        tagged: (
            Internal::Idle,
            busy,
            Adjacent::Idle,
            Adjacent::Pair(1, "\t".into()),
        ),
        loose: Loose::List(vec![Loose::Whole(-3), Loose::Fraction(2.0), Loose::Nothing]),
        address: [10, 0, 0, 1].into(),
        bytes: vec![0, 255],
        odd: Some(Some(u64::MAX)),
        left_out: None,
        wide: (u128::MAX, i128::MIN),
    }
}

#[test]
fn every_shape_is_written_and_read_alike() {
    round_trip_alike(&everything());
    let pretty = serde_json::to_string_pretty(&everything()).unwrap();
    assert_eq!(
        json::to_string_pretty(&Serde(everything())).unwrap(),
        pretty
    );
    assert!(
        Format::Json
            .read_alike::<Everything>(pretty.as_bytes())
            .is_some()
    );
    let positional = rmp_serde::to_vec(&Shape::Square { side: 9 }).unwrap();
    assert!(
        Format::MessagePack
            .read_alike::<Shape>(&positional)
            .is_some()
    );
}

#[test]
fn damaged_json_is_read_or_refused_alike() {
    let whole = serde_json::to_vec(&everything()).unwrap();
    for at in 0..whole.len() {
        for byte in *b"\"1 ,]}" {
            let mut damaged = whole.clone();
            damaged[at] = byte;
            // We check the encoding of values that are skipped, too.
            if std::str::from_utf8(&damaged).is_ok() {
                Format::Json.read_alike::<Everything>(&damaged);
            }
        }
    }
}

/// A map whose keys need no order.
#[derive(Debug)]
struct OneKey<K>(K);

impl<K: Serialize> Serialize for OneKey<K> {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map([(&self.0, 1)])
    }
}

#[test]
fn keys_of_every_kind_are_written_and_read_alike() {
    round_trip_alike(&BTreeMap::from([(-5, 1), (7, 2)]));
    round_trip_alike(&BTreeMap::from([(true, 1)]));
    round_trip_alike(&BTreeMap::from([('"', 1)]));
    round_trip_alike(&BTreeMap::from([(u128::MAX, 1)]));
    round_trip_alike(&BTreeMap::from([(Some(3), 1)]));
    round_trip_alike(&BTreeMap::from([(None::<u8>, 1)]));
    round_trip_alike(&BTreeMap::from([((2, 5), 1)]));
    round_trip_alike(&BTreeMap::from([(Shape::Dot, 1)]));
    round_trip_alike(&BTreeMap::from([(Shape::Square { side: 1 }, 1)]));
    round_trip_alike(&BTreeMap::from([(IpAddr::from([10, 0, 0, 1]), 1)]));
    for format in Format::ALL {
        for key in [0.3, 1e15, -0.0, f32::INFINITY] {
            format.write_alike(&OneKey(key));
            format.write_alike(&OneKey(f64::from(key)));
        }
    }
}

#[test]
fn a_number_names_a_variant_only_in_message_pack() {
    assert_eq!(Format::Json.read_alike::<Shape>(b"0"), None);
    assert_eq!(Format::Cbor.read_alike::<Shape>(&[0]), None);
    assert_eq!(Format::MessagePack.read_alike(&[0]), Some(Shape::Dot));
}

#[test]
fn a_byte_string_is_a_sequence() {
    for (format, bytes) in [
        (Format::MessagePack, "c4 02 0a 0b"),
        (Format::Cbor, "42 0a 0b"),
    ] {
        assert_eq!(format.read_alike(&hex(bytes)), Some(vec![10u8, 11]));
        assert_eq!(format.read_alike(&hex(bytes)), Some([10u8, 11]));
    }
}

#[test]
fn an_f32_is_rounded_once() {
    // Just above the middle of two `f32`s, and nearest to that middle as an `f64`.
    for text in ["1.000000059604644776", "1.00000005960464477539062500001"] {
        let Serde(value): Serde<f32> = json::from_str(text).unwrap();
        assert_eq!(value, text.parse::<f32>().unwrap());
    }
}

#[test]
fn text_is_borrowed_from_the_input() {
    #[derive(Deserialize)]
    struct Note<'a> {
        title: &'a str,
        #[serde(borrow)]
        body: Cow<'a, str>,
    }
    for format in Format::ALL {
        let fields = BTreeMap::from([("title", "a"), ("body", "b")]);
        let bytes = format.serde_writes(&fields).unwrap();
        let Serde(note): Serde<Note<'_>> = format.decode(&bytes).unwrap();
        assert!(matches!((note.title, note.body), ("a", Cow::Borrowed("b"))));
    }
}

#[test]
fn the_wrapper_takes_unsized_values_and_streams() {
    assert_eq!(json::to_string(&Serde(&[1, 2][..])).unwrap(), "[1,2]");
    let unsized_value: &Serde<[u8]> = &Serde([1, 2]);
    assert_eq!(json::to_string(unsized_value).unwrap(), "[1,2]");
    let lines = json::lines::<Serde<Shape>, _>(&b"\"Dot\"\n7\n{\"Circle\":1}\n"[..]);
    let shapes: Vec<_> = lines.map(|line| line.ok().map(Serde::into_inner)).collect();
    assert_eq!(shapes, [Some(Shape::Dot), None, Some(Shape::Circle(1))]);
}

#[test]
fn the_wrapper_is_a_key_of_our_own_maps() {
    let ports = BTreeMap::from([(Serde(80u16), 1u8)]);
    let shapes = BTreeMap::from([(Serde(Shape::Dot), 1u8)]);
    for format in Format::ALL {
        let bytes = format.encode(&(&ports, &shapes)).unwrap();
        assert_eq!(bytes, format.serde_writes(&(&ports, &shapes)).unwrap());
        let back: (BTreeMap<_, _>, BTreeMap<_, _>) = format.decode(&bytes).unwrap();
        assert_eq!((&back.0, &back.1), (&ports, &shapes));
    }
}

#[test]
fn repeated_keys_are_refused_on_request() {
    type Counts = Serde<Vec<HashMap<String, u8>>>;
    let text = br#"[{"a": 1, "b": 2, "\u0061": 3}]"#;
    assert_eq!(json::from_slice::<Counts>(text).unwrap().0[0]["a"], 3);
    let strict = Options::new().reject_duplicate_keys(true);
    let error = json::from_slice_with::<Counts>(text, &strict).unwrap_err();
    assert_eq!(
        (error.code(), error.path().as_str()),
        ("decode-duplicate-key", "[0].a")
    );
    assert!(json::from_slice_with::<Counts>(br#"[{"a": 1, "b": 2}]"#, &strict).is_ok());
}

#[test]
fn only_an_option_may_be_missing() {
    use vmir_runtime::__v2::deserialize_missing;
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(transparent)]
    struct Maybe(Option<u8>);
    #[derive(Debug, PartialEq, Deserialize)]
    struct Newtype(Option<u8>);
    assert_eq!(deserialize_missing(), Some(Maybe(None)));
    assert_eq!(deserialize_missing::<Newtype>(), None);
    assert_eq!(deserialize_missing::<serde_json::Value>(), None);
}
