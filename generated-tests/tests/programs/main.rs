//! VM IR programs, whoever wrote them: loading, verifying, interpreting and compiling.

mod binary;
mod frozen;
mod hostile;
mod interpreter;
mod manual;
mod properties;
mod random;
mod rules;
mod semantics;
mod text;
mod tour;
mod verifier;
mod worked;

// Generated code calls the host predicates by this path.
use generated_tests::programs::hosts;

use generated_tests::programs::request;
use vmir_aot::file::File;
use vmir_aot::vmir::compile::Request;

/// A whole program around the blocks of some procedures, which are `f0`, `f1`, … and start at `b0`.
/// Its strings are "a", "b" and "u8".
fn program(kind: &str, predicates: &str, procs: &[impl AsRef<str>]) -> String {
    let proc = |(id, blocks): (usize, _)| {
        format!(
            "(f{id} (entry b0) (blocks ({})))\n",
            AsRef::<str>::as_ref(blocks)
        )
    };
    let procs: String = procs.iter().enumerate().map(proc).collect();
    format!(
        "(vmir (abi 2) (kind {kind}) (shape-id 7)\n(consts (strings (\"a\" \"b\" \"u8\")) (predicates ({predicates})))\n\
         (code (procs ({procs})) (entry-proc f0)))"
    )
}

/// A request for a program of the type `T`, which `types` defines.
fn request_for(types: &str, program: &str) -> Request {
    request(
        File::new("types.rs", types),
        vec![(File::new("test.vmir", program), "T".to_owned())],
    )
}

/// Asserts that a text program is refused with this code and message, at the `^` that `marked` has in it.
#[track_caller]
fn assert_refused(types: &str, marked: &str, expected: &str) {
    let Err(errors) = request_for(types, &marked.replace('^', "")).project() else {
        panic!("accepted: {marked}")
    };
    let error = &errors.0[0];
    assert_eq!(format!("{}: {}", error.code(), error.message()), expected);
    assert_eq!(
        error.position(),
        Some(("test.vmir".to_owned(), marked.find('^').unwrap_or(0))),
        "{error}"
    );
}
