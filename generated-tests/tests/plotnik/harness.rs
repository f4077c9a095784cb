//! Runs the same jobs in the interpreter and in a crate built from generated code.

use generated_tests::plotnik::outcome::{describe, parse};
use generated_tests::support;
use std::fmt::Write;
use std::process::Command;
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::plotnik::verify::Verified;
use vmir_aot::plotnik::{self, interpret};
use vmir_runtime::plotnik::Limits;

const DEPENDENCIES: &str = r#"vmir-runtime = { path = "$ROOT/runtime", features = ["plotnik"] }
tree-sitter-javascript = "0.25"
tree-sitter-json = "0.24""#;

const MAIN: &str = r#"
mod outcome;

fn main() {
    let jobs = std::fs::read_to_string(std::env::args().nth(1).unwrap()).unwrap();
    for job in jobs.split_terminator('\0').collect::<Vec<&str>>().chunks(6) {
        let number = |index: usize| job[index].parse::<u32>().unwrap();
        let entry = job[1];
        let source = job[3];
        let tree = &outcome::parse(job[2], job[3]);
        let limits = vmir_runtime::plotnik::Limits::default().with_fuel(number(4)).with_recursion(number(5));
        let (result, typed) = match (number(0), entry) { ARMS _ => unreachable!() };
        println!("{}\n{typed}", outcome::describe(result));
    }
}
"#;

#[derive(Debug)]
pub struct Job {
    pub module: usize,
    pub entry: String,
    pub language: String,
    pub source: String,
    pub limits: Limits,
}

pub struct Compiled {
    pub outcome: String,
    /// The typed result as `Debug` prints it.
    pub typed: String,
}

pub fn own_module(name: &str) -> File {
    let path = support::workspace().join(format!("generated-tests/programs/plotnik/{name}.ptkq"));
    File::read(&path, u64::MAX).unwrap()
}

pub fn interpreted(module: &Verified, job: &Job) -> String {
    describe(interpret::run(
        module,
        &job.entry,
        &parse(&job.language, &job.source),
        &job.source,
        job.limits,
    ))
}

pub fn compiled(name: &str, modules: &[(File, Fusion)], jobs: &[Job]) -> Vec<Compiled> {
    let mut files = vec![(
        "outcome.rs".to_owned(),
        include_str!("../../src/plotnik/outcome.rs").to_owned(),
    )];
    let mut main = "#![forbid(unsafe_code)]\n#![deny(warnings)]\n".to_owned();
    let mut arms = String::new();
    for (index, (file, fusion)) in modules.iter().enumerate() {
        let code = vmir_aot::module::compile(file, *fusion).unwrap();
        let functions = code
            .lines()
            .filter_map(|line| Some(line.strip_prefix("pub fn ")?.split_once('<')?.0));
        for (entry, function) in plotnik::read(file)
            .unwrap()
            .program()
            .entries
            .iter()
            .zip(functions)
        {
            let entry = &entry.name;
            let module = format!("module{index}");
            let typed = match function {
                "run" => "String::new()".to_owned(),
                _ => format!("format!(\"{{:?}}\", {module}::{function}(tree, source, limits))"),
            };
            writeln!(
                arms,
                "({index}, {entry:?}) => ({module}::run(entry, tree, source, limits), {typed}),"
            )
            .unwrap();
        }
        writeln!(
            main,
            "pub mod module{index} {{ include!(\"module{index}.vmir.rs\"); }}"
        )
        .unwrap();
        files.push((format!("module{index}.vmir.rs"), code));
    }
    files.push(("main.rs".to_owned(), main + &MAIN.replace("ARMS", &arms)));
    let executable = support::build_crate(name, DEPENDENCIES, &files, false);

    let mut input = String::new();
    for Job {
        module,
        entry,
        language,
        source,
        limits,
    } in jobs
    {
        write!(
            input,
            "{module}\0{entry}\0{language}\0{source}\0{}\0{}\0",
            limits.fuel, limits.recursion
        )
        .unwrap();
    }
    let path = executable.with_extension("jobs");
    std::fs::write(&path, input).unwrap();
    let output = Command::new(executable).arg(path).output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let lines: Vec<&str> = str::from_utf8(&output.stdout).unwrap().lines().collect();
    assert_eq!(lines.len(), 2 * jobs.len());
    lines
        .chunks(2)
        .map(|pair| Compiled {
            outcome: pair[0].to_owned(),
            typed: pair[1].to_owned(),
        })
        .collect()
}
