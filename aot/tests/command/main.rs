//! The `vmir` command as a user meets it. Letters texts are the shortest programs, so they stand in for all.

#![cfg(feature = "cli")]

mod codecs;
mod convert;
mod packages;

use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

/// A folder of its own for each test, holding `text.letters`.
struct Folder(PathBuf);

#[derive(Debug, PartialEq)]
struct Ended {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new(name: &str, text: &str) -> Self {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR"))
            .join("command")
            .join(name);
        fs::create_dir_all(&folder).unwrap();
        for entry in fs::read_dir(&folder)
            .unwrap()
            .map(|entry| entry.unwrap().path())
        {
            // Keeping cargo's folder spares the next run of the tests the runtime's build.
            if !entry.ends_with("target") {
                fs::remove_dir_all(&entry)
                    .or_else(|_| fs::remove_file(&entry))
                    .unwrap();
            }
        }
        fs::write(folder.join("text.letters"), text).unwrap();
        Self(folder)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_vmir"));
        command
            .args(line.split_whitespace())
            .current_dir(&self.0)
            .env("VMIR_CACHE_DIR", &self.0);
        command
            .env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0")
            .env("CARGO_TERM_COLOR", "never");
        command
            .env_remove("NO_COLOR")
            .env_remove("CLICOLOR_FORCE")
            .env_remove("CARGO_TERM_QUIET");
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    fn vmir(&self, line: &str) -> Ended {
        finish(self.command(line).spawn().unwrap())
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.join(name)).unwrap()
    }
}

fn finish(child: Child) -> Ended {
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ended {
        status: output.status.code().unwrap(),
        stdout,
        stderr,
    }
}

impl Ended {
    #[track_caller]
    fn output(self) -> String {
        assert_eq!(self.status, 0, "{}", self.stderr);
        self.stdout
    }

    #[track_caller]
    fn error(self, status: i32, part: &str) -> String {
        assert!(
            self.status == status && self.stderr.contains(part) && self.stdout.is_empty(),
            "{self:?}"
        );
        self.stderr
    }
}

/// Reads a little of the output, as `head` does.
fn stop_reading(mut child: Child) -> Ended {
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 10])
        .unwrap();
    finish(child)
}

#[test]
fn every_help_has_an_example_and_completions_know_the_options() {
    let folder = Folder::new("help", "");
    for name in [
        "compile",
        "run",
        "diff",
        "convert",
        "check",
        "lower",
        "asm",
        "dis",
        "graph",
        "completions",
    ] {
        assert!(
            folder
                .vmir(&format!("{name} --help"))
                .output()
                .contains(&format!("\n  vmir {name} ")),
            "{name}"
        );
    }
    assert!(folder.vmir("--help").output().contains("Exit status"));
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            folder
                .vmir(&format!("completions {shell}"))
                .output()
                .contains("no-fusion")
        );
    }
}

#[test]
fn check_fails_on_stale_output_and_shows_the_difference() {
    let folder = Folder::new("stale", "י");
    let check = || folder.vmir("compile text.letters -o new/out.rs --check");
    check().error(1, "out.rs is missing");
    folder.vmir("compile text.letters -o new/out.rs").output();
    let code = folder.read("new/out.rs");
    assert_eq!(code, folder.vmir("compile text.letters").output());
    assert_eq!(fs::read_dir(folder.0.join("new")).unwrap().count(), 1);
    folder.write("new/out.rs", &code.replace('\n', "\r\n"));
    check().output();
    folder.write("text.letters", "ה");
    let shown = check().error(1, "error[stale]");
    assert!(shown.contains("\n-    /// י\n+    /// ה\n"), "{shown}");
    folder.write("text.letters", "x");
    folder
        .vmir("compile text.letters -o new/out.rs")
        .error(3, "unknown-character");
    assert_eq!(folder.read("new/out.rs"), code.replace('\n', "\r\n"));
}

