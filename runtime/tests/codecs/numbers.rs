//! Numbers against the standard library. The readers look ahead by whole words and vectors, so each
//! number is tried at many distances from the end of the input.

use crate::{cases, refused};
use fastrand::Rng;
use std::fmt::{Debug, Display};
use std::str::FromStr;
use vmir_runtime::{Decode, Encode, Value, cbor, json, msgpack};

/// Further than any reader looks ahead.
const FAR: usize = 80;

/// Checks that `text` gives `expected`, or else an error, alone and in a list.
fn check<T: for<'de> Decode<'de> + Debug>(text: &str, distance: usize, expected: Option<T>) {
    // `Debug` tells the two zeros apart.
    let (padding, expected) = (" ".repeat(distance), format!("{expected:?}"));
    let alone = json::from_str::<T>(&format!("{text}{padding}")).ok();
    assert_eq!(
        format!("{alone:?}"),
        expected,
        "{text}, {distance} from the end"
    );
    let listed = json::from_str::<Vec<T>>(&format!("[{text},{text}]{padding}")).ok();
    assert_eq!(
        format!("{:?}", listed.and_then(|mut both| both.pop())),
        expected,
        "{text} in a list, {distance}"
    );
}

fn check_floats(text: &str, distance: usize) {
    check(
        text,
        distance,
        text.parse::<f64>().ok().filter(|value| value.is_finite()),
    );
    check(
        text,
        distance,
        text.parse::<f32>().ok().filter(|value| value.is_finite()),
    );
}

fn digits(rng: &mut Rng, most: usize) -> String {
    let favourite = rng.choice(['0', '9', '5']).filter(|_| rng.bool());
    (0..rng.usize(1..=most))
        .map(|_| {
            favourite
                .filter(|_| rng.u8(..8) > 0)
                .unwrap_or_else(|| rng.digit(10))
        })
        .collect()
}

fn integer(rng: &mut Rng, most: usize) -> String {
    let digits = digits(rng, most);
    let magnitude = Some(digits.trim_start_matches('0'))
        .filter(|rest| !rest.is_empty())
        .unwrap_or("0");
    format!(
        "{}{magnitude}",
        if magnitude != "0" && rng.bool() {
            "-"
        } else {
            ""
        }
    )
}

#[test]
fn hard_floats_round_as_the_standard_library_does() {
    let hard = "0 -0 -0.0 0e999999999999999999999 1e23 8.41e21 9007199254740993 9007199254740993.0000000001 \
        186.79437796980955 203.62866795184618 2.2250738585072011e-308 4.9e-324 2.4703282292062327e-324 \
        2.4703282292062328e-324 1e-400 1.7976931348623157e308 1.7976931348623159e308 1e400 -1e400 16777217 \
        1.00000005960464477539062500000001 7.038531e-26 3.4028235e38 3.4028236e38 1E+2 1e-0 18446744073709551616 \
        340282366920938463463374607431768211456 0.000000000000000000000000000000000000000000001 9007199791611905";
    for text in hard.split_whitespace() {
        (0..FAR).for_each(|distance| check_floats(text, distance));
    }
}

#[test]
fn random_decimals_round_as_the_standard_library_does() {
    let mut rng = Rng::with_seed(1);
    for case in 0..cases(30_000) {
        let most = [2, 3, 8, 17, 45][rng.usize(..5)];
        let mut text = integer(&mut rng, most);
        if rng.u8(..5) > 0 {
            text += &format!(".{}", digits(&mut rng, 24));
        }
        if rng.u8(..3) == 0 {
            text += &format!(
                "{}{}",
                ["e", "E", "e+", "e-"][rng.usize(..4)],
                rng.u16(..[30, 340][case % 2])
            );
        }
        check_floats(&text, rng.usize(..FAR));
    }
}

/// Rounding to `f64` first would go the wrong way for these.
#[test]
fn decimals_just_past_a_tie_round_once_to_f32() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..cases(3000) {
        let low = f32::from_bits(rng.u32(0x3000_0000..0x5000_0000));
        let tie = f64::midpoint(low.into(), low.next_up().into());
        for text in [
            format!("{tie:.70}"),
            format!("{tie:.70}1"),
            format!("{tie:?}"),
            format!("{tie:.18e}"),
        ] {
            check_floats(&text, rng.usize(..FAR));
        }
    }
}

/// The numbers of at most sixteen places that come closest to a tie, which a quick rounding must decline.
#[test]
fn short_decimals_beside_a_tie_round_as_the_standard_library_does() {
    const SCALE: u128 = 10u128.pow(16);
    let mut rng = Rng::with_seed(5);
    for _ in 0..cases(4000) {
        // A tie is an odd number, one bit longer than the significand, over a power of two.
        let bits = rng.choice([54, 25]).unwrap();
        let (odd, shift) = (
            rng.u128(1 << (bits - 1)..1 << bits) | 1,
            bits - 13 + rng.u32(..45),
        );
        let below = (odd * SCALE) >> shift;
        for units in [below, below + 1] {
            check_floats(
                &format!("{}.{:016}", units / SCALE, units % SCALE),
                rng.usize(..FAR),
            );
        }
    }
}

