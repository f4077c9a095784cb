//! The registry of letters, and a text as tokens.

use super::declarations::Declarations;
pub use vmir_runtime::letters::__v1::{MAX_OPERANDS, Position};

/// A letter's row in the registry.
#[derive(Debug)]
pub struct Definition {
    pub character: char,
    pub name: &'static str,
    pub operands: Operands,
    pub dot: Dot,
    pub operation: Operation,
}

/// Where Select finds a letter's operands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operands {
    /// `F`, leaving the stack alone.
    Focus,
    /// This many from `K`, then `W`, `F`, `R` and `Omega`.
    Stack(usize),
}

/// What U+05BC means in a letter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dot {
    /// Hardens the output.
    Dagesh,
    /// Chooses the seeded form.
    Shuruk,
    Ignored,
}

/// What Bound does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    /// No operation of its own: the output is the operand.
    Pass,
    OpenFrame,
    Bestow,
    CloseBoundary,
    Declare,
    Link,
    Seed,
    OpenZone,
    CloseZone,
    Succeed,
    SucceedLocked,
    Support,
}

/// Every letter, in the order of Unicode.
pub static REGISTRY: [Definition; 27] = {
    use {Dot::*, Operands::*, Operation::*};
    const fn row(
        character: char,
        name: &'static str,
        operands: Operands,
        dot: Dot,
        does: Operation,
    ) -> Definition {
        assert!(matches!(operands, Focus | Stack(1..=MAX_OPERANDS)));
        Definition {
            character,
            name,
            operands,
            dot,
            operation: does,
        }
    }
    [
        row('א', "aleph", Stack(1), Ignored, Pass),
        row('ב', "bet", Focus, Dagesh, OpenFrame),
        row('ג', "gimel", Stack(3), Dagesh, Bestow),
        row('ד', "dalet", Focus, Dagesh, CloseBoundary),
        row('ה', "he", Focus, Ignored, Declare),
        row('ו', "vav", Stack(2), Shuruk, Link),
        row('ז', "zayin", Stack(1), Ignored, Pass),
        row('ח', "het", Stack(1), Ignored, Pass),
        row('ט', "tet", Stack(1), Ignored, Pass),
        row('י', "yod", Focus, Ignored, Seed),
        row('ך', "final-kaf", Stack(1), Dagesh, Pass),
        row('כ', "kaf", Stack(1), Dagesh, Pass),
        row('ל', "lamed", Stack(1), Ignored, Pass),
        row('ם', "final-mem", Focus, Ignored, CloseZone),
        row('מ', "mem", Focus, Ignored, OpenZone),
        row('ן', "final-nun", Focus, Ignored, SucceedLocked),
        row('נ', "nun", Focus, Ignored, Succeed),
        row('ס', "samekh", Focus, Ignored, Support),
        row('ע', "ayin", Stack(1), Ignored, Pass),
        row('ף', "final-pe", Stack(1), Dagesh, Pass),
        row('פ', "pe", Stack(1), Dagesh, Pass),
        row('ץ', "final-tsadi", Stack(1), Ignored, Pass),
        row('צ', "tsadi", Stack(1), Ignored, Pass),
        row('ק', "qof", Stack(1), Ignored, Pass),
        row('ר', "resh", Stack(1), Dagesh, Pass),
        row('ש', "shin", Stack(1), Ignored, Pass),
        row('ת', "tav", Stack(1), Dagesh, Pass),
    ]
};

/// A letter with the one mark that can matter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Letter {
    row: u8,
    /// Set only where the dot has a meaning.
    dotted: bool,
}

impl Letter {
    pub fn new(character: char) -> Option<Self> {
        let row = REGISTRY
            .binary_search_by_key(&character, |definition| definition.character)
            .ok()?;
        Some(Self {
            row: row as u8,
            dotted: false,
        })
    }

    #[must_use]
    pub fn with_dot(self) -> Self {
        Self {
            dotted: self.definition().dot != Dot::Ignored,
            ..self
        }
    }

    /// How far it is from aleph in Unicode.
    pub fn row(self) -> u8 {
        self.row
    }

    pub fn definition(self) -> &'static Definition {
        &REGISTRY[usize::from(self.row)]
    }

    pub fn has(self, dot: Dot) -> bool {
        self.dotted && self.definition().dot == dot
    }

    /// The name, with the dot's if it has one.
    pub fn describe(self) -> String {
        let dot = [(Dot::Dagesh, "+dagesh"), (Dot::Shuruk, "+shuruk")]
            .into_iter()
            .find(|(dot, _)| self.has(*dot));
        format!(
            "{}{}",
            self.definition().name,
            dot.map_or("", |(_, name)| name)
        )
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Token {
    /// `□`.
    Boundary,
    Letter(Letter),
}

impl Token {
    pub fn letter(self) -> Option<Letter> {
        match self {
            Self::Boundary => None,
            Self::Letter(letter) => Some(letter),
        }
    }

    pub fn character(self) -> char {
        self.letter()
            .map_or('□', |letter| letter.definition().character)
    }
}

/// At least two tokens, of which the first and the last are boundaries.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Program {
    pub(super) tokens: Vec<Token>,
    pub(super) positions: Vec<Position>,
    pub(super) declarations: Declarations,
}

impl Program {
    pub fn tokens(&self) -> &[Token] {
        &self.tokens
    }

    /// The letters between each two boundaries. Only the first word can be empty.
    pub fn words(&self) -> impl Iterator<Item = &[Token]> {
        self.tokens[1..self.tokens.len() - 1].split(|token| *token == Token::Boundary)
    }
}
