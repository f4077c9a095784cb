//! JSONTestSuite, decoded and skipped.

use crate::Ping;
use generated_tests::support::shared;
use vmir_runtime::{Error, Value, json};

/// The name and the bytes of each file that starts with `prefix`.
fn files(prefix: &str, count: usize) -> Vec<(String, Vec<u8>)> {
    let files: Vec<(String, Vec<u8>)> = std::fs::read_dir(shared("corpus/jsontestsuite"))
        .unwrap()
        .map(|entry| entry.unwrap())
        .filter_map(|entry| {
            Some((
                entry.file_name().to_str()?.strip_prefix(prefix)?.to_owned(),
                entry.path(),
            ))
        })
        .map(|(name, path)| (name, std::fs::read(path).unwrap()))
        .collect();
    assert_eq!(files.len(), count);
    files
}

fn skip(value: &[u8]) -> Result<(), Error> {
    let ping = json::from_slice::<Ping>(&[br#"{"junk":"#, value, br#","seq_no":6}"#].concat())?;
    assert_eq!(ping, Ping { seq_no: 6 });
    Ok(())
}

#[test]
#[ignore = "reads ../shared"]
fn every_valid_document_is_accepted() {
    for (name, bytes) in files("y_", 95) {
        let value =
            json::from_slice::<Value>(&bytes).unwrap_or_else(|error| panic!("{name}: {error}"));
        skip(&bytes).unwrap_or_else(|error| panic!("{name}, skipped: {error}"));
        let [ours, theirs] = [json::to_vec(&value).unwrap(), bytes]
            .map(|text| serde_json::from_slice::<serde_json::Value>(&text).unwrap());
        assert_eq!(ours, theirs, "{name}");
    }
}

#[test]
#[ignore = "reads ../shared"]
fn every_invalid_document_is_refused() {
    for (name, bytes) in files("n_", 188) {
        assert!(json::from_slice::<Value>(&bytes).is_err(), "{name}");
        assert!(
            json::from_reader::<Value>(&bytes[..]).is_err(),
            "{name}, from a reader"
        );
        assert!(skip(&bytes).is_err(), "{name}, skipped");
    }
}

/// The table in `docs/formats.md`.
#[test]
#[ignore = "reads ../shared"]
fn what_the_standard_leaves_open_is_as_the_manual_says() {
    let code = |result: Result<(), Error>| {
        result
            .err()
            .map_or("ok".to_owned(), |error| error.code().to_owned())
    };
    for (name, bytes) in files("i_", 35) {
        let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        let expected = match () {
            () if has(&["underflow", "huge_neg_exp", "too_big", "very_big"]) => ["ok", "ok"],
            () if has(&["number"]) => ["decode-out-of-range", "ok"],
            () if has(&["500_nested"]) => ["depth-limit"; 2],
            // Inside another document, a mark or UTF-16 is only garbage.
            () if has(&["UTF-8_BOM"]) => ["ok", "syntax"],
            () if std::str::from_utf8(&bytes).is_err() => ["invalid-encoding"; 2],
            () => ["syntax", "ok"],
        };
        assert_eq!(
            [
                code(json::from_slice::<Value>(&bytes).map(drop)),
                code(skip(&bytes))
            ],
            expected,
            "{name}"
        );
        if has(&["UTF-16", "utf16"]) {
            assert_eq!(
                json::from_reader::<Vec<String>>(&bytes[..]).unwrap(),
                ["é"],
                "{name}"
            );
        }
    }
}
