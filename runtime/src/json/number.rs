//! JSON numbers: the plain grammar, and shortcuts that take sixteen digits at a time.

use super::decimal::Decimal;
use crate::token::Scalar;
use crate::window::{Padded, REACH, WIDTH, Window, part, sixteen_digits};

/// The number at `start` and the offset after it; or where it goes wrong, and what is due there.
pub(super) fn read(text: &str, start: usize) -> Result<(Scalar<'_>, usize), (usize, &'static str)> {
    let byte = |at: usize| text.as_bytes().get(at).copied().unwrap_or(0);
    let digits = |from: usize| match (from..).find(|&at| !byte(at).is_ascii_digit()) {
        Some(end) if end > from => Ok(end),
        _ => Err((from, "a digit")),
    };
    let first = start + usize::from(byte(start) == b'-');
    let integer_end = digits(first)?;
    if byte(first) == b'0' && integer_end > first + 1 {
        return Err((first + 1, "no digit after a leading zero"));
    }
    let mut end = integer_end;
    if byte(end) == b'.' {
        end = digits(end + 1)?;
    }
    if matches!(byte(end), b'e' | b'E') {
        end = digits(end + 1 + usize::from(matches!(byte(end + 1), b'+' | b'-')))?;
    }
    let number = text.get(start..end).unwrap_or_default();
    let integer = match (end == integer_end, first > start) {
        (false, _) => None,
        (true, false) => number.parse().ok().map(Scalar::Uint),
        (true, true) => number.parse().ok().filter(|&value| value != 0).map(Scalar::Int),
    };
    Ok((integer.unwrap_or(Scalar::Decimal(number)), end))
}

/// The number that is the whole of `text`.
pub(crate) fn whole(text: &str) -> Option<Scalar<'_>> {
    read(text, 0).ok().filter(|&(_, end)| end == text.len()).map(|(number, _)| number)
}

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
    let padding = (16 - count) % 16;
    (sixteen_digits(part(bytes, at), count) >> padding).wrapping_mul(INVERSE_FIVES[padding])
}

/// Whether `count` digits, the first being `first`, are a valid integer part of at most 19 digits.
#[inline(always)]
fn is_short_integer(first: u8, count: usize) -> bool {
    (1..20).contains(&count) && (first != b'0' || count == 1)
}

/// An integer without a sign, and the offset after it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn quick_uint(input: &Padded<'_>, at: usize) -> Option<(u64, usize)> {
    let bytes = input.chunk::<REACH>(at);
    let count = Window::new(part(bytes, 0)).digits().trailing_ones() as usize;
    if !is_short_integer(bytes[0], count) || bytes[count] == b'.' || bytes[count] | 0x20 == b'e' {
        return None;
    }
    Some((value_of(bytes, 0, count), at + count))
}

/// A number of at most 19 digits without an exponent, and the offset after it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn quick_decimal(input: &Padded<'_>, start: usize) -> Option<(Decimal, usize)> {
    let bytes = input.chunk::<REACH>(start);
    let negative = bytes[0] == b'-';
    let first = usize::from(negative);
    // The sign counts as a digit, so the first two other bytes are the point and the end.
    let others = !(Window::new(part(bytes, 0)).digits() | u32::from(negative));
    let point = others.trailing_zeros() as usize;
    let whole = point - first;
    if !is_short_integer(bytes[first], whole) {
        return None;
    }
    let mut mantissa = if whole <= 4 { up_to_four(part(bytes, first), whole) } else { value_of(bytes, first, whole) };
    let (mut end, mut places) = (point, 0);
    if bytes[point] == b'.' {
        end = (others & others.wrapping_sub(1)).trailing_zeros() as usize;
        places = end.wrapping_sub(point + 1);
        if places.wrapping_sub(1) >= 19 - whole && !(places == 19 && mantissa == 0) {
            return None;
        }
        mantissa = mantissa * power_of_ten(places) + value_of(bytes, point % WIDTH + 1, places);
    }
    (bytes[end] | 0x20 != b'e').then_some((Decimal { negative, mantissa, places }, start + end))
}

/// The offset after a valid number.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn quick_end(input: &Padded<'_>, start: usize) -> Option<usize> {
    let after_digits = |at: usize| {
        let count = input.window(at).digits().trailing_ones() as usize;
        (!count.is_multiple_of(32)).then_some(at + count)
    };
    let first = start + usize::from(input.byte(start) == b'-');
    let mut end = after_digits(first).filter(|&end| input.byte(first) != b'0' || end == first + 1)?;
    if input.byte(end) == b'.' {
        end = after_digits(end + 1)?;
    }
    if input.byte(end) | 0x20 == b'e' {
        end = after_digits(end + 1 + usize::from(matches!(input.byte(end + 1), b'+' | b'-')))?;
    }
    Some(end)
}
