//! Thirty-two bytes at a time: the only file that touches vectors.
//!
//! `wide` uses what the target has, down to plain integers, so this is also the portable path.

use bytemuck::cast;
use wide::{CmpEq, CmpGt, f64x2, i8x16, i16x8, i32x4, u8x16, u8x32, u16x8, u32x4, u32x8};

pub(crate) const WIDTH: usize = 32;

/// Each method gives one bit for each byte, the first byte lowest.
#[derive(Clone, Copy)]
pub(crate) struct Window(u8x32);

impl Window {
    #[inline(always)]
    pub(crate) fn new(bytes: &[u8; WIDTH]) -> Self {
        Self(u8x32::new(*bytes))
    }

    #[inline(always)]
    pub(crate) fn repeating(bytes: [u8; 4]) -> Self {
        Self(cast(u32x8::splat(u32::from_ne_bytes(bytes))))
    }

    #[inline(always)]
    fn is(self, byte: u8) -> u8x32 {
        self.0.cmp_eq(u8x32::splat(byte))
    }

    #[inline(always)]
    pub(crate) fn differences(self, other: &[u8; WIDTH]) -> u32 {
        !bits(self.0.cmp_eq(u8x32::new(*other)))
    }

    /// Quotes, backslashes and control characters.
    #[inline(always)]
    pub(crate) fn string_stops(self) -> u32 {
        // Flipping bit 1 maps the quote to 0x20 and keeps control characters below it.
        let flipped = self.0 ^ u8x32::splat(2);
        bits(flipped.min(u8x32::splat(0x20)).cmp_eq(flipped) | self.is(b'\\'))
    }

    #[inline(always)]
    pub(crate) fn places_of(self, byte: u8) -> u32 {
        bits(self.is(byte))
    }

    #[inline(always)]
    pub(crate) fn braces_and_backslashes(self) -> u32 {
        bits(self.is(b'{') | self.is(b'}') | self.is(b'\\'))
    }

    #[inline(always)]
    pub(crate) fn white_space(self) -> u32 {
        bits(self.is(b' ') | self.is(b'\n') | self.is(b'\r') | self.is(b'\t'))
    }

    #[inline(always)]
    pub(crate) fn digits(self) -> u32 {
        let values = self.0 - u8x32::splat(b'0');
        bits(values.min(u8x32::splat(9)).cmp_eq(values))
    }
}

#[inline(always)]
fn bits(lanes: u8x32) -> u32 {
    lanes.move_mask().cast_unsigned()
}

/// How many digits `bytes` start with.
#[inline(always)]
pub(crate) fn leading_digits(bytes: &[u8; 16]) -> usize {
    // The sum puts the digits, and nothing else, at the bottom of the signed range.
    let moved: i8x16 = cast(u8x16::new(*bytes) + u8x16::splat(0x80 - b'0'));
    let others = moved.cmp_gt(i8x16::splat(i8::MIN + 9)).move_mask();
    (others | 1 << 16).trailing_zeros() as usize
}

/// The value of the first `count` bytes, which are at most sixteen digits, times `10^(16 - count)`.
#[inline(always)]
pub(crate) fn sixteen_digits(bytes: &[u8; 16], count: usize) -> u64 {
    let [upper, lower, ..] = two_eights(bytes, count).to_array();
    u64::from(upper.cast_unsigned()) * 100_000_000 + u64::from(lower.cast_unsigned())
}

/// As [`sixteen_digits`], as its upper and its lower eight digits.
#[inline(always)]
pub(crate) fn sixteen_digits_as_floats(bytes: &[u8; 16], count: usize) -> [f64; 2] {
    f64x2::from_i32x4_lower2(two_eights(bytes, count)).to_array()
}

