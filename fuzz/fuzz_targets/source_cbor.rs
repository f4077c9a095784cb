//! Any bytes are refused as CBOR with an offset, or can be decoded, skipped and written back.

#![no_main]

use generated_tests::differential::Wire;

vmir_fuzz::target!(|bytes: &[u8]| {
    generated_tests::programs::checks::source(Wire::Cbor, bytes);
});
