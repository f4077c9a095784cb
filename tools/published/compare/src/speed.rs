//! vmir's speed as a multiple of serde_json's.

use crate::{Root, documents};
use std::hint::black_box;
use std::time::{Duration, Instant};
use vmir_runtime::json;

const TIME_PER_DIRECTION: Duration = Duration::from_secs(1);
const MIN_ROUNDS: usize = 5;
const LARGE_BLOCK_BYTES: usize = 32 << 10;

/// Times both libraries on all the documents that serde_json reads as a `T`.
pub fn time<T: Root>() {
    let (texts, values): (Vec<String>, Vec<T>) = documents::from_arguments()
        .into_iter()
        .filter_map(|document| {
            let value = serde_json::from_str::<T>(&document.text).ok()?;
            Some((document.text, value))
        })
        .unzip();
    assert!(!texts.is_empty(), "there is no document to time");
    let decode = ratio(
        || timed(&texts, |text| json::from_str::<T>(text).unwrap()),
        || timed(&texts, |text| serde_json::from_str::<T>(text).unwrap()),
    );
    let encode = ratio(
        || timed(&values, |value| json::to_vec(value).unwrap()),
        || timed(&values, |value| serde_json::to_vec(value).unwrap()),
    );
    let summary = serde_json::json!({"decode": decode, "encode": encode});
    println!("{summary}");
}

/// The two take turns, and the best round of each counts.
fn ratio(ours: impl Fn() -> Duration, theirs: impl Fn() -> Duration) -> f64 {
    let start = Instant::now();
    let (mut our_best, mut their_best) = (Duration::MAX, Duration::MAX);
    let mut rounds = 0;
    while rounds < MIN_ROUNDS || start.elapsed() < TIME_PER_DIRECTION {
        our_best = our_best.min(ours());
        their_best = their_best.min(theirs());
        rounds += 1;
    }
    their_best.div_duration_f64(our_best)
}

/// The results are dropped after the clock stops, since that costs both libraries the same.
fn timed<I, O>(inputs: &[I], work: impl Fn(&I) -> O) -> Duration {
    // glibc puts off much of the work of freeing until a large block is asked for.
    black_box(Vec::<u8>::with_capacity(LARGE_BLOCK_BYTES));
    let start = Instant::now();
    let results: Vec<O> = inputs.iter().map(|input| work(black_box(input))).collect();
    let elapsed = start.elapsed();
    black_box(results);
    elapsed
}
