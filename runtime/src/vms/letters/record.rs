//! Handles, what the state records about each, and events.

use std::fmt;
use std::ops::BitOr;

/// A thing that a letter made. It means something only in its own [`State`](super::State) and clones of that.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Handle(pub(super) u32);

impl Handle {
    /// `Ω`, the root scope.
    pub const ROOT: Self = Self(0);
    /// `⊥`, which stands for nothing.
    pub const BOTTOM: Self = Self(1);
}

/// How far a handle is locked. A dagesh raises it one step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// As it was made.
    Soft,
    /// Hardened once, or made stable.
    FramedLock,
    /// Hardened again.
    Final,
}

/// An entry of the event log.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// What happened.
    pub kind: EventKind,
    /// The number of boundaries before it.
    pub tau: u32,
    /// The handle that the letter made, or the child of the obligation.
    pub subject: Handle,
    /// The letter's first operand, or the parent.
    pub parent: Handle,
}

/// What an [`Event`] reports.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EventKind {
    /// Gimel linked two handles.
    Bestow,
    /// Dalet closed a boundary.
    BoundaryClose,
    /// He declared a rule.
    Declare,
    /// Samekh discharged the obligation of a nun.
    Support,
    /// The word ended with the obligation of a nun pending.
    Fall,
}

/// What made a handle. With the operands, it decides the handle's kind, anchor and `meta`, and
/// its entries in `cont`, `links`, `boundaries` and `rules`; so none of those is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(u16)]
pub enum Origin {
    Root,
    Bottom,
    Bet,
    Gimel,
    Dalet,
    He,
    Yod,
    Mem,
    FinalMem,
    Nun,
    FinalNun,
    /// By a letter that a registry declares.
    Artifact,
    // The low four bits choose the counter, which all of vav's handles share.
    Vav = 0x0F,
    VavResidue = 0x1F,
    SeededVav = 0x2F,
    SeededVavResidue = 0x3F,
}

/// How many handles each letter has made: first by origin, then for artifacts by letter.
pub(super) type Counters = [u32; COUNTERS];
pub(super) const COUNTERS: usize = 64;
const FIRST_ARTIFACT_COUNTER: usize = 16;

const ALEPH: char = 'א';

impl Origin {
    fn symbol(self, letter: u8) -> char {
        match self {
            Self::Root => '\u{3A9}',
            Self::Bottom => '⊥',
            Self::Bet => 'ב',
            Self::Gimel => 'ג',
            Self::Dalet => 'ד',
            Self::He => 'ה',
            Self::Vav | Self::VavResidue | Self::SeededVav | Self::SeededVavResidue => 'ו',
            Self::Yod => 'י',
            Self::Mem => 'מ',
            Self::FinalMem => 'ם',
            Self::Nun => 'נ',
            Self::FinalNun => 'ן',
            Self::Artifact => char::from_u32(u32::from(ALEPH) + u32::from(letter)).unwrap_or(ALEPH),
        }
    }

    pub(super) fn kind(self) -> &'static str {
        match self {
            Self::Root | Self::VavResidue | Self::SeededVavResidue | Self::Nun | Self::FinalNun => {
                "scope"
            }
            Self::Bottom => "empty",
            Self::Bet | Self::Dalet => "boundary",
            Self::Gimel | Self::Vav | Self::SeededVav => "structured",
            Self::He => "rule",
            Self::Yod => "entity",
            Self::Mem => "memZone",
            Self::FinalMem => "memHandle",
            Self::Artifact => "artifact",
        }
    }
}

/// All that can change about a handle: its policy, and three entries of `meta`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Traits(u8);

pub const SOFT: Traits = Traits(0);
pub const LOCKED: Traits = Traits(1);
pub const FINAL: Traits = Traits(2);
pub const HARD: Traits = Traits(4);
pub const STABLE: Traits = Traits(8);
pub const CLOSED: Traits = Traits(16);

impl Traits {
    #[inline]
    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    #[inline]
    pub fn hardened(self) -> Self {
        self.with_policy(if self.policy() == Policy::Soft {
            LOCKED
        } else {
            FINAL
        }) | HARD
    }

    #[inline]
    pub fn stabilised(self) -> Self {
        self.with_policy(LOCKED) | STABLE
    }

    #[inline]
    pub fn policy(self) -> Policy {
        match (self.has(FINAL), self.has(LOCKED)) {
            (true, _) => Policy::Final,
            (_, true) => Policy::FramedLock,
            _ => Policy::Soft,
        }
    }

    #[inline]
    fn with_policy(self, policy: Self) -> Self {
        Self(self.0 & !(LOCKED | FINAL).0) | policy
    }
}

impl BitOr for Traits {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// Displays as the handle's id. The fields that are constants in generated code come first, to be one store.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(C)]
pub struct Record {
    pub(super) origin: Origin,
    pub(super) traits: Traits,
    /// For an artifact, how far its letter is from aleph in Unicode.
    letter: u8,
    pub(super) serial: u32,
    pub(super) tau: u32,
    pub(super) operands: [Handle; 3],
}

impl Record {
    /// A record that has no number yet.
    #[inline]
    pub(super) fn new<const N: usize>(
        origin: Origin,
        given: [Handle; N],
        traits: Traits,
        tau: u32,
    ) -> Self {
        let operand = |index: usize| {
            if index < N {
                given[index]
            } else {
                Handle::BOTTOM
            }
        };
        Self {
            origin,
            traits,
            tau,
            letter: 0,
            serial: 0,
            operands: [operand(0), operand(1), operand(2)],
        }
    }

    /// Gives an artifact its letter.
    #[inline]
    #[must_use]
    pub fn made_by(self, letter: u8) -> Self {
        Self { letter, ..self }
    }

    #[inline]
    pub(super) fn number(&mut self, counters: &mut Counters) {
        let index = match self.origin {
            Origin::Artifact => FIRST_ARTIFACT_COUNTER + usize::from(self.letter),
            origin => origin as usize % FIRST_ARTIFACT_COUNTER,
        };
        let counter = &mut counters[index % COUNTERS];
        *counter += 1;
        self.serial = *counter;
    }
}

impl fmt::Display for Record {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.origin {
            Origin::Root | Origin::Bottom => {
                write!(formatter, "{}", self.origin.symbol(self.letter))
            }
            _ => write!(
                formatter,
                "{}:{}:{}",
                self.origin.symbol(self.letter),
                self.tau,
                self.serial
            ),
        }
    }
}
