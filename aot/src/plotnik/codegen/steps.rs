//! The code for the parts of an instruction: moves, tests and effects, with their constants folded in.

use super::names::Names;
use super::number;
use crate::plotnik::program::{
    Action, Effect, KindTest, Nav, Operator, Policy, Predicate, StepId, Test,
};
use crate::plotnik::verify::Verified;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};
use std::collections::BTreeMap;
use vmir_runtime::plotnik::__v1::Symbol;

/// Conditions that must all hold, in the order of their evaluation.
pub type Conditions = Vec<TokenStream>;

pub struct Steps<'a> {
    module: &'a Verified,
    kinds: BTreeMap<u16, Ident>,
    fields: BTreeMap<u16, Ident>,
}

impl<'a> Steps<'a> {
    pub fn new(module: &'a Verified) -> Self {
        let constants = |symbols: &[Symbol]| {
            let mut names = Names::default();
            symbols
                .iter()
                .map(|symbol| (symbol.id, names.constant(&symbol.name)))
                .collect()
        };
        Self {
            module,
            kinds: constants(module.tables().kinds),
            fields: constants(module.tables().fields),
        }
    }

    /// The items that the code refers to.
    pub fn constants(&self) -> TokenStream {
        let module = |name: TokenStream, constants: &BTreeMap<u16, Ident>| {
            if constants.is_empty() {
                return TokenStream::new();
            }
            let ids = constants.keys().map(|&id| number(id));
            let names = constants.values();
            quote!(mod #name { #(pub const #names: u16 = #ids;)* })
        };
        let kinds = module(quote!(kind), &self.kinds);
        let fields = module(quote!(field), &self.fields);
        let patterns = self.module.patterns().keys().map(|&operand| {
            let name = pattern_name(operand);
            let text = self.module.program().operand(Predicate {
                operator: Operator::Matches,
                operand,
            });
            quote!(static #name: Pattern = Pattern::new(#text);)
        });
        quote!(#kinds #fields #(#patterns)*)
    }

    pub fn kind(&self, id: u16) -> TokenStream {
        let name = &self.kinds[&id];
        quote!(kind::#name)
    }

    pub fn field(&self, id: u16) -> TokenStream {
        let name = &self.fields[&id];
        quote!(field::#name)
    }

    /// Advances under the policy to a node of this kind and field.
    pub fn search(&self, policy: Policy, kind: KindTest, field: Option<u16>) -> Conditions {
        let cursor = if policy == Policy::Exact {
            quote!(run.cursor)
        } else {
            quote!(at)
        };
        let kind = match kind {
            KindTest::Any => None,
            KindTest::Named => Some(quote!(#cursor.is_named())),
            KindTest::Anonymous => Some(quote!(!#cursor.is_named())),
            KindTest::Is { id, .. } => {
                Some(self.kind(id)).map(|kind| quote!(#cursor.kind() == #kind))
            }
        };
        let field = field
            .map(|id| self.field(id))
            .map(|field| quote!(#cursor.field() == #field));
        let tests: Conditions = kind.into_iter().chain(field).collect();
        match skip(policy) {
            Some(skip) if !tests.is_empty() => {
                vec![quote!(run.cursor.seek(#skip, |at| #(#tests)&&*))]
            }
            _ => tests,
        }
    }

    /// The tests on the node that the search found.
    pub fn filters(&self, test: &Test) -> Conditions {
        let fields = test.negated_fields.iter().map(|&id| self.field(id));
        let predicate = test.predicate.map(|predicate| self.predicate(predicate));
        fields
            .map(|field| quote!(!run.cursor.has_field(#field)))
            .chain(predicate)
            .collect()
    }

    fn predicate(&self, predicate: Predicate) -> TokenStream {
        let text = quote!(run.cursor.text());
        let operand = Literal::byte_string(self.module.program().operand(predicate).as_bytes());
        let pattern = pattern_name(predicate.operand);
        match predicate.operator {
            Operator::Equals => quote!(#text == #operand),
            Operator::Differs => quote!(#text != #operand),
            Operator::StartsWith => quote!(#text.starts_with(#operand)),
            Operator::EndsWith => quote!(#text.ends_with(#operand)),
            Operator::Contains => quote!(contains(#text, #operand)),
            Operator::Matches => quote!(#pattern.is_match(#text)?),
            Operator::MatchesNot => quote!(!#pattern.is_match(#text)?),
        }
    }
}

pub fn moves(nav: Nav) -> Conditions {
    match nav {
        Nav::Stay(_) => Vec::new(),
        Nav::Next(_) => vec![quote!(run.cursor.right())],
        Nav::Down(_) => vec![quote!(run.cursor.down())],
        Nav::Up(policy, levels) => {
            let proviso = match policy {
                Policy::Any => None,
                Policy::Trivia => Some(quote!(run.cursor.pass_trailing_trivia())),
                Policy::Exact => Some(quote!(!run.cursor.right())),
            };
            let levels = number(levels);
            proviso
                .into_iter()
                .chain([quote!(run.cursor.up(#levels))])
                .collect()
        }
    }
}

pub fn skip(policy: Policy) -> Option<TokenStream> {
    match policy {
        Policy::Any => Some(quote!(Skip::Any)),
        Policy::Trivia => Some(quote!(Skip::Trivia)),
        Policy::Exact => None,
    }
}

/// `just_matched` says that the matched node is the one under the cursor.
pub fn actions(actions: &[Action], step: StepId, just_matched: bool) -> TokenStream {
    let step = number(step);
    let plain = |action: &Action| match action {
        Action::Log(logged) if !action.captures() => Some(effect(*logged)),
        _ => None,
    };
    let statement = |group: &[Action]| match group[0] {
        Action::SuppressBegin => quote!(run.begin_suppression();),
        Action::SuppressEnd => quote!(run.end_suppression(#step)?;),
        Action::Log(logged) if group[0].captures() => {
            let effect = effect(logged);
            if just_matched {
                quote!(run.capture(#effect);)
            } else {
                quote!(run.capture_remembered(#effect, #step)?;)
            }
        }
        Action::Log(_) => {
            let effects = group.iter().filter_map(plain);
            quote!(run.log([#(#effects),*]);)
        }
    };
    actions
        .chunk_by(|first, second| plain(first).is_some() && plain(second).is_some())
        .map(statement)
        .collect()
}

fn effect(effect: Effect) -> TokenStream {
    let (name, member) = match effect {
        Effect::Set(member) => (format_ident!("Set"), Some(number(member))),
        Effect::Enum(member) => (format_ident!("Enum"), Some(number(member))),
        _ => (format_ident!("{}", format!("{effect:?}")), None),
    };
    member.map_or(quote!(#name), |member| quote!(#name(#member)))
}

fn pattern_name(index: u16) -> Ident {
    format_ident!("REGEX_{index}")
}
