//! Compiled code against the interpreter and against plain Rust: `nolang-bench [NAME]...`.
//!
//! Loading is not timed. Build with `NOLANG_CORPUS=<folder>` to time that folder's `bench_*.nol`
//! in place of this crate's.

mod plain;

use std::ops::ControlFlow;
use vmir_aot::file::File;
use vmir_aot::nolang::interpret::{self, Start};
use vmir_aot::nolang::load_verified;
use vmir_runtime::nolang::{Error, Value};

type Run = fn() -> Result<Value, Error>;

const BENCHMARKS: &[(&str, &[u8], Run)] = include!(concat!(env!("OUT_DIR"), "/benchmarks.rs"));

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let chosen = stack_bench::chosen(BENCHMARKS, |benchmark| benchmark.0)?;
    let mut table = stack_bench::Table::start();
    for &(name, bytes, compiled) in chosen {
        let program = load_verified(&File::new(name, bytes))?.program;
        let mut steps = 0;
        let count = |_, _| {
            steps += 1;
            ControlFlow::<()>::Continue(())
        };
        let answer = interpret::run_watched(&program, &Start::Entry, count)?.continue_value();
        let plain =
            plain::named(name).map(|plain| (plain, answer.as_ref().and_then(Value::as_i64)));
        table.row(
            name,
            steps,
            || interpret::run(&program, &Start::Entry),
            compiled,
            plain,
        );
    }
    table.finish();
    Ok(())
}
