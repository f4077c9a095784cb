//! The runtime by its public interface, with the types that need no generated code.

mod by_hand;
mod errors;
mod items;
mod limits;
mod mistakes;
mod numbers;
mod random;
mod raw;
mod sequences;
mod streams;
mod strings;
mod values;
mod writers;

use std::fmt::Debug;
use vmir_runtime::Error;

/// How many random cases to run: `quick`, times `VMIR_SCALE` if that is set.
fn cases(quick: usize) -> usize {
    quick
        * std::env::var("VMIR_SCALE")
            .map_or(1, |scale| scale.parse().expect("VMIR_SCALE is a number"))
}

/// Checks an error's code, and that its text has `part` in it.
#[track_caller]
fn refused<T: Debug>(result: Result<T, Error>, code: &str, part: &str) -> Error {
    let error = result.unwrap_err();
    assert!(
        error.code() == code && error.to_string().contains(part),
        "expected [{code}] {part}, got {error:?}"
    );
    error
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}
