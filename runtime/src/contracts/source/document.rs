//! Decoding from the start of an input.

use super::{Read, SavePoint};
use crate::basics::context::Step;
use crate::basics::error::Error;
use crate::contracts::hint;

/// Runs `decode` on a whole document, and finishes its error.
#[inline]
pub fn document<'de, S: Read<'de>, T>(
    source: &mut S,
    decode: impl FnOnce(&mut S) -> Step<T>,
) -> Result<T, Error> {
    let start = source.save();
    match decode(source) {
        Ok(value) if source.end_of_input().is_ok() => Ok(value),
        _ => Err(explain(source, start)),
    }
}

/// As [`document`], for a value that more input may follow.
#[inline]
pub(crate) fn first_value<'de, S: Read<'de>, T>(
    source: &mut S,
    decode: impl FnOnce(&mut S) -> Step<T>,
) -> Result<T, Error> {
    let start = source.save();
    decode(source).map_err(|_| explain(source, start))
}

#[cold]
#[inline(never)]
fn explain<'de, S: Read<'de>>(source: &mut S, start: SavePoint) -> Error {
    let mut error = source.context().take_error();
    source.seek(start.offset);
    source.context().depth_left = start.depth_left;
    hint::suggest_for_missing(&mut error, source);
    error
}