#[test]
fn errors_have_a_code_an_excerpt_and_a_status() {
    let folder = Folder::new("errors", "אב\nגד x\n");
    let shown = folder
        .vmir("check text.letters")
        .error(3, "error[unknown-character]: CompileError");
    assert!(
        shown.contains("text.letters:2:4") && shown.contains("2 | גד x\n  |    ^"),
        "{shown}"
    );
    folder.write("text.letters", "נם");
    assert!(
        folder
            .vmir("run text.letters")
            .error(1, "error[support-pending]: RuntimeError")
            .contains(":1:2")
    );
    folder.write("notes.txt", "");
    for (line, status, part) in [
        (
            "run missing.letters",
            3,
            "error[io]: cannot read missing.letters",
        ),
        ("run notes.txt", 3, "error[unknown-vm]"),
        ("run text.letters --size-limit 3", 3, "error[size-limit]"),
        ("asm text.letters -o out", 3, "error[no-assembler]"),
        ("run text.letters --fuel 1", 2, "`--fuel` does not apply"),
        (
            "check text.letters --root User",
            2,
            "`--root` does not apply",
        ),
        ("run text.letters notes.txt", 2, "take no input"),
        (
            "run text.letters --compiled --trace",
            2,
            "cannot be used with",
        ),
        ("compile text.letters --check", 2, "--output"),
        (
            "compile text.letters -o ./text.letters",
            2,
            "would replace the input",
        ),
        ("lower text.letters", 2, "only Rust types"),
        ("graph text.letters --proc main", 2, "it has `text`"),
    ] {
        folder.vmir(line).error(status, part);
    }
}

#[test]
fn colour_is_for_terminals_unless_forced_or_refused() {
    let folder = Folder::new("colour", "x");
    let is_coloured = |variables: &[&str]| {
        let mut command = folder.command("check text.letters");
        finish(
            command
                .envs(variables.iter().map(|name| (name, "1")))
                .spawn()
                .unwrap(),
        )
        .stderr
        .contains('\x1b')
    };
    assert!(
        !is_coloured(&[])
            && is_coloured(&["CLICOLOR_FORCE"])
            && !is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"])
    );
}

#[test]
fn a_program_can_come_from_standard_input_and_be_traced() {
    let folder = Folder::new("stdin", "נס");
    let mut child = folder
        .command("run - --vm letters --trace")
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all("נס".as_bytes())
        .unwrap();
    let ended = finish(child);
    let steps: Vec<&str> = ended
        .stderr
        .lines()
        .filter_map(|line| line.split(' ').next())
        .collect();
    assert_eq!(steps, ["□", "nun", "samekh", "□"]);
    assert_eq!(ended.stdout, folder.vmir("run text.letters").output());
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&ended.stdout).unwrap()["H"][0]["type"],
        "support"
    );
}

#[test]
fn pointed_text_needs_the_option_that_its_error_names() {
    let folder = Folder::new("pointed", "על\u{5BE}י\u{5C3}");
    folder.vmir("check text.letters").error(3, "`--pointed`");
    assert_eq!(
        folder.vmir("check text.letters --pointed").output(),
        "letters text; words: 2, letters: 3\n"
    );
    let text = folder.vmir("dis text.letters --pointed").output();
    assert_eq!(
        text,
        "ayin lamed:\n  export ⊥\nyod:\n  h0 = Yod(Omega)\n  export h0\n"
    );
}

#[test]
fn a_closed_pipe_is_quiet() {
    let folder = Folder::new("pipe", &"ויהי ".repeat(5000));
    for line in ["run text.letters", "dis text.letters"] {
        let ended = stop_reading(folder.command(line).spawn().unwrap());
        assert_eq!((ended.status, &*ended.stderr), (0, ""));
    }
}

#[test]
fn the_drawing_follows_the_output_name_and_the_fusion() {
    let folder = Folder::new("graph", "אב גד");
    for (name, start) in [
        ("a.svg", "<svg"),
        ("a.mmd", "flowchart"),
        ("a.dot", "digraph"),
    ] {
        folder
            .vmir(&format!("graph text.letters -o {name}"))
            .output();
        assert!(folder.read(name).starts_with(start));
    }
    let arrows = |line: &str| folder.vmir(line).output().matches("-->").count();
    assert_eq!(arrows("graph text.letters --as mermaid"), 0);
    assert_eq!(arrows("graph text.letters --as mermaid --no-fusion"), 1);
}