#[inline(always)]
fn two_eights(bytes: &[u8; 16], count: usize) -> i32x4 {
    const KEEP: [[u8; 16]; 2] = [[0x0F; 16], [0; 16]];
    let keep = KEEP.as_flattened()[16 - count.min(16)..]
        .first_chunk()
        .copied()
        .unwrap_or_default();
    let digits: u16x8 = cast(u8x16::new(*bytes) & u8x16::new(keep));
    let digits = if cfg!(target_endian = "big") {
        (digits << 8_u32) | (digits >> 8_u32)
    } else {
        digits
    };
    let pairs: i16x8 = cast((digits * u16x8::splat(10 << 8 | 1)) >> 8_u32);
    let fours = pairs.dot(i16x8::new([100, 1, 100, 1, 100, 1, 100, 1]));
    let fours = i16x8::from_i32x8_saturate(cast([fours, fours]));
    fours.dot(i16x8::new([10_000, 1, 10_000, 1, 0, 0, 0, 0]))
}

/// Four numbers below 10,000 as sixteen digits, and how many of those are trailing zeros.
#[inline(always)]
pub(crate) fn print_sixteen(groups: [u32; 4]) -> ([u8; 16], usize) {
    // Each step splits every lane at once; the multipliers divide by 100 and by 10 in these ranges.
    let fours: u16x8 = cast(groups);
    let hundreds = fours.mul_keep_high(u16x8::splat(5243)) >> 3_u32;
    let (hundreds, rest): (u32x4, u32x4) =
        (cast(hundreds), cast(fours - hundreds * u16x8::splat(100)));
    let pairs: u16x8 = cast(if cfg!(target_endian = "big") {
        (hundreds << 16_u32) | rest
    } else {
        hundreds | (rest << 16_u32)
    });
    let tens = pairs.mul_keep_high(u16x8::splat(6554));
    let ones = pairs - tens * u16x8::splat(10);
    let digits: u8x16 = cast(if cfg!(target_endian = "big") {
        (tens << 8_u32) | ones
    } else {
        tens | (ones << 8_u32)
    });
    let zeros = (digits.cmp_eq(u8x16::splat(0)).move_mask() as u16).leading_ones();
    ((digits | u8x16::splat(b'0')).to_array(), zeros as usize)
}

/// The most bytes that one step looks at. One bounds check covers them all.
pub(crate) const REACH: usize = 2 * WIDTH + 16;

/// `N` bytes at an offset that the compiler can see is within reach.
#[inline(always)]
pub(crate) fn part<const N: usize>(bytes: &[u8; REACH], at: usize) -> &[u8; N] {
    bytes[at..].first_chunk().unwrap_or(&[0; N])
}

/// An input that reads as if zeros followed it, so that a chunk fits at every offset.
pub(crate) struct Padded<'de> {
    pub(crate) bytes: &'de [u8],
    /// The last [`REACH`] bytes, then as many zeros.
    tail: [u8; 2 * REACH],
}

impl<'de> Padded<'de> {
    pub(crate) const EMPTY: Self = Self {
        bytes: &[],
        tail: [0; 2 * REACH],
    };

    /// Gives an empty input its bytes, in place: moving a tail just written stalls the processor.
    #[inline(always)]
    pub(crate) fn fill(&mut self, bytes: &'de [u8]) {
        self.bytes = bytes;
        match bytes.last_chunk::<REACH>() {
            Some(last) => self.tail[..REACH].copy_from_slice(last),
            None => self.tail[REACH - bytes.len()..REACH].copy_from_slice(bytes),
        }
    }

    #[inline(always)]
    pub(crate) fn byte(&self, at: usize) -> u8 {
        match self.bytes.get(at) {
            Some(&byte) => byte,
            None => {
                rarely();
                0
            }
        }
    }

    #[inline(always)]
    pub(crate) fn chunk<const N: usize>(&self, at: usize) -> &[u8; N] {
        // No offset has its top bit set. Saying so makes this one comparison, not two.
        let at = at & (usize::MAX >> 1);
        if at + N > self.bytes.len() {
            rarely();
            return self.last_chunk(at);
        }
        let chunk = self.bytes.get(at..at + N).and_then(<[u8]>::first_chunk);
        chunk.unwrap_or(&[0; N])
    }

    #[inline(always)]
    fn last_chunk<const N: usize>(&self, at: usize) -> &[u8; N] {
        let left = self.bytes.len().saturating_sub(at).min(REACH);
        self.tail[REACH - left..].first_chunk().unwrap_or(&[0; N])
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
