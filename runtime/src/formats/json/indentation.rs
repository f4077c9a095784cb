//! A guess at the white space that comes next, from what came before in the same kind of place.
//!
//! Measuring a run of white space takes some fifteen cycles, and the next read must wait for it.
//! Checking a guess lets the processor run ahead instead. Writers are regular: Jackson, say, puts
//! ` : ` after every key, and the same indentation before every key at one depth. So one miss
//! teaches the guess, and a document that has no habits pays for one measurement in each place.

use crate::basics::window::{REACH, WIDTH, Window, part};

/// Depths this far apart share their guesses.
const DEPTHS: usize = 16;
/// The most bytes from the end of a key to its value that can be guessed.
const LONGEST_COLON: usize = 7;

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
    /// How much of the line came last, at each depth and for each [`Before`].
    lengths: [[u8; DEPTHS]; 2],
    /// What came between the last key and its value, first byte lowest.
    colon: u64,
    colon_mask: u64,
    colon_length: u8,
}

impl Indentation {
    pub(super) const NEW: Self = Self {
        line: *b"\n                               ",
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
        let guess = self.lengths[before as usize][depth_left as usize % DEPTHS] % WIDTH as u8;
        let wrong = Window::new(part(bytes, from)).differences(&self.line);
        (wrong & ((1 << guess) - 1) == 0).then_some(from + usize::from(guess))
    }

    /// Takes note of the `length` bytes of white space that `bytes` start with.
    #[inline]
    pub(super) fn learn_gap(
        &mut self,
        bytes: &[u8; WIDTH],
        length: usize,
        before: Before,
        depth_left: u32,
    ) {
        if length <= usize::from(bytes[0] == b' ') {
            // Nothing, or one space, is taken without a guess.
            return;
        }
        let length = length.min(WIDTH - 1);
        self.lengths[before as usize][depth_left as usize % DEPTHS] = length as u8;
        if Window::new(bytes).differences(&self.line) & ((1 << length) - 1) != 0 {
            self.learn_line(&bytes[..length]);
        }
    }

    #[cold]
    fn learn_line(&mut self, gap: &[u8]) {
        if let Some(&filler) = gap.last() {
            self.line = [filler; WIDTH];
            self.line[..gap.len()].copy_from_slice(gap);
        }
    }

    /// The offset of the value whose key ends at `from`, if the colon is spaced as guessed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn after_colon<const N: usize>(
        &self,
        bytes: &[u8; N],
        from: usize,
    ) -> Option<usize> {
        let word: &[u8; LONGEST_COLON + 1] = bytes.get(from..)?.first_chunk()?;
        let length = usize::from(self.colon_length) % word.len();
        let is_right = u64::from_le_bytes(*word) & self.colon_mask == self.colon;
        (is_right && word[length] > b' ').then_some(from + length)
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
