//! NoLang: a stack VM with fixed-width instructions, structured control flow and contracts.

mod code;
pub mod codegen;
mod flow;
pub mod interpret;
pub mod load;
pub mod program;
pub mod verify;

pub use code::Code;

use crate::diagnostic::{Diagnostic, Diagnostics, Place};
use crate::file::File;
use crate::graph::{Fusion, Listing};
use crate::vm::{Settings, Vm};
use load::Loaded;
use proc_macro2::TokenStream;
use verify::Violation;

/// One wrong length can make every later instruction an error.
const MAX_DIAGNOSTICS: usize = 50;

/// Loads a program that vmir can run and the verifier accepts.
pub fn load_verified(file: &File) -> Result<Loaded, Diagnostics> {
    let loaded = load::load(file)?;
    let violations = verify::refusals(&loaded.program)
        .into_iter()
        .chain(verify::verify(&loaded.program));
    let describe = |violation| describe(violation, file, &loaded.places);
    let errors: Vec<Diagnostic> = violations.take(MAX_DIAGNOSTICS).map(describe).collect();
    if errors.is_empty() {
        Ok(loaded)
    } else {
        Err(Diagnostics(errors))
    }
}

/// Shows a violation at its slot, which came from one of the `places` in the file.
fn describe(
    Violation { code, at, message }: Violation,
    file: &File,
    places: &[Place],
) -> Diagnostic {
    let error = match at {
        Some(at) => Diagnostic::new(code, format!("{message} (at instruction {at})"))
            .at(file, places[at].clone()),
        None => Diagnostic::new(code, message).at(file, Place::Whole),
    };
    match code {
        Code::ParamCountMismatch | Code::MissingHash | Code::UnbalancedStack => error.help(
            "`--no-verify`, or `Config::verify_nolang(false)` in build.rs, takes the program as it is",
        ),
        _ => error,
    }
}

pub struct NoLang {
    /// Whether programs must pass the verifier. Neither engine depends on that.
    pub verifies: bool,
}

impl NoLang {
    pub fn new(settings: &Settings) -> Self {
        Self {
            verifies: !settings.unverified,
        }
    }

    pub fn load(&self, file: &File) -> Result<Loaded, Diagnostics> {
        if self.verifies {
            load_verified(file)
        } else {
            load::load(file)
        }
    }
}

impl Vm for NoLang {
    fn check(&self, file: &File) -> Result<String, Diagnostics> {
        let program = self.load(file)?.program;
        Ok(format!(
            "NoLang program, {} (slots: {}, functions: {}, strings: {})",
            if self.verifies {
                "verified"
            } else {
                "not verified"
            },
            program.slots().len(),
            program.functions().len(),
            program.strings().len(),
        ))
    }

    fn generate(&self, file: &File, fusion: Fusion) -> Result<TokenStream, Diagnostics> {
        Ok(codegen::generate(&self.load(file)?.program, fusion)
            .map_err(|error| error.at(file, Place::Whole))?)
    }

    fn listings(&self, file: &File) -> Result<Vec<Listing>, Diagnostics> {
        let program = self.load(file)?.program;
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
