//! Places in an input that is no longer held whole.

use crate::Error;

/// All from 0.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    offset: usize,
    line: usize,
    column: usize,
}

impl Position {
    /// Moves past bytes that take up no column.
    pub(super) fn pass_bytes(&mut self, bytes: &[u8]) {
        self.offset = self.offset.saturating_add(bytes.len());
    }

    pub(super) fn pass_text(&mut self, mut text: &[u8]) {
        self.pass_bytes(text);
        let line_feeds = count(text, |byte| byte == b'\n');
        if line_feeds > 0 {
            self.line = self.line.saturating_add(line_feeds);
            self.column = 0;
            text = text.rsplit(|&byte| byte == b'\n').next().unwrap_or(text);
        }
        let characters = count(text, |byte| byte & 0xC0 != 0x80);
        self.column = self.column.saturating_add(characters);
    }

    /// Makes a position that counts from here count from the start of the stream.
    pub(super) fn shift(self, error: &mut Error, is_text: bool) {
        let details = &mut *error.0;
        details.offset = Some(self.offset.saturating_add(details.offset.unwrap_or(0)));
        if is_text {
            let line = details.line.unwrap_or(1);
            let indent = if line == 1 { self.column } else { 0 };
            details.column = Some(indent.saturating_add(details.column.unwrap_or(1)));
            details.line = Some(self.line.saturating_add(line));
        }
    }
}

/// Sums in bytes, a short run at a time, which the compiler turns into vector code.
fn count(bytes: &[u8], is_counted: impl Fn(u8) -> bool) -> usize {
    let count_run = |run: &[u8]| -> u8 { run.iter().map(|&byte| u8::from(is_counted(byte))).sum() };
    bytes.chunks(128).map(count_run).map(usize::from).sum()
}
