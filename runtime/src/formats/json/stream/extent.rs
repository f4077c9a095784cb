//! Finds where a JSON value ends, without checking it.

use crate::basics::window::{WIDTH, Window};

/// A search that can go on when more bytes have come.
#[derive(Default)]
pub(super) struct Extent {
    /// Where the search goes on. After a backslash, this may be past the bytes that have come.
    scanned: usize,
    depth: usize,
    in_string: bool,
}

impl Extent {
    /// The length of the value that `bytes` start with, if all of it is there. A number or a word is
    /// whole only once something follows it.
    pub(super) fn length(&mut self, bytes: &[u8]) -> Option<usize> {
        let length = match bytes.first()? {
            b'{' | b'[' | b'"' => self.enclosed_length(bytes)?,
            b'}' | b']' => 1,
            _ => self.word_length(bytes)?,
        };
        *self = Self::default();
        Some(length)
    }

    fn word_length(&mut self, bytes: &[u8]) -> Option<usize> {
        let from = std::mem::replace(&mut self.scanned, bytes.len()).max(1);
        let ends_word = |byte: &u8| {
            matches!(
                byte,
                b' ' | b'\t' | b'\r' | b'\n' | b'"' | b'{' | b'}' | b'[' | b']' | b','
            )
        };
        Some(from + bytes[from..].iter().position(ends_word)?)
    }

    fn enclosed_length(&mut self, bytes: &[u8]) -> Option<usize> {
        while self.scanned < bytes.len() {
            let start = self.scanned;
            let mut stops = stops(&bytes[start..]);
            self.scanned = bytes.len().min(start + WIDTH);
            while stops != 0 {
                let at = start + stops.trailing_zeros() as usize;
                stops &= stops - 1;
                match (bytes[at], self.in_string) {
                    (b'"', _) => self.in_string = !self.in_string,
                    (b'\\', true) => {
                        self.scanned = at + 2;
                        break;
                    }
                    (b'{' | b'[', false) => self.depth += 1,
                    (b'}' | b']', false) => self.depth -= 1,
                    _ => {}
                }
                if self.depth == 0 && !self.in_string {
                    return Some(at + 1);
                }
            }
        }
        None
    }
}

/// A bit for each quote, backslash and bracket among the first [`WIDTH`] bytes.
fn stops(bytes: &[u8]) -> u32 {
    let window = bytes.first_chunk().map(Window::new).unwrap_or_else(|| {
        let mut padded = [0; WIDTH];
        padded[..bytes.len()].copy_from_slice(bytes);
        Window::new(&padded)
    });
    b"\"\\{}[]"
        .iter()
        .fold(0, |stops, &byte| stops | window.places_of(byte))
}
