//! Seeded random documents.

use fastrand::Rng;
use vmir_runtime::Value;

/// A value that JSON holds exactly, nested at most `depth` deep.
pub fn value(rng: &mut Rng, depth: u32) -> Value {
    match rng.u8(..if depth == 0 { 6 } else { 10 }) {
        0 => Value::Null,
        1 => Value::Bool(rng.bool()),
        2 => Value::Uint((rng.u64(..) >> rng.u32(..64)).into()),
        3 => Value::Int((rng.i64(..0) >> rng.u32(..64)).into()),
        4 => Value::Float(f64::from(rng.i32(..) >> rng.u32(..32)) / 8.0),
        5 => Value::String(text(rng)),
        6 | 7 => Value::Array((0..rng.u8(..5)).map(|_| value(rng, depth - 1)).collect()),
        _ => Value::Map(
            (0..rng.u8(..5))
                .map(|n| {
                    (
                        Value::String(format!("{n}{}", text(rng))),
                        value(rng, depth - 1),
                    )
                })
                .collect(),
        ),
    }
}

fn text(rng: &mut Rng) -> String {
    let pieces = ["a", "word ", "\"", "\\", "]", "{", ",", "\n", "é", "😀"];
    (0..rng.u8(..12))
        .map(|_| pieces[rng.usize(..pieces.len())])
        .collect()
}

/// Replaces, removes or adds one byte, or cuts the end off.
pub fn damage(rng: &mut Rng, bytes: &mut Vec<u8>, alphabet: &[u8]) {
    let at = rng.usize(..bytes.len());
    let byte = alphabet[rng.usize(..alphabet.len())];
    match rng.u8(..4) {
        0 => bytes[at] = byte,
        1 => _ = bytes.remove(at),
        2 => bytes.insert(at, byte),
        _ => bytes.truncate(at),
    }
}
