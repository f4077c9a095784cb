//! NoLang: a stack VM with fixed-width instructions, structured control flow and contracts.

pub mod codegen;
mod flow;
pub mod interpret;
pub mod load;
pub mod program;
pub mod verify;

use crate::diagnostic::{Diagnostic, Diagnostics, Place};
use crate::file::File;
use crate::graph::{Fusion, Listing};
use crate::vm::Vm;
use load::Loaded;
use proc_macro2::TokenStream;

/// One wrong length can make every later instruction an error.
const MAX_DIAGNOSTICS: usize = 50;

/// Loads a program that vmir can run and the verifier accepts.
pub fn load_verified(file: &File) -> Result<Loaded, Diagnostics> {
    let loaded = load::load(file)?;
    let violations = verify::refusals(&loaded.program)
        .into_iter()
        .chain(verify::verify(&loaded.program));
    let describe = |verify::Violation { code, at, message }| match at {
        Some(at) => Diagnostic::new(code, format!("{message} (at instruction {at})"))
            .at(file, loaded.places[at].clone()),
        None => Diagnostic::new(code, message).at(file, Place::Whole),
    };
    let errors: Vec<Diagnostic> = violations.take(MAX_DIAGNOSTICS).map(describe).collect();
    if errors.is_empty() {
        Ok(loaded)
    } else {
        Err(Diagnostics(errors))
    }
}

pub struct NoLang;

impl Vm for NoLang {
    fn check(&self, file: &File) -> Result<String, Diagnostics> {
        let program = load_verified(file)?.program;
        let (slots, functions, strings) = (
            program.slots().len(),
            program.functions().len(),
            program.strings().len(),
        );
        Ok(format!(
            "NoLang program, verified (slots: {slots}, functions: {functions}, strings: {strings})"
        ))
    }

    fn generate(&self, file: &File, fusion: Fusion) -> Result<TokenStream, Diagnostics> {
        Ok(codegen::generate(&load_verified(file)?.program, fusion)
            .map_err(|error| error.at(file, Place::Whole))?)
    }

    fn listings(&self, file: &File) -> Result<Vec<Listing>, Diagnostics> {
        let program = load_verified(file)?.program;
        let flows =
            flow::Flow::of_program(&program).map_err(|error| error.at(file, Place::Whole))?;
        Ok(flows.iter().map(|flow| flow.listing(&program)).collect())
    }

    fn disassemble(&self, file: &File) -> Result<String, Diagnostics> {
        Ok(load::load(file)?.program.disassemble())
    }

    fn assemble(&self, file: &File) -> Result<Vec<u8>, Diagnostics> {
        Ok(load::binary::encode(&load::load(file)?.program))
    }
}
