use crate::{hex, refusal};
use std::collections::{BTreeMap, HashMap};
use vmir_runtime::{RawValue, Value, cbor};

fn rewritten(document: &str) -> Vec<u8> {
    let document = hex(document);
    let raw: RawValue = cbor::from_slice(&document).unwrap();
    cbor::to_vec_deterministic(&raw).unwrap()
}

#[test]
fn keys_take_the_order_that_the_standard_shows() {
    let keys = ["0a", "1864", "20", "617a", "626161", "811864", "8120", "f4"];
    let mut entries = keys.map(|key| format!("{key}f6"));
    let sorted = hex(&format!("a8{}", entries.concat()));
    for seed in 0..20 {
        fastrand::Rng::with_seed(seed).shuffle(&mut entries);
        assert_eq!(rewritten(&format!("a8{}", entries.concat())), sorted);
    }
}

#[test]
fn every_item_takes_its_shortest_form() {
    let pairs = [
        ("1b 0000000000000001", "01"),
        ("c2 43 000100", "19 0100"),
        ("c3 4a 00 010000000000000000", "c3 49 010000000000000000"),
        ("fb 3ff8000000000000", "f9 3e00"),
        ("fb 7ff8000000000000", "f9 7e00"),
        ("7f 6161 6162 ff", "62 6162"),
        ("9f f7 f0 d9d9f7 d80101 ff", "83 f7 f0 d9d9f7 c101"),
        ("bf a2 0200 0100 00 00 bf ff ff", "a2 00 a0 a2 0100 0200 00"),
    ];
    for (loose, shortest) in pairs {
        assert_eq!(rewritten(loose), hex(shortest), "{loose}");
    }
}

#[test]
fn a_large_hash_map_comes_out_as_a_sorted_one_does() {
    let sorted: BTreeMap<u32, BTreeMap<u32, u32>> = (0..40)
        .map(|key| (key * 99, (0..30).zip(key..).collect()))
        .collect();
    let hashed: HashMap<_, HashMap<_, _>> = sorted
        .iter()
        .map(|(key, inner)| (key, inner.iter().collect()))
        .collect();
    assert_eq!(
        cbor::to_vec_deterministic(&hashed).unwrap(),
        cbor::to_vec(&sorted).unwrap()
    );
}

#[test]
fn a_repeated_key_is_refused() {
    let entries = ["a", "b", "a"].map(|key| (Value::from(key), Value::Null));
    assert_eq!(
        refusal(cbor::to_vec_deterministic(&Value::Map(entries.into()))),
        "encode-invalid-key: deterministic CBOR allows no key twice, and a map repeats the string `a`"
    );
}
