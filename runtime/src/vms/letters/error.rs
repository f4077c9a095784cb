//! The ways in which a run fails.

use std::fmt;

/// Why a run stopped. The state stays as it was before the letter that failed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RuntimeError(Cause);

#[derive(Debug, Clone, PartialEq, Eq)]
enum Cause {
    SupportPending(Position),
    StateFull,
}

/// A place in a text.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Position {
    /// Code points from the start of the text in NFD.
    pub index: usize,
    /// Bytes from the start of the text as written, in UTF-8.
    pub offset: usize,
}

/// A final mem met the obligation of a nun.
#[cold]
pub fn support_pending(position: Position) -> RuntimeError {
    RuntimeError(Cause::SupportPending(position))
}

impl RuntimeError {
    pub(super) const STATE_FULL: Self = Self(Cause::StateFull);

    /// `support-pending` or `state-full`.
    #[must_use]
    pub fn code(&self) -> &str {
        match self.0 {
            Cause::SupportPending(_) => "support-pending",
            Cause::StateFull => "state-full",
        }
    }

    /// Where the letter is, in code points from 0 in the text's NFD form.
    #[must_use]
    pub fn position(&self) -> Option<usize> {
        self.place().map(|place| place.index)
    }

    /// Where the letter is, in UTF-8 bytes of the text as written, after any byte-order mark.
    #[must_use]
    pub fn offset(&self) -> Option<usize> {
        self.place().map(|place| place.offset)
    }

    fn place(&self) -> Option<Position> {
        match self.0 {
            Cause::SupportPending(position) => Some(position),
            Cause::StateFull => None,
        }
    }
}

impl fmt::Display for RuntimeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Cause::SupportPending(Position { index, .. }) => write!(
                formatter,
                "the final mem at position {index} cannot close a zone while the support of a nun is pending"
            ),
            Cause::StateFull => formatter
                .write_str("this text could take the state past 2^32 handles or boundaries"),
        }
    }
}

impl std::error::Error for RuntimeError {}

/// The handle comes from another state.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnknownHandle;

impl fmt::Display for UnknownHandle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("this state has no such handle")
    }
}

impl std::error::Error for UnknownHandle {}
