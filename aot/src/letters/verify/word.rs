//! A resolved word, and its text form.

use crate::letters::program::Letter;
use std::fmt;
use vmir_runtime::letters::__v1::{
    CLOSED, EventKind, FINAL, HARD, LOCKED, ObligationKind, Origin, STABLE, Selection, Traits,
};

#[derive(Default)]
pub struct Word {
    /// Each letter that runs, with the registers after it.
    pub letters: Vec<(Letter, Registers)>,
    pub actions: Vec<Action>,
    pub fails: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Registers {
    pub focus: Symbol,
    pub residue: Symbol,
    pub stack_depth: usize,
    pub obligations: usize,
}

/// A handle, relative to the word.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// The ambient handle at the start of the word.
    Ambient,
    Bottom,
    /// The handle that the word makes after this many others.
    Made(usize),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Action {
    /// Makes a handle, with the traits that it has at the end of the word.
    Create {
        origin: Origin,
        operands: Vec<Symbol>,
        rest: Rest,
        traits: Traits,
    },
    OpenFrame {
        focus: Symbol,
        boundary: Symbol,
    },
    Log {
        kind: EventKind,
        subject: Symbol,
        parent: Symbol,
    },
    Harden(Symbol),
    Stabilise(Symbol),
    Close(Symbol),
    Export(Symbol),
    /// This and the next two leave the registers of a word that fails.
    Stop {
        focus: Symbol,
        residue: Symbol,
    },
    Push(Symbol),
    Oblige(Obligation),
}

/// Further operands, which only the state can tell.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Rest {
    None,
    /// What was ambient before the newest frame, which an earlier word opened.
    Outside,
    /// As many as these: the end of the watchlist, and where that is too short, these.
    WatchedOr(Vec<Symbol>),
    /// For an artifact of this letter: the known operands, the watchlist and these registers are
    /// only candidates, among which the rule chooses.
    Selected {
        letter: u8,
        selection: Selection,
        registers: [Symbol; 3],
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Obligation {
    pub kind: ObligationKind,
    pub parent: Symbol,
    pub child: Symbol,
}

impl Word {
    pub fn spelling(&self) -> String {
        self.letters
            .iter()
            .map(|(letter, _)| letter.definition().character)
            .collect()
    }

    /// The letters by name, then what they do.
    pub fn lines(&self) -> Vec<String> {
        let names: Vec<String> = self
            .letters
            .iter()
            .map(|(letter, _)| letter.describe())
            .collect();
        let mut lines = vec![format!(
            "{}:",
            if names.is_empty() {
                "(empty)".to_owned()
            } else {
                names.join(" ")
            }
        )];
        let mut made = (0..).map(Symbol::Made);
        for action in &self.actions {
            let result = if let Action::Create { .. } = action {
                made.next()
            } else {
                None
            };
            lines.push(result.map_or_else(
                || format!("  {action}"),
                |result| format!("  {result} = {action}"),
            ));
        }
        if self.fails {
            lines.push("  fail at the final-mem that follows".to_owned());
        }
        lines
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ambient => formatter.write_str("Omega"),
            Self::Bottom => formatter.write_str("⊥"),
            Self::Made(index) => write!(formatter, "h{index}"),
        }
    }
}

impl fmt::Display for Action {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |symbols: &[Symbol]| {
            symbols
                .iter()
                .map(Symbol::to_string)
                .collect::<Vec<String>>()
                .join(", ")
        };
        match self {
            Self::Create {
                origin,
                operands,
                rest,
                traits,
            } => {
                let rest = match rest {
                    Rest::None => String::new(),
                    Rest::Outside => ", outside".to_owned(),
                    Rest::WatchedOr(registers) => format!(", watched or [{}]", list(registers)),
                    Rest::Selected { registers, .. } => {
                        format!(", chosen with watched and [{}]", list(registers))
                    }
                };
                write!(formatter, "{origin:?}({}{rest})", list(operands))?;
                trait_names(*traits)
                    .try_for_each(|name| write!(formatter, " {}", name.to_lowercase()))
            }
            Self::OpenFrame { focus, boundary } => {
                write!(formatter, "open frame at {focus}, {boundary} is ambient")
            }
            Self::Log {
                kind,
                subject,
                parent,
            } => write!(formatter, "log {kind:?}({subject}, {parent})"),
            Self::Harden(handle) => write!(formatter, "harden {handle}"),
            Self::Stabilise(handle) => write!(formatter, "stabilise {handle}"),
            Self::Close(handle) => write!(formatter, "close {handle}"),
            Self::Export(handle) => write!(formatter, "export {handle}"),
            Self::Stop { focus, residue } => write!(formatter, "leave F = {focus}, R = {residue}"),
            Self::Push(handle) => write!(formatter, "leave {handle} on K"),
            Self::Oblige(Obligation {
                kind,
                parent,
                child,
            }) => write!(formatter, "leave {kind:?}({parent}, {child})"),
        }
    }
}

/// The names of the runtime's constants that make up `traits`.
pub fn trait_names(traits: Traits) -> impl Iterator<Item = &'static str> {
    let all = [
        (LOCKED, "LOCKED"),
        (FINAL, "FINAL"),
        (HARD, "HARD"),
        (STABLE, "STABLE"),
        (CLOSED, "CLOSED"),
    ];
    all.into_iter()
        .filter(move |(flag, _)| traits.has(*flag))
        .map(|(_, name)| name)
}
