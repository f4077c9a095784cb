//! Shortcuts for the name of a variant, and for finding the key that holds it.
//!
//! Which variant comes next cannot be predicted, and the processor does nothing useful until it is known. So
//! what counts here is the shortest chain of steps to the answer, and not the fewest steps.

use super::members::fields::{look_up, name_length};
use super::source::JsonSource;
use crate::basics::context::Step;
use crate::basics::keys::{Key, Keys};
use crate::basics::window::{REACH, WIDTH, Window, part};
use crate::contracts::source::Read;
use std::hint::select_unpredictable;

/// Up to this many names are all compared at once, which is quicker than hashing.
const FEW_NAMES: usize = 8;

impl JsonSource<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn next_tag(&mut self, keys: &Keys) -> Step<usize> {
        if keys.keys.len() <= FEW_NAMES {
            let bytes = self.ahead();
            let word = u64::from_le_bytes(*part(bytes, 1));
            let later = keys.keys.iter().enumerate().skip(1);
            let index = later.fold(0, |found, (index, key)| {
                select_unpredictable(begins(key, word), index, found)
            });
            if let Some(key) = keys.keys.get(index)
                && Window::new(part(bytes, 0)).differences(&key.window) & key.quoted_mask == 0
            {
                (self.token_offset, self.cursor) = (self.cursor, self.cursor + key.name.len() + 2);
                self.last_tag = (self.token_offset, self.cursor);
                return Ok(index);
            }
        }
        self.hashed_tag(keys)
    }

    #[inline(never)]
    fn hashed_tag(&mut self, keys: &Keys) -> Step<usize> {
        let Some(length) = name_length(self.ahead()) else {
            return self.plain_tag(keys);
        };
        let index = look_up(self.ahead(), length, keys);
        (self.token_offset, self.cursor) = (self.cursor, self.cursor + length + 2);
        self.last_tag = (self.token_offset, self.cursor);
        Ok(index)
    }

    /// See [`Read::jump_to_key`]. In valid JSON without backslashes, a quoted name before a colon is a
    /// key; and before the first brace, it is a key of this object.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn jump_to(&mut self, key: &Key) -> bool {
        let (length, initial) = (key.name.len(), key.window[1]);
        // Only what can follow a string could be mistaken for the text between two of them.
        if key.length as usize > WIDTH || length == 0 || b",:]} ".contains(&initial) {
            return false;
        }
        let mut at = self.cursor;
        while at < self.length() {
            let bytes = self.input.chunk::<REACH>(at);
            let places =
                |offset: usize, byte: u8| Window::new(part(bytes, offset % WIDTH)).places_of(byte);
            let stops = Window::new(part(bytes, 0)).braces_and_backslashes();
            let mut starts = places(0, b'"')
                & places(1, initial)
                & places(length + 1, b'"')
                & stops.wrapping_sub(1)
                & !stops;
            while starts != 0 {
                let offset = starts.trailing_zeros() as usize;
                let wrong = Window::new(part(bytes, offset)).differences(&key.window);
                if wrong & key.quoted_mask == 0 {
                    // Without a colon it is a value that equals the name, which is rare.
                    let Some(value) = self.after_colon(at + offset + length + 2) else {
                        return false;
                    };
                    (self.token_offset, self.cursor) = (at + offset, value);
                    return true;
                }
                starts &= starts - 1;
            }
            if stops != 0 {
                break;
            }
            at += WIDTH;
        }
        false
    }
}

/// Whether `word` is how the name starts, with its closing quote if that is within eight bytes.
#[inline(always)]
fn begins(key: &Key, word: u64) -> bool {
    let expected = key.window[1..]
        .first_chunk()
        .copied()
        .map_or(0, u64::from_le_bytes);
    (word ^ expected) << (8 * 7usize.saturating_sub(key.name.len())) == 0
}
