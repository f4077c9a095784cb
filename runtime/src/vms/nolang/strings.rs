//! The string instructions. Each charges for its result before making it.

use super::error::{Error, Fault, fail};
use super::node::{Kind, node_size, text_size};
use super::state::State;
use super::value::Value;

fn text_of(value: &Value, at: usize) -> Result<&str, Error> {
    value
        .as_str()
        .ok_or_else(|| fail(Fault::IoTypeMismatch, at))
}

/// `STR_LEN`
pub fn str_len(text: &Value, at: usize) -> Result<u64, Error> {
    Ok(text_of(text, at)?.chars().count() as u64)
}

/// The text after its first `count` characters.
fn skip(text: &str, count: u64) -> &str {
    let mut characters = text.chars();
    if let Some(last) = count.checked_sub(1) {
        characters.nth(usize::try_from(last).unwrap_or(usize::MAX));
    }
    characters.as_str()
}

impl State {
    /// `STR_CONST`
    pub fn str_const(&mut self, text: &str, at: usize) -> Result<Value, Error> {
        self.charge(text_size(text.len()), at)?;
        Ok(text.into())
    }

    /// `STR_CONCAT`
    pub fn str_concat(&mut self, left: &Value, right: &Value, at: usize) -> Result<Value, Error> {
        let left = text_of(left, at)?;
        let right = text_of(right, at)?;
        self.charge(text_size(left.len() + right.len()), at)?;
        Ok([left, right].concat().into())
    }

    /// `STR_SLICE`
    pub fn str_slice(
        &mut self,
        text: &Value,
        from: &Value,
        to: &Value,
        at: usize,
    ) -> Result<Value, Error> {
        let (Some(from), Some(to)) = (from.as_u64(), to.as_u64()) else {
            return Err(fail(Fault::IoTypeMismatch, at));
        };
        let rest = skip(text_of(text, at)?, from);
        let beyond = to.checked_sub(from).map_or("", |count| skip(rest, count));
        self.str_const(&rest[..rest.len() - beyond.len()], at)
    }

    /// `STR_SPLIT`
    pub fn str_split(
        &mut self,
        text: &Value,
        separator: &Value,
        at: usize,
    ) -> Result<Value, Error> {
        let pieces = text_of(text, at)?.split(text_of(separator, at)?);
        self.charge(node_size(0), at)?;
        pieces.clone().try_for_each(|piece| {
            self.charge(node_size(1) - node_size(0) + text_size(piece.len()), at)
        })?;
        Ok(Value::array(pieces.map(Value::from)))
    }

    /// `STR_BYTES`
    pub fn str_bytes(&mut self, text: &Value, at: usize) -> Result<Value, Error> {
        let text = text_of(text, at)?;
        self.charge(text_size(text.len()), at)?;
        Ok(Value::bytes(text.as_bytes()))
    }

    /// `BYTES_STR`
    pub fn bytes_str(&mut self, bytes: &Value, at: usize) -> Result<Value, Error> {
        let bytes = bytes
            .node_of(Kind::Bytes)
            .ok_or_else(|| fail(Fault::IoTypeMismatch, at))?;
        let (tag, text) = match std::str::from_utf8(bytes.bytes()) {
            Ok(text) => (0, self.str_const(text, at)?),
            Err(error) => (1, self.str_const(&error.to_string(), at)?),
        };
        self.variant(tag, 2, text, at)
    }
}
