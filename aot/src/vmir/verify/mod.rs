//! The verifier. [`structure`] needs only the program; [`bind`] checks it against a shape and
//! gives each block its static path. Nothing runs or is compiled without both.

mod bind;
mod calls;
mod predicates;
mod progress;
mod state;
mod structure;

pub use bind::{Binding, Bound, Instance, InstanceId, Mode};
pub use state::{SinkExpects, State, asks_leaf_if_missing};
pub use structure::structure;

use super::program::{BlockId, PredicateId, ProcId};
use std::fmt;

/// Why a program is refused.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fault {
    pub code: &'static str,
    pub message: String,
    pub site: Site,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Site {
    Program,
    Predicate(PredicateId),
    Block(ProcId, BlockId),
    Instr(ProcId, BlockId, usize),
}

impl Site {
    fn fault(self, code: &'static str, message: impl Into<String>) -> Fault {
        Fault {
            code,
            message: message.into(),
            site: self,
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.site {
            Site::Program => {}
            Site::Predicate(id) => write!(out, "in {id}: ")?,
            Site::Block(proc, block) => write!(out, "in {proc}:{block}: ")?,
            Site::Instr(proc, block, index) => write!(out, "in {proc}:{block}:{index}: ")?,
        }
        out.write_str(&self.message)
    }
}
