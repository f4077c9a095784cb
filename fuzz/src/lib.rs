//! What every fuzz target shares.

use std::time::{Duration, Instant};

/// Far more than any input of a few kilobytes needs, unless some path is worse than linear.
const TIME_BOUND: Duration = Duration::from_secs(2);

/// Defines a fuzz target, which also fails on an input that takes too long.
#[macro_export]
macro_rules! target {
    ($check:expr) => {
        libfuzzer_sys::fuzz_target!(|bytes: &[u8]| $crate::within_time_bound($check, bytes));
    };
}

/// A slow input is timed once more, so that a stall of the machine is no find.
pub fn within_time_bound(check: impl Fn(&[u8]), bytes: &[u8]) {
    let is_quick = || {
        let start = Instant::now();
        check(bytes);
        start.elapsed() < TIME_BOUND
    };
    assert!(
        is_quick() || is_quick(),
        "{} bytes took more than {TIME_BOUND:?}",
        bytes.len()
    );
}
