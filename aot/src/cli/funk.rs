//! Runs Funk programs. They may read files, from the working directory.

use crate::arguments::RunOptions;
use crate::program::Module;
use crate::runner::{Failure, Package, Runner};
use std::io::Write;
use vmir_aot::diagnostic::Diagnostics;
use vmir_aot::file::File;
use vmir_aot::funk::{self, Funk, Program};
use vmir_aot::graph::Fusion;
use vmir_aot::module;
use vmir_runtime::funk::{Console, Limits};

const DRIVER: &str = r#"
use crate::protocol::Failure;
use vmir_runtime::funk::{Console, Limits};

pub fn run(arguments: &[String], _: &[u8], output: &mut dyn std::io::Write) -> Result<(), Failure> {
    let given = |index: usize| arguments[index].parse::<u64>().ok();
    let limits = given(0).map_or(Limits::new(), |fuel| Limits::new().fuel(fuel));
    let limits = given(1).map_or(limits, |depth| limits.depth(depth));
    let outcome = crate::program::run(&mut Console::new(output).with_files("."), limits);
    outcome.map(drop).map_err(|error| Failure::new(error.code(), &error))
}
"#;

pub fn runner(module: &Module, options: &RunOptions) -> Result<Box<dyn Runner>, Diagnostics> {
    options.allow_only("funk", &["--fuel", "--recursion-limit"])?;
    let (file, depth) = (module.file.clone(), options.recursion_limit.map(u64::from));
    Ok(Box::new(Engines {
        program: funk::open(&file)?,
        file,
        fuel: options.fuel,
        depth,
    }))
}

struct Engines {
    file: File,
    program: Program,
    fuel: Option<u64>,
    depth: Option<u64>,
}

impl Runner for Engines {
    fn interpret(
        &self,
        _: &[u8],
        output: &mut dyn Write,
        trace: Option<&mut dyn Write>,
    ) -> Result<(), Failure> {
        let limits = self
            .fuel
            .map_or(Limits::new(), |fuel| Limits::new().fuel(fuel));
        let limits = self.depth.map_or(limits, |depth| limits.depth(depth));
        let host = &mut Console::new(output).with_files(".");
        let outcome = match trace {
            Some(trace) => funk::interpret::trace(&self.program, host, limits, trace),
            None => funk::interpret::run(&self.program, host, limits),
        };
        outcome
            .map(drop)
            .map_err(|error| Failure::new(error.code(), &error))
    }

    fn package(&self, fusion: Fusion) -> Result<Package, Diagnostics> {
        Ok(Package {
            generated: module::compile_for(&Funk, &self.file, fusion)?,
            driver: DRIVER.to_owned(),
            features: vec!["funk"],
            arguments: [self.fuel, self.depth]
                .map(|limit| limit.map_or("-".to_owned(), |n| n.to_string()))
                .into(),
            ..Package::default()
        })
    }
}
