//! One function for each subcommand.

use crate::arguments::{Check, Cli, Command, Compile, Diff, Drawing, Files, Graph, Run, Source};
use crate::compiled::Compiled;
use crate::package::{self, report};
use crate::program::{self, Program};
use crate::runner::Failure;
use crate::{Error, convert, diff, draw, terminal, vmir};
use clap::CommandFactory;
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use vmir_aot::diagnostic::{Diagnostic, Place, quoted};
use vmir_aot::file::File;

pub fn execute(command: Command) -> Result<(), Error> {
    match command {
        Command::Compile(arguments) => compile(&arguments),
        Command::Run(arguments) => run(&arguments),
        Command::Diff(arguments) => compare(&arguments),
        Command::Convert(arguments) => {
            protect([&arguments.input], arguments.output.as_deref())?;
            convert::run(&arguments)
        }
        Command::Check(arguments) => check(&arguments),
        Command::Lower(files) => save(files.output.as_deref(), open(&files)?.lower()?),
        Command::Asm(files) => assemble(&files),
        Command::Dis(files) => save(files.output.as_deref(), open(&files)?.disassemble()?),
        Command::Graph(arguments) => graph(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "vmir", &mut script);
            save(None, script)
        }
    }
}

/// Opens the program, unless the output would replace a file that it is made from.
fn open(Files { source, output }: &Files) -> Result<Box<dyn Program>, Error> {
    protect(source_files(source), output.as_deref())?;
    let program = program::open(source)?;
    if output.as_ref().is_some_and(|path| path.exists()) {
        protect(&program.further_files()?, output.as_deref())?;
    }
    Ok(program)
}

fn source_files(source: &Source) -> impl Iterator<Item = &PathBuf> {
    [&source.program]
        .into_iter()
        .chain(&source.codec.types)
        .chain(&source.reading.registry)
}

/// Refuses an output that is one of the files that are `read`.
fn protect<'a>(
    read: impl IntoIterator<Item = &'a PathBuf>,
    output: Option<&Path>,
) -> Result<(), Diagnostic> {
    let Some(output) = output
        .and_then(|path| path.canonicalize().ok())
        .filter(|path| path.is_file())
    else {
        return Ok(());
    };
    let mut read = read.into_iter();
    match read.find(|path| path.canonicalize().is_ok_and(|path| path == output)) {
        Some(path) => Err(Diagnostic::new(
            "usage",
            format!("the output would replace the input {}", path.display()),
        )),
        None => Ok(()),
    }
}

fn save(path: Option<&Path>, content: impl AsRef<[u8]>) -> Result<(), Error> {
    Ok(terminal::write(path, content.as_ref())?)
}

fn check(Check { source, json }: &Check) -> Result<(), Error> {
    let Some(folder) = package::folder(&source.program) else {
        if *json {
            return Err(program::only_for_packages("--json").into());
        }
        return save(None, program::open(source)?.check()? + "\n");
    };
    let rows = vmir::report(folder, source)?;
    let print = if *json {
        report::json_lines
    } else {
        report::text
    };
    save(None, print(&rows))
}

fn compile(arguments: &Compile) -> Result<(), Error> {
    let code = open(&arguments.files)?.compile(arguments.fusion.get())?;
    match arguments.files.output.as_deref() {
        Some(path) if arguments.check => check_fresh(path, &code),
        path => save(path, code),
    }
}

fn check_fresh(path: &Path, code: &str) -> Result<(), Error> {
    let stale = |state: &str| {
        let error = Diagnostic::new("stale", format!("{} is {state}", path.display()));
        Error::failed(error.help("run the same command without `--check`"))
    };
    if !path.exists() {
        return Err(stale("missing"));
    }
    // Git may have changed the line endings on checkout.
    let found = String::from_utf8_lossy(File::read(path, u64::MAX)?.bytes()).replace("\r\n", "\n");
    if found == code {
        return Ok(());
    }
    terminal::note(&diff::changed_lines(
        (&path.display().to_string(), &found),
        ("generated", code),
    ));
    Err(stale("stale"))
}

fn assemble(files: &Files) -> Result<(), Error> {
    let binary = open(files)?.assemble()?;
    if files.output.is_none() && std::io::stdout().is_terminal() {
        return Err(Diagnostic::new("usage", "the output is binary")
            .help("name a file with `-o`")
            .into());
    }
    save(files.output.as_deref(), binary)
}

