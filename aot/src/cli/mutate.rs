//! Small random changes to an input, which know no format.
//!
//! Changes to single bytes reach the error paths. Changes to whole words and stretches, taken from
//! the user's own inputs, often leave the input valid and so reach deeper.

use fastrand::Rng;
use std::ops::Range;

/// Values at the edges of ranges, and the punctuation of the text formats.
const WORDS: &str = r#"0 -0 -1 127 128 255 256 65536 2147483648 4294967296 9223372036854775808 18446744073709551616
    -9223372036854775809 0.5 1e2 1e999 null true false "" [] {} () , : ; " \ \n \u0000 \ud800 é"#;

/// `input` with one to three changes. `donor` gives the pieces that are spliced in.
pub fn mutate(input: &[u8], donor: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = input.to_vec();
    for _ in 0..[1, 1, 2, 3][rng.usize(..4)] {
        let (range, replacement) = change(&bytes, donor, rng);
        bytes.splice(range, replacement);
    }
    bytes
}

fn change(bytes: &[u8], donor: &[u8], rng: &mut Rng) -> (Range<usize>, Vec<u8>) {
    let at = rng.usize(..=bytes.len());
    let one = at..bytes.len().min(at + 1);
    let old = bytes.get(at).copied().unwrap_or_default();
    let edge_case = |rng: &mut Rng| {
        rng.choice(WORDS.split_whitespace().collect::<Vec<&str>>())
            .unwrap_or_default()
            .as_bytes()
            .to_vec()
    };
    match rng.u8(..12) {
        0 => (one, vec![rng.u8(..)]),
        1 => (one, vec![old ^ (1 << rng.u8(..8))]),
        2 => (one, vec![old.wrapping_add([1, u8::MAX][rng.usize(..2)])]),
        3 => (one, Vec::new()),
        4 => (at..bytes.len(), Vec::new()),
        5 => (at..at, edge_case(rng)),
        6 | 7 => (word(bytes, rng), edge_case(rng)),
        8 => (word(bytes, rng), donor[word(donor, rng)].to_vec()),
        9 => (stretch(bytes, rng), Vec::new()),
        10 => (stretch(bytes, rng), donor[stretch(donor, rng)].to_vec()),
        _ => {
            let repeated = stretch(bytes, rng);
            (repeated.start..repeated.start, bytes[repeated].to_vec())
        }
    }
}

/// A run of letters and digits, or an empty range if none follows the chosen place.
fn word(bytes: &[u8], rng: &mut Rng) -> Range<usize> {
    let inside = |at: &usize| bytes[*at].is_ascii_alphanumeric() || bytes[*at] == b'_';
    let chosen = (rng.usize(..=bytes.len())..bytes.len())
        .find(inside)
        .unwrap_or(bytes.len());
    chosen - (0..chosen).rev().take_while(inside).count()
        ..chosen + (chosen..bytes.len()).take_while(inside).count()
}

/// From a byte up to its next occurrence: from comma to comma, this is a whole member of a list.
fn stretch(bytes: &[u8], rng: &mut Rng) -> Range<usize> {
    let start = rng.usize(..=bytes.len());
    let next = (start + 1..bytes.len()).find(|&at| bytes[at] == bytes[start]);
    start..next.unwrap_or_else(|| bytes.len().min(start + rng.usize(1..16)))
}
