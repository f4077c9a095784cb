//! JSON strings. Each function starts at the opening quote.

use super::mistakes;
use crate::error::Error;
use crate::window::{Padded, WIDTH};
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

/// The closing quote, if a string without escapes starts here.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn plain_end(input: &Padded<'_>, start: usize) -> Option<usize> {
    let end = next_stop(input, start + 1);
    (input.byte(start) == b'"' && input.byte(end) == b'"').then_some(end)
}

/// The offset after the closing quote, or that of what is wrong.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn end(input: &Padded<'_>, start: usize) -> Result<usize, usize> {
    let stop = next_stop(input, start + 1);
    if input.byte(stop) == b'"' { Ok(stop + 1) } else { end_with_escapes(input, stop) }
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
    let [b'\\', letter, digits @ ..] = *input.chunk::<6>(at) else { return None };
    let unit = match letter {
        b'"' | b'\\' | b'/' => letter,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'b' => 8,
        b'f' => 12,
        b'u' => {
            let unit = digits.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)?));
            return Some((unit?, 6));
        }
        _ => return None,
    };
    Some((unit.into(), 2))
}

/// The string, and the offset after it.
#[inline]
pub(super) fn read<'de>(input: &Padded<'_>, text: &'de str, start: usize) -> Result<(Cow<'de, str>, usize), Error> {
    let slice = |from: usize, to: usize| text.get(from..to).unwrap_or_default();
    let mut stop = next_stop(input, start + 1);
    if input.byte(stop) == b'"' {
        return Ok((Cow::Borrowed(slice(start + 1, stop)), stop + 1));
    }
    let end = end_with_escapes(input, stop).map_err(|at| mistakes::in_string(text, at))?;
    let mut unescaped = String::with_capacity(end - start - 2);
    unescaped.push_str(slice(start + 1, stop));
    while let Some((unit, length)) = escape(input, stop) {
        let (code, length) = match unit {
            0xD800..0xDC00 => match escape(input, stop + length) {
                Some((low @ 0xDC00..0xE000, _)) => (0x1_0000 + ((unit - 0xD800) << 10) + (low - 0xDC00), 2 * length),
                _ => (unit, length),
            },
            _ => (unit, length),
        };
        let half_pair = || Error::new("syntax", format!("`\\u{unit:04X}` is half of a surrogate pair"), Some(stop));
        unescaped.push(char::from_u32(code).ok_or_else(half_pair)?);
        let from = stop + length;
        stop = next_stop(input, from);
        unescaped.push_str(slice(from, stop));
    }
    Ok((Cow::Owned(unescaped), end))
}
