//! A Plotnik module, decoded.

use std::ops::Range;
pub use vmir_runtime::plotnik::__v1::Effect;

/// The index of an 8-byte step. An instruction is known by its first.
pub type StepId = u16;
pub type TypeId = u16;

/// Where every run begins.
pub const PREAMBLE: StepId = 0;

#[derive(Debug, Clone, Default)]
pub struct Program {
    pub strings: Vec<String>,
    /// The index of each regular expression's text among the strings.
    pub regexes: Vec<u16>,
    pub kinds: Vec<Symbol>,
    pub fields: Vec<Symbol>,
    pub trivia: Vec<u16>,
    pub types: Vec<Type>,
    pub members: Vec<Member>,
    pub type_names: Vec<Member>,
    pub entries: Vec<Entry>,
    /// `Some` where a reachable instruction begins.
    pub steps: Vec<Option<Instruction>>,
    pub offsets: Offsets,
}

/// Where the tables begin in the file, for error reports.
#[derive(Debug, Clone, Copy, Default)]
pub struct Offsets {
    pub regexes: usize,
    pub kinds: usize,
    pub fields: usize,
    pub trivia: usize,
    pub types: usize,
    pub members: usize,
    pub type_names: usize,
    pub entries: usize,
    pub steps: usize,
}

/// A node kind or a field, with its id in the grammar that the query was compiled for.
#[derive(Debug, Clone)]
pub struct Symbol {
    pub id: u16,
    pub name: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Type {
    Void,
    Node,
    String,
    Optional(TypeId),
    /// The table's two kinds of list differ only in a promise about their length.
    List(TypeId),
    Struct(Range<usize>),
    Enum(Range<usize>),
    Alias(TypeId),
}

impl Type {
    /// The type inside an optional, a list or an alias.
    pub fn wrapped(&self) -> Option<TypeId> {
        match self {
            Self::Optional(inner) | Self::List(inner) | Self::Alias(inner) => Some(*inner),
            _ => None,
        }
    }

    /// The members of a struct or an enum.
    pub fn members(&self) -> Option<Range<usize>> {
        match self {
            Self::Struct(members) | Self::Enum(members) => Some(members.clone()),
            _ => None,
        }
    }
}

/// A name with a type: a field, a variant, or the name of the type itself.
#[derive(Debug, Clone)]
pub struct Member {
    pub name: String,
    pub ty: TypeId,
}

#[derive(Debug, Clone)]
pub struct Entry {
    pub name: String,
    pub step: StepId,
    pub result: TypeId,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Instruction {
    Match(Match),
    Call(Call),
    Return,
    /// A call of the entry point that the run was asked for.
    Trampoline {
        next: StepId,
    },
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Match {
    pub before: Vec<Action>,
    /// `None` for an epsilon, which neither moves nor tests.
    pub test: Option<Test>,
    pub after: Vec<Action>,
    /// The alternatives, in the order they are tried. With none, the run accepts.
    pub successors: Vec<StepId>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Test {
    pub nav: Nav,
    pub kind: KindTest,
    pub field: Option<u16>,
    pub negated_fields: Vec<u16>,
    pub predicate: Option<Predicate>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Call {
    /// Never [`Nav::Up`].
    pub nav: Nav,
    pub field: Option<u16>,
    pub target: StepId,
    pub next: StepId,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Nav {
    Stay(Policy),
    Next(Policy),
    Down(Policy),
    /// Climbs this many levels, provided that the policy could pass all later siblings.
    Up(Policy, u8),
}

/// Which nodes may be passed over.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Policy {
    Any,
    Trivia,
    Exact,
}

impl Nav {
    /// The policy of the search that follows the move.
    pub fn search(self) -> Policy {
        match self {
            Self::Stay(policy) | Self::Next(policy) | Self::Down(policy) => policy,
            Self::Up(..) => Policy::Any,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KindTest {
    Any,
    Named,
    Anonymous,
    /// Only the id is compared; `is_named` tells which kind of that name to relink it to.
    Is {
        id: u16,
        is_named: bool,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Predicate {
    pub operator: Operator,
    /// An index into the regular expressions if the operator takes one, or else into the strings.
    pub operand: u16,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Equals,
    Differs,
    StartsWith,
    EndsWith,
    Contains,
    Matches,
    MatchesNot,
}

impl Operator {
    /// In the order of their codes.
    pub const ALL: [Self; 7] = [
        Self::Equals,
        Self::Differs,
        Self::StartsWith,
        Self::EndsWith,
        Self::Contains,
        Self::Matches,
        Self::MatchesNot,
    ];

    pub fn takes_regex(self) -> bool {
        matches!(self, Self::Matches | Self::MatchesNot)
    }
}

/// An effect as an instruction holds it; the two that steer suppression are never logged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Log(Effect),
    SuppressBegin,
    SuppressEnd,
}

impl Action {
    /// Whether it reads the matched node.
    pub fn captures(&self) -> bool {
        matches!(self, Self::Log(Effect::Node | Effect::Text))
    }
}

impl Call {
    /// Whether a failure in the callee tries the next sibling.
    pub fn retries(&self) -> bool {
        !matches!(self.nav, Nav::Stay(_)) && self.nav.search() != Policy::Exact
    }
}

impl Instruction {
    /// The steps that can follow within the same call.
    pub fn successors(&self) -> &[StepId] {
        match self {
            Self::Match(step) => &step.successors,
            Self::Call(Call { next, .. }) | Self::Trampoline { next } => std::slice::from_ref(next),
            Self::Return => &[],
        }
    }
}

impl Program {
    /// The reachable instructions, in order.
    pub fn instructions(&self) -> impl Iterator<Item = (StepId, &Instruction)> {
        (0..=StepId::MAX)
            .zip(&self.steps)
            .filter_map(|(id, step)| Some((id, step.as_ref()?)))
    }

    /// The instruction at a step that the preamble, an entry point or another instruction names.
    pub fn instruction(&self, step: StepId) -> &Instruction {
        self.steps[usize::from(step)]
            .as_ref()
            .expect("the loader decodes every reachable step")
    }

    /// The tests of all the instructions.
    pub fn tests(&self) -> impl Iterator<Item = &Test> {
        self.instructions()
            .filter_map(|(_, instruction)| match instruction {
                Instruction::Match(step) => step.test.as_ref(),
                _ => None,
            })
    }

    /// The string or the regular expression that a verified predicate compares with.
    pub fn operand(&self, predicate: Predicate) -> &str {
        let operand = usize::from(predicate.operand);
        &self.strings[if predicate.operator.takes_regex() {
            self.regexes[operand].into()
        } else {
            operand
        }]
    }

    pub fn type_of(&self, id: TypeId) -> &Type {
        &self.types[usize::from(id)]
    }
}
