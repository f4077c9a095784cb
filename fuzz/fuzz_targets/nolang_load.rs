//! Any bytes are a located error or a program, which verifies without a panic and survives both writers.

#![no_main]

use vmir_aot::file::File;
use vmir_aot::nolang::load::{binary, load};
use vmir_aot::nolang::load_verified;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for name in ["fuzz.nol", "fuzz.nolb"] {
        let file = File::new(name, bytes);
        if let Err(mut errors) = load_verified(&file) {
            errors.0.truncate(1);
            assert!(errors.render(false).contains(name));
        }
        if let Ok(loaded) = load(&file) {
            let again = load(&File::new("again.nolb", binary::encode(&loaded.program))).unwrap();
            assert_eq!(again.program, loaded.program);
            let text = loaded.program.disassemble();
            // Only a binary can hold what assembly has no way to write.
            if name == "fuzz.nol" {
                assert_eq!(
                    load(&File::new("again.nol", &text))
                        .unwrap()
                        .program
                        .disassemble(),
                    text
                );
            }
        }
    }
});