fn run(arguments: &Run) -> Result<(), Error> {
    let program = program::open(&arguments.source)?;
    let inputs = read_inputs(&*program, &arguments.source, arguments.input.as_slice())?;
    let runner = program.runner(&arguments.options, &inputs)?;
    let input = inputs.first().map_or(&[][..], File::bytes);
    let mut output = terminal::stdout();
    let result = if arguments.compiled {
        Compiled::new(runner.package(arguments.fusion.get())?)?.run(input, &mut output)?
    } else if arguments.trace {
        runner.interpret(input, &mut output, Some(&mut terminal::stderr()))
    } else {
        runner.interpret(input, &mut output, None)
    };
    let flushed = output.flush().map_err(Failure::from);
    if let Some(status) = result
        .as_ref()
        .err()
        .and_then(|end| runner.chosen_status(end))
    {
        flushed.map_err(|failure| Error::failed(locate(failure, program.file())))?;
        std::process::exit(status.into());
    }
    let subject = inputs.first().unwrap_or(program.file());
    result
        .and(flushed)
        .map_err(|failure| Error::failed(locate(failure, subject)))
}

/// Shows a failure with an excerpt if its file is text.
fn locate(
    Failure {
        code,
        message,
        offset,
    }: Failure,
    file: &File,
) -> Diagnostic {
    let error = Diagnostic::new(code, message);
    let Some(offset) = offset else { return error };
    let is_binary = |text: &str| {
        text.contains(|character: char| character.is_control() && !character.is_whitespace())
    };
    match file.text() {
        Ok(text) if !is_binary(&text) => error.at(file, Place::Text(offset..offset)),
        _ => error.at(file, Place::Byte(offset)),
    }
}

fn read_inputs(
    program: &dyn Program,
    source: &Source,
    paths: &[PathBuf],
) -> Result<Vec<File>, Diagnostic> {
    let usage = |message: &str| Diagnostic::new("usage", message);
    if program.takes_input() && paths.is_empty() {
        return Err(usage("this program needs an input")
            .help("name a file after it, or `-` for standard input"));
    }
    if !program.takes_input() && !paths.is_empty() {
        return Err(usage("programs of this VM take no input"));
    }
    if paths
        .iter()
        .chain([&source.program])
        .filter(|path| terminal::is_standard_stream(path))
        .count()
        > 1
    {
        return Err(usage("standard input can be read only once"));
    }
    paths
        .iter()
        .map(|path| terminal::read(path, u64::MAX))
        .collect()
}

fn compare(arguments: &Diff) -> Result<(), Error> {
    protect(
        source_files(&arguments.source).chain(&arguments.inputs),
        arguments.output.as_deref(),
    )?;
    let program = program::open(&arguments.source)?;
    let inputs = read_inputs(&*program, &arguments.source, &arguments.inputs)?;
    let runner = program.runner(&arguments.options, &inputs)?;
    runner.check_comparable()?;
    let compiled = Compiled::new(runner.package(arguments.fusion.get())?)?;
    let mut engines = |batch: &[&[u8]]| diff::run_both(&*runner, &compiled, batch);
    let seeds: Vec<&[u8]> = inputs.iter().map(File::bytes).collect();
    match diff::search(&mut engines, &seeds, arguments.mutations, arguments.seed)? {
        diff::Verdict::Agree { .. } if seeds.is_empty() => save(None, "the engines agree\n"),
        diff::Verdict::Agree { accepted, rejected } => {
            let total = accepted + rejected;
            save(
                None,
                format!(
                    "the engines agree on {total} inputs: {accepted} accepted, {rejected} rejected\n"
                ),
            )
        }
        diff::Verdict::Differ(difference) => {
            if let Some(path) = &arguments.output {
                save(Some(path), &difference.input)?;
            }
            save(None, difference.describe(!seeds.is_empty()))?;
            let error = Diagnostic::new(
                "engines-differ",
                "the interpreter and the compiled code differ",
            );
            Err(Error::failed(error.help(
                "this is a bug in vmir; please report it with the program and this output",
            )))
        }
    }
}

fn graph(arguments: &Graph) -> Result<(), Error> {
    let mut listings = open(&arguments.files)?.listings()?;
    if let Some(wanted) = &arguments.procedure {
        let names: Vec<String> = listings
            .iter()
            .take(20)
            .map(|listing| quoted(&listing.name))
            .collect();
        listings.retain(|listing| {
            listing.name == *wanted || listing.name.split(": ").any(|part| part == wanted)
        });
        if listings.is_empty() {
            let error = Diagnostic::new(
                "usage",
                format!("the program has no procedure {}", quoted(wanted)),
            );
            return Err(error.help(format!("it has {}", names.join(", "))).into());
        }
    }
    let output = arguments.files.output.as_deref();
    let drawing =
        arguments
            .drawing
            .unwrap_or(match output.and_then(|path| path.extension()?.to_str()) {
                Some("svg") => Drawing::Svg,
                Some("mmd" | "mermaid") => Drawing::Mermaid,
                _ => Drawing::Dot,
            });
    save(
        output,
        draw::draw(&listings, arguments.fusion.get(), drawing),
    )
}
