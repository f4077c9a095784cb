//! What programs can learn from an error, and how its hints are found.

use crate::refused;
use std::collections::BTreeMap;
use vmir_runtime::__tools::refuse_among;
use vmir_runtime::__v1::Segment;
use vmir_runtime::{Category, Decode, Error, Failed, Options, PathSegment, Source, Value, json};

#[test]
fn every_error_has_a_category() {
    let flat = Options::new().max_depth(1);
    let decode = |text: &str| json::from_slice_with::<Value>(text.as_bytes(), &flat).unwrap_err();
    let full: &mut [u8] = &mut [];
    let errors = [
        (decode("[1,]"), Category::Syntax),
        (decode("1 2"), Category::Syntax),
        (decode(""), Category::Eof),
        (decode("\"a"), Category::Eof),
        (decode("[[]]"), Category::Limit),
        (decode("1e999"), Category::Data),
        (json::to_vec(&f64::NAN).unwrap_err(), Category::Data),
        (json::to_writer(full, &1).unwrap_err(), Category::Io),
    ];
    for (error, category) in errors {
        assert_eq!(error.classify(), category, "{error:?}");
    }
}

#[test]
fn segments_hold_whole_keys() {
    let key = "k\n".repeat(200);
    let text = json::to_string(&[BTreeMap::from([(&key, -1)])]).unwrap();
    let error = json::from_str::<Vec<BTreeMap<String, u8>>>(&text).unwrap_err();
    assert!(
        error
            .segments()
            .eq([PathSegment::Index(0), PathSegment::Key(&key)])
    );
}

/// Fails as generated code does for an object without `user_name`.
#[derive(Debug)]
struct Nameless;

impl<'de> Decode<'de> for Nameless {
    fn decode<S: Source<'de>>(source: &mut S) -> Result<Self, Failed> {
        source.skip_value()?;
        let end = source.last_offset();
        source.context().missing(end);
        source.context().within(Segment::Name("user_name".into()));
        Err(source.context().within(Segment::Variant("Member".into())))
    }
}

#[test]
fn the_closest_key_is_asked_about_after_the_variant() {
    let text = r#"{"usr_name": 0, "in": {"user-name": 0}, "UserName": 0, "user_nam": 0}"#;
    refused(
        json::from_str::<Nameless>(text),
        "decode-missing-field",
        "missing field `user_name`, in variant `Member`; the object has `UserName`, is that a misspelling? (",
    );
}

#[test]
fn a_long_look_alike_key_is_not_copied_for_every_other_key() {
    let text = format!(
        r#"{{"user{}name":0{}}}"#,
        "_".repeat(50_000),
        r#","":0"#.repeat(10_000)
    );
    let used = allocation_counter::measure(|| {
        refused(
            json::from_str::<Nameless>(&text),
            "decode-missing-field",
            "`Member` (",
        );
    });
    assert!(used.bytes_total < 10 * text.len() as u64, "{used:?}");
}

/// Fails with a note as a program does: with its names as data, or as a stored one, without.
fn fail(text: &str, code: &str, note: &str, names: Option<&[&str]>) -> Error {
    vmir_runtime::__tools::decode_json(text.as_bytes(), &Options::new(), |source| {
        use vmir_runtime::__v1::Read;
        Err::<(), _>(match names {
            Some(names) => refuse_among(source, code, note, names, 0, true),
            None => source.refuse(code, note, 0, true),
        })
    })
    .unwrap_err()
}

#[test]
fn hints_come_from_listed_names_or_from_a_stored_note() {
    let names = Some(&["colour", "radius"][..]);
    for (note, names) in [
        ("any words", names),
        ("expected one of `colour`, `radius`", None),
    ] {
        let error = fail(r#""color""#, "decode-unknown-field", note, names);
        assert_eq!(
            error.message(),
            "unknown field `color`; did you mean `colour`?"
        );
    }
    for (note, names) in [
        ("any words", names),
        ("`Radios` needs `radius`; `Dot` takes null", None),
    ] {
        let error = fail(r#"{"radios": 1}"#, "decode-no-match", note, names);
        assert!(
            error
                .message()
                .ends_with("; is `radios` a misspelling of `radius`?"),
            "{error}"
        );
    }
    let error = fail(r#""color""#, "not-today", "try `colour`", Some(&[]));
    assert_eq!(
        (error.code(), error.message()),
        ("not-today", "not today `color`: try `colour`")
    );
}
