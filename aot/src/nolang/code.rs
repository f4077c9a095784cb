//! Why a program is refused.

use std::fmt;

/// Each variant's name is the code that users see, as upstream spells it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Code {
    // In assembly
    UnknownOpcode,
    UnknownTypeTag,
    MissingArgument,
    InvalidNumber,
    UnexpectedToken,
    InvalidString,
    // In a binary
    InvalidLength,
    IllegalOpcode,
    ReservedOpcode,
    ReservedTypeTag,
    // In a program that has loaded
    UnsupportedOpcode,
    ProgramTooLarge,
    RefTooDeep,
    RecursionLimitTooHigh,
    MissingHalt,
    NestedFunc,
    UnmatchedFunc,
    ParamCountMismatch,
    UnmatchedMatch,
    CaseOrderViolation,
    NonZeroUnusedField,
    EffectInContract,
    NonExhaustiveMatch,
    DuplicateCase,
    MissingHash,
    HashMismatch,
    UnresolvableRef,
    TypeMismatch,
    PreConditionNotBool,
    PostConditionNotBool,
    StackUnderflow,
    UnbalancedStack,
    UnreachableInstruction,
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, formatter)
    }
}

impl From<Code> for String {
    fn from(code: Code) -> Self {
        code.to_string()
    }
}
