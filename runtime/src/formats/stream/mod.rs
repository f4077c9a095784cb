//! Many values from one input, in memory bounded by the largest.
//!
//! Codecs read from slices, so a stream first finds where the next record ends and then decodes
//! that slice. A [`Framing`] finds the ends for one layout. A [`Decoder`] holds the bytes and does
//! no I/O. A [`Stream`] is a decoder that fetches its own bytes from a reader.

pub(crate) mod binary;
mod decoder;
mod position;
mod reader;

pub use decoder::Decoder;
pub use reader::Stream;

use crate::{Error, Options};
use std::panic::{RefUnwindSafe, UnwindSafe};

/// What the bytes that have not been used yet start with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cut {
    /// This many bytes, and at least one, that belong to no record.
    Gap(usize),
    /// A record of this length.
    Record(usize),
    /// Something that is not whole yet, and is at least this long.
    Unfinished(usize),
    /// Nothing: the input is over, at a place where it may be.
    End,
}

impl Cut {
    /// What no bytes at all are, between two records.
    pub(crate) fn nothing(is_last: bool) -> Self {
        if is_last {
            Self::End
        } else {
            Self::Unfinished(0)
        }
    }
}

/// Finds the records of one layout. The supertraits keep [`Stream`] usable wherever its reader is.
pub(crate) trait Framing: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Whether the input is UTF-8, and has lines.
    fn is_text(&self) -> bool;

    /// Looks at `pending`, after which nothing follows if `is_last`. After [`Cut::Unfinished`], the
    /// next call gets the same bytes and perhaps more, and should not scan them again.
    ///
    /// An error ends the stream. Its position counts from the start of `pending`.
    fn cut(&mut self, pending: &[u8], is_last: bool, options: &Options) -> Result<Cut, Error>;

    /// Says whether more records can be found after one that failed to decode, or is too large.
    fn goes_on_after(&mut self, error: &Error) -> bool;

    /// Adds what the layout knows to any error of the stream.
    fn amend(&self, _error: &mut Error) {}
}
