//! Identifiers and literals.
//!
//! Every name that generated code binds starts with two underscores. Otherwise a unit struct or a
//! constant of the user's would turn a `let` into a pattern, or a local would hide their function.

use crate::vmir::shape::{ChildStep, Descent, Kind, Shape, TypeId};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use std::collections::{HashMap, HashSet};

/// The names that generated functions use for themselves, also with a number after them.
const RESERVED: [&str; 25] = [
    "at", "attempts", "block", "defaults", "error", "fields", "found", "frame", "halt", "kept",
    "key", "keys", "mask", "names", "node", "note", "saved", "seen", "sink", "site", "sites",
    "source", "start", "token", "vm",
];
/// How the names of generated functions start.
const VERBS: [&str; 4] = ["assemble_", "decode_", "encode_", "probe_"];

pub(super) fn ident(name: &str) -> Ident {
    Ident::new(name, Span::call_site())
}

/// A name of ours.
pub(super) fn own(name: &str) -> Ident {
    ident(&format!("__{name}"))
}

/// `__frame`, `__frame_1`, …
pub(super) fn numbered(name: &str, number: usize) -> Ident {
    if number == 0 {
        own(name)
    } else {
        own(&format!("{name}_{number}"))
    }
}

pub(super) fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

pub(super) fn hexadecimal(value: u128) -> TokenStream {
    tokens(&format!("{value:#x}"))
}

/// Rust source that the shape holds as text.
pub(super) fn tokens(source: &str) -> TokenStream {
    // Text that does not lex yields nothing, and rustc then reports the missing code.
    source.parse().unwrap_or_default()
}

/// A field's name or position.
pub(super) fn member(text: &str) -> TokenStream {
    let token: proc_macro2::TokenTree = match (text.parse(), text.strip_prefix("r#")) {
        (Ok(position), _) => number(position).into(),
        (_, Some(keyword)) => Ident::new_raw(keyword, Span::call_site()).into(),
        _ => ident(text).into(),
    };
    token.into()
}

/// Any text as ASCII words joined by underscores.
pub(super) fn snake_case(text: &str) -> String {
    const MAX_LETTERS: usize = 60;
    let mut words = String::new();
    let mut previous = ' ';
    for letter in text.trim_start_matches("r#").chars().take(MAX_LETTERS) {
        if letter.is_ascii_alphanumeric() {
            let starts_word = !previous.is_ascii_alphanumeric()
                || (letter.is_ascii_uppercase() && previous.is_ascii_lowercase());
            if starts_word && !words.is_empty() {
                words.push('_');
            }
            words.push(letter.to_ascii_lowercase());
        }
        previous = letter;
    }
    words
}

/// Hands out each name once, and then with a number.
#[derive(Default)]
pub(super) struct UniqueNames(HashSet<String>);

impl UniqueNames {
    pub(super) fn take(&mut self, base: &str) -> Ident {
        let mut name = base.to_owned();
        let mut number = 1;
        while !self.0.insert(name.clone()) {
            number += 1;
            name = format!("{base}_{number}");
        }
        own(&name)
    }
}

/// What a local holds of its node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Role {
    /// Decoding: an `Option` of its value. Encoding: a reference to it.
    Slot,
    /// Its value, within the block that made it.
    Value,
    IsOpen,
    /// The index of an enum's current variant.
    Variant,
    /// Decoding: the items so far. Encoding: an iterator over them.
    Items,
    /// How many items have come.
    Count,
    /// Where the key of a map's current entry is in the input.
    KeyOffset,
    /// Encoding: the current item.
    Current,
    /// Stepwise code: an item's index, or its key's offset.
    Position,
}

impl Role {
    fn suffix(self) -> &'static str {
        match self {
            Self::Slot => "",
            Self::Value => "value",
            Self::IsOpen => "is_open",
            Self::Variant => "variant",
            Self::Items => "items",
            Self::Count => "count",
            Self::KeyOffset => "key_offset",
            Self::Current => "current",
            Self::Position => "position",
        }
    }
}

/// The locals of one function, named after the fields that they hold.
pub(super) struct Locals<'s> {
    shape: &'s Shape,
    root: TypeId,
    names: UniqueNames,
    known: HashMap<(Vec<Descent>, Role), Ident>,
}

impl<'s> Locals<'s> {
    pub(super) fn new(shape: &'s Shape, root: TypeId) -> Self {
        let mut names = UniqueNames::default();
        let known = HashMap::from([((Vec::new(), Role::Value), names.take("value"))]);
        Self {
            shape,
            root,
            names,
            known,
        }
    }

    pub(super) fn get(&mut self, descents: &[Descent], role: Role) -> Ident {
        let place = (descents.to_vec(), role);
        if let Some(known) = self.known.get(&place) {
            return known.clone();
        }
        let mut base = match (self.subject(descents), role.suffix()) {
            (subject, "") if descents.is_empty() => subject + "whole",
            (subject, "") => subject,
            (_, suffix) if descents.is_empty() => suffix.to_owned(),
            (subject, suffix) => format!("{subject}_{suffix}"),
        };
        let stem = base.trim_end_matches(|last: char| last.is_ascii_digit() || last == '_');
        if stem.is_empty()
            || RESERVED.contains(&stem)
            || VERBS.iter().any(|verb| base.starts_with(verb))
        {
            base = format!("field_{base}");
        }
        let name = self.names.take(&base);
        self.known.insert(place, name.clone());
        name
    }

    fn subject(&self, descents: &[Descent]) -> String {
        let Some((last, above)) = descents.split_last() else {
            return String::new();
        };
        match (
            last.step,
            &self.shape[above.last().map_or(self.root, |descent| descent.ty)].kind,
        ) {
            (ChildStep::Field(index), Kind::Product(product)) => {
                snake_case(&product.fields[index].member)
            }
            (ChildStep::Variant(index), Kind::Enum(choice)) => {
                snake_case(&choice.variants[index].name)
            }
            (ChildStep::Payload, _) => "payload".to_owned(),
            (ChildStep::ItemKey, _) => "item_key".to_owned(),
            _ => "item".to_owned(),
        }
    }
}
