//! Looks for an input on which the two engines differ, and makes it as small as it can.

use crate::compiled::Compiled;
use crate::mutate::mutate;
use crate::runner::{Failure, Outcome, Runner};
use std::time::Duration;
use vmir_aot::diagnostic::Diagnostic;

const BATCH_INPUTS: usize = 256;
const BATCH_BYTES: usize = 16 << 20;

/// The interpreter's and the compiled code's outcome for each input of a batch.
type Pairs = Result<Vec<(Outcome, Outcome)>, Diagnostic>;
type Engines<'a> = dyn FnMut(&[&[u8]]) -> Pairs + 'a;

pub enum Verdict {
    Agree { accepted: usize, rejected: usize },
    Differ(Box<Difference>),
}

pub struct Difference {
    pub input: Vec<u8>,
    interpreted: Outcome,
    compiled: Outcome,
}

pub fn run_both(runner: &dyn Runner, compiled: &Compiled, batch: &[&[u8]]) -> Pairs {
    let interpret = |input: &&[u8]| {
        let mut output = Vec::new();
        let result = runner.interpret(input, &mut output, None);
        Outcome { output, result }
    };
    let mut pairs: Vec<(Outcome, Outcome)> = batch
        .iter()
        .map(interpret)
        .zip(compiled.run_batch(batch)?)
        .collect();
    for (interpreted, compiled) in &mut pairs {
        if let Err(failure) = &interpreted.result
            && failure.code == "missing-capability"
            && interpreted.result != compiled.result
        {
            return Err(not_comparable(&failure.message));
        }
        runner.normalise(&mut interpreted.output);
        runner.normalise(&mut compiled.output);
    }
    Ok(pairs)
}

pub fn not_comparable(why: &str) -> Diagnostic {
    Diagnostic::new(
        "missing-capability",
        format!("the engines cannot be compared: {why}"),
    )
    .help("`vmir run --compiled` runs your own code")
}

/// Tries the seeds, then mutations of them. With no seeds, it compares one run without input.
pub fn search(
    engines: &mut Engines<'_>,
    seeds: &[&[u8]],
    mutations: usize,
    seed: u64,
) -> Result<Verdict, Diagnostic> {
    let (seeds, mutations) = if seeds.is_empty() {
        (&[&[][..]][..], 0)
    } else {
        (seeds, mutations)
    };
    let mut rng = fastrand::Rng::with_seed(seed);
    let mutated = (0..mutations).map(|n| {
        mutate(
            seeds[n % seeds.len()],
            seeds[rng.usize(..seeds.len())],
            &mut rng,
        )
    });
    let (mut accepted, mut rejected) = (0, 0);
    let mut count = |outcome: &Outcome| {
        *(if outcome.result.is_ok() {
            &mut accepted
        } else {
            &mut rejected
        }) += 1
    };
    Ok(
        match first_difference(
            engines,
            seeds.iter().map(|seed| seed.to_vec()).chain(mutated),
            &mut count,
        )? {
            Some((_, difference)) => Verdict::Differ(Box::new(shrink(engines, difference)?)),
            None => Verdict::Agree { accepted, rejected },
        },
    )
}

/// The first input on which the engines differ, with its index.
fn first_difference(
    engines: &mut Engines<'_>,
    inputs: impl Iterator<Item = Vec<u8>>,
    agreed: &mut dyn FnMut(&Outcome),
) -> Result<Option<(usize, Difference)>, Diagnostic> {
    let mut inputs = inputs.enumerate().peekable();
    // Batches start small, because shrinking usually succeeds with one of its first tries.
    let mut size = 8;
    while let Some((_, first)) = inputs.peek() {
        let fitting = (BATCH_BYTES / first.len().max(1)).clamp(1, size);
        let batch: Vec<(usize, Vec<u8>)> = inputs.by_ref().take(fitting).collect();
        let pairs = engines(
            &batch
                .iter()
                .map(|(_, input)| &input[..])
                .collect::<Vec<&[u8]>>(),
        )?;
        for ((index, input), (interpreted, compiled)) in batch.into_iter().zip(pairs) {
            if interpreted != compiled {
                return Ok(Some((
                    index,
                    Difference {
                        input,
                        interpreted,
                        compiled,
                    },
                )));
            }
            agreed(&interpreted);
        }
        size = BATCH_INPUTS.min(size * 2);
    }
    Ok(None)
}

