//! The buffer that binary sinks write to.
//!
//! A head or a key is put together in registers and appended whole, with stores of a fixed width;
//! then the length is cut back to the part that was meant. So nothing is zeroed first.

use super::HeadBytes;

/// The longest head: a byte and a 64-bit argument.
const LONGEST_HEAD: usize = 9;
/// Most small documents need only one allocation of this size.
const FIRST_CAPACITY: usize = 256;

pub struct Buffer(pub(crate) Vec<u8>);

impl Buffer {
    #[inline]
    pub(crate) fn new() -> Self {
        Self(Vec::with_capacity(FIRST_CAPACITY))
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// Appends the first `used` of `bytes`, whose length should be a constant.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn put(&mut self, bytes: &[u8], used: usize) {
        // Checking again after growing leaves one path to the stores, on which the room is known.
        loop {
            let length = self.0.len();
            if self.0.capacity().wrapping_sub(length) >= bytes.len() {
                self.0.extend_from_slice(bytes);
                self.0.truncate(length + used);
                return;
            }
            self.grow(bytes.len());
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn byte(&mut self, byte: u8) {
        self.put(&[byte], 1);
    }

    /// Appends the head that `fill` writes and gives the length of.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn head(&mut self, fill: impl FnOnce(&mut HeadBytes) -> usize) {
        let mut head = HeadBytes::default();
        let used = fill(&mut head);
        self.put(&head[..LONGEST_HEAD], used);
    }

    #[inline]
    pub(crate) fn bytes(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, more: usize) {
        self.0.reserve(more);
    }
}
