//! Any bytes either are refused or give a module that compiles and runs, without a panic.

#![no_main]

use generated_tests::plotnik::{encode, exercise};

vmir_fuzz::target!(|bytes: &[u8]| {
    // The fuzzer cannot guess a checksum, so whatever fails with its own gets a right one.
    if !exercise(bytes) {
        let mut sealed = bytes.to_vec();
        encode::seal(&mut sealed);
        exercise(&sealed);
    }
});
