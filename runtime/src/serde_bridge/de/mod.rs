//! A serde `Deserializer` that takes one value from a source.
//!
//! serde code may drop an error and go on, as a visitor that keeps only the good records of a list
//! does. One rule makes that work: a method takes its whole value, or leaves all of it due. Whoever
//! gave out the value skips it if the source has not moved.

mod entry;
pub(super) mod flatten;
pub(super) mod hint;
mod json_bytes;
pub(super) mod kept_items;
mod members;
mod methods;
pub(super) mod missing;
mod reserved;
mod shortcuts;
mod token;

use super::Outcome;
use super::error::BridgeError;
use crate::basics::context::Step;
use crate::basics::token::Format;
use crate::contracts::source::Read;

/// Gives `deserialize` the value that is due.
///
/// # Errors
///
/// What it fails with.
#[inline]
pub fn deserialize_with<'de, S: Read<'de>, T>(
    source: &mut S,
    deserialize: impl FnOnce(Bridge<'_, S>) -> Outcome<T>,
) -> Step<T> {
    deserialize_in(Place::Value, source, deserialize)
}

/// As [`deserialize_with`], for a value that serde's derive would have copied first: one inside an
/// untagged or internally tagged enum, or a flattened field.
///
/// # Errors
///
/// What it fails with.
#[inline]
pub fn deserialize_buffered<'de, S: Read<'de>, T>(
    source: &mut S,
    deserialize: impl FnOnce(Bridge<'_, S>) -> Outcome<T>,
) -> Step<T> {
    deserialize_in(Place::BufferedValue, source, deserialize)
}

#[inline(always)]
fn deserialize_in<'de, S: Read<'de>, T>(
    place: Place,
    source: &mut S,
    deserialize: impl FnOnce(Bridge<'_, S>) -> Outcome<T>,
) -> Step<T> {
    let place = if source.context().is_strict() {
        Place::Strict
    } else if S::ENCODING.is_none() && source.token_is_key() {
        place.of_key()
    } else {
        place
    };
    let at = source.offset();
    match deserialize(Bridge { source, place }) {
        Ok(value) if source.offset() != at => Ok(value),
        Ok(value) => pass_value(source).map(|()| value),
        Err(error) => Err(error.somewhere_in(at).raise(source.context())),
    }
}

/// The result of serde code that took nothing stands, if the value is at least well-formed.
#[cold]
fn pass_value<'de>(source: &mut impl Read<'de>) -> Step<()> {
    if source.context().error.is_some() {
        return Err(source.context().pending());
    }
    source.skip_value()
}

/// Where a value stands, as far as that changes how serde reads it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Value,
    /// Its text may stand for a number or a boolean.
    Key,
    /// See [`deserialize_buffered`].
    BufferedValue,
    BufferedKey,
    /// Buffered, in an untagged variant that is being tried. Reading more than serde does would take
    /// the value away from a later variant.
    Strict,
}

impl Place {
    #[inline(always)]
    fn is_key(self) -> bool {
        matches!(self, Self::Key | Self::BufferedKey)
    }

    #[inline(always)]
    fn is_buffered(self) -> bool {
        !matches!(self, Self::Value | Self::Key)
    }

    #[inline(always)]
    fn of_key(self) -> Self {
        match self {
            Self::Value => Self::Key,
            Self::BufferedValue => Self::BufferedKey,
            other => other,
        }
    }

    #[inline(always)]
    fn of_value(self) -> Self {
        match self {
            Self::Key => Self::Value,
            Self::BufferedKey => Self::BufferedValue,
            other => other,
        }
    }
}

/// The start of a value. Going back to it is free of the replay limit: the value is then skipped at
/// most once for each container around it.
#[derive(Clone, Copy)]
struct Mark {
    offset: usize,
    depth_left: u32,
}

impl Mark {
    fn go_back<'de>(self, source: &mut impl Read<'de>) {
        source.seek(self.offset);
        source.context().depth_left = self.depth_left;
    }
}

/// The `Deserializer`.
pub struct Bridge<'a, S> {
    source: &'a mut S,
    place: Place,
}

impl<'de, S: Read<'de>> Bridge<'_, S> {
    const IS_JSON: bool = matches!(S::ENCODING, Some(Format::Json));

    #[inline(always)]
    fn is(&self, format: Format) -> bool {
        self.source.format() == format
    }

    #[inline(always)]
    fn mark(&mut self) -> Mark {
        Mark {
            offset: self.source.offset(),
            depth_left: self.source.context().depth_left,
        }
    }

    #[inline(always)]
    fn first_byte(&self) -> Option<u8> {
        self.source.input()?.get(self.source.offset()).copied()
    }

    /// Runs a visit that can recur without opening a container.
    #[inline(always)]
    fn recurse<T>(self, visit: impl FnOnce(Bridge<'_, S>) -> Outcome<T>) -> Outcome<T> {
        let Bridge { source, place } = self;
        let at = source.offset();
        if source.context().enter_call_for::<T>(Some(at)).is_err() {
            return Err(BridgeError::take(source.context()));
        }
        let result = visit(Bridge { source, place });
        source.context().leave_call();
        result
    }
}
