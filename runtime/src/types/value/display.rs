//! A value as JSON text, and back.

use super::Value;
use crate::formats::json;
use crate::{Error, Options};
use std::fmt;
use std::str::FromStr;

/// Leaves a level for binary data, which JSON writes as an array.
const SHOWN_DEPTH: u32 = Options::DEFAULT.max_depth - 1;

/// Shows the value as JSON, indented with `{:#}`. It never fails: NaN and the infinities are shown
/// as `null`, a key that JSON cannot hold as a string, and what nests past the limit as `"…"`.
///
/// ```
/// let value = vmir_runtime::value!({"a": [1, f64::NAN]});
/// assert_eq!(value.to_string(), r#"{"a":[1,null]}"#);
/// assert_eq!(format!("{:#}", value["a"]), "[\n  1,\n  null\n]");
/// ```
impl fmt::Display for Value {
    #[inline]
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_pretty = formatter.alternate();
        let write = if is_pretty {
            json::to_string_pretty
        } else {
            json::to_string
        };
        let text = write(self).or_else(|_| write(&within_json(self, SHOWN_DEPTH)));
        formatter.write_str(&text.map_err(|_| fmt::Error)?)
    }
}

/// The nearest value that JSON can hold in `depth` levels.
#[inline]
fn within_json(value: &Value, depth: u32) -> Value {
    let inner = |value: &Value| within_json(value, depth - 1);
    match value {
        Value::Float(number) if !number.is_finite() => Value::Null,
        Value::Array(_) | Value::Map(_) | Value::Tag(..) | Value::Extension(..) if depth == 0 => {
            "…".into()
        }
        Value::Array(items) => Value::Array(items.iter().map(inner).collect()),
        Value::Map(entries) => Value::Map(
            entries
                .iter()
                .map(|(key, value)| (key_text(key), inner(value)))
                .collect(),
        ),
        Value::Tag(_, content) => inner(content),
        other => other.clone(),
    }
}

#[inline]
fn key_text(key: &Value) -> Value {
    // Each level of keys within keys would double the backslashes.
    const MAX_DEPTH: u32 = 2;
    match key {
        Value::String(_) => key.clone(),
        _ => within_key(key, MAX_DEPTH).to_string().into(),
    }
}

/// A key's arrays down to `depth`, without the maps in it.
#[inline]
fn within_key(key: &Value, depth: u32) -> Value {
    match key {
        Value::Array(items) if depth > 0 => items
            .iter()
            .map(|item| within_key(item, depth - 1))
            .collect(),
        Value::Tag(_, content) if depth > 0 => within_key(content, depth - 1),
        _ => within_json(key, 0),
    }
}

/// Reads JSON.
///
/// ```
/// let value: vmir_runtime::Value = "[true]".parse()?;
/// assert_eq!(value[0], true);
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
impl FromStr for Value {
    type Err = Error;

    #[inline]
    fn from_str(text: &str) -> Result<Self, Error> {
        json::from_str(text)
    }
}
