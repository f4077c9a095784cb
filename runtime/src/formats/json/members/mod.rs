//! Shortcuts from one member to the next: past a comma, a colon, and the white space around them.
//!
//! Each comes in up to three forms. What is inlined takes compact text alone. A shared function
//! takes white space that is as [guessed](super::indentation), and another measures any other.

pub(super) mod fields;

use super::indentation::Before;
use super::source::{Frame, JsonSource, Stage};
use crate::basics::context::{Failed, Step};
use crate::basics::token::{Container, Kind};
use crate::basics::window::REACH;
use crate::contracts::source::Read;

#[inline(always)]
pub(super) fn closer_of(container: Container) -> u8 {
    match container {
        Container::Object => b'}',
        Container::Array => b']',
    }
}

impl JsonSource<'_> {
    #[inline(always)]
    pub(super) fn open_with(&mut self, bracket: u8, kind: Kind) -> Step<Frame> {
        if self.input.byte(self.cursor) == bracket && self.context.depth_left != 0 {
            self.open()
        } else {
            Err(self.cannot_open(kind))
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn cannot_open(&mut self, kind: Kind) -> Failed {
        match self.peek() {
            found if found == kind => self.context.too_deep(Some(self.cursor)),
            found => self.unexpected(Some(kind), found),
        }
    }

    /// [`Read::more`], for a container that is written as what it is read as.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn member(&mut self, frame: &mut Frame, container: Container) -> Step<bool> {
        let closer = closer_of(container);
        let starts_member = |byte: u8| byte > b' ' && byte != closer;
        let started = std::mem::replace(&mut frame.stage, Stage::Later) == Stage::Later;
        let [first, second, third] = *self.input.chunk(self.cursor);
        if started && first == b',' {
            if starts_member(second) {
                self.cursor += 1;
                return Ok(true);
            }
            if second == b' ' && starts_member(third) {
                self.cursor += 2;
                return Ok(true);
            }
        } else if first == closer {
            return Ok(false);
        } else if !started && first > b' ' {
            return Ok(true);
        }
        // Spelled out, so that the caller's branches on the result can join the paths above.
        if self.spaced_member(started, container)? {
            Ok(true)
        } else {
            Ok(false)
        }
    }

    #[inline(never)]
    fn spaced_member(&mut self, started: bool, container: Container) -> Step<bool> {
        let (at, depth_left) = (self.cursor, self.context.depth_left);
        let (bytes, closer) = (self.input.chunk::<REACH>(at), closer_of(container));
        if !started || bytes[0] == b',' {
            let comma = usize::from(started);
            if let Some(start) =
                (self.indentation).after_gap(bytes, comma, Before::Member, depth_left)
                && bytes[start] > b' '
                && !(started && bytes[start] == closer)
            {
                self.cursor = at + start;
                return Ok(bytes[start] != closer);
            }
        } else if let Some(end) = (self.indentation).after_gap(bytes, 0, Before::Closer, depth_left)
            && bytes[end] == closer
        {
            self.cursor = at + end;
            return Ok(false);
        }
        self.measured_member(started, container)
    }

    #[inline(never)]
    pub(super) fn measured_member(&mut self, started: bool, container: Container) -> Step<bool> {
        let (closer, depth_left) = (closer_of(container), self.context.depth_left);
        let mut from = self.cursor;
        if started {
            if self.input.byte(from) != b',' {
                let (end, byte) = self.measured_gap(from, Before::Closer, depth_left);
                if byte == closer {
                    self.cursor = end;
                    return Ok(false);
                }
                if byte != b',' {
                    return self.plain_member(started, container);
                }
                from = end;
            }
            from += 1;
        }
        let (start, byte) = self.measured_gap(from, Before::Member, depth_left);
        if started && byte == closer {
            return self.plain_member(started, container);
        }
        self.cursor = start;
        Ok(byte != closer)
    }

    /// The first byte from `at` on that is not white space, and its offset.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn measured_gap(
        &mut self,
        at: usize,
        before: Before,
        depth_left: u32,
    ) -> (usize, u8) {
        let end = self.after_white_space(at);
        self.indentation
            .learn_gap(self.input.chunk(at), end - at, before, depth_left);
        (end, self.input.byte(end))
    }

    /// The offset of the value whose key ends at `at`, unless the colon is missing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn after_colon(&mut self, at: usize) -> Option<usize> {
        match self.indentation.after_colon(self.input.chunk::<8>(at), 0) {
            Some(length) => Some(at + length),
            None => self.measured_colon(at),
        }
    }

    #[inline(never)]
    pub(super) fn measured_colon(&mut self, at: usize) -> Option<usize> {
        let colon = self.after_white_space(at);
        if self.input.byte(colon) != b':' {
            return None;
        }
        let value = self.after_white_space(colon + 1);
        self.indentation
            .learn_colon(self.input.chunk(at), value - at);
        Some(value)
    }

    /// [`Read::quick_end`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn end_is_next(&mut self, frame: &Frame) -> bool {
        frame.stage != Stage::InArray
            && (self.input.byte(self.cursor) == b'}' || self.spaced_end_is_next())
    }

    #[inline(never)]
    fn spaced_end_is_next(&mut self) -> bool {
        let (bytes, depth_left) = (self.ahead(), self.context.depth_left);
        match (self.indentation).after_gap(bytes, 0, Before::Closer, depth_left) {
            Some(end) if bytes[end] == b'}' => self.cursor += end,
            _ => return false,
        }
        true
    }
}
