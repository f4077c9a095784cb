//! Deep nesting, and lengths that an input only claims.

use crate::refused;
use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use vmir_runtime::{Error, Options, Value, cbor, json, msgpack};

fn on_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new()
        .stack_size(1 << 20)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap();
}

/// Arrays, then maps, nested this deep in each format.
fn decode_nested(depth: usize, options: &Options) -> [Result<Value, Error>; 7] {
    let nest = |open: &[u8], core: &[u8], close: &[u8]| {
        [&open.repeat(depth), core, &close.repeat(depth)].concat()
    };
    [
        json::from_slice_with(&nest(b"[", b"1", b"]"), options),
        msgpack::from_slice_with(&nest(b"\x91", b"\x01", b""), options),
        cbor::from_slice_with(&nest(b"\x81", b"\x01", b""), options),
        cbor::from_slice_with(&nest(b"\x9F", b"\x01", b"\xFF"), options),
        json::from_slice_with(&nest(b"{\"a\":", b"1", b"}"), options),
        msgpack::from_slice_with(&nest(b"\x81\xA1a", b"\x01", b""), options),
        cbor::from_slice_with(&nest(b"\xA1\x61a", b"\x01", b""), options),
    ]
}

fn encode(value: &Value, options: &Options) -> [Result<Vec<u8>, Error>; 3] {
    [
        json::to_vec_with(value, options),
        msgpack::to_vec_with(value, options),
        cbor::to_vec_with(value, options),
    ]
}

#[test]
fn nesting_is_limited_exactly_in_both_directions() {
    on_small_stack(|| {
        let defaults = Options::new();
        for value in decode_nested(128, &defaults).map(Result::unwrap) {
            assert!(encode(&value, &defaults).iter().all(Result::is_ok));
            for result in encode(&Value::Array(vec![value]), &defaults) {
                refused(result, "depth-limit", "limit of 128 (`Options::max_depth`)");
            }
        }
        for result in [129, 200_000]
            .into_iter()
            .flat_map(|depth| decode_nested(depth, &defaults))
        {
            assert!(
                refused(result, "depth-limit", "limit of 128 (`Options::max_depth`)")
                    .to_string()
                    .len()
                    < 500
            );
        }
        assert!(
            decode_nested(200, &defaults.max_depth(200))
                .iter()
                .all(Result::is_ok)
        );
    });
}

#[test]
fn without_a_depth_limit_the_stack_is_still_safe() {
    on_small_stack(|| {
        let options = Options::new().max_depth(u32::MAX).max_calls(u32::MAX);
        for result in decode_nested(200_000, &options) {
            refused(
                result.map(drop),
                "depth-limit",
                "`Options::max_stack_bytes`",
            );
        }
        let mut value = (0..200_000).fold(Value::Null, |inner, _| Value::Array(vec![inner]));
        for result in encode(&value, &options) {
            refused(
                result.map(drop),
                "depth-limit",
                "`Options::max_stack_bytes`",
            );
        }
        // No decoder made this value, so no limit has kept it shallow enough to drop at once.
        while let Value::Array(items) = &mut value {
            value = items.remove(0);
        }
    });
}

#[test]
fn a_claimed_length_allocates_no_more_than_the_input_could_fill() {
    macro_rules! refuse_as {
        ($format:ident, $input:expr, $($type:ty),*) => {$(
            let used = allocation_counter::measure(|| assert!($format::from_slice::<$type>($input).is_err()));
            assert!(used.bytes_max < 10_000, "{used:?} for {} as {}", $input.escape_ascii(), stringify!($type));
        )*};
        ($format:ident, $input:expr) => {
            refuse_as!($format, $input, Value, String, Vec<u8>, Vec<u64>, Vec<Vec<u64>>, VecDeque<u8>, HashSet<u8>);
            refuse_as!($format, $input, HashMap<u8, u8>, BTreeMap<u8, u8>, Vec<()>);
        };
    }
    for head in [0xC6, 0xC9, 0xDB, 0xDD, 0xDF] {
        refuse_as!(msgpack, &[head, 0xFF, 0xFF, 0xFF, 0xFF, 1, 1, 1]);
    }
    for head in [0x5B, 0x7B, 0x9B, 0xBB] {
        for length in [1 << 30, 1 << 62, u64::MAX - 1, u64::MAX] {
            refuse_as!(
                cbor,
                &[&[head][..], &length.to_be_bytes(), &[1, 1, 1]].concat()
            );
        }
    }
}

/// Each level could claim all of the same remaining bytes.
#[test]
fn nested_claims_reserve_at_most_64_kib_each() {
    let input = [b"\xDD\x7F\xFF\xFF\xFF\x01".repeat(120), vec![0xC1; 100_000]].concat();
    let used = allocation_counter::measure(|| {
        _ = refused(msgpack::from_slice::<Value>(&input), "syntax", "0xC1")
    });
    assert!(used.bytes_max <= 121 * (64 << 10), "{used:?}");
}

#[test]
fn a_repeated_key_keeps_its_last_value_unless_refused() {
    let others: String = (0..100).map(|n| format!("\"k{n}\": 0, ")).collect();
    for text in [
        r#"{"a": 1, "a": 2}"#.to_owned(),
        format!(r#"{{"a": 1, {others}"a": 2}}"#),
    ] {
        assert_eq!(json::from_str::<Value>(&text).unwrap()["a"], Value::Uint(2));
        assert_eq!(
            json::from_str::<HashMap<String, u8>>(&text).unwrap()["a"],
            2
        );
        let strict = Options::new().reject_duplicate_keys(true);
        refused(
            json::from_slice_with::<Value>(text.as_bytes(), &strict),
            "decode-duplicate-key",
            "a: ",
        );
        refused(
            json::from_slice_with::<HashMap<String, u8>>(text.as_bytes(), &strict),
            "decode-duplicate-key",
            "a: ",
        );
    }
}
