//! Why a procedure gets stepwise code.

use super::plan::At;
use crate::vmir::program::Instr;
use crate::vmir::verify::Instance;
use std::fmt;
use vmir_runtime::Pc;

/// The instruction that direct code could not follow, and why.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Decline {
    pub pc: Pc,
    reason: Reason,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    AskedFor,
    TooManyStates,
    ConstantKey,
    Predicate,
    NotOneValue,
    SharedCall,
    UnknownToken,
    UnknownPlace,
    UnknownMask,
    UnknownNode,
    AttemptGoesOn,
}

impl Reason {
    /// Why the specializer stops at an instruction.
    pub(super) fn of(instr: &Instr) -> Self {
        match instr {
            Instr::EnterKey { .. } => Self::ConstantKey,
            Instr::Branch { .. } => Self::Predicate,
            Instr::Ret | Instr::Halt => Self::NotOneValue,
            Instr::Call { .. } | Instr::CandProbe { .. } => Self::SharedCall,
            Instr::Attempt { .. } => Self::AttemptGoesOn,
            Instr::MatchToken { .. }
            | Instr::MatchKey { .. }
            | Instr::CandTagEq { .. }
            | Instr::BuildSetImm
            | Instr::KeepMember => Self::UnknownToken,
            _ => Self::UnknownPlace,
        }
    }

    pub(super) fn at(self, instance: &Instance, at: At) -> Decline {
        let pc = Pc {
            proc: instance.proc.0,
            block: at.block as u32,
            instr: at.instr as u32,
        };
        Decline { pc, reason: self }
    }
}

impl Decline {
    pub(in crate::vmir::codegen) const ASKED_FOR: Self = Self {
        pc: Pc {
            proc: 0,
            block: 0,
            instr: 0,
        },
        reason: Reason::AskedFor,
    };
}

impl fmt::Display for Decline {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reason = match self.reason {
            Reason::AskedFor => return out.write_str("stepwise code was asked for"),
            Reason::TooManyStates => "is reached in too many different states",
            Reason::ConstantKey => "enters a map by a constant key",
            Reason::Predicate => {
                "asks a host predicate, or one about built values or a token that is not at hand"
            }
            Reason::NotOneValue => "ends its procedure without exactly one value taken and built",
            Reason::SharedCall => {
                "calls in deferred mode, on an open node, or where no value is due"
            }
            Reason::UnknownToken => {
                "uses a token or a chosen case that this procedure did not produce"
            }
            Reason::UnknownPlace => {
                "reads where the place in the document cannot be told in advance"
            }
            Reason::UnknownMask => "uses a mask that this procedure did not set",
            Reason::UnknownNode => "needs to know at run time how much of a value is built",
            Reason::AttemptGoesOn => {
                "attempts less than the whole value, or does not return after it"
            }
        };
        write!(out, "{} {reason}", self.pc)
    }
}
