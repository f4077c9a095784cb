//! The errors and warnings of type files, pinned. Each `snapshots/NAME.rs.txt` gives `NAME.out.txt`.

use generated_tests::{support, types};

fn check(name: &str) {
    let path = format!("tests/lowering/snapshots/{name}");
    let source = std::fs::read(format!("{}/{path}.rs.txt", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let findings: Vec<String> = match types::request_for(source).compile() {
        Ok(output) => output
            .warnings
            .iter()
            .map(|warning| warning.render_warning(false))
            .collect(),
        Err(errors) => errors.0.iter().map(ToString::to_string).collect(),
    };
    for finding in &findings {
        assert!(
            finding.contains("--> src/model.rs:") && finding.contains("= help: "),
            "no place or no fix:\n{finding}"
        );
    }
    support::assert_fresh(&format!("{path}.out.txt"), &(findings.join("\n\n") + "\n"));
}

#[test]
fn attribute_errors_are_fresh() {
    check("attributes");
}

#[test]
fn type_errors_are_fresh() {
    check("types");
}

#[test]
fn warnings_are_fresh() {
    check("warnings");
}
