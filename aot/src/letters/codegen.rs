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
use vmir_runtime::letters::__v1::{SOFT, Selection};

/// The time that rustc takes grows faster than a function's length, so a longer word is split.
const MAX_ACTIONS: usize = 32;
/// The records of this many ordinary words fit the first-level cache.
const STRETCH_WORDS: usize = 256;
const MAX_DOC_CHARS: usize = 40;

pub fn generate(text: &Verified, fusion: Fusion) -> TokenStream {
    let mut functions = Vec::new();
    let mut calls = Vec::new();
    let mut tables = Vec::new();
    let mut entries = Vec::new();
    let mut function_names: HashMap<&[Action], Ident> = HashMap::new();
    let mut table_names: HashMap<Vec<Registers>, Ident> = HashMap::new();
    for word in &text.words {
        let function = function_names.entry(&word.actions).or_insert_with(|| {
            let name = format_ident!("word_{}", functions.len());
            functions.push(word_function(&name, word, fusion));
            name
        });
        let rows = word
            .letters
            .iter()
            .map(|(_, registers)| *registers)
            .collect();
        let table = table_names.entry(rows).or_insert_with_key(|rows| {
            let name = format_ident!("TRACE_{}", tables.len());
            let rows = rows.iter().map(row);
            tables.push(quote!(const #name: &[Row] = &[#(#rows),*];));
            name
        });
        let spelling = word.spelling();
        calls.push(function.clone());
        entries.push(quote!(Word(#spelling, #table)));
    }

    let tokens = number(text.tokens);
    let stretches = stretches(text);
    let failure = text
        .failure
        .map_or(quote!(None), |Position { index, offset }| {
            let index = number(index);
            let offset = number(offset);
            quote!(Some(Position { index: #index, offset: #offset }))
        });
    let lints = allowed_lints();
    let entry_points = entry_points();
    quote! {
        #entry_points

        #lints
        mod letters_text {
            use ::vmir_runtime::letters::__v1::*;

            #(#functions)*

            pub(super) static TEXT: Text = Text {
                functions: &[#(#calls),*],
                words: &[#(#entries),*],
                stretches: &[#(#stretches),*],
                failure: #failure,
                tokens: #tokens,
            };

            #(#tables)*
        }
    }
}

fn stretches(text: &Verified) -> Vec<TokenStream> {
    let stretch = |words: &[usize]| {
        let actions = || words.iter().flat_map(|&word| &text.words[word].actions);
        let handles = number(
            actions()
                .filter(|action| matches!(action, Action::Create { .. }))
                .count(),
        );
        let events = number(
            actions()
                .filter(|action| matches!(action, Action::Log { .. }))
                .count(),
        );
        let order = words.iter().copied().map(number);
        quote!(Stretch { order: &[#(#order),*], handles: #handles, events: #events })
    };
    text.order.chunks(STRETCH_WORDS).map(stretch).collect()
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
    let doc = format!(
        " {}",
        if spelling.is_empty() {
            "The empty word."
        } else {
            &spelling
        }
    );
    let mut parts = TokenStream::new();
    let mut bodies: Vec<Vec<TokenStream>> =
        word.actions.chunks(MAX_ACTIONS).map(statements).collect();
    let mut part_names = (0..).map(|part: usize| format_ident!("{name}_part_{part}"));
    while bodies.len() > 1 {
        let call = |(body, part): (&Vec<TokenStream>, Ident)| {
            let function = function(&part, body, fusion);
            parts.extend(quote!(#[inline(never)] #function));
            quote!(#part(machine, word);)
        };
        let calls: Vec<TokenStream> = bodies.iter().zip(&mut part_names).map(call).collect();
        bodies = calls.chunks(MAX_ACTIONS).map(<[_]>::to_vec).collect();
    }
    let function = function(name, &bodies.concat(), fusion);
    quote!(#[doc = #doc] #function #parts)
}

fn function(name: &Ident, statements: &[TokenStream], fusion: Fusion) -> TokenStream {
    let block = |(index, body): (usize, &TokenStream)| match fusion {
        _ if index + 1 < statements.len() => Block {
            body: body.clone(),
            exit: Exit::Goto(index + 1),
        },
        Fusion::On => Block {
            body: body.clone(),
            exit: Exit::Stop,
        },
        Fusion::Off => Block {
            body: quote!(#body return;),
            exit: Exit::Stop,
        },
    };
    let body = machine::emit(
        statements.iter().enumerate().map(block).collect(),
        0,
        fusion,
    );
    quote!(fn #name(machine: &mut Machine, word: &mut Scope) { #body })
}

/// Records and events are each written in one go. That is safe to do first: a record reads only
/// the watchlist and the frames of earlier words.
fn statements(actions: &[Action]) -> Vec<TokenStream> {
    let mut records = Vec::new();
    let mut events = Vec::new();
    let mut others = Vec::new();
    let mut lookups = Lookups::default();
    for action in actions {
        match action {
            Action::Create {
                origin,
                operands,
                rest,
                traits,
            } => {
                let names = trait_names(*traits).chain((*traits == SOFT).then_some("SOFT"));
                let traits = names.map(|name| format_ident!("{name}"));
                let origin = variant(origin);
                let operands = lookups.operands(operands, rest);
                let mut record = quote!(word.record(Origin::#origin, #operands, #(#traits)|*));
                if let Rest::Selected { letter, .. } = rest {
                    record.extend(quote!(.made_by(#letter)));
                }
                records.push(record);
            }
            Action::Log {
                kind,
                subject,
                parent,
            } => {
                let kind = variant(kind);
                events.push(quote!(word.event(EventKind::#kind, #subject, #parent)));
            }
            Action::OpenFrame { focus, boundary } => {
                others.push(quote!(machine.open_frame(#focus, #boundary);))
            }
            Action::Harden(handle) => others.push(quote!(machine.harden(#handle);)),
            Action::Stabilise(handle) => others.push(quote!(machine.stabilise(#handle);)),
            Action::Close(handle) => others.push(quote!(machine.close(#handle);)),
            Action::Export(handle) => others.push(quote!(word.export = #handle;)),
            Action::Stop { focus, residue } => {
                others.push(quote!(machine.stop_in_word(#focus, #residue);))
            }
            Action::Push(handle) => others.push(quote!(machine.stack.push(#handle);)),
            Action::Oblige(Obligation {
                kind,
                parent,
                child,
            }) => {
                let kind = variant(kind);
                others.push(quote!(machine.oblige(ObligationKind::#kind, #parent, #child);));
            }
        }
    }
    let mut code = Vec::new();
    if !records.is_empty() {
        let lookups = lookups.code;
        code.push(quote!(#lookups *machine.next_records(word) = [#(#records),*];));
    }
    if !events.is_empty() {
        code.push(quote!(*machine.next_events(word) = [#(#events),*];));
    }
    code.extend(others);
    code
}

/// The `let`s that ask the watchlist for operands, before the records borrow the machine.
#[derive(Default)]
struct Lookups {
    code: TokenStream,
    names: usize,
}

impl Lookups {
    /// An expression for all of a record's operands.
    fn operands(&mut self, known: &[Symbol], rest: &Rest) -> TokenStream {
        match rest {
            Rest::None => quote!([#(#known),*]),
            Rest::Outside => quote!([#(#known,)* machine.outside()]),
            Rest::WatchedOr(registers) => {
                let names: Vec<Ident> = registers.iter().map(|_| self.name()).collect();
                self.code
                    .extend(quote!(let [#(#names),*] = machine.watched_or([#(#registers),*]);));
                quote!([#(#known),* #(, #names)*])
            }
            Rest::Selected {
                selection,
                registers,
                ..
            } => {
                let Selection {
                    distinct_required,
                    distinct_optional,
                    reflexive,
                    ..
                } = selection;
                let [required, optional] = [selection.required, selection.optional].map(number);
                let name = self.name();
                self.code.extend(quote! {
                    let rule = Selection {
                        required: #required,
                        optional: #optional,
                        distinct_required: #distinct_required,
                        distinct_optional: #distinct_optional,
                        reflexive: #reflexive,
                    };
                    let #name = machine.select(rule, &[#(#known),*], [#(#registers),*]);
                });
                quote!(#name)
            }
        }
    }

    fn name(&mut self) -> Ident {
        self.names += 1;
        format_ident!("watched_{}", self.names - 1)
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
    let stack_depth = number(registers.stack_depth);
    let obligations = number(registers.obligations);
    quote!((#focus, #residue, #stack_depth, #obligations))
}

fn variant(value: &impl Debug) -> Ident {
    format_ident!("{}", format!("{value:?}"))
}

fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}
