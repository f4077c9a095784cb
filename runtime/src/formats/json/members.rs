//! Shortcuts from one member to the next.
//!
//! Finding a length with a vector compare takes some fifteen cycles, and the next read must wait
//! for it. Guessing the length and checking the guess lets the processor run ahead instead. Two
//! things are guessed: the indentation, from the last member at this depth, and the key, from the
//! order of declaration.

use super::source::{Frame, JsonSource};
use super::string;
use crate::basics::context::Step;
use crate::basics::keys::{END, Key, Keys, slot_of_ends};
use crate::basics::token::{Container, Kind};
use crate::basics::window::{REACH, WIDTH, Window, part};
use crate::contracts::source::Read;

impl JsonSource<'_> {
    #[inline(always)]
    pub(super) fn open_with(&mut self, bracket: u8, kind: Kind) -> Step<Frame> {
        if self.input.byte(self.cursor) == bracket {
            self.open()
        } else {
            Err(self.not_a(kind))
        }
    }

    #[cold]
    #[inline(never)]
    fn not_a(&mut self, kind: Kind) -> crate::Failed {
        self.unexpected(Some(kind), self.peek())
    }

    /// The first byte from `at` on that is not white space, and its offset.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn after_gap(&mut self, at: usize, depth_left: u32) -> (usize, u8) {
        let bytes = self.input.chunk::<REACH>(at);
        match self.indentation.check(bytes, 0, depth_left) {
            Some(gap) if bytes[gap] > b' ' => (at + gap, bytes[gap]),
            _ => self.learn_gap(at, depth_left),
        }
    }

    #[inline(never)]
    fn learn_gap(&mut self, at: usize, depth_left: u32) -> (usize, u8) {
        let end = self.after_white_space(at);
        self.indentation.learn(
            self.input.bytes.get(at..end).unwrap_or_default(),
            depth_left,
        );
        (end, self.input.byte(end))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn member(&mut self, frame: &mut Frame, container: Container) -> Step<bool> {
        let closer = if container == Container::Object {
            b'}'
        } else {
            b']'
        };
        let (at, started) = (self.cursor, std::mem::replace(&mut frame.started, true));
        let (bytes, comma) = (self.input.chunk::<REACH>(at), usize::from(started));
        if bytes[0] == closer {
            return Ok(false);
        }
        if !started || bytes[0] == b',' {
            if bytes[comma] > b' ' && bytes[comma] != closer {
                self.cursor = at + comma;
                return Ok(true);
            }
            if let Some(gap) = self
                .indentation
                .check(bytes, comma, self.context.depth_left)
                && bytes[comma + gap] > b' '
                && bytes[comma + gap] != closer
            {
                self.cursor = at + comma + gap;
                return Ok(true);
            }
        } else if let Some(gap) =
            self.indentation
                .check(bytes, 0, self.context.depth_left.wrapping_add(1))
            && bytes[gap] == closer
        {
            self.cursor = at + gap;
            return Ok(false);
        }
        // Spelled out, so that the caller's branches on the result can join the paths above.
        if self.unguessed_member(started, container)? {
            Ok(true)
        } else {
            Ok(false)
        }
    }

    #[cold]
    #[inline(never)]
    fn unguessed_member(&mut self, started: bool, container: Container) -> Step<bool> {
        let before = self.cursor;
        let has_member = self.more(
            &mut Frame {
                started,
                next_key: 0,
            },
            container,
        )?;
        // An end is indented as the member that holds its container is.
        let depth_left = self.context.depth_left.wrapping_add(u32::from(!has_member));
        let gap = self
            .input
            .bytes
            .get(before + usize::from(started && has_member)..self.cursor);
        self.indentation.learn(gap.unwrap_or_default(), depth_left);
        Ok(has_member)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn field_is_next(&mut self, frame: &mut Frame, keys: &Keys, index: usize) -> bool {
        let Some(expected) = keys.keys.get(index).and_then(Key::in_json) else {
            return false;
        };
        let (at, comma) = (self.cursor, usize::from(frame.started));
        let bytes = self.input.chunk::<REACH>(at);
        if frame.started && bytes[0] != b',' {
            return false;
        }
        let Some(gap) = self
            .indentation
            .check(bytes, comma, self.context.depth_left)
        else {
            return false;
        };
        let (start, end) = (comma + gap, comma + gap + expected.len());
        if bytes[start..end] != *expected {
            return false;
        }
        let Some(value) = after_space(bytes, end) else {
            return false;
        };
        (self.token_offset, self.cursor) = (at + start, at + value);
        *frame = Frame {
            started: true,
            next_key: index + 1,
        };
        true
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn end_is_next(&mut self) -> bool {
        if self.input.byte(self.cursor) == b'}' {
            return true;
        }
        let bytes = self.input.chunk::<REACH>(self.cursor);
        match self
            .indentation
            .check(bytes, 0, self.context.depth_left.wrapping_add(1))
        {
            Some(gap) if bytes[gap] == b'}' => self.cursor += gap,
            _ => return false,
        }
        true
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn next_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        let (at, depth_left) = (self.cursor, self.context.depth_left);
        let (bytes, started) = (
            self.input.chunk::<REACH>(at),
            std::mem::replace(&mut frame.started, true),
        );
        let comma = usize::from(started);
        let mut is_at_key = false;
        if !started || bytes[0] == b',' {
            if let Some(gap) = self.indentation.check(bytes, comma, depth_left) {
                let (start, window) = (at + comma + gap, Window::new(part(bytes, comma + gap)));
                let guess = |index: usize| {
                    keys.keys
                        .get(index)
                        .filter(|key| window.differences(&key.window) & key.mask == 0)
                        .map(|key| (index, key))
                };
                // The second guess is for a key that was left out, and for a tag that comes last.
                let next = frame.next_key;
                if let Some((index, key)) =
                    guess(next).or_else(|| guess(if next < keys.keys.len() { next + 1 } else { 0 }))
                {
                    let end = comma + gap + (key.length as usize).wrapping_sub(1) % WIDTH + 1;
                    let value = after_space(bytes, end)
                        .map_or_else(|| self.after_wide_space(at + end), |end| at + end);
                    (self.token_offset, self.cursor) = (start, value);
                    frame.next_key = index + 1;
                    return Ok(index);
                }
                if bytes[comma + gap] == b'"' {
                    (self.cursor, is_at_key) = (start, true);
                }
            }
        } else if let Some(gap) = self.indentation.check(bytes, 0, depth_left.wrapping_add(1))
            && bytes[gap] == b'}'
        {
            self.cursor = at + gap;
            return Ok(END);
        }
        let index = if is_at_key {
            self.search_field(keys)
        } else {
            self.unguessed_field(started, keys)
        }?;
        if index < keys.keys.len() {
            frame.next_key = index + 1;
        }
        Ok(index)
    }

    #[inline(never)]
    fn unguessed_field(&mut self, started: bool, keys: &Keys) -> Step<usize> {
        if self.unguessed_member(started, Container::Object)? {
            self.search_field(keys)
        } else {
            Ok(END)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn after_colon(&self, at: usize) -> usize {
        after_space(self.input.chunk::<2>(at), 0)
            .map_or_else(|| self.after_wide_space(at), |space| at + space)
    }

    #[cold]
    #[inline(never)]
    fn after_wide_space(&self, at: usize) -> usize {
        self.after_white_space(at)
    }

    #[inline(never)]
    fn search_field(&mut self, keys: &Keys) -> Step<usize> {
        let start = self.cursor;
        let bytes = self.input.chunk::<REACH>(start);
        match look_up(bytes, keys) {
            Some((index, length)) if bytes[length] == b':' => {
                (self.token_offset, self.cursor) = (start, self.after_colon(start + length + 1));
                Ok(index)
            }
            _ => self.long_field(keys),
        }
    }

    #[inline(never)]
    fn long_field(&mut self, keys: &Keys) -> Step<usize> {
        let start = self.cursor;
        match string::plain_length(&self.input, start).map(|length| start + 1 + length) {
            Some(end) if self.input.byte(end + 1) == b':' => {
                (self.token_offset, self.cursor) = (start, self.after_colon(end + 2));
                Ok(keys.find(self.input.bytes.get(start + 1..end).unwrap_or_default()))
            }
            _ => Ok(keys.index_of(&self.key()?)),
        }
    }
}

/// Where the next token starts, if at most one space comes before it.
#[cfg_attr(not(debug_assertions), inline(always))]
fn after_space<const N: usize>(bytes: &[u8; N], at: usize) -> Option<usize> {
    match bytes[at] {
        b'!'.. => Some(at),
        b' ' if bytes[at + 1] > b' ' => Some(at + 1),
        _ => None,
    }
}

/// The index in `keys` of the short string without escapes that starts `bytes`, and its length with quotes.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn look_up(bytes: &[u8; REACH], keys: &Keys) -> Option<(usize, usize)> {
    let window = Window::new(part(bytes, 0));
    let length = (window.string_stops() >> 1).trailing_zeros() as usize;
    if bytes[0] != b'"' || !(1..=WIDTH - 3).contains(&length) || bytes[length + 1] != b'"' {
        return None;
    }
    let word = |at: usize| {
        u64::from_le_bytes(*part(bytes, 1 + at)) & (u64::MAX >> (64 - 8 * length.min(8)))
    };
    let slot = slot_of_ends([word(0), word(length.saturating_sub(8))], length, keys.seed);
    // Leaves out the colon, which does not follow a tag.
    let index = keys.find_from(slot, |key| {
        window.differences(&key.window) & (key.mask >> 1) == 0
    });
    Some((index, length + 2))
}
