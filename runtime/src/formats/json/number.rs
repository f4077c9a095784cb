//! Shortcuts for JSON numbers, which take up to sixteen digits at a time.

use super::decimal::Decimal;
use super::fixed_point::FixedPoint;
use crate::basics::window::{
    Padded, REACH, WIDTH, Window, leading_digits, part, sixteen_digits, sixteen_digits_as_floats,
};

/// A width of float that numbers are rounded to. Both ways may decline.
pub(super) trait Float: fast_float2::FastFloat + Into<f64> {
    fn from_fixed_point(number: FixedPoint) -> Option<Self>;
    fn from_decimal(number: Decimal) -> Option<Self>;
}

macro_rules! floats {
    ($($float:ty: $round:ident),*) => {$(
        impl Float for $float {
            #[inline(always)]
            fn from_fixed_point(number: FixedPoint) -> Option<Self> {
                number.$round()
            }

            #[inline(always)]
            fn from_decimal(number: Decimal) -> Option<Self> {
                number.$round()
            }
        }
    )*};
}

floats!(f32: to_f32, f64: to_f64);

const POWERS_OF_TEN: [u64; 32] = {
    let mut powers = [1u64; 32];
    let mut exponent = 1;
    while exponent < 20 {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

#[inline(always)]
fn power_of_ten(exponent: usize) -> u64 {
    POWERS_OF_TEN[exponent % POWERS_OF_TEN.len()]
}

/// For each `n`, the inverse of `5^n` modulo `2^64`: multiplying by it divides exactly.
const INVERSE_FIVES: [u64; 16] = {
    let mut inverses = [1u64; 16];
    let mut exponent = 1;
    while exponent < 16 {
        inverses[exponent] = inverses[exponent - 1].wrapping_mul(0xCCCC_CCCC_CCCC_CCCD);
        exponent += 1;
    }
    inverses
};

/// The value of the first `count` bytes, from 1 to 4 digits.
#[cfg_attr(not(debug_assertions), inline(always))]
fn up_to_four(bytes: &[u8; 4], count: usize) -> u64 {
    // Shifting drops what follows the digits and pads them with leading zeros.
    let digits = u32::from_le_bytes(*bytes).wrapping_shl(32 - 8 * count as u32) & 0x0F0F_0F0F;
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF;
    (pairs.wrapping_mul(100 << 16 | 1) >> 16).into()
}

/// The value of the `count` digits at `at`, from 1 to 19. Up to sixteen take no branch on their number.
#[cfg_attr(not(debug_assertions), inline(always))]
fn value_of(bytes: &[u8; REACH], at: usize, count: usize) -> u64 {
    if count > 16 {
        let upper = sixteen_digits(part(bytes, at), 16).wrapping_mul(power_of_ten(count - 16));
        return upper.wrapping_add(up_to_four(part(bytes, at + 16), count - 16));
    }
    up_to_sixteen(part(bytes, at), count)
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn up_to_sixteen(bytes: &[u8; 16], count: usize) -> u64 {
    let padding = (16 - count) % 16;
    (sixteen_digits(bytes, count) >> padding).wrapping_mul(INVERSE_FIVES[padding])
}

/// Whether `count` digits, the first being `first`, are a valid integer part of at most 19 digits.
#[inline(always)]
fn is_short_integer(first: u8, count: usize) -> bool {
    (1..20).contains(&count) && (first != b'0' || count == 1)
}

/// Whether a zero comes before another digit. It also holds before a few bytes that end no number.
#[inline(always)]
fn has_leading_zero(bytes: &[u8; 2]) -> bool {
    u16::from_le_bytes(*bytes) & 0xF0FF == 0x3030
}

/// Whether an integer goes on with this byte: a digit, a point or an exponent. It also holds for
/// some bytes that end no number.
#[inline(always)]
fn goes_on(byte: u8) -> bool {
    const LOW_BITS: u32 = 0x3FF << (b'0' % 32) | 1 << (b'.' % 32) | 1 << (b'e' % 32);
    LOW_BITS >> (byte % 32) & 1 != 0
}

/// How many digits four bytes start with.
#[inline(always)]
fn first_digits(bytes: &[u8; 4]) -> usize {
    // Only a byte that is no digit can carry into the next, and what follows it does not count.
    let values = u32::from_le_bytes(*bytes) ^ 0x3030_3030;
    ((values.wrapping_add(0x7676_7676) | values) & 0x8080_8080).trailing_zeros() as usize / 8
}

/// An integer without a sign at `first`, which is 0 or 1, and the offset after it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn quick_uint(bytes: &[u8; REACH], first: usize) -> Option<(u64, usize)> {
    if has_leading_zero(part(bytes, first)) {
        return None;
    }
    // A plain word gives the length in half the time of a vector, and the next read waits for that.
    let count = first_digits(part(bytes, first));
    if count != 0 && !goes_on(bytes[first + count]) {
        return Some((up_to_four(part(bytes, first), count), first + count));
    }
    let (value, count) = match leading_digits(part(bytes, first)) {
        count @ 1..16 => (up_to_sixteen(part(bytes, first), count), count),
        _ => long_uint(bytes, first)?,
    };
    (!goes_on(bytes[first + count % WIDTH])).then_some((value, first + count))
}

#[inline(never)]
fn long_uint(bytes: &[u8; REACH], first: usize) -> Option<(u64, usize)> {
    let count = Window::new(part(bytes, first % 2)).digits().trailing_ones() as usize;
    (1..20)
        .contains(&count)
        .then(|| (value_of(bytes, first % 2, count), count))
}

/// A number of at most four digits, a point and sixteen places, and the offset after it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn fixed_point(bytes: &[u8; REACH]) -> Option<(FixedPoint, usize)> {
    let negative = bytes[0] == b'-';
    let first = usize::from(negative);
    let others = !(Window::new(part(bytes, 0)).digits() | u32::from(negative));
    let (point, end) = (
        others.trailing_zeros() as usize,
        (others & others.wrapping_sub(1)).trailing_zeros() as usize,
    );
    let (digits, places) = (point.wrapping_sub(first), end.wrapping_sub(point + 1));
    if digits.wrapping_sub(1) >= 4 || bytes[point] != b'.' || has_leading_zero(part(bytes, first)) {
        return None;
    }
    if places.wrapping_sub(1) >= 16 || bytes[end] | 0x20 == b'e' {
        return None;
    }
    let whole = up_to_four(part(bytes, first), digits) as u32;
    Some((
        FixedPoint {
            negative,
            whole,
            fraction: sixteen_digits_as_floats(part(bytes, point + 1), places),
        },
        end,
    ))
}

/// A number of at most 19 digits without an exponent, and the offset after it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn quick_decimal(bytes: &[u8; REACH]) -> Option<(Decimal, usize)> {
    let negative = bytes[0] == b'-';
    let first = usize::from(negative);
    // The sign counts as a digit, so the first two other bytes are the point and the end.
    let others = !(Window::new(part(bytes, 0)).digits() | u32::from(negative));
    let point = others.trailing_zeros() as usize;
    let whole = point - first;
    if !is_short_integer(bytes[first], whole) {
        return None;
    }
    let mut mantissa = if whole <= 4 {
        up_to_four(part(bytes, first), whole)
    } else {
        value_of(bytes, first, whole)
    };
    let (mut end, mut places) = (point, 0);
    if bytes[point] == b'.' {
        end = (others & others.wrapping_sub(1)).trailing_zeros() as usize;
        places = end.wrapping_sub(point + 1);
        if places.wrapping_sub(1) >= 19 - whole && !(places == 19 && mantissa == 0) {
            return None;
        }
        mantissa = mantissa * power_of_ten(places) + value_of(bytes, point % WIDTH + 1, places);
    }
    (bytes[end] | 0x20 != b'e').then_some((
        Decimal {
            negative,
            mantissa,
            places,
        },
        end,
    ))
}

/// The length of an integer without a sign, of at most fifteen digits.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn short_uint_length(bytes: &[u8; REACH]) -> Option<usize> {
    let count = leading_digits(part(bytes, 0));
    (count.wrapping_sub(1) < 15 && !has_leading_zero(part(bytes, 0)) && !goes_on(bytes[count]))
        .then_some(count)
}

/// The offset after a valid number.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn quick_end(input: &Padded<'_>, start: usize) -> Option<usize> {
    let after_digits = |at: usize| {
        let count = input.window(at).digits().trailing_ones() as usize;
        (!count.is_multiple_of(32)).then_some(at + count)
    };
    let first = start + usize::from(input.byte(start) == b'-');
    let mut end =
        after_digits(first).filter(|&end| input.byte(first) != b'0' || end == first + 1)?;
    if input.byte(end) == b'.' {
        end = after_digits(end + 1)?;
    }
    if input.byte(end) | 0x20 == b'e' {
        end = after_digits(end + 1 + usize::from(matches!(input.byte(end + 1), b'+' | b'-')))?;
    }
    Some(end)
}
