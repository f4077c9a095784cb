//! An error from inside serde code has our code, its whole path and its place.

use crate::witness::Format;
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize};
use std::collections::BTreeMap;
use vmir_runtime::{Serde, json};

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Fleet {
    boats: BTreeMap<u8, Vec<Boat>>,
}

#[derive(Debug, Deserialize, Serialize)]
enum Boat {
    Raft,
    Skiff { length: u8, speed: f64 },
    Pair(f64, f64),
}

fn refusal<T: DeserializeOwned + std::fmt::Debug>(text: &str) -> String {
    format!("{:?}", json::from_str::<Serde<T>>(text).unwrap_err())
}

#[test]
fn each_cause_has_its_code_path_and_place() {
    let cases = [
        (
            r#"{"Skiff": {"length": 300}}"#,
            "decode-out-of-range",
            ".Skiff.length",
            "300",
        ),
        (
            r#"{"Skiff": {"length": "3"}}"#,
            "decode-type-mismatch",
            ".Skiff.length",
            "\"3\"",
        ),
        (
            r#"{"Skiff": {"length": 3}}"#,
            "decode-missing-field",
            ".Skiff.speed",
            "}}",
        ),
        (
            r#"{"Skiff": {"speed": 3, "speed": 4}}"#,
            "decode-duplicate-field",
            ".Skiff",
            "\"speed\": 4",
        ),
        (
            r#"{"Skiff": {"speed": 1e999}}"#,
            "decode-out-of-range",
            ".Skiff.speed",
            "1e999",
        ),
        (
            r#"{"Skiff": {"speed": tru}}"#,
            "syntax",
            ".Skiff.speed",
            "tru",
        ),
        (r#"{"Pair": [1]}"#, "decode-wrong-length", ".Pair", "[1]"),
        (
            r#"{"Pair": [1, 2, 3]}"#,
            "decode-wrong-length",
            ".Pair",
            "3",
        ),
        (
            r#"{"Pair": [1, null]}"#,
            "decode-type-mismatch",
            ".Pair[1]",
            "null",
        ),
        (r#"{"Ferry": 1}"#, "decode-unknown-variant", "", "\"Ferry"),
        (r#""Skiff""#, "decode-type-mismatch", "", "\"Skiff"),
    ];
    let before = r#"{"boats": {"7": ["Raft", "#;
    for (boat, code, path, place) in cases {
        let error = json::from_str::<Serde<Fleet>>(&format!("{before}{boat}]}}}}")).unwrap_err();
        let offset = before.len() + boat.find(place).unwrap();
        assert_eq!(
            (error.code(), error.path(), error.offset()),
            (code, format!("boats.7[1]{path}"), Some(offset)),
            "{error}"
        );
    }
}

#[test]
fn slips_are_pointed_out() {
    assert_eq!(
        refusal::<Fleet>(r#"{"boast": {}}"#),
        "error[decode-unknown-field]: unknown field `boast`; did you mean `boats`? (line 1, column 2)"
    );
    assert_eq!(
        refusal::<Boat>(r#"{"Skiff": {"lenght": 1}}"#),
        "error[decode-missing-field]: Skiff.length: missing field `length`; \
         the object has `lenght`, is that a misspelling? (line 1, column 23)"
    );
}

#[test]
fn binary_formats_give_the_same_path() {
    let document = serde_json::json!({"boats": {"7": [{"Pair": [1.5, "x"]}]}});
    #[derive(Debug, Deserialize)]
    #[allow(dead_code)]
    struct Named {
        boats: BTreeMap<String, Vec<Boat>>,
    }
    for format in Format::ALL {
        let bytes = format.serde_writes(&document).unwrap();
        let error = format.decode::<Serde<Named>>(&bytes).unwrap_err();
        assert_eq!(error.path(), "boats.7[0].Pair[1]");
        assert_eq!(error.message(), "expected f64, found the string `x`");
    }
}

#[test]
fn a_path_stops_where_serde_reads_from_its_own_copy() {
    #[derive(Debug, Deserialize)]
    #[serde(tag = "kind")]
    #[allow(dead_code)]
    enum Order {
        Hire { boat: Boat },
    }
    assert_eq!(
        refusal::<Vec<Order>>(r#"[{"kind": "Hire", "boat": {"Skiff": {}}}]"#),
        "error[decode-missing-field]: [0]: missing field `length` (line 1, column 2)"
    );
}

#[test]
fn an_error_that_is_quoted_in_another_keeps_its_cause() {
    #[derive(Debug)]
    struct Quoting;
    impl<'de> Deserialize<'de> for Quoting {
        fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            let quote = |error| D::Error::custom(format_args!("bad list: {error}"));
            Vec::<u8>::deserialize(from).map(|_| Self).map_err(quote)
        }
    }
    assert_eq!(
        refusal::<Vec<Quoting>>("[[1, 300]]"),
        "error[decode-invalid-value]: [0]: bad list: [1]: 300 is out of range for u8 (line 1, column 2)"
    );
}

#[test]
fn an_encoding_error_has_its_path() {
    let skiff = Boat::Skiff {
        length: 1,
        speed: f64::NAN,
    };
    for (boat, path) in [
        (skiff, "Skiff.speed"),
        (Boat::Pair(1.0, f64::NAN), "Pair[1]"),
    ] {
        let boats = BTreeMap::from([(7, vec![Boat::Raft, boat])]);
        let error = json::to_vec(&Serde(Fleet { boats })).unwrap_err();
        assert_eq!(
            (error.code(), error.path()),
            ("encode-non-finite", format!("boats.7[1].{path}"))
        );
    }
}
