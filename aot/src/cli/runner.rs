//! What a VM provides so that `run` and `diff` can use both of its engines.

pub use crate::protocol::Failure;
use std::io::Write;
use std::path::PathBuf;
use vmir_aot::diagnostic::Diagnostics;
use vmir_aot::graph::Fusion;

/// A loaded program with its options.
pub trait Runner {
    /// Interprets the program and prints its result. `input` is empty for a VM that takes none.
    fn interpret(
        &self,
        input: &[u8],
        output: &mut dyn Write,
        trace: Option<&mut dyn Write>,
    ) -> Result<(), Failure>;

    /// The crate that does the same with generated code.
    fn package(&self, fusion: Fusion) -> Result<Package, Diagnostics>;

    /// Fails if the interpreter cannot do all that generated code does, so that `diff` would mislead.
    fn check_comparable(&self) -> Result<(), Diagnostics> {
        Ok(())
    }

    /// The exit status that the program chose, if that is all that this failure says.
    fn chosen_status(&self, _failure: &Failure) -> Option<u8> {
        None
    }

    /// Takes out of an output what may rightly differ from run to run.
    fn normalise(&self, _output: &mut Vec<u8>) {}
}

/// The parts of a crate that runs generated code.
#[derive(Default)]
pub struct Package {
    /// The text of `src/program.rs`.
    pub generated: String,
    /// The text of `src/driver.rs`, which sees `crate::program` and `crate::protocol::Failure`. It defines
    /// `pub fn run(arguments: &[String], input: &[u8], output: &mut dyn Write) -> Result<(), Failure>`.
    pub driver: String,
    /// Further files in `src`, by name.
    pub files: Vec<(String, String)>,
    /// What rustc gets as `--cfg`.
    pub cfg: Vec<String>,
    /// The features of `vmir-runtime` to turn on.
    pub features: Vec<&'static str>,
    /// Further lines of the manifest's `[dependencies]`.
    pub dependencies: Vec<String>,
    /// The versions to build with, if they are the user's.
    pub lock_file: Option<PathBuf>,
    /// What the driver gets at run time: limits and the like, so that changing them needs no new build.
    pub arguments: Vec<String>,
}

/// All that one run shows.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Outcome {
    pub output: Vec<u8>,
    pub result: Result<(), Failure>,
}
