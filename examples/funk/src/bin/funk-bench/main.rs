//! Compiled code against the interpreter and against plain Rust: `funk-bench [NAME]...`.
//!
//! Each time is the best of runs that take turns. Loading is not timed. Build with
//! `FUNK_CORPUS=<folder>` to time that folder's `bench_*.fkb.json` in place of this crate's.

mod plain;

use std::hint::black_box;
use std::time::Instant;
use vmir_aot::file::File;
use vmir_aot::funk::{self, interpret};
use vmir_runtime::funk::{Console, Error, Finished, Host, Limits};

type Run = fn(&mut dyn Host, Limits) -> Result<Finished, Error>;

const BENCHMARKS: &[(&str, &[u8], Run)] = include!(concat!(env!("OUT_DIR"), "/benchmarks.rs"));
const ROUNDS: usize = 3;

/// The fast engines run this often in each round.
const REPEATS: usize = 5;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    if let Some(unknown) = wanted.iter().find(|name| BENCHMARKS.iter().all(|known| known.0 != *name)) {
        return Err(format!("there is no benchmark {unknown}").into());
    }
    println!("program           interpreter  ns/step     compiled  speed-up   plain Rust  compiled/plain");
    let mut speedups = Vec::new();
    for &(name, bytes, compiled) in BENCHMARKS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            speedups.push(measure(name, bytes, compiled)?);
        }
    }
    let mean = (speedups.iter().map(|ratio| ratio.ln()).sum::<f64>() / speedups.len() as f64).exp();
    println!("geometric mean of the speed-ups: {mean:.1}");
    Ok(())
}

/// Prints a row, and returns how many times as fast as the interpreter the compiled code is.
fn measure(name: &str, bytes: &[u8], compiled: Run) -> Result<f64, Box<dyn std::error::Error>> {
    let program = funk::open(&File::new(name, bytes))?;
    let expected = capture(compiled)?;
    let (finished, output) = &expected;
    let last_number = String::from_utf8_lossy(output).split_whitespace().last().and_then(|word| word.parse().ok());
    let [mut slow, mut fast, mut native] = [const { Vec::new() }; 3];
    for _ in 0..ROUNDS {
        let interpreted = time(&mut slow, || capture(|host, limits| interpret::run(&program, host, limits)))?;
        assert_eq!(interpreted, expected, "the engines differ on {name}");
        for _ in 0..REPEATS {
            time(&mut fast, || capture(compiled))?;
            if let Some(plain) = plain::named(name) {
                assert_eq!(time(&mut native, plain), last_number, "plain Rust does other work than {name}");
            }
        }
    }
    let (slow, fast) = (best(slow), best(fast));
    print!("{name:<17} {slow:>8.1} ms {:>8.1} {fast:>9.2} ms {:>9.1}", slow * 1e6 / finished.steps as f64, slow / fast);
    if !native.is_empty() {
        let native = best(native);
        print!(" {native:>9.2} ms {:>15.2}", fast / native);
    }
    println!();
    Ok(slow / fast)
}

fn capture(run: impl FnOnce(&mut dyn Host, Limits) -> Result<Finished, Error>) -> Result<(Finished, Vec<u8>), Error> {
    let mut output = Vec::new();
    let finished = run(&mut Console::new(&mut output), black_box(Limits::new().fuel(1_000_000_000)))?;
    Ok((finished, output))
}

fn time<T>(milliseconds: &mut Vec<f64>, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = black_box(work());
    milliseconds.push(start.elapsed().as_secs_f64() * 1e3);
    result
}

/// Noise only ever adds time.
fn best(times: Vec<f64>) -> f64 {
    times.into_iter().fold(f64::INFINITY, f64::min)
}
