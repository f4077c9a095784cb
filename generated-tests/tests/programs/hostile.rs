//! Programs that are large in one way. Each is refused, or done with in moments.

use crate::{program, request_for};

const NEST: &str = "struct T { next: Option<Box<T>>, n: u8 }";

fn refusal(types: &str, kind: &str, procs: &[String]) -> String {
    let errors = request_for(types, &program(kind, "", procs))
        .compile()
        .unwrap_err();
    format!("{}: {}", errors.code(), errors.0[0].message())
}

/// `count` procedures that each run `body` with the label of the next, and one that only returns.
fn chain(count: usize, body: impl Fn(String) -> String) -> Vec<String> {
    let procs = (1..=count).map(|next| format!("(b0 {} (ret))", body(format!("f{next}"))));
    procs.chain(["(b0 (ret))".to_owned()]).collect()
}

#[test]
fn calls_that_double_without_taking_input_are_refused() {
    let expected = "the procedure can make more than 100000 calls without getting anywhere";
    let doubling = chain(60, |next| format!("(call {next}) (call {next})"));
    assert_eq!(
        refusal(NEST, "decode", &doubling),
        format!("no-progress: in f44:b0: {expected}")
    );

    let mut doubling = chain(60, |next| {
        format!("(enter-field (index 1)) (leave) (call {next}) (call {next})")
    });
    doubling[0] = "(b0 (emit-begin-map (len unknown)) (call f1) (emit-end) (ret))".to_owned();
    assert_eq!(
        refusal(NEST, "encode", &doubling),
        format!("no-progress: in f44:b0: {expected}")
    );
}

#[test]
fn a_chain_of_calls_that_would_fill_the_stack_is_refused() {
    assert_eq!(
        refusal(
            NEST,
            "decode",
            &chain(20_000, |next| format!("(call {next})"))
        ),
        "size-limit: in f18975:b0: calls that cannot recur nest deeper than the limit of 1024"
    );
}

#[test]
fn one_procedure_may_call_very_many() {
    let calls: String = (1..20_000)
        .map(|callee| format!("(call f{callee})"))
        .collect();
    let mut procs = vec!["(b0 (ret))".to_owned(); 20_000];
    procs[0] = format!("(b0 {calls} (ret))");
    assert!(
        request_for(NEST, &program("decode", "", &procs))
            .project()
            .is_ok()
    );
}

#[test]
fn tangled_calls_are_refused() {
    // Each procedure of the chain turns out to idle only after the next, and f0 is looked at each time.
    let mut procs = chain(500, |next| format!("(call {next})"));
    procs[0] = format!(
        "(b0 {} (ret))",
        (1..500)
            .map(|callee| format!("(call f{callee})"))
            .collect::<String>()
    );
    let expected = "size-limit: the calls are too tangled to check for progress in 32 passes";
    assert_eq!(refusal(NEST, "decode", &procs), expected);
}

#[test]
fn deep_states_cannot_fill_the_memory() {
    let deep =
        "(enter-field (index 0)) (build-stage (capacity 1)) (build-begin-deferred)".repeat(63);
    let block = format!(
        "(b0 {deep} {} (fail (code x)))",
        "(source-save) (source-restore)".repeat(2000)
    );
    let refusal = refusal(NEST, "decode", &[block]);
    assert!(
        refusal.ends_with("the paths and stages of all instructions have more than 16000000 parts"),
        "{refusal}"
    );
}

#[test]
fn long_procedures_become_rust() {
    const BLOCKS: usize = 600;
    let blocks = |block: &dyn Fn(usize, usize) -> String| {
        (0..BLOCKS).map(|id| block(id, id + 1)).collect::<String>()
    };
    let marks =
        blocks(&|id, next| format!("(b{id} (match-mark (index {id}) (then end) (else b{next})))"));
    let backwards = blocks(&|id, next| {
        format!(
            "(b{id} (read-token) (match-token (kind key) (then b{}) (else b{next})))",
            id.saturating_sub(1)
        )
    });
    for (kind, blocks, end) in [
        ("decode", &marks, "(skip-value) (ret)"),
        ("encode", &marks, "(emit-null) (ret)"),
        ("decode", &backwards, "(ret)"),
    ] {
        let text = program(
            kind,
            "",
            &[format!("{blocks} (b{BLOCKS} (jump end)) (end {end})")],
        );
        let size = request_for(NEST, &text).compile().unwrap().files[0].1.len();
        assert!(
            (20 * BLOCKS..8000 * BLOCKS).contains(&size),
            "{size} bytes of Rust"
        );
    }
}
