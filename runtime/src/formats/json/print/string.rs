//! Strings as JSON text.
//!
//! Most strings are short and need no escape, so they are copied first and checked on the way. Any
//! other goes a block at a time: the block is copied whole, and for each escape in it, what follows
//! is copied again a little further on.

use crate::basics::copy::{SHORT, copy_short};
use crate::basics::window::{WIDTH, Window};
use crate::formats::json::sink::Output;

const BLOCK: usize = 2 * WIDTH;
/// A block of the longest escapes, and the copy that follows the last.
const BLOCK_ROOM: usize = 7 * BLOCK + 8;

#[inline(always)]
pub(in crate::formats::json) fn string(output: &mut Output<'_>, text: &[u8]) {
    output.used = string_at(output, output.used, text);
}

#[inline(never)]
fn string_at(output: &mut Output<'_>, at: usize, text: &[u8]) -> usize {
    let end = output.try_put_at(at, |window: &mut [u8; SHORT + 2]| {
        let length = copy_plain(window[1..].first_chunk_mut()?, text)?;
        (window[0], window[1 + length]) = (b'"', b'"');
        Some(length + 2)
    });
    end.unwrap_or_else(|| any_string_at(output, at, text))
}

/// Copies `text` and gives its length, if it is short and needs no escape.
#[cfg_attr(not(debug_assertions), inline(always))]
fn copy_plain(to: &mut [u8; SHORT], text: &[u8]) -> Option<usize> {
    let stops = copy_short(to, text, Window::string_stops)?;
    (stops == 0).then_some(text.len())
}

#[inline(never)]
fn any_string_at(output: &mut Output<'_>, at: usize, mut text: &[u8]) -> usize {
    output.used = at;
    output.byte(b'"');
    while let Some(source) = text.first_chunk() {
        output.put(|window| block(window, source));
        text = &text[BLOCK..];
    }
    output.make_room::<{ SHORT + 2 }>();
    if !output.try_put(|window| copy_plain(window, text)) {
        let mut padded = [b' '; 3 * BLOCK];
        padded[..text.len()].copy_from_slice(text);
        for start in (0..text.len()).step_by(BLOCK) {
            let padding = (start + BLOCK).saturating_sub(text.len());
            let source = padded[start..].first_chunk().unwrap_or(&[b' '; 2 * BLOCK]);
            output.put(|window| block(window, source) - padding);
        }
    }
    output.byte(b'"');
    output.used
}

/// Writes the first half of `source`, and returns its length as JSON.
#[cfg_attr(not(debug_assertions), inline(always))]
fn block(window: &mut [u8; BLOCK_ROOM], source: &[u8; 2 * BLOCK]) -> usize {
    window[..BLOCK].copy_from_slice(&source[..BLOCK]);
    let halves = source.as_chunks::<WIDTH>().0;
    let stops_in = |half: usize| u64::from(Window::new(&halves[half]).string_stops());
    let mut stops = stops_in(0) | stops_in(1) << WIDTH;
    let mut added = 0;
    while stops != 0 {
        let at = stops.trailing_zeros() as usize;
        stops &= stops - 1;
        let escape @ [.., length] = &ESCAPES[usize::from(source[at]) % ESCAPES.len()];
        let (room, length) = (
            &mut window[at + added..][..8 + BLOCK],
            usize::from(*length % 8),
        );
        room[..8].copy_from_slice(escape);
        room[length..length + BLOCK].copy_from_slice(&source[at + 1..at + 1 + BLOCK]);
        added += length - 1;
    }
    BLOCK + added
}

/// Each ASCII byte as an escape, whose length comes last.
static ESCAPES: [[u8; 8]; 128] = {
    let mut table = [*b"\\u0000\0\x06"; 128];
    let mut byte = 0;
    while byte < table.len() {
        let letter = match byte as u8 {
            same @ (b'"' | b'\\') => same,
            b'\n' => b'n',
            b'\r' => b'r',
            b'\t' => b't',
            8 => b'b',
            12 => b'f',
            _ => b'u',
        };
        table[byte][1] = letter;
        table[byte][4] = b'0' + (byte / 16) as u8;
        table[byte][5] = b"0123456789abcdef"[byte % 16];
        table[byte][7] = if letter == b'u' { 6 } else { 2 };
        byte += 1;
    }
    table
};
