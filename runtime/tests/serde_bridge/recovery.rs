//! Serde code that drops errors, takes nothing, or recurs without end.

use crate::witness::Format;
use serde::de::{DeserializeOwned, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::json;
use std::fmt;
use std::marker::PhantomData;
use vmir_runtime::{Options, Serde, json};

/// The items of an array, or the keys of an object, that decode.
#[derive(Debug, PartialEq)]
struct Good<T>(Vec<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Good<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(Sieve(PhantomData))
    }
}

struct Sieve<T>(PhantomData<T>);

fn sift<T, E>(next: impl FnMut() -> Option<Result<T, E>>) -> Good<T> {
    const TOO_MANY: usize = 10_000;
    let results: Vec<_> = std::iter::from_fn(next).take(TOO_MANY).collect();
    assert!(results.len() < TOO_MANY, "the visitor would loop for ever");
    Good(results.into_iter().flatten().collect())
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for Sieve<T> {
    type Value = Good<T>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a container")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Good<T>, A::Error> {
        Ok(sift(|| items.next_element().transpose()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Good<T>, A::Error> {
        Ok(sift(|| members.next_key().transpose()))
    }
}

#[derive(Debug, PartialEq)]
struct OrNone<T>(Option<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for OrNone<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Ok(Self(T::deserialize(from).ok()))
    }
}

#[derive(Debug, PartialEq, Deserialize)]
struct Oar {
    length: u8,
}

#[track_caller]
fn assert_read<T: DeserializeOwned + fmt::Debug + PartialEq>(
    document: serde_json::Value,
    expected: T,
) {
    for format in Format::ALL {
        let bytes = format.serde_writes(&document).unwrap();
        assert_eq!(
            format.decode::<Serde<T>>(&bytes).unwrap().0,
            expected,
            "{format:?}"
        );
    }
}

#[test]
fn a_visitor_goes_on_after_a_bad_item() {
    let bad = [
        json!({}),
        json!({"length": 900, "x": [1]}),
        json!({"length": [{}]}),
        json!("a"),
        json!([]),
    ];
    // More than the depth limit, since each must give its level of nesting back.
    let mut items: Vec<_> = bad.iter().cycle().take(300).cloned().collect();
    items.insert(7, json!({"length": 1}));
    items.push(json!({"length": 3}));
    assert_read(
        items.into(),
        Good(vec![Oar { length: 1 }, Oar { length: 3 }]),
    );
}

#[test]
fn a_visitor_goes_on_after_a_bad_key_or_an_unread_value() {
    assert_read(
        json!({"a": [1], "long": {"b": 2}, "z": 3}),
        Good(vec!['a', 'z']),
    );
}

#[test]
fn a_dropped_error_passes_over_the_whole_value() {
    let oar = |length| OrNone(Some(Oar { length }));
    assert_read(
        json!([{"length": -1, "x": 2}, {"length": 2}]),
        (OrNone::<Oar>(None), oar(2)),
    );
    assert_read(json!({"length": [1, 2]}), OrNone::<Oar>(None));
    assert_read(json!([[1, 2, 3], 4]), (OrNone::<(u8, u8)>(None), 4));
    let tagged = b"\x82\xC1\xA1\x61x\x01\x04";
    let read: Serde<(OrNone<ciborium::tag::Captured<u8>>, u8)> =
        Format::Cbor.decode(tagged).unwrap();
    assert_eq!(read.0, (OrNone(None), 4));
}

#[test]
fn malformed_input_is_refused_even_if_the_error_is_dropped() {
    for text in [
        "[1, tru, 3]",
        "[1 2]",
        "[1, [2}",
        "[1,",
        r#"{"a" 1}"#,
        "{7: 1}",
        r#"{"a": 1,}"#,
    ] {
        let error = json::from_str::<Serde<Good<u8>>>(text).unwrap_err();
        assert!(error.is_syntax() || error.is_eof(), "{text}: {error:?}");
        assert!(
            json::from_str::<Serde<OrNone<Good<u8>>>>(text).is_err(),
            "{text}"
        );
    }
    for (format, bytes) in [
        (Format::MessagePack, &b"\xDD\xFF\xFF\xFF\xFF\x01"[..]),
        (Format::MessagePack, b"\xDF\xFF\xFF\xFF\xFF\x01"),
        (Format::Cbor, b"\x9F\x01"),
        (Format::Cbor, b"\xBF\x1C"),
    ] {
        assert!(format.decode::<Serde<Good<u8>>>(bytes).is_err());
    }
}

#[test]
fn a_limit_holds_even_if_its_error_is_dropped() {
    let few_calls = Options::new().max_calls(2);
    let read =
        json::from_slice_with::<Serde<Good<Vec<Vec<u8>>>>>(br#"[[[1]], "a", []]"#, &few_calls);
    assert_eq!(read.unwrap_err().code(), "call-limit");
    let read = json::from_slice_with::<Serde<OrNone<Vec<Vec<Vec<u8>>>>>>(b"[[[1]]]", &few_calls);
    assert_eq!(read.unwrap_err().code(), "call-limit");
}

fn on_a_small_thread(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(1 << 20);
    thread.spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_large_recursive_type_ends_at_the_stack_limit() {
    #[derive(Deserialize)]
    #[allow(dead_code)]
    struct Page {
        #[serde(default)]
        cells: [[[u64; 32]; 32]; 2],
        next: Option<Box<Page>>,
    }
    on_a_small_thread(|| {
        let text = format!("{}null{}", r#"{"next":"#.repeat(120), "}".repeat(120));
        let error = json::from_str::<Serde<Box<Page>>>(&text).err().unwrap();
        assert_eq!(error.code(), "depth-limit");
    });
}

#[test]
fn recursion_that_opens_no_container_ends_at_a_limit() {
    #[derive(Deserialize, Serialize)]
    #[serde(transparent)]
    struct Chain(Option<Box<Chain>>);
    on_a_small_thread(|| {
        assert!(
            json::from_str::<Serde<Chain>>("1")
                .err()
                .unwrap()
                .is_limit()
        );
        let chain = (0..2000).fold(Chain(None), |rest, _| Chain(Some(Box::new(rest))));
        assert!(json::to_vec(&Serde(&chain)).unwrap_err().is_limit());
    });
}
