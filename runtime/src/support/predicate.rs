//! The functions that a program calls as host predicates.

use crate::basics::context::Step;
use crate::contracts::source::Read;
use crate::contracts::tokens::Tokens;
use crate::types::value::{Value, from_scalar};
use std::fmt::Display;

impl<'de, S: Read<'de>> Tokens<'de, S> {
    /// The payload in `%tok`, for a host predicate.
    pub fn payload_value(&self, source: &mut S) -> Step<Value> {
        let payload = self.payload(source)?.1.clone();
        from_scalar(source, payload)
    }
}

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
