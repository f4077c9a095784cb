//! Floats of ordinary size as JSON text, written straight to the output. Copying them from `zmij`'s buffer
//! stalls on the stores that filled that.

use super::sink::Output;
use crate::basics::window::print_sixteen;
use std::hint::select_unpredictable;

/// What [`float`] may write to; the text is at most 26 bytes.
pub(super) const ROOM: usize = 48;

/// What depends only on a float's exponent; see [`shortest`].
#[derive(Clone, Copy)]
struct Scale {
    half_gap: u64,
    places: u8,
    shift: u8,
}

/// By the lowest six bits of the exponent. Ordinary floats have sixty-four exponents.
const SCALES: [Scale; 64] = {
    let mut table = [Scale {
        half_gap: 0,
        places: 0,
        shift: 0,
    }; 64];
    let mut biased = (1e-4f64.to_bits() >> 52) as usize;
    while biased <= (1e15f64.to_bits() >> 52) as usize {
        let exponent = 1075 - biased;
        // The multiplier is log10(2).
        let places = ((exponent * 78_913) >> 18) + 1;
        assert!(table[biased % 64].half_gap == 0);
        table[biased % 64] = Scale {
            half_gap: 5u64.pow(places as u32),
            places: places as u8,
            shift: (exponent - places + 1) as u8,
        };
        biased += 1;
    }
    table
};

/// Whether [`float`] takes this value. It ignores that the gap below a power of two is half that
/// above, which does no harm at these sizes: each has few enough digits to be written in full.
#[inline(always)]
pub(super) fn is_of_ordinary_size(value: f64) -> bool {
    (1e-4f64.to_bits() << 1..1e15f64.to_bits() << 1).contains(&(value.to_bits() << 1))
}

/// Whether [`float`] is the quickest way for this value. A power of two is most often 1.
#[inline(always)]
pub(super) fn is_ordinary(value: f64) -> bool {
    is_of_ordinary_size(value) && value.to_bits() << 12 != 0
}

/// Whether [`narrow_float`] takes this value.
#[inline(always)]
pub(super) fn is_ordinary_f32(value: f32) -> bool {
    (1e-4f32.to_bits() << 1..1e6f32.to_bits() << 1).contains(&(value.to_bits() << 1))
        && value.to_bits() << 9 != 0
}

/// Seventeen digits, of which the first and any number of the last may be zeros.
struct Digits {
    /// The first sixteen, in fours.
    groups: [u32; 4],
    last: u8,
    /// How many come after the point.
    places: usize,
}

/// The shortest digits that read back as `value`, and of those the nearest.
///
/// The value is `c / 2^e`. Scaled by the least `10^n` that makes the gap between floats at least 1, it
/// is `c · 5^n / 2^(e - n)`, which 128 bits hold exactly. The gap is then below 10, so at most one
/// multiple of 10 lies within half a gap; if none does, the nearest integer is shortest. Either way all but the last
/// digit are those of the top of that range, so they need not wait for the choice.
#[cfg_attr(not(debug_assertions), inline(always))]
fn shortest(value: f64) -> Digits {
    let bits = value.to_bits();
    let significand = bits & ((1 << 52) - 1) | 1 << 52;
    let scale = SCALES[(bits >> 52) as usize % SCALES.len()];
    let (half_gap, places, shift) = (scale.half_gap, scale.places.into(), scale.shift % 64);
    let scaled_top = u128::from(2 * significand + 1) * u128::from(half_gap);
    let top = (scaled_top >> shift) as u64;
    let [four, eight, twelve, sixteen] = [
        top / 10_000_000_000_000,
        top / 1_000_000_000,
        top / 100_000,
        top / 10,
    ];
    let top_past_ten = (scaled_top as u64).wrapping_sub((10 * sixteen) << shift);
    let past_ten = top_past_ten.wrapping_sub(half_gap);
    let nearest = past_ten.wrapping_add(((1 << shift) >> 1) - 1 + (past_ten >> shift & 1)) >> shift;
    let group = |digits: u64, before: u64| (digits - 10_000 * before) as u32;
    Digits {
        groups: [
            four as u32,
            group(eight, four),
            group(twelve, eight),
            group(sixteen, twelve),
        ],
        last: select_unpredictable(top_past_ten < 2 * half_gap, 0, nearest as u8),
        places,
    }
}

/// As [`shortest`], where 64 bits hold the scaled value and it has from seven to nine digits.
#[cfg_attr(not(debug_assertions), inline(always))]
fn shortest_f32(value: f32) -> Digits {
    let bits = value.to_bits();
    let significand = u64::from(bits & ((1 << 23) - 1) | 1 << 23);
    // That of the `f64` whose gap is the same.
    let scale = SCALES[((bits >> 23 & 0xFF) as usize + (1075 - 150)) % SCALES.len()];
    let (half_gap, shift) = (scale.half_gap, scale.shift % 64);
    let scaled = 2 * significand * half_gap;
    let ten = ((scaled + half_gap) >> shift) / 10 * 10;
    let nearest = (scaled + ((1 << shift) >> 1) - 1 + (scaled >> shift & 1)) >> shift;
    let digits = select_unpredictable(ten << shift > scaled - half_gap, ten, nearest) as u32;
    let padding = usize::from(digits < 100_000_000) + usize::from(digits < 10_000_000);
    let nine = digits * [1, 10, 100][padding];
    Digits {
        groups: [nine / 100_000, nine / 10 % 10_000, nine % 10 * 1000, 0],
        last: 0,
        places: usize::from(scale.places) + padding + 8,
    }
}

