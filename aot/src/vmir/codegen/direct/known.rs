//! What is known of the source and of `%tok` at one point of a procedure.

use super::plan::{Anchor, At, Token};
use crate::vmir::program::{BlockId, StringId, TokenKind as Kind};
use std::rc::Rc;

pub(super) const VALUE_KINDS: [Kind; 4] = [
    Kind::ObjectStart,
    Kind::ArrayStart,
    Kind::Null,
    Kind::Scalar,
];

/// An instruction, and what is known before it runs.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Known {
    pub(super) block: usize,
    pub(super) instr: usize,
    /// The containers that this procedure has open, outermost first.
    pub(super) frames: Vec<Frame>,
    /// What the source has next.
    pub(super) upcoming: Upcoming,
    pub(super) token_state: TokenState,
    /// Where an error would point.
    pub(super) anchor: Anchor,
    /// How many frames were open at each save point.
    pub(super) saves: Vec<usize>,
    /// The case that `cand-dispatch` chose last, in a procedure that needs it.
    pub(super) chosen: Option<usize>,
    /// Whether `%tok` may hold a name where the input has an index.
    pub(super) may_be_index: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Frame {
    Object,
    Array,
    Record(Rc<[StringId]>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Upcoming {
    /// With which of [`VALUE_KINDS`] it can be.
    Value([bool; 4]),
    /// A member or the end of the innermost frame; with no frame, the value is complete.
    Member,
    Key,
    End,
}

pub(super) const ANY_VALUE: Upcoming = Upcoming::Value([true; 4]);

/// What `%tok` holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum TokenState {
    Unknown,
    /// The next value.
    Peeked,
    /// A token without a payload to convert.
    Bare(Kind),
    /// The start of a container, whose offset was kept for an error.
    Start(Kind),
    Taken {
        kind: Kind,
        text: Text,
        is_stored: bool,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Text {
    Untested,
    Is(StringId),
    Other,
    NoString,
}

impl Known {
    pub(super) fn at(&self) -> At {
        At {
            block: self.block,
            instr: self.instr,
            anchor: self.anchor,
        }
    }

    pub(super) fn before(&self, upcoming: Upcoming) -> Self {
        Self {
            upcoming,
            ..self.clone()
        }
    }

    pub(super) fn going(&self, to: BlockId) -> Self {
        Self {
            block: to.index(),
            instr: 0,
            ..self.clone()
        }
    }

    pub(super) fn after_value(&mut self) {
        (self.upcoming, self.token_state, self.anchor) =
            (Upcoming::Member, TokenState::Unknown, Anchor::LastByte);
    }

    pub(super) fn took(&mut self, kind: Kind, text: Text, is_stored: bool) {
        self.may_be_index = false;
        self.upcoming = if kind == Kind::Key {
            ANY_VALUE
        } else {
            Upcoming::Member
        };
        (self.token_state, self.anchor) = (
            TokenState::Taken {
                kind,
                text,
                is_stored,
            },
            Anchor::Token,
        );
    }

    /// The one kind that the next value can be.
    pub(super) fn sure_kind(&self) -> Option<Kind> {
        let Upcoming::Value(possible) = self.upcoming else {
            return None;
        };
        let mut kinds = VALUE_KINDS
            .into_iter()
            .zip(possible)
            .filter(|&(_, is_possible)| is_possible);
        kinds
            .next()
            .filter(|_| kinds.next().is_none())
            .map(|(kind, _)| kind)
    }

    /// What is known if the next value is of this kind, and if it is not.
    pub(super) fn split(&self, kind: Kind) -> [Self; 2] {
        let Upcoming::Value(possible) = self.upcoming else {
            return [self.clone(), self.clone()];
        };
        [true, false].map(|is| {
            self.before(Upcoming::Value(std::array::from_fn(|index| {
                possible[index] && (VALUE_KINDS[index] == kind) == is
            })))
        })
    }

    pub(super) fn may_be(&self, kind: Kind) -> bool {
        matches!(self.upcoming, Upcoming::Value(possible) if VALUE_KINDS.into_iter().zip(possible).any(|pair| pair == (kind, true)))
    }

    /// A key in an array that is read as a record is nowhere in the input.
    pub(super) fn token(&self) -> Option<Token> {
        let TokenState::Taken {
            kind, is_stored, ..
        } = self.token_state
        else {
            return None;
        };
        let is_in_record = matches!(self.frames.last(), Some(Frame::Record(_)));
        (!self.may_be_index && (kind != Kind::Key || !is_in_record))
            .then_some(Token { kind, is_stored })
    }
}
