//! Shortcuts from one field of a struct to the next.
//!
//! Finding a key's length and hashing it is a long chain of steps, which the next read must wait
//! for. So the key is guessed first, and one comparison checks the guess. There are three tiers:
//!
//! 1. While an object's keys come as declared, a function so small that it saves no registers.
//! 2. After that, a guess from the [order](super::order) that the document has had.
//! 3. The table of keys.
//!
//! Each hands over to the next with a tail call. The frame goes in and out in a register.

use super::frame::Frame;
use crate::basics::context::Step;
use crate::basics::keys::{END, FAILED, Key, Keys, OTHER, slot_of_ends};
use crate::basics::token::{Container, Kind};
use crate::basics::window::{REACH, WIDTH, Window, part, rarely};
use crate::contracts::source::Read;
use crate::formats::json::indentation::Before;
use crate::formats::json::source::JsonSource;
use crate::formats::json::string;
use std::num::NonZero;

/// What a tier gives: two registers.
struct Found {
    /// As from [`Read::field`], or [`FAILED`].
    index: usize,
    frame: Frame,
}

impl Found {
    #[inline(always)]
    fn in_order(index: usize) -> Self {
        Self {
            index,
            frame: Frame::in_order_after(index),
        }
    }
}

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
            None => {
                let at = self.cursor;
                let value = if started {
                    self.after_spaced_key::<1>(at, key)
                } else {
                    self.after_spaced_key::<0>(at, key)
                };
                value.map(|value| self.cursor = value.get()).is_some()
            }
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

    /// The offset of the value, if `key` follows `at` and this many commas. The cursor goes in and
    /// out in a register: the next read waits for it, and memory would take some five cycles.
    #[inline(never)]
    fn after_spaced_key<const COMMAS: usize>(
        &mut self,
        at: usize,
        key: &Key,
    ) -> Option<NonZero<usize>> {
        let (bytes, depth_left) = (self.input.chunk::<REACH>(at), self.context.depth_left);
        if COMMAS != 0 && bytes[0] != b',' {
            return None;
        }
        match (self.indentation).after_gap(bytes, COMMAS, Before::Member, depth_left) {
            Some(start) if bytes[start] == b'"' => {
                let value = self.after_key(bytes, start, key)?;
                self.token_offset = at + start;
                NonZero::new(at + value)
            }
            _ => self.after_measured_key(at, key, COMMAS),
        }
    }

    #[inline(never)]
    fn after_measured_key(
        &mut self,
        at: usize,
        key: &Key,
        commas: usize,
    ) -> Option<NonZero<usize>> {
        let (gap, depth_left) = (at + commas, self.context.depth_left);
        let start = (self.indentation).measure_gap(&self.input, gap, Before::Member, depth_left);
        let value = self.after_key(self.input.chunk(start), 0, key)?;
        self.token_offset = start;
        NonZero::new(start + value)
    }

    /// [`Read::field`].
    #[inline(always)]
    pub(crate) fn next_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        let found = self.declared_field(*frame, keys);
        *frame = found.frame;
        if found.index == FAILED {
            return Err(self.context.pending());
        }
        Ok(found.index)
    }

    #[inline(never)]
    fn declared_field(&mut self, frame: Frame, keys: &Keys) -> Found {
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
            return Found::in_order(index);
        }
        self.guessed_field(frame, keys)
    }

    #[inline(never)]
    fn spaced_field<const COMMAS: usize>(&mut self, frame: Frame, keys: &Keys, key: &Key) -> Found {
        let (at, bytes, depth_left) = (self.cursor, self.ahead(), self.context.depth_left);
        if (COMMAS == 0 || bytes[0] == b',')
            && let Some(start) =
                (self.indentation).after_gap(bytes, COMMAS, Before::Member, depth_left)
            && let Some(value) = self.after_key(bytes, start, key)
        {
            (self.token_offset, self.cursor) = (at + start, at + value);
            return Found::in_order(frame.next_in_order());
        }
        if self.indentation.is_too_deep(depth_left) {
            self.measured_field(frame, keys)
        } else {
            self.guessed_field(frame, keys)
        }
    }

    /// After every key has come.
    #[inline(never)]
    fn last_field(&mut self, frame: Frame, keys: &Keys) -> Found {
        if let Some(end) = self.guessed_end(self.cursor) {
            self.cursor = end;
            Found { index: END, frame }
        } else if self.input.byte(self.cursor) == b',' {
            self.guessed_field(frame, keys)
        } else {
            self.measured_field(frame, keys)
        }
    }

    #[inline(never)]
    fn guessed_field(&mut self, frame: Frame, keys: &Keys) -> Found {
        if frame.is_array_for_struct() {
            return self.field_in_array(frame);
        }
        let (bytes, depth_left) = (self.ahead(), self.context.depth_left);
        let gap = |from, before| self.indentation.after_gap(bytes, from, before, depth_left);
        let start = if !frame.has_started() {
            gap(0, Before::Member)
        } else if bytes[0] == b',' {
            gap(1, Before::Member)
        } else if let Some(end) = self.guessed_end(self.cursor) {
            self.cursor = end;
            return Found { index: END, frame };
        } else {
            return self.measured_field(frame, keys);
        };
        match start {
            Some(start) if bytes[start] == b'"' => {
                let guess = self.guess_key(bytes, start, frame, keys);
                self.take_guess(guess, start, frame, keys)
            }
            _ => self.measured_field(frame, keys),
        }
    }

    #[inline(never)]
    fn measured_field(&mut self, frame: Frame, keys: &Keys) -> Found {
        match self.measured_member(frame.has_started(), Container::Object) {
            Ok(true) => {
                let guess = self.guess_key(self.ahead(), 0, frame, keys);
                self.take_guess(guess, 0, frame, keys)
            }
            last => Found {
                index: last.map_or(FAILED, |_| END),
                frame,
            },
        }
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
        frame: Frame,
        keys: &Keys,
    ) -> Found {
        self.token_offset = self.cursor + start;
        let Some((index, value)) = guess else {
            return self.search_field(frame, keys, self.token_offset);
        };
        self.cursor += value;
        Found {
            index,
            frame: frame.after_guess(index),
        }
    }

    /// The offset of the value, if `key` stands at `start` and its colon is as guessed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn after_key(&self, bytes: &[u8; REACH], start: usize, key: &Key) -> Option<usize> {
        if Window::new(part(bytes, start)).differences(&key.window) & key.quoted_mask != 0 {
            return None;
        }
        let end = start + usize::from(key.quoted_length) % WIDTH;
        self.indentation.after_colon(bytes, end)
    }

    /// Looks up the key at `start`.
    #[inline(never)]
    fn search_field(&mut self, frame: Frame, keys: &Keys, start: usize) -> Found {
        let bytes = self.input.chunk::<REACH>(start);
        if let Some(length) = name_length(bytes)
            && let Some(value) = self.indentation.after_colon(bytes, length + 2)
        {
            let index = look_up(bytes, length, keys);
            self.cursor = start + value;
            return self.note_order(frame, keys, index);
        }
        self.search_any_field(frame, keys, start)
    }

    #[inline(never)]
    fn search_any_field(&mut self, frame: Frame, keys: &Keys, start: usize) -> Found {
        match self.any_key(start, keys) {
            Ok(index) => self.note_order(frame, keys, index),
            Err(_) => Found {
                index: FAILED,
                frame,
            },
        }
    }

    /// Takes the key at `start`, however long and however written, and gives its index.
    #[inline(always)]
    fn any_key(&mut self, start: usize, keys: &Keys) -> Step<usize> {
        self.cursor = start;
        let index = if let Some(length) = string::plain_length(&self.input, start) {
            self.take_colon(start + length + 2)?;
            let name = self.input.bytes.get(start + 1..start + 1 + length);
            keys.find(name.unwrap_or_default())
        } else {
            keys.index_of(&self.key()?)
        };
        Ok(index)
    }

    /// Takes note that the key with this index came.
    #[inline(always)]
    fn note_order(&mut self, frame: Frame, keys: &Keys, index: usize) -> Found {
        let frame = if index == OTHER {
            frame.after_unknown()
        } else {
            self.key_order
                .learn(keys, frame.next_key(), index, self.cursor);
            frame.after(index)
        };
        Found { index, frame }
    }

    /// The next item of an array that stands for a struct, as the field of its place.
    #[cold]
    #[inline(never)]
    fn field_in_array(&mut self, mut frame: Frame) -> Found {
        let field = frame.next_field();
        let index = match self.more(&mut frame, Container::Object) {
            Ok(true) => {
                self.token_offset = self.cursor;
                field.unwrap_or(OTHER)
            }
            last => last.map_or(FAILED, |_| END),
        };
        Found { index, frame }
    }
}

/// The length of the name that starts `bytes`, if a [`Key`]'s window could hold it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn name_length(bytes: &[u8; REACH]) -> Option<usize> {
    let length = Window::new(part(bytes, 1)).string_stops().trailing_zeros() as usize;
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
        window.differences(&key.window) & key.quoted_mask == 0
    })
}
