//! A guess at the white space that comes next, from what came before in the same kind of place.
//!
//! Measuring a run of white space takes some fifteen cycles, and the next read must wait for it.
//! Checking a guess lets the processor run ahead instead. Writers are regular: Jackson, say, puts
//! ` : ` after every key, and the same indentation before every key at one depth. So one miss
//! teaches the guess, and a document that has no habits pays for one measurement in each place.

use crate::basics::window::{Padded, REACH, WIDTH, Window, part};

/// Depths this far apart share their guesses.
const DEPTHS: usize = 16;
/// The most bytes from the end of a key to its value that can be guessed.
const LONGEST_COLON: usize = 7;

/// The offset of the first byte from `at` on that is not white space.
#[inline]
pub(super) fn after_white_space(input: &Padded<'_>, mut at: usize) -> usize {
    while input.byte(at) <= b' ' {
        let run = input.window(at).white_space().trailing_ones() as usize;
        at += run;
        if run < WIDTH {
            break;
        }
    }
    at
}

/// What a run of white space comes before.
#[derive(Clone, Copy)]
pub(super) enum Before {
    Member,
    Closer,
}

/// The habits of the document's writer. They hold only white space and one colon, so a wrong
/// guess is only slow.
pub(super) struct Indentation {
    /// A line's end, then spaces or tabs.
    line: [u8; WIDTH],
    /// How the line goes on.
    filler: [u8; WIDTH],
    /// How much of the line came last, at each depth and for each [`Before`]. A whole window
    /// stands for a run that is too long to guess.
    lengths: [[u8; DEPTHS]; 2],
    /// What came between the last key and its value, first byte lowest.
    colon: u64,
    colon_mask: u64,
    colon_length: u8,
}

impl Indentation {
    pub(super) const NEW: Self = Self {
        line: *b"\n                               ",
        filler: [b' '; WIDTH],
        lengths: [[0; DEPTHS]; 2],
        colon: b':' as u64,
        colon_mask: 0xFF,
        colon_length: 1,
    };

    /// The offset after the white space at `from`, which is 0 or 1, if that is as guessed. More
    /// white space may follow.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn after_gap(
        &self,
        bytes: &[u8; REACH],
        from: usize,
        before: Before,
        depth_left: u32,
    ) -> Option<usize> {
        if bytes[from] > b' ' {
            return Some(from);
        }
        if bytes[from] == b' ' && bytes[from + 1] > b' ' {
            return Some(from + 1);
        }
        let guess = usize::from(self.lengths[before as usize][depth_left as usize % DEPTHS]);
        let wrong = Window::new(part(bytes, from)).differences(&self.line);
        (guess < WIDTH && wrong & ((1 << guess) - 1) == 0).then_some(from + guess)
    }

    /// The offset after the white space at `at`, which becomes the guess.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn measure_gap(
        &mut self,
        input: &Padded<'_>,
        at: usize,
        before: Before,
        depth_left: u32,
    ) -> usize {
        let mut end = self.after_line(input, at);
        if input.byte(end) <= b' ' {
            end = self.after_other_gap(input, at, end);
        }
        // Nothing is taken without a guess, so it need not displace one.
        if end > at {
            self.lengths[before as usize][depth_left as usize % DEPTHS] =
                (end - at).min(WIDTH) as u8;
        }
        end
    }

    /// The offset after as much of the line as stands at `at`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn after_line(&self, input: &Padded<'_>, mut at: usize) -> usize {
        let mut wrong = input.window(at).differences(&self.line);
        while wrong == 0 {
            at += WIDTH;
            wrong = input.window(at).differences(&self.filler);
        }
        at + wrong.trailing_zeros() as usize
    }

    /// The offset after the white space at `start`, which leaves the line at `at`.
    #[inline(never)]
    fn after_other_gap(&mut self, input: &Padded<'_>, start: usize, at: usize) -> usize {
        // A blank line, and then the usual one.
        let end = self.after_line(input, at);
        if input.byte(end) > b' ' {
            return end;
        }
        self.learn_line(input, start)
    }

    #[cold]
    fn learn_line(&mut self, input: &Padded<'_>, at: usize) -> usize {
        let end = after_white_space(input, at);
        if let Some(gap @ [_, .., filler]) = input.bytes.get(at..end.min(at + WIDTH)) {
            self.filler = [*filler; WIDTH];
            self.line = self.filler;
            self.line[..gap.len()].copy_from_slice(gap);
        }
        end
    }

    /// Whether the last member at this depth was indented too far for a guess.
    #[inline(always)]
    pub(super) fn is_too_deep(&self, depth_left: u32) -> bool {
        usize::from(self.lengths[Before::Member as usize][depth_left as usize % DEPTHS]) >= WIDTH
    }

    /// Whether the last colon had no white space around it.
    #[inline(always)]
    pub(super) fn has_bare_colons(&self) -> bool {
        self.colon_length == 1
    }

    /// The offset of the value whose key ends at `from`, if the colon is spaced as guessed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn after_colon(&self, bytes: &[u8; REACH], from: usize) -> Option<usize> {
        let value = from + usize::from(self.colon_length) % (LONGEST_COLON + 1);
        let is_right = u64::from_le_bytes(*part(bytes, from)) & self.colon_mask == self.colon;
        (is_right && bytes[value] > b' ').then_some(value)
    }

    /// Takes note of the `length` bytes from a key to its value that `bytes` start with.
    #[inline]
    pub(super) fn learn_colon(&mut self, bytes: &[u8; LONGEST_COLON + 1], length: usize) {
        if length <= LONGEST_COLON {
            self.colon_mask = (1 << (8 * length)) - 1;
            self.colon = u64::from_le_bytes(*bytes) & self.colon_mask;
            self.colon_length = length as u8;
        }
    }
}
