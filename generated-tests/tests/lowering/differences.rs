//! The differences from serde that the manual lists, each shown on both sides.

use generated_tests::types::request_for;
use std::collections::BTreeMap;
use vmir_aot::vmir::interpret::{Format, Interpreter, NoUserCode};

/// Defines the types for serde, and keeps their text for us.
macro_rules! types {
    ($($item:item)*) => {
        $(#[derive(Debug, serde::Deserialize)] #[allow(dead_code)] $item)*
        const SOURCE: &str = stringify!($($item)*);
    };
}

types! {
    struct Point { x: u8 }
    struct Unit;
    struct Loose { y: Option<u8> }
    #[serde(transparent)] struct Maybe(Option<u8>);
    struct Holder { maybe: Maybe }
    #[serde(tag = "t")] enum Inner { First, Second { unit: Unit }, Keys { map: BTreeMap<u8, u8> }, Wide { n: u128 } }
    struct Nested { #[serde(flatten)] inner: Inner }
    #[serde(tag = "t", content = "c")] enum Beside { Known, #[serde(other)] Other }
    struct Optional { #[serde(flatten)] point: Option<Point>, #[serde(flatten)] loose: Option<Loose> }
    #[serde(deny_unknown_fields)] struct Strict { #[serde(flatten)] optional: Optional }
    struct Rest { #[serde(flatten)] inner: Inner, #[serde(flatten)] rest: BTreeMap<String, String> }
    #[serde(untagged)] enum Keys { X { x: u8 }, Y { y: u8 }, More { x: u8, z: u8 } }
    #[serde(untagged)] enum Unchecked { Numbered(Vec<BTreeMap<u8, u8>>), Named(Vec<BTreeMap<String, u8>>) }
}

/// What serde and we make of a document: a value, or `error`.
fn read<T: serde::de::DeserializeOwned + std::fmt::Debug>(input: impl AsRef<[u8]>) -> [String; 2] {
    let (project, input) = (request_for(SOURCE).project().unwrap(), input.as_ref());
    let name = std::any::type_name::<T>().rsplit("::").next().unwrap();
    let shape = &project.decode.shape;
    let ty = shape.root(project.definitions.find(name).unwrap()).unwrap();
    let ours = Interpreter::new(&project.decode, &NoUserCode).decode(ty, Format::Json, input);
    [
        serde_json::from_slice::<T>(input).map_or("error".to_owned(), |value| format!("{value:?}")),
        ours.map_or("error".to_owned(), |value| {
            format!("{:?}", value.debug(shape, ty))
        }),
    ]
}

#[test]
fn refused_where_serde_accepts() {
    assert_eq!(read::<Point>("[1]"), ["Point { x: 1 }", "error"]);
    assert_eq!(read::<Inner>(r#"["First"]"#), ["First", "error"]);
    assert_eq!(
        read::<Nested>(r#"{"t":0}"#),
        ["Nested { inner: First }", "error"]
    );
    assert_eq!(
        read::<Inner>(r#"{"t":"Second","unit":{}}"#),
        ["Second { unit: Unit }", "error"]
    );
    assert_eq!(
        read::<Optional>(r#"{"x":"a","y":1}"#),
        [
            "Optional { point: None, loose: Some(Loose { y: Some(1) }) }",
            "error"
        ]
    );
    assert_eq!(
        read::<Keys>(r#"{"z":"bad","x":1}"#),
        ["X { x: 1 }", "error"]
    );
    assert_eq!(
        read::<Holder>("{}"),
        ["Holder { maybe: Maybe(None) }", "error"]
    );
    assert_eq!(
        read::<Point>(b"{\"x\":1,\"y\":\"\xFF\"}"),
        ["Point { x: 1 }", "error"]
    );
    assert_eq!(serde_json::to_string(&[f64::NAN]).unwrap(), "[null]");
    assert_eq!(
        vmir_runtime::json::to_string(&[f64::NAN])
            .unwrap_err()
            .path(),
        "[0]"
    );
}

#[test]
fn accepted_where_serde_refuses() {
    assert_eq!(
        read::<Inner>(r#"{"t":"Keys","map":{"1":2}}"#),
        ["error", "Keys { map: {1: 2} }"]
    );
    assert_eq!(
        read::<Inner>(r#"{"t":"Wide","n":1}"#),
        ["error", "Wide { n: 1 }"]
    );
    let strict = "Strict { optional: Optional { point: Some(Point { x: 1 }), loose: None } }";
    assert_eq!(read::<Strict>(r#"{"x":1}"#), ["error", strict]);
    assert_eq!(
        read::<Point>("\u{FEFF}{\"x\":1}"),
        ["error", "Point { x: 1 }"]
    );
    assert_eq!(read::<Beside>(r#"{"t":"New","c":[1]}"#), ["error", "Other"]);
}

#[test]
fn read_differently() {
    assert_eq!(
        read::<Keys>(r#"{"x":1,"z":2}"#),
        ["X { x: 1 }", "More { x: 1, z: 2 }"]
    );
    assert_eq!(
        read::<Keys>(r#"{"y":1,"x":2}"#),
        ["X { x: 2 }", "Y { y: 1 }"]
    );
    assert_eq!(
        read::<Unchecked>(r#"[{"a":1}]"#),
        [r#"Named([{"a": 1}])"#, "error"]
    );
    assert_eq!(
        read::<Optional>("{}"),
        [
            "Optional { point: None, loose: Some(Loose { y: None }) }",
            "Optional { point: None, loose: None }"
        ]
    );
    assert_eq!(
        read::<Rest>(r#"{"t":"First"}"#),
        [
            r#"Rest { inner: First, rest: {"t": "First"} }"#,
            "Rest { inner: First, rest: {} }"
        ]
    );
    let warnings = request_for(SOURCE).project().unwrap().warnings;
    let messages: Vec<&str> = warnings.iter().map(|warning| warning.message()).collect();
    assert!(
        matches!(messages[..], [keys, unchecked] if keys.contains("`More`") && unchecked.contains("`Numbered`")),
        "{messages:?}"
    );
}
