//! Random programs through rustc: each must compile, and then agree with the interpreter.

use generated_tests::differential::{Case, RUNTIME_ONLY, Reference, Scratch, Tally, cases};
use generated_tests::programs::random::{Batch, Subject};
use generated_tests::programs::{Hosts, hosts_module};
use generated_tests::support;
use vmir_aot::graph::Fusion;
use vmir_aot::stack::on_large_stack;
use vmir_aot::vmir::compile::Project;

const BATCHES: u64 = 4;
const SUBJECTS: usize = 25;

/// Each round is one crate of 100 decode and 100 encode programs. `VMIR_SEED` says which comes first.
#[test]
fn random_programs_compile_and_agree_with_the_interpreter() {
    let first =
        std::env::var("VMIR_SEED").map_or(0, |seed| seed.parse().expect("VMIR_SEED is a number"));
    for round in first..first + support::cases(1) {
        on_large_stack(|| check_round(round)).unwrap();
    }
}

fn check_round(round: u64) {
    let batches: Vec<Batch> = (0..BATCHES)
        .map(|index| Batch::new(round * BATCHES + index, SUBJECTS))
        .collect();
    let projects: Vec<Project> = batches
        .iter()
        .map(|batch| batch.request().project().unwrap())
        .collect();
    let (mut modules, mut engines) = (vec![hosts_module()], Vec::new());
    for (index, (batch, project)) in batches.iter().zip(&projects).enumerate() {
        let fusion = if index == 0 { Fusion::Off } else { Fusion::On };
        modules.push((
            format!("batch{index}"),
            project.generate(fusion).unwrap().files.remove(0).1,
        ));
        engines.extend(
            batch
                .subjects
                .iter()
                .map(|subject| format!("both::<batch{index}::{}>", subject.name)),
        );
    }
    let scratch = Scratch::build("random-programs", RUNTIME_ONLY, &modules, &engines);

    let (mut tally, mut differences) = (Tally::new(), Vec::new());
    let subjects = || batches.iter().flat_map(|batch| &batch.subjects);
    for (
        engine,
        Subject {
            name,
            decode,
            encode,
            samples,
            ..
        },
    ) in subjects().enumerate()
    {
        let (batch, cases) = (engine / SUBJECTS, inputs(samples, engine as u64));
        match Reference::new(&projects[batch], &Hosts, name)
            .compare(&cases, &scratch.run(engine, &cases))
        {
            Ok(counts) => counts
                .into_iter()
                .for_each(|(code, count)| *tally.entry(code).or_default() += count),
            Err(difference) => differences.push(format!(
                "round {round}, batch{batch}: {difference}\n{decode}{encode}"
            )),
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));

    let direct = subjects().filter(|subject| subject.is_direct).count();
    let (accepted, all) = (tally["ok"], tally.values().sum::<usize>());
    println!(
        "round {round}: {direct} of {} decoders direct; {accepted} of {all} inputs accepted",
        engines.len()
    );
    assert!(
        (40..90).contains(&direct),
        "the programs should be a mix of direct and stepwise"
    );
    assert!(
        accepted * 6 > all && tally.len() > 10,
        "the inputs should end in many ways: {tally:?}"
    );
}

/// With low limits, so that programs that spin are stopped soon.
fn inputs(samples: &[String], seed: u64) -> Vec<Case> {
    let limited = |case: Case| Case {
        max_replay: 6,
        max_calls: case.max_calls.min(12),
        ..case
    };
    cases(samples, 150, seed).into_iter().map(limited).collect()
}
