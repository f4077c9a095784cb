//! Why a run ended early.

use std::fmt;

/// A run-time error of a Funk program. It is displayed as its message and place.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone, PartialEq, Eq)]
struct Details {
    fault: Fault,
    message: String,
    place: Option<(String, usize)>,
    steps: u64,
}

impl Error {
    pub(super) fn new(
        fault: Fault,
        message: Option<String>,
        place: Option<(String, usize)>,
        steps: u64,
    ) -> Self {
        let message = message.unwrap_or_else(|| fault.describe().1.to_owned());
        Self(Box::new(Details {
            fault,
            message,
            place,
            steps,
        }))
    }

    /// `E4301` to `E4306`, `E_EFFECT`, `depth-limit`, `memory-limit`, `work-limit` or `output-failed`.
    pub fn code(&self) -> &str {
        self.0.fault.describe().0
    }

    /// What went wrong. For `E4306` this is the program's own text; other wording may change.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The name of the function that failed. Running out of fuel has no place.
    pub fn function(&self) -> Option<&str> {
        self.0.place.as_ref().map(|(function, _)| function.as_str())
    }

    /// The index of the failing instruction in [`Self::function`].
    pub fn pc(&self) -> Option<usize> {
        self.0.place.as_ref().map(|&(_, pc)| pc)
    }

    /// The fuel spent, the failing instruction's included.
    pub fn steps(&self) -> u64 {
        self.0.steps
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&crate::basics::quoting::shortened(self.message(), 1000))?;
        match &self.0.place {
            Some((function, pc)) => {
                write!(
                    formatter,
                    " (in {}, instruction {pc})",
                    crate::basics::quoting::quoted(function)
                )
            }
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}

/// An error's cause. It is one word with no destructor, so that a check costs only its branch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u64)]
pub enum Fault {
    Fuel,
    NoReturn,
    NoSlot,
    EmptyList,
    NoCallee,
    Underflow,
    NotBool,
    NotInt,
    NotNumber,
    NotString,
    NotList,
    Overflow,
    ZeroDivisor,
    ListSizes,
    OutOfRange,
    Arguments,
    Captures,
    File,
    Trap,
    Effect,
    Depth,
    Memory,
    Work,
    Output,
    /// Generated code got to where type inference said it could not.
    Unreachable,
}

impl Fault {
    fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::Fuel => ("E4301", "out of fuel"),
            Self::NoReturn => ("E4302", "the function ended without RETURN"),
            Self::NoSlot => ("E4303", "the local slot does not exist"),
            Self::EmptyList => ("E4303", "cannot index an empty list"),
            Self::NoCallee => ("E4303", "no such function"),
            Self::Underflow => ("E4304", "too few operands on the stack"),
            Self::NotBool => ("E4305", "expected a Bool"),
            Self::NotInt => ("E4305", "expected an Int"),
            Self::NotNumber => ("E4305", "expected an Int or a Float"),
            Self::NotString => ("E4305", "expected a String"),
            Self::NotList => ("E4305", "expected a List"),
            Self::Overflow => ("E4305", "integer overflow"),
            Self::ZeroDivisor => ("E4305", "division by zero"),
            Self::ListSizes => ("E4305", "the lists differ in size"),
            Self::OutOfRange => ("E4305", "an argument is out of range"),
            Self::Arguments => (
                "E4305",
                "the number of arguments is not the function's arity",
            ),
            Self::Captures => ("E4305", "cannot call a function that has captures"),
            Self::File => ("E4305", "cannot read the file"),
            Self::Trap => ("E4306", "trap"),
            Self::Effect => ("E_EFFECT", "the host refused the effect"),
            Self::Depth => ("depth-limit", "calls nest deeper than the depth limit"),
            Self::Memory => (
                "memory-limit",
                "lists and stacks need more than the memory limit",
            ),
            Self::Work => (
                "work-limit",
                "one instruction visits more list elements than the work limit",
            ),
            Self::Output => ("output-failed", "cannot write the output"),
            Self::Unreachable => (
                "internal",
                "this is a bug in vmir; please report it with the program",
            ),
        }
    }
}
