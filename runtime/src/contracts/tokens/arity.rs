//! The length of an array that stands for a struct.

use crate::basics::code::Code;
use crate::basics::context::Step;
use crate::basics::token::{Container, Kind};
use crate::contracts::source::Read;

/// Refuses an array that is due and has fewer than `required` or more than `fields` items.
#[inline(always)]
pub(crate) fn check_arity<'de, S: Read<'de>>(
    source: &mut S,
    required: usize,
    fields: usize,
) -> Step<()> {
    // MessagePack arrays have always been allowed to be shorter or longer.
    let is_free = S::POSITIONAL && !source.context().is_strict();
    if is_free || source.peek() != Kind::ArrayStart {
        Ok(())
    } else {
        count_items(source, required, fields)
    }
}

#[cold]
#[inline(never)]
fn count_items<'de, S: Read<'de>>(source: &mut S, required: usize, fields: usize) -> Step<()> {
    let at = source.offset();
    let start = source.save();
    let mut frame = source.open()?;
    let mut count = 0;
    while count <= fields && source.more(&mut frame, Container::Array)? {
        source.skip()?;
        count += 1;
    }
    source.restore(start)?;
    let message = if count < required {
        format!("expected an object, or an array of length {required}; found one of length {count}")
    } else if count > fields {
        format!("expected an object, or an array of length {fields}; found a longer one")
    } else {
        return Ok(());
    };
    Err(source.context().fail(Code::WrongLength, message, Some(at)))
}
