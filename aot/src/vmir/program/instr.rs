//! The opcode table: the one place that gives each instruction's byte, name, ABI and operands.
//! Both readers and both writers are driven by it.

use super::{
    Argument, BlockId, CodeId, Direction, Mask, PathSegment, PredicateId, ProcId, StringId,
    TokenKind,
};
use crate::diagnostic::Diagnostic;
use vmir_runtime::__v1::Group;

/// A count that may be `unknown`.
type Length = Option<u32>;
/// From candidates to blocks.
type Cases = Vec<(u32, BlockId)>;
type Strings = Vec<StringId>;

macro_rules! operands {
    ($($variant:ident($type:ty) by $read:ident,)*) => {
        /// One operand of an instruction.
        pub enum Operand<'a> {
            $($variant(&'a $type),)*
        }

        /// Reads operands in order, each under its name in the text form.
        pub trait OperandReader {
            $(fn $read(&mut self, name: &'static str) -> Result<$type, Diagnostic>;)*
        }

        $(impl OperandType for $type {
            fn read(reader: &mut dyn OperandReader, name: &'static str) -> Result<Self, Diagnostic> {
                reader.$read(name)
            }

            fn operand(&self) -> Operand<'_> {
                Operand::$variant(self)
            }
        })*
    };
}

trait OperandType: Sized {
    fn read(reader: &mut dyn OperandReader, name: &'static str) -> Result<Self, Diagnostic>;
    fn operand(&self) -> Operand<'_>;
}

operands! {
    Block(BlockId) by block,
    Proc(ProcId) by proc,
    Predicate(PredicateId) by predicate,
    String(StringId) by string,
    Strings(Strings) by strings,
    Code(CodeId) by code,
    Number(u32) by number,
    Length(Length) by length,
    Kind(TokenKind) by kind,
    Mask(Mask) by mask,
    Cases(Cases) by cases,
    Constant(Argument) by constant,
}

macro_rules! instructions {
    ($($byte:literal abi $abi:literal $name:literal $variant:ident $({ $($field:ident: $type:ty = $label:literal),* })?;)*) => {
        #[derive(Debug, Clone, PartialEq, Eq)]
        pub enum Instr {
            $($variant $({ $($field: $type),* })?,)*
        }

        impl Instr {
            /// Every opcode's byte and name.
            pub const OPCODES: &[(u8, &'static str)] = &[$(($byte, $name)),*];

            /// `None` for a byte that is no opcode.
            pub fn read(opcode: u8, reader: &mut dyn OperandReader) -> Result<Option<Self>, Diagnostic> {
                Ok(match opcode {
                    $($byte => Some(Self::$variant $({ $($field: OperandType::read(reader, $label)?),* })?),)*
                    _ => None,
                })
            }

            /// The opcode's byte, its name, and the ABI that brought it.
            fn header(&self) -> (u8, &'static str, u16) {
                match self {
                    $(Self::$variant { .. } => ($byte, $name, $abi),)*
                }
            }

            pub fn operands(&self) -> Vec<(&'static str, Operand<'_>)> {
                match self {
                    $(Self::$variant { $($($field),*)? } => vec![$($(($label, $field.operand())),*)?],)*
                }
            }
        }
    };
}

instructions! {
    0x00 abi 1 "jump" Jump { to: BlockId = "to" };
    0x01 abi 1 "branch" Branch { predicate: PredicateId = "pred", then: BlockId = "then", otherwise: BlockId = "else" };
    0x02 abi 1 "call" Call { proc: ProcId = "proc" };
    0x03 abi 1 "ret" Ret;
    0x04 abi 1 "halt" Halt;
    0x05 abi 1 "fail" Fail { code: CodeId = "code" };
    0x06 abi 2 "fail-with" FailWith { code: CodeId = "code", note: StringId = "string" };
    0x07 abi 2 "match-mark" MatchMark { mark: u32 = "index", then: BlockId = "then", otherwise: BlockId = "else" };
    0x10 abi 1 "enter-field" EnterField { index: u32 = "index" };
    0x11 abi 1 "enter-index" EnterIndex { index: u32 = "index" };
    0x12 abi 1 "enter-key" EnterKey { key: StringId = "string" };
    0x13 abi 1 "enter-value" EnterValue;
    0x14 abi 1 "leave" Leave;
    0x15 abi 1 "enter-variant" EnterVariant { index: u32 = "index" };
    0x16 abi 2 "enter-item" EnterItem;
    0x17 abi 2 "enter-item-key" EnterItemKey;
    0x18 abi 2 "next-item" NextItem { then: BlockId = "then", otherwise: BlockId = "else" };
    0x20 abi 1 "emit-begin-struct" EmitBeginStruct { fields: u32 = "fields" };
    0x21 abi 1 "emit-begin-seq" EmitBeginSeq { length: Length = "len" };
    0x22 abi 1 "emit-begin-map" EmitBeginMap { length: Length = "len" };
    0x23 abi 1 "emit-field-name" EmitFieldName { name: StringId = "string" };
    0x24 abi 1 "emit-scalar" EmitScalar;
    0x25 abi 1 "emit-null" EmitNull;
    0x26 abi 1 "emit-end" EmitEnd;
    0x27 abi 2 "emit-foreign" EmitForeign;
    0x28 abi 2 "emit-const" EmitConst { value: Argument = "" };
    0x29 abi 3 "emit-foreign-members" EmitForeignMembers;
    0x30 abi 1 "read-token" ReadToken;
    0x31 abi 1 "expect-token" ExpectToken { kind: TokenKind = "kind" };
    0x32 abi 1 "match-token" MatchToken { kind: TokenKind = "kind", then: BlockId = "then", otherwise: BlockId = "else" };
    0x33 abi 1 "match-key" MatchKey { key: StringId = "string", then: BlockId = "then", otherwise: BlockId = "else" };
    0x34 abi 1 "skip-value" SkipValue;
    0x35 abi 1 "source-save" SourceSave;
    0x36 abi 1 "source-restore" SourceRestore;
    0x37 abi 2 "peek-token" PeekToken;
    0x38 abi 2 "expect-record" ExpectRecord { keys: Strings = "strings" };
    0x39 abi 3 "expect-struct" ExpectStruct { required: Length = "required", tags: Length = "tags", keys: Strings = "strings" };
    0x3A abi 3 "expect-variant" ExpectVariant { names: Strings = "strings", numbers: u32 = "numbers" };
    0x3B abi 3 "expect-name" ExpectName { names: Strings = "strings", numbers: u32 = "numbers" };
    0x3C abi 3 "keep-member" KeepMember;
    0x3D abi 3 "keep-item" KeepItem;
    0x3E abi 3 "fail-among" FailAmong { code: CodeId = "code", note: StringId = "string", names: Strings = "strings" };
    0x3F abi 3 "expect-fields" ExpectFields;
    0x40 abi 1 "cand-init" CandInit { mask: Mask = "mask" };
    0x41 abi 1 "cand-key" CandKey { keep: Mask = "keep" };
    0x42 abi 1 "cand-tag-eq" CandTagEq { tag: StringId = "string", then: Mask = "then-keep", otherwise: Mask = "else-keep" };
    0x43 abi 1 "cand-dispatch" CandDispatch { cases: Cases = "case", ambiguous: BlockId = "ambiguous", none: BlockId = "none" };
    0x44 abi 2 "cand-prefer" CandPrefer { keep: Mask = "keep" };
    0x45 abi 2 "cand-probe" CandProbe { proc: ProcId = "proc", keep: Mask = "keep" };
    0x46 abi 3 "cand-has" CandHas { index: u32 = "index", then: BlockId = "then", otherwise: BlockId = "else" };
    0x50 abi 1 "build-set-imm" BuildSetImm;
    0x51 abi 1 "build-default" BuildDefault;
    0x52 abi 1 "build-stage" BuildStage { capacity: Length = "capacity" };
    0x53 abi 1 "build-end" BuildEnd;
    0x54 abi 1 "build-begin-deferred" BuildBeginDeferred;
    0x55 abi 1 "build-finish-deferred" BuildFinishDeferred;
    0x56 abi 2 "build-foreign" BuildForeign;
    0x57 abi 3 "build-kept" BuildKept { form: u32 = "as" };
    0x58 abi 3 "attempt" Attempt { proc: ProcId = "proc", mode: u32 = "mode", then: BlockId = "then", otherwise: BlockId = "else" };
    0x59 abi 3 "fail-closest" FailClosest;
}

impl Instr {
    pub fn opcode(&self) -> u8 {
        self.header().0
    }

    pub fn name(&self) -> &'static str {
        self.header().1
    }

    pub fn abi(&self) -> u16 {
        self.header().2
    }

    /// The direction whose source or sink it needs, if any.
    pub fn direction(&self) -> Option<Direction> {
        match self.opcode() {
            0x18 | 0x20..0x30 => Some(Direction::Encode),
            0x30.. => Some(Direction::Decode),
            _ => None,
        }
    }

    /// The blocks that it can go to, once per edge.
    pub fn targets(&self) -> Vec<BlockId> {
        match self {
            Self::Jump { to } => vec![*to],
            Self::Branch {
                then, otherwise, ..
            }
            | Self::MatchMark {
                then, otherwise, ..
            }
            | Self::NextItem { then, otherwise }
            | Self::CandHas {
                then, otherwise, ..
            }
            | Self::Attempt {
                then, otherwise, ..
            }
            | Self::MatchToken {
                then, otherwise, ..
            }
            | Self::MatchKey {
                then, otherwise, ..
            } => vec![*then, *otherwise],
            Self::CandDispatch {
                cases,
                ambiguous,
                none,
            } => cases
                .iter()
                .map(|&(_, to)| to)
                .chain([*ambiguous, *none])
                .collect(),
            _ => Vec::new(),
        }
    }

    pub fn is_failure(&self) -> bool {
        matches!(
            self,
            Self::Fail { .. } | Self::FailWith { .. } | Self::FailAmong { .. } | Self::FailClosest
        )
    }

    /// Whether it takes or peeks at the next token, and so replaces `%tok`. A `build-foreign` does too, unless it is of a key.
    pub fn looks_at_next_token(&self) -> bool {
        matches!(
            self,
            Self::ReadToken
                | Self::PeekToken
                | Self::SkipValue
                | Self::KeepMember
                | Self::KeepItem
                | Self::ExpectToken { .. }
                | Self::ExpectRecord { .. }
                | Self::ExpectStruct { .. }
                | Self::ExpectFields
                | Self::ExpectVariant { .. }
                | Self::ExpectName { .. }
        )
    }

    pub fn is_terminator(&self) -> bool {
        matches!(self, Self::Ret | Self::Halt) || self.is_failure() || !self.targets().is_empty()
    }

    /// Whether a `build-foreign` comes right after `enter-item-key`, and so decodes the key in `%tok`.
    pub fn is_foreign_key(block: &[Self], index: usize) -> bool {
        block[..=index].ends_with(&[Self::EnterItemKey, Self::BuildForeign])
    }

    /// What an `emit-begin-*` opens.
    pub fn group(&self) -> Option<Group> {
        match self {
            Self::EmitBeginStruct { .. } => Some(Group::Struct),
            Self::EmitBeginSeq { .. } => Some(Group::Seq),
            Self::EmitBeginMap { .. } => Some(Group::Map),
            _ => None,
        }
    }

    pub fn callee(&self) -> Option<ProcId> {
        if let Self::Call { proc } | Self::CandProbe { proc, .. } | Self::Attempt { proc, .. } =
            self
        {
            Some(*proc)
        } else {
            None
        }
    }

    /// What an `enter-*` instruction asks for.
    pub fn segment(&self) -> Option<PathSegment> {
        Some(match *self {
            Self::EnterField { index } => PathSegment::Field(index),
            Self::EnterIndex { index } => PathSegment::Index(index),
            Self::EnterKey { key } => PathSegment::Key(key),
            Self::EnterValue => PathSegment::Value,
            Self::EnterVariant { index } => PathSegment::Variant(index),
            Self::EnterItem => PathSegment::Item,
            Self::EnterItemKey => PathSegment::ItemKey,
            _ => return None,
        })
    }

    pub fn masks_mut(&mut self) -> Vec<&mut Mask> {
        match self {
            Self::CandInit { mask: keep }
            | Self::CandKey { keep }
            | Self::CandPrefer { keep }
            | Self::CandProbe { keep, .. } => vec![keep],
            Self::CandTagEq {
                then, otherwise, ..
            } => vec![then, otherwise],
            _ => Vec::new(),
        }
    }
}
