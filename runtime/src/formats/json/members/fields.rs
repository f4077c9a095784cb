//! Shortcuts from one field of a struct to the next.
//!
//! Finding a key's length and hashing it is a long chain of steps, which the next read must wait
//! for. So the key is guessed first, and one comparison checks the guess. There are three tiers:
//!
//! 1. While an object's keys come as declared, a function so small that it saves no registers.
//! 2. After that, a guess from the [order](super::order) that the document has had.
//! 3. The table of keys.
//!
//! Each hands over to the next with a tail call.

use super::frame::Frame;
use crate::basics::context::Step;
use crate::basics::keys::{END, Key, Keys, OTHER, slot_of_ends};
use crate::basics::token::{Container, Kind};
use crate::basics::window::{REACH, WIDTH, Window, part, rarely};
use crate::contracts::source::Read;
use crate::formats::json::indentation::Before;
use crate::formats::json::source::JsonSource;
use crate::formats::json::string;

impl JsonSource<'_> {
    /// [`Read::structure`].
    #[inline(always)]
    pub(crate) fn open_struct(&mut self, fields: usize) -> Step<Frame> {
        match self.quick_object() {
            Some(frame) => Ok(frame),
            None => self
                .open_array_for_struct()
                .map(|()| Frame::for_array(fields)),
        }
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
        if frame.is_array_for_struct() {
            rarely();
            return false;
        }
        let started = frame.has_started();
        let is_next = match self.take_compact_key(started, key) {
            Some(is_next) => is_next,
            None if started => self.take_spaced_key::<1>(key),
            None => self.take_spaced_key::<0>(key),
        };
        if is_next {
            *frame = Frame::in_order_after(index);
        }
        is_next
    }

    /// Whether `key` came, unless there is white space to look past.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_compact_key(&mut self, started: bool, key: &Key) -> Option<bool> {
        let expected = key
            .in_json()
            .filter(|_| self.indentation.has_bare_colons())?;
        let (at, start) = (self.cursor, usize::from(started));
        let (bytes, end) = (self.input.chunk::<REACH>(at), start + expected.len());
        if bytes[start..end] != *expected || (started && bytes[0] != b',') || bytes[end] <= b' ' {
            rarely();
            return (bytes[start] > b' ').then_some(false);
        }
        (self.token_offset, self.cursor) = (at + start, at + end);
        Some(true)
    }

    #[inline(never)]
    fn take_spaced_key<const COMMAS: usize>(&mut self, key: &Key) -> bool {
        let (bytes, depth_left) = (self.ahead(), self.context.depth_left);
        if COMMAS != 0 && bytes[0] != b',' {
            return false;
        }
        match (self.indentation).after_gap(bytes, COMMAS, Before::Member, depth_left) {
            Some(start) if bytes[start] == b'"' => {
                let value = self.after_key(bytes, start, key);
                self.move_to_value(self.cursor, start, value)
            }
            _ => self.take_measured_key(self.cursor + COMMAS, key),
        }
    }

    /// Takes `key`, if it follows the white space at `at`.
    #[inline(never)]
    fn take_measured_key(&mut self, at: usize, key: &Key) -> bool {
        let depth_left = self.context.depth_left;
        let start = (self.indentation).measure_gap(&self.input, at, Before::Member, depth_left);
        let value = self.after_key(self.input.chunk(start), 0, key);
        self.move_to_value(start, 0, value)
    }

    /// Takes a key that was found to have a value. Both offsets count from `at`.
    #[inline(always)]
    fn move_to_value(&mut self, at: usize, start: usize, value: Option<usize>) -> bool {
        let Some(value) = value else {
            return false;
        };
        (self.token_offset, self.cursor) = (at + start, at + value);
        true
    }

    /// Takes `key`, if it comes after this many commas and all white space is as guessed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_key<const COMMAS: usize>(&mut self, key: &Key) -> bool {
        let (at, bytes, depth_left) = (self.cursor, self.ahead(), self.context.depth_left);
        if (COMMAS == 0 || bytes[0] == b',')
            && let Some(start) =
                (self.indentation).after_gap(bytes, COMMAS, Before::Member, depth_left)
            && let Some(value) = self.after_key(bytes, start, key)
        {
            (self.token_offset, self.cursor) = (at + start, at + value);
            return true;
        }
        false
    }

    /// [`Read::field`].
    #[inline(never)]
    pub(crate) fn next_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        let index = frame.next_in_order();
        let Some(key) = keys.keys.get(index) else {
            return if index == keys.keys.len() {
                self.last_field(frame, keys)
            } else {
                self.guessed_field(frame, keys)
            };
        };
        if !self.indentation.has_bare_colons() {
            return if index == 0 {
                self.spaced_field::<0>(frame, keys, key)
            } else {
                self.spaced_field::<1>(frame, keys, key)
            };
        }
        let (at, bytes, start) = (self.cursor, self.ahead(), usize::from(index != 0));
        let value = start + key.length as usize % (2 * WIDTH);
        if (index == 0 || bytes[0] == b',')
            && Window::new(part(bytes, start)).differences(&key.window) & key.mask == 0
            && bytes[value] > b' '
        {
            (self.token_offset, self.cursor) = (at + start, at + value);
            *frame = Frame::in_order_after(index);
            return Ok(index);
        }
        self.guessed_field(frame, keys)
    }

    #[inline(never)]
    fn spaced_field<const COMMAS: usize>(
        &mut self,
        frame: &mut Frame,
        keys: &Keys,
        key: &Key,
    ) -> Step<usize> {
        if !self.take_key::<COMMAS>(key) {
            return if self.indentation.is_too_deep(self.context.depth_left) {
                self.measured_field(frame, keys)
            } else {
                self.guessed_field(frame, keys)
            };
        }
        let index = frame.next_in_order();
        *frame = Frame::in_order_after(index);
        Ok(index)
    }

    /// After every key has come.
    #[inline(never)]
    fn last_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        if self.take_gap_before_end() {
            Ok(END)
        } else if self.input.byte(self.cursor) == b',' {
            self.guessed_field(frame, keys)
        } else {
            self.measured_field(frame, keys)
        }
    }

    #[inline(never)]
    fn guessed_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        if frame.is_array_for_struct() {
            return self.field_in_array(frame);
        }
        let (bytes, depth_left) = (self.ahead(), self.context.depth_left);
        let gap = |from, before| self.indentation.after_gap(bytes, from, before, depth_left);
        let start = if !frame.has_started() {
            gap(0, Before::Member)
        } else if bytes[0] == b',' {
            gap(1, Before::Member)
        } else if self.take_gap_before_end() {
            return Ok(END);
        } else {
            return self.measured_field(frame, keys);
        };
        match start {
            Some(start) if bytes[start] == b'"' => {
                let guess = self.guess_key(bytes, start, *frame, keys);
                self.take_guess(guess, start, frame, keys)
            }
            _ => self.measured_field(frame, keys),
        }
    }

    #[inline(never)]
    fn measured_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        if !self.measured_member(frame.has_started(), Container::Object)? {
            return Ok(END);
        }
        let guess = self.guess_key(self.ahead(), 0, *frame, keys);
        self.take_guess(guess, 0, frame, keys)
    }

    /// The index of the key at `start` and the offset of its value, if all is as guessed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn guess_key(
        &self,
        bytes: &[u8; REACH],
        start: usize,
        frame: Frame,
        keys: &Keys,
    ) -> Option<(usize, usize)> {
        let index = self.key_order.guess(keys, frame.next_key());
        Some((index, self.after_key(bytes, start, keys.keys.get(index)?)?))
    }

    /// Takes the key that is `start` bytes past the cursor, by [`Self::guess_key`] or else by the table.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_guess(
        &mut self,
        guess: Option<(usize, usize)>,
        start: usize,
        frame: &mut Frame,
        keys: &Keys,
    ) -> Step<usize> {
        self.token_offset = self.cursor + start;
        let Some((index, value)) = guess else {
            return self.search_field(frame, keys);
        };
        self.cursor += value;
        *frame = frame.after_guess(index);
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
        *frame = if index == OTHER {
            frame.after_unknown()
        } else {
            self.key_order.learn(keys, frame.next_key(), index);
            frame.after(index)
        };
        index
    }

    /// The next item of an array that stands for a struct, as the field of its place.
    #[cold]
    #[inline(never)]
    fn field_in_array(&mut self, frame: &mut Frame) -> Step<usize> {
        let field = frame.next_field();
        if !self.more(frame, Container::Object)? {
            return Ok(END);
        }
        self.token_offset = self.cursor;
        Ok(field.unwrap_or(OTHER))
    }
}

/// The length of the name that starts `bytes`, if a [`Key`]'s window could hold it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn name_length(bytes: &[u8; REACH]) -> Option<usize> {
    // What follows waits for the length, so that takes one comparison; the other stops only branch.
    let window = Window::new(part(bytes, 1));
    let quotes = window.places_of(b'"');
    let length = quotes.trailing_zeros() as usize;
    let is_plain = window.string_stops() & quotes.wrapping_sub(1) & !quotes == 0;
    (bytes[0] == b'"' && length <= WIDTH - 3 && is_plain).then_some(length)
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
