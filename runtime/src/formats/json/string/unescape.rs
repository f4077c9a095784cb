//! Strings with escapes.
//!
//! Safe code pays for a call and two checks of a character's boundary with each run that it adds
//! to a `String`. So runs are copied with wide stores to a piece on the stack, as they are searched
//! for the next escape. Each piece is then checked as UTF-8, which vectors do quickly, and added whole.

use super::{SINGLE_ESCAPES, code_unit, stops_in_two_windows};
use crate::basics::window::{Padded, REACH, WIDTH, Window, part};

/// A piece is added to the string once it is this long.
const PIECE: usize = 384;
/// How many bytes are copied at a time, and how many the check of UTF-8 takes at a time.
const STRIDE: usize = 2 * WIDTH;

/// What ends the reading of a string, and its offset.
pub(in crate::formats::json) enum Fault {
    /// A control character, the end of the input, or a backslash that starts no escape.
    Stop(usize),
    HalfOfPair {
        at: usize,
        unit: u32,
    },
}

/// The string whose quote is at `start`, and the offset after it.
#[inline(never)]
pub(in crate::formats::json) fn unescape(
    input: &Padded<'_>,
    text: &str,
    start: usize,
) -> Result<(String, usize), Fault> {
    let mut piece = [0; PIECE + 2 * STRIDE];
    let (mut at, mut used) = (start + 1, 0);
    let mut string = String::new();
    loop {
        while used < PIECE {
            let bytes = input.chunk::<REACH>(at);
            piece[used..used + STRIDE].copy_from_slice(&bytes[..STRIDE]);
            let stops = stops_in_two_windows(bytes, 0);
            if stops == 0 {
                (at, used) = (at + STRIDE, used + STRIDE);
                continue;
            }
            let plain = stops.trailing_zeros() as usize;
            (at, used) = (at + plain, used + plain);
            if bytes[plain] == b'"' {
                let last = checked(&mut piece, used);
                return Ok((
                    if string.is_empty() {
                        last.to_owned()
                    } else {
                        string + last
                    },
                    at + 1,
                ));
            }
            // In some languages every letter is an escape.
            loop {
                let (encoded, encoded_length, length) = character(input.chunk(at), at)?;
                piece[used..used + 4].copy_from_slice(&encoded.to_le_bytes());
                (at, used) = (at + length, used + encoded_length);
                if used >= PIECE || input.byte(at) != b'\\' {
                    break;
                }
            }
        }
        let boundary = (0..=at)
            .rfind(|&at| text.is_char_boundary(at))
            .unwrap_or(at);
        (at, used) = (boundary, used - (at - boundary));
        if string.is_empty() {
            string.reserve_exact(used + likely_end(input, at - 2).saturating_sub(at));
        }
        string += checked(&mut piece, std::mem::take(&mut used));
    }
}

/// The first `used` bytes of `piece`, which hold whole characters.
#[inline(always)]
fn checked(piece: &mut [u8; PIECE + 2 * STRIDE], used: usize) -> &str {
    // Whole strides are checked with vectors, and anything shorter a byte at a time.
    piece[used..used + STRIDE].fill(0);
    let padded = simdutf8::basic::from_utf8(&piece[..used.next_multiple_of(STRIDE)]);
    padded
        .ok()
        .and_then(|padded| padded.get(..used))
        .unwrap_or_default()
}

/// The escape that starts `bytes`, which is at `at`: its character as UTF-8 with the first byte
/// lowest, the length of that, and its own length.
#[inline(always)]
fn character(bytes: &[u8; 12], at: usize) -> Result<(u32, usize, usize), Fault> {
    let Some(unit) = code_unit(bytes.first_chunk().unwrap_or(&[0; 6])) else {
        return match SINGLE_ESCAPES[usize::from(bytes[1])] {
            byte @ 1.. if bytes[0] == b'\\' => Ok((byte.into(), 1, 2)),
            _ => Err(Fault::Stop(at)),
        };
    };
    let tail = |code: u32, shift: u32| 0x80 | code >> shift & 0x3F;
    match unit {
        0xD800..0xE000 => match bytes.last_chunk().and_then(code_unit) {
            Some(low @ 0xDC00..0xE000) if unit < 0xDC00 => {
                let code = 0x1_0000 + ((unit - 0xD800) << 10) + (low - 0xDC00);
                let tails = tail(code, 12) << 8 | tail(code, 6) << 16 | tail(code, 0) << 24;
                Ok((0xF0 | code >> 18 | tails, 4, 12))
            }
            _ => Err(Fault::HalfOfPair { at, unit }),
        },
        0x800.. => Ok((
            0xE0 | unit >> 12 | tail(unit, 6) << 8 | tail(unit, 0) << 16,
            3,
            6,
        )),
        0x80.. => Ok((0xC0 | unit >> 6 | tail(unit, 0) << 8, 2, 6)),
        _ => Ok((unit, 1, 6)),
    }
}

/// The first quote from two bytes past `at` on that could end a string, as far as the two bytes
/// before it tell.
#[inline]
fn likely_end(input: &Padded<'_>, mut at: usize) -> usize {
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
