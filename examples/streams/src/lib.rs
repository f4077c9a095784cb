//! The record that both programs in `src/bin` read.

mod reading;

pub use reading::Reading;

/// The reading with this number in a made-up series.
#[must_use]
pub fn sample(number: u64) -> Reading {
    Reading {
        sensor: format!("hall-{}/north", number % 100),
        second: 1_700_000_000 + number,
        celsius: (number % 400) as f64 / 8.0,
        flags: vec!["calibrated".to_owned(); (number % 3) as usize],
    }
}
