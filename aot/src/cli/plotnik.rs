//! Parses a source file, runs a Plotnik query on it, and prints the match as JSON.

use crate::arguments::RunOptions;
use crate::program::Module;
use crate::runner::{Failure, Package, Runner};
use std::io::Write;
use vmir_aot::diagnostic::{Diagnostic, Diagnostics, quoted};
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::module;
use vmir_aot::plotnik::verify::Verified;
use vmir_aot::plotnik::{self, interpret, listing};
use vmir_runtime::__tools::decode_text;
use vmir_runtime::plotnik::Limits;
use vmir_runtime::plotnik::tree_sitter::{Language, Parser, TreeCursor};

const DRIVER: &str = r#"use crate::protocol::Failure;
use std::io::Write;
use vmir_runtime::plotnik::{Error, Limits, tree_sitter::Parser};

pub fn run(arguments: &[String], input: &[u8], output: &mut dyn Write) -> Result<(), Failure> {
    let number = |index: usize| arguments[index].parse().expect("the command passes a number");
    let limits = Limits::default().with_fuel(number(1)).with_recursion(number(2));
    let source = vmir_runtime::__tools::decode_text(input)
        .map_err(|(offset, message)| Failure::new("invalid-encoding", message).at(offset))?;
    let mut parser = Parser::new();
    parser.set_language(&LANGUAGE.into()).map_err(|error| Failure::new("wrong-grammar", error))?;
    let tree = parser.parse(&*source, None).expect("a parser with a grammar and no deadline gives a tree");
    let json = crate::program::run(&arguments[0], &tree, &source, limits).and_then(|found| found.to_json());
    Ok(writeln!(output, "{}", json.map_err(|error: Error| Failure::new(error.code(), &error))?)?)
}
"#;

struct Grammar {
    name: &'static str,
    endings: &'static [&'static str],
    language: fn() -> Language,
    /// The crate that `language` comes from, for the manifest of a compiled query.
    dependency: &'static str,
    /// The name of `language` in that crate.
    constant: &'static str,
}

static GRAMMARS: [Grammar; 6] = [
    Grammar {
        name: "json",
        endings: &[".json"],
        language: || tree_sitter_json::LANGUAGE.into(),
        dependency: r#"grammar = { package = "tree-sitter-json", version = "0.24" }"#,
        constant: "LANGUAGE",
    },
    Grammar {
        name: "javascript",
        endings: &[".js", ".mjs", ".cjs", ".jsx"],
        language: || tree_sitter_javascript::LANGUAGE.into(),
        dependency: r#"grammar = { package = "tree-sitter-javascript", version = "0.25" }"#,
        constant: "LANGUAGE",
    },
    Grammar {
        name: "typescript",
        endings: &[".ts", ".mts", ".cts"],
        language: || tree_sitter_typescript::LANGUAGE_TYPESCRIPT.into(),
        dependency: r#"grammar = { package = "tree-sitter-typescript", version = "0.23" }"#,
        constant: "LANGUAGE_TYPESCRIPT",
    },
    Grammar {
        name: "tsx",
        endings: &[".tsx"],
        language: || tree_sitter_typescript::LANGUAGE_TSX.into(),
        dependency: r#"grammar = { package = "tree-sitter-typescript", version = "0.23" }"#,
        constant: "LANGUAGE_TSX",
    },
    Grammar {
        name: "python",
        endings: &[".py", ".pyi"],
        language: || tree_sitter_python::LANGUAGE.into(),
        dependency: r#"grammar = { package = "tree-sitter-python", version = "0.25" }"#,
        constant: "LANGUAGE",
    },
    Grammar {
        name: "rust",
        endings: &[".rs"],
        language: || tree_sitter_rust::LANGUAGE.into(),
        dependency: r#"grammar = { package = "tree-sitter-rust", version = "0.24" }"#,
        constant: "LANGUAGE",
    },
];

struct Query {
    file: File,
    module: Verified,
    grammar: &'static Grammar,
    entry: String,
    limits: Limits,
}

