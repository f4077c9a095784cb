//! Gets reports from the interpreter, and from many programs compiled into one crate.

use crate::report::{Settings, report};
use generated_tests::support;
use std::process::Command;
use vmir_aot::file::File;
use vmir_aot::funk::{self, interpret};
use vmir_aot::graph::Fusion;

pub const DEFAULTS: Settings = [10_000_000, 2_000_000, 2 << 30, 1 << 28, 0];

pub struct Case {
    pub file: File,
    pub fusion: Fusion,
    pub runs: Vec<Settings>,
}

/// Runs on a small thread, so that it shows whether the caller's stack matters.
const MAIN: &str = r#"
fn main() {
    let serve = || {
        let [_, jobs, folder] = &std::env::args().collect::<Vec<String>>()[..] else { panic!() };
        for job in std::fs::read_to_string(jobs).unwrap().lines() {
            let numbers: Vec<u64> = job.split(' ').map(|number| number.parse().unwrap()).collect();
            println!("{}", report::report(PROGRAMS[numbers[0] as usize], numbers[1..].try_into().unwrap(), folder));
        }
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(serve).unwrap().join().unwrap();
}

use vmir_runtime::funk::{Error, Finished, Host, Limits};
type Run = fn(&mut dyn Host, Limits) -> Result<Finished, Error>;
mod report;
"#;

const RUNTIME: &str = "vmir-runtime = { path = \"$ROOT/runtime\", features = [\"funk\"] }\n";

/// Only what runs is optimised: the interpreter's loop is instantiated in the crate that calls it.
const OPTIMISED: &str = "vmir-aot = { path = \"$ROOT/aot\", default-features = false, features = [\"funk\"] }\n\
    [profile.dev.package.vmir-runtime]\nopt-level = 2\n[profile.dev.package.funk-long-runs]\nopt-level = 2";

/// For each case, each run's reports: interpreted, then compiled.
pub type Reports = Vec<Vec<[String; 2]>>;

pub fn run_both(name: &str, cases: &[Case], folder: &str) -> Reports {
    // As in a user's debug build, where rustc's limits are tightest.
    let manifest = format!("{RUNTIME}[profile.dev.package.{name}]\ndebug = true");
    let mut compiled = run_crate(name, &manifest, cases, &[], folder).into_iter();
    let reports = cases.iter().map(|case| {
        let program = funk::open(&case.file).unwrap();
        let interpreted = |settings| {
            report(
                |host, limits| interpret::run(&program, host, limits),
                settings,
                folder,
            )
        };
        case.runs
            .iter()
            .map(|&settings| [interpreted(settings), compiled.next().unwrap()])
            .collect()
    });
    reports.collect()
}

/// As [`run_both`], for runs that would take minutes without optimisation.
pub fn run_both_optimised(cases: &[Case], folder: &str) -> Reports {
    let interpreters = cases.iter().map(|case| {
        let file = format!("vmir_aot::file::File::read({:?}.as_ref(), u64::MAX).unwrap()", case.file.name());
        format!("|host, limits| vmir_aot::funk::interpret::run(&vmir_aot::funk::open(&{file}).unwrap(), host, limits)")
    });
    let interpreters: Vec<String> = interpreters.collect();
    let lines = run_crate(
        "funk-long-runs",
        &[RUNTIME, OPTIMISED].concat(),
        cases,
        &interpreters,
        folder,
    );
    let (compiled, interpreted) = lines.split_at(lines.len() / 2);
    let mut pairs = interpreted
        .iter()
        .zip(compiled)
        .map(|(first, second)| [first.clone(), second.clone()]);
    cases
        .iter()
        .map(|case| pairs.by_ref().take(case.runs.len()).collect())
        .collect()
}

/// Runs each case compiled, and then each with its entry in `others`, if there are any.
fn run_crate(
    name: &str,
    dependencies: &str,
    cases: &[Case],
    others: &[String],
    folder: &str,
) -> Vec<String> {
    let mut files = vec![("report.rs".to_owned(), include_str!("report.rs").to_owned())];
    let mut main = format!("#![forbid(unsafe_code)]\n#![deny(warnings)]\n{MAIN}");
    for (index, case) in cases.iter().enumerate() {
        files.push((
            format!("p{index}.rs"),
            vmir_aot::module::compile(&case.file, case.fusion).unwrap(),
        ));
        main += &format!("mod p{index} {{ include!(\"p{index}.rs\"); }}\n");
    }
    let programs: Vec<String> = (0..cases.len())
        .map(|index| format!("p{index}::run"))
        .chain(others.to_vec())
        .collect();
    files.push((
        "main.rs".to_owned(),
        main + &format!("const PROGRAMS: &[Run] = &[{}];\n", programs.join(",\n")),
    ));
    let executable = support::build_crate(name, dependencies, &files, false);

    let runs = (0..programs.len()).flat_map(|index| {
        cases[index % cases.len()]
            .runs
            .iter()
            .map(move |run| (index, run))
    });
    let jobs: String = runs
        .map(|(index, run)| format!("{index} {}\n", run.map(|n| n.to_string()).join(" ")))
        .collect();
    let path = executable.with_extension("jobs");
    std::fs::write(&path, jobs).unwrap();
    let output = Command::new(executable)
        .arg(path)
        .arg(folder)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{name}: {}\n{}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout)
        .unwrap()
        .lines()
        .map(str::to_owned)
        .collect()
}
