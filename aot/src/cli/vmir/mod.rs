//! VM IR programs and Rust type files on the command line.

mod documents;
mod inputs;
mod listings;
mod package;
mod runner;

use crate::arguments::{RunOptions, Source};
use crate::package::report::{self, Row};
use crate::program::Program;
use crate::runner::Runner;
use crate::terminal;
use inputs::Inputs;
use std::path::{Path, PathBuf};
use vmir_aot::diagnostic::{Diagnostic, Diagnostics, Place, quoted};
use vmir_aot::file::File;
use vmir_aot::graph::{Fusion, Listing};
use vmir_aot::vmir::compile::Project;
use vmir_aot::vmir::program::{self, Direction};

pub fn recognises(file: &File) -> bool {
    [".vmir", ".vmirb", ".rs"]
        .iter()
        .any(|ending| file.name().ends_with(ending))
        || file.bytes().starts_with(b"VMIR")
}

pub fn open(file: File, source: &Source) -> Result<Box<dyn Program>, Diagnostics> {
    Ok(Box::new(Inputs::read(file, source)?))
}

pub fn open_package(folder: &Path, source: &Source) -> Result<Box<dyn Program>, Diagnostics> {
    Ok(Box::new(Inputs::of_package(folder, source)?))
}

/// What a build would make of each of a package's types.
pub fn report(folder: &Path, source: &Source) -> Result<Vec<Row>, Diagnostics> {
    let (project, _) = Inputs::of_package(folder, source)?.build(Fusion::On)?;
    Ok(report::rows(&project, folder))
}

impl Program for Inputs {
    fn file(&self) -> &File {
        &self.file
    }

    fn further_files(&self) -> Result<Vec<PathBuf>, Diagnostics> {
        if self.package.is_none() {
            return Ok(Vec::new());
        }
        let definitions = self.request()?.read()?;
        let files = definitions.files().iter().chain([&self.file]);
        Ok(files.map(|file| file.name().into()).collect())
    }

    fn check(&self) -> Result<String, Diagnostics> {
        let Some(stored) = &self.stored else {
            let (project, _) = self.build(Fusion::On)?;
            let [decoders, encoders] =
                [&project.decode, &project.encode].map(|unit| unit.shape.roots.len());
            return Ok(format!(
                "Rust types; decoders: {decoders}, encoders: {encoders}"
            ));
        };
        if !self.has_types() {
            return Ok(format!(
                "{}; not checked against a type, for want of `--types`",
                summary(stored)
            ));
        }
        self.build(Fusion::On)?;
        Ok(summary(stored))
    }

    fn compile(&self, fusion: Fusion) -> Result<String, Diagnostics> {
        let (project, generated) = self.build(fusion)?;
        let Project {
            definitions,
            choices,
            ..
        } = &project;
        let output = choices
            .programs
            .first()
            .map(|(def, _)| definitions.output(*def))
            .or(definitions.outputs().next());
        let mut code = String::new();
        for (other, (stem, text)) in definitions.outputs().zip(generated.files) {
            if Some(other) == output {
                code = text;
            } else if self.package.is_some()
                || output.is_some_and(|output| definitions.file(output) == definitions.file(other))
            {
                let message = format!(
                    "the module that includes {} needs a file of its own",
                    quoted(&stem)
                );
                let error = Diagnostic::new("several-outputs", message)
                    .at(definitions.file(other), Place::Whole);
                return Err(error
                    .help("`vmir_build::Config::out_dir` writes them all")
                    .into());
            }
        }
        Ok(code)
    }

    fn lower(&self) -> Result<String, Diagnostics> {
        if self.stored.is_some() {
            return Err(crate::program::already_lowered(&self.file).into());
        }
        self.disassemble()
    }

    fn assemble(&self) -> Result<Vec<u8>, Diagnostics> {
        Ok(self.program()?.to_binary())
    }

    fn disassemble(&self) -> Result<String, Diagnostics> {
        Ok(self.program()?.to_string())
    }

    fn listings(&self) -> Result<Vec<Listing>, Diagnostics> {
        match &self.stored {
            Some(stored) if !self.has_types() => Ok(stored.listings()),
            _ => {
                let rooted = self.rooted(&[self.direction()])?;
                let (unit, ty) = rooted.root(self.direction())?;
                Ok(listings::named(unit, ty))
            }
        }
    }

    fn takes_input(&self) -> bool {
        true
    }

    fn runner(
        &self,
        options: &RunOptions,
        inputs: &[File],
    ) -> Result<Box<dyn Runner>, Diagnostics> {
        runner::new(self, options, inputs)
    }
}

impl Inputs {
    /// The one program that these files stand for.
    fn program(&self) -> Result<program::Program, Diagnostics> {
        if let Some(stored) = &self.stored {
            if self.has_types() {
                self.build(Fusion::On)?;
            }
            return Ok(stored.clone());
        }
        let direction = self.direction();
        let rooted = self.rooted(&[direction])?;
        let (unit, ty) = rooted.root(direction)?;
        for (id, function) in unit.entry(ty).iter().flat_map(|(codec, _)| &codec.hosts) {
            terminal::note(&format!(
                "note: this program needs `--host-predicate {id}={}`",
                function.global
            ));
        }
        Ok(unit
            .program(rooted.def, &rooted.project.choices)
            .ok_or_else(|| rooted.without_program(direction))?)
    }

    /// The direction of the program that is printed, drawn or traced.
    fn direction(&self) -> Direction {
        let asked = if self.options.encode {
            Direction::Encode
        } else {
            Direction::Decode
        };
        self.stored
            .as_ref()
            .map_or(asked, |stored| stored.direction)
    }
}

fn summary(program: &program::Program) -> String {
    format!(
        "VM IR {} program, ABI {}, shape {}; procedures: {}, blocks: {}, instructions: {}",
        program.direction.name(),
        program.abi(),
        program.shape_id,
        program.procs.len(),
        program
            .procs
            .iter()
            .map(|proc| proc.blocks.len())
            .sum::<usize>(),
        program.instructions().count()
    )
}