/// Deletes ever shorter pieces for as long as the engines still differ.
fn shrink(engines: &mut Engines<'_>, mut smallest: Difference) -> Result<Difference, Diagnostic> {
    /// Pieces up to this length are tried at every offset, since balanced brackets can start anywhere.
    const SHORT: usize = 32;
    loop {
        let before = smallest.input.len();
        let halves = std::iter::successors(Some(before), |length| Some(length / 2));
        for length in halves
            .take_while(|&length| length > SHORT)
            .chain((1..=SHORT).rev())
        {
            let step = if length > SHORT || smallest.input.len() > SHORT * SHORT {
                length
            } else {
                1
            };
            let mut from = 0;
            loop {
                let input = &smallest.input;
                let starts = (from..(input.len() + 1).saturating_sub(length)).step_by(step);
                let shorter =
                    starts.map(|start| [&input[..start], &input[start + length..]].concat());
                let Some((index, smaller)) = first_difference(engines, shorter, &mut |_| ())?
                else {
                    break;
                };
                from += index * step;
                smallest = smaller;
            }
        }
        if smallest.input.len() == before {
            return Ok(smallest);
        }
    }
}

impl Difference {
    pub fn describe(&self, with_input: bool) -> String {
        let mut text = String::new();
        if with_input {
            let shown = match std::str::from_utf8(&self.input) {
                Ok(input) if !input.contains(char::is_control) => input.to_owned(),
                _ => format!("b\"{}\"", self.input.escape_ascii()),
            };
            text = format!(
                "smallest differing input ({} bytes):\n{shown}\n\n",
                self.input.len()
            );
        }
        let outcomes = changed_lines(
            ("interpreted", &show(&self.interpreted)),
            ("compiled", &show(&self.compiled)),
        );
        text + &anstream::adapter::strip_str(&outcomes).to_string()
    }
}

fn show(Outcome { output, result }: &Outcome) -> String {
    let output = std::str::from_utf8(output)
        .map_or_else(|_| format!("{}\n", output.escape_ascii()), str::to_owned);
    match result {
        Ok(()) => output,
        Err(Failure {
            code,
            message,
            offset: None,
        }) => format!("{output}error[{code}]: {message}\n"),
        Err(Failure {
            code,
            message,
            offset: Some(at),
        }) => format!("{output}error[{code}] at byte {at}: {message}\n"),
    }
}

/// A unified diff of two named texts, in colour.
pub fn changed_lines((old_name, old): (&str, &str), (new_name, new): (&str, &str)) -> String {
    let changes = similar::TextDiff::configure()
        .timeout(Duration::from_secs(2))
        .diff_lines(old, new);
    let paint = |line: &str| match line.as_bytes().first() {
        Some(b'-') => format!("\x1b[31m{line}\x1b[0m\n"),
        Some(b'+') => format!("\x1b[32m{line}\x1b[0m\n"),
        _ => format!("{line}\n"),
    };
    changes
        .unified_diff()
        .header(old_name, new_name)
        .to_string()
        .lines()
        .map(paint)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Engines that echo their input, except that the second fails where `is_faulty` says so.
    fn verdict(seeds: &[&[u8]], is_faulty: fn(&[u8]) -> bool) -> Verdict {
        let pair = |input: &&[u8]| {
            let right = Outcome {
                output: input.to_vec(),
                result: Ok(()),
            };
            let result = if is_faulty(input) {
                Err(Failure::new("fault", "planted").at(1))
            } else {
                Ok(())
            };
            (right.clone(), Outcome { result, ..right })
        };
        search(
            &mut |batch| Ok(batch.iter().map(pair).collect()),
            seeds,
            2000,
            0,
        )
        .unwrap()
    }

    #[test]
    fn a_fault_that_only_a_mutation_reaches_is_found_and_shrunk() {
        let is_faulty =
            |input: &[u8]| input.starts_with(b"{") && input.windows(3).any(|three| three == b"256");
        let Verdict::Differ(found) = verdict(&[br#"{"id": 7, "tags": ["a", "b"]}"#], is_faulty)
        else {
            panic!("the fault was missed");
        };
        assert_eq!(found.input, b"{256");
        let report = found.describe(true);
        assert!(
            report.starts_with("smallest differing input (4 bytes):\n{256\n"),
            "{report}"
        );
        assert!(
            report.contains("error[fault] at byte 1: planted") && !report.contains('\x1b'),
            "{report}"
        );
    }

    #[test]
    fn a_large_input_shrinks_to_its_distant_causes() {
        let large = [
            &[b'.'; 40_000][..],
            b"<",
            &[b'.'; 50_000],
            b">",
            &[b'.'; 999],
        ]
        .concat();
        let Verdict::Differ(found) = verdict(&[&large], |input| {
            input.contains(&b'<') && input.contains(&b'>')
        }) else {
            panic!("the fault was missed");
        };
        assert_eq!(found.input, b"<>");
    }

    #[test]
    fn equal_engines_agree_on_every_input_tried() {
        assert!(matches!(
            verdict(&[b"", b"[1]"], |_| false),
            Verdict::Agree {
                accepted: 2002,
                rejected: 0
            }
        ));
        assert!(matches!(
            verdict(&[], |_| false),
            Verdict::Agree {
                accepted: 1,
                rejected: 0
            }
        ));
        assert!(matches!(verdict(&[], |_| true), Verdict::Differ(_)));
    }
}
