//! Rust names for the strings of a module, which can be anything.

use heck::{ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use proc_macro2::{Ident, Span};
use std::collections::{BTreeMap, BTreeSet};

const MAX_CHARS: usize = 64;

/// Hands out names that differ from one another.
#[derive(Default)]
pub struct Names {
    taken: BTreeSet<String>,
    last_suffixes: BTreeMap<String, usize>,
}

impl Names {
    /// For a type or a variant.
    pub fn camel(&mut self, text: &str) -> Ident {
        self.unique(ascii(text).to_upper_camel_case(), "Item", "")
    }

    /// For a field or a function.
    pub fn snake(&mut self, text: &str) -> Ident {
        self.unique(ascii(text).to_snake_case(), "item", "_")
    }

    pub fn constant(&mut self, text: &str) -> Ident {
        self.unique(ascii(text).to_shouty_snake_case(), "TOKEN", "_")
    }

    fn unique(&mut self, mut base: String, filler: &str, separator: &str) -> Ident {
        if base.is_empty() {
            base = filler.to_owned();
        } else if base.starts_with(|first: char| first.is_ascii_digit()) {
            base = format!("{filler}{separator}{base}");
        } else if base == "Self" {
            base += filler;
        } else if base == "gen" || syn::parse_str::<Ident>(&base).is_err() {
            base.push('_');
        }
        let mut name = base.clone();
        while !self.taken.insert(name.clone()) {
            let suffix = self.last_suffixes.entry(base.clone()).or_insert(1);
            *suffix += 1;
            name = format!("{}{separator}{suffix}", base.trim_end_matches('_'));
        }
        Ident::new(&name, Span::call_site())
    }
}

fn ascii(text: &str) -> String {
    text.chars()
        .take(MAX_CHARS)
        .map(|letter| {
            if letter.is_ascii_alphanumeric() {
                letter
            } else {
                ' '
            }
        })
        .collect()
}
