//! The benchmark's documents decode to what `serde_json` gives, and encode to the same bytes.

use crate::documents::{self, Documents};
use crate::interpreted::Models;
use crate::models::{borrowed, canada, citm, events, twitter};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::path::Path;
use vmir_runtime::{Decode, Encode, cbor, json, msgpack};

fn check<T: DeserializeOwned + Serialize + for<'de> Decode<'de> + Encode + PartialEq>(
    models: &Models,
    root: &str,
    text: &[u8],
) {
    let expected: T = serde_json::from_slice(text).unwrap();
    for text in [text, &documents::minified(text), &documents::shuffled(text)] {
        assert!(
            json::from_slice::<T>(text).unwrap() == serde_json::from_slice(text).unwrap(),
            "{root}"
        );
    }
    let compact = serde_json::to_vec(&expected).unwrap();
    assert!(json::to_vec(&expected).unwrap() == compact, "{root}");
    assert!(
        json::to_vec_pretty(&expected).unwrap() == serde_json::to_vec_pretty(&expected).unwrap(),
        "{root}"
    );
    let interpreted = models
        .encode(root, &models.decode(root, text).unwrap())
        .unwrap();
    assert!(interpreted == compact, "{root}");
    let packed = msgpack::to_vec(&expected).unwrap();
    assert!(
        packed == rmp_serde::to_vec_named(&expected).unwrap(),
        "{root}"
    );
    assert!(
        msgpack::from_slice::<T>(&packed).unwrap() == expected,
        "{root}"
    );
    assert!(
        cbor::from_slice::<T>(&cbor::to_vec(&expected).unwrap()).unwrap() == expected,
        "{root}"
    );
}

fn check_documents(models: &Models, get: impl Fn(&str) -> Vec<u8>) {
    let tweets = get("twitter");
    check::<twitter::Twitter>(models, "Twitter", &tweets);
    assert!(
        json::from_slice::<borrowed::Twitter>(&tweets).unwrap()
            == serde_json::from_slice(&tweets).unwrap()
    );
    check::<citm::Catalog>(models, "Catalog", &get("citm_catalog"));
    check::<canada::Canada>(models, "Canada", &get("canada"));
}

#[test]
fn made_up_documents() {
    let models = Models::lower();
    let documents = Documents {
        folders: &[],
        models: &models,
    };
    check::<events::TaggedLog>(&models, "TaggedLog", &documents.made_up("tag_last"));
    check::<events::UntaggedLog>(&models, "UntaggedLog", &documents.made_up("untagged"));
    check::<events::FlattenedLog>(&models, "FlattenedLog", &documents.made_up("flattened"));
    check::<twitter::Twitter>(&models, "Twitter", &documents.made_up("twitter"));
}

#[test]
#[ignore = "reads ../shared"]
fn corpus_documents() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/corpus/json");
    check_documents(&Models::lower(), |name| {
        std::fs::read(folder.join(name).with_extension("json")).unwrap()
    });
}
