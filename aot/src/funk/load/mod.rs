//! Reads either container. Operands are left to the verifier.

pub mod binary;
mod json;
mod strict;

use super::code::Rules;
use crate::diagnostic::{Diagnostic, Place};
use crate::file::File;
use serde::Deserialize;
use serde_json::Value;

const FORMAT: &str = "funk-bytecode-v1-json";

pub fn load(file: &File, rules: Rules) -> Result<Container, Diagnostic> {
    if file.bytes().starts_with(binary::MAGIC) {
        binary::read(file, rules)
    } else {
        json::read(file, rules)
    }
}

/// A program as its file gives it.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a Funk program")]
pub struct Container {
    format: String,
    pub strings: Vec<String>,
    pub functions: Vec<RawFunction>,
    pub entry_fn: u32,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a function")]
pub struct RawFunction {
    pub name: String,
    pub arity: u32,
    pub captures: u32,
    pub code: Vec<RawInstruction>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an instruction")]
pub struct RawInstruction {
    pub op: Opcode,
    pub arg: Option<Value>,
    pub argc: Option<u8>,
    pub id: Option<u8>,
    /// Where it starts in a binary file.
    #[serde(skip)]
    offset: Option<usize>,
}

macro_rules! opcodes {
    ($($name:ident)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
        #[serde(rename_all = "SCREAMING_SNAKE_CASE")]
        pub enum Opcode { $($name),* }

        /// In the order of their bytes.
        const OPCODES: &[Opcode] = &[$(Opcode::$name),*];
    };
}

opcodes! {
    PushInt PushFloat PushBool PushString PushUnit LoadLocal StoreLocal Pop Jump JumpIfFalse
    CallBuiltin CallFn CallIndirect Return Trap MkList GetIndex Len CallHost
}

impl Container {
    /// Where an instruction is in the `file` that this was loaded from.
    pub fn place(&self, file: &File, function: usize, pc: usize) -> Place {
        let offset = self.functions[function].code[pc].offset;
        offset
            .map(Place::Byte)
            .or_else(|| json::place(file, function, pc))
            .unwrap_or(Place::Whole)
    }
}
