//! Shortcuts from one member to the next.
//!
//! Finding a length with a vector compare takes some fifteen cycles, and the next read must wait
//! for it. Guessing the length and checking the guess lets the processor run ahead instead. Two
//! things are guessed: the indentation, from the last member at this depth, and the key, from the
//! order of declaration.

use super::source::{Frame, JsonSource};
use super::string;
use crate::context::Step;
use crate::keys::{END, Key, Keys};
use crate::source::Read;
use crate::token::{Container, Kind};
use crate::window::{WIDTH, rarely};

impl JsonSource<'_> {
    #[inline(always)]
    pub(super) fn open_with(&mut self, bracket: u8, kind: Kind) -> Step<Frame> {
        if self.input.byte(self.cursor) == bracket { self.open() } else { Err(self.not_a(kind)) }
    }

    #[cold]
    #[inline(never)]
    fn not_a(&mut self, kind: Kind) -> crate::Failed {
        self.unexpected(Some(kind), self.peek())
    }

    /// The first byte from `at` on that is not white space, and its offset.
    #[inline(always)]
    pub(super) fn after_gap(&mut self, at: usize, depth_left: u32) -> (usize, u8) {
        let byte = self.input.byte(at);
        if byte > b' ' {
            return (at, byte);
        }
        let slot = depth_left as usize % self.gaps.len();
        let guess = u32::from(self.gaps[slot]) % WIDTH as u32;
        let end = at + guess as usize;
        let byte = self.input.byte(end);
        if !self.input.window(at).spaces_and_newlines() << (31 - guess) == 1 << 31 && byte > b' ' {
            return (end, byte);
        }
        self.learn_gap(at, slot)
    }

    #[inline(never)]
    fn learn_gap(&mut self, at: usize, slot: usize) -> (usize, u8) {
        let end = self.after_white_space(at);
        self.gaps[slot % 32] = (end - at) as u8;
        (end, self.input.byte(end))
    }

    #[inline(always)]
    pub(super) fn member(&mut self, frame: &mut Frame, container: Container) -> Step<bool> {
        let closer = if container == Container::Object { b'}' } else { b']' };
        let (at, depth_left) = (self.cursor, self.context.depth_left);
        let started = std::mem::replace(&mut frame.started, true);
        if !started || self.input.byte(at) == b',' {
            let (at, byte) = self.after_gap(at + usize::from(started), depth_left);
            if byte != closer || !started {
                self.cursor = at;
                return Ok(byte != closer);
            }
        } else {
            let (at, byte) = self.after_gap(at, depth_left.wrapping_add(1));
            if byte == closer {
                self.cursor = at;
                return Ok(false);
            }
        }
        self.odd_member(container)
    }

    #[cold]
    #[inline(never)]
    fn odd_member(&mut self, container: Container) -> Step<bool> {
        self.more(&mut Frame { started: true, next_key: 0 }, container)
    }

    #[inline(always)]
    pub(super) fn next_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        if !self.member(frame, Container::Object)? {
            return Ok(END);
        }
        let at = self.cursor;
        self.token_offset = at;
        let index = match keys.keys.get(frame.next_key) {
            Some(key)
                if self.input.window(at).differences(&key.window) & key.mask == 0 && key.length <= WIDTH as u32 =>
            {
                self.cursor = self.after_colon(at + key.length as usize);
                frame.next_key
            }
            _ => self.search_field(keys)?,
        };
        if index < keys.keys.len() {
            frame.next_key = index + 1;
        }
        Ok(index)
    }

    #[inline(always)]
    pub(super) fn after_colon(&self, at: usize) -> usize {
        match *self.input.chunk(at) {
            [b'!'..=0xFF, _] => at,
            [b' ', b'!'..=0xFF] => at + 1,
            _ => {
                rarely();
                self.after_white_space(at)
            }
        }
    }

    #[inline(never)]
    fn search_field(&mut self, keys: &Keys) -> Step<usize> {
        let start = self.cursor;
        match string::plain_end(&self.input, start) {
            Some(end) if self.input.byte(end + 1) == b':' => {
                self.cursor = self.after_colon(end + 2);
                Ok(self.look_up(start, end, keys))
            }
            _ => self.odd_field(keys),
        }
    }

    #[cold]
    #[inline(never)]
    fn odd_field(&mut self, keys: &Keys) -> Step<usize> {
        Ok(keys.index_of(&self.key()?))
    }

    /// Finds the string without escapes whose quotes are at `start` and `end`.
    #[inline(always)]
    pub(super) fn look_up(&self, start: usize, end: usize, keys: &Keys) -> usize {
        let name = self.input.bytes.get(start + 1..end).unwrap_or_default();
        let window = self.input.window(start);
        keys.find_by(name, |key: &Key| match key.length as usize {
            // Leaves out the colon, which does not follow a tag.
            ..=WIDTH => window.differences(&key.window) & key.mask >> 1 == 0,
            _ => key.name.as_bytes() == name,
        })
    }
}
