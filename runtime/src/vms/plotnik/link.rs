//! Ties a module's kind and field ids to the grammar of the tree at hand.
//!
//! Matchers always compare against the module's own ids, which generated code holds as constants.
//! When the grammar numbers things differently, it is the tree's ids that are translated.

use super::Error;
use super::error::Code;
use super::tables::{Symbol, Tables};
use crate::basics::quoting::quoted;
use std::num::NonZeroU16;
use tree_sitter::Language;

#[derive(Debug, Clone)]
pub struct Link {
    kinds: Renumbering,
    fields: Renumbering,
}

impl Link {
    pub(super) fn new(tables: &Tables<'_>, grammar: &Language) -> Result<Self, Error> {
        let kinds = Renumbering::new(
            tables.kinds,
            |id| grammar.node_kind_for_id(id),
            |kind| grammar.id_for_node_kind(&kind.name, kind.is_named),
        );
        let fields = Renumbering::new(
            tables.fields,
            |id| grammar.field_name_for_id(id),
            |field| {
                grammar
                    .field_id_for_name(field.name.as_bytes())
                    .map_or(0, NonZeroU16::get)
            },
        );
        let missing = |what: &str, symbol: &Symbol| {
            let grammar = grammar
                .name()
                .map_or("the tree's grammar".to_owned(), |name| {
                    format!("the {name} grammar")
                });
            let name = quoted(&symbol.name);
            let message = format!(
                "{grammar} has no {what} {name}; the query was compiled for another grammar"
            );
            Error::new(Code::WrongGrammar, message, 0)
        };
        Ok(Self {
            kinds: kinds.map_err(|kind| missing("node kind", kind))?,
            fields: fields.map_err(|field| missing("field", field))?,
        })
    }

    /// The module's id for a kind of the grammar.
    #[inline]
    pub fn kind(&self, id: u16) -> u16 {
        self.kinds.to_module(id)
    }

    /// The module's id for a field of the grammar; 0 for none.
    #[inline]
    pub fn field(&self, id: Option<NonZeroU16>) -> u16 {
        self.fields.to_module(id.map_or(0, NonZeroU16::get))
    }

    /// The grammar's id for a field of the module.
    #[inline]
    pub fn grammar_field(&self, id: u16) -> u16 {
        match &self.fields.0 {
            None => id,
            Some(table) => (0..=u16::MAX)
                .zip(table)
                .find(|&(_, &own)| own == id)
                .map_or(0, |(found, _)| found),
        }
    }
}

/// The module's id at the index of the grammar's, or 0; no table at all if the two agree.
#[derive(Debug, Clone)]
struct Renumbering(Option<Vec<u16>>);

impl Renumbering {
    /// Fails with a symbol that has no counterpart of its own.
    fn new<'symbols, 'grammar>(
        symbols: &'symbols [Symbol],
        name_of: impl Fn(u16) -> Option<&'grammar str>,
        id_of: impl Fn(&Symbol) -> u16,
    ) -> Result<Self, &'symbols Symbol> {
        if symbols
            .iter()
            .all(|symbol| name_of(symbol.id) == Some(&symbol.name))
        {
            return Ok(Self(None));
        }
        let mut table = Vec::new();
        for symbol in symbols {
            let id = id_of(symbol);
            let index = usize::from(id);
            table.resize(table.len().max(index + 1), 0);
            if id == 0 || name_of(id) != Some(&symbol.name) || table[index] != 0 {
                return Err(symbol);
            }
            table[index] = symbol.id;
        }
        Ok(Self(Some(table)))
    }

    #[inline]
    fn to_module(&self, id: u16) -> u16 {
        self.0
            .as_ref()
            .map_or(id, |table| table.get(usize::from(id)).copied().unwrap_or(0))
    }
}
