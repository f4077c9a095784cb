//! Writes a document in the less usual ways that each format allows.

use super::Wire;
use fastrand::Rng;
use vmir_runtime::{Options, Value};

/// `None` if the format cannot hold the document.
pub fn spelled(document: &Value, wire: Wire, rng: &mut Rng) -> Option<Vec<u8>> {
    let mut output = Vec::new();
    match wire {
        _ if rng.bool() => return plain(document, wire),
        Wire::Json => {
            let indent = ["", " ", "  ", "    ", "\t"][rng.usize(..5)];
            let newline = ["\n", "\n", "\r\n", ""][rng.usize(..4)];
            Json {
                output: &mut output,
                is_ragged: rng.u8(..3) == 0,
                rng,
                indent,
                newline,
            }
            .value(document, 0)?;
        }
        _ => binary(document, wire, rng, &mut output)?,
    }
    Some(output)
}

pub(super) fn plain(document: &Value, wire: Wire) -> Option<Vec<u8>> {
    wire.encode(document, &Options::new()).ok()
}

struct Json<'a> {
    output: &'a mut Vec<u8>,
    rng: &'a mut Rng,
    indent: &'static str,
    newline: &'static str,
    /// Whether there is stray white space, and letters are escaped at random.
    is_ragged: bool,
}

impl Json<'_> {
    fn value(&mut self, value: &Value, depth: usize) -> Option<()> {
        match value {
            Value::Array(items) => {
                self.members(*b"[]", items.iter().map(|item| (None, item)), depth)?
            }
            Value::Map(entries) => self.members(
                *b"{}",
                entries.iter().map(|(key, value)| (Some(key), value)),
                depth,
            )?,
            Value::String(text) if self.is_ragged && self.rng.u8(..4) == 0 => {
                let escapes: String = text
                    .encode_utf16()
                    .map(|unit| format!("\\u{unit:04x}"))
                    .collect();
                self.output.extend(format!("\"{escapes}\"").bytes());
            }
            _ => self.output.extend(plain(value, Wire::Json)?),
        }
        self.stray_space();
        Some(())
    }

    fn members<'v>(
        &mut self,
        [open, close]: [u8; 2],
        members: impl ExactSizeIterator<Item = (Option<&'v Value>, &'v Value)>,
        depth: usize,
    ) -> Option<()> {
        let is_empty = members.len() == 0;
        self.output.push(open);
        for (index, (key, value)) in members.enumerate() {
            self.output.extend((index > 0).then_some(b','));
            self.line(depth + 1);
            if let Some(key) = key {
                let text = match key {
                    Value::String(text) => text.clone(),
                    other => String::from_utf8(plain(other, Wire::Json)?).ok()?,
                };
                self.value(&Value::String(text), depth)?;
                self.output.extend(b": ");
            }
            self.value(value, depth + 1)?;
        }
        if !is_empty || self.is_ragged {
            self.line(depth);
        }
        self.output.push(close);
        Some(())
    }

    fn line(&mut self, depth: usize) {
        self.output.extend(
            self.newline
                .bytes()
                .chain(self.indent.repeat(depth).bytes()),
        );
        self.stray_space();
    }

    fn stray_space(&mut self) {
        while self.is_ragged && self.rng.u8(..4) == 0 {
            self.output.push(b" \t\r\n"[self.rng.usize(..4)]);
        }
    }
}

/// With heads wider than they need be, and in CBOR with indefinite lengths.
fn binary(value: &Value, wire: Wire, rng: &mut Rng, output: &mut Vec<u8>) -> Option<()> {
    // The heads that four bytes follow, in MessagePack and in CBOR.
    let (heads, argument): ([u8; 2], usize) = match value {
        Value::Array(items) => ([0xDD, 0x9A], items.len()),
        Value::Map(entries) => ([0xDF, 0xBA], entries.len()),
        Value::String(text) if rng.u8(..4) == 0 => ([0xDB, 0x7A], text.len()),
        Value::Uint(number) if *number < 1 << 32 && rng.u8(..4) == 0 => {
            ([0xCE, 0x1A], *number as usize)
        }
        _ => return plain(value, wire).map(|bytes| output.extend(bytes)),
    };
    let head = heads[usize::from(wire == Wire::Cbor)];
    let is_indefinite = wire == Wire::Cbor && !matches!(value, Value::Uint(_)) && rng.bool();
    output.extend(is_indefinite.then_some(head | 31));
    // An indefinite string is made of definite ones.
    if !is_indefinite || matches!(value, Value::String(_)) {
        output.push(head);
        output.extend((argument as u32).to_be_bytes());
    }
    match value {
        Value::Array(items) => items
            .iter()
            .try_for_each(|item| binary(item, wire, rng, output))?,
        Value::Map(entries) => {
            entries
                .iter()
                .flat_map(|(key, value)| [key, value])
                .try_for_each(|part| binary(part, wire, rng, output))?;
        }
        Value::String(text) => output.extend(text.bytes()),
        _ => {}
    }
    output.extend(is_indefinite.then_some(0xFF));
    Some(())
}
