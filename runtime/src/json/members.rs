//! Shortcuts from one member to the next.
//!
//! Finding a length with a vector compare takes some fifteen cycles, and the next read must wait
//! for it. Guessing the length and checking the guess lets the processor run ahead instead. Two
//! things are guessed: the indentation, from the last member at this depth, and the key, from the
//! order of declaration.

use super::source::{Frame, JsonSource};
use super::string;
use crate::context::Step;
use crate::keys::{END, Key, Keys, slot_of_ends};
use crate::source::Read;
use crate::token::{Container, Kind};
use crate::window::{REACH, WIDTH, Window, part, rarely};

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

    /// How much white space there is at `from`, which is 0 or 1, if it is what was guessed. More may follow.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn guessed_gap(&self, bytes: &[u8; REACH], from: usize, depth_left: u32) -> Option<usize> {
        const INDENTATION: &[u8; WIDTH] = b"\n                               ";
        match bytes[from] {
            b'!'.. => Some(0),
            b' ' => Some(1),
            _ => {
                let guess = self.gaps[depth_left as usize % self.gaps.len()] % WIDTH as u8;
                let wrong = Window::new(part(bytes, from)).differences(INDENTATION);
                (wrong & ((1 << guess) - 1) == 0).then_some(guess.into())
            }
        }
    }

    /// The first byte from `at` on that is not white space, and its offset.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn after_gap(&mut self, at: usize, depth_left: u32) -> (usize, u8) {
        let bytes = self.input.chunk::<REACH>(at);
        match self.guessed_gap(bytes, 0, depth_left) {
            Some(gap) if bytes[gap] > b' ' => (at + gap, bytes[gap]),
            _ => self.learn_gap(at, depth_left),
        }
    }

    #[inline(never)]
    fn learn_gap(&mut self, at: usize, depth_left: u32) -> (usize, u8) {
        let end = self.after_white_space(at);
        self.gaps[depth_left as usize % self.gaps.len()] = (end - at) as u8;
        (end, self.input.byte(end))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn member(&mut self, frame: &mut Frame, container: Container) -> Step<bool> {
        let closer = if container == Container::Object { b'}' } else { b']' };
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
            if let Some(gap) = self.guessed_gap(bytes, comma, self.context.depth_left)
                && bytes[comma + gap] > b' '
                && bytes[comma + gap] != closer
            {
                self.cursor = at + comma + gap;
                return Ok(true);
            }
        } else if let Some(gap) = self.guessed_gap(bytes, 0, self.context.depth_left.wrapping_add(1))
            && bytes[gap] == closer
        {
            self.cursor = at + gap;
            return Ok(false);
        }
        // Spelled out, so that the caller's branches on the result can join the paths above.
        if self.unguessed_member(started, container)? { Ok(true) } else { Ok(false) }
    }

    #[cold]
    #[inline(never)]
    fn unguessed_member(&mut self, started: bool, container: Container) -> Step<bool> {
        let from = self.cursor + usize::from(started);
        let has_member = self.more(&mut Frame { started, next_key: 0 }, container)?;
        // An end is indented as the member that holds its container is.
        let slot = self.context.depth_left.wrapping_add(u32::from(!has_member)) as usize % self.gaps.len();
        self.gaps[slot] = (self.cursor + usize::from(started && !has_member)).wrapping_sub(from) as u8;
        Ok(has_member)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn next_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        let (at, depth_left) = (self.cursor, self.context.depth_left);
        let (bytes, started) = (self.input.chunk::<REACH>(at), std::mem::replace(&mut frame.started, true));
        let comma = usize::from(started);
        let mut is_at_key = false;
        if !started || bytes[0] == b',' {
            if let Some(gap) = self.guessed_gap(bytes, comma, depth_left) {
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
                    (self.token_offset, self.cursor) = (start, self.after_colon(start + key.length as usize));
                    frame.next_key = index + 1;
                    return Ok(index);
                }
                if bytes[comma + gap] == b'"' {
                    (self.cursor, is_at_key) = (start, true);
                }
            }
        } else if let Some(gap) = self.guessed_gap(bytes, 0, depth_left.wrapping_add(1))
            && bytes[gap] == b'}'
        {
            self.cursor = at + gap;
            return Ok(END);
        }
        let index = if is_at_key { self.search_field(keys) } else { self.unguessed_field(started, keys) }?;
        if index < keys.keys.len() {
            frame.next_key = index + 1;
        }
        Ok(index)
    }

    #[inline(never)]
    fn unguessed_field(&mut self, started: bool, keys: &Keys) -> Step<usize> {
        if self.unguessed_member(started, Container::Object)? { self.search_field(keys) } else { Ok(END) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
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
        match string::plain_end(&self.input, start) {
            Some(end) if self.input.byte(end + 1) == b':' => {
                (self.token_offset, self.cursor) = (start, self.after_colon(end + 2));
                Ok(keys.find(self.input.bytes.get(start + 1..end).unwrap_or_default()))
            }
            _ => Ok(keys.index_of(&self.key()?)),
        }
    }

    /// See [`Read::jump_to_key`]. In valid JSON without backslashes, a quoted name before a colon is a
    /// key; and before the first brace, it is a key of this object.
    #[inline]
    pub(super) fn jump_to(&mut self, key: &Key) -> bool {
        let (length, initial) = (key.name.len(), key.window[1]);
        // Only what can follow a string could be mistaken for the text between two of them.
        if key.length as usize > WIDTH || length == 0 || b",:]} ".contains(&initial) {
            return false;
        }
        let mut at = self.cursor;
        while at < self.length() {
            let bytes = self.input.chunk::<REACH>(at);
            let places = |offset: usize, byte: u8| Window::new(part(bytes, offset % WIDTH)).places_of(byte);
            let stops = Window::new(part(bytes, 0)).braces_and_backslashes();
            let mut starts =
                places(0, b'"') & places(1, initial) & places(length + 1, b'"') & stops.wrapping_sub(1) & !stops;
            while starts != 0 {
                let offset = starts.trailing_zeros() as usize;
                match Window::new(part(bytes, offset)).differences(&key.window) & key.mask {
                    0 => {
                        (self.token_offset, self.cursor) =
                            (at + offset, self.after_colon(at + offset + key.length as usize));
                        return true;
                    }
                    // Only the colon is missing: a value, or a key with a space after it.
                    wrong if wrong & (key.mask >> 1) == 0 => return false,
                    _ => starts &= starts - 1,
                }
            }
            if stops != 0 {
                break;
            }
            at += WIDTH;
        }
        false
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
    let word = |at: usize| u64::from_le_bytes(*part(bytes, 1 + at)) & (u64::MAX >> (64 - 8 * length.min(8)));
    let slot = slot_of_ends([word(0), word(length.saturating_sub(8))], length, keys.seed);
    // Leaves out the colon, which does not follow a tag.
    let index = keys.find_from(slot, |key| window.differences(&key.window) & (key.mask >> 1) == 0);
    Some((index, length + 2))
}
