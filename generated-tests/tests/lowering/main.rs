//! From type files to codecs: what is accepted, refused and warned of, and what comes out.

mod build_reports;
mod diagnostics;
mod differences;
mod facet;
mod files;
mod in_line;
mod random;
mod variants;

use generated_tests::{support, types};
use vmir_aot::vmir::codegen::Planned;

#[test]
fn checked_in_codecs_are_fresh_and_direct() {
    for group in types::GROUPS {
        let request = types::request(group[0]);
        assert!(
            Planned::new(&request.project().unwrap().decode).is_direct(),
            "{group:?}"
        );
        for (stem, code) in request.compile().unwrap().files {
            support::assert_fresh(&format!("src/types/generated/{stem}.vmir.rs"), &code);
        }
    }
}
