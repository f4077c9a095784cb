//! Reads programs from assembly and from both binary forms.

mod assembly;
pub mod binary;

use super::program::Program;
use crate::diagnostic::{Diagnostics, Place};
use crate::file::File;

/// A program, and where in its file each slot came from.
#[derive(Debug, Clone)]
pub struct Loaded {
    pub program: Program,
    pub places: Vec<Place>,
}

/// Loads a program without verifying it. If the name does not tell the form, a zero byte does.
pub fn load(file: &File) -> Result<Loaded, Diagnostics> {
    let is_text = file.name().ends_with(".nol")
        || !file.name().ends_with(".nolb") && file.text().is_ok_and(|text| !text.contains('\0'));
    if is_text {
        assembly::assemble(file)
    } else {
        Ok(binary::decode(file)?)
    }
}