/// Writes an ordinary `f32`, and returns its length.
#[inline(never)]
pub(super) fn narrow_float(window: &mut [u8; ROOM], value: f32) -> usize {
    lay_out(window, shortest_f32(value), value.into())
}

/// Writes an ordinary float, and returns its length.
#[inline(never)]
pub(super) fn float(window: &mut [u8; ROOM], value: f64) -> usize {
    lay_out(window, shortest(value), value)
}

/// Writes a list of ordinary floats that is not empty.
///
/// Each float is one long chain of steps. Finding the next one's digits before this one's are laid
/// out gives the processor two chains to work on.
#[inline(never)]
pub(super) fn list(output: &mut Output<'_>, values: &[f64]) {
    let (pairs, rest) = values.as_chunks();
    let mut separator = b'[';
    for &[first, second] in pairs {
        let digits = (shortest(first), shortest(second));
        output.put(|room: &mut [u8; 3 * ROOM]| {
            let mut length = 0;
            for (digits, value) in [(digits.0, first), (digits.1, second)] {
                room[length] = std::mem::replace(&mut separator, b',');
                let window = room[length + 1..].first_chunk_mut();
                length += 1 + window.map_or(0, |window| lay_out(window, digits, value) % 32);
            }
            length
        });
    }
    for &value in rest {
        output.byte(separator);
        output.put(|window| float(window, value));
    }
    output.byte(b']');
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn lay_out(window: &mut [u8; ROOM], digits: Digits, value: f64) -> usize {
    let Digits {
        groups,
        last,
        places,
    } = digits;
    let (digits, zeros) = print_sixteen(groups);
    let (significant, sign) = (
        select_unpredictable(last == 0, 16 - zeros, 17),
        usize::from(value.is_sign_negative()),
    );
    window[0] = b'-';
    let window = &mut window[sign..];
    if places >= 17 {
        let start = 2 + (places - 17) % 8;
        window[..8].copy_from_slice(b"0.000000");
        window[start..][..16].copy_from_slice(&digits);
        window[start + 16] = b'0' + last;
        return sign + start + significant;
    }
    let whole = (16 - places) % 16 + 1;
    let dropped = usize::from((groups[0] < 1000) & (whole > 1));
    // Eight bytes at a time, each within the one store that the digits came in.
    let word = |at: usize| {
        digits[at..]
            .first_chunk()
            .copied()
            .map_or(0, u64::from_le_bytes)
    };
    let mut put = |at: usize, word: u64| window[at..at + 8].copy_from_slice(&word.to_le_bytes());
    let point = whole - dropped;
    put(0, word(dropped));
    if whole <= 8 {
        put(point + 1, word(whole));
        put(9 - dropped, word(8));
    } else {
        put(8 - dropped, word(8));
        put(point + 1, word(8).unbounded_shr(8 * (whole as u32 - 8)));
    }
    window[point] = b'.';
    window[17 - dropped] = b'0' + last;
    sign + 1 + significant.max(whole + 1) - dropped
}

#[cfg(test)]
mod tests {
    use crate::formats::json::to_string;

    #[test]
    fn powers_of_two_print_as_zmij_prints_them() {
        for value in (-40..70).flat_map(|power| [1.0, -1.0].map(|sign| sign * 2f64.powi(power))) {
            let mut buffer = zmij::Buffer::new();
            assert_eq!(to_string(&value).unwrap(), buffer.format(value));
            assert_eq!(
                to_string(&(value as f32)).unwrap(),
                buffer.format(value as f32)
            );
        }
    }

    #[test]
    fn narrow_floats_print_as_zmij_prints_them() {
        let spread = (1e-5f32.to_bits()..1e8f32.to_bits()).step_by(4099);
        let few_bits = spread.clone().map(|bits| bits & u32::MAX << (bits % 24));
        let edges = (-5..8)
            .flat_map(|power| (0..5).map(move |step| 10f32.powi(power).to_bits() + step - 2));
        for bits in spread.chain(few_bits).chain(edges) {
            let value = f32::from_bits(bits | bits << 31);
            assert_eq!(
                to_string(&value).unwrap(),
                zmij::Buffer::new().format(value)
            );
        }
    }

    #[test]
    fn floats_print_as_zmij_prints_them() {
        let mut state = 1u64;
        let mut next = || {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            state ^ (state >> 29)
        };
        for _ in 0..200_000 {
            // Any bits, few bits (which make ties), and few digits, at every magnitude in and around the range.
            let any = f64::from_bits(next() & !(0x7FF << 52) | (1005 + next() % 72) << 52);
            let few_bits = f64::from_bits(any.to_bits() & (u64::MAX << (next() % 53)));
            let few_digits = (next() >> (next() % 64)) as f64 / 10f64.powi((next() % 22) as i32);
            let power =
                f64::from_bits(10f64.powi((next() % 22) as i32 - 5).to_bits() + next() % 5 - 2);
            for value in [any, few_bits, few_digits, power] {
                assert_eq!(
                    to_string(&value).unwrap(),
                    zmij::Buffer::new().format(value)
                );
            }
        }
    }
}
