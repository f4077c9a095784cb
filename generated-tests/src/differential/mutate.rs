//! Seeded variations of sample documents.

use super::spell::{plain, spelled};
use super::{Case, Wire};
use fastrand::Rng;
use vmir_runtime::{Value, json};

/// Each JSON sample as written and in each format, then `count` variations of them.
pub fn cases(samples: &[impl AsRef<str>], count: u64, seed: u64) -> Vec<Case> {
    let as_written = samples.iter().map(|sample| Case::json(sample.as_ref()));
    let documents: Vec<Value> = samples
        .iter()
        .filter_map(|sample| json::from_str(sample.as_ref()).ok())
        .collect();
    as_written
        .chain(cases_of(&documents, count, seed))
        .collect()
}

/// Each document in each format that can hold it, then `count` variations of them.
pub fn cases_of(documents: &[Value], count: u64, seed: u64) -> Vec<Case> {
    let mut rng = Rng::with_seed(seed);
    let mut cases = Vec::new();
    for (document, wire) in documents
        .iter()
        .flat_map(|document| Wire::ALL.map(|wire| (document, wire)))
    {
        cases.extend(plain(document, wire).map(|input| Case::new(wire, input)));
    }
    let mut parts = Vec::new();
    documents
        .iter()
        .for_each(|document| collect(document, &mut parts));
    for _ in 0..count {
        let Some(mut document) = rng.choice(documents).cloned() else {
            break;
        };
        let edits = [0, 1, 1, 1, 2, 3][rng.usize(..6)];
        for _ in 0..edits {
            let mut place = rng.usize(..size(&document));
            if let Some(part) = nth(&mut document, &mut place) {
                edit(part, &parts, &mut rng);
            }
        }
        let wire = [Wire::Json, Wire::Json, Wire::MessagePack, Wire::Cbor][rng.usize(..4)];
        let Some(input) = spelled(&document, wire, &mut rng) else {
            continue;
        };
        let mut case = Case::new(wire, input);
        if rng.u8(..if edits == 0 { 2 } else { 8 }) == 0 {
            damage(&mut case.input, &mut rng);
        }
        match rng.u8(..40) {
            0 => case.max_depth = rng.u32(..4),
            1 => case.max_calls = rng.u32(..4),
            2..6 => case.reject_duplicate_keys = true,
            _ => {}
        }
        cases.push(case);
    }
    cases
}

/// The case cut off after each of its bytes.
pub fn truncations(case: &Case) -> impl Iterator<Item = Case> {
    (0..case.input.len()).map(|length| Case {
        input: case.input[..length].to_vec(),
        ..case.clone()
    })
}

/// Cuts, drops, repeats, inserts or changes bytes.
pub fn damage(bytes: &mut Vec<u8>, rng: &mut Rng) {
    const TELLING: &[u8] = b"{}[],:\"\\ \n0-.eEtfnu\x00\x7F\x80\x90\x9F\xA0\xBF\xC0\xC1\xF6\xFF";
    let at = rng.usize(..=bytes.len());
    let end = (at + rng.usize(1..8)).min(bytes.len());
    let byte = if rng.bool() {
        TELLING[rng.usize(..TELLING.len())]
    } else {
        rng.u8(..)
    };
    match (rng.u8(..7), bytes.get_mut(at)) {
        (0 | 1, _) => bytes.truncate(at),
        (2, _) => drop(bytes.drain(at..end)),
        (3, _) => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
        (4, Some(old)) => *old = byte,
        (5, Some(old)) => *old ^= 1 << rng.u8(..8),
        _ => bytes.insert(at, byte),
    }
}

/// Every key and value in a document.
fn collect<'v>(value: &'v Value, parts: &mut Vec<&'v Value>) {
    parts.push(value);
    match value {
        Value::Array(items) => items.iter().for_each(|item| collect(item, parts)),
        Value::Map(entries) => entries
            .iter()
            .flat_map(|(key, value)| [key, value])
            .for_each(|part| collect(part, parts)),
        _ => {}
    }
}

