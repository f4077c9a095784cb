//! Funk: both engines against known outcomes, and against each other.

mod corpus;
mod engines;
mod loading;
mod notation;
mod random;
mod report;
mod semantics;

use generated_tests::{funk, support};
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_runtime::funk::{Console, Error, Finished, Host, Limits};

/// `higher_order` as the first release generated it. It is never regenerated.
mod frozen {
    include!("../../programs/funk/frozen.rs");
}

#[test]
fn checked_in_code_is_fresh() {
    for name in ["fib", "higher_order", "uneven"] {
        let path =
            support::workspace().join(format!("generated-tests/programs/funk/{name}.fkb.json"));
        let code =
            vmir_aot::module::compile(&File::read(&path, u64::MAX).unwrap(), Fusion::On).unwrap();
        support::assert_fresh(&format!("src/funk/{name}.vmir.rs"), &code);
    }
}

#[test]
fn checked_in_code_runs() {
    let run = |program: fn(&mut dyn Host, Limits) -> Result<Finished, Error>| {
        let mut output = Vec::new();
        let finished = program(&mut Console::new(&mut output), Limits::new()).unwrap();
        (
            format!("{}{}", String::from_utf8(output).unwrap(), finished.value),
            finished.exit_status(),
        )
    };
    assert_eq!(run(funk::fib::run), ("6765".to_owned(), (6765 % 256) as u8));
    assert_eq!(
        run(funk::higher_order::run).0,
        "square [0, 1, 4, 9, 16]\nhalve [0, 0.5, 1, 1.5, 2]\n[odd, odd]"
    );
    assert_eq!(run(frozen::run), run(funk::higher_order::run));
    assert_eq!(run(funk::uneven::run), ("[3, 2, 1, go]".to_owned(), 0));
}

#[test]
fn typed_programs_need_no_general_values() {
    let fib = include_str!("../../src/funk/fib.vmir.rs");
    let functions = &fib[fib.find("fn main_0").unwrap()..];
    assert!(
        !functions.contains("Value") && !functions.contains("vm.push"),
        "{functions}"
    );
    let higher_order = include_str!("../../src/funk/higher_order.vmir.rs");
    assert!(
        !higher_order.contains("no_callee") && !higher_order.contains("vm.calculate"),
        "{higher_order}"
    );
}

#[test]
fn a_long_function_is_split_into_parts_of_bounded_length() {
    for loops in [40, 160] {
        let body =
            |at| format!("list/0 S{at} {at}: L{at} 1 list/1 join S{at} L{at} size 3 eq JF:{at} ");
        let source = (0..loops).map(body).collect::<String>() + "L0 ret";
        let code = vmir_aot::module::compile(&notation::assemble(&source), Fusion::On).unwrap();
        let longest = code.split("apart(").map(|part| part.lines().count()).max();
        assert!(longest < Some(600), "{longest:?}");
    }
}

#[test]
fn a_failed_write_ends_the_run() {
    let error =
        funk::higher_order::run(&mut Console::new(&mut [0_u8; 30][..]), Limits::new()).unwrap_err();
    assert_eq!(
        (error.code(), error.function(), error.pc()),
        ("output-failed", Some("main#0"), Some(24))
    );
}
