//! Checked-in code: no build script, no macros to expand, and one dependency.

use vmir_runtime::{cbor, json};

include!("reading.vmir.rs");

fn main() -> Result<(), vmir_runtime::Error> {
    let reading: Reading<'_> = json::from_str(r#"{"sensor": "attic", "degC": 21.5}"#)?;
    println!(
        "{reading:?} is {} bytes of CBOR",
        cbor::to_vec(&reading)?.len()
    );
    Ok(())
}
