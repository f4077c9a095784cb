//! The four worked programs of the specification, unchanged.

use generated_tests::differential::{Case, RUNTIME_ONLY, Reference, Scratch, cases, outcome::hex};
use generated_tests::programs::checks::round_trips;
use generated_tests::support::{self, shared};
use vmir_aot::file::File;
use vmir_aot::vmir::codegen::Planned;
use vmir_aot::vmir::compile::Request;
use vmir_aot::vmir::interpret::NoUserCode;
use vmir_aot::vmir::load::load;
use vmir_aot::vmir::rust::TypeFile;

const PROGRAMS: [(&str, &str, u64); 4] = [
    ("decode_struct", "User", 42),
    ("encode_struct", "User", 42),
    ("decode_probe_replay", "Outer", 777),
    ("decode_adjacent", "Adjacent", 9001),
];

const TYPES: &str = "
#[derive(Debug)] pub struct User { id: u32, name: String }
#[derive(Debug)] pub struct Outer { id: u32, #[facet(flatten)] kind: Kind }
#[derive(Debug)] pub enum Kind { A { x: u32 }, B { y: u32 } }
#[derive(Debug)] pub enum Adjacent { Pair { a: u32, b: u32 }, Unit }
";

/// Inputs, each with its value or the start of its error.
const RESULTS: [(&str, &[(&str, &str)]); 3] = [
    (
        "User",
        &[
            (
                r#"{"name": "Ada", "other": [{}], "id": 7}"#,
                r#"User { id: 7, name: "Ada" }"#,
            ),
            (
                r#"{"id": 7}"#,
                "decode-missing-field at f0:b7:0, path `name`",
            ),
            (r#"{"id": -7}"#, "decode-out-of-range at f0:b3:2, path `id`"),
        ],
    ),
    (
        "Outer",
        &[
            (r#"{"id": 1, "x": 2}"#, "Outer { id: 1, kind: A { x: 2 } }"),
            (
                r#"{"y": 3, "z": null, "id": 1}"#,
                "Outer { id: 1, kind: B { y: 3 } }",
            ),
            (
                r#"{"x": 2, "id": 1, "type": "A"}"#,
                "Outer { id: 1, kind: A { x: 2 } }",
            ),
            (r#"{"id": 1}"#, "decode-ambiguous"),
            (r#"{"id": 1, "x": 2, "y": 3}"#, "decode-no-match"),
        ],
    ),
    (
        "Adjacent",
        &[
            (
                r#"{"type": "Pair", "content": {"b": 2, "a": 1}}"#,
                "Pair { a: 1, b: 2 }",
            ),
            (r#"{"type": "Unit", "content": {}}"#, "Unit"),
            (
                r#"{"type": "Pair", "content": {"c": 1}}"#,
                "decode-unknown-field",
            ),
            (
                r#"{"content": {}, "type": "Unit"}"#,
                "decode-expected-tag-content",
            ),
        ],
    ),
];

fn file(name: &str, ending: &str) -> File {
    File::read(&shared(&format!("cases/vmir/{name}.{ending}")), u64::MAX).unwrap()
}

#[test]
#[ignore = "reads ../shared"]
fn the_worked_programs_assemble_and_are_written_back_byte_for_byte() {
    for (name, ..) in PROGRAMS {
        let binary = file(name, "vmirb");
        let [loaded, parsed] =
            [&binary, &file(name, "vmir")].map(|form| load(form).unwrap().program);
        assert_eq!(loaded.to_binary(), binary.bytes(), "{name}");
        assert_eq!(parsed.to_binary(), binary.bytes(), "{name}");
        round_trips(&loaded);
        round_trips(&parsed);
    }
}

#[test]
#[ignore = "reads ../shared"]
fn the_worked_programs_run_in_both_engines_as_direct_code() {
    let request = Request {
        files: vec![TypeFile {
            file: File::new("worked.rs", TYPES),
            is_schema: true,
        }],
        programs: PROGRAMS
            .map(|(name, ty, _)| (file(name, "vmirb"), ty.to_owned()))
            .into(),
        shape_ids: PROGRAMS.map(|(_, ty, id)| (ty.to_owned(), id)).into(),
        ..Request::default()
    };
    let project = request.project().unwrap();
    assert!(Planned::new(&project.decode).is_direct());
    let engines = RESULTS.map(|(ty, _)| format!("both::<worked::{ty}>"));
    let scratch = Scratch::build(
        "worked-programs",
        RUNTIME_ONLY,
        &request.compile().unwrap().files,
        &engines,
    );
    for (engine, (ty, results)) in RESULTS.into_iter().enumerate() {
        let cases = cases(
            &results.iter().map(|(input, _)| input).collect::<Vec<_>>(),
            support::cases(2000),
            1,
        );
        let outcomes = scratch.run(engine, &cases);
        for ((_, expected), outcome) in results.iter().zip(&outcomes) {
            let (Ok(found) | Err(found)) = &outcome.decoded;
            assert!(found.starts_with(expected), "{found}");
        }
        let compared = Reference::new(&project, &NoUserCode, ty).compare(&cases, &outcomes);
        compared.unwrap_or_else(|difference| panic!("{difference}"));
    }
    let encoded = scratch
        .run(0, &[Case::json(RESULTS[0].1[0].0)])
        .remove(0)
        .encoded;
    let expected: [&[u8]; 3] = [
        br#"{"id":7,"name":"Ada"}"#,
        b"\x82\xA2id\x07\xA4name\xA3Ada",
        b"\xA2\x62id\x07\x64name\x63Ada",
    ];
    assert_eq!(encoded, expected.map(|bytes| Ok(hex(bytes))));
}
