//! Runs a letters text from the initial state, and prints the final one with its trace as JSON.

use crate::arguments::RunOptions;
use crate::program::Module;
use crate::runner::{Failure, Package, Runner};
use std::io::Write;
use vmir_aot::diagnostic::Diagnostics;
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::letters::program::Program;
use vmir_aot::letters::{Letters, interpret};
use vmir_aot::module;
use vmir_runtime::letters::{State, Step};

const DRIVER: &str = r#"use crate::protocol::Failure;
use std::io::Write;

pub fn run(_: &[String], _: &[u8], output: &mut dyn Write) -> Result<(), Failure> {
    let mut state = vmir_runtime::letters::State::new();
    let mut trace = Vec::new();
    crate::program::run_traced(&mut state, &mut trace)
        .map_err(|error| Failure::new(error.code(), format!("RuntimeError: {error}")).at(error.offset()))?;
    state.write_json(Some(&trace), &mut *output)?;
    Ok(writeln!(output)?)
}
"#;

struct Text {
    vm: Letters,
    file: File,
    program: Program,
}

pub fn runner(module: &Module, options: &RunOptions) -> Result<Box<dyn Runner>, Diagnostics> {
    options.allow_only("letters", &[])?;
    let vm = Letters::new(&module.options);
    Ok(Box::new(Text {
        program: vm.load(&module.file)?,
        vm,
        file: module.file.clone(),
    }))
}

impl Runner for Text {
    fn interpret(
        &self,
        _: &[u8],
        output: &mut dyn Write,
        trace: Option<&mut dyn Write>,
    ) -> Result<(), Failure> {
        let mut state = State::new();
        let mut steps = Vec::new();
        let result = interpret::run(&self.program, &mut state, Some(&mut steps));
        if let Some(trace) = trace {
            for (token, step) in self.program.tokens().iter().zip(&steps) {
                let name = token
                    .letter()
                    .map_or("□".to_owned(), |letter| letter.describe());
                let [focus, residue] =
                    [step.focus, step.residue].map(|handle| state.id(handle).unwrap_or_default());
                let Step {
                    stack_depth,
                    obligations,
                    ..
                } = step;
                writeln!(
                    trace,
                    "{name:<17} stack {stack_depth}  obligations {obligations}  F {focus}  R {residue}"
                )?;
            }
            trace.flush()?;
        }
        result.map_err(|error| {
            Failure::new(error.code(), format!("RuntimeError: {error}")).at(error.offset())
        })?;
        state.write_json(Some(&steps), &mut *output)?;
        Ok(writeln!(output)?)
    }

    fn package(&self, fusion: Fusion) -> Result<Package, Diagnostics> {
        let generated = module::compile_for(&self.vm, &self.file, fusion)?;
        Ok(Package {
            generated,
            driver: DRIVER.to_owned(),
            features: vec!["letters"],
            ..Package::default()
        })
    }
}
