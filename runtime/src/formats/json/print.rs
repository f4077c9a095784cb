//! Integers and strings as JSON text, written with wide stores.

use crate::basics::output::{Output, copy_ends};
use crate::basics::window::{WIDTH, Window};

const EIGHT_DIGITS: u64 = 100_000_000;
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// The eight digits of a number below `10^8`, one a byte, first digit lowest.
#[cfg_attr(not(debug_assertions), inline(always))]
fn spread(value: u64) -> u64 {
    // Each step splits every lane at once; the multipliers divide by 100 and 10 in these ranges.
    let fours = (value / 10_000) | ((value % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007F_0000_007F;
    let pairs = hundreds | ((fours - hundreds * 100) << 16);
    let tens = ((pairs * 103) >> 10) & 0x000F_000F_000F_000F;
    tens | ((pairs - tens * 10) << 8)
}

/// Writes a number below `10^8` without leading zeros, and returns its length.
#[cfg_attr(not(debug_assertions), inline(always))]
fn leading(window: &mut [u8; 24], value: u64) -> usize {
    if value < 10 {
        window[0] = b'0' + value as u8;
        return 1;
    }
    let digits = spread(value);
    let zeros = (digits | 1 << 56).trailing_zeros() / 8;
    window[..8].copy_from_slice(&((digits | ZEROS) >> (8 * zeros)).to_le_bytes());
    8 - zeros as usize
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn integer(window: &mut [u8; 24], value: u64) -> usize {
    let append = |window: &mut [u8; 24], at: usize, group: u64| {
        window[at..at + 8].copy_from_slice(&(spread(group) | ZEROS).to_le_bytes());
        at + 8
    };
    if value < EIGHT_DIGITS {
        return leading(window, value);
    }
    let upper = value / EIGHT_DIGITS;
    let length = if upper < EIGHT_DIGITS {
        leading(window, upper)
    } else {
        let length = leading(window, upper / EIGHT_DIGITS);
        append(window, length, upper % EIGHT_DIGITS)
    };
    append(window, length, value % EIGHT_DIGITS)
}

#[inline(never)]
pub(super) fn string(output: &mut Output<'_>, text: &[u8]) {
    let length = text.len();
    if let [open, inside @ .., close] = &mut output.room(length + 2)[..length + 2] {
        (*open, *close) = (b'"', b'"');
        if copy_plain(inside, text) == Some(true) {
            output.cursor += length + 2;
            return;
        }
    }
    escaped(output, text);
}

/// Copies `text`, and says whether it needs no escape.
#[cfg_attr(not(debug_assertions), inline(always))]
fn copy_plain(to: &mut [u8], text: &[u8]) -> Option<bool> {
    let mut probe = [b' '; WIDTH];
    match text.len() {
        WIDTH.. => {
            let mut stops = 0;
            for (to, from) in to
                .as_chunks_mut::<WIDTH>()
                .0
                .iter_mut()
                .zip(text.as_chunks().0)
            {
                *to = *from;
                stops |= Window::new(from).string_stops();
            }
            probe = *text.last_chunk()?;
            *to.last_chunk_mut()? = probe;
            return Some(stops | Window::new(&probe).string_stops() == 0);
        }
        16.. => probe.copy_from_slice(copy_ends::<16>(to, text)?.as_flattened()),
        8.. => probe[..16].copy_from_slice(copy_ends::<8>(to, text)?.as_flattened()),
        4.. => probe[..8].copy_from_slice(copy_ends::<4>(to, text)?.as_flattened()),
        length @ 1.. => {
            return Some(
                [0, length / 2, length - 1]
                    .into_iter()
                    .fold(true, |plain, at| {
                        to[at] = text[at];
                        plain & !needs_escape(text[at])
                    }),
            );
        }
        0 => return Some(true),
    }
    Some(Window::new(&probe).string_stops() == 0)
}

#[inline(always)]
fn needs_escape(byte: u8) -> bool {
    (byte ^ 2 <= 0x20) | (byte == b'\\')
}

#[inline(never)]
fn escaped(output: &mut Output<'_>, mut text: &[u8]) {
    output.byte(b'"');
    while let Some(&first) = text.first() {
        let plain = match text.first_chunk::<WIDTH>() {
            _ if needs_escape(first) => {
                output.put(|window| escape(window, first));
                text = &text[1..];
                continue;
            }
            Some(chunk) => {
                let plain = Window::new(chunk).string_stops().trailing_zeros() as usize;
                output.put(|window| {
                    *window = *chunk;
                    plain
                });
                plain
            }
            None => {
                let plain = text
                    .iter()
                    .position(|&byte| needs_escape(byte))
                    .unwrap_or(text.len());
                output.bytes(&text[..plain]);
                plain
            }
        };
        text = &text[plain..];
    }
    output.byte(b'"');
}

fn escape(window: &mut [u8; 6], byte: u8) -> usize {
    let letter = match byte {
        b'"' | b'\\' => byte,
        b'\n' => b'n',
        b'\r' => b'r',
        b'\t' => b't',
        8 => b'b',
        12 => b'f',
        _ => b'u',
    };
    *window = [
        b'\\',
        letter,
        b'0',
        b'0',
        b'0' + (byte >> 4),
        b"0123456789abcdef"[usize::from(byte & 15)],
    ];
    if letter == b'u' { 6 } else { 2 }
}
