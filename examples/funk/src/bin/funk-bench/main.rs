//! Compiled code against the interpreter and against plain Rust: `funk-bench [NAME]...`.
//!
//! Loading is not timed. Build with
//! `FUNK_CORPUS=<folder>` to time that folder's `bench_*.fkb.json` in place of this crate's.

mod plain;

use std::hint::black_box;
use vmir_aot::file::File;
use vmir_aot::funk::{self, interpret};
use vmir_runtime::funk::{Console, Error, Finished, Host, Limits};

type Run = fn(&mut dyn Host, Limits) -> Result<Finished, Error>;

const BENCHMARKS: &[(&str, &[u8], Run)] = include!(concat!(env!("OUT_DIR"), "/benchmarks.rs"));

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let chosen = stack_bench::chosen(BENCHMARKS, |benchmark| benchmark.0)?;
    let mut table = stack_bench::Table::start();
    for &(name, bytes, compiled) in chosen {
        let program = funk::open(&File::new(name, bytes))?;
        let (finished, output) = capture(compiled)?;
        let last_number = String::from_utf8_lossy(&output)
            .split_whitespace()
            .last()
            .and_then(|word| word.parse().ok());
        let interpreted = || capture(|host, limits| interpret::run(&program, host, limits));
        table.row(
            name,
            finished.steps,
            interpreted,
            || capture(compiled),
            plain::named(name).map(|plain| (plain, last_number)),
        );
    }
    table.finish();
    Ok(())
}

fn capture(
    run: impl FnOnce(&mut dyn Host, Limits) -> Result<Finished, Error>,
) -> Result<(Finished, Vec<u8>), Error> {
    let mut output = Vec::new();
    let finished = run(
        &mut Console::new(&mut output),
        black_box(Limits::new().fuel(1_000_000_000)),
    )?;
    Ok((finished, output))
}
