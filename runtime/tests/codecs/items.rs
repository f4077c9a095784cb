//! The items of one large JSON array.

use crate::streams::{outcomes, readers};
use crate::{cases, random, refused};
use std::io::{self, Read};
use vmir_runtime::{Error, Options, Value, json};

/// Each item or error as text, which must not depend on how the input is cut up.
fn read(input: &str, pointer: &str) -> Vec<String> {
    let [first, others @ ..] = readers(input.as_bytes()).map(|reader| {
        json::items_at::<u8, _>(reader, pointer)
            .map(|item| item.map_or_else(|error| format!("{error:?}"), |item| item.to_string()))
            .collect::<Vec<_>>()
    });
    assert!(others.iter().all(|other| *other == first), "{others:?}");
    first
}

#[test]
fn a_pointer_leads_through_keys_and_indices() {
    let input = "\u{FEFF}{\"a\": {\"rows\": [9], \"\\ud800\": 0}, \"a/\\u0062\": [[8], {\"rows\": [1,\n 2]}, [7]]}\n";
    assert_eq!(read(input, "/a~1b/1/rows"), ["1", "2"]);
    assert_eq!(read(input, "/a~1b/2"), ["7"]);
    assert!(read(" [ ] ", "").is_empty());
}

#[test]
fn an_item_that_does_not_fit_is_placed_and_passed() {
    assert_eq!(
        read("{\"rows\": [1,\n {\"é\": 0}, 300, 4]}", "/rows"),
        [
            "1",
            "error[decode-type-mismatch]: record 2: rows[1]: expected u8, found an object (line 2, column 2)",
            "error[decode-out-of-range]: record 3: rows[2]: 300 is out of range for u8 (line 2, column 12)",
            "4",
        ]
    );
}

#[test]
fn a_bad_document_ends_with_its_cause_and_place() {
    for (input, pointer, expected) in [
        (
            "",
            "",
            "[empty-input]: the input is empty (line 1, column 1)",
        ),
        (
            "{}",
            "",
            "expected an array, found an object (line 1, column 1)",
        ),
        ("5", "", "expected an array, found 5"),
        ("[]", "rows", "`rows` is no JSON Pointer"),
        (
            r#"{"a": 1}"#,
            "/a/b",
            "a: expected an object, found 1 (line 1, column 7)",
        ),
        (
            r#"{"a": {"c": 1}}"#,
            "/a/b",
            "a: missing field `b` (line 1, column 14)",
        ),
        ("[[1]]", "/1", "the array has no item `1`"),
        (
            r#"{"a": [], "a": []}"#,
            "/a",
            "duplicate field `a` (line 1, column 11)",
        ),
        (
            r#"{"x": [0, tru], "a": []}"#,
            "/a",
            "[syntax]: x[1]: the value is incomplete",
        ),
        (
            r#"{"a": [], 'b': 1}"#,
            "/a",
            "not single quotes (line 1, column 11)",
        ),
        ("[1,]", "", "no trailing comma"),
        (
            "[1 2]",
            "",
            "expected `,` or `]`, found `2` (line 1, column 4)",
        ),
        (
            "[1, \u{FEFF}2]",
            "",
            "a byte-order mark may only come first",
        ),
        (
            "[1, 2",
            "",
            "[unexpected-eof]: record 2: [1]: the input ends inside a value",
        ),
        (
            "[1] x",
            "",
            "[trailing-data]: `x` follows the end of the value (line 1, column 5)",
        ),
        (
            &format!("{{\"x\": {}", "[".repeat(200)),
            "/a",
            "[depth-limit]",
        ),
    ] {
        let found = read(input, pointer);
        assert!(
            found.last().is_some_and(|last| last.contains(expected)),
            "{input}: {found:?}"
        );
    }
}

#[test]
fn items_are_those_of_the_whole_document_or_both_fail() {
    let mut rng = fastrand::Rng::with_seed(1);
    for case in 0..cases(1500) {
        let rows = Value::Array((0..3).map(|_| random::value(&mut rng, 2)).collect());
        let document = Value::Map(vec![
            (Value::String("before".into()), random::value(&mut rng, 2)),
            (Value::String("rows".into()), rows),
            (Value::String("after".into()), random::value(&mut rng, 2)),
        ]);
        let mut bytes = [json::to_vec, json::to_vec_pretty][case % 2](&document).unwrap();
        if case % 3 > 0 {
            random::damage(&mut rng, &mut bytes, b"[]{}\",:\\ 0-x\xFF");
        }
        let whole = json::from_slice::<Value>(&bytes).ok();
        let expected = whole.as_ref().and_then(|whole| whole["rows"].as_array());
        for reader in readers(&bytes) {
            let items: Result<Vec<Value>, Error> = json::items_at(reader, "/rows").collect();
            assert_eq!(items.ok().as_deref(), expected, "{}", bytes.escape_ascii());
        }
    }
}

#[test]
fn neither_the_array_nor_its_neighbours_are_held() {
    let array = format!(
        "[{}\"\"]",
        format!("\"{}\",", "x".repeat(1000)).repeat(1500)
    );
    let input = format!(r#"{{"before": {{"a": {array}}}, "rows": {array}, "after": {array}}}"#);
    let used = allocation_counter::measure(|| {
        let rows = json::items_at::<String, _>(input.as_bytes(), "/rows");
        assert_eq!(rows.map(Result::unwrap).count(), 1501);
    });
    assert!(used.bytes_max < 300_000, "{used:?}");
}

#[test]
fn an_endless_item_meets_the_record_limit() {
    let options = Options::new().max_record_bytes(1000);
    let endless = |start: &'static str| start.as_bytes().chain(io::repeat(b'x'));
    assert_eq!(
        outcomes(json::items(endless("[1, \"")).with_options(&options)),
        ["1", "record-limit #2 1:5 @4"]
    );
    let mut skipping = json::items_at::<u8, _>(endless("{\"a\": \""), "/b").with_options(&options);
    refused(skipping.next().unwrap(), "record-limit", "a: ");
}
