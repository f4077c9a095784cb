//! Values as the emitter sees them: where each is, and in which Rust type.

use super::types::Repr;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};
use std::collections::BTreeMap;

#[derive(Clone)]
pub struct Operand {
    pub source: Source,
    pub repr: Repr,
}

#[derive(Clone)]
pub enum Source {
    Int(i64),
    Bool(bool),
    /// Any other expression that may be repeated.
    Constant(TokenStream),
    /// A `let`, in scope as far as blocks are fused.
    Temporary(usize),
    Variable(Variable),
}

/// A mutable local that carries a value into a block that is not fused. Only such edges assign one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Variable {
    pub position: Position,
    pub repr: Repr,
    /// Its index in the array for its `repr`, if it passes from one part of a function to another.
    pub element: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Position {
    Slot(u32),
    Operand(usize),
}

/// The emitter's state between two instructions.
#[derive(Clone, Default)]
pub struct Frame {
    /// The operands above the shared stack.
    pub operands: Vec<Operand>,
    /// The live slots, except some that are Unit.
    pub slots: BTreeMap<u32, Operand>,
    /// The instructions run since `fuel` was last brought up to date.
    pub unpaid: usize,
}

impl Frame {
    pub fn values(&self) -> impl Iterator<Item = &Operand> {
        self.operands.iter().chain(self.slots.values())
    }

    /// Operands must be put from the lowest up.
    pub fn put(&mut self, position: Position, operand: Operand) {
        match position {
            Position::Operand(_) => self.operands.push(operand),
            Position::Slot(slot) => drop(self.slots.insert(slot, operand)),
        }
    }

    pub fn slot(&self, slot: u32) -> Operand {
        self.slots
            .get(&slot)
            .cloned()
            .unwrap_or_else(|| Operand::constant(quote!(Value::Unit), Repr::Value))
    }
}

impl Operand {
    pub fn constant(expression: TokenStream, repr: Repr) -> Self {
        Self {
            source: Source::Constant(expression),
            repr,
        }
    }

    pub fn boolean(value: bool) -> Self {
        Self {
            source: Source::Bool(value),
            repr: Repr::Bool,
        }
    }

    /// The value that an edge left in a variable; one that takes no room has none.
    pub fn in_variable(variable: Option<Variable>, repr: Repr) -> Self {
        let source = variable.map_or(Source::Constant(quote!(())), Source::Variable);
        Self { source, repr }
    }

    /// Whether it is a local that may keep a list alive.
    pub fn may_own_list(&self) -> bool {
        matches!(self.repr, Repr::List | Repr::Value)
            && matches!(self.source, Source::Temporary(_) | Source::Variable(_))
    }

    pub fn is_same_variable(&self, other: &Self) -> bool {
        match (&self.source, &other.source) {
            (Source::Temporary(left), Source::Temporary(right)) => left == right,
            (Source::Variable(left), Source::Variable(right)) => left == right,
            _ => false,
        }
    }

    /// The value itself. It is moved unless one of `others` still needs it, so lists can grow in place.
    pub fn owned<'a>(&self, mut others: impl Iterator<Item = &'a Self>) -> TokenStream {
        match self.source {
            _ if !matches!(self.repr, Repr::List | Repr::Value) => quote!(#self),
            _ if others.any(|other| other.is_same_variable(self)) => quote!(#self.clone()),
            // The borrow checker cannot follow a move across the arms of a dispatch loop.
            Source::Variable(_) => quote!(take(&mut #self)),
            _ => quote!(#self),
        }
    }
}

impl ToTokens for Operand {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match &self.source {
            // Between two bare literals, rustc would take `i32`.
            Source::Int(value) if value.unsigned_abs() < 1 << 30 => {
                Literal::i64_unsuffixed(*value).to_tokens(tokens)
            }
            Source::Int(value) => value.to_tokens(tokens),
            Source::Bool(value) => value.to_tokens(tokens),
            Source::Constant(expression) => expression.to_tokens(tokens),
            Source::Temporary(number) => format_ident!("v{number}").to_tokens(tokens),
            Source::Variable(variable) => variable.to_tokens(tokens),
        }
    }
}

impl Variable {
    /// `None` for a value that takes no room.
    pub fn new(position: Position, repr: Repr) -> Option<Self> {
        if matches!(repr, Repr::Name(_) | Repr::Never) {
            return None;
        }
        Some(Self {
            position,
            repr,
            element: None,
        })
    }
}

impl ToTokens for Variable {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let word = self.repr.word();
        let name = match (self.element, self.position) {
            (Some(_), _) => self.repr.array_name(),
            (None, Position::Slot(slot)) => format_ident!("slot{slot}_{word}"),
            (None, Position::Operand(index)) => format_ident!("operand{index}_{word}"),
        };
        let index = self.element.map(number).into_iter();
        tokens.extend(quote!(#name #([#index])*));
    }
}

impl Repr {
    pub fn array_name(self) -> Ident {
        format_ident!("{}_variables", self.word())
    }

    fn word(self) -> &'static str {
        match self {
            Self::Int => "int",
            Self::Float => "float",
            Self::Bool => "bool",
            Self::List => "list",
            Self::Value => "value",
            Self::Name(_) | Self::Never => "unit",
        }
    }

    /// A value for a variable before the first edge assigns it.
    pub fn placeholder(self) -> TokenStream {
        match self {
            Self::Int => quote!(0),
            Self::Float => quote!(0.0),
            Self::Bool => quote!(false),
            Self::List => quote!(List::new()),
            Self::Value => quote!(Value::Unit),
            Self::Name(_) | Self::Never => quote!(()),
        }
    }
}

impl ToTokens for Repr {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match self {
            Self::Int => quote!(i64),
            Self::Float => quote!(f64),
            Self::Bool => quote!(bool),
            Self::List => quote!(List),
            Self::Value => quote!(Value),
            Self::Name(_) | Self::Never => quote!(()),
        });
    }
}

/// A count or an index as a literal without a suffix.
pub fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}
