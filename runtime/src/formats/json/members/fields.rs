//! Shortcuts from one field of a struct to the next.
//!
//! Finding a key's length and hashing it is a long chain of steps, which the next read must wait
//! for. So the key is guessed first, and one comparison checks the guess. The guess starts as the
//! order of declaration, and follows the document from there: after `{"b": 1, "a": 2}` twice, `b`
//! is expected first and `a` after it.

use crate::basics::context::Step;
use crate::basics::keys::{END, Key, Keys, OTHER, slot_of_ends};
use crate::basics::token::{Container, Kind};
use crate::basics::window::{REACH, WIDTH, Window, part};
use crate::contracts::source::Read;
use crate::formats::json::indentation::Before;
use crate::formats::json::source::{Frame, JsonSource, Stage};
use crate::formats::json::string;

/// For each field, which key came when that field was next by declaration.
///
/// An entry is the two indices XORed, so zeros stand for the order of declaration. Fields share
/// entries by a hash, which can only make a guess wrong.
pub(crate) struct KeyOrder([i8; 256]);

impl KeyOrder {
    pub(crate) const DECLARED: Self = Self([0; 256]);
    /// Set in an entry until the same key has come twice running. It puts the guess beyond every
    /// table, so keys in no order are not compared with anything.
    const DOUBTED: i8 = i8::MIN;

    #[inline(always)]
    fn place(keys: &Keys, declared: usize) -> usize {
        // Each key takes more than 32 bytes, so tables that lie side by side do not overlap here.
        usize::from(((keys.keys.as_ptr().addr() / 32) + declared) as u8)
    }

    #[inline(always)]
    fn guess(&self, keys: &Keys, declared: usize) -> usize {
        declared ^ isize::from(self.0[Self::place(keys, declared)]).cast_unsigned()
    }

    #[inline(always)]
    fn learn(&mut self, keys: &Keys, declared: usize, found: usize) {
        let entry = &mut self.0[Self::place(keys, declared)];
        let seen = (declared ^ found) as i8 & !Self::DOUBTED;
        let is_repeat = *entry & !Self::DOUBTED == seen;
        *entry = if is_repeat {
            seen
        } else {
            seen | Self::DOUBTED
        };
    }
}

