//! NoLang: the loaders, the verifier, and the two engines against each other.

mod behaviour;
mod corpus;
mod engines;
mod loading;
mod random;

use engines::{Case, assert_both, describe};
use generated_tests::nolang::{lists, numbers};
use generated_tests::support::{assert_fresh, cases, workspace};
use std::ops::ControlFlow;
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::nolang::interpret::{Start, run_watched};
use vmir_aot::nolang::program::Program;
use vmir_runtime::nolang::Value;

/// `lists` as the first release generated it. It is never regenerated.
mod frozen {
    include!("../../programs/nolang/frozen.rs");
}

#[test]
fn checked_in_code_is_fresh() {
    for stem in ["numbers", "lists"] {
        let file = File::read(
            &workspace().join(format!("generated-tests/programs/nolang/{stem}.nol")),
            u64::MAX,
        );
        let code = vmir_aot::module::compile(&file.unwrap(), Fusion::On).unwrap();
        assert_fresh(&format!("src/nolang/{stem}.vmir.rs"), &code);
    }
}

#[test]
fn rust_calls_checked_in_functions() {
    assert_eq!(
        numbers::run().unwrap().to_string(),
        "Tuple(I64(21), I64(184756))"
    );
    assert_eq!(numbers::function_0(12, 18).unwrap().as_i64(), Some(6));
    assert_eq!(
        numbers::function_1(2, 5).unwrap_err().code(),
        "PreconditionFailed"
    );
    assert_eq!(
        lists::run().unwrap().to_string(),
        "Tuple(I64(385), Bool(true))"
    );
    assert_eq!(frozen::run(), lists::run());
    let squares = lists::function_0(3).unwrap();
    assert_eq!(lists::function_1(squares).unwrap(), Value::from(14_i64));
    assert_eq!(
        lists::function_2("a,,b".into()).unwrap().as_bool(),
        Some(false)
    );
}

/// The interpreter's outcome, unless the run is long.
fn quick_outcome(program: &Program, start: &Start) -> Option<String> {
    let mut steps = 0..100_000;
    let watch = |_, _| {
        steps
            .next()
            .map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
    };
    run_watched(program, start, watch)
        .map(ControlFlow::continue_value)
        .transpose()
        .as_ref()
        .map(describe)
}

#[test]
fn random_programs_agree() {
    let case = |seed: u64| {
        let (program, starts) = random::program(seed);
        let runs = starts
            .into_iter()
            .filter_map(|start| Some((start.clone(), quick_outcome(&program, &start)?)));
        let runs = runs.collect();
        let fusion = if seed.is_multiple_of(5) {
            Fusion::Off
        } else {
            Fusion::On
        };
        Case {
            name: format!("seed {seed}"),
            program,
            fusion,
            is_long: false,
            runs,
        }
    };
    let all: Vec<Case> = (0..cases(120)).map(case).collect();
    let outcomes = || {
        all.iter()
            .flat_map(|case| &case.runs)
            .map(|(_, outcome)| outcome)
    };
    let values = outcomes()
        .filter(|outcome| outcome.ends_with([')', ']']))
        .count();
    assert!(
        (40..90).contains(&(100 * values / outcomes().count())),
        "{values} of the runs give a value"
    );
    all.chunks(240)
        .for_each(|batch| assert_both("nolang_random", batch));
}
