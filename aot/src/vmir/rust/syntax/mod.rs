//! Rust source at two depths.
//!
//! Cargo builds a build script without optimisation, and there syn reads a few hundred kilobytes a
//! second. So the [`lexer`] and the [`outline`] only find where each item of a file is, passing
//! over bodies as bytes, and syn [`parse`]s the few items that matter.

pub(super) mod lexer;
pub(super) mod outline;
pub(super) mod parse;

use crate::file::File;
use crate::vmir::shape::Origin;
use std::ops::Range;

/// A stretch of a file.
#[derive(Debug, Clone)]
pub(super) struct Excerpt {
    pub(super) file: File,
    pub(super) start: usize,
    pub(super) text: std::rc::Rc<str>,
}

impl Excerpt {
    /// The place of a node that was parsed from this text.
    pub(super) fn origin(&self, node: &impl syn::spanned::Spanned) -> Origin {
        self.at(node.span().byte_range())
    }

    pub(super) fn at(&self, range: Range<usize>) -> Origin {
        Origin::new(&self.file, self.start + range.start..self.start + range.end)
    }

    pub(super) fn whole(&self) -> Origin {
        self.at(0..self.text.len())
    }
}