impl JsonSource<'_> {
    /// [`Read::structure`].
    #[inline(always)]
    pub(crate) fn open_struct(&mut self, fields: usize) -> Step<Frame> {
        if self.input.byte(self.cursor) == b'{' && self.context.depth_left != 0 {
            return self.open();
        }
        self.open_array_for_struct().map(|()| Frame {
            stage: Stage::InArray,
            next_key: 0,
            fields: fields as u32,
        })
    }

    #[cold]
    #[inline(never)]
    fn open_array_for_struct(&mut self) -> Step<()> {
        if self.peek() == Kind::ArrayStart {
            self.open().map(drop)
        } else {
            Err(self.cannot_open(Kind::ObjectStart))
        }
    }

    /// [`Read::quick_field`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn field_is_next(&mut self, frame: &mut Frame, keys: &Keys, index: usize) -> bool {
        let Some(key) = keys.keys.get(index) else {
            return false;
        };
        let started = match frame.stage {
            Stage::First => false,
            Stage::Later => true,
            Stage::InArray => return false,
        };
        if !(self.take_compact_key(started, key) || self.take_spaced_key(started, key)) {
            return false;
        }
        frame.stage = Stage::Later;
        frame.next_key = index as u32 + 1;
        true
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_compact_key(&mut self, started: bool, key: &Key) -> bool {
        let Some(expected) = key.in_json() else {
            return false;
        };
        let (at, start) = (self.cursor, usize::from(started));
        let (bytes, end) = (self.input.chunk::<REACH>(at), start + expected.len());
        if bytes[start..end] != *expected || (started && bytes[0] != b',') || bytes[end] <= b' ' {
            return false;
        }
        (self.token_offset, self.cursor) = (at + start, at + end);
        true
    }

    #[inline(never)]
    fn take_spaced_key(&mut self, started: bool, key: &Key) -> bool {
        let (at, depth_left) = (self.cursor, self.context.depth_left);
        let (bytes, comma) = (self.input.chunk::<REACH>(at), usize::from(started));
        if (!started || bytes[0] == b',')
            && let Some(start) =
                (self.indentation).after_gap(bytes, comma, Before::Member, depth_left)
            && let Some(end) = after_name(bytes, start, key)
            && let Some(value) = self.indentation.after_colon(bytes, end)
        {
            (self.token_offset, self.cursor) = (at + start, at + value);
            return true;
        }
        false
    }

    /// [`Read::field`]. Whatever is not as guessed is a tail call, so this saves no registers.
    #[inline(never)]
    pub(crate) fn next_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        let (at, depth_left) = (self.cursor, self.context.depth_left);
        let bytes = self.input.chunk::<REACH>(at);
        let gap = |from, before| self.indentation.after_gap(bytes, from, before, depth_left);
        let start = match frame.stage {
            Stage::Later if bytes[0] == b',' => gap(1, Before::Member),
            Stage::Later => match gap(0, Before::Closer) {
                Some(end) if bytes[end] == b'}' => {
                    self.cursor = at + end;
                    return Ok(END);
                }
                _ => None,
            },
            Stage::First => gap(0, Before::Member),
            Stage::InArray => return self.field_in_array(frame),
        };
        let Some(start) = start else {
            return self.measured_field(frame, keys);
        };
        let index = self.key_order.guess(keys, frame.next_key as usize);
        let guessed = keys.keys.get(index);
        let Some(end) = guessed.and_then(|key| after_name(bytes, start, key)) else {
            if bytes[start] != b'"' {
                return self.measured_field(frame, keys);
            }
            self.cursor = at + start;
            return self.search_field(frame, keys);
        };
        frame.stage = Stage::Later;
        frame.next_key = index as u32 + 1;
        let value = self.indentation.after_colon(bytes, end);
        self.token_offset = at + start;
        let Some(value) = value else {
            return self.field_after_measured_colon(at + end, index);
        };
        self.cursor = at + value;
        Ok(index)
    }

    #[inline(never)]
    fn measured_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        let started = std::mem::replace(&mut frame.stage, Stage::Later) == Stage::Later;
        if !self.measured_member(started, Container::Object)? {
            return Ok(END);
        }
        let index = self.key_order.guess(keys, frame.next_key as usize);
        let guessed = keys.keys.get(index);
        let Some(end) = guessed.and_then(|key| after_name(self.ahead(), 0, key)) else {
            return self.search_field(frame, keys);
        };
        frame.next_key = index as u32 + 1;
        self.token_offset = self.cursor;
        self.take_colon(self.cursor + end).map(|()| index)
    }

    #[inline(never)]
    fn field_after_measured_colon(&mut self, key_end: usize, index: usize) -> Step<usize> {
        self.take_colon(key_end).map(|()| index)
    }

    /// Looks up the key at the cursor.
    #[inline(never)]
    fn search_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        let start = self.cursor;
        let bytes = self.input.chunk::<REACH>(start);
        let Some((index, end)) = look_up(bytes, keys) else {
            return self.search_long_field(frame, keys);
        };
        let value = self.indentation.after_colon(bytes, end);
        self.found_field(frame, keys, index);
        let Some(value) = value else {
            return self.field_after_measured_colon(start + end, index);
        };
        self.cursor = start + value;
        Ok(index)
    }

    #[inline(never)]
    fn search_long_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        let start = self.cursor;
        let Some(length) = string::plain_length(&self.input, start) else {
            let index = keys.index_of(&self.key()?);
            self.note_order(frame, keys, index);
            return Ok(index);
        };
        let name = self.input.bytes.get(start + 1..start + 1 + length);
        let index = keys.find(name.unwrap_or_default());
        self.found_field(frame, keys, index);
        self.take_colon(start + length + 2).map(|()| index)
    }

    /// Takes note that the key at the cursor has this index.
    #[inline(always)]
    fn found_field(&mut self, frame: &mut Frame, keys: &Keys, index: usize) {
        self.token_offset = self.cursor;
        self.note_order(frame, keys, index);
    }

    #[inline(always)]
    fn note_order(&mut self, frame: &mut Frame, keys: &Keys, index: usize) {
        frame.stage = Stage::Later;
        if index != OTHER {
            self.key_order.learn(keys, frame.next_key as usize, index);
            frame.next_key = index as u32 + 1;
        }
    }

    /// The next item of an array that stands for a struct, as the field of its place.
    #[cold]
    #[inline(never)]
    fn field_in_array(&mut self, frame: &mut Frame) -> Step<usize> {
        let place = frame.next_key;
        if !self.more(frame, Container::Object)? {
            return Ok(END);
        }
        self.token_offset = self.cursor;
        Ok(if place < frame.fields {
            place as usize
        } else {
            OTHER
        })
    }
}

/// The offset after the closing quote, if the name of `key` stands at `start`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn after_name(bytes: &[u8; REACH], start: usize, key: &Key) -> Option<usize> {
    // The key's last byte is its colon, which white space may come before.
    let wrong = Window::new(part(bytes, start)).differences(&key.window) & (key.mask >> 1);
    (wrong == 0).then_some(start + (key.length as usize).wrapping_sub(1) % WIDTH)
}

/// The index in `keys` of the short string without escapes that starts `bytes`, and its length
/// with quotes.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn look_up(bytes: &[u8; REACH], keys: &Keys) -> Option<(usize, usize)> {
    let window = Window::new(part(bytes, 0));
    let length = (window.string_stops() >> 1).trailing_zeros() as usize;
    if bytes[0] != b'"' || !(1..=WIDTH - 3).contains(&length) || bytes[length + 1] != b'"' {
        return None;
    }
    let word = |at: usize| {
        u64::from_le_bytes(*part(bytes, 1 + at)) & (u64::MAX >> (64 - 8 * length.min(8)))
    };
    let slot = slot_of_ends([word(0), word(length.saturating_sub(8))], length, keys.seed);
    let index = keys.find_from(slot, |key| {
        window.differences(&key.window) & (key.mask >> 1) == 0
    });
    Some((index, length + 2))
}
