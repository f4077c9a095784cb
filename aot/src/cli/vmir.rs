//! VM IR programs and Rust type files on the command line.

use crate::arguments::Source;
use crate::program::Program;
use vmir_aot::diagnostic::{Diagnostic, Diagnostics, Place};
use vmir_aot::file::File;

pub fn recognises(file: &File) -> bool {
    [".vmir", ".vmirb", ".rs"].iter().any(|ending| file.name().ends_with(ending)) || file.bytes().starts_with(b"VMIR")
}

pub fn open(file: File, _source: &Source) -> Result<Box<dyn Program>, Diagnostics> {
    Err(Diagnostic::new("unsupported", "the command cannot read VM IR yet").at(&file, Place::Whole).into())
}
