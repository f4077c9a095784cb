//! A visitor gets the calls that it would get from each format's own library.

use crate::probe::{Request, difference};
use crate::witness::{Format, hex};

const JSON_SCALARS: &str = r#"null true false 0 -0 7 -7 300 -300 70000 5000000000 -5000000000
    9223372036854775807 9223372036854775808 -9223372036854775808 18446744073709551615
    18446744073709551616 -18446744073709551616 1.5 -1.0 0.1 2e3 1e999 "" "a" "ab" "\n" "é" "7" "-7"
    "1.5" "true" "07" "7x" "\ud800" "\ud83d\ude00" "\x" nul 01 -"#;
const JSON_CONTAINERS: &str = r#"[] {} [1,-2] ["a",null] [1,] {"a":null} {"a":1} {"a":[1,2]}
    {"7":{"a":1}} {"a":1,"b":2} {"a"1}"#;

const MESSAGE_PACK_SCALARS: &str = "c0, c2, c3, 00, 07, f9, cc 07, cc ff, cd 00 07, ce 00 01 00 00,
    cf 00 00 00 00 00 00 00 07, cf ff ff ff ff ff ff ff ff, d0 07, d0 80, d1 00 07, d1 80 00,
    d2 ff ff ff ff, d3 00 00 00 00 00 00 00 07, d3 80 00 00 00 00 00 00 00, ca 3f c0 00 00,
    cb 3f f8 00 00 00 00 00 00, a0, a1 61, d9 02 61 62, a1 ff, c4 00, c4 02 0a c8,
    c4 10 ff 00 00 00 00 00 00 00 00 00 00 00 00 00 00 01, d4 05 aa, c7 00 ff, c1, cd 00";
const MESSAGE_PACK_CONTAINERS: &str = "90, 80, 92 01 fe, 92 a1 61 c0, 92 01, 81 a1 61 c0, 81 00 01,
    81 a1 61 92 01 02, 81 92 01 02 c3, 82 a1 61 01 a1 62 02, de 00 01 a1 61 81 a1 61 01";

const CBOR_SCALARS: &str = "f6, f7, f4, f5, 00, 07, 26, 18 ff, 1b 80 00 00 00 00 00 00 00,
    3b 7f ff ff ff ff ff ff ff, 3b 80 00 00 00 00 00 00 00, f9 3e 00, fa 3f c0 00 00,
    fb 3f b9 99 99 99 99 99 9a, 60, 61 61, 62 61 62, 7f 61 61 61 62 ff, 61 ff, 40, 42 0a c8,
    5f 41 01 41 02 ff, c2 41 07, c3 41 07, c2 49 01 00 00 00 00 00 00 00 00, c1 07, c1 26, c0 61 61,
    c1 c1 f5, c1 f6, d8 20 42 01 02, c1 f9 3e 00, c1 c2 41 07, f0, ff, 18";
const CBOR_CONTAINERS: &str = "80, a0, 82 01 21, 9f 01 21 ff, 82 01, c1 82 01 02, a1 61 61 f6,
    a1 00 01, a1 61 61 82 01 02, a1 82 01 02 f5, bf 61 61 01 ff, c1 a1 61 61 01,
    a2 61 61 01 61 62 02, a1 61 61 a1 61 61 01";

fn samples(format: Format) -> Vec<Vec<u8>> {
    let from_hex = |lists: [&str; 2]| {
        lists
            .iter()
            .flat_map(|list| list.split(','))
            .map(hex)
            .collect()
    };
    match format {
        Format::Json => [JSON_SCALARS, JSON_CONTAINERS]
            .iter()
            .flat_map(|list| list.split_whitespace())
            .map(Vec::from)
            .collect(),
        Format::MessagePack => from_hex([MESSAGE_PACK_SCALARS, MESSAGE_PACK_CONTAINERS]),
        Format::Cbor => from_hex([CBOR_SCALARS, CBOR_CONTAINERS]),
    }
}

#[track_caller]
fn assert_none(differences: Vec<String>) {
    let shown = &differences[..differences.len().min(20)];
    assert!(
        shown.is_empty(),
        "{} in all:\n{}",
        differences.len(),
        shown.join("\n")
    );
}

#[test]
fn every_request_of_every_kind_of_value() {
    let mut differences = Vec::new();
    for format in Format::ALL {
        for sample in samples(format) {
            let plans = Request::ALL.iter().map(std::slice::from_ref);
            differences.extend(plans.filter_map(|plan| difference(format, plan, &sample)));
        }
    }
    assert_none(differences);
}

#[test]
fn every_request_of_every_kind_of_key() {
    let mut differences = Vec::new();
    for format in Format::ALL {
        for sample in samples(format) {
            let document = match format {
                Format::Json => [b"{", &sample[..], b" : 1}"].concat(),
                Format::MessagePack => [b"\x81", &sample[..], b"\x01"].concat(),
                Format::Cbor => [b"\xA1", &sample[..], b"\x01"].concat(),
            };
            let plans = Request::ALL.iter().map(|&request| [Request::Map, request]);
            differences.extend(plans.filter_map(|plan| difference(format, &plan, &document)));
        }
    }
    assert_none(differences);
}

#[test]
fn every_form_of_variant() {
    let mut differences = Vec::new();
    for format in Format::ALL {
        for sample in samples(format) {
            for form in [
                Request::Unit,
                Request::Newtype,
                Request::Tuple,
                Request::Struct,
            ] {
                let plan = [Request::Enum, Request::Identifier, form];
                differences.extend(difference(format, &plan, &sample));
            }
        }
    }
    assert_none(differences);
}

#[test]
fn random_requests_of_nested_values() {
    let mut random = fastrand::Rng::with_seed(11);
    let mut differences = Vec::new();
    for format in Format::ALL {
        let samples = samples(format);
        for _ in 0..10_000 {
            let [first, second] = [(); 2].map(|()| &samples[random.usize(..samples.len())][..]);
            let document = match format {
                Format::Json => [b"[ ", first, b", {\"a\": ", second, b"\n}]"].concat(),
                Format::MessagePack => [b"\x92", first, b"\x81\xA1a", second].concat(),
                Format::Cbor => [b"\x82", first, b"\xA1\x61a", second].concat(),
            };
            let plan = [(); 8].map(|()| match random.u8(..3) {
                0 => Request::ALL[random.usize(..Request::ALL.len())],
                _ => Request::Any,
            });
            differences.extend(difference(format, &plan, &document));
        }
    }
    assert_none(differences);
}
