//! Generated code and the interpreter agree on any input. The first byte chooses the type and the format.

#![no_main]

use generated_tests::differential::{Case, Engine, Reference, Wire};
use generated_tests::programs::{ENGINES, Hosts, hosts, tour};
use vmir_aot::vmir::compile::Project;

include!("../../generated-tests/src/programs/tour.vmir.rs");

const COMPILED: [Engine; ENGINES.len()] = generated_tests::tour_engines!();

thread_local! {
    static TOUR: Project = tour().project().unwrap();
}

vmir_fuzz::target!(|bytes: &[u8]| {
    let Some((&choice, input)) = bytes.split_first() else {
        return;
    };
    let (engine, wire) = (
        usize::from(choice) / 3 % COMPILED.len(),
        Wire::ALL[usize::from(choice) % 3],
    );
    let case = Case {
        max_replay: 4,
        max_calls: 40,
        ..Case::new(wire, input)
    };
    TOUR.with(|project| {
        Reference::new(project, &Hosts, ENGINES[engine].0).check(COMPILED[engine], &[case])
    });
});
