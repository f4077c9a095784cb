//! A guess at the white space before the next member, from what came before the last.

use crate::basics::window::{REACH, WIDTH, Window, part};

pub(super) struct Indentation {
    /// A line's end, then spaces or tabs. Nothing but white space, so a wrong guess is only slow.
    line: [u8; WIDTH],
    /// How much of it came before the last member at each depth.
    lengths: [u8; 32],
}

impl Indentation {
    pub(super) const NEW: Self = Self {
        line: *b"\n                               ",
        lengths: [0; 32],
    };

    /// How much white space there is at `from`, which is 0 or 1, if it is what was guessed. More may follow.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn check(&self, bytes: &[u8; REACH], from: usize, depth_left: u32) -> Option<usize> {
        match bytes[from] {
            b'!'.. => Some(0),
            b' ' => Some(1),
            _ => {
                let guess = self.lengths[depth_left as usize % self.lengths.len()] % WIDTH as u8;
                let wrong = Window::new(part(bytes, from)).differences(&self.line);
                (wrong & ((1 << guess) - 1) == 0).then_some(guess.into())
            }
        }
    }

    /// Takes note of the white space that came before a member.
    #[inline]
    pub(super) fn learn(&mut self, gap: &[u8], depth_left: u32) {
        self.lengths[depth_left as usize % self.lengths.len()] = gap.len() as u8;
        if let [first, .., filler @ (b' ' | b'\t')] = *gap
            && (first, filler) != (self.line[0], self.line[2])
            && matches!(first, b'\r' | b'\n')
        {
            self.line = [filler; WIDTH];
            (self.line[0], self.line[usize::from(first == b'\r')]) = (first, b'\n');
        }
    }
}
