//! Generated code that is built on the spot, many types to a crate.

use super::{Case, Outcome};
use crate::support::build_crate;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

/// The dependencies of a crate that needs only the runtime.
pub const RUNTIME_ONLY: &str = r#"vmir-runtime = { path = "$ROOT/runtime" }"#;

/// An executable that runs generated code on cases.
pub struct Scratch(PathBuf);

impl Scratch {
    /// Builds a crate, with warnings denied, from `modules`: each a name and its source. Each of
    /// `engines` names a function of [`super::outcome`] or of a module at a type, such as `both::<model::User>`.
    pub fn build(
        name: &str,
        dependencies: &str,
        modules: &[(String, String)],
        engines: &[String],
    ) -> Self {
        let declarations: String = modules
            .iter()
            .map(|(name, _)| format!("mod {name};\n"))
            .collect();
        let engines: String = engines
            .iter()
            .map(|engine| format!("        |case| {engine}(case),\n"))
            .collect();
        let main = format!(
            "#![forbid(unsafe_code)]\n#![deny(warnings)]\n#![allow(dead_code)]\n\nmod outcome;\n{declarations}\n\
             use outcome::*;\n\n\
             fn main() {{\n    serve(&[\n{engines}    ]);\n}}\n"
        );
        let mut files = vec![
            ("main.rs".to_owned(), main),
            ("outcome.rs".to_owned(), include_str!("outcome.rs").into()),
        ];
        files.extend(
            modules
                .iter()
                .map(|(name, source)| (format!("{name}.rs"), source.clone())),
        );
        Self(build_crate(name, dependencies, &files, false))
    }

    /// What engine number `engine` makes of each case.
    pub fn run(&self, engine: usize, cases: &[Case]) -> Vec<Outcome> {
        let mut child = Command::new(&self.0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut input = child.stdin.take().unwrap();
        let lines: String = cases.iter().map(|case| case.to_line(engine)).collect();
        let output = std::thread::scope(|scope| {
            // A child that has died is reported below.
            scope.spawn(move || input.write_all(lines.as_bytes()).ok());
            child.wait_with_output().unwrap()
        });
        let outcomes: Vec<Outcome> = String::from_utf8_lossy(&output.stdout)
            .lines()
            .map(Outcome::from_line)
            .collect();
        assert!(
            output.status.success(),
            "engine {engine} died, on or after {:?}",
            cases.get(outcomes.len())
        );
        outcomes
    }
}
