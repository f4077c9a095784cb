//! JSON numbers: the plain grammar, and shortcuts that take eight digits at a time.

use super::decimal::Decimal;
use crate::token::Scalar;
use crate::window::Padded;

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

/// The value of the first `count` bytes, from 0 to 8 digits.
#[inline(always)]
fn up_to_eight(bytes: &[u8; 8], count: usize) -> u64 {
    // Shifting drops what follows the digits and pads them with leading zeros.
    let digits = u64::from_le_bytes(*bytes).unbounded_shl(64 - 8 * count as u32) & 0x0F0F_0F0F_0F0F_0F0F;
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// The value of the first `count` bytes, which are at most 19 digits.
#[inline(always)]
fn value_of(bytes: &[u8; 24], count: usize) -> u64 {
    let [first, second, third] = bytes.as_chunks::<8>().0 else { return 0 };
    if count <= 8 {
        up_to_eight(first, count)
    } else if count <= 16 {
        up_to_eight(first, 8) * power_of_ten(count - 8) + up_to_eight(second, count - 8)
    } else {
        let sixteen = up_to_eight(first, 8) * 100_000_000 + up_to_eight(second, 8);
        sixteen.wrapping_mul(power_of_ten(count - 16)).wrapping_add(up_to_eight(third, count - 16))
    }
}

/// Whether `count` digits, the first being `first`, are a valid integer part of at most 19 digits.
#[inline(always)]
fn is_short_integer(first: u8, count: usize) -> bool {
    count.wrapping_sub(1) < if first == b'0' { 1 } else { 19 }
}

/// An integer without a sign, and the offset after it.
#[inline(always)]
pub(super) fn quick_uint(input: &Padded<'_>, at: usize) -> Option<(u64, usize)> {
    let bytes = input.chunk::<32>(at);
    let count = crate::window::Window::new(bytes).digits().trailing_ones() as usize;
    if !is_short_integer(bytes[0], count) || matches!(bytes[count % 32], b'.' | b'e' | b'E') {
        return None;
    }
    Some((value_of(bytes.first_chunk()?, count), at + count))
}

/// A number of at most 19 digits without an exponent, and the offset after it.
#[inline(always)]
pub(super) fn quick_decimal(input: &Padded<'_>, start: usize) -> Option<(Decimal, usize)> {
    let negative = input.byte(start) == b'-';
    let at = start + usize::from(negative);
    let bytes = input.chunk::<32>(at);
    let digits = crate::window::Window::new(bytes).digits();
    let whole = digits.trailing_ones() as usize;
    if !is_short_integer(bytes[0], whole) {
        return None;
    }
    let mut mantissa = value_of(bytes.first_chunk()?, whole);
    let (mut length, mut places) = (whole, 0);
    if bytes[whole % 32] == b'.' {
        places = (digits >> (whole + 1)).trailing_ones() as usize;
        if places == 0 || whole + places > 19 + usize::from(mantissa == 0) {
            return None;
        }
        length += 1 + places;
        mantissa = mantissa * power_of_ten(places) + value_of(input.chunk(at + whole + 1), places);
    }
    (bytes[length % 32] | 0x20 != b'e').then_some((Decimal { negative, mantissa, places }, at + length))
}

/// The offset after a valid number.
#[inline(always)]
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
