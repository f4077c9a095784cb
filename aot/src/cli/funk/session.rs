//! What surrounds a Funk run, in either engine. This file is also built into compiled programs.

use crate::protocol::Failure;
use std::io::Write;
use vmir_runtime::funk::__v1::Machine;
use vmir_runtime::funk::{Console, Error, Finished, Host, Limits};

/// The code of the failure that only carries an exit status, as its message.
pub const CHOSEN_STATUS: &str = "exit-status";

pub struct Session {
    pub fuel: Option<u64>,
    pub depth: Option<u64>,
    pub prints_result: bool,
    pub exits_with_result: bool,
}

impl Session {
    pub fn run(
        &self,
        output: &mut dyn Write,
        engine: impl FnOnce(&mut dyn Host, Limits) -> Result<Finished, Error>,
    ) -> Result<(), Failure> {
        let failure = |error: Error| Failure::new(error.code(), &error);
        let mut limits = Limits::new();
        if let Some(fuel) = self.fuel {
            limits = limits.fuel(fuel);
        }
        if let Some(depth) = self.depth {
            limits = limits.depth(depth);
        }
        let mut host = Console::new(output).with_files(".");
        let finished = engine(&mut host, limits).map_err(failure)?;
        if self.prints_result {
            Machine::new(&mut host, limits)
                .say_result(&finished)
                .map_err(failure)?;
        }
        if self.exits_with_result && finished.exit_status() != 0 {
            return Err(Failure::new(CHOSEN_STATUS, finished.exit_status()));
        }
        Ok(())
    }
}
