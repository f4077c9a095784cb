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
    Home(Home),
}

/// A mutable local that carries a value into a block that is not fused. Only such edges assign one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Home {
    pub position: Position,
    pub repr: Repr,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Position {
    Slot(u32),
    Held(usize),
}

/// The emitter's state between two instructions.
#[derive(Clone, Default)]
pub struct Frame {
    /// The operands above the shared stack.
    pub held: Vec<Operand>,
    /// The live slots, except some that are Unit.
    pub slots: BTreeMap<u32, Operand>,
    /// The instructions run since `fuel` was last brought up to date.
    pub unpaid: usize,
}

impl Frame {
    pub fn operands(&self) -> impl Iterator<Item = &Operand> {
        self.held.iter().chain(self.slots.values())
    }

    /// Held operands must be put from the lowest up.
    pub fn put(&mut self, position: Position, operand: Operand) {
        match position {
            Position::Held(_) => self.held.push(operand),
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

    /// The value that an edge left at `position`.
    pub fn at_home(position: Position, repr: Repr) -> Self {
        Home::new(position, repr).map_or(Self::constant(quote!(()), repr), |home| Self {
            source: Source::Home(home),
            repr,
        })
    }

    pub fn is_same_variable(&self, other: &Self) -> bool {
        match (&self.source, &other.source) {
            (Source::Temporary(left), Source::Temporary(right)) => left == right,
            (Source::Home(left), Source::Home(right)) => left == right,
            _ => false,
        }
    }

    /// The value itself. It is moved unless one of `others` still needs it, so lists can grow in place.
    pub fn owned<'a>(&self, mut others: impl Iterator<Item = &'a Self>) -> TokenStream {
        match self.source {
            _ if !matches!(self.repr, Repr::List | Repr::Value) => quote!(#self),
            _ if others.any(|other| other.is_same_variable(self)) => quote!(#self.clone()),
            // The borrow checker cannot follow a move across the arms of a dispatch loop.
            Source::Home(_) => quote!(take(&mut #self)),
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
            Source::Home(home) => home.name().to_tokens(tokens),
        }
    }
}

impl Home {
    /// `None` for a value that takes no room.
    pub fn new(position: Position, repr: Repr) -> Option<Self> {
        (!matches!(repr, Repr::Name(_) | Repr::Never)).then_some(Self { position, repr })
    }

    pub fn name(self) -> Ident {
        match self.position {
            Position::Slot(slot) => format_ident!("slot{slot}_{}", self.repr.word()),
            Position::Held(index) => format_ident!("operand{index}_{}", self.repr.word()),
        }
    }
}

impl Repr {
    pub fn word(self) -> &'static str {
        match self {
            Self::Int => "int",
            Self::Float => "float",
            Self::Bool => "bool",
            Self::List => "list",
            Self::Value => "value",
            Self::Name(_) | Self::Never => "unit",
        }
    }

    /// A value for a home before the first edge assigns it.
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
