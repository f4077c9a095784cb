//! The options that only Funk, NoLang and letters take. Doc comments on fields are the text of `--help`.

use clap::{Args, ValueHint};
use std::path::PathBuf;
use vmir_aot::diagnostic::Diagnostic;
use vmir_aot::file::File;
use vmir_aot::module::Kind;
use vmir_aot::vm::Settings;

/// How to read a program.
#[derive(Args)]
pub struct ReadingOptions {
    /// NoLang: skip the verifier, and meet any fault while running
    #[arg(long)]
    no_verify: bool,
    /// Funk, letters: refuse programs as the specification says, where upstream does otherwise
    #[arg(long)]
    strict_spec: bool,
    /// Letters: accept pointed and cantillated text, with maqaf as a space
    #[arg(long)]
    pointed: bool,
    /// Letters: a JSON file that declares operands, artifacts and obligations; implies `--strict-spec`
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub registry: Option<PathBuf>,
}

impl ReadingOptions {
    /// Each option, and whether it was given though this VM does not take it. `None` is VM IR.
    pub fn misplaced(&self, vm: Option<Kind>) -> [(&'static str, bool); 4] {
        let is_letters = vm == Some(Kind::Letters);
        let has_strict_mode = is_letters || vm == Some(Kind::Funk);
        [
            ("--no-verify", self.no_verify && vm != Some(Kind::NoLang)),
            ("--strict-spec", self.strict_spec && !has_strict_mode),
            ("--pointed", self.pointed && !is_letters),
            ("--registry", self.registry.is_some() && !is_letters),
        ]
    }

    pub fn settings(&self, size_limit: u64) -> Result<Settings, Diagnostic> {
        let registry = self.registry.as_ref();
        Ok(Settings {
            unverified: self.no_verify,
            strict_spec: self.strict_spec,
            pointed: self.pointed,
            registry: registry
                .map(|path| File::read(path, size_limit))
                .transpose()?,
        })
    }
}

/// What becomes of a Funk program's result.
#[derive(Args, Clone, Copy)]
pub struct ResultOptions {
    /// Funk: print the result after the program's own output, as `say` would
    #[arg(long)]
    pub print_result: bool,
    /// Funk: exit with the lowest byte of an Int result, as upstream's command does
    #[arg(long)]
    pub exit_with_result: bool,
}
