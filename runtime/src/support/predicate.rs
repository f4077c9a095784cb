//! The functions that a program calls as host predicates.

use std::fmt::Display;

/// What a host predicate may return: `bool`, or a `Result` of one.
pub trait Verdict {
    /// The outcome, or the message of a `predicate-failed` error.
    fn verdict(self, predicate: u32) -> Result<bool, String>;
}

impl Verdict for bool {
    #[inline(always)]
    fn verdict(self, _: u32) -> Result<bool, String> {
        Ok(self)
    }
}

impl<E: Display> Verdict for Result<bool, E> {
    fn verdict(self, predicate: u32) -> Result<bool, String> {
        self.map_err(|error| {
            format!(
                "predicate p{predicate} failed: {}",
                crate::basics::quoting::shortened(&error.to_string(), 400)
            )
        })
    }
}
