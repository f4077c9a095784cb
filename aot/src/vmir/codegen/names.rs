//! Identifiers and literals.

use crate::vmir::shape::{Hop, Kind, Shape, Step, TypeId};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use std::collections::{HashMap, HashSet};

/// Keywords of any edition, and the names that generated functions use for themselves.
const TAKEN: &str = "abstract as async await become box break const continue crate do dyn else enum extern false final fn for gen if \
    impl in let loop macro match mod move mut override priv pub ref return self static struct super trait true try type typeof \
    unsafe unsized use virtual where while yield source sink frame saved mask seen token found site block defaults error node vm at kept attempts";

pub(super) fn ident(name: &str) -> Ident {
    Ident::new(name, Span::call_site())
}

pub(super) fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

/// Rust source that the shape holds as text.
pub(super) fn tokens(source: &str) -> TokenStream {
    // Text that does not lex yields nothing, and the missing code is then reported by `render`.
    source.parse().unwrap_or_default()
}

/// Any text as ASCII words joined by underscores.
pub(super) fn snake_case(text: &str) -> String {
    let mut spaced = String::new();
    let mut previous = ' ';
    for letter in text.trim_start_matches("r#").chars().take(60) {
        if letter.is_ascii_uppercase() && previous.is_ascii_lowercase() {
            spaced.push(' ');
        }
        spaced.push(if letter.is_ascii_alphanumeric() {
            letter.to_ascii_lowercase()
        } else {
            ' '
        });
        previous = letter;
    }
    spaced.split_whitespace().collect::<Vec<&str>>().join("_")
}

/// `frame`, `frame_1`, …
pub(super) fn numbered(name: &str, number: usize) -> Ident {
    if number == 0 {
        ident(name)
    } else {
        ident(&format!("{name}_{number}"))
    }
}

/// The locals of one function, named after the fields that they hold.
pub(super) struct Locals<'s> {
    shape: &'s Shape,
    root: TypeId,
    used: HashSet<String>,
    known: HashMap<(Vec<Hop>, &'static str), Ident>,
}

impl<'s> Locals<'s> {
    pub(super) fn new(shape: &'s Shape, root: TypeId) -> Self {
        let used = TAKEN
            .split_whitespace()
            .chain(["value"])
            .map(str::to_owned)
            .collect();
        Self {
            shape,
            root,
            used,
            known: HashMap::from([((Vec::new(), ""), ident("value"))]),
        }
    }

    /// The local for the node at `hops`; with a `role`, for that part of its state.
    pub(super) fn get(&mut self, hops: &[Hop], role: &'static str) -> Ident {
        if let Some(known) = self.known.get(&(hops.to_vec(), role)) {
            return known.clone();
        }
        let parent = hops
            .len()
            .checked_sub(2)
            .map_or(self.root, |parent| hops[parent].ty);
        let own = match (hops.last().map(|hop| hop.step), &self.shape[parent].kind) {
            (None, _) => String::new(),
            (Some(Step::Field(index)), Kind::Product(product)) => {
                snake_case(&product.fields[index].member)
            }
            (Some(Step::Variant(index)), Kind::Enum(choice)) => {
                snake_case(&choice.variants[index].name)
            }
            (Some(Step::Payload), _) => "payload".to_owned(),
            (Some(Step::ItemKey), _) => "key".to_owned(),
            _ => "item".to_owned(),
        };
        let mut base = [own.as_str(), role].join("_").trim_matches('_').to_owned();
        let is_generated_form = [
            "frame_",
            "saved_",
            "seen_",
            "decode_",
            "encode_",
            "probe_",
            "assemble_",
        ]
        .iter()
        .any(|start| base.starts_with(start));
        if is_generated_form || !base.starts_with(|first: char| first.is_ascii_alphabetic()) {
            base = format!("field_{base}");
        }
        let name = (0..)
            .map(|number| numbered(&base, number))
            .find(|name| self.used.insert(name.to_string()))
            .unwrap_or_else(|| ident(&base));
        self.known.insert((hops.to_vec(), role), name.clone());
        name
    }
}
