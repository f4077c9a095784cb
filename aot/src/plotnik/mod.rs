//! Plotnik: backtracking queries over tree-sitter syntax trees, from modules of container version 2 or 3.

pub mod codegen;
mod fault;
pub mod interpret;
pub mod listing;
pub mod load;
pub mod program;
pub mod verify;

use crate::diagnostic::{Diagnostic, Diagnostics, quoted};
use crate::file::File;
use crate::graph::{Fusion, Listing};
use crate::vm::Vm;
use proc_macro2::TokenStream;
use verify::Verified;

pub struct Plotnik;

/// Loads and verifies a module.
pub fn read(file: &File) -> Result<Verified, Diagnostic> {
    verify::verify(load::load(file)?, file)
}

impl Vm for Plotnik {
    fn check(&self, file: &File) -> Result<String, Diagnostics> {
        let module = read(file)?;
        let entries: Vec<String> = module
            .program()
            .entries
            .iter()
            .map(|entry| quoted(&entry.name))
            .collect();
        let instructions = module.program().instructions().count();
        Ok(format!(
            "a Plotnik module of {instructions} instructions; entry points: {}",
            entries.join(", ")
        ))
    }

    fn generate(&self, file: &File, fusion: Fusion) -> Result<TokenStream, Diagnostics> {
        Ok(codegen::generate(&read(file)?, fusion))
    }

    fn listings(&self, file: &File) -> Result<Vec<Listing>, Diagnostics> {
        Ok(vec![listing::graph(read(file)?.program(), file.stem())])
    }

    fn disassemble(&self, file: &File) -> Result<String, Diagnostics> {
        Ok(listing::text(read(file)?.program()))
    }
}
