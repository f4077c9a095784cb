//! The `vmir` command: a thin shell around the compiler library.

mod arguments;
mod build;
mod cfg;
mod commands;
mod compiled;
mod convert;
mod dependency;
mod diff;
mod draw;
mod format;
mod funk;
mod letters;
mod mutate;
mod nolang;
mod package;
mod plotnik;
mod program;
mod protocol;
mod runner;
mod terminal;
mod vm_options;
mod vmir;

use arguments::Cli;
use clap::Parser;
use std::process::ExitCode;
use vmir_aot::diagnostic::{Diagnostic, Diagnostics};

fn main() -> ExitCode {
    let command = Cli::parse().command;
    let result = vmir_aot::stack::on_large_stack(|| commands::execute(command));
    match result.unwrap_or_else(|error| Err(error.into())) {
        Err(error) if !terminal::pipe_closed() => {
            terminal::report(&error.diagnostics);
            ExitCode::from(error.status as u8)
        }
        _ => ExitCode::SUCCESS,
    }
}

/// Why the command did not succeed.
struct Error {
    status: Status,
    diagnostics: Diagnostics,
}

/// The exit statuses other than 0.
#[derive(Clone, Copy)]
enum Status {
    /// The run ended in an error, the output is stale, or the engines differ.
    Failed = 1,
    Usage = 2,
    /// A file is invalid, or cannot be read, written or built.
    Refused = 3,
}

impl Error {
    fn failed(error: Diagnostic) -> Self {
        Self {
            status: Status::Failed,
            diagnostics: error.into(),
        }
    }
}

impl From<Diagnostics> for Error {
    fn from(diagnostics: Diagnostics) -> Self {
        let status = if diagnostics.code() == "usage" {
            Status::Usage
        } else {
            Status::Refused
        };
        Self {
            status,
            diagnostics,
        }
    }
}

impl From<Diagnostic> for Error {
    fn from(error: Diagnostic) -> Self {
        Diagnostics::from(error).into()
    }
}
