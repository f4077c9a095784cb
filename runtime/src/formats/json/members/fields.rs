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
            && let Some(value) = self.after_key(bytes, start, key)
        {
            (self.token_offset, self.cursor) = (at + start, at + value);
            return true;
        }
        false
    }

    /// [`Read::field`]. Whatever is not as guessed is a tail call, so this saves no registers.
    #[inline(never)]
    pub(crate) fn next_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        if frame.stage == Stage::Later {
            self.later_field(frame, keys)
        } else {
            self.first_field(frame, keys)
        }
    }

    #[inline(never)]
    fn first_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        if frame.stage == Stage::InArray {
            return self.field_in_array(frame);
        }
        self.guessed_field::<0>(frame, keys)
    }

    #[inline(always)]
    fn later_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        let (bytes, depth_left) = (self.ahead(), self.context.depth_left);
        if bytes[0] == b',' {
            return self.guessed_field::<1>(frame, keys);
        }
        match (self.indentation).after_gap(bytes, 0, Before::Closer, depth_left) {
            Some(end) if bytes[end] == b'}' => {
                self.cursor += end;
                Ok(END)
            }
            _ => self.measured_field(frame, keys),
        }
    }

    /// The field that comes `COMMA` bytes past the cursor, or after white space there.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn guessed_field<const COMMA: usize>(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        let (at, bytes) = (self.cursor, self.ahead());
        let index = self.key_order.guess(keys, frame.next_key as usize);
        let guessed = keys.keys.get(index);
        let (start, value) = if bytes[COMMA] == b'"' {
            (
                COMMA,
                guessed.and_then(|key| self.after_key(bytes, COMMA, key)),
            )
        } else {
            let depth_left = self.context.depth_left;
            match (self.indentation).after_gap(bytes, COMMA, Before::Member, depth_left) {
                Some(start) if bytes[start] == b'"' => (
                    start,
                    guessed.and_then(|key| self.after_key(bytes, start, key)),
                ),
                _ => return self.measured_field(frame, keys),
            }
        };
        if COMMA == 0 {
            frame.stage = Stage::Later;
        }
        self.token_offset = at + start;
        let Some(value) = value else {
            return self.search_field(frame, keys);
        };
        frame.next_key = index as u32 + 1;
        self.cursor = at + value;
        Ok(index)
    }

    /// The offset of the value, if `key` stands at `start` and its colon is as guessed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn after_key(&self, bytes: &[u8; REACH], start: usize, key: &Key) -> Option<usize> {
        // The key's last byte is its colon, which white space may come before.
        if Window::new(part(bytes, start)).differences(&key.window) & (key.mask >> 1) != 0 {
            return None;
        }
        let end = start + (key.length as usize).wrapping_sub(1) % WIDTH;
        self.indentation.after_colon(bytes, end)
    }

    #[inline(never)]
    fn measured_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        let started = std::mem::replace(&mut frame.stage, Stage::Later) == Stage::Later;
        if !self.measured_member(started, Container::Object)? {
            return Ok(END);
        }
        let index = self.key_order.guess(keys, frame.next_key as usize);
        let guessed = keys.keys.get(index);
        self.token_offset = self.cursor;
        let Some(value) = guessed.and_then(|key| self.after_key(self.ahead(), 0, key)) else {
            return self.search_field(frame, keys);
        };
        frame.next_key = index as u32 + 1;
        self.cursor += value;
        Ok(index)
    }

    /// Looks up the key at the token's offset.
    #[inline(never)]
    fn search_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        let start = self.token_offset;
        let bytes = self.input.chunk::<REACH>(start);
        if let Some(length) = name_length(bytes)
            && let Some(value) = self.indentation.after_colon(bytes, length + 2)
        {
            self.cursor = start + value;
            let index = look_up(bytes, length, keys);
            return Ok(self.note_order(frame, keys, index));
        }
        self.search_any_field(frame, keys)
    }

    #[inline(never)]
    fn search_any_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        let start = self.token_offset;
        let index = if let Some(length) = string::plain_length(&self.input, start) {
            self.take_colon(start + length + 2)?;
            let name = self.input.bytes.get(start + 1..start + 1 + length);
            keys.find(name.unwrap_or_default())
        } else {
            self.cursor = start;
            keys.index_of(&self.key()?)
        };
        Ok(self.note_order(frame, keys, index))
    }

    /// Takes note that the key with this index came, and returns that.
    #[inline(always)]
    fn note_order(&mut self, frame: &mut Frame, keys: &Keys, index: usize) -> usize {
        if index != OTHER {
            self.key_order.learn(keys, frame.next_key as usize, index);
            frame.next_key = index as u32 + 1;
        }
        index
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

/// The length of the name that starts `bytes`, if a [`Key`]'s window could hold it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn name_length(bytes: &[u8; REACH]) -> Option<usize> {
    let length = (Window::new(part(bytes, 0)).string_stops() >> 1).trailing_zeros() as usize;
    (bytes[0] == b'"' && length <= WIDTH - 3 && bytes[length + 1] == b'"').then_some(length)
}

/// For each length of a name, the bits of a word that it fills.
static NAME_BITS: [u64; WIDTH] = {
    let mut table = [u64::MAX; WIDTH];
    let mut length = 0;
    while length < 8 {
        table[length] = (1 << (8 * length)) - 1;
        length += 1;
    }
    table
};

/// The index in `keys` of the name that [`name_length`] measured.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn look_up(bytes: &[u8; REACH], length: usize, keys: &Keys) -> usize {
    let word = |at: usize| u64::from_le_bytes(*part(bytes, 1 + at)) & NAME_BITS[length];
    let slot = slot_of_ends([word(0), word(length.saturating_sub(8))], length, keys.seed);
    let window = Window::new(part(bytes, 0));
    keys.find_from(slot, |key| {
        window.differences(&key.window) & (key.mask >> 1) == 0
    })
}
