//! Rounds a number of at most four digits and sixteen places with a few float operations, which leaves the
//! integer units to the parser.
//!
//! `10^-8` is split into a short `COARSE` and the rest. The whole part plus `upper · COARSE` fits 53 bits, so it is
//! exact. What remains is small, not negative, and off by less than one part in `2^51`. If a little more and a little
//! less of it round to the same float, that float is the answer; if not, the number is declined.

/// `10^-8`, rounded down to a multiple of `2^-39`.
const COARSE: f64 = 5497.0 / TWO_TO_39;
/// `10^-8 - COARSE`, rounded once: both operands of the division are exact.
const FINE: f64 = (TWO_TO_39 - 5497e8) / (TWO_TO_39 * 1e8);
const TWO_TO_39: f64 = (1u64 << 39) as f64;
const MARGIN: f64 = 4.0 * f64::EPSILON;

/// The number `whole + upper · 10^-8 + lower · 10^-16`.
#[derive(Clone, Copy)]
pub(super) struct FixedPoint {
    pub(super) negative: bool,
    /// Below 10,000.
    pub(super) whole: u32,
    /// Each below `10^8`.
    pub(super) fraction: [f64; 2],
}

impl FixedPoint {
    #[inline(always)]
    pub(super) fn to_f64(self) -> Option<f64> {
        let [upper, lower] = self.fraction;
        let (exact, rest) = (
            f64::from(self.whole) + upper * COARSE,
            upper * FINE + lower * 1e-16,
        );
        let (above, below) = (exact + rest * (1.0 + MARGIN), exact + rest * (1.0 - MARGIN));
        (above <= below).then(|| f64::from_bits(above.to_bits() | u64::from(self.negative) << 63))
    }

    /// Rounding twice goes wrong only by way of a value halfway between two `f32`s.
    #[inline(always)]
    pub(super) fn to_f32(self) -> Option<f32> {
        self.to_f64()
            .filter(|value| value.to_bits().trailing_zeros() != 28)
            .map(|value| value as f32)
    }
}
