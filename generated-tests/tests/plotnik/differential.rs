//! Random modules give the same status, steps, effects, JSON and messages in both engines.

use crate::harness::{self, Job};
use fastrand::Rng;
use generated_tests::plotnik::encode::encode;
use generated_tests::plotnik::random;
use generated_tests::support;
use std::collections::BTreeSet;
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::plotnik::program::{Member, Program, Type};
use vmir_aot::plotnik::verify::Verified;
use vmir_runtime::plotnik::Limits;

#[test]
fn random_modules_agree() {
    let mut modules = vec![
        (harness::own_module("manifest"), Fusion::On),
        (harness::own_module("manifest"), Fusion::Off),
        (
            File::new("long.ptkq", encode(&with_nested_structs(118, 1))),
            Fusion::On,
        ),
        (
            File::new("wide.ptkq", encode(&with_nested_structs(40, 9))),
            Fusion::On,
        ),
    ];
    for seed in 0..support::cases(48) {
        let fusion = if seed % 7 == 0 {
            Fusion::Off
        } else {
            Fusion::On
        };
        modules.push((
            File::new(&format!("seed{seed}.ptkq"), encode(&random::module(seed))),
            fusion,
        ));
    }
    let verified: Vec<Verified> = modules
        .iter()
        .map(|(file, _)| vmir_aot::plotnik::read(file).unwrap())
        .collect();
    let mut rng = Rng::with_seed(0);
    let mut jobs = Vec::new();
    for (module, loaded) in verified.iter().enumerate() {
        let entries = &loaded.program().entries;
        for round in 0..100 {
            let entry = entries[if round % 2 == 0 {
                0
            } else {
                rng.usize(..entries.len())
            }]
            .name
            .clone();
            // Low limits fall inside the alternatives that generated code skips.
            let fuel = if round % 3 == 0 { rng.u32(..80) } else { 3000 };
            let limits = Limits::default()
                .with_fuel(fuel)
                .with_recursion(if round % 5 == 0 { rng.u32(..5) } else { 40 });
            jobs.push(Job {
                module,
                entry,
                language: "json".to_owned(),
                source: random::document(&mut rng),
                limits,
            });
        }
    }

    let mut statuses = BTreeSet::new();
    let mut long_logs = 0;
    for (job, compiled) in jobs
        .iter()
        .zip(harness::compiled("plotnik-random", &modules, &jobs))
    {
        let expected = harness::interpreted(&verified[job.module], job);
        assert_eq!(
            compiled.outcome, expected,
            "{:?} with {job:?}",
            modules[job.module]
        );
        long_logs += usize::from(expected.matches("Set ").count() > 3);
        statuses.extend(expected.split('\t').next().map(str::to_owned));
    }
    let wanted = ["fuel-exhausted", "match", "no-match", "recursion-limit"].map(str::to_owned);
    assert!(statuses.is_superset(&wanted.into()), "{statuses:?}");
    assert!(
        long_logs * 20 > jobs.len(),
        "only {long_logs} runs captured much"
    );
}

#[test]
fn a_type_too_deep_for_rustc_leaves_only_the_json_form() {
    let code = |depth| {
        let file = File::new("deep.ptkq", encode(&with_nested_structs(depth, 1)));
        vmir_aot::module::compile(&file, Fusion::On).unwrap()
    };
    assert!(code(118).contains("pub fn match_q<"));
    assert!(!code(500).contains("pub fn match_q<") && code(500).contains("pub fn run<"));
}

/// A module whose result is `depth` structs inside one another, each with `width` fields of the next.
fn with_nested_structs(depth: u16, width: usize) -> Program {
    let mut program = random::module(0);
    program.types = vec![Type::Node];
    program.members.clear();
    program.type_names.clear();
    for inner in 0..depth {
        let first = program.members.len();
        program.members.extend((0..width).map(|index| Member {
            name: format!("f{index}"),
            ty: inner,
        }));
        program.types.push(Type::Struct(first..first + width));
    }
    program
        .entries
        .iter_mut()
        .for_each(|entry| entry.result = depth);
    program
}