#[test]
fn compiled_runs_match_and_are_built_once() {
    let folder = Folder::new("compiled", &"ויהי ".repeat(5000));
    let without_cargo = |line: &str| {
        let mut command = folder.command(line);
        command
            .env("CARGO", folder.0.join("no-such-cargo"))
            .spawn()
            .unwrap()
    };
    finish(without_cargo("run --compiled text.letters")).error(3, "error[no-cargo]");

    let expected = folder.vmir("run text.letters").output();
    let racers = [(); 3]
        .map(|()| {
            folder
                .command("run --compiled text.letters")
                .spawn()
                .unwrap()
        })
        .map(finish);
    assert_eq!(
        racers
            .iter()
            .filter(|ended| ended.stderr.contains("Finished"))
            .count(),
        1
    );
    assert!(racers.into_iter().all(|ended| ended.output() == expected));
    assert!(finish(without_cargo("run --compiled text.letters")).output() == expected);
    assert_eq!(
        finish(without_cargo("diff text.letters")).output(),
        "the engines agree\n"
    );
    let ended = stop_reading(without_cargo("run --compiled text.letters"));
    assert_eq!((ended.status, &*ended.stderr), (0, ""));

    folder.write("text.letters", "אב נם");
    let interpreted = folder.vmir("run text.letters").error(1, "support-pending");
    folder
        .vmir("run --compiled text.letters")
        .error(1, &interpreted);

    // A program that dies without an answer differs from the interpreter.
    #[cfg(unix)]
    {
        for entry in fs::read_dir(&folder.0).unwrap() {
            let executable = entry.unwrap().path().join("program");
            if executable.is_file() {
                fs::write(executable, "#!/bin/sh\nexit 7\n").unwrap();
            }
        }
        let ended = folder.vmir("diff text.letters");
        assert!(
            ended.status == 1 && ended.stderr.contains("error[engines-differ]"),
            "{ended:?}"
        );
        assert!(
            ended.stdout.contains("-error[support-pending]")
                && ended.stdout.contains("+error[crashed]")
        );
    }
}

#[test]
fn nolang_runs_alike_in_every_form() {
    let folder = Folder::new("nolang", "");
    folder.write("sum.nol", "CONST I64 0 40\nCONST I64 0 2\nADD\nHALT\n");
    folder.vmir("asm sum.nol -o sum.nolb").output();
    assert_eq!(folder.vmir("run sum.nolb").output(), "I64(42)\n");
    assert_eq!(folder.vmir("run --compiled sum.nol").output(), "I64(42)\n");
    folder.write(
        "zero.nol",
        "; no quotient\nCONST I64 0 1\nCONST I64 0 0\nDIV\nHALT\n",
    );
    let error = folder.vmir("run zero.nol").error(
        1,
        "[DivisionByZero]: the divisor is zero (at instruction 2)",
    );
    assert!(error.contains("zero.nol:4:1"), "{error}");
    folder.vmir("diff zero.nol").output();
    folder.write("empty.nol", "HALT\n");
    folder.vmir("run empty.nol").error(3, "UnbalancedStack");
}

#[test]
fn funk_programs_run_in_both_engines_within_their_limits() {
    let folder = Folder::new("funk", "");
    folder.write(
        "maps.fkb.json",
        include_str!("../../../generated-tests/programs/funk/higher_order.fkb.json"),
    );
    folder.vmir("asm maps.fkb.json -o maps.fkb").output();
    for run in ["run maps.fkb", "run --compiled maps.fkb"] {
        assert_eq!(
            folder.vmir(run).output(),
            "square [0, 1, 4, 9, 16]\nhalve [0, 0.5, 1, 1.5, 2]\n"
        );
        folder
            .vmir(&format!("{run} --fuel 10"))
            .error(1, "error[E4301]: out of fuel");
        folder
            .vmir(&format!("{run} --recursion-limit 3"))
            .error(1, "error[depth-limit]");
    }
    folder
        .vmir("run maps.fkb --fuel 1 --trace")
        .error(1, "MK_LIST argc 0");
}