pub fn runner(
    program: &Module,
    options: &RunOptions,
    inputs: &[File],
) -> Result<Box<dyn Runner>, Diagnostics> {
    options.allow_only(
        "Plotnik",
        &["--fuel", "--recursion-limit", "--entry", "--lang"],
    )?;
    let module = plotnik::read(&program.file)?;
    let defaults = Limits::default();
    let limits = defaults
        .with_fuel(
            options
                .fuel
                .map_or(defaults.fuel, |fuel| fuel.try_into().unwrap_or(u32::MAX)),
        )
        .with_recursion(options.recursion_limit.unwrap_or(defaults.recursion));
    let grammar = choose_grammar(options.lang.as_deref(), inputs.first())?;
    let entry = choose_entry(&module, options.entry.as_deref())?;
    Ok(Box::new(Query {
        file: program.file.clone(),
        module,
        grammar,
        entry,
        limits,
    }))
}

fn choose_grammar(
    name: Option<&str>,
    input: Option<&File>,
) -> Result<&'static Grammar, Diagnostic> {
    let found = GRAMMARS.iter().find(|grammar| match name {
        Some(name) => grammar.name == name,
        None => input.is_some_and(|input| {
            grammar
                .endings
                .iter()
                .any(|ending| input.name().ends_with(ending))
        }),
    });
    found.ok_or_else(|| {
        let unknown = |name| format!("the command has no grammar for {}", quoted(name));
        let message = name.map_or(
            "cannot tell the input's language from its name".to_owned(),
            unknown,
        );
        let choices = GRAMMARS
            .each_ref()
            .map(|grammar| format!("`--lang {}`", grammar.name));
        Diagnostic::new("usage", message).help(format!("pass one of {}", choices.join(", ")))
    })
}

fn choose_entry(module: &Verified, name: Option<&str>) -> Result<String, Diagnostic> {
    let entries = &module.program().entries;
    let found = entries
        .iter()
        .find(|entry| name.map_or(entries.len() == 1, |name| entry.name == name));
    found.map(|entry| entry.name.clone()).ok_or_else(|| {
        let error = match name {
            Some(name) => Diagnostic::new(
                "unknown-entry",
                format!("the module has no entry point {}", quoted(name)),
            ),
            None => Diagnostic::new("usage", "the module has several entry points"),
        };
        let names: Vec<String> = entries.iter().map(|entry| quoted(&entry.name)).collect();
        error.help(format!("pass `--entry` with one of {}", names.join(", ")))
    })
}

impl Runner for Query {
    fn interpret(
        &self,
        input: &[u8],
        output: &mut dyn Write,
        mut trace: Option<&mut dyn Write>,
    ) -> Result<(), Failure> {
        let source = decode_text(input)
            .map_err(|(offset, message)| Failure::new("invalid-encoding", message).at(offset))?;
        let mut parser = Parser::new();
        parser
            .set_language(&(self.grammar.language)())
            .map_err(|error| Failure::new("wrong-grammar", error))?;
        let tree = parser
            .parse(&*source, None)
            .expect("a parser with a grammar and no deadline gives a tree");
        let program = self.module.program();
        let mut traced = Ok(());
        let observe = |step, cursor: &TreeCursor<'_>| {
            if let (Some(trace), Ok(())) = (&mut trace, &traced) {
                let node = cursor.node();
                let line = listing::line(program, program.instruction(step));
                traced = writeln!(
                    trace,
                    "{step:>5}  {line:<60} at {} {:?}",
                    node.kind(),
                    node.byte_range()
                );
            }
        };
        let found = interpret::run_traced(
            &self.module,
            &self.entry,
            &tree,
            &source,
            self.limits,
            observe,
        );
        traced.and_then(|()| trace.map_or(Ok(()), Write::flush))?;
        let json = found
            .and_then(|found| found.to_json())
            .map_err(|error| Failure::new(error.code(), &error))?;
        Ok(writeln!(output, "{json}")?)
    }

    fn package(&self, fusion: Fusion) -> Result<Package, Diagnostics> {
        Ok(Package {
            generated: module::compile_for(&plotnik::Plotnik, &self.file, fusion)?,
            driver: format!(
                "{DRIVER}\nuse grammar::{} as LANGUAGE;\n",
                self.grammar.constant
            ),
            features: vec!["plotnik"],
            dependencies: vec![self.grammar.dependency.to_owned()],
            arguments: vec![
                self.entry.clone(),
                self.limits.fuel.to_string(),
                self.limits.recursion.to_string(),
            ],
            ..Package::default()
        })
    }
}
