//! Well-formed JSON that is one edit away from a fixture. Fixtures alone rarely lack a key, or hold
//! a value of the wrong kind, and that is where the choice of a variant goes wrong.

use crate::documents::Document;
use fastrand::Rng;
use vmir_runtime::{Value, json};

const REPLACEMENTS: [&str; 10] = [
    "null",
    "true",
    "0",
    "-1",
    "70000",
    "1.5",
    r#""""#,
    r#""text""#,
    "[]",
    "{}",
];

pub fn once(seed: &Document, random: &mut Rng) -> Document {
    // Unlike serde_json's, this `Value` keeps the order of keys.
    let mut root: Value = json::from_str(&seed.text).expect("both libraries have read the seed");
    let mut remaining = random.usize(..count(&root));
    let mut path = String::new();
    let chosen = nth(&mut root, &mut remaining, &mut path).expect("it was counted");
    let change = edit(chosen, random);
    Document {
        origin: format!("{}, with {change} at `{path}`", seed.origin),
        text: json::to_string(&root).expect("it was read from JSON"),
    }
}

fn edit(value: &mut Value, random: &mut Rng) -> String {
    match (value, random.u8(..5)) {
        (Value::Map(entries), 0 | 1) if !entries.is_empty() => {
            let (key, _) = entries.remove(random.usize(..entries.len()));
            format!("no key {:?}", key.as_str().unwrap_or_default())
        }
        (Value::Map(entries), 2) => {
            random.shuffle(entries);
            "shuffled keys".to_owned()
        }
        (Value::Map(entries), 3) => {
            let unknown = (Value::String("unheard-of".to_owned()), Value::Uint(1));
            entries.insert(random.usize(..=entries.len()), unknown);
            "an unknown key".to_owned()
        }
        (value, _) => {
            let replacement = REPLACEMENTS[random.usize(..REPLACEMENTS.len())];
            *value = json::from_str(replacement).expect("each is JSON");
            replacement.to_owned()
        }
    }
}

fn count(value: &Value) -> usize {
    1 + match value {
        Value::Array(items) => items.iter().map(count).sum(),
        Value::Map(entries) => entries.iter().map(|(_, value)| count(value)).sum(),
        _ => 0,
    }
}

/// The value that has `remaining` others before it in the text. Its place is added to `path`.
fn nth<'a>(
    value: &'a mut Value,
    remaining: &mut usize,
    path: &mut String,
) -> Option<&'a mut Value> {
    if *remaining == 0 {
        return Some(value);
    }
    *remaining -= 1;
    let children: Vec<(String, &mut Value)> = match value {
        Value::Array(items) => (0..).map(|index| format!("[{index}]")).zip(items).collect(),
        Value::Map(entries) => entries
            .iter_mut()
            .map(|(key, value)| (format!(".{}", key.as_str().unwrap_or_default()), value))
            .collect(),
        _ => Vec::new(),
    };
    children.into_iter().find_map(|(segment, child)| {
        let found = nth(child, remaining, path)?;
        path.insert_str(0, &segment);
        Some(found)
    })
}
