//! Any binary is refused with a place, or round-trips; if it binds to a type, it runs and becomes Rust.

#![no_main]

use generated_tests::programs::checks::program_file;

vmir_fuzz::target!(|bytes: &[u8]| {
    program_file("fuzz.vmirb", bytes);
    // Again with the procedure table's length mended, so that an edit that moves bytes gets past the header.
    let length = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let mended = || {
        bytes
            .len()
            .checked_sub(32 + length(16)? + length(20)? + length(28)?)
    };
    if let Some(procs) = mended().filter(|&procs| Some(procs) != length(24)) {
        program_file(
            "fuzz.vmirb",
            &[&bytes[..24], &(procs as u32).to_le_bytes(), &bytes[28..]].concat(),
        );
    }
});
