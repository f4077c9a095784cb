//! A function with its stacks turned into locals.
//!
//! Statements name their inputs, but become tokens only once it is known which locals move,
//! which limits can be reached, and what each callee takes.

use super::types::{Repr, Type};
use crate::nolang::program::Tag;
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use vmir_runtime::nolang::__v1::Fault;

/// A function as specialised for some types, or a root that calls one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct InstanceId(pub usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Local(pub usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Local(Local),
    /// The bits of a scalar; nothing for unit.
    Constant(u64),
}

/// A value on one of the stacks. Its Rust type is always `ty.repr()`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Operand {
    pub source: Source,
    pub ty: Type,
}

impl Operand {
    pub fn constant(tag: Tag, bits: impl Into<u64>) -> Self {
        Self {
            source: Source::Constant(bits.into()),
            ty: Type::of(tag),
        }
    }

    /// As it is.
    pub fn plain(&self) -> Input {
        self.as_repr(self.ty.repr())
    }

    /// Owned, as its own Rust type or as a `Value`.
    pub fn as_repr(&self, repr: Repr) -> Input {
        Input {
            source: self.source,
            found: self.ty.repr(),
            wanted: Some(repr),
        }
    }

    pub fn boxed(&self) -> Input {
        self.as_repr(Repr::Value)
    }

    /// As a `&Value`.
    pub fn borrowed(&self) -> Input {
        Input {
            wanted: None,
            ..self.plain()
        }
    }
}

/// One read of an operand. `wanted` is `None` for a borrow.
#[derive(Debug, Clone, Copy)]
pub struct Input {
    pub source: Source,
    pub found: Repr,
    pub wanted: Option<Repr>,
}

type Writer = Box<dyn Fn(&[TokenStream]) -> TokenStream>;

/// An expression, written when its inputs have been.
pub struct Code {
    pub inputs: Vec<Input>,
    pub write: Writer,
}

/// `code!([a = input, b = input] tokens)`: in the tokens, `#a` and `#b` are those inputs.
macro_rules! code {
    ([$($name:ident = $input:expr),*] $($tokens:tt)*) => {
        $crate::nolang::codegen::ir::Code {
            inputs: vec![$($input),*],
            write: Box::new(move |written| {
                let [$($name),*] = written else { unreachable!("each input is written once") };
                quote::quote!($($tokens)*)
            }),
        }
    };
}
pub(super) use code;

pub enum Statement {
    Let(Local, Code),
    Do(Code),
    /// Sets a local that has more than one definition.
    Assign(Local, Input),
    /// The frame has reached this many operands, besides those on the real stack.
    CheckHeight {
        height: usize,
        at: usize,
    },
    /// Counts this frame towards the call limit.
    CheckWeight,
    Call(Call, Vec<Local>),
}

impl Statement {
    /// The locals whose only definition it is.
    pub fn defined(&self) -> &[Local] {
        match self {
            Self::Let(local, _) => std::slice::from_ref(local),
            Self::Call(_, locals) => locals,
            _ => &[],
        }
    }
}

pub struct Call {
    pub callee: InstanceId,
    pub arguments: Vec<Input>,
    pub at: usize,
    /// The depth limit, if this is a `RECURSE`.
    pub limit: Option<u16>,
    /// How many operands of the caller wait in locals for the result.
    pub pending: usize,
}

pub enum Exit {
    Goto(usize),
    If(Code, usize, usize),
    Match(Code, Vec<(TokenStream, usize)>),
    Return(Vec<Input>),
    /// A tail call of the same instance: back to block 0.
    Repeat(Call),
    /// A call of an instance that never returns.
    Diverge(Call),
    /// Code that returns by itself.
    Stop(Code),
}

#[derive(Default)]
pub struct Block {
    pub statements: Vec<Statement>,
    /// `None` only while the block is being built.
    pub exit: Option<Exit>,
}

#[derive(Default)]
pub struct Body {
    /// The parameters come first.
    pub locals: Vec<Repr>,
    pub blocks: Vec<Block>,
    pub reads_depth: bool,
    pub reads_called_at: bool,
    pub allocates: bool,
}

impl Body {
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.blocks.iter().flat_map(|block| &block.statements)
    }

    /// Each call, and whether it takes a native frame.
    pub fn calls(&self) -> impl Iterator<Item = (&Call, bool)> {
        let inner = self.statements().filter_map(|statement| match statement {
            Statement::Call(call, _) => Some((call, true)),
            _ => None,
        });
        inner.chain(self.blocks.iter().filter_map(|block| match &block.exit {
            Some(Exit::Repeat(call)) => Some((call, false)),
            Some(Exit::Diverge(call)) => Some((call, true)),
            _ => None,
        }))
    }

    /// A measure of how much Rust this becomes.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(Block::size).sum()
    }
}

impl Block {
    pub fn size(&self) -> usize {
        self.reads().map(|inputs| 1 + inputs.len() / 2).sum()
    }

    /// The inputs of each statement, then those of the exit.
    pub fn reads(&self) -> impl Iterator<Item = Vec<Input>> {
        let statements = self.statements.iter().map(|statement| match statement {
            Statement::Let(_, code) | Statement::Do(code) => code.inputs.clone(),
            Statement::Assign(_, input) => vec![*input],
            Statement::Call(call, _) => call.arguments.clone(),
            Statement::CheckHeight { .. } | Statement::CheckWeight => Vec::new(),
        });
        statements.chain([match &self.exit {
            Some(Exit::If(code, ..) | Exit::Match(code, _) | Exit::Stop(code)) => {
                code.inputs.clone()
            }
            Some(Exit::Return(inputs)) => inputs.clone(),
            Some(Exit::Repeat(call) | Exit::Diverge(call)) => call.arguments.clone(),
            Some(Exit::Goto(_)) | None => Vec::new(),
        }])
    }

    pub fn successors(&self) -> Vec<usize> {
        match &self.exit {
            Some(Exit::Goto(next)) => vec![*next],
            Some(Exit::If(_, then, otherwise)) => vec![*then, *otherwise],
            Some(Exit::Match(_, arms)) => arms.iter().map(|(_, block)| *block).collect(),
            Some(Exit::Repeat(_)) => vec![0],
            _ => Vec::new(),
        }
    }
}

/// A number without a suffix.
pub fn number(value: impl Into<usize>) -> Literal {
    Literal::usize_unsuffixed(value.into())
}

/// The path of a variant of one of the runtime's enums, which `Debug` spells as Rust does.
pub fn variant(of: TokenStream, value: impl std::fmt::Debug) -> TokenStream {
    let variant: TokenStream = format!("{value:?}")
        .parse()
        .expect("derived `Debug` output is Rust");
    quote!(#of::#variant)
}

pub fn fault(fault: Fault) -> TokenStream {
    variant(quote!(Fault), fault)
}
