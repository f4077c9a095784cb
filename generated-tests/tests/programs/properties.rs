//! Seeded runs of what the fuzz targets check, and what those have found.

use fastrand::Rng;
use generated_tests::differential::{Wire, cases, damage};
use generated_tests::programs::checks::{self, Reached};
use generated_tests::programs::random::{Batch, edit};
use generated_tests::programs::{TOUR, file, samples};
use generated_tests::support;
use std::collections::BTreeSet;
use vmir_aot::stack::on_large_stack;
use vmir_aot::vmir::load::load;
use vmir_aot::vmir::program::Program;

/// Checks variations of the tour's programs, of which some must get to each stage.
fn check_variations(name: &str, count: u64, vary: impl Fn(&Program, &mut Rng) -> Vec<u8> + Sync) {
    let check = || {
        let mut rng = Rng::with_seed(count);
        let tour = TOUR.map(|(name, _)| load(&file(&format!("{name}.vmir"))).unwrap().program);
        let variation = |index: u64| {
            checks::program_file(name, &vary(&tour[index as usize % tour.len()], &mut rng))
        };
        (0..support::cases(count))
            .map(variation)
            .collect::<BTreeSet<Reached>>()
    };
    assert_eq!(
        on_large_stack(check).unwrap(),
        [Reached::Refused, Reached::Loaded, Reached::Compiled].into()
    );
}

#[test]
fn damaged_binaries_are_refused_or_work() {
    check_variations("damaged.vmirb", 300, |program, rng| {
        let mut bytes = program.to_binary();
        let at = rng.usize(..bytes.len());
        if rng.bool() {
            bytes[at] = rng.u8(..8)
        } else {
            damage(&mut bytes, rng)
        }
        bytes
    });
}

#[test]
fn damaged_text_is_refused_or_works() {
    check_variations("damaged.vmir", 400, |program, rng| {
        let text = program.to_string();
        let mut words: Vec<&str> = text
            .split_inclusive([' ', '\n'])
            .filter(|word| !word.trim().is_empty())
            .collect();
        let (to, from) = (rng.usize(..words.len()), rng.usize(..words.len()));
        words[to] = words[from];
        let mut bytes = words.concat().into_bytes();
        if rng.u8(..4) == 0 {
            damage(&mut bytes, rng);
        }
        bytes
    });
}

#[test]
fn edited_programs_are_refused_or_work() {
    check_variations("edited.vmirb", 100, |program, rng| {
        let mut program = program.clone();
        (0..rng.u8(1..4)).for_each(|_| edit(&mut program, rng));
        program.to_binary()
    });
}

#[test]
fn random_programs_survive_both_forms() {
    for seed in 0..support::cases(1) {
        for subject in Batch::new(u64::MAX - seed, 30).subjects {
            checks::round_trips(&subject.decode);
            checks::round_trips(&subject.encode);
        }
    }
}

#[test]
fn each_source_decodes_skips_and_rewrites_alike() {
    let documents: Vec<&str> = TOUR
        .iter()
        .flat_map(|(_, ty)| samples(ty))
        .copied()
        .collect();
    let check = |case: &generated_tests::differential::Case| {
        (case.wire as u8, checks::source(case.wire, &case.input))
    };
    let endings: BTreeSet<(u8, bool)> = cases(&documents, support::cases(5000), 1)
        .iter()
        .map(check)
        .collect();
    assert_eq!(endings.len(), 2 * Wire::ALL.len());
}
