//! Shortcuts from one member to the next: past a comma, a colon, and the white space around them.
//!
//! Each comes in up to three forms. What is inlined takes compact text alone. A shared function
//! takes white space that is as [guessed](super::indentation), and another measures any other.

pub(super) mod fields;
pub(super) mod frame;
pub(super) mod order;

use super::indentation::Before;
use super::source::JsonSource;
use crate::basics::context::{Failed, Step};
use crate::basics::token::{Container, Kind};
use crate::contracts::source::Read;
use frame::Frame;

#[inline(always)]
pub(super) fn closer_of(container: Container) -> u8 {
    match container {
        Container::Object => b'}',
        Container::Array => b']',
    }
}

/// What comes next in a container, and its offset.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Member(usize),
    Closer(usize),
}

/// Whether a byte is neither white space nor a closing bracket. One load is fewer steps than the
/// comparisons.
const MAY_START_MEMBER: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = b'!';
    while byte.is_ascii() {
        table[byte as usize] = byte != b']' && byte != b'}';
        byte += 1;
    }
    table
};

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
        let starts_member = |byte: u8| MAY_START_MEMBER[usize::from(byte)];
        let started = std::mem::replace(frame, Frame::STARTED).has_started();
        let at = self.cursor;
        let [first, second, third] = *self.input.chunk(at);
        if started && first == b',' {
            if starts_member(second) {
                self.cursor = at + 1;
                return Ok(true);
            }
            if second == b' ' && starts_member(third) {
                self.cursor = at + 2;
                return Ok(true);
            }
        } else if first == closer {
            return Ok(false);
        } else if !started && first > b' ' {
            return Ok(true);
        }
        // Spelled out, so that the caller's branches on the result can join the paths above.
        if self.spaced_member(started, closer)? {
            Ok(true)
        } else {
            Ok(false)
        }
    }

    #[inline(never)]
    fn spaced_member(&mut self, started: bool, closer: u8) -> Step<bool> {
        let (at, bytes, depth_left) = (self.cursor, self.ahead(), self.context.depth_left);
        let gap = |from, before| self.indentation.after_gap(bytes, from, before, depth_left);
        let next = if !started {
            gap(0, Before::Member)
        } else if bytes[0] == b',' {
            gap(1, Before::Member)
        } else {
            if let Some(end) = gap(0, Before::Closer)
                && bytes[end] == closer
            {
                self.cursor = at + end;
                return Ok(false);
            }
            None
        };
        match next {
            Some(start) if MAY_START_MEMBER[usize::from(bytes[start])] => {
                self.cursor = at + start;
                Ok(true)
            }
            Some(end) if !started && bytes[end] == closer => {
                self.cursor = at + end;
                Ok(false)
            }
            _ if closer == b'}' => self.unguessed_member(started, Container::Object),
            _ => self.unguessed_member(started, Container::Array),
        }
    }

    #[inline(never)]
    fn unguessed_member(&mut self, started: bool, container: Container) -> Step<bool> {
        self.measured_member(started, container)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn measured_member(&mut self, started: bool, container: Container) -> Step<bool> {
        match self.next_place(
            self.cursor,
            started,
            closer_of(container),
            self.context.depth_left,
        ) {
            Some(place @ (Place::Member(at) | Place::Closer(at))) => {
                self.cursor = at;
                Ok(matches!(place, Place::Member(_)))
            }
            None => self.plain_member(started, container),
        }
    }

    /// What follows `at`, unless the text is wrong. It measures the white space.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn next_place(
        &mut self,
        mut at: usize,
        started: bool,
        closer: u8,
        depth_left: u32,
    ) -> Option<Place> {
        if started {
            if self.input.byte(at) != b',' {
                at = (self.indentation).measure_gap(&self.input, at, Before::Closer, depth_left);
                if self.input.byte(at) != b',' {
                    return (self.input.byte(at) == closer).then_some(Place::Closer(at));
                }
            }
            at += 1;
        }
        at = (self.indentation).measure_gap(&self.input, at, Before::Member, depth_left);
        if self.input.byte(at) == closer {
            (!started).then_some(Place::Closer(at))
        } else {
            Some(Place::Member(at))
        }
    }

    /// The offset of the value whose key ends at `at`, unless the colon is missing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn after_colon(&mut self, at: usize) -> Option<usize> {
        match self.indentation.after_colon(self.input.chunk(at), 0) {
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
        !frame.is_array_for_struct()
            && match self.input.byte(self.cursor) {
                b'}' => true,
                byte => byte <= b' ' && self.spaced_end_is_next(),
            }
    }

    #[inline(never)]
    fn spaced_end_is_next(&mut self) -> bool {
        self.take_gap_before_end() || self.measured_end_is_next()
    }

    #[inline(never)]
    fn measured_end_is_next(&mut self) -> bool {
        let (at, depth_left) = (self.cursor, self.context.depth_left);
        let end = (self.indentation).measure_gap(&self.input, at, Before::Closer, depth_left);
        let is_next = self.input.byte(end) == b'}';
        if is_next {
            self.cursor = end;
        }
        is_next
    }

    /// Moves to the end of the object, if the white space before it is as guessed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_gap_before_end(&mut self) -> bool {
        let (bytes, depth_left) = (self.ahead(), self.context.depth_left);
        match (self.indentation).after_gap(bytes, 0, Before::Closer, depth_left) {
            Some(end) if bytes[end] == b'}' => self.cursor += end,
            _ => return false,
        }
        true
    }
}