fn round_trip<T: for<'de> Decode<'de> + Encode + Debug>(value: &T) {
    let back = [
        json::from_slice::<T>(&json::to_vec(value).unwrap()),
        msgpack::from_slice(&msgpack::to_vec(value).unwrap()),
        cbor::from_slice(&cbor::to_vec(value).unwrap()),
    ];
    for (format, back) in back.into_iter().enumerate() {
        assert_eq!(
            format!("{:?}", back.unwrap()),
            format!("{value:?}"),
            "format {format}"
        );
    }
}

#[test]
fn every_finite_float_survives_every_format() {
    let mut rng = Rng::with_seed(3);
    for case in 0..cases(10_000) {
        // Clearing low bits makes the floats that CBOR writes in fewer bytes.
        let (wide, narrow) = (
            f64::from_bits(rng.u64(..) << (case % 64)),
            f32::from_bits(rng.u32(..) << (case % 32)),
        );
        let short = rng.i32(..) as f64 / 10f64.powi(rng.i32(0..12));
        if wide.is_finite() && narrow.is_finite() {
            round_trip(&(wide, narrow, short));
            let floats = (wide, narrow, short);
            assert_eq!(
                json::to_string(&floats).unwrap(),
                serde_json::to_string(&floats).unwrap()
            );
        }
    }
}

fn check_integer<T: for<'de> Decode<'de> + Encode + FromStr + Debug + Display>(
    text: &str,
    distance: usize,
) {
    check(text, distance, text.parse::<T>().ok());
    match text.parse::<T>() {
        Ok(value) => {
            assert_eq!(json::to_string(&value).unwrap(), text);
            round_trip(&value);
        }
        Err(_) => _ = refused(json::from_str::<T>(text), "decode-out-of-range", ""),
    }
}

fn check_integers(text: &str, distance: usize) {
    let unsigned = [
        check_integer::<u8>,
        check_integer::<u16>,
        check_integer::<u32>,
        check_integer::<u64>,
    ];
    let signed = [
        check_integer::<i8>,
        check_integer::<i16>,
        check_integer::<i32>,
        check_integer::<i64>,
    ];
    let wide = [
        check_integer::<u128>,
        check_integer::<i128>,
        check_integer::<usize>,
        check_integer::<isize>,
    ];
    [unsigned, signed, wide]
        .concat()
        .iter()
        .for_each(|check| check(text, distance));
}

#[test]
fn integers_at_every_edge_are_read_and_printed_exactly() {
    let powers = (0..128)
        .map(|n| 1u128 << n)
        .chain((0..39).map(|n| 10u128.pow(n)));
    for (index, edge) in powers
        .flat_map(|power| [power - 1, power, power + 1])
        .chain([u128::MAX])
        .enumerate()
    {
        check_integers(&edge.to_string(), index % FAR);
        check_integers(&format!("-{}", edge.max(1)), index % FAR);
        assert_eq!(
            json::to_string(&(edge as u64, edge as i64)).ok(),
            serde_json::to_string(&(edge as u64, edge as i64)).ok()
        );
    }
    for text in (1..=21).map(|length| "123456789012345678901"[..length].to_owned()) {
        for distance in 0..FAR {
            check(&text, distance, text.parse::<u64>().ok());
            check(
                &format!("-{text}"),
                distance,
                format!("-{text}").parse::<i64>().ok(),
            );
        }
    }
}

#[test]
fn random_integers_are_read_and_printed_exactly() {
    let mut rng = Rng::with_seed(4);
    for case in 0..cases(2000) {
        check_integers(
            &integer(&mut rng, [4, 11, 21, 41][case % 4]),
            rng.usize(..FAR),
        );
    }
}

#[test]
fn malformed_numbers_are_refused_by_every_reader() {
    for text in
        "- +1 01 -01 00 1. .5 -.5 1.e3 1e 1e+ 1.5.5 1e5e5 0x10 1_000 --1 1- 1: 1/ 01.5 12345678. １"
            .split(' ')
    {
        for distance in 0..FAR {
            check::<u64>(text, distance, None);
            check::<i32>(text, distance, None);
            check::<f64>(text, distance, None);
            check::<f32>(text, distance, None);
            check::<Value>(text, distance, None);
        }
    }
}

#[test]
fn a_fraction_or_an_exponent_is_never_an_integer() {
    for text in ["1.0", "1e2", "0.5", "12345678.0", "1E0"] {
        refused(
            json::from_str::<u64>(text),
            "decode-type-mismatch",
            "expected u64",
        );
        (0..FAR).for_each(|distance| check::<i64>(text, distance, None));
    }
}
