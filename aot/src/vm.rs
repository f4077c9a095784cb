//! What each of the VMs other than VM IR provides. Their programs need no types to be compiled.

#[cfg(any(feature = "funk", feature = "nolang"))]
pub(crate) mod parts;

use crate::diagnostic::{Diagnostic, Diagnostics, Place};
use crate::file::File;
use crate::graph::{Fusion, Listing};
use proc_macro2::TokenStream;

/// What the build script and the command need from a VM.
pub trait Vm: Sync {
    /// Loads and verifies the program, and sums it up in one line.
    fn check(&self, file: &File) -> Result<String, Diagnostics>;

    /// The items of the generated file.
    fn generate(&self, file: &File, fusion: Fusion) -> Result<TokenStream, Diagnostics>;

    /// The program's procedures, for drawing.
    fn listings(&self, file: &File) -> Result<Vec<Listing>, Diagnostics>;

    /// The program as text.
    fn disassemble(&self, file: &File) -> Result<String, Diagnostics>;

    /// The program in its binary form.
    fn assemble(&self, file: &File) -> Result<Vec<u8>, Diagnostics> {
        let error = Diagnostic::new("no-assembler", "vmir cannot assemble programs of this VM");
        Err(error.at(file, Place::Whole).into())
    }
}

/// Choices about how programs are read. A VM ignores those that are not for it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Settings {
    /// NoLang: take a program without asking the verifier.
    pub unverified: bool,
    /// Funk and letters: refuse programs as the specification says, where upstream does otherwise.
    pub strict_spec: bool,
    /// Letters: accept pointed and cantillated text.
    pub pointed: bool,
    /// Letters: declarations of operands, artifacts and kinds of obligation.
    pub registry: Option<File>,
}
