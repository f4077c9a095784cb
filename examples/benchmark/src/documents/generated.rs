//! Compact documents that are made from a seed.

use fastrand::Rng;
use vmir_runtime::{Value, json};

type Members = Vec<(&'static str, Value)>;

fn object(members: Members) -> Value {
    let named = members.into_iter().map(|(key, value)| (text(key), value));
    Value::Map(named.collect())
}

fn text(text: impl Into<String>) -> Value {
    Value::String(text.into())
}

fn integer(value: i64) -> Value {
    u128::try_from(value).map_or(Value::Int(value.into()), Value::Uint)
}

fn word(rng: &mut Rng, longest: usize) -> String {
    (0..rng.usize(2..=longest))
        .map(|_| rng.lowercase())
        .collect()
}

fn timestamp(rng: &mut Rng) -> Value {
    integer(1_700_000_000_000 + rng.i64(0..1 << 30))
}

fn two_places(rng: &mut Rng) -> Value {
    Value::Float(f64::from(rng.i32(-50_000..50_000)) / 100.0)
}

/// `{key: [..]}`, with `count` objects.
fn list(key: &'static str, count: i64, mut item: impl FnMut(i64, &mut Rng) -> Members) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    let items = (0..count).map(|number| object(item(number, &mut rng)));
    let document = object(vec![(key, Value::Array(items.collect()))]);
    json::to_vec(&document).expect("JSON can hold it")
}

/// Bodies of up to 8 kB, with an escape about every 130 bytes and a few letters beyond ASCII.
pub fn prose() -> Vec<u8> {
    let words = |rng: &mut Rng, count: usize| -> String {
        let each = (0..count).map(|_| {
            let word = word(rng, 9);
            match rng.u8(..100) {
                0 => format!("\"{word}\" "),
                1 => format!("{word}.\n\n"),
                2 => format!("{word}:\n"),
                3 => format!("{word}’s "),
                4..12 => format!("{word}, "),
                _ => format!("{word} "),
            }
        });
        each.collect()
    };
    list("articles", 150, |number, rng| {
        let length = rng.usize(30..1200);
        vec![
            ("id", integer(number)),
            ("title", text(words(rng, 6))),
            ("body", text(words(rng, length))),
        ]
    })
}

/// Each optional key is there one time in five.
pub fn sparse() -> Vec<u8> {
    const TEXTS: &str = "given_name middle_name family_name nickname title company department \
        email phone mobile fax website street city region postal_code country locale";
    list("contacts", 3000, |number, rng| {
        let mut members: Members = TEXTS
            .split(' ')
            .map(|key| (key, text(word(rng, 16))))
            .collect();
        members.extend([
            ("created_at", timestamp(rng)),
            ("updated_at", timestamp(rng)),
            ("manager_id", integer(rng.i64(0..3000))),
            ("is_verified", Value::Bool(rng.bool())),
            ("is_archived", Value::Bool(rng.bool())),
            ("score", two_places(rng)),
        ]);
        members.retain(|_| rng.u8(..5) == 0);
        members.insert(0, ("id", integer(number)));
        members
    })
}

/// How the variants of an event log are told apart.
#[derive(Clone, Copy)]
pub enum Tagging {
    First,
    Last,
    Untagged,
    /// Untagged, and among the keys of a struct.
    Flattened,
}

pub fn events(tagging: Tagging) -> Vec<u8> {
    list("events", 10_000, |number, rng| {
        let (kind, mut members) = event(rng);
        members.insert(0, ("at", timestamp(rng)));
        match tagging {
            Tagging::First => members.insert(0, ("type", text(kind))),
            Tagging::Last => members.push(("type", text(kind))),
            Tagging::Untagged => {}
            Tagging::Flattened => {
                let origin = [
                    ("id", integer(number)),
                    ("host", text(format!("node-{}", number % 97))),
                    ("port", integer(8000 + number % 50)),
                ];
                members.splice(..0, origin);
            }
        }
        members
    })
}

fn event(rng: &mut Rng) -> (&'static str, Members) {
    match rng.u8(..6) {
        0 => {
            let members = vec![
                ("x", integer(rng.i64(-50..3000))),
                ("y", integer(rng.i64(-50..2000))),
                ("target", text(word(rng, 14))),
            ];
            ("click", members)
        }
        1 => {
            let members = vec![
                ("code", integer(rng.i64(0..256))),
                ("shift", Value::Bool(rng.u8(..5) == 0)),
            ];
            ("key", members)
        }
        2 => (
            "scroll",
            vec![("dx", two_places(rng)), ("dy", two_places(rng))],
        ),
        3 => {
            let coupons = (0..rng.u8(..4))
                .map(|_| integer(rng.i64(1..10_000)))
                .collect();
            let members = vec![
                ("sku", text(word(rng, 14))),
                ("cents", integer(rng.i64(1..1_000_000))),
                ("coupons", Value::Array(coupons)),
            ];
            ("purchase", members)
        }
        4 => {
            let members = vec![
                ("user", text(word(rng, 14))),
                ("ok", Value::Bool(rng.u8(..10) != 0)),
            ];
            ("login", members)
        }
        _ => ("logout", vec![("session", integer(rng.i64(0..1 << 53)))]),
    }
}
