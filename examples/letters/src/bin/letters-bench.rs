//! Compiled code against the interpreter. Both start from a new state; tokenizing is not timed.

use std::hint::black_box;
use std::time::{Duration, Instant};
use vmir_aot::letters::interpret;
use vmir_aot::letters::load::{Marks, load};
use vmir_runtime::letters::{RuntimeError, State};

mod compiled {
    vmir_runtime::include_codecs!("benchmark");
}

const TEXT: &str = include_str!(concat!(env!("OUT_DIR"), "/benchmark.letters"));
const ROUNDS: usize = 201;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program = load(TEXT, Marks::Strict)?;
    let interpreted = |state: &mut State| interpret::run(&program, state, None);
    let mut expected = State::new();
    let mut found = State::new();
    interpreted(&mut expected)?;
    compiled::run(&mut found)?;
    assert!(expected == found, "the engines differ");
    drop((expected, found));

    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..ROUNDS {
        times[0].push(time(interpreted)?);
        times[1].push(time(compiled::run)?);
    }
    let [slow, fast] =
        times.map(|mut times| times.select_nth_unstable(ROUNDS / 2).1.as_secs_f64() * 1e3);
    let letters = program.words().map(<[_]>::len).sum::<usize>();
    let distinct = program
        .words()
        .collect::<std::collections::HashSet<_>>()
        .len();
    println!(
        "{letters} letters, {} words, {distinct} distinct; medians of {ROUNDS} runs",
        program.words().count()
    );
    println!(
        "interpreter {slow:.2} ms, compiled {fast:.2} ms: {:.2} times as fast",
        slow / fast
    );
    Ok(())
}

fn time(run: impl Fn(&mut State) -> Result<(), RuntimeError>) -> Result<Duration, RuntimeError> {
    let mut state = State::new();
    let start = Instant::now();
    run(black_box(&mut state))?;
    Ok(start.elapsed())
}
