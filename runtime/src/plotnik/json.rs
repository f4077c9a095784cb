//! The JSON form of a match.

use super::Error;
use super::values::{Id, Shape, Values};
use std::fmt::Write;

/// Writes without recursion, since a value can be as deep as the fuel allows.
pub(super) fn write(values: &Values<'_, '_>) -> Result<String, Error> {
    let mut json = String::new();
    // For each open container: its shape, and the sibling that follows it.
    let mut open: Vec<(Shape, Id)> = Vec::new();
    let mut cell = values.root;
    loop {
        if matches!(open.last(), Some((Shape::Object, _))) {
            string(&mut json, &values.member(cell.key.into()).name);
            json.push(':');
        }
        let mut upcoming = None;
        match cell.shape {
            Shape::Absent | Shape::Null => json.push_str("null"),
            Shape::Text => string(&mut json, values.capture(cell)?.text),
            Shape::Node => {
                let capture = values.capture(cell)?;
                json.push_str("{\"kind\":");
                string(&mut json, capture.node.kind());
                json.push_str(",\"text\":");
                string(&mut json, capture.text);
                let span = capture.node.start_byte()..capture.node.start_byte() + capture.text.len();
                let _ = write!(json, ",\"span\":[{},{}]}}", span.start, span.end);
            }
            Shape::Array | Shape::Object => {
                json.push(if cell.shape == Shape::Array { '[' } else { '{' });
                upcoming = values.cell(cell.first_child);
            }
            Shape::StructVariant | Shape::ValueVariant => {
                let member = values.member(cell.detail);
                json.push_str("{\"$tag\":");
                string(&mut json, &member.name);
                if !member.is_void {
                    json.push_str(",\"$data\":");
                    upcoming = Some(values.payload(cell));
                }
            }
        }
        open.push((cell.shape, cell.next));
        cell = loop {
            if let Some(cell) = upcoming {
                break cell;
            }
            let Some((shape, next)) = open.pop() else { return Ok(json) };
            match shape {
                Shape::Array => json.push(']'),
                Shape::Object | Shape::StructVariant | Shape::ValueVariant => json.push('}'),
                Shape::Absent | Shape::Null | Shape::Node | Shape::Text => {}
            }
            upcoming = values.cell(next).inspect(|_| json.push(','));
        };
    }
}

fn string(json: &mut String, mut text: &str) {
    json.push('"');
    while let Some(at) = text.bytes().position(|byte| matches!(byte, ..b' ' | b'"' | b'\\')) {
        json.push_str(&text[..at]);
        match text.as_bytes()[at] {
            b'"' => json.push_str("\\\""),
            b'\\' => json.push_str("\\\\"),
            b'\n' => json.push_str("\\n"),
            b'\r' => json.push_str("\\r"),
            b'\t' => json.push_str("\\t"),
            control => {
                let _ = write!(json, "\\u{control:04x}");
            }
        }
        text = &text[at + 1..];
    }
    json.push_str(text);
    json.push('"');
}
