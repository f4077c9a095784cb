//! Why a program stopped without a result.

use super::state::{BINDING_LIMIT, CALL_LIMIT, MEMORY_LIMIT, OPERAND_LIMIT};
use std::fmt;

/// A run-time error of a NoLang program.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error(Box<(Fault, Option<usize>)>);

/// Each variant's name is its code, unless [`Error::code`] says otherwise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Fault {
    ArgumentMismatch,
    ArrayIndexOutOfBounds {
        index: u64,
        length: usize,
    },
    AssertFailed,
    BindingLimitExceeded,
    BindingOutOfRange,
    CallLimitExceeded,
    DivisionByZero,
    FloatInfinity,
    FloatNaN,
    HaltWithEmptyStack,
    HaltWithMultipleValues {
        count: usize,
    },
    /// Unwinds the calls that are open at a `HALT`; it never reaches the user.
    Halted,
    InvalidConstant,
    IoTypeMismatch,
    MemoryLimitExceeded,
    MisplacedInstruction,
    NoMatchingCase,
    NotAnArray,
    PostconditionFailed,
    PreconditionFailed,
    ProjectOnNonTuple,
    ProjectOutOfBounds {
        field: usize,
        size: usize,
    },
    RecursionDepthExceeded {
        limit: u16,
    },
    StackOverflow,
    StackUnderflow,
    TypeMismatch,
    UnexpectedEndOfProgram,
    UnknownFunction,
    UnknownString,
    UnsupportedOpcode,
    WrongOperandKind,
}

/// The error for `fault` at this slot. Faults of the whole run have no position, and drop it.
#[cold]
#[inline(never)]
pub fn fail(fault: Fault, at: usize) -> Error {
    let has_position = !matches!(
        fault,
        Fault::HaltWithEmptyStack | Fault::HaltWithMultipleValues { .. } | Fault::ArgumentMismatch
    );
    Error(Box::new((fault, has_position.then_some(at))))
}

impl Error {
    /// The error's stable name, as NoLang spells it: `DivisionByZero`, for example.
    #[must_use]
    pub fn code(&self) -> &str {
        match self.0.0 {
            Fault::ArgumentMismatch => "ArgumentMismatch",
            Fault::ArrayIndexOutOfBounds { .. } => "ArrayIndexOutOfBounds",
            Fault::AssertFailed => "AssertFailed",
            Fault::BindingLimitExceeded => "BindingLimitExceeded",
            Fault::BindingOutOfRange => "BindingOutOfRange",
            Fault::CallLimitExceeded => "CallLimitExceeded",
            Fault::DivisionByZero => "DivisionByZero",
            Fault::FloatInfinity => "FloatInfinity",
            Fault::FloatNaN => "FloatNaN",
            Fault::HaltWithEmptyStack => "HaltWithEmptyStack",
            Fault::HaltWithMultipleValues { .. } => "HaltWithMultipleValues",
            Fault::Halted => "Halted",
            Fault::IoTypeMismatch => "IoTypeMismatch",
            Fault::MemoryLimitExceeded => "MemoryLimitExceeded",
            Fault::NoMatchingCase => "NoMatchingCase",
            Fault::NotAnArray => "NotAnArray",
            Fault::PostconditionFailed => "PostconditionFailed",
            Fault::PreconditionFailed => "PreconditionFailed",
            Fault::ProjectOnNonTuple => "ProjectOnNonTuple",
            Fault::ProjectOutOfBounds { .. } => "ProjectOutOfBounds",
            Fault::RecursionDepthExceeded { .. } => "RecursionDepthExceeded",
            Fault::StackOverflow => "StackOverflow",
            Fault::StackUnderflow | Fault::WrongOperandKind => "StackUnderflow",
            Fault::TypeMismatch => "TypeMismatch",
            Fault::UnexpectedEndOfProgram
            | Fault::InvalidConstant
            | Fault::MisplacedInstruction => "UnexpectedEndOfProgram",
            Fault::UnknownFunction => "UnknownFunction",
            Fault::UnknownString => "UnknownString",
            Fault::UnsupportedOpcode => "UnsupportedOpcode",
        }
    }

