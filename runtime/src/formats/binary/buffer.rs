//! The buffer that binary sinks write to.
//!
//! Safe code cannot write past the length of a `Vec`, and appending to one a few bytes at a time is
//! slow. So items are gathered in a small array, and moved to the `Vec` in bulk. A write is then one
//! comparison with a constant, and stores of a fixed width of which only a part may be kept.

use crate::basics::output::copy;

/// How much to gather at a time. More would make tiny documents slow, as it is zeroed for each.
const GATHERED: usize = 1 << 10;
/// The most that one [`Buffer::put`] may write.
const SLACK: usize = 64;

pub struct Buffer {
    /// What was written before `recent`.
    earlier: Vec<u8>,
    /// How much of `recent` is written.
    used: usize,
    recent: [u8; GATHERED + SLACK],
}

impl Buffer {
    /// Goes on after `earlier`.
    #[inline(always)]
    pub(crate) fn after(earlier: Vec<u8>) -> Self {
        Self {
            earlier,
            used: 0,
            recent: [0; GATHERED + SLACK],
        }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.earlier.len() + self.used
    }

    /// Lets `fill` write up to `N` bytes, and keeps as many as it returns.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn put<const N: usize>(&mut self, fill: impl FnOnce(&mut [u8; N]) -> usize) {
        const { assert!(N <= SLACK) };
        let mut at = self.used;
        if at > GATHERED {
            self.flush();
            at = 0;
        }
        if let Some(window) = self.recent[at..].first_chunk_mut() {
            self.used = at + fill(window);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn byte(&mut self, byte: u8) {
        self.put(|window| {
            *window = [byte];
            1
        });
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn bytes(&mut self, bytes: &[u8]) {
        let (start, end) = (self.used, self.used + bytes.len());
        match self.recent.get_mut(start..end) {
            Some(room) => {
                self.used = end;
                copy(room, bytes);
            }
            None => self.whole().extend_from_slice(bytes),
        }
    }

    /// What was written from `start` on, in one piece.
    #[inline]
    pub(crate) fn since(&mut self, start: usize) -> &mut [u8] {
        match start.checked_sub(self.earlier.len()) {
            Some(start) => &mut self.recent[start..self.used],
            None => &mut self.whole()[start..],
        }
    }

    /// All that was written.
    #[inline]
    pub(crate) fn whole(&mut self) -> &mut Vec<u8> {
        self.flush();
        &mut self.earlier
    }

    /// Takes all that was written.
    #[inline]
    pub(crate) fn take(&mut self) -> Vec<u8> {
        if self.earlier.capacity() == 0 {
            self.recent[..std::mem::take(&mut self.used)].to_vec()
        } else {
            std::mem::take(self.whole())
        }
    }

    /// `used` is set before the call, so that the compiler may leave out most stores to it.
    #[inline(always)]
    fn flush(&mut self) {
        let used = std::mem::take(&mut self.used);
        self.move_out(used);
    }

    #[cold]
    #[inline(never)]
    fn move_out(&mut self, used: usize) {
        self.earlier.extend_from_slice(&self.recent[..used]);
    }
}
