//! Any visitor gets the calls from the bridge that it would get from the format's own library.
//!
//! The first byte chooses the format, the next eight say what to ask for, and the rest is the document.

#![no_main]

#[path = "../../runtime/tests/serde_bridge/probe.rs"]
mod probe;
#[allow(dead_code)]
#[path = "../../runtime/tests/serde_bridge/witness.rs"]
mod witness;

use probe::Request;
use witness::Format;

vmir_fuzz::target!(|bytes: &[u8]| {
    let Some(([format, plan @ ..], document)) = bytes.split_first_chunk::<9>() else {
        return;
    };
    let format = Format::ALL[usize::from(*format) % Format::ALL.len()];
    // Most bytes ask for any value, so that most plans get past the root.
    let request = |byte: u8| Request::ALL.get(usize::from(byte) % 128).copied();
    let plan = plan.map(|byte| request(byte).unwrap_or(Request::Any));
    if let Some(difference) = probe::difference(format, &plan, document) {
        panic!("{difference}");
    }
});
