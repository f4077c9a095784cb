//! Runs Funk programs. They may read files, from the working directory.

mod session;

use crate::arguments::RunOptions;
use crate::program::Module;
use crate::runner::{Failure, Package, Runner};
use std::io::Write;
use vmir_aot::diagnostic::Diagnostics;
use vmir_aot::file::File;
use vmir_aot::funk::{Funk, Program, interpret};
use vmir_aot::graph::Fusion;
use vmir_aot::module;

use session::{CHOSEN_STATUS, Session};

const DRIVER: &str = r#"
use crate::protocol::Failure;

#[path = "session.rs"]
mod session;

pub fn run(arguments: &[String], _: &[u8], output: &mut dyn std::io::Write) -> Result<(), Failure> {
    let session = session::Session {
        fuel: arguments[0].parse().ok(),
        depth: arguments[1].parse().ok(),
        prints_result: arguments[2] == "true",
        exits_with_result: arguments[3] == "true",
    };
    session.run(output, crate::program::run)
}
"#;

pub fn runner(module: &Module, options: &RunOptions) -> Result<Box<dyn Runner>, Diagnostics> {
    options.allow_only(
        "funk",
        &[
            "--fuel",
            "--recursion-limit",
            "--print-result",
            "--exit-with-result",
        ],
    )?;
    let vm = Funk::new(&module.options);
    Ok(Box::new(Engines {
        program: vm.open(&module.file)?,
        vm,
        file: module.file.clone(),
        session: Session {
            fuel: options.fuel,
            depth: options.recursion_limit.map(u64::from),
            prints_result: options.result.print_result,
            exits_with_result: options.result.exit_with_result,
        },
    }))
}

struct Engines {
    vm: Funk,
    file: File,
    program: Program,
    session: Session,
}

impl Runner for Engines {
    fn interpret(
        &self,
        _: &[u8],
        output: &mut dyn Write,
        trace: Option<&mut dyn Write>,
    ) -> Result<(), Failure> {
        self.session.run(output, |host, limits| match trace {
            Some(trace) => interpret::trace(&self.program, host, limits, trace),
            None => interpret::run(&self.program, host, limits),
        })
    }

    fn package(&self, fusion: Fusion) -> Result<Package, Diagnostics> {
        let limit = |limit: Option<u64>| limit.map_or("-".to_owned(), |limit| limit.to_string());
        Ok(Package {
            generated: module::compile_for(&self.vm, &self.file, fusion)?,
            driver: DRIVER.to_owned(),
            files: vec![(
                "session.rs".to_owned(),
                include_str!("funk/session.rs").to_owned(),
            )],
            features: vec!["funk"],
            arguments: vec![
                limit(self.session.fuel),
                limit(self.session.depth),
                self.session.prints_result.to_string(),
                self.session.exits_with_result.to_string(),
            ],
            ..Package::default()
        })
    }

    fn chosen_status(&self, failure: &Failure) -> Option<u8> {
        failure
            .message
            .parse()
            .ok()
            .filter(|_| failure.code == CHOSEN_STATUS)
    }
}
