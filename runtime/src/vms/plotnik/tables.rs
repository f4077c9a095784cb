//! What a run needs from a module besides its instructions, and how a run begins and ends.

use super::error::{Code, Error, Stop};
use super::link::Link;
use super::log::Log;
use super::{Limits, Match};
use crate::basics::quoting::quoted;
use std::borrow::Cow;
use tree_sitter::{Node, Tree};

/// Generated code holds these in a `static`; the interpreter borrows them from a loaded module.
#[derive(Debug, Clone, Copy)]
pub struct Tables<'a> {
    pub kinds: &'a [Symbol],
    pub fields: &'a [Symbol],
    pub trivia: &'a [u16],
    pub members: &'a [Member],
    pub entries: &'a [Entry],
}

/// A node kind or a field, with its id in the grammar that the module was compiled for.
#[derive(Debug, Clone)]
pub struct Symbol {
    pub id: u16,
    pub name: Cow<'static, str>,
    pub is_named: bool,
}

impl Symbol {
    pub const fn named(id: u16, name: &'static str) -> Self {
        Self {
            id,
            name: Cow::Borrowed(name),
            is_named: true,
        }
    }

    pub const fn anonymous(id: u16, name: &'static str) -> Self {
        Self {
            id,
            name: Cow::Borrowed(name),
            is_named: false,
        }
    }
}

/// A struct's field or an enum's variant.
#[derive(Debug, Clone)]
pub struct Member {
    pub name: Cow<'static, str>,
    pub is_void: bool,
}

impl Member {
    pub const fn new(name: &'static str) -> Self {
        Self {
            name: Cow::Borrowed(name),
            is_void: false,
        }
    }

    pub const fn void(name: &'static str) -> Self {
        Self {
            name: Cow::Borrowed(name),
            is_void: true,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Entry {
    pub name: Cow<'static, str>,
    pub root: Root,
}

impl Entry {
    pub const fn new(name: &'static str, root: Root) -> Self {
        Self {
            name: Cow::Borrowed(name),
            root,
        }
    }
}

/// The container that is open before the first effect.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Root {
    Object,
    Array,
    Placeholder,
}

/// The inputs of one run.
#[derive(Debug, Clone, Copy)]
pub struct Request<'tree> {
    pub tables: Tables<'tree>,
    pub entry: usize,
    pub tree: &'tree Tree,
    pub source: &'tree str,
    pub limits: Limits,
}

impl<'tree> Request<'tree> {
    pub fn new(
        tables: Tables<'tree>,
        entry: &str,
        tree: &'tree Tree,
        source: &'tree str,
        limits: Limits,
    ) -> Result<Self, Error> {
        let Some(entry) = tables.entries.iter().position(|known| known.name == entry) else {
            let known: Vec<String> = tables
                .entries
                .iter()
                .map(|known| quoted(&known.name))
                .collect();
            let message = format!(
                "the module has no entry point {}; it has {}",
                quoted(entry),
                known.join(", ")
            );
            return Err(Error::new(Code::UnknownEntry, message, 0));
        };
        let parsed = tree.root_node().end_byte();
        let given = source.len();
        if parsed > given {
            let message =
                format!("the tree covers {parsed} bytes, but the source has only {given}");
            return Err(Error::new(Code::WrongSource, message, 0));
        }
        Ok(Self {
            tables,
            entry,
            tree,
            source,
            limits,
        })
    }

    pub fn link(&self) -> Result<Link, Error> {
        Link::new(&self.tables, &self.tree.language())
    }

    pub fn accept(self, log: Log<'tree>, fuel_left: u32) -> Match<'tree> {
        Match {
            request: self,
            log,
            steps: self.limits.fuel - fuel_left,
        }
    }

    /// `node` is the one under the cursor.
    #[cold]
    pub fn refuse(self, stop: Stop, node: Node<'_>, fuel_left: u32) -> Error {
        let entry = quoted(&self.tables.entries[self.entry].name);
        let Limits {
            fuel, recursion, ..
        } = self.limits;
        let (code, message) = match stop {
            Stop::NoMatch => (Code::NoMatch, format!("the source does not match {entry}")),
            Stop::Fuel => (
                Code::FuelExhausted,
                format!("{entry} used up its fuel of {fuel} steps"),
            ),
            Stop::Recursion => {
                let line = node.start_position().row + 1;
                let column = node.start_position().column + 1;
                let place = format!("line {line}, column {column}");
                (
                    Code::RecursionLimit,
                    format!("{entry} reached the limit of {recursion} open calls at {place}"),
                )
            }
            Stop::NothingMatched(step) => (
                Code::InvalidEffects,
                format!("step {step} of the module captures a node when none is matched"),
            ),
            Stop::NotSuppressed(step) => (
                Code::InvalidEffects,
                format!("step {step} of the module ends a suppression that never began"),
            ),
            Stop::Regex => (
                Code::InvalidRegex,
                format!("this version of `regex` refuses a pattern of {entry}"),
            ),
        };
        Error::new(code, message, fuel - fuel_left)
    }
}
