//! What MessagePack and CBOR have that JSON has not.

mod deterministic;
mod extensions;
mod functions;
mod reading;
mod tags;

use std::fmt::Debug;
use vmir_runtime::Error;

fn hex(digits: &str) -> Vec<u8> {
    let digits = digits.replace(' ', "");
    let byte = |at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
    (0..digits.len()).step_by(2).map(byte).collect()
}

/// The code and the words of an error.
#[track_caller]
fn refusal<T: Debug>(result: Result<T, Error>) -> String {
    let error = result.unwrap_err();
    format!("{}: {error}", error.code())
}
