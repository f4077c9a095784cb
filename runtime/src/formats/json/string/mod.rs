//! JSON strings. Each function starts at the opening quote.

mod unescape;

use super::mistakes;
use crate::basics::code::Code;
use crate::basics::error::Error;
use crate::basics::window::{Padded, REACH, WIDTH, Window, part};
use std::borrow::Cow;
use unescape::{Fault, unescape};

/// For each byte, what it stands for after a backslash; or 0.
static SINGLE_ESCAPES: [u8; 256] = {
    let (letters, meanings) = (b"\"\\/nrtbf", b"\"\\/\n\r\t\x08\x0C");
    let mut table = [0; 256];
    let mut index = 0;
    while index < letters.len() {
        table[letters[index] as usize] = meanings[index];
        index += 1;
    }
    table
};

/// For each of the four places after `\u`, what each byte is worth there; more than any code unit
/// if it is no digit.
static HEX_DIGITS: [[u32; 256]; 4] = {
    let mut table = [[u32::MAX; 256]; 4];
    let mut index = 0;
    while index < 4 * 256 {
        let (place, byte) = (index / 256, index % 256);
        if let Some(digit) = (byte as u8 as char).to_digit(16) {
            table[place][byte] = digit << (12 - 4 * place);
        }
        index += 1;
    }
    table
};

/// The UTF-16 unit that `escape` stands for, if it is `\u` and four digits.
#[inline(always)]
fn code_unit(escape: &[u8; 6]) -> Option<u32> {
    if escape[..2] != *b"\\u" {
        return None;
    }
    Some(hexadecimal(escape)).filter(|&unit| unit <= 0xFFFF)
}

/// The value of an escape's last four bytes; beyond any character if they are not all digits.
#[inline(always)]
fn hexadecimal(escape: &[u8; 6]) -> u32 {
    let worth = |place: usize| HEX_DIGITS[place][usize::from(escape[2 + place])];
    worth(0) | worth(1) | worth(2) | worth(3)
}

/// [`Window::string_stops`], of two windows at once: most strings then take no branch on their length.
#[inline(always)]
fn stops_in_two_windows(bytes: &[u8; REACH], from: usize) -> u64 {
    let stops = |at: usize| u64::from(Window::new(part(bytes, from + at)).string_stops());
    stops(0) | stops(WIDTH) << WIDTH
}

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
    let length = match stops_in_two_windows(bytes, 1) {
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

/// The length, with its quotes, of the string at `start`, if it has no escapes and fits one window.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn short_length(bytes: &[u8; REACH], start: usize) -> Option<usize> {
    let stops = Window::new(part(bytes, start + 1)).string_stops();
    let inside = stops.trailing_zeros() as usize;
    (bytes[start] == b'"' && bytes[start + 1 + inside] == b'"').then_some(inside + 2)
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
    loop {
        let bytes = input.chunk::<6>(at);
        match *bytes {
            [b'"', ..] => return Ok(at + 1),
            _ if code_unit(bytes).is_some() => at += 6,
            [b'\\', letter, ..] if SINGLE_ESCAPES[usize::from(letter)] != 0 => at += 2,
            _ => return Err(at),
        }
        if input.byte(at) != b'\\' {
            at = next_stop(input, at);
        }
    }
}

/// The string, and the offset after it.
#[inline]
pub(super) fn read<'de>(
    input: &Padded<'_>,
    text: &'de str,
    start: usize,
) -> Result<(Cow<'de, str>, usize), Error> {
    let stop = next_stop(input, start + 1);
    if input.byte(stop) == b'"' {
        let plain = text.get(start + 1..stop).unwrap_or_default();
        return Ok((Cow::Borrowed(plain), stop + 1));
    }
    match unescape(input, text, start, stop) {
        Ok((string, end)) => Ok((Cow::Owned(string), end)),
        Err(fault) => Err(explain(fault, text)),
    }
}

/// As [`read`], if a valid string with escapes starts here.
#[inline]
pub(super) fn with_escapes(
    input: &Padded<'_>,
    text: &str,
    start: usize,
) -> Option<(String, usize)> {
    if input.byte(start) != b'"' {
        return None;
    }
    unescape(input, text, start, next_stop(input, start + 1)).ok()
}

#[cold]
fn explain(fault: Fault, text: &str) -> Error {
    match fault {
        Fault::Stop(at) => mistakes::in_string(text, at),
        Fault::HalfOfPair { at, unit } => {
            let message = format!("`\\u{unit:04X}` is half of a surrogate pair");
            Error::new(Code::Syntax, message, Some(at))
        }
    }
}
