use std::fs;
use std::process::Command;

#[test]
fn the_generated_code_is_fresh() {
    let folder = if std::env::var_os("VMIR_REFRESH").is_some() {
        "src"
    } else {
        env!("CARGO_TARGET_TMPDIR")
    };
    vmir_build::Config::new()
        .schema("reading.rs")
        .out_dir(folder)
        .compile()
        .unwrap();
    // Git may have changed the line endings on checkout.
    let read = |folder| {
        fs::read_to_string(format!("{folder}/reading.vmir.rs"))
            .unwrap()
            .replace("\r\n", "\n")
    };
    assert!(
        read("src") == read(folder),
        "src/reading.vmir.rs is stale; run `VMIR_REFRESH=1 cargo test fresh`"
    );
}

#[test]
fn the_program_decodes_and_encodes() {
    let output = Command::new(env!("CARGO_BIN_EXE_checked-in"))
        .output()
        .unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert_eq!(
        text,
        "Reading { sensor: \"attic\", celsius: 21.5 } is 22 bytes of CBOR\n"
    );
}
