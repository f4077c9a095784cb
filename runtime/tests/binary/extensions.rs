use crate::{hex, refusal};
use std::time::{Duration, SystemTime};
use vmir_runtime::msgpack::{Extension, Timestamp};
use vmir_runtime::{cbor, json, msgpack};

#[test]
fn extensions_are_written_as_rmp_serde_writes_them() {
    for length in [0, 1, 2, 3, 4, 8, 16, 17, 32, 255, 256, 65536] {
        let extension = Extension {
            kind: -7,
            data: vec![0xC1; length],
        };
        let bytes = msgpack::to_vec(&extension).unwrap();
        assert_eq!(bytes, rmp_serde::to_vec(&extension).unwrap(), "{length}");
        assert_eq!(
            rmp_serde::from_slice::<Extension>(&bytes).unwrap(),
            extension
        );
        assert_eq!(msgpack::from_slice::<Extension>(&bytes).unwrap(), extension);
        assert!(
            refusal(msgpack::from_slice::<Extension>(&bytes[..bytes.len() - 1]))
                .starts_with("unexpected-eof")
        );
    }
}

#[test]
fn other_formats_hold_a_pair() {
    let extension = Extension {
        kind: 5,
        data: vec![1, 2],
    };
    assert_eq!(json::to_string(&extension).unwrap(), "[5,[1,2]]");
    assert_eq!(serde_json::to_string(&extension).unwrap(), "[5,[1,2]]");
    assert_eq!(cbor::to_vec(&extension).unwrap(), hex("82 05 420102"));
    assert_eq!(
        json::from_str::<Extension>("[5, [1, 2]]").unwrap(),
        extension
    );
    assert_eq!(
        serde_json::from_str::<Extension>("[5, [1, 2]]").unwrap(),
        extension
    );
    assert_eq!(
        cbor::from_slice::<Extension>(&hex("82 05 420102")).unwrap(),
        extension
    );
    for wrong in ["5", "{}", "[]", "[5]", "[5, 6]", "[5, null]", "[5, [], 6]"] {
        assert!(
            refusal(json::from_str::<Extension>(wrong))
                .contains("as an array of its type and its data")
        );
    }
}

#[test]
fn a_timestamp_takes_the_shortest_of_its_forms() {
    let forms = [
        (0, 0, "d6ff 00000000"),
        (u32::MAX.into(), 0, "d6ff ffffffff"),
        (1 << 32, 0, "d7ff 0000000100000000"),
        ((1 << 34) - 1, 999_999_999, "d7ff ee6b27ffffffffff"),
        (1 << 34, 0, "c70cff 00000000 0000000400000000"),
        (-1, 999_999_999, "c70cff 3b9ac9ff ffffffffffffffff"),
    ];
    for (seconds, nanoseconds, bytes) in forms {
        let (time, bytes) = (Timestamp::new(seconds, nanoseconds).unwrap(), hex(bytes));
        assert_eq!(msgpack::to_vec(&time).unwrap(), bytes);
        assert_eq!(rmp_serde::to_vec(&time).unwrap(), bytes);
        assert_eq!(msgpack::from_slice(&bytes).ok(), Some(time));
        assert_eq!(rmp_serde::from_slice(&bytes).ok(), Some(time));
        assert_eq!(
            json::from_slice(&json::to_vec(&time).unwrap()).ok(),
            Some(time)
        );
    }
}

#[test]
fn a_bad_timestamp_says_what_is_wrong() {
    let refused = |document| refusal(msgpack::from_slice::<Vec<Timestamp>>(&hex(document)));
    assert_eq!(
        refused("91 07"),
        "decode-type-mismatch: [0]: expected a timestamp, found 7 (byte 1)"
    );
    assert!(
        refused("91 d40500").ends_with("expected a timestamp, found extension type 5 (byte 1)")
    );
    assert!(refused("91 d5ff0000").ends_with("a timestamp has 4, 8 or 12 bytes, not 2 (byte 1)"));
    assert!(
        refused("91 d7ff ee6b280000000000").contains("1000000000 nanoseconds are a second or more")
    );
}

#[test]
fn a_time_before_1970_counts_its_nanoseconds_forward() {
    let time = SystemTime::UNIX_EPOCH - Duration::from_millis(1250);
    assert_eq!(Some(time.into()), Timestamp::new(-2, 750_000_000));
    assert_eq!(SystemTime::try_from(Timestamp::from(time)).unwrap(), time);
}
