//! The instructions that reach the host, and the random numbers.

use super::error::Fault;
use super::list::List;
use super::machine::Machine;
use super::tree::{self, Piece};
use super::value::Value;
use crate::basics::quoting::quoted;
use std::fmt::{Display, Write};
use std::io::Read;

/// Longer output goes to the host in parts, so that printing takes little memory.
const CHUNK_BYTES: usize = 8 << 10;

impl Machine<'_> {
    pub(super) fn print(
        &mut self,
        values: &[Value],
        separator: &str,
        end: &str,
    ) -> Result<(), Fault> {
        let mut meter = self.meter();
        let mut text = std::mem::take(&mut self.printed);
        for (index, value) in values.iter().enumerate() {
            if index > 0 {
                text.push_str(separator);
            }
            tree::show(value, &mut meter, |piece| {
                self.print_piece(piece, &mut text)
            })?;
        }
        text.push_str(end);
        self.write(text.as_bytes())?;
        text.clear();
        self.printed = text;
        Ok(())
    }

    #[inline(always)]
    fn print_piece(&mut self, piece: Piece<'_>, text: &mut String) -> Result<(), Fault> {
        match piece {
            Piece::Punctuation(marks) => text.push_str(marks),
            Piece::Leaf(leaf) => push_leaf(leaf, text)?,
        }
        if text.len() >= CHUNK_BYTES {
            self.write(text.as_bytes())?;
            text.clear();
        }
        Ok(())
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.host.write(bytes).map_err(|error| {
            self.explain(Fault::Output, format!("cannot write the output: {error}"))
        })
    }

    pub fn effect(&mut self, name: &str, arguments: &[Value]) -> Result<Value, Fault> {
        let failed = |reason| format!("the host effect {} failed: {reason}", quoted(name));
        self.host
            .effect(name, arguments)
            .map_err(|reason| self.explain(Fault::Effect, failed(reason)))
    }

    pub(super) fn read_list(&mut self, path: &str) -> Result<List, Fault> {
        let failed = |reason: &dyn Display| format!("cannot read {}: {reason}", quoted(path));
        let room = self.heap.available();
        let mut text = String::new();
        self.host
            .open(path)
            .or_else(|error| self.host.open(&format!("../{path}")).map_err(|_| error))
            .and_then(|file| file.take(room as u64).read_to_string(&mut text))
            .map_err(|error| self.explain(Fault::File, failed(&error)))?;
        // A text that was cut short leaves no room, not even for an empty list.
        let mut items = self
            .heap
            .without(text.len())?
            .reserve(text.split_whitespace().count())?;
        for token in text.split_whitespace() {
            let Ok(number) = token.parse() else {
                // The token stays out of the message: a program must not see more of a file than its numbers.
                let reason = format!("item {} is not a 64-bit integer", items.len() + 1);
                return Err(self.explain(Fault::File, failed(&reason)));
            };
            items.push(Value::Int(number));
        }
        Ok(List::from_items(items))
    }

    pub(super) fn random_int(&mut self, first: i64, second: i64) -> i64 {
        let low = first.min(second);
        let high = first.max(second);
        if low == high {
            return low;
        }
        let offset = u128::from(self.draw()) % (u128::from(high.abs_diff(low)) + 1);
        low.wrapping_add_unsigned(offset as u64)
    }

    pub(super) fn random_float(&mut self, first: f64, second: f64) -> f64 {
        let (low, high) = if first <= second {
            (first, second)
        } else {
            (second, first)
        };
        if (high - low).abs() < f64::EPSILON {
            return low;
        }
        low + (high - low) * ((self.draw() >> 11) as f64 / (1_u64 << 53) as f64)
    }

    /// xorshift64*.
    fn draw(&mut self) -> u64 {
        self.random ^= self.random >> 12;
        self.random ^= self.random << 25;
        self.random ^= self.random >> 27;
        self.random.wrapping_mul(0x2545_F491_4F6C_DD1D)
    }
}

/// Strings and Ints go round the formatting machinery, which would take most of the time.
fn push_leaf(leaf: &Value, text: &mut String) -> Result<(), Fault> {
    match leaf {
        Value::String(string) => text.push_str(string.as_str()),
        Value::Int(number) => text.push_str(itoa::Buffer::new().format(*number)),
        _ => write!(text, "{leaf}").map_err(|_| Fault::Output)?,
    }
    Ok(())
}
