//! Funk: a dynamically typed stack VM with immutable lists, tail calls and fuel.

mod blocks;
mod code;
pub mod codegen;
pub mod interpret;
mod listing;
pub mod load;
pub mod program;
pub mod verify;

pub use code::Rules;
pub use program::Program;

use crate::diagnostic::{Diagnostic, Diagnostics, Place};
use crate::file::File;
use crate::graph::{Fusion, Listing};
use crate::vm::{Settings, Vm};
use proc_macro2::TokenStream;

/// Loads and verifies a program in either container.
pub fn open(file: &File) -> Result<Program, Diagnostic> {
    Funk::default().open(file)
}

#[derive(Default)]
pub struct Funk {
    pub rules: Rules,
}

impl Funk {
    pub fn new(settings: &Settings) -> Self {
        let rules = if settings.strict_spec {
            Rules::Specification
        } else {
            Rules::Upstream
        };
        Self { rules }
    }

    pub fn open(&self, file: &File) -> Result<Program, Diagnostic> {
        verify::verify(&load::load(file, self.rules)?, file, self.rules)
    }
}

impl Vm for Funk {
    fn check(&self, file: &File) -> Result<String, Diagnostics> {
        let program = self.open(file)?;
        let instructions: usize = program
            .functions
            .iter()
            .map(|function| function.code.len() - 1)
            .sum();
        Ok(format!(
            "a valid Funk program; functions: {}, instructions: {instructions}",
            program.functions.len()
        ))
    }

    fn generate(&self, file: &File, fusion: Fusion) -> Result<TokenStream, Diagnostics> {
        Ok(codegen::generate(&self.open(file)?, fusion))
    }

    fn listings(&self, file: &File) -> Result<Vec<Listing>, Diagnostics> {
        Ok(listing::listings(&self.open(file)?))
    }

    fn disassemble(&self, file: &File) -> Result<String, Diagnostics> {
        Ok(listing::disassemble(&self.open(file)?))
    }

    fn assemble(&self, file: &File) -> Result<Vec<u8>, Diagnostics> {
        let container = load::load(file, self.rules)?;
        verify::verify(&container, file, self.rules)?;
        Ok(load::binary::write(&container).map_err(|error| error.at(file, Place::Whole))?)
    }
}
