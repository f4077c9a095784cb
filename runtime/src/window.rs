//! Thirty-two bytes at a time: the only file that touches vectors.
//!
//! `wide` uses what the target has, down to plain integers, so this is also the portable path.

use wide::u8x32;

pub(crate) const WIDTH: usize = 32;

/// Each method gives one bit for each byte, the first byte lowest.
#[derive(Clone, Copy)]
pub(crate) struct Window(u8x32);

impl Window {
    #[inline(always)]
    pub(crate) fn new(bytes: &[u8; WIDTH]) -> Self {
        Self(u8x32::from_array(*bytes))
    }

    #[inline(always)]
    fn is(self, byte: u8) -> u8x32 {
        self.0.simd_eq(u8x32::splat(byte))
    }

    #[inline(always)]
    pub(crate) fn differences(self, other: &[u8; WIDTH]) -> u32 {
        !self.0.simd_eq(u8x32::from_array(*other)).to_bitmask()
    }

    /// Quotes, backslashes and control characters.
    #[inline(always)]
    pub(crate) fn string_stops(self) -> u32 {
        // Flipping bit 1 maps the quote to 0x20 and keeps control characters below it.
        let flipped = self.0 ^ u8x32::splat(2);
        (flipped.min(u8x32::splat(0x20)).simd_eq(flipped) | self.is(b'\\')).to_bitmask()
    }

    #[inline(always)]
    pub(crate) fn spaces_and_newlines(self) -> u32 {
        (self.is(b' ') | self.is(b'\n')).to_bitmask()
    }

    #[inline(always)]
    pub(crate) fn white_space(self) -> u32 {
        (self.is(b' ') | self.is(b'\n') | self.is(b'\r') | self.is(b'\t')).to_bitmask()
    }

    #[inline(always)]
    pub(crate) fn digits(self) -> u32 {
        let values = self.0 - u8x32::splat(b'0');
        values.min(u8x32::splat(9)).simd_eq(values).to_bitmask()
    }
}

/// An input that reads as if zeros followed it, so that a window fits at every offset.
pub(crate) struct Padded<'de> {
    pub(crate) bytes: &'de [u8],
    /// The last [`WIDTH`] bytes, then as many zeros.
    tail: [u8; 2 * WIDTH],
}

impl<'de> Padded<'de> {
    #[inline]
    pub(crate) fn new(bytes: &'de [u8]) -> Self {
        let mut tail = [0; 2 * WIDTH];
        match bytes.last_chunk::<WIDTH>() {
            Some(last) => tail[..WIDTH].copy_from_slice(last),
            None => tail[WIDTH - bytes.len()..WIDTH].copy_from_slice(bytes),
        }
        Self { bytes, tail }
    }

    #[inline(always)]
    pub(crate) fn byte(&self, at: usize) -> u8 {
        self.bytes.get(at).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub(crate) fn chunk<const N: usize>(&self, at: usize) -> &[u8; N] {
        match self.bytes.get(at..at.wrapping_add(N)).and_then(<[u8]>::first_chunk) {
            Some(chunk) => chunk,
            None => self.last_chunk(at),
        }
    }

    #[inline(always)]
    fn last_chunk<const N: usize>(&self, at: usize) -> &[u8; N] {
        rarely();
        let left = self.bytes.len().saturating_sub(at).min(WIDTH);
        self.tail[WIDTH - left..].first_chunk().unwrap_or(&[0; N])
    }

    #[inline(always)]
    pub(crate) fn window(&self, at: usize) -> Window {
        Window::new(self.chunk(at))
    }
}

/// Marks the calling branch as unlikely.
#[cold]
#[inline(always)]
pub(crate) fn rarely() {}
