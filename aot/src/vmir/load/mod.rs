//! Reads a program from its text or binary form, and remembers where each part stood.

mod binary;
mod sexp;
mod text;

use super::program::{BlockId, Instr, NEWEST_ABI, Predicate, ProcId, Program, Test};
use super::verify::{self, Fault, Site};
use crate::diagnostic::{Diagnostic, Place};
use crate::file::File;
use std::collections::HashMap;
use std::hash::Hash;

/// A program that has passed the checks that need no shape.
#[derive(Debug, Clone)]
pub struct Loaded {
    pub program: Program,
    file: File,
    places: Places,
}

#[derive(Debug, Clone, Default)]
struct Places {
    predicates: Vec<Place>,
    /// For each block of each procedure: its own place, then those of its instructions.
    blocks: Vec<Vec<Vec<Place>>>,
}

pub fn load(file: &File) -> Result<Loaded, Diagnostic> {
    let is_binary = file.bytes().starts_with(b"VMIR") || file.name().ends_with(".vmirb");
    let (program, places) = if is_binary {
        binary::read(file)?
    } else {
        text::read(file)?
    };
    let loaded = Loaded {
        program,
        file: file.clone(),
        places,
    };
    verify::structure(&loaded.program).map_err(|fault| loaded.diagnose(fault))?;
    Ok(loaded)
}

impl Loaded {
    /// Puts a verifier's finding at its place in the file.
    pub fn diagnose(&self, fault: Fault) -> Diagnostic {
        self.place(Diagnostic::new(fault.code, fault.to_string()), fault.site)
    }

    pub(super) fn place(&self, finding: Diagnostic, site: Site) -> Diagnostic {
        let in_block = |proc: ProcId, block: BlockId, index: usize| {
            self.places
                .blocks
                .get(proc.index())?
                .get(block.index())?
                .get(index)
        };
        let place = match site {
            Site::Program => None,
            Site::Predicate(id) => self.places.predicates.get(id.index()),
            Site::Block(proc, block) => in_block(proc, block, 0),
            Site::Instr(proc, block, index) => in_block(proc, block, index + 1),
        };
        finding.at(&self.file, place.cloned().unwrap_or(Place::Whole))
    }
}

/// The canonical number of each label.
struct Labels<Label>(HashMap<Label, u32>);

impl<Label: Eq + Hash> Labels<Label> {
    /// Fails with the place in `labels` of one that is there twice.
    fn new(labels: impl Iterator<Item = Label>) -> Result<Self, usize> {
        let mut numbers = HashMap::new();
        for (index, label) in labels.enumerate() {
            if numbers.insert(label, index as u32).is_some() {
                return Err(index);
            }
        }
        Ok(Self(numbers))
    }

    fn number(&self, label: &Label) -> Option<u32> {
        self.0.get(label).copied()
    }
}

fn check_abi(abi: u64) -> Result<u16, Diagnostic> {
    u16::try_from(abi)
        .ok()
        .filter(|abi| (1..=NEWEST_ABI).contains(abi))
        .ok_or_else(|| {
            Diagnostic::new(
                "unsupported-abi",
                format!("the program is of ABI {abi}; this vmir reads ABI 1 to {NEWEST_ABI}"),
            )
        })
}

fn check_opcode_abi(instr: &Instr, abi: u16) -> Result<(), Diagnostic> {
    needs(instr.name(), instr.abi(), abi, "unknown-opcode")
}

fn check_predicate_abi(predicate: &Predicate, abi: u16) -> Result<(), Diagnostic> {
    match predicate.test {
        Test::Builtin(builtin) => needs(builtin.name(), builtin.abi(), abi, "unknown-predicate"),
        Test::Host(_) => Ok(()),
    }
}

fn needs(name: &str, needed: u16, abi: u16, code: &str) -> Result<(), Diagnostic> {
    if needed <= abi {
        return Ok(());
    }
    Err(Diagnostic::new(
        code,
        format!("`{name}` is of ABI {needed}, and the program says ABI {abi}"),
    ))
}
