//! In every spelling, the benchmark's documents decode to what `serde_json` gives; and they encode to
//! the same bytes.

use crate::documents::{Document, Spelling, Tagging};
use crate::models::{
    borrowed, builds, canada, citm, events, instruments, mesh, prose, sparse, stepwise, thirds,
    twitter,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::path::Path;
use vmir_runtime::{Decode, Encode, cbor, json, msgpack};

fn load(document: Document) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/corpus/json");
    document.load(&[folder]).unwrap()
}

#[track_caller]
fn check_decoding<T: DeserializeOwned + for<'de> Decode<'de> + PartialEq>(
    document: Document,
    spellings: &[(Spelling, &str)],
) -> T {
    let text = load(document);
    let expected: T = serde_json::from_slice(&text).unwrap();
    assert!(json::from_slice::<T>(&text).unwrap() == expected);
    for (spelling, name) in spellings {
        let respelled = spelling.rewrite(&text).unwrap();
        assert!(
            json::from_slice::<T>(&respelled).unwrap() == expected,
            "{name}"
        );
    }
    expected
}

#[track_caller]
fn check<T: DeserializeOwned + Serialize + for<'de> Decode<'de> + Encode + PartialEq>(
    document: Document,
    spellings: &[(Spelling, &str)],
) {
    let value: T = check_decoding(document, spellings);
    assert!(json::to_vec(&value).unwrap() == serde_json::to_vec(&value).unwrap());
    assert!(json::to_vec_pretty(&value).unwrap() == serde_json::to_vec_pretty(&value).unwrap());
    let packed = msgpack::to_vec(&value).unwrap();
    assert!(packed == rmp_serde::to_vec_named(&value).unwrap());
    assert!(msgpack::from_slice::<T>(&packed).unwrap() == value);
    assert!(cbor::from_slice::<T>(&cbor::to_vec(&value).unwrap()).unwrap() == value);
}

#[test]
fn generated_documents() {
    let spellings = [
        (Spelling::Jackson, "Jackson"),
        (Spelling::Shuffled, "shuffled"),
    ];
    check::<prose::Library>(Document::Prose, &[(Spelling::Python, "Python")]);
    check::<sparse::Directory>(Document::Sparse, &spellings);
    check::<events::TaggedLog>(Document::Events(Tagging::Last), &spellings);
    check_decoding::<events::UntaggedLog>(Document::Events(Tagging::Untagged), &[]);
    check_decoding::<events::FlattenedLog>(Document::Events(Tagging::Flattened), &[]);
}

#[test]
fn each_spelling_is_that_of_its_writer() {
    let expected = [
        r#"{"b":[1,{}],"a":"<é"}"#,
        r#"{"b": [1, {}], "a": "<\u00e9"}"#,
        "{\n  \"b\" : [ 1, { } ],\n  \"a\" : \"<é\"\n}",
        r#"{"b":[1,{}],"a":"\u003cé"}"#,
        "{\n  \"a\": \"<é\",\n  \"b\": [\n    1,\n    {}\n  ]\n}",
        "{\r\n\t\"b\": [\r\n\t\t1,\r\n\t\t{}\r\n\t],\r\n\t\"a\": \"<é\"\r\n}",
        "{\r\n    \"b\":  [\r\n              1,\r\n              {\r\n\r\n              }\r\n          ],\r\n    \"a\":  \"\\u003cé\"\r\n}",
    ];
    for ((spelling, name), text) in Spelling::ALL.into_iter().zip(expected) {
        let written = spelling.rewrite(expected[0].as_bytes()).unwrap();
        assert_eq!(String::from_utf8(written).unwrap(), text, "{name}");
    }
}

#[test]
#[ignore = "reads ../shared"]
fn corpus_documents() {
    let [tweets, song, server] = ["twitter", "instruments", "apache_builds"].map(Document::File);
    check::<twitter::Twitter>(tweets, &Spelling::ALL);
    check::<citm::Catalog>(Document::File("citm_catalog"), &Spelling::ALL);
    check::<canada::Canada>(Document::File("canada"), &[]);
    check::<builds::Server>(server, &Spelling::ALL);
    check::<instruments::Song>(song, &Spelling::ALL);
    check::<mesh::Mesh>(Document::File("mesh"), &[]);
    check_decoding::<thirds::Timeline>(tweets, &Spelling::ALL);
    check_decoding::<thirds::Score>(song, &[]);
    check_decoding::<stepwise::JobList>(server, &[]);
    let text = load(tweets);
    assert!(
        json::from_slice::<borrowed::Twitter>(&text).unwrap()
            == serde_json::from_slice(&text).unwrap()
    );
}
