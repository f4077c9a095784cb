use std::path::Path;
use std::process::Command;
use vmir_aot::file::File;

/// Whether it succeeded, and all that it printed.
fn run(document: Option<(&str, &str)>) -> (bool, String) {
    let path = document.map(|(name, text)| {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        std::fs::write(&path, text).unwrap();
        path
    });
    let output = Command::new(env!("CARGO_BIN_EXE_quickstart"))
        .args(path)
        .output()
        .unwrap();
    (
        output.status.success(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

#[test]
fn the_binary_program_matches_its_text() {
    let text = vmir_aot::vmir::load::load(&File::new("place.vmir", include_str!("../place.vmir")))
        .unwrap();
    assert!(
        text.program.to_binary() == include_bytes!("../place.vmirb"),
        "run `vmir asm place.vmir -o place.vmirb`"
    );
}

#[test]
fn the_bundled_trip_has_places_in_both_forms() {
    let (succeeded, text) = run(None);
    assert!(
        succeeded && text.contains("Walk { to: Place { lat: 38.7058, lon: -9.1445 }, minutes: 9 }"),
        "{text}"
    );
    assert!(
        text.contains("Ferry { to: Place { lat: 38.6881, lon: -9.1478 }, fare: None }"),
        "{text}"
    );
    assert!(
        text.contains("legs[0].stops: 600 is out of range for u8"),
        "{text}"
    );
}

#[test]
fn any_document_gets_an_outline_or_its_error() {
    let (succeeded, text) = run(Some(("other.json", r#"{"sizes": [1, 2], "name": "é"}"#)));
    assert!(
        succeeded
            && text.starts_with(
                "object of 2\n  \"sizes\": array of 2\n    [0]: 1\n  \"name\": \"é\"\n"
            ),
        "{text}"
    );
    let (succeeded, text) = run(Some(("broken.json", "[1,\n2,]")));
    assert!(
        !succeeded && text.contains("trailing comma (line 2"),
        "{text}"
    );
}