fn size(value: &Value) -> usize {
    1 + match value {
        Value::Array(items) => items.iter().map(size).sum(),
        Value::Map(entries) => entries.iter().map(|(_, value)| size(value)).sum(),
        _ => 0,
    }
}

fn nth<'v>(value: &'v mut Value, place: &mut usize) -> Option<&'v mut Value> {
    let Some(later) = place.checked_sub(1) else {
        return Some(value);
    };
    *place = later;
    match value {
        Value::Array(items) => items.iter_mut().find_map(|item| nth(item, place)),
        Value::Map(entries) => entries.iter_mut().find_map(|(_, value)| nth(value, place)),
        _ => None,
    }
}

fn edit(value: &mut Value, parts: &[&Value], rng: &mut Rng) {
    let other = if rng.bool() {
        parts[rng.usize(..parts.len())].clone()
    } else {
        odd_value(rng)
    };
    match (value, rng.u8(..10)) {
        (Value::Map(entries), choice @ 0..7) if !entries.is_empty() => {
            let (from, to) = (rng.usize(..entries.len()), rng.usize(..=entries.len()));
            match choice {
                0 | 1 => rng.shuffle(entries),
                2 => entries.insert(to, entries[from].clone()),
                3 => drop(entries.remove(from)),
                4 => entries[from].0 = other_key(&entries[from].0, parts, rng),
                5 => entries.insert(to, (entries[from].0.clone(), other)),
                _ => entries.insert(to, (other_key(&entries[from].0, parts, rng), other)),
            }
        }
        // A struct as the array of its fields.
        (value @ Value::Map(_), 7) => {
            let Value::Map(entries) = std::mem::take(value) else {
                return;
            };
            *value = Value::Array(entries.into_iter().map(|(_, value)| value).collect());
        }
        (Value::Array(items), choice @ 0..7) if !items.is_empty() => {
            let (from, to) = (rng.usize(..items.len()), rng.usize(..=items.len()));
            match choice {
                0 => rng.shuffle(items),
                1 | 2 => items.insert(to, items[from].clone()),
                3 | 4 => drop(items.remove(from)),
                _ => items.insert(to, other),
            }
        }
        (value, 9) => *value = Value::Array(vec![std::mem::take(value)]),
        (value, _) => *value = other,
    }
}

/// A near miss of `key`, a string from elsewhere, or no string at all.
fn other_key(key: &Value, parts: &[&Value], rng: &mut Rng) -> Value {
    let text = key.as_str().unwrap_or_default();
    Value::String(match rng.u8(..8) {
        0 => format!("{text}x"),
        1 => text
            .chars()
            .take(text.chars().count().saturating_sub(1))
            .collect(),
        2 => text.to_uppercase(),
        3 => return text.parse().map_or_else(|_| odd_value(rng), Value::Uint),
        _ => {
            let strings: Vec<&str> = parts.iter().filter_map(|part| part.as_str()).collect();
            rng.choice(strings).unwrap_or("other").to_owned()
        }
    })
}

/// A value of any kind, often at the edge of some type's range.
fn odd_value(rng: &mut Rng) -> Value {
    let edge = 1u128 << [0, 7, 8, 15, 16, 31, 32, 63, 64, 126][rng.usize(..10)];
    match rng.u8(..12) {
        0 | 1 => Value::Null,
        2 => Value::Bool(rng.bool()),
        3 | 4 => Value::Uint(edge - rng.u128(..2)),
        5 => Value::Int(-(edge as i128) - rng.i128(0..2)),
        6 => {
            Value::Float([0.5, -0.0, 1.0, 1e39, 1e300, 5e-324, 0.1, f64::INFINITY][rng.usize(..8)])
        }
        7 | 8 => Value::String(["", "x", "7", "true", "é\n\"\\", "🦀"][rng.usize(..6)].to_owned()),
        9 => Value::Bytes(b"ab".to_vec()),
        10 => Value::Array(Vec::new()),
        _ => Value::Map(Vec::new()),
    }
}
