//! A VM IR program in memory. Procedures and blocks are numbered from 0 in the order listed.

mod instr;
mod mask;
mod print;
mod write;

pub use instr::{Instr, Operand, OperandReader};
pub use mask::Mask;
pub use vmir_runtime::__v2::{AttemptMode, Kind as TokenKind, Numbers};

use crate::graph::Cfg;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident $prefix:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(formatter, "{}{}", $prefix, self.0)
            }
        }
    )*};
}

ids! {
    ProcId "f";
    BlockId "b";
    PredicateId "p";
    StringId "";
    /// A string that is a `fail` code, and so is printed as a symbol.
    CodeId "";
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    Encode,
    Decode,
}

impl Direction {
    pub fn name(self) -> &'static str {
        match self {
            Self::Encode => "encode",
            Self::Decode => "decode",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Program {
    pub direction: Direction,
    pub shape_id: u64,
    pub strings: Vec<String>,
    pub predicates: Vec<Predicate>,
    pub procs: Vec<Proc>,
    pub entry: ProcId,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Proc {
    pub entry: BlockId,
    pub blocks: Vec<Vec<Instr>>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Predicate {
    pub test: Test,
    pub arguments: Vec<Argument>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Test {
    Builtin(Builtin),
    Host(u32),
}

/// In the order of their ids, which never change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Builtin {
    IsNone,
    StrEmpty,
    IsEmpty,
    IsVariant,
    TokenEq,
    TokenFits,
    IsPositional,
    KeyFits,
    AttemptMode,
}

impl Builtin {
    pub const ALL: [(Self, &'static str); 9] = [
        (Self::IsNone, "is-none"),
        (Self::StrEmpty, "str-empty"),
        (Self::IsEmpty, "is-empty"),
        (Self::IsVariant, "is-variant"),
        (Self::TokenEq, "token-eq"),
        (Self::TokenFits, "token-fits"),
        (Self::IsPositional, "is-positional"),
        (Self::KeyFits, "key-fits"),
        (Self::AttemptMode, "attempt-mode"),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn abi(self) -> u16 {
        match self {
            Self::IsNone | Self::StrEmpty => 1,
            Self::KeyFits | Self::AttemptMode => 3,
            _ => 2,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Argument {
    /// From the current path on.
    Path(Vec<PathSegment>),
    Bool(bool),
    Int(i64),
    String(StringId),
    TokenKind,
    TokenPayload,
}

/// What a navigation instruction or a predicate's path asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum PathSegment {
    Field(u32),
    Index(u32),
    Key(StringId),
    Value,
    Variant(u32),
    /// These two are for instructions only.
    Item,
    ItemKey,
}

/// The values of `attempt`'s `mode`, by number.
pub const ATTEMPT_MODES: [AttemptMode; 3] = [
    AttemptMode::Lenient,
    AttemptMode::Strict,
    AttemptMode::Guess,
];

/// The values of `expect-variant`'s and `expect-name`'s `numbers`, by number.
pub const NUMBERS: [Numbers; 2] = [Numbers::InBinary, Numbers::Always];

/// How `build-kept` hands over what was kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeptForm {
    /// As serde's `flatten` does: a struct or an enum takes the members that it uses.
    Flattened,
    Map,
    Array,
}

/// The values of `build-kept`'s `as`, by number.
pub const KEPT_FORMS: [KeptForm; 3] = [KeptForm::Flattened, KeptForm::Map, KeptForm::Array];

/// ABI 1 and every later one up to this can be read.
pub const NEWEST_ABI: u16 = 3;

/// The most segments in a predicate's path.
pub const MAX_PATH_SEGMENTS: usize = 64;

impl Program {
    /// The oldest ABI that has all that the program uses; it is written as that.
    pub fn abi(&self) -> u16 {
        let builtins = self
            .predicates
            .iter()
            .map(|predicate| match predicate.test {
                Test::Builtin(builtin) => builtin.abi(),
                Test::Host(_) => 1,
            });
        self.instructions()
            .map(Instr::abi)
            .chain(builtins)
            .max()
            .unwrap_or(1)
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instr> {
        self.procs.iter().flat_map(Proc::instructions)
    }

    pub fn string(&self, id: StringId) -> &str {
        &self.strings[id.index()]
    }

    pub fn texts(&self, ids: &[StringId]) -> Vec<&str> {
        ids.iter().map(|&id| self.string(id)).collect()
    }

    pub fn code(&self, id: CodeId) -> &str {
        &self.strings[id.index()]
    }

    pub fn proc(&self, id: ProcId) -> &Proc {
        &self.procs[id.index()]
    }

    pub fn predicate(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id.index()]
    }

    /// For each procedure, the cycle of calls that it lies on. A call within one can recur, and so
    /// counts against the call limit.
    pub fn call_cycles(&self) -> Vec<Option<usize>> {
        let mut cycles = vec![None; self.procs.len()];
        for (cycle, members) in self.call_graph().cycles().into_iter().enumerate() {
            members
                .into_iter()
                .for_each(|member| cycles[member] = Some(cycle));
        }
        cycles
    }

    /// Which procedure calls which.
    pub fn call_graph(&self) -> Cfg {
        let callees = |proc: &Proc| {
            proc.instructions()
                .filter_map(Instr::callee)
                .map(ProcId::index)
                .collect()
        };
        Cfg::new(self.procs.iter().map(callees).collect(), self.entry.index())
    }
}

impl Proc {
    pub fn instructions(&self) -> impl Iterator<Item = &Instr> {
        self.blocks.iter().flatten()
    }

    pub fn cfg(&self) -> Cfg {
        let successors = |block: &Vec<Instr>| {
            block
                .iter()
                .flat_map(Instr::targets)
                .map(BlockId::index)
                .collect()
        };
        Cfg::new(
            self.blocks.iter().map(successors).collect(),
            self.entry.index(),
        )
    }
}
