//! A verified program.

use std::collections::BTreeMap;
use vmir_runtime::funk::__v1::{Builtin, Fault};

/// Every index in it is in range. Only [`super::verify`] makes one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Program {
    pub strings: Vec<String>,
    pub functions: Vec<Function>,
    pub entry: u32,
    /// What `CALL_INDIRECT` can reach, by argument count and then by name without its `#count`.
    pub callees: BTreeMap<u8, BTreeMap<String, u32>>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Function {
    pub name: String,
    pub arity: u32,
    pub captures: u32,
    /// Always ends with [`Instruction::End`].
    pub code: Vec<Instruction>,
}

/// A call is `tail` if a `RETURN` follows it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Instruction {
    PushInt(i64),
    PushFloat(f64),
    PushBool(bool),
    PushString(u32),
    PushUnit,
    LoadLocal(u32),
    StoreLocal(u32),
    Pop,
    Jump(u32),
    JumpIfFalse(u32),
    CallBuiltin {
        builtin: Builtin,
        argc: u8,
    },
    CallFn {
        function: u32,
        argc: u8,
        tail: bool,
    },
    CallIndirect {
        argc: u8,
        tail: bool,
    },
    Return,
    Trap(u32),
    MakeList(u8),
    GetIndex,
    Len,
    CallHost {
        effect: u32,
        argc: u8,
    },
    /// Stands past the last instruction: running it costs fuel, and fails.
    End,
}

impl Program {
    pub fn names(&self) -> Vec<&str> {
        self.functions
            .iter()
            .map(|function| function.name.as_str())
            .collect()
    }

    /// The target of a `CALL_INDIRECT`.
    pub fn callee(&self, name: &str, argc: u8) -> Option<u32> {
        self.callees.get(&argc)?.get(name).copied()
    }
}

impl Function {
    /// Why a `CALL_FN` with `argc` arguments fails, if it does.
    pub fn refusal(&self, argc: u8) -> Option<Fault> {
        if self.arity != u32::from(argc) {
            Some(Fault::Arguments)
        } else {
            (self.captures > 0).then_some(Fault::Captures)
        }
    }
}

impl Instruction {
    /// How many operands it takes off the stack.
    pub fn pops(self) -> usize {
        match self {
            Self::StoreLocal(_) | Self::Pop | Self::JumpIfFalse(_) | Self::Return | Self::Len => 1,
            Self::GetIndex => 2,
            Self::CallIndirect { argc, .. } => usize::from(argc) + 1,
            Self::CallBuiltin { argc, .. }
            | Self::CallFn { argc, .. }
            | Self::MakeList(argc)
            | Self::CallHost { argc, .. } => argc.into(),
            _ => 0,
        }
    }

    pub fn pushes_constant(self) -> bool {
        matches!(
            self,
            Self::PushInt(_)
                | Self::PushFloat(_)
                | Self::PushBool(_)
                | Self::PushString(_)
                | Self::PushUnit
        )
    }

    /// Whether the next instruction can follow it.
    pub fn continues(self) -> bool {
        match self {
            Self::Jump(_) | Self::Return | Self::Trap(_) | Self::End => false,
            Self::CallFn { tail, .. } | Self::CallIndirect { tail, .. } => !tail,
            _ => true,
        }
    }

    pub fn jump_target(self) -> Option<usize> {
        if let Self::Jump(target) | Self::JumpIfFalse(target) = self {
            Some(target as usize)
        } else {
            None
        }
    }
}
