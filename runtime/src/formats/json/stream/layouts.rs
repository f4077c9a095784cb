//! Finds records that stand one after another.

use super::extent::Extent;
use super::white_space;
use crate::formats::stream::{Cut, Framing};
use crate::{Error, Options};
use std::io::BufRead;

/// One value a line.
#[derive(Default)]
pub(super) struct Lines {
    /// How much of an unfinished line is known to hold no line feed.
    scanned: usize,
    /// Whether the rest of this line is to be dropped, because it was refused for its size.
    is_overlong: bool,
}

fn find_line_feed(bytes: &[u8]) -> Option<usize> {
    // The standard library's only way to its quick search for a byte.
    let passed = { bytes }.skip_until(b'\n').ok()?;
    passed.checked_sub(1).filter(|&last| bytes[last] == b'\n')
}

impl Framing for Lines {
    fn is_text(&self) -> bool {
        true
    }

    fn cut(&mut self, pending: &[u8], is_last: bool, _: &Options) -> Result<Cut, Error> {
        if pending.is_empty() {
            return Ok(Cut::nothing(is_last));
        }
        if self.is_overlong {
            let end = find_line_feed(pending);
            self.is_overlong = end.is_none();
            return Ok(Cut::Gap(end.map_or(pending.len(), |end| end + 1)));
        }
        if let Some(length) = white_space(pending) {
            return Ok(Cut::Gap(length));
        }
        let scanned = std::mem::take(&mut self.scanned);
        Ok(match find_line_feed(&pending[scanned..]) {
            Some(end) => Cut::Record(scanned + end),
            None if is_last => Cut::Record(pending.len()),
            None => {
                self.scanned = pending.len();
                Cut::Unfinished(pending.len())
            }
        })
    }

    fn goes_on_after(&mut self, _: &Error) -> bool {
        self.is_overlong = std::mem::take(&mut self.scanned) > 0;
        true
    }
}

/// Values with any white space between them, or none.
#[derive(Default)]
pub(super) struct Concatenated(Extent);

impl Framing for Concatenated {
    fn is_text(&self) -> bool {
        true
    }

    fn cut(&mut self, pending: &[u8], is_last: bool, _: &Options) -> Result<Cut, Error> {
        if pending.is_empty() {
            return Ok(Cut::nothing(is_last));
        }
        if let Some(length) = white_space(pending) {
            return Ok(Cut::Gap(length));
        }
        Ok(match self.0.length(pending) {
            Some(length) => Cut::Record(length),
            None if is_last => Cut::Record(pending.len()),
            None => Cut::Unfinished(pending.len()),
        })
    }

    fn goes_on_after(&mut self, _: &Error) -> bool {
        false
    }
}
