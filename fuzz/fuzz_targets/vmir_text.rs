//! Any text is refused with a place, or round-trips; if it binds to a type, it runs and becomes Rust.

#![no_main]

vmir_fuzz::target!(|bytes: &[u8]| {
    generated_tests::programs::checks::program_file("fuzz.vmir", bytes);
});
