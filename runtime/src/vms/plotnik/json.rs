//! The JSON form of a match.

use super::values::{Cell, Shape, Values};
use super::{Capture, Error};
use std::fmt::Write;

/// What is still to be written.
enum Task {
    Value(Cell),
    Field(Cell),
    Mark(char),
}

/// Writes without recursion, since a value can be as deep as the fuel allows.
pub(super) fn write(values: &Values<'_, '_>) -> Result<String, Error> {
    let mut json = String::new();
    let mut tasks = vec![Task::Value(values.root)];
    while let Some(task) = tasks.pop() {
        match task {
            Task::Value(cell) => begin(&mut json, cell, values, &mut tasks)?,
            Task::Field(cell) => {
                string(&mut json, &values.member(cell.key()).name);
                json.push(':');
                begin(&mut json, cell, values, &mut tasks)?;
            }
            Task::Mark(mark) => json.push(mark),
        }
    }
    Ok(json)
}

/// Writes a value up to its children, and leaves the rest as tasks.
fn begin(
    json: &mut String,
    cell: Cell,
    values: &Values<'_, '_>,
    tasks: &mut Vec<Task>,
) -> Result<(), Error> {
    let mut container = |open: char, close: char, child_task: fn(Cell) -> Task| {
        json.push(open);
        tasks.push(Task::Mark(close));
        for (index, child) in values.children(cell).enumerate() {
            if index > 0 {
                tasks.push(Task::Mark(','));
            }
            tasks.push(child_task(child));
        }
    };
    match cell.shape() {
        Shape::Array => container('[', ']', Task::Value),
        Shape::Object => container('{', '}', Task::Field),
        Shape::Absent | Shape::Null => json.push_str("null"),
        Shape::Text => string(json, values.capture(cell)?.text),
        Shape::Node => {
            let Capture { node, text } = values.capture(cell)?;
            json.push_str("{\"kind\":");
            string(json, node.kind());
            json.push_str(",\"text\":");
            string(json, text);
            let _ = write!(
                json,
                ",\"span\":[{},{}]}}",
                node.start_byte(),
                node.start_byte() + text.len()
            );
        }
        Shape::StructVariant | Shape::ValueVariant => {
            let member = values.member(cell.detail());
            json.push_str("{\"$tag\":");
            string(json, &member.name);
            tasks.push(Task::Mark('}'));
            if !member.is_void {
                json.push_str(",\"$data\":");
                tasks.push(Task::Value(values.payload(cell)));
            }
        }
    }
    Ok(())
}

fn string(json: &mut String, mut text: &str) {
    json.push('"');
    while let Some(at) = text
        .bytes()
        .position(|byte| matches!(byte, ..b' ' | b'"' | b'\\'))
    {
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
