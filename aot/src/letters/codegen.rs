//! Writes a function for each distinct word, and the tables that put them in order.
//!
//! Words that do the same share a function: most differ only in letters with no operation.

use super::program::Position;
use super::verify::{Action, Obligation, Registers, Rest, Symbol, Verified, Word, trait_names};
use crate::graph::Fusion;
use crate::machine::{self, Block, Exit};
use crate::render::allowed_lints;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};
use std::collections::HashMap;
use std::fmt::Debug;

/// The time that rustc takes grows faster than a function's length, so a longer word is split.
const MAX_ACTIONS: usize = 32;
const MAX_DOC_CHARS: usize = 40;

pub fn generate(text: &Verified, fusion: Fusion) -> TokenStream {
    let (mut functions, mut tables, mut entries) = (Vec::new(), Vec::new(), Vec::new());
    let mut function_names: HashMap<&[Action], Ident> = HashMap::new();
    let mut table_names: HashMap<Vec<Registers>, Ident> = HashMap::new();
    for word in &text.words {
        let function = function_names.entry(&word.actions).or_insert_with(|| {
            let name = format_ident!("word_{}", functions.len());
            functions.push(word_function(&name, word, fusion));
            name
        });
        let rows = word.letters.iter().map(|(_, registers)| *registers).collect();
        let table = table_names.entry(rows).or_insert_with_key(|rows| {
            let (name, rows) = (format_ident!("TRACE_{}", tables.len()), rows.iter().map(row));
            tables.push(quote!(const #name: &[Row] = &[#(#rows),*];));
            name
        });
        let spelling = word.spelling();
        entries.push(quote!(Word(#spelling, #function, #table)));
    }

    let count = |is_counted: fn(&&Action) -> bool| {
        let each: Vec<usize> = text.words.iter().map(|word| word.actions.iter().filter(is_counted).count()).collect();
        number(text.order.iter().map(|&word| each[word]).sum())
    };
    let handles = count(|action| matches!(action, Action::Create { .. }));
    let events = count(|action| matches!(action, Action::Log { .. }));
    let (tokens, order) = (number(text.tokens), text.order.iter().copied().map(number));
    let failure = text.failure.map_or(quote!(None), |Position { index, offset }| {
        let (index, offset) = (number(index), number(offset));
        quote!(Some(Position { index: #index, offset: #offset }))
    });
    let (lints, entry_points) = (allowed_lints(), entry_points());
    quote! {
        #entry_points

        #lints
        mod letters_text {
            use ::vmir_runtime::letters::__v1::*;

            #(#functions)*

            pub(super) static TEXT: Text = Text {
                words: &[#(#entries),*],
                order: &[#(#order),*],
                failure: #failure,
                tokens: #tokens,
                handles: #handles,
                events: #events,
            };

            #(#tables)*
        }
    }
}

fn entry_points() -> TokenStream {
    let lints = allowed_lints();
    let letters = quote!(::vmir_runtime::letters);
    quote! {
        #[doc = " Runs the text on `state`."]
        #lints
        pub fn run(state: &mut #letters::State) -> ::core::result::Result<(), #letters::RuntimeError> {
            letters_text::TEXT.run(state, ::core::option::Option::None)
        }

        #[doc = " As [`run`], and appends a row to `trace` for each token."]
        #lints
        pub fn run_traced(
            state: &mut #letters::State,
            trace: &mut ::std::vec::Vec<#letters::Step>,
        ) -> ::core::result::Result<(), #letters::RuntimeError> {
            letters_text::TEXT.run(state, ::core::option::Option::Some(trace))
        }
    }
}

fn word_function(name: &Ident, word: &Word, fusion: Fusion) -> TokenStream {
    let spelling: String = word.spelling().chars().take(MAX_DOC_CHARS).collect();
    let doc = format!(" {}", if spelling.is_empty() { "The empty word." } else { &spelling });
    let mut parts = TokenStream::new();
    let mut statements: Vec<TokenStream> = word.actions.iter().map(statement).collect();
    let mut part_names = (0..).map(|part: usize| format_ident!("{name}_part_{part}"));
    while statements.len() > MAX_ACTIONS {
        let call = |(chunk, part): (&[TokenStream], Ident)| {
            let function = function(&part, chunk, fusion);
            parts.extend(quote!(#[inline(never)] #function));
            quote!(#part(machine, word);)
        };
        statements = statements.chunks(MAX_ACTIONS).zip(&mut part_names).map(call).collect();
    }
    let function = function(name, &statements, fusion);
    quote!(#[doc = #doc] #function #parts)
}

fn function(name: &Ident, statements: &[TokenStream], fusion: Fusion) -> TokenStream {
    let block = |(index, body): (usize, &TokenStream)| match fusion {
        _ if index + 1 < statements.len() => Block { body: body.clone(), exit: Exit::Goto(index + 1) },
        Fusion::On => Block { body: body.clone(), exit: Exit::Stop },
        Fusion::Off => Block { body: quote!(#body return;), exit: Exit::Stop },
    };
    let body = machine::emit(statements.iter().enumerate().map(block).collect(), 0, fusion);
    quote!(fn #name(machine: &mut Machine, word: Scope) { #body })
}

fn statement(action: &Action) -> TokenStream {
    match action {
        Action::Create { origin, operands, rest, traits } => {
            let origin = variant(origin);
            let mut names: Vec<Ident> = trait_names(*traits).map(|name| format_ident!("{name}")).collect();
            if names.is_empty() {
                names.push(format_ident!("SOFT"));
            }
            let (lookup, rest) = match rest {
                Rest::None => (quote!(), Vec::new()),
                Rest::Outside => (quote!(), vec![quote!(machine.outside())]),
                Rest::WatchedOr(registers) => {
                    let names =
                        [quote!(first), quote!(second), quote!(third)][operands.len()..][..registers.len()].to_vec();
                    (quote!(let [#(#names),*] = machine.watched_or([#(#registers),*]);), names)
                }
            };
            quote!(#lookup machine.create(Origin::#origin, [#(#operands),* #(, #rest)*], #(#names)|*);)
        }
        Action::OpenFrame { focus, boundary } => quote!(machine.open_frame(#focus, #boundary);),
        Action::Log { kind, subject, parent } => {
            let kind = variant(kind);
            quote!(machine.log(EventKind::#kind, #subject, #parent);)
        }
        Action::Harden(handle) => quote!(machine.harden(#handle);),
        Action::Stabilise(handle) => quote!(machine.stabilise(#handle);),
        Action::Export(handle) => quote!(machine.export(#handle);),
        Action::Stop { focus, residue } => quote!(machine.stop_in_word(#focus, #residue);),
        Action::Push(handle) => quote!(machine.stack.push(#handle);),
        Action::Oblige(Obligation { kind, parent, child }) => {
            let kind = variant(kind);
            quote!(machine.oblige(ObligationKind::#kind, #parent, #child);)
        }
    }
}

impl quote::ToTokens for Symbol {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match *self {
            Self::Ambient => quote!(word.ambient),
            Self::Bottom => quote!(Handle::BOTTOM),
            Self::Made(index) => {
                let index = number(index);
                quote!(word.made(#index))
            }
        });
    }
}

fn row(registers: &Registers) -> TokenStream {
    let [focus, residue] = [registers.focus, registers.residue].map(|symbol| match symbol {
        Symbol::Ambient => Literal::i32_unsuffixed(-2),
        Symbol::Bottom => Literal::i32_unsuffixed(-1),
        Symbol::Made(index) => number(index),
    });
    let (stack_depth, obligations) = (number(registers.stack_depth), number(registers.obligations));
    quote!((#focus, #residue, #stack_depth, #obligations))
}

fn variant(value: &impl Debug) -> Ident {
    format_ident!("{}", format!("{value:?}"))
}

fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}