    /// The position of the fault, in 8-byte slots from 0.
    ///
    /// As NoLang defines it, this is just past the instruction for stack and float errors.
    #[must_use]
    pub fn at(&self) -> Option<usize> {
        self.0.1
    }
}

/// A slot of the instruction that failed, which is not always the error's position.
#[must_use]
pub fn culprit(error: &Error) -> Option<usize> {
    let is_past = matches!(
        error.0.0,
        Fault::StackOverflow | Fault::StackUnderflow | Fault::FloatNaN | Fault::FloatInfinity
    );
    error.at()?.checked_sub(is_past.into())
}

/// What went wrong.
#[must_use]
pub fn fault_of(error: &Error) -> Fault {
    error.0.0
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.0 {
            Fault::ArgumentMismatch => {
                out.write_str("the arguments do not fit the function's parameters")
            }
            Fault::ArrayIndexOutOfBounds { index, length } => {
                write!(out, "an array of {length} has no index {index}")
            }
            Fault::AssertFailed => out.write_str("the asserted value is not true"),
            Fault::BindingLimitExceeded => {
                write!(out, "FORALL has grown the bindings past {BINDING_LIMIT}")
            }
            Fault::BindingOutOfRange => out.write_str("there is no such binding"),
            Fault::CallLimitExceeded => write!(
                out,
                "the open calls weigh more than the limit of {CALL_LIMIT}"
            ),
            Fault::DivisionByZero => out.write_str("the divisor is zero"),
            Fault::FloatInfinity => out.write_str("the float is infinite"),
            Fault::FloatNaN => out.write_str("the float is not a number"),
            Fault::HaltWithEmptyStack => out.write_str("HALT needs one operand and has none"),
            Fault::HaltWithMultipleValues { count } => {
                write!(out, "HALT needs one operand and has {count}")
            }
            Fault::Halted => out.write_str("the program halted"),
            Fault::InvalidConstant => out.write_str("this instruction cannot make that constant"),
            Fault::IoTypeMismatch => {
                out.write_str("an operand of a string instruction has the wrong kind")
            }
            Fault::MemoryLimitExceeded => write!(
                out,
                "values need more than the limit of {MEMORY_LIMIT} bytes"
            ),
            Fault::MisplacedInstruction => {
                out.write_str("this instruction does not fit the block that it is in")
            }
            Fault::NoMatchingCase => out.write_str("no arm takes the value"),
            Fault::NotAnArray => {
                out.write_str("the operand is not an array, or its index is not a U64")
            }
            Fault::PostconditionFailed => out.write_str("a POST block does not hold"),
            Fault::PreconditionFailed => out.write_str("a PRE block does not hold"),
            Fault::ProjectOnNonTuple => out.write_str("the operand is not a tuple"),
            Fault::ProjectOutOfBounds { field, size } => {
                write!(out, "a tuple of {size} has no field {field}")
            }
            Fault::RecursionDepthExceeded { limit } => {
                write!(out, "RECURSE goes deeper than its limit of {limit}")
            }
            Fault::StackOverflow => write!(out, "the stack already holds {OPERAND_LIMIT} operands"),
            Fault::StackUnderflow => out.write_str("an operand is missing"),
            Fault::TypeMismatch | Fault::WrongOperandKind => {
                out.write_str("an operand has the wrong kind")
            }
            Fault::UnexpectedEndOfProgram => out.write_str("the program ends without HALT"),
            Fault::UnknownFunction => out.write_str("there is no such function"),
            Fault::UnknownString => out.write_str("the string pool has no such entry"),
            Fault::UnsupportedOpcode => {
                out.write_str("vmir does not run file and process instructions")
            }
        }?;
        self.at()
            .map_or(Ok(()), |at| write!(out, " (at instruction {at})"))
    }
}

impl std::error::Error for Error {}
