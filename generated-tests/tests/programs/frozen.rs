//! Files that users may have stored. Nothing in `programs/vmir/frozen` is ever written again: if one of
//! these tests fails, the change broke a promise.

use generated_tests::differential::{Case, Outcome, RUNTIME_ONLY, Reference, Scratch, both};
use generated_tests::programs::{Hosts, file, hosts_module, request};
use generated_tests::support::build_crate;
use vmir_aot::vmir::compile::Request;
use vmir_aot::vmir::load::load;

/// Generated for `Tree`, as direct code, and for `Form`, as stepwise code; each with its encoder.
const CODE: &str = include_str!("../../programs/vmir/frozen/codecs.rs");

#[allow(dead_code, reason = "the schema has more types than got codecs")]
mod stored {
    include!("../../programs/vmir/frozen/codecs.rs");
}

/// Each binary, its type and its ABI.
const BINARIES: [(&str, &str, u16); 9] = [
    ("figure_decode", "Figure", 1),
    ("form_decode", "Form", 1),
    ("form_encode", "Form", 1),
    ("tree_decode", "Tree", 2),
    ("tree_encode", "Tree", 2),
    ("readings_decode", "Readings", 2),
    ("readings_encode", "Readings", 2),
    ("forest_decode", "Forest", 2),
    ("forest_encode", "Forest", 2),
];

/// Runs the stored inputs of one type. All is compared but the wording of errors.
fn assert_stored_results(ty: &str, run: impl Fn(&Case) -> Outcome) {
    let lines = include_str!("../../programs/vmir/frozen/results.tsv").lines();
    let rows: Vec<Vec<&str>> = lines
        .map(|line| line.split('\t').collect::<Vec<&str>>())
        .filter(|row| row[0] == ty)
        .collect();
    assert!(rows.len() > 1);
    for row in rows {
        let Outcome { decoded, encoded } = run(&Case::json(row[1]));
        let without_words = |error: String| error.split(": ").next().unwrap().to_owned();
        let parts: Vec<String> = [decoded]
            .into_iter()
            .chain(encoded)
            .map(|part| part.unwrap_or_else(without_words))
            .collect();
        assert_eq!(parts, row[2..], "{ty} from {}", row[1]);
    }
}

#[test]
fn stored_binaries_load_build_and_give_the_same_results() {
    let mut programs = Vec::new();
    for (name, ty, abi) in BINARIES {
        let binary = file(&format!("frozen/{name}.vmirb"));
        let program = load(&binary).unwrap().program;
        assert_eq!(
            (program.abi(), &program.to_binary()[..]),
            (abi, binary.bytes()),
            "{name}"
        );
        programs.push((binary, ty.to_owned()));
    }
    // They carry the default shape ids, so the hash cannot change either.
    let request = Request {
        shape_ids: Vec::new(),
        ..request(file("frozen/types.rs"), programs)
    };
    let types = ["Figure", "Form", "Tree", "Readings", "Forest"];
    let engines = types.map(|ty| {
        format!(
            "{}::<types::{ty}>",
            if ty == "Figure" { "decoded" } else { "both" }
        )
    });
    let modules = [hosts_module(), request.compile().unwrap().files.remove(0)];
    let (project, scratch) = (
        request.project().unwrap(),
        Scratch::build("frozen", RUNTIME_ONLY, &modules, &engines),
    );
    for (engine, ty) in types.into_iter().enumerate() {
        assert_stored_results(ty, |case| {
            Reference::new(&project, &Hosts, ty).outcome(case)
        });
        assert_stored_results(ty, |case| {
            scratch.run(engine, std::slice::from_ref(case)).remove(0)
        });
    }
}

#[test]
fn stored_generated_code_gives_the_same_results() {
    assert_stored_results("Tree", |case| both::<stored::Tree>(case));
    assert_stored_results("Form", |case| both::<stored::Form>(case));
}

#[test]
fn code_for_a_newer_runtime_gives_one_clear_error() {
    // Newer code would also use what this runtime does not have.
    let newer = CODE
        .replace("revision 1", "revision 1000")
        .replace("rt::Trace", "rt::Newer")
        .replace(".object()", ".newer()");
    assert!(newer.contains("revision 1000") && newer.contains("rt::Newer"));
    let (name, hosts) = hosts_module();
    let main = format!("#![allow(dead_code)]\nmod {name} {{ {hosts} }}\n{newer}\nfn main() {{}}\n");
    let build = || {
        build_crate(
            "newer-revision",
            RUNTIME_ONLY,
            &[("main.rs".to_owned(), main)],
            false,
        )
    };
    let output = std::panic::catch_unwind(build)
        .unwrap_err()
        .downcast::<String>()
        .unwrap();
    let errors: Vec<&str> = output
        .lines()
        .filter(|line| line.starts_with("error") && !line.contains("could not compile"))
        .collect();
    assert_eq!(
        errors,
        [
            "error: this code was generated for a newer `vmir-runtime`; run `cargo update vmir-runtime`"
        ]
    );
}
