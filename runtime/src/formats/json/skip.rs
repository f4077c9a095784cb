//! The shortcut for passing over a value: checks everything, builds nothing, names no error.

use super::indentation::Before;
use super::source::JsonSource;
use super::{number, string};
use crate::basics::window::REACH;

/// Deeper values are left to the plain reading.
const MAX_DEPTH: u32 = 63;

impl JsonSource<'_> {
    /// Where the value at the cursor ends.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn end_of_value(&mut self) -> Option<usize> {
        match self.input.byte(self.cursor) {
            b'{' | b'[' => self.end_of_container(),
            first => self.end_of_scalar(self.cursor, first),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end_of_scalar(&self, at: usize, first: u8) -> Option<usize> {
        if first == b'"' {
            return string::end(&self.input, at).ok();
        }
        if first <= b'9' {
            return number::quick_end(&self.input, at);
        }
        match self.input.chunk::<5>(at) {
            [b'n', b'u', b'l', b'l', _] | [b't', b'r', b'u', b'e', _] => Some(at + 4),
            b"false" => Some(at + 5),
            _ => None,
        }
    }

    /// The first byte from `at` on that is not white space, and its offset.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn after_gap(&mut self, at: usize, before: Before, depth_left: u32) -> (usize, u8) {
        let bytes = self.input.chunk::<REACH>(at);
        match self.indentation.after_gap(bytes, 0, before, depth_left) {
            Some(gap) if bytes[gap] > b' ' => (at + gap, bytes[gap]),
            _ => self.unguessed_gap(at, before, depth_left),
        }
    }

    #[inline(never)]
    fn unguessed_gap(&mut self, at: usize, before: Before, depth_left: u32) -> (usize, u8) {
        self.measured_gap(at, before, depth_left)
    }

    #[inline(never)]
    fn end_of_container(&mut self) -> Option<usize> {
        let mut depth_left = self.context.depth_left;
        let floor = depth_left.saturating_sub(MAX_DEPTH);
        // A bit for each open container, set for objects, under a leading 1.
        let mut open: u64 = 1;
        let (mut at, mut byte) = (self.cursor, self.input.byte(self.cursor));
        loop {
            let mut has_member = false;
            if byte | 0x20 == b'{' {
                if depth_left == floor {
                    return None;
                }
                let opener = byte;
                (at, byte) = self.after_gap(at + 1, Before::Member, depth_left - 1);
                has_member = byte != opener + 2;
                if has_member {
                    open = open << 1 | u64::from(opener == b'{');
                    depth_left -= 1;
                } else {
                    at += 1;
                }
            } else {
                at = self.end_of_scalar(at, byte)?;
            }
            while !has_member {
                if open == 1 {
                    return Some(at);
                }
                has_member = self.input.byte(at) == b',';
                if has_member {
                    (at, byte) = self.after_gap(at + 1, Before::Member, depth_left);
                    break;
                }
                (at, byte) = self.after_gap(at, Before::Closer, depth_left);
                if byte == if open & 1 == 1 { b'}' } else { b']' } {
                    (at, open, depth_left) = (at + 1, open >> 1, depth_left + 1);
                } else if byte != b',' {
                    return None;
                }
            }
            if open & 1 == 1 {
                let end = if byte == b'"' {
                    string::end(&self.input, at).ok()?
                } else {
                    return None;
                };
                at = self.after_colon(end)?;
                byte = self.input.byte(at);
            }
        }
    }
}
