//! Plotnik: backtracking queries over tree-sitter syntax trees.
//!
//! For each definition `Name` in a module, the generated file has a function `match_name` that
//! returns Rust types. Its function `run` takes a definition's name and returns a [`Match`],
//! which gives the JSON form.

#[doc(hidden)]
mod cursor;
mod error;
mod json;
#[doc(hidden)]
mod link;
#[doc(hidden)]
mod log;
#[doc(hidden)]
mod run;
#[doc(hidden)]
mod tables;
#[doc(hidden)]
mod text;
#[doc(hidden)]
mod typed;
mod values;

pub use error::Error;
/// The version of tree-sitter whose trees the generated code takes.
pub use tree_sitter;

/// How much one run may use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// How many instructions may begin; 1,000,000 by default. This also bounds the memory used.
    pub fuel: u32,
    /// How many calls may be open at once, the entry point's among them; 1,024 by default.
    pub recursion: u32,
    /// How deep the structs and variants of a typed result may nest; 1,024 by default.
    /// Building, printing and dropping such a value take stack in proportion.
    pub nesting: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            fuel: 1_000_000,
            recursion: 1024,
            nesting: 1024,
        }
    }
}

impl Limits {
    /// Sets [`fuel`](Self::fuel).
    #[must_use]
    pub fn with_fuel(self, fuel: u32) -> Self {
        Self { fuel, ..self }
    }

    /// Sets [`recursion`](Self::recursion).
    #[must_use]
    pub fn with_recursion(self, recursion: u32) -> Self {
        Self { recursion, ..self }
    }

    /// Sets [`nesting`](Self::nesting).
    #[must_use]
    pub fn with_nesting(self, nesting: u32) -> Self {
        Self { nesting, ..self }
    }
}

/// A syntax node that a query captured, with its text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Capture<'tree> {
    node: tree_sitter::Node<'tree>,
    text: &'tree str,
}

impl<'tree> Capture<'tree> {
    /// The node, for its kind, position and children.
    #[must_use]
    pub fn node(&self) -> tree_sitter::Node<'tree> {
        self.node
    }

    /// The source text that the node covers.
    #[must_use]
    pub fn text(&self) -> &'tree str {
        self.text
    }
}

/// An accepted run, before its captures are put together as a value.
#[derive(Debug, Clone)]
pub struct Match<'tree> {
    request: tables::Request<'tree>,
    log: log::Log<'tree>,
    steps: u32,
}

impl Match<'_> {
    /// The fuel that the run used.
    #[must_use]
    pub fn steps(&self) -> u32 {
        self.steps
    }

    /// The effect log as text, such as `Text 1 10` (byte offsets) and `Set 0` (a member index).
    #[must_use]
    pub fn effects(&self) -> Vec<String> {
        self.log.lines()
    }

    /// The result as JSON on one line, in the form that upstream Plotnik gives.
    ///
    /// # Errors
    ///
    /// `invalid-effects` if the module's effects do not nest, and `wrong-source` if the text is
    /// not the one that the tree was parsed from.
    pub fn to_json(&self) -> Result<String, Error> {
        json::write(&values::Values::replay(self)?)
    }
}

/// What generated code and the interpreter call.
#[doc(hidden)]
pub mod __v1 {
    pub use super::cursor::{Cursor, Skip};
    pub use super::error::Stop;
    pub use super::link::Link;
    pub use super::log::{Effect, Log};
    pub use super::run::Run;
    pub use super::tables::{Entry, Member, Request, Root, Symbol, Tables};
    pub use super::text::{Pattern, contains};
    pub use super::typed::{Build, Built, Value, build};
}
