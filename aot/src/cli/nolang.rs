//! Runs NoLang programs.

use crate::arguments::RunOptions;
use crate::program::Module;
use crate::runner::{Failure, Package, Runner};
use std::io::Write;
use std::ops::ControlFlow;
use vmir_aot::diagnostic::{Diagnostics, Place};
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::module;
use vmir_aot::nolang::NoLang;
use vmir_aot::nolang::interpret::{self, Start};
use vmir_aot::nolang::program::Program;
use vmir_runtime::nolang::__v1::culprit;

const DRIVER: &str = r#"
use crate::protocol::Failure;

pub fn run(_: &[String], _: &[u8], output: &mut dyn std::io::Write) -> Result<(), Failure> {
    let value = crate::program::run().map_err(|error| {
        let slot = vmir_runtime::nolang::__v1::culprit(&error);
        Failure::new(error.code(), &error).at(slot.and_then(|slot| OFFSETS.get(slot).copied()))
    })?;
    Ok(writeln!(output, "{value}")?)
}
"#;

pub fn runner(module: &Module, options: &RunOptions) -> Result<Box<dyn Runner>, Diagnostics> {
    options.allow_only("NoLang", &[])?;
    let vm = NoLang::new(&module.options);
    let loaded = vm.load(&module.file)?;
    let offsets = loaded.places.into_iter().map(|place| match place {
        Place::Text(range) => range.start,
        Place::Byte(offset) => offset,
        Place::Whole => 0,
    });
    Ok(Box::new(Engines {
        vm,
        file: module.file.clone(),
        program: loaded.program,
        offsets: offsets.collect(),
    }))
}

struct Engines {
    vm: NoLang,
    file: File,
    program: Program,
    /// Where in the file each slot came from.
    offsets: Vec<usize>,
}

impl Runner for Engines {
    fn interpret(
        &self,
        _: &[u8],
        output: &mut dyn Write,
        trace: Option<&mut dyn Write>,
    ) -> Result<(), Failure> {
        let program = &self.program;
        let result = match trace {
            Some(trace) => interpret::run_watched(program, &Start::Entry, |at, height| {
                let written = writeln!(trace, "{at:>5}  height {height:<4}  {}", program.line(at));
                written.map_or_else(ControlFlow::Break, ControlFlow::Continue)
            }),
            None => interpret::run(program, &Start::Entry).map(ControlFlow::Continue),
        };
        let offset = |slot: Option<usize>| self.offsets.get(slot?).copied();
        match result
            .map_err(|error| Failure::new(error.code(), &error).at(offset(culprit(&error))))?
        {
            ControlFlow::Continue(value) => Ok(writeln!(output, "{value}")?),
            ControlFlow::Break(unwritten) => Err(unwritten.into()),
        }
    }

    fn package(&self, fusion: Fusion) -> Result<Package, Diagnostics> {
        let generated = module::compile_for(&self.vm, &self.file, fusion)?;
        let driver = format!(
            "{DRIVER}\nstatic OFFSETS: &[usize] = &{:?};\n",
            self.offsets
        );
        Ok(Package {
            generated,
            driver,
            features: vec!["nolang"],
            ..Package::default()
        })
    }
}
