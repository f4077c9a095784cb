//! What the sink writes, beside `serde_json`.

use std::cell::Cell;
use vmir_runtime::{Encode, Failed, Sink, Value, json};

#[test]
fn pretty_bytes_are_laid_out_as_an_array_of_numbers() {
    for bytes in [vec![], vec![7], vec![1, 20, 255]] {
        assert_eq!(
            json::to_string_pretty(&[Value::Bytes(bytes.clone())]).unwrap(),
            serde_json::to_string_pretty(&[serde_bytes::Bytes::new(&bytes)]).unwrap()
        );
    }
}

#[test]
fn strings_of_any_length_and_density_of_escapes_go_both_ways() {
    let mut rng = fastrand::Rng::with_seed(1);
    let special = ['"', '\\', '\n', '\0', '\u{1F}', '\u{7F}', 'é', '語', '😀'];
    for length in (0..300).chain((300..2000).step_by(37)) {
        for one_in in [1, 7, 100, 5000] {
            let mut character = |_| match rng.usize(..one_in) {
                0 => rng.choice(special).unwrap(),
                _ => rng.alphanumeric(),
            };
            let text: String = (0..length).map(&mut character).collect();
            let written = json::to_string(&text).unwrap();
            assert_eq!(written, serde_json::to_string(&text).unwrap());
            assert_eq!(json::from_str::<String>(&written).unwrap(), text);
            let units: String = text
                .encode_utf16()
                .map(|unit| format!("\\u{unit:04x}"))
                .collect();
            assert_eq!(
                json::from_str::<String>(&format!("\"{units}\"")).unwrap(),
                text
            );
        }
    }
}

#[test]
fn whole_floats_keep_their_point_and_sign() {
    for value in [
        0.0,
        -0.0,
        1.0,
        -1.0,
        0.5,
        4096.0,
        2f64.powi(31),
        2f64.powi(32),
        2f64.powi(60),
    ] {
        assert_eq!(
            json::to_string(&value).unwrap(),
            serde_json::to_string(&value).unwrap()
        );
    }
}

#[test]
fn appending_keeps_what_was_there_and_uses_the_room_that_is() {
    let value = vec![("é\n".repeat(200), 1.5); 9];
    let mut buffer = Vec::with_capacity(20_000);
    buffer.push(b'>');
    let used = allocation_counter::measure(|| json::append_to_vec(&mut buffer, &value).unwrap());
    let expected = [&b">"[..], &serde_json::to_vec(&value).unwrap()].concat();
    assert!(buffer == expected && used.count_total == 0, "{used:?}");

    let error = json::append_to_vec(&mut buffer, &(&value, f64::NAN)).unwrap_err();
    assert!(error.code() == "encode-non-finite" && buffer == expected);
}

#[test]
fn a_flat_list_is_not_gone_through_once_its_writer_has_failed() {
    struct Counted<'a>(&'a Cell<usize>);

    impl Encode for Counted<'_> {
        fn encode<W: Sink>(&self, sink: &mut W) -> Result<(), Failed> {
            self.0.set(self.0.get() + 1);
            "some text".encode(sink)
        }
    }

    let count = Cell::new(0);
    let list: Vec<_> = (0..100_000).map(|_| Counted(&count)).collect();
    assert_eq!(
        json::to_writer(&mut [0; 10][..], &list).unwrap_err().code(),
        "io"
    );
    assert!(count.get() < 5000, "{count:?}");
}

#[test]
fn every_kind_of_write_is_whole_at_every_offset_of_the_buffer() {
    let texts = [
        "",
        "ab",
        "seven\n",
        "seventeen letters",
        &"x".repeat(128),
        &"\"".repeat(200),
    ];
    let numbers = [
        7u64,
        999_999,
        1_000_000,
        20_000_001,
        999_999_999,
        1_000_000_000,
        u64::MAX,
    ];
    let rest = (
        texts,
        numbers,
        [(0.1, -1234.5678), (1e-4, 1e14 + 0.5)],
        [[[true]]],
    );
    for length in (0..130).chain(1500..2200) {
        let value = ("x".repeat(length), &rest);
        let expected = serde_json::to_vec(&value).unwrap();
        assert_eq!(json::to_vec(&value).unwrap(), expected);
        let (mut written, mut appended) = (Vec::new(), b"7".to_vec());
        json::to_writer(&mut written, &value).unwrap();
        json::append_to_vec(&mut appended, &value).unwrap();
        assert_eq!(
            (&written[..], &appended[1..]),
            (&expected[..], &expected[..])
        );
        assert_eq!(
            json::to_vec_pretty(&value).unwrap(),
            serde_json::to_vec_pretty(&value).unwrap()
        );
        assert_eq!(
            vmir_runtime::msgpack::to_vec(&value).unwrap(),
            rmp_serde::to_vec(&value).unwrap()
        );
    }
}
