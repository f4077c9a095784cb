//! Keeps the decoders of `tests/input` fresh, from a binary that does not include them.

use vmir_aot::file::File;
use vmir_aot::vmir::compile::Request;
use vmir_aot::vmir::rust::TypeFile;

#[test]
fn the_decoders_for_hostile_input_are_fresh() {
    let file = File::new("schema.rs", include_str!("../tests/input/schema.rs"));
    let output = Request {
        files: vec![TypeFile {
            file,
            is_schema: true,
        }],
        ..Request::default()
    }
    .compile()
    .unwrap();
    crate::support::assert_fresh("tests/input/schema.vmir.rs", &output.files[0].1);
}
