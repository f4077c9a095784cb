//! Strings with escapes.
//!
//! Adding a run of any length to a `String` takes a call, and a branch on the length that is often
//! mispredicted. So a fixed stride is added while it is searched for the next escape, and the
//! string is then cut back to the run.

use super::{SINGLE_ESCAPES, code_unit, hexadecimal, next_stop, stops_in_two_windows};
use crate::basics::window::{Padded, REACH, WIDTH, Window, part};

const STRIDE: usize = 2 * WIDTH;

/// What ends the reading of a string, and its offset.
pub(super) enum Fault {
    /// A control character, the end of the input, or a backslash that starts no escape.
    Stop(usize),
    HalfOfPair {
        at: usize,
        unit: u32,
    },
}

/// The string whose quote is at `start` and whose first escape is at `at`, and the offset after it.
#[inline(never)]
pub(super) fn unescape(
    input: &Padded<'_>,
    text: &str,
    start: usize,
    mut at: usize,
) -> Result<(String, usize), Fault> {
    let mut string = String::with_capacity(likely_end(input, at).saturating_sub(start + 2));
    string.push_str(text.get(start + 1..at).unwrap_or_default());
    loop {
        match *input.chunk(at) {
            [b'"', _] => return Ok((string, at + 1)),
            [b'\\', b'u'] => at = push_code_units(&mut string, input, at)?,
            [b'\\', letter] if SINGLE_ESCAPES[usize::from(letter)] != 0 => {
                string.push(char::from(SINGLE_ESCAPES[usize::from(letter)] & 0x7F));
                at += 2;
            }
            _ => return Err(Fault::Stop(at)),
        }
        at = push_run(&mut string, input, text, at);
    }
}

/// Adds what comes before the next quote, backslash or control character, and returns its offset.
#[cfg_attr(not(debug_assertions), inline(always))]
fn push_run(string: &mut String, input: &Padded<'_>, text: &str, mut at: usize) -> usize {
    while string.capacity().wrapping_sub(string.len()) >= STRIDE
        && let Some(rest) = text.get(at..)
        && let (Some(stride), Some(bytes)) = (rest.get(..STRIDE), rest.as_bytes().first_chunk())
    {
        let (length, stops) = (string.len(), stops_in_two_windows(bytes, 0));
        string.push_str(stride);
        if stops != 0 {
            let run = stops.trailing_zeros() as usize;
            string.truncate(length + run);
            return at + run;
        }
        at += STRIDE;
    }
    // The string is nearly full, or the stride would end inside a character.
    let stop = next_stop(input, at);
    string.push_str(text.get(at..stop).unwrap_or_default());
    stop
}

/// Adds the `\u` escape at `at`, and returns the offset after it. In some languages every letter is
/// one, so it may add many.
#[cfg_attr(not(debug_assertions), inline(always))]
fn push_code_units(string: &mut String, input: &Padded<'_>, start: usize) -> Result<usize, Fault> {
    let mut rest = input.bytes.get(start..).unwrap_or_default();
    while let Some((escape, after)) = rest.split_first_chunk()
        && escape.starts_with(b"\\u")
    {
        let unit = hexadecimal(escape);
        let has_room = string.capacity().wrapping_sub(string.len()) >= 3;
        // Where the compiler sees the room and the character's width, `push` has no checks left.
        match unit {
            0x800..0xD800 if has_room => string.push(char::from_u32(unit).unwrap_or_default()),
            0x80..0x800 if has_room => string.push(char::from_u32(unit).unwrap_or_default()),
            _ => match char::from_u32(unit) {
                Some(other) => push_other(string, other),
                None => break,
            },
        }
        rest = after;
    }
    let at = input.bytes.len() - rest.len();
    if at > start {
        return Ok(at);
    }
    string.push(surrogate_pair(input, at)?);
    Ok(at + 12)
}

/// Apart, or the compiler would join it with the quick pushes.
#[inline(never)]
fn push_other(string: &mut String, character: char) {
    string.push(character);
}

#[inline(never)]
fn surrogate_pair(input: &Padded<'_>, at: usize) -> Result<char, Fault> {
    let unit = code_unit(input.chunk(at)).ok_or(Fault::Stop(at))?;
    let pair = match (unit, code_unit(input.chunk(at + 6))) {
        (0xD800..0xDC00, Some(low @ 0xDC00..0xE000)) => {
            char::from_u32(0x1_0000 + ((unit - 0xD800) << 10) + (low - 0xDC00))
        }
        _ => None,
    };
    pair.ok_or(Fault::HalfOfPair { at, unit })
}

/// The first quote from `at` on that could end a string, as far as the two bytes before it tell.
#[inline(always)]
fn likely_end(input: &Padded<'_>, mut at: usize) -> usize {
    // An escape starts at `at`, so the first quote that counts is two bytes on.
    while at < input.bytes.len() {
        let bytes = input.chunk::<REACH>(at);
        let ends = |from: usize| {
            let places = |at: usize, byte: u8| Window::new(part(bytes, from + at)).places_of(byte);
            u64::from(places(2, b'"') & (!places(1, b'\\') | places(0, b'\\')))
        };
        let ends = ends(0) | ends(WIDTH) << WIDTH;
        if ends != 0 {
            return at + 2 + ends.trailing_zeros() as usize;
        }
        at += STRIDE;
    }
    0
}
