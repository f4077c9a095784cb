//! Runs inputs through a program that cargo has built.

use crate::protocol::{self, Failure};
use crate::runner::{Outcome, Package};
use std::io::{BufReader, BufWriter, IsTerminal, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};
use vmir_aot::diagnostic::Diagnostic;

pub struct Compiled {
    executable: PathBuf,
    arguments: Vec<String>,
}

impl Compiled {
    /// Builds the package, unless the cache has it.
    pub fn new(package: Package) -> Result<Self, Diagnostic> {
        Ok(Self {
            executable: crate::build::executable(&package)?,
            arguments: package.arguments,
        })
    }

    /// Runs one input, and passes the output on as it comes.
    pub fn run(
        &self,
        input: &[u8],
        output: &mut dyn Write,
    ) -> Result<Result<(), Failure>, Diagnostic> {
        self.exchange(&[input], |process| process.reply(output))
    }

    /// Runs many inputs in one process. After a crash, a new one takes the rest.
    pub fn run_batch(&self, inputs: &[&[u8]]) -> Result<Vec<Outcome>, Diagnostic> {
        let mut outcomes = Vec::new();
        while outcomes.len() < inputs.len() {
            self.exchange(&inputs[outcomes.len()..], |process| {
                while outcomes.len() < inputs.len() && !process.crashed {
                    let mut output = Vec::new();
                    let result = process.reply(&mut output);
                    outcomes.push(Outcome { output, result });
                }
            })?;
        }
        Ok(outcomes)
    }

    fn exchange<T>(
        &self,
        inputs: &[&[u8]],
        read: impl FnOnce(&mut Process) -> T,
    ) -> Result<T, Diagnostic> {
        let mut child = Command::new(&self.executable)
            .args(&self.arguments)
            .envs(std::io::stdout().is_terminal().then_some(("VMIR_LINE_BUFFERED", "1")))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(|error| {
                Diagnostic::new("io", format!("cannot start {}: {error}", self.executable.display())).help(
                    "delete it to have it built again, or set `VMIR_CACHE_DIR` to a folder where programs may run",
                )
            })?;
        let mut requests = BufWriter::new(child.stdin.take().expect("standard input is piped"));
        let replies = BufReader::new(child.stdout.take().expect("standard output is piped"));
        Ok(std::thread::scope(|scope| {
            // A failed write means that the process has died, which the reader finds out.
            scope.spawn(move || {
                inputs.iter().try_for_each(|input| {
                    protocol::write_frame(&mut requests, protocol::INPUT, input)
                })
            });
            read(&mut Process {
                child,
                replies,
                crashed: false,
            })
        }))
    }
}

struct Process {
    child: Child,
    replies: BufReader<ChildStdout>,
    crashed: bool,
}

impl Process {
    fn reply(&mut self, output: &mut dyn Write) -> Result<(), Failure> {
        loop {
            match protocol::read_frame(&mut self.replies) {
                Some((protocol::OUTPUT, bytes)) => output.write_all(&bytes)?,
                Some((protocol::SUCCESS, _)) => return Ok(()),
                Some((protocol::FAILURE, text)) => {
                    return Err(read_failure(&text).unwrap_or_else(|| self.crash()));
                }
                _ => return Err(self.crash()),
            }
        }
    }

    fn crash(&mut self) -> Failure {
        self.crashed = true;
        Failure::new(
            "crashed",
            format!(
                "the compiled program stopped without a result ({})",
                self.stop()
            ),
        )
    }

    fn stop(&mut self) -> String {
        // Killing fails only if the process has ended already.
        let _ = self.child.kill();
        self.child
            .wait()
            .map_or_else(|error| error.to_string(), |status| status.to_string())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop();
    }
}

fn read_failure(payload: &[u8]) -> Option<Failure> {
    let (offset, rest) = std::str::from_utf8(payload).ok()?.split_once('\0')?;
    let (code_length, rest) = rest.split_once('\0')?;
    let (code, message) = rest.split_at_checked(code_length.parse().ok()?)?;
    Some(Failure::new(code, message).at(offset.parse::<usize>().ok()))
}
