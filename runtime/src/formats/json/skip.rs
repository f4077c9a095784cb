//! The shortcut for passing over a value: checks everything, builds nothing, names no error.

use super::indentation::Before;
use super::members::Place;
use super::source::JsonSource;
use super::{number, string};
use crate::basics::context::Step;
use crate::basics::window::REACH;
use crate::contracts::source::Read;

/// Deeper values are left to the plain reading.
const MAX_DEPTH: u32 = 63;

/// The length of the scalar that starts `bytes`, if it is a literal, or a short string or integer.
#[cfg_attr(not(debug_assertions), inline(always))]
fn short_scalar_length(bytes: &[u8; REACH]) -> Option<usize> {
    if bytes[0] == b'"' {
        string::short_length(bytes, 0)
    } else if bytes[0] <= b'9' {
        number::short_uint_length(bytes)
    } else if bytes.starts_with(b"null") || bytes.starts_with(b"true") {
        Some(4)
    } else {
        bytes.starts_with(b"false").then_some(5)
    }
}

/// The open containers: a bit for each, set for an object, under a leading 1.
#[derive(Clone, Copy)]
struct Nesting(u64);

impl Nesting {
    const NONE: Self = Self(1);

    fn open(&mut self, opener: u8) {
        self.0 = self.0 << 1 | u64::from(opener == b'{');
    }

    /// Says whether any container is still open.
    fn close(&mut self) -> bool {
        self.0 >>= 1;
        self.0 != Self::NONE.0
    }

    fn is_object(self) -> bool {
        self.0 & 1 == 1
    }

    fn closer(self) -> u8 {
        if self.is_object() { b'}' } else { b']' }
    }
}

impl JsonSource<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn skip_short_scalar(&mut self) -> bool {
        let length = short_scalar_length(self.ahead());
        length.map(|length| self.cursor += length).is_some()
    }

    #[inline(never)]
    pub(super) fn skip_any_value(&mut self) -> Step<()> {
        let end = match self.input.byte(self.cursor) {
            b'{' | b'[' => self.end_of_container(),
            _ => self.end_of_long_scalar(self.cursor),
        };
        let Some(end) = end else {
            return self.skip();
        };
        self.cursor = end;
        Ok(())
    }

    #[inline(never)]
    fn end_of_long_scalar(&self, at: usize) -> Option<usize> {
        if self.input.byte(at) == b'"' {
            string::end(&self.input, at).ok()
        } else {
            number::quick_end(&self.input, at)
        }
    }

    #[inline(never)]
    fn end_of_container(&mut self) -> Option<usize> {
        let mut depth_left = self.context.depth_left;
        let floor = depth_left.saturating_sub(MAX_DEPTH);
        let (mut at, mut nesting) = (self.cursor, Nesting::NONE);
        loop {
            let bytes = self.input.chunk::<REACH>(at);
            let mut place = if let b'{' | b'[' = bytes[0] {
                if depth_left == floor {
                    return None;
                }
                nesting.open(bytes[0]);
                depth_left -= 1;
                self.next_value::<false>(at + 1, nesting, depth_left)?
            } else {
                let end = match short_scalar_length(bytes) {
                    Some(length) => at + length,
                    None => self.end_of_long_scalar(at)?,
                };
                self.next_value::<true>(end, nesting, depth_left)?
            };
            at = loop {
                match place {
                    Place::Member(at) => break at,
                    Place::Closer(at) if !nesting.close() => return Some(at + 1),
                    Place::Closer(at) => {
                        depth_left += 1;
                        place = self.next_value::<true>(at + 1, nesting, depth_left)?;
                    }
                }
            };
        }
    }

    /// What follows an opening bracket that ends at `at`; or, if `STARTED`, a value. A member's
    /// offset is that of its value.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_value<const STARTED: bool>(
        &mut self,
        at: usize,
        nesting: Nesting,
        depth_left: u32,
    ) -> Option<Place> {
        let bytes = self.input.chunk::<REACH>(at);
        let gap = |from, before| self.indentation.after_gap(bytes, from, before, depth_left);
        if STARTED && bytes[0] != b',' {
            if let Some(end) = gap(0, Before::Closer)
                && bytes[end] == nesting.closer()
            {
                return Some(Place::Closer(at + end));
            }
        } else if let Some(start) = gap(usize::from(STARTED), Before::Member) {
            if !STARTED && bytes[start] == nesting.closer() {
                return Some(Place::Closer(at + start));
            }
            if !nesting.is_object() {
                if bytes[start] > b' ' {
                    return Some(Place::Member(at + start));
                }
            } else if let Some(length) = string::short_length(bytes, start)
                && let Some(value) = self.indentation.after_colon(bytes, start + length)
            {
                return Some(Place::Member(at + value));
            }
        }
        self.measured_value(at, STARTED, nesting, depth_left)
    }

    #[inline(never)]
    fn measured_value(
        &mut self,
        at: usize,
        started: bool,
        nesting: Nesting,
        depth_left: u32,
    ) -> Option<Place> {
        let at = match self.next_place(at, started, nesting.closer(), depth_left)? {
            Place::Member(at) if nesting.is_object() => at,
            place => return Some(place),
        };
        if self.input.byte(at) != b'"' {
            return None;
        }
        let key_end = string::end(&self.input, at).ok()?;
        self.after_colon(key_end).map(Place::Member)
    }
}
