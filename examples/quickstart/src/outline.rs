//! The first levels of any document, one line for each value.

use vmir_runtime::Value;

const LEVELS: usize = 3;
const KEYS: usize = 8;
const CHARACTERS: usize = 50;

pub fn of(value: &Value) -> String {
    let mut text = String::new();
    add(value, 1, &mut text);
    text
}

fn add(value: &Value, level: usize, text: &mut String) {
    *text += &(summary(value) + "\n");
    if level > LEVELS {
        return;
    }
    let indent = "  ".repeat(level);
    match value {
        Value::Array(items) if !items.is_empty() => {
            *text += &format!("{indent}[0]: ");
            add(&items[0], level + 1, text);
        }
        Value::Map(entries) => {
            for (key, value) in entries.iter().take(KEYS) {
                *text += &format!("{indent}{}: ", summary(key));
                add(value, level + 1, text);
            }
            if entries.len() > KEYS {
                *text += &format!("{indent}… and {} more\n", entries.len() - KEYS);
            }
        }
        _ => {}
    }
}

fn summary(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("array of {}", items.len()),
        Value::Map(entries) => format!("object of {}", entries.len()),
        Value::String(text) => match text.char_indices().nth(CHARACTERS) {
            Some((end, _)) => format!("{:?}…", &text[..end]),
            None => format!("{text:?}"),
        },
        scalar => vmir_runtime::json::to_string(scalar).unwrap_or_else(|error| error.to_string()),
    }
}
