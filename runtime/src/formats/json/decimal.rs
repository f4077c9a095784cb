//! Rounds `mantissa / 10^places` to the nearest float with one multiplication.
//!
//! `10^n` is `5^n · 2^n`, and the power of two only moves the exponent. The mantissa is multiplied
//! by a 64-bit reciprocal of `5^n`, rounded down, so the top half of the product is less than 2
//! below the true one, or 4 once it is shifted up. That settles the rounding unless the dropped bits are within that distance
//! of one half; those cases, about one in 500, are declined and go to `fast-float2`.

/// A number as it was written, without its point.
#[derive(Clone, Copy)]
pub(super) struct Decimal {
    pub(super) negative: bool,
    pub(super) mantissa: u64,
    /// At most 19.
    pub(super) places: usize,
}

/// For each `n`: `2^(63 + b) / 5^n`, and `n + b`, where `2^b` is the least power of two from `5^n` on.
const RECIPROCALS: [(u64, u32); 32] = {
    let mut table = [(0, 0); 32];
    let mut places = 0;
    while places < 20 {
        let five = 5u128.pow(places);
        let bits = five.next_power_of_two().ilog2();
        table[places as usize] = (((1 << (63 + bits)) / five) as u64, places + bits);
        places += 1;
    }
    table
};

impl Decimal {
    #[inline(always)]
    pub(super) fn to_f64(self) -> Option<f64> {
        Some(f64::from_bits(
            self.magnitude(52, 1023)? | u64::from(self.negative) << 63,
        ))
    }

    #[inline(always)]
    pub(super) fn to_f32(self) -> Option<f32> {
        Some(f32::from_bits(
            self.magnitude(23, 127)? as u32 | u32::from(self.negative) << 31,
        ))
    }

    /// The float's bits. Every input is within the normal range of both widths.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn magnitude(self, fraction_bits: u32, bias: u32) -> Option<u64> {
        if self.mantissa == 0 {
            return Some(0);
        }
        let (reciprocal, scale) = RECIPROCALS[self.places % RECIPROCALS.len()];
        let zeros = self.mantissa.leading_zeros();
        let product = ((u128::from(self.mantissa << zeros) * u128::from(reciprocal)) >> 64) as u64;
        let is_short = u32::from(product >> 63 == 0);
        let (product, dropped) = (product << is_short, 63 - fraction_bits);
        let half: u64 = 1 << (dropped - 1);
        if half.wrapping_sub(product) & (2 * half - 1) < 4 {
            return None;
        }
        // The leading bit of the significand adds the last 1 to the exponent, and rounding may carry.
        let exponent = bias + 63 - is_short - zeros - scale;
        Some((u64::from(exponent) << fraction_bits) + (((product >> (dropped - 1)) + 1) >> 1))
    }
}
