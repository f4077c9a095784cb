//! A value laid out flat, so that a source over it has offsets to save and go back to.
//!
//! `[1, {"a": 2}]` becomes the array, `1`, the map, `"a"`, `2`, an end and an end, each at the next
//! offset. Binary data may be read as an array, so it also has an offset for each byte and an end.

use super::Value;

#[derive(Clone, Copy)]
pub(super) enum Token<'v> {
    /// A scalar, a tag or the start of a container.
    Value(&'v Value),
    Byte(u8),
    End,
}

pub(super) struct Tape<'v> {
    /// Each value, or `None` for an end, with its offset. A last end stands for the end of the input.
    slots: Vec<(usize, Option<&'v Value>)>,
    /// The slot that holds `offset`.
    slot: usize,
    offset: usize,
}

impl<'v> Tape<'v> {
    #[inline]
    pub(super) fn new(root: &'v Value) -> Self {
        let mut slots = Vec::new();
        let mut offset = 0;
        let mut pending = vec![None, Some(root)];
        while let Some(next) = pending.pop() {
            slots.push((offset, next));
            offset += 1;
            match next {
                Some(Value::Array(items)) => {
                    pending.push(None);
                    pending.extend(items.iter().rev().map(Some));
                }
                Some(Value::Map(entries)) => {
                    pending.push(None);
                    pending.extend(
                        entries
                            .iter()
                            .rev()
                            .flat_map(|(key, value)| [Some(value), Some(key)]),
                    );
                }
                Some(Value::Tag(_, content)) => pending.push(Some(content)),
                Some(Value::Bytes(bytes)) => offset += bytes.len() + 1,
                _ => {}
            }
        }
        Self {
            slots,
            slot: 0,
            offset: 0,
        }
    }

    pub(super) fn length(&self) -> usize {
        self.slots.last().map_or(0, |&(offset, _)| offset)
    }

    pub(super) fn offset(&self) -> usize {
        self.offset
    }

    pub(super) fn seek(&mut self, offset: usize) {
        self.offset = offset;
        self.slot = self.slots.partition_point(|&(start, _)| start <= offset) - 1;
    }

    pub(super) fn token(&self) -> Token<'v> {
        match self.slots[self.slot] {
            (start, Some(Value::Bytes(bytes))) if self.offset > start => bytes
                .get(self.offset - start - 1)
                .map_or(Token::End, |&byte| Token::Byte(byte)),
            (_, value) => value.map_or(Token::End, Token::Value),
        }
    }

    /// Moves to the next token: into a container, a tag or binary data.
    pub(super) fn enter(&mut self) {
        self.offset += 1;
        if self
            .slots
            .get(self.slot + 1)
            .is_some_and(|&(start, _)| start == self.offset)
        {
            self.slot += 1;
        }
    }

    /// Moves past the whole of the value that is next.
    pub(super) fn pass(&mut self) {
        let mut depth = 0usize;
        loop {
            let token = self.token();
            match token {
                Token::Value(Value::Array(_) | Value::Map(_)) => depth += 1,
                Token::Value(Value::Bytes(bytes)) => self.offset += bytes.len() + 1,
                Token::End => depth = depth.saturating_sub(1),
                _ => {}
            }
            self.enter();
            if depth == 0 && !matches!(token, Token::Value(Value::Tag(..))) {
                return;
            }
        }
    }
}
