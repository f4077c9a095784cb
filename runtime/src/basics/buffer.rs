//! The buffer that sinks write to.
//!
//! Safe code cannot write past the length of a `Vec`, and appending to one a few bytes at a time is
//! slow. So items are gathered in a small array, and moved on in bulk. A write is then one
//! comparison with a constant, and stores of a fixed width of which only a part may be kept.

use super::window::rarely;

/// How much to gather at a time. More would make tiny documents slow, as it is zeroed for each.
const GATHERED: usize = 2 << 10;

/// Where gathered bytes go.
pub trait Store {
    fn append(&mut self, bytes: &[u8]);
}

impl Store for Vec<u8> {
    #[inline]
    fn append(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }
}

pub struct Buffer<S = Vec<u8>> {
    /// What was written before `recent`.
    pub(crate) earlier: S,
    /// How much of `recent` is written. Each write waits for it, so the most frequent calls take and
    /// return it in a register.
    pub(crate) used: usize,
    recent: [u8; GATHERED],
}

impl<S: Store> Buffer<S> {
    /// Goes on after `earlier`.
    #[inline(always)]
    pub(crate) fn after(earlier: S) -> Self {
        Self {
            earlier,
            used: 0,
            recent: [0; GATHERED],
        }
    }

    /// Lets `fill` write up to `N` bytes, and keeps as many as it returns.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn put<const N: usize>(&mut self, fill: impl FnOnce(&mut [u8; N]) -> usize) {
        let at = self.make_room::<N>();
        if let Some(window) = self.recent[at..].first_chunk_mut() {
            self.used = at + fill(window);
        }
    }

    /// As [`Self::put`], but `fill` may decline, and so does this where it would have to make room.
    /// A function that ends in its fallback has nothing to keep across a call, and saves no registers.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn try_put<const N: usize>(
        &mut self,
        fill: impl FnOnce(&mut [u8; N]) -> Option<usize>,
    ) -> bool {
        let end = self.try_put_at(self.used, fill);
        end.map(|end| self.used = end).is_some()
    }

    /// As [`Self::try_put`], where the caller holds [`Self::used`] and gets its next value.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn try_put_at<const N: usize>(
        &mut self,
        at: usize,
        fill: impl FnOnce(&mut [u8; N]) -> Option<usize>,
    ) -> Option<usize> {
        if at > GATHERED - N {
            rarely();
            return None;
        }
        Some(at + fill(self.recent[at..].first_chunk_mut()?)?)
    }

    /// Gives the offset of `N` free bytes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn make_room<const N: usize>(&mut self) -> usize {
        if self.used > const { GATHERED - N } {
            self.flush();
            return 0;
        }
        self.used
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn byte(&mut self, byte: u8) {
        self.put(|window| {
            *window = [byte];
            1
        });
    }

    #[inline]
    pub(crate) fn bytes(&mut self, bytes: &[u8]) {
        let (start, end) = (self.used, self.used + bytes.len());
        match self.recent.get_mut(start..end) {
            Some(room) => {
                self.used = end;
                room.copy_from_slice(bytes);
            }
            None => self.whole().append(bytes),
        }
    }

    /// All that was written.
    #[inline]
    pub(crate) fn whole(&mut self) -> &mut S {
        self.flush();
        &mut self.earlier
    }

    /// Takes what was gathered since the last move to the store.
    #[inline(always)]
    pub(crate) fn take_recent(&mut self) -> &[u8] {
        &self.recent[..std::mem::take(&mut self.used)]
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
        self.earlier.append(&self.recent[..used]);
    }
}

impl Buffer {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.earlier.len() + self.used
    }

    /// What was written from `start` on, in one piece.
    #[inline]
    pub(crate) fn since(&mut self, start: usize) -> &mut [u8] {
        match start.checked_sub(self.earlier.len()) {
            Some(start) => &mut self.recent[start..self.used],
            None => &mut self.whole()[start..],
        }
    }

    /// As [`Self::since`], but with no move: only what one [`Self::put`] wrote is sure to be there.
    #[inline]
    pub(crate) fn item_at(&mut self, start: usize) -> &mut [u8] {
        match start.checked_sub(self.earlier.len()) {
            Some(start) => &mut self.recent[start..],
            None => &mut self.earlier[start..],
        }
    }

    /// Takes back the last `count` bytes, which [`Self::since`] has given in one piece.
    #[inline]
    pub(crate) fn retract(&mut self, count: usize) {
        match self.used.checked_sub(count) {
            Some(used) => self.used = used,
            None => self.earlier.truncate(self.earlier.len() - count),
        }
    }

    /// Takes all that was written.
    #[inline]
    pub(crate) fn take(&mut self) -> Vec<u8> {
        if self.earlier.capacity() == 0 {
            self.take_recent().to_vec()
        } else {
            std::mem::take(self.whole())
        }
    }
}
