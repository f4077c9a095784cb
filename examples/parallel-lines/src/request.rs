//! One line of the log. Other keys are checked and skipped.

use std::borrow::Cow;

pub struct Request<'a> {
    /// Borrowed from the line, unless it has escapes.
    pub path: Cow<'a, str>,
    pub status: u16,
    pub bytes: u32,
}

vmir_runtime::include_codecs!("request");
