//! Any bytes are refused as JSON with an offset, or can be decoded, skipped and written back.

#![no_main]

use generated_tests::differential::Wire;

vmir_fuzz::target!(|bytes: &[u8]| {
    generated_tests::programs::checks::source(Wire::Json, bytes);
});
