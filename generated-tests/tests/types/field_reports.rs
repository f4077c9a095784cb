//! Faults that people have reported against other codecs, each with its right result.
//! Those about the build are in the `lowering` test.

use crate::checks::engines_agree;
use crate::reports::*;
use generated_tests::differential::{both, decoded};
use generated_tests::support;
use std::collections::BTreeMap;
use vmir_runtime::{Decode, Error, Options, Value, cbor, json, msgpack};

fn refusal<T: for<'de> Decode<'de> + std::fmt::Debug>(text: &str) -> Error {
    json::from_str::<T>(text).unwrap_err()
}

#[test]
fn integer_keys_work_under_a_tag_and_under_flatten() {
    let (text, map) = (
        r#"{"bins":{"512":true},"op":"Count"}"#,
        BTreeMap::from([(512, true)]),
    );
    assert_eq!(
        json::from_str::<Task>(text).unwrap(),
        Task::Count { bins: map.clone() }
    );
    let (bytes, rack) = ([0xA1, 0x19, 0x02, 0x00, 0xF5], Rack { slots: map });
    assert_eq!(cbor::from_slice::<Rack>(&bytes).unwrap(), rack);
    assert_eq!(cbor::to_vec(&rack).unwrap(), bytes);
    engines_agree("reports", "Task", |case| both::<Task>(case), &[text]);
    engines_agree(
        "reports",
        "Rack",
        |case| both::<Rack>(case),
        &[r#"{"512":true}"#],
    );
}

#[test]
fn wide_integers_work_under_flatten_and_untagged() {
    let text = format!(r#"{{"atoms":{}}}"#, 1u128 << 100);
    let (sample, amount) = (
        Sample {
            total: Total { atoms: 1 << 100 },
        },
        Amount::Exact(Total { atoms: 1 << 100 }),
    );
    assert_eq!(json::from_str::<Sample>(&text).unwrap(), sample);
    assert_eq!(json::from_str::<Amount>(&text).unwrap(), amount);
    assert_eq!(
        [
            json::to_string(&sample).unwrap(),
            json::to_string(&amount).unwrap()
        ],
        [&*text; 2]
    );
    assert_eq!(
        msgpack::from_slice::<Amount>(&msgpack::to_vec(&amount).unwrap()).unwrap(),
        amount
    );
    assert_eq!(
        cbor::from_slice::<Sample>(&cbor::to_vec(&sample).unwrap()).unwrap(),
        sample
    );
}

#[test]
fn denying_unknown_fields_knows_the_flattened_ones() {
    assert_eq!(
        json::from_str::<Bike>(r#"{"spokes":32}"#)
            .unwrap()
            .frame
            .wheel
            .spokes,
        32
    );
    let tagged = r#"{"op":"Count","spokes":32,"bins":{}}"#;
    assert!(json::from_str::<Bike>(tagged).unwrap().task.is_some());
    assert_eq!(
        refusal::<Bike>(r#"{"spokes":32,"kg":9}"#).to_string(),
        "unknown field `kg`: expected one of `spokes` (line 1, column 14)"
    );
    engines_agree("reports", "Bike", |case| decoded::<Bike>(case), &[tagged]);
}

#[test]
fn bad_data_in_a_flattened_option_is_never_none() {
    assert_eq!(json::from_str::<Photo>(r#"{"id":1}"#).unwrap().place, None);
    let error = refusal::<Photo>(r#"{"id":1,"lat":"far","lon":0.5}"#);
    assert_eq!(
        (error.code(), error.path().as_str()),
        ("decode-type-mismatch", "lat")
    );
    let error = refusal::<Photo>(r#"{"id":1,"lat":0.5}"#);
    assert_eq!(
        (error.code(), error.path().as_str()),
        ("decode-missing-field", "lon")
    );
    engines_agree(
        "reports",
        "Photo",
        |case| decoded::<Photo>(case),
        &[r#"{"id":1,"lat":1,"lon":2}"#],
    );
}

#[test]
fn tags_can_be_integers_and_booleans() {
    let samples = [
        r#"{"version":4,"score":700}"#,
        r#"{"version":3,"score":7}"#,
        r#"{"version":false}"#,
    ];
    for (text, value) in samples.iter().zip([
        Profile::New { score: 700 },
        Profile::Old { score: 7 },
        Profile::Unversioned,
    ]) {
        assert_eq!(json::from_str::<Profile>(text).unwrap(), value);
        assert_eq!(json::to_string(&value).unwrap(), *text);
    }
    assert_eq!(
        refusal::<Profile>(r#"{"version":"4","score":1}"#).code(),
        "decode-unknown-variant"
    );
    engines_agree("reports", "Profile", |case| both::<Profile>(case), &samples);
}

#[test]
fn untagged_errors_say_why_and_are_fresh() {
    let inputs = [
        r#"{"host":"a","port":65536}"#,
        r#"{"host":"a"}"#,
        r#"{"host":"a","prot":1}"#,
        r#"{"path":1}"#,
        r#"{"hots":"a"}"#,
        "{}",
        "256",
        r#""stdout""#,
        "[]",
        "null",
        r#""7""#,
    ];
    let mut messages: String = inputs
        .iter()
        .map(|text| format!("{text}\n    {:?}\n", refusal::<Output>(text)))
        .collect();
    for text in [r#""unlimited""#, r#"{"Within":-1}"#, "[1,true]"] {
        messages += &format!("{text}\n    {:?}\n", refusal::<crate::choices::Limit>(text));
    }
    messages += &format!(
        "{:?}\n",
        refusal::<Vec<Output>>(r#"[{"path":"a"}, {"x":{"pth":1},"Port":1}]"#)
    );
    assert!(
        messages
            .contains("port: 65536 is out of range for u16, in variant `Net` (line 1, column 20)")
    );
    support::assert_fresh("tests/types/untagged_errors.txt", &messages);
}

#[test]
fn an_error_under_a_late_tag_has_its_path_and_position() {
    let text = "[{\"shape\":\"Round\",\"radius\":1},\n{\"radius\":\"big\",\n\"shape\":\"Round\"}]";
    let error = refusal::<Vec<Hole>>(text);
    assert_eq!(
        (error.path().as_str(), error.line(), error.column()),
        ("[1].radius", Some(2), Some(11))
    );
    assert_eq!(error.offset(), text.find("\"big\""));
}

#[test]
fn a_byte_order_mark_is_skipped_and_never_written() {
    let total: Total = json::from_slice(b"\xEF\xBB\xBF{\"atoms\":1}").unwrap();
    assert_eq!(json::to_vec(&total).unwrap(), b"{\"atoms\":1}");
}

#[test]
fn deep_nesting_is_an_error_on_a_small_stack() {
    const LEVELS: usize = 50_000;
    fn refused<T: for<'de> Decode<'de>>(text: &str, packed: &[u8], concise: &[u8]) {
        let errors = [
            json::from_str::<T>(text).err(),
            json::from_slice::<T>(text.as_bytes()).err(),
            json::from_reader::<T>(text.as_bytes()).err(),
            json::lines::<T, _>(text.as_bytes()).next().unwrap().err(),
            json::stream::<T, _>(text.as_bytes()).next().unwrap().err(),
            msgpack::from_slice::<T>(packed).err(),
            cbor::from_slice::<T>(concise).err(),
        ];
        assert_eq!(
            errors
                .each_ref()
                .map(|error| error.as_ref().map(Error::code)),
            [Some("depth-limit"); 7]
        );
    }
    let run = || {
        let text = format!(
            r#"{{"junk":{}{},"spokes":1}}"#,
            "[".repeat(LEVELS),
            "]".repeat(LEVELS)
        );
        let packed = [&b"\x81\xA4junk"[..], &[0x91; LEVELS], &[0x90]].concat();
        let concise = [&b"\xA1\x64junk"[..], &[0x81; LEVELS], &[0x80]].concat();
        refused::<Wheel>(&text, &packed, &concise);
        refused::<Output>(&text, &packed, &concise);
        refused::<Value>(&text, &packed, &concise);
        let text = r#"{"folders":["#.repeat(LEVELS) + &"]}".repeat(LEVELS);
        refused::<Folder>(
            &text,
            &b"\x81\xA7folders\x91".repeat(LEVELS),
            &b"\xA1\x67folders\x81".repeat(LEVELS),
        );
        let deep = (0..1000).fold(
            Folder {
                folders: Vec::new(),
            },
            |inner, _| Folder {
                folders: vec![inner],
            },
        );
        for written in [
            json::to_vec(&deep),
            msgpack::to_vec(&deep),
            cbor::to_vec(&deep),
        ] {
            assert_eq!(written.unwrap_err().code(), "depth-limit");
        }
    };
    std::thread::Builder::new()
        .stack_size(1 << 20)
        .spawn(run)
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn floats_are_exact() {
    let read = |text: &str| json::from_str::<f64>(text).unwrap().to_bits();
    assert_eq!(read("186.79437796980955"), 0x4067_596B_8B59_1FD6);
    assert_eq!(read("203.62866795184618"), 0x4069_741E_0C40_A720);
    let mut rng = fastrand::Rng::with_seed(10);
    for _ in 0..support::cases(20_000) {
        for float in [f64::from_bits(rng.u64(..)), rng.f64() * 360.0]
            .into_iter()
            .filter(|float| float.is_finite())
        {
            assert_eq!(
                read(&json::to_string(&float).unwrap()),
                float.to_bits(),
                "{float:e}"
            );
        }
    }
}

#[test]
fn a_repeated_key_is_refused_by_a_struct_and_on_request_by_a_map() {
    let text = r#"{"spokes":2,"spokes":8}"#;
    assert_eq!(
        refusal::<Wheel>(text).to_string(),
        "duplicate field `spokes` (line 1, column 13)"
    );
    assert_eq!(
        json::from_str::<BTreeMap<String, u8>>(text).unwrap()["spokes"],
        8
    );
    let strict = Options::new().reject_duplicate_keys(true);
    let error =
        json::from_slice_with::<BTreeMap<String, u8>>(text.as_bytes(), &strict).unwrap_err();
    assert_eq!(
        (error.code(), error.path().as_str()),
        ("decode-duplicate-key", "spokes")
    );
    let error = json::from_slice_with::<Rack>(br#"{"1":true,"1":true}"#, &strict).unwrap_err();
    assert_eq!(error.code(), "decode-duplicate-key");
}

#[test]
fn a_skipped_field_never_shifts_the_later_ones() {
    let item = Item {
        sku: 7,
        note: None,
        qty: 3,
    };
    let (map, array) = (
        msgpack::to_vec(&item).unwrap(),
        msgpack::to_vec_positional(&item).unwrap(),
    );
    assert_eq!(
        (&map[..], &array[..]),
        (&b"\x82\xA3sku\x07\xA3qty\x03"[..], &b"\x93\x07\xC0\x03"[..])
    );
    assert!(
        [map, array]
            .iter()
            .all(|bytes| msgpack::from_slice::<Item>(bytes).unwrap() == item)
    );
}

#[test]
fn keywords_keep_their_names() {
    let text = r#"{"type":1,"gen":2,"self":3,"crate":4,"ref":5,"_ref":"self"}"#;
    let value = Keywords {
        r#type: 1,
        r#gen: 2,
        this: 3,
        krate: 4,
        r#ref: 5,
        _ref: Receiver::Own,
    };
    assert_eq!(json::from_str::<Keywords>(text).unwrap(), value);
    assert_eq!(json::to_string(&value).unwrap(), text);
    assert_eq!(
        json::to_string(&json::from_str::<Empty>(text).unwrap()).unwrap(),
        "{}"
    );
}
