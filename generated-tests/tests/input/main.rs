//! Public test data and hostile input, through generated decoders and as `Value`.

mod binary_corpora;
mod json_corpus;
mod limits;
mod values;

use vmir_runtime::json;

include!("schema.vmir.rs");

#[test]
fn a_missing_or_unknown_field_suggests_the_near_miss() {
    let missing =
        json::from_str::<Vec<Ping>>(r#"[{"seq_no": 1}, {"other": {"seq_nr": 1}, "seqNo": 2}]"#)
            .unwrap_err();
    assert_eq!(
        (missing.code(), missing.path().as_str()),
        ("decode-missing-field", "[1].seq_no")
    );
    assert!(missing.message().contains("`seqNo`"), "{missing}");
    let unknown = json::from_str::<Strict>(r#"{"userName": true}"#).unwrap_err();
    assert_eq!(
        unknown.message(),
        "unknown field `userName`; did you mean `user_name`?"
    );
    assert_eq!(
        json::from_str::<Strict>(r#"{"user_name": true}"#)
            .unwrap()
            .user_name,
        Some(true)
    );
}

#[test]
fn common_mistakes_are_named_in_known_and_skipped_fields_alike() {
    let mistakes = [
        ("NaN", "NaN"),
        ("'1'", "single quotes"),
        ("/* */ 1", "comments"),
        ("1,", "trailing comma"),
    ];
    for (value, cause) in mistakes {
        for text in [
            format!(r#"{{"seq_no": {value}}}"#),
            format!(r#"{{"seq_no": 1, "junk": [{value}]}}"#),
        ] {
            let error = json::from_str::<Ping>(&text).unwrap_err();
            assert!(
                error.code() == "syntax" && error.message().contains(cause),
                "{text}: {error:?}"
            );
        }
    }
}
