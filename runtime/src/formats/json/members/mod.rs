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
use crate::basics::window::REACH;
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
        let next;
        (next, self.cursor) = self.spaced_member(at, started, closer);
        // Spelled out, so that the caller's branches on the result can join the paths above.
        if next? { Ok(true) } else { Ok(false) }
    }

    /// [`Self::member`], with the cursor before and after.
    #[inline(never)]
    fn spaced_member(&mut self, at: usize, started: bool, closer: u8) -> (Step<bool>, usize) {
        let (bytes, depth_left) = (self.input.chunk::<REACH>(at), self.context.depth_left);
        let gap = |from, before| self.indentation.after_gap(bytes, from, before, depth_left);
        let next = if !started {
            gap(0, Before::Member)
        } else if bytes[0] == b',' {
            gap(1, Before::Member)
        } else {
            if let Some(end) = gap(0, Before::Closer)
                && bytes[end] == closer
            {
                return (Ok(false), at + end);
            }
            None
        };
        match next {
            Some(start) if MAY_START_MEMBER[usize::from(bytes[start])] => (Ok(true), at + start),
            Some(end) if !started && bytes[end] == closer => (Ok(false), at + end),
            _ if closer == b'}' => self.unguessed_member(at, started, Container::Object),
            _ => self.unguessed_member(at, started, Container::Array),
        }
    }

    #[inline(never)]
    fn unguessed_member(
        &mut self,
        at: usize,
        started: bool,
        container: Container,
    ) -> (Step<bool>, usize) {
        self.cursor = at;
        (self.measured_member(started, container), self.cursor)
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
        let at = self.cursor;
        !frame.is_array_for_struct()
            && match self.input.byte(at) {
                b'}' => true,
                b'!'.. => false,
                _ => {
                    self.cursor = self.spaced_end(at);
                    self.cursor != at
                }
            }
    }

    /// The offset of the object's end, if only white space lies between; or else `at`.
    #[inline(never)]
    fn spaced_end(&mut self, at: usize) -> usize {
        self.guessed_end(at)
            .unwrap_or_else(|| self.measured_end(at))
    }

    #[inline(never)]
    fn measured_end(&mut self, at: usize) -> usize {
        let depth_left = self.context.depth_left;
        let end = (self.indentation).measure_gap(&self.input, at, Before::Closer, depth_left);
        if self.input.byte(end) == b'}' {
            end
        } else {
            at
        }
    }

    /// The offset of the object's end, if the white space from `at` to it is as guessed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn guessed_end(&self, at: usize) -> Option<usize> {
        let (bytes, depth_left) = (self.input.chunk::<REACH>(at), self.context.depth_left);
        let end = (self.indentation).after_gap(bytes, 0, Before::Closer, depth_left)?;
        (bytes[end] == b'}').then_some(at + end)
    }
}
