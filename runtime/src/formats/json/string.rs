//! JSON strings. Each function starts at the opening quote.

use super::mistakes;
use crate::basics::code::Code;
use crate::basics::error::Error;
use crate::basics::window::{Padded, REACH, WIDTH, Window, part};
use std::borrow::Cow;

/// The next quote, backslash or control character; the end of the input counts as one.
#[cfg_attr(not(debug_assertions), inline(always))]
fn next_stop(input: &Padded<'_>, mut at: usize) -> usize {
    loop {
        let stops = input.window(at).string_stops();
        if stops != 0 {
            return at + stops.trailing_zeros() as usize;
        }
        at += WIDTH;
    }
}

/// The length of what is between the quotes, if a string without escapes starts here.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn plain_length(input: &Padded<'_>, start: usize) -> Option<usize> {
    let bytes = input.chunk::<REACH>(start);
    if bytes[0] != b'"' {
        return None;
    }
    let stops = |at: usize| u64::from(Window::new(part(bytes, 1 + at)).string_stops());
    // Two windows at once, so that most strings take no branch on their length.
    let length = match stops(0) | stops(WIDTH) << WIDTH {
        0 => return long_plain_length(input, start),
        stops => stops.trailing_zeros() as usize,
    };
    (bytes[1 + length] == b'"').then_some(length)
}

#[inline(never)]
fn long_plain_length(input: &Padded<'_>, start: usize) -> Option<usize> {
    let end = next_stop(input, start + 1 + 2 * WIDTH);
    (input.byte(end) == b'"').then_some(end - start - 1)
}

/// The length, with its quotes, of a string without escapes that fits one window.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn short_length(bytes: &[u8; REACH]) -> Option<usize> {
    let inside = Window::new(part(bytes, 1)).string_stops().trailing_zeros() as usize;
    (bytes[1 + inside] == b'"').then_some(inside + 2)
}

/// The offset after the closing quote, or that of what is wrong.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn end(input: &Padded<'_>, start: usize) -> Result<usize, usize> {
    let stop = next_stop(input, start + 1);
    if input.byte(stop) == b'"' {
        Ok(stop + 1)
    } else {
        end_with_escapes(input, stop)
    }
}

#[inline(never)]
fn end_with_escapes(input: &Padded<'_>, mut at: usize) -> Result<usize, usize> {
    while input.byte(at) != b'"' {
        let (_, length) = escape(input, at).ok_or(at)?;
        at = next_stop(input, at + length);
    }
    Ok(at + 1)
}

/// The UTF-16 unit that the escape at `at` stands for, and the escape's length.
#[cfg_attr(not(debug_assertions), inline(always))]
fn escape(input: &Padded<'_>, at: usize) -> Option<(u32, usize)> {
    let [b'\\', letter, digits @ ..] = *input.chunk::<6>(at) else {
        return None;
    };
    let unit = match letter {
        b'"' | b'\\' | b'/' => letter,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'b' => 8,
        b'f' => 12,
        b'u' => {
            let unit = digits.iter().try_fold(0, |unit, &digit| {
                Some(unit << 4 | char::from(digit).to_digit(16)?)
            });
            return Some((unit?, 6));
        }
        _ => return None,
    };
    Some((unit.into(), 2))
}

/// The string, and the offset after it.
#[inline]
pub(super) fn read<'de>(
    input: &Padded<'_>,
    text: &'de str,
    start: usize,
) -> Result<(Cow<'de, str>, usize), Error> {
    let slice = |from: usize, to: usize| text.get(from..to).unwrap_or_default();
    let mut stop = next_stop(input, start + 1);
    if input.byte(stop) == b'"' {
        return Ok((Cow::Borrowed(slice(start + 1, stop)), stop + 1));
    }
    let mut unescaped = String::with_capacity(likely_end(input, stop).saturating_sub(start + 2));
    unescaped.push_str(slice(start + 1, stop));
    while input.byte(stop) != b'"' {
        let (unit, length) = escape(input, stop).ok_or_else(|| mistakes::in_string(text, stop))?;
        let (code, length) = match unit {
            0xD800..0xDC00 => match escape(input, stop + length) {
                Some((low @ 0xDC00..0xE000, _)) => (
                    0x1_0000 + ((unit - 0xD800) << 10) + (low - 0xDC00),
                    2 * length,
                ),
                _ => (unit, length),
            },
            _ => (unit, length),
        };
        let half_pair = || {
            Error::new(
                Code::Syntax,
                format!("`\\u{unit:04X}` is half of a surrogate pair"),
                Some(stop),
            )
        };
        unescaped.push(char::from_u32(code).ok_or_else(half_pair)?);
        let from = stop + length;
        stop = next_stop(input, from);
        unescaped.push_str(slice(from, stop));
    }
    Ok((Cow::Owned(unescaped), stop + 1))
}

/// The first quote from `at` on that could end a string, as far as the two bytes before it tell.
#[inline]
fn likely_end(input: &Padded<'_>, mut at: usize) -> usize {
    // An escape starts at `at`, so the first quote that counts is two bytes on.
    while at < input.bytes.len() {
        let bytes = input.chunk::<REACH>(at);
        let places = |offset: usize, byte: u8| Window::new(part(bytes, offset)).places_of(byte);
        let ends = places(2, b'"') & (!places(1, b'\\') | places(0, b'\\'));
        if ends != 0 {
            return at + 2 + ends.trailing_zeros() as usize;
        }
        at += WIDTH;
    }
    0
}
