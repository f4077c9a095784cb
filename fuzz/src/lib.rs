//! What every fuzz target shares.

use rustix::time::{ClockId, clock_gettime};
use std::time::Duration;

/// Far more than any input of a few kilobytes needs, unless some path is worse than linear.
const TIME_BOUND: Duration = Duration::from_secs(2);

/// Defines a fuzz target, which also fails on an input that takes too long.
#[macro_export]
macro_rules! target {
    ($check:expr) => {
        libfuzzer_sys::fuzz_target!(|bytes: &[u8]| $crate::within_time_bound($check, bytes));
    };
}

/// The bound is on processor time, so that a busy machine makes no finds.
pub fn within_time_bound(check: impl Fn(&[u8]), bytes: &[u8]) {
    let used = || Duration::try_from(clock_gettime(ClockId::ProcessCPUTime)).unwrap_or_default();
    let before = used();
    check(bytes);
    let taken = used() - before;
    assert!(taken < TIME_BOUND, "{} bytes took {taken:?}", bytes.len());
}
