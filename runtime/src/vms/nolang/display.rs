//! NoLang's notation for values.

use super::{Value, View};
use std::fmt;

enum Piece {
    Value(Value),
    Text(&'static str),
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut pending = vec![Piece::Value(self.clone())];
        while let Some(piece) = pending.pop() {
            match piece {
                Piece::Text(text) => out.write_str(text)?,
                Piece::Value(value) => write_opening(&value, &mut pending, out)?,
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// Writes the value up to its first part, and leaves the rest in `pending`, last piece first.
fn write_opening(
    value: &Value,
    pending: &mut Vec<Piece>,
    out: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    let mut postpone = |parts: &[Value], closing| {
        pending.push(Piece::Text(closing));
        for (index, part) in parts.iter().enumerate().rev() {
            pending.push(Piece::Value(part.clone()));
            pending.extend((index > 0).then_some(Piece::Text(", ")));
        }
    };
    match value.view() {
        View::Unit => out.write_str("Unit"),
        View::I64(number) => write!(out, "I64({number})"),
        View::U64(number) => write!(out, "U64({number})"),
        View::F64(number) => write!(out, "F64({number})"),
        View::Bool(truth) => write!(out, "Bool({truth})"),
        View::Char(character) => write!(out, "Char('{character}')"),
        View::String(text) => write!(out, "String({text:?})"),
        View::Bytes(bytes) => write!(out, "Bytes({} bytes)", bytes.len()),
        View::Variant {
            tag,
            count,
            payload,
        } => {
            postpone(&[payload], ")");
            write!(out, "Variant({tag}/{count}, ")
        }
        View::Tuple(fields) => {
            postpone(fields, ")");
            out.write_str("Tuple(")
        }
        View::Array(elements) => {
            postpone(elements, "]");
            out.write_str("Array[")
        }
    }
}
