//! `vmir run` and `vmir diff` on a Plotnik module, interpreted and compiled.

#![cfg(feature = "cli")]

use std::path::Path;
use std::process::Command;

/// The exit status, and the result, the trace or the error that was printed.
fn vmir(arguments: &str, input_name: &str, input: &[u8]) -> (i32, String) {
    subcommand("run", arguments, input_name, input)
}

fn subcommand(name: &str, arguments: &str, input_name: &str, input: &[u8]) -> (i32, String) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("plotnik");
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join(input_name), input).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_vmir"))
        .arg(name)
        .arg(
            Path::new(env!("CARGO_MANIFEST_DIR"))
                .join("../generated-tests/programs/plotnik/manifest.ptkq"),
        )
        .args(arguments.split_whitespace())
        .arg(input_name)
        .current_dir(&folder)
        .envs([
            ("VMIR_CACHE_DIR", folder.as_os_str()),
            ("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0".as_ref()),
        ])
        .output()
        .unwrap();
    let printed = if output.status.success() && !arguments.contains("--trace") {
        output.stdout
    } else {
        output.stderr
    };
    (
        output.status.code().unwrap(),
        String::from_utf8(printed).unwrap(),
    )
}

#[test]
fn both_engines_print_the_match_or_the_error() {
    let scalars = "{\"scalars\":[{\"$tag\":\"Number\"},{\"$tag\":\"Missing\"}]}\n";
    let cases: [(&str, &[u8], i32, &str); 7] = [
        ("--entry Scalars", b"[1, null]", 0, scalars),
        (
            "--entry Scalars --fuel 99999999999",
            b"\xEF\xBB\xBF[1,\r\n\tnull]\r\n",
            0,
            scalars,
        ),
        ("--entry Scalars", b"{}", 1, "no-match"),
        ("--entry Scalars", b"", 1, "no-match"),
        ("--entry Scalars", b"[\"\xFF\"]", 1, "invalid-encoding"),
        ("--entry Scalars --fuel 5", b"[1]", 1, "fuel-exhausted"),
        (
            "--entry Whole --recursion-limit 2",
            b"[[1]]",
            1,
            "recursion-limit",
        ),
    ];
    for (options, input, status, part) in cases {
        let interpreted = vmir(&format!("--lang json {options}"), "input", input);
        assert!(
            interpreted.0 == status && interpreted.1.contains(part),
            "{options}: {interpreted:?}"
        );
        assert_eq!(
            vmir(&format!("--lang json {options} --compiled"), "input", input),
            interpreted
        );
    }
}

#[test]
fn the_grammar_and_the_entry_point_are_chosen_or_asked_for() {
    for (options, name, status, part) in [
        ("--entry Whole", "one.json", 0, "\"digits\":\"1\""),
        (
            "--entry Whole --trace",
            "one.json",
            0,
            "stay-exact (document)",
        ),
        ("--entry Whole", "one.js", 1, "wrong-grammar"),
        ("--entry Whole", "one.txt", 2, "--lang json"),
        (
            "--entry Whole --lang cobol",
            "one.json",
            2,
            "no grammar for `cobol`",
        ),
        ("", "one.json", 2, "`Whole`"),
        ("--entry Hole", "one.json", 3, "unknown-entry"),
    ] {
        let ended = vmir(options, name, b"1");
        assert!(
            ended.0 == status && ended.1.contains(part),
            "{options} {name}: {ended:?}"
        );
    }
}

#[test]
fn diff_tries_the_input_and_seeded_mutations_of_it() {
    let diff = |options: &str| {
        subcommand(
            "diff",
            &format!("--entry Scalars {options}"),
            "seed.json",
            b"[1, null, 20]",
        )
    };
    let (status, report) = diff("--mutations 300 --seed 1");
    assert!(
        status == 0
            && report.starts_with("the engines agree on 301 inputs")
            && !report.contains(" 0 "),
        "{report}"
    );
    assert_eq!(diff("--mutations 300 --seed 1").1, report);
    assert_ne!(diff("--mutations 300 --seed 2").1, report);
    assert_eq!(diff("- -").0, 2);
}
