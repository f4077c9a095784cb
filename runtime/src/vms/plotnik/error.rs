//! Why a query gave no result.

use std::fmt;

/// Why a query gave no result.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq, Eq)]
struct Details {
    code: Code,
    message: String,
    steps: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Code {
    NoMatch,
    FuelExhausted,
    RecursionLimit,
    NestingLimit,
    SizeLimit,
    WrongGrammar,
    WrongSource,
    UnknownEntry,
    TypeMismatch,
    InvalidEffects,
    InvalidRegex,
}

impl Error {
    #[cold]
    pub(super) fn new(code: Code, message: String, steps: u32) -> Self {
        Self(Box::new(Details {
            code,
            message,
            steps,
        }))
    }

    /// A stable kebab-case code, such as `no-match`, `fuel-exhausted`, `recursion-limit` or `wrong-grammar`.
    #[must_use]
    pub fn code(&self) -> &str {
        match self.0.code {
            Code::NoMatch => "no-match",
            Code::FuelExhausted => "fuel-exhausted",
            Code::RecursionLimit => "recursion-limit",
            Code::NestingLimit => "nesting-limit",
            Code::SizeLimit => "size-limit",
            Code::WrongGrammar => "wrong-grammar",
            Code::WrongSource => "wrong-source",
            Code::UnknownEntry => "unknown-entry",
            Code::TypeMismatch => "type-mismatch",
            Code::InvalidEffects => "invalid-effects",
            Code::InvalidRegex => "invalid-regex",
        }
    }

    /// Whether the query ran to its end and the tree does not match it.
    #[must_use]
    pub fn is_no_match(&self) -> bool {
        self.0.code == Code::NoMatch
    }

    /// The fuel that had been used.
    #[must_use]
    pub fn steps(&self) -> u32 {
        self.0.steps
    }
}

/// Shows the code as [`Error::code`] spells it.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Error")
            .field("code", &self.code())
            .field("message", &self.0.message)
            .field("steps", &self.0.steps)
            .finish()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

/// Why a matcher stopped; small, so that the checks on every step stay cheap.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    NoMatch,
    Fuel,
    Recursion,
    /// This step captures when no node is matched.
    NothingMatched(u16),
    /// This step ends a suppression that never began.
    NotSuppressed(u16),
    /// The `regex` crate refuses a pattern that its version in the compiler took.
    Regex,
}
