//! Numbers and strings as JSON text, written with wide stores.

use crate::output::{Output, copy_ends};
use crate::window::{WIDTH, Window, print_sixteen};
use std::hint::select_unpredictable;

const EIGHT_DIGITS: u64 = 100_000_000;
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// The eight digits of a number below `10^8`, one a byte, first digit lowest.
#[cfg_attr(not(debug_assertions), inline(always))]
fn spread(value: u64) -> u64 {
    // Each step splits every lane at once; the multipliers divide by 100 and 10 in these ranges.
    let fours = (value / 10_000) | ((value % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007F_0000_007F;
    let pairs = hundreds | ((fours - hundreds * 100) << 16);
    let tens = ((pairs * 103) >> 10) & 0x000F_000F_000F_000F;
    tens | ((pairs - tens * 10) << 8)
}

/// Writes a number below `10^8` without leading zeros, and returns its length.
#[cfg_attr(not(debug_assertions), inline(always))]
fn leading(window: &mut [u8; 24], value: u64) -> usize {
    if value < 10 {
        window[0] = b'0' + value as u8;
        return 1;
    }
    let digits = spread(value);
    let zeros = (digits | 1 << 56).trailing_zeros() / 8;
    window[..8].copy_from_slice(&((digits | ZEROS) >> (8 * zeros)).to_le_bytes());
    8 - zeros as usize
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn integer(window: &mut [u8; 24], value: u64) -> usize {
    let append = |window: &mut [u8; 24], at: usize, group: u64| {
        window[at..at + 8].copy_from_slice(&(spread(group) | ZEROS).to_le_bytes());
        at + 8
    };
    if value < EIGHT_DIGITS {
        return leading(window, value);
    }
    let upper = value / EIGHT_DIGITS;
    let length = if upper < EIGHT_DIGITS {
        leading(window, upper)
    } else {
        let length = leading(window, upper / EIGHT_DIGITS);
        append(window, length, upper % EIGHT_DIGITS)
    };
    append(window, length, value % EIGHT_DIGITS)
}

const POWERS_OF_FIVE: [u64; 32] = {
    let mut powers = [1u64; 32];
    let mut exponent = 1;
    while exponent < 24 {
        powers[exponent] = powers[exponent - 1] * 5;
        exponent += 1;
    }
    powers
};

/// Whether [`float`] takes this value. The gap below a power of two is half that above, which it ignores.
#[inline(always)]
pub(super) fn is_ordinary(value: f64) -> bool {
    (1e-4..1e15).contains(&value.abs()) && value.to_bits() << 12 != 0
}

/// The shortest digits that read back as `value`, and of those the nearest: seventeen with any
/// trailing zeros, and how many of them come after the point.
///
/// The value is `c / 2^e`. Scaled by the least `10^n` that makes the gap between floats at least 1, it
/// is `c · 5^n / 2^(e - n)`, which 128 bits hold exactly. The gap is then below 10, so at most one
/// multiple of 10 lies within half a gap; if none does, the nearest integer is shortest.
#[cfg_attr(not(debug_assertions), inline(always))]
fn shortest(value: f64) -> (u64, usize) {
    let bits = value.to_bits();
    let (significand, exponent) = (bits & ((1 << 52) - 1) | 1 << 52, 1075 - (bits >> 52 & 0x7FF) as usize);
    // The multiplier is log10(2).
    let places = ((exponent * 78_913) >> 18) + 1;
    let (gap, shift) = (POWERS_OF_FIVE[places % 32], (exponent - places) % 64);
    let scaled = u128::from(significand) * u128::from(gap);
    let (whole, unit) = ((scaled >> shift) as u64, 1u64 << shift);
    let fraction = scaled as u64 & (unit - 1);
    let tens = whole / 10 * 10;
    let above_ten = ((whole - tens) << shift) + fraction;
    let nearest = whole + u64::from(2 * fraction + (whole & 1) > unit);
    let digits = select_unpredictable(2 * (10 * unit - above_ten) < gap, tens + 10, nearest);
    let digits = select_unpredictable(2 * above_ten < gap, tens, digits);
    let is_short = digits < EIGHT_DIGITS * EIGHT_DIGITS;
    (select_unpredictable(is_short, digits * 10, digits), places + usize::from(is_short))
}

/// Writes an ordinary float straight to the output; copying it from `zmij`'s buffer stalls on the
/// stores that filled that.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn float(window: &mut [u8; 48], value: f64) -> usize {
    let (digits, places) = shortest(value);
    let (upper, lower) = ((digits / EIGHT_DIGITS) as u32, (digits % EIGHT_DIGITS) as u32);
    let (first, upper) = (b'0' + (upper / EIGHT_DIGITS as u32) as u8, upper % EIGHT_DIGITS as u32);
    let (rest, zeros) = print_sixteen([upper / 10_000, upper % 10_000, lower / 10_000, lower % 10_000]);
    let (significant, sign) = (17 - zeros, usize::from(value.is_sign_negative()));
    window[0] = b'-';
    let window = &mut window[sign..];
    if places >= 17 {
        let start = 2 + (places - 17) % 8;
        window[..8].copy_from_slice(b"0.000000");
        window[start] = first;
        window[start + 1..][..16].copy_from_slice(&rest);
        return sign + start + significant;
    }
    // The digits go where they would be after the point; then the `more` that are before it move down.
    let more = (16 - places) % 16;
    window[0] = first;
    window[2..18].copy_from_slice(&rest);
    if more < 8 {
        let (low, before) = (rest.first_chunk().copied().map_or(0, u64::from_le_bytes), (1u64 << (8 * more)) - 1);
        window[1..9].copy_from_slice(&(low & before | (low << 8) & !before).to_le_bytes());
    } else {
        window[1..=more].copy_from_slice(&rest[..more]);
    }
    window[more + 1] = b'.';
    sign + 1 + significant.max(more + 2)
}

#[inline(never)]
pub(super) fn string(output: &mut Output<'_>, text: &[u8]) {
    let length = text.len();
    if let [open, inside @ .., close] = &mut output.room(length + 2)[..length + 2] {
        (*open, *close) = (b'"', b'"');
        if copy_plain(inside, text) == Some(true) {
            output.cursor += length + 2;
            return;
        }
    }
    escaped(output, text);
}

/// Copies `text`, and says whether it needs no escape.
#[cfg_attr(not(debug_assertions), inline(always))]
fn copy_plain(to: &mut [u8], text: &[u8]) -> Option<bool> {
    let mut probe = [b' '; WIDTH];
    match text.len() {
        WIDTH.. => {
            let mut stops = 0;
            for (to, from) in to.as_chunks_mut::<WIDTH>().0.iter_mut().zip(text.as_chunks().0) {
                *to = *from;
                stops |= Window::new(from).string_stops();
            }
            probe = *text.last_chunk()?;
            *to.last_chunk_mut()? = probe;
            return Some(stops | Window::new(&probe).string_stops() == 0);
        }
        16.. => probe.copy_from_slice(copy_ends::<16>(to, text)?.as_flattened()),
        8.. => probe[..16].copy_from_slice(copy_ends::<8>(to, text)?.as_flattened()),
        4.. => probe[..8].copy_from_slice(copy_ends::<4>(to, text)?.as_flattened()),
        length @ 1.. => {
            return Some([0, length / 2, length - 1].into_iter().fold(true, |plain, at| {
                to[at] = text[at];
                plain & !needs_escape(text[at])
            }));
        }
        0 => return Some(true),
    }
    Some(Window::new(&probe).string_stops() == 0)
}

#[inline(always)]
fn needs_escape(byte: u8) -> bool {
    (byte ^ 2 <= 0x20) | (byte == b'\\')
}

#[inline(never)]
fn escaped(output: &mut Output<'_>, mut text: &[u8]) {
    output.byte(b'"');
    while let Some(&first) = text.first() {
        let plain = match text.first_chunk::<WIDTH>() {
            _ if needs_escape(first) => {
                output.put(|window| escape(window, first));
                text = &text[1..];
                continue;
            }
            Some(chunk) => {
                let plain = Window::new(chunk).string_stops().trailing_zeros() as usize;
                output.put(|window| {
                    *window = *chunk;
                    plain
                });
                plain
            }
            None => {
                let plain = text.iter().position(|&byte| needs_escape(byte)).unwrap_or(text.len());
                output.bytes(&text[..plain]);
                plain
            }
        };
        text = &text[plain..];
    }
    output.byte(b'"');
}

fn escape(window: &mut [u8; 6], byte: u8) -> usize {
    let letter = match byte {
        b'"' | b'\\' => byte,
        b'\n' => b'n',
        b'\r' => b'r',
        b'\t' => b't',
        8 => b'b',
        12 => b'f',
        _ => b'u',
    };
    *window = [b'\\', letter, b'0', b'0', b'0' + (byte >> 4), b"0123456789abcdef"[usize::from(byte & 15)]];
    if letter == b'u' { 6 } else { 2 }
}

#[cfg(test)]
mod tests {
    #[test]
    fn floats_print_as_zmij_prints_them() {
        let mut state = 1u64;
        let mut next = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            state ^ (state >> 29)
        };
        for _ in 0..200_000 {
            // Any bits, few bits (which make ties), and few digits, at every magnitude in and around the range.
            let any = f64::from_bits(next() & !(0x7FF << 52) | (1005 + next() % 72) << 52);
            let few_bits = f64::from_bits(any.to_bits() & (u64::MAX << (next() % 53)));
            let few_digits = (next() >> (next() % 64)) as f64 / 10f64.powi((next() % 22) as i32);
            let power = f64::from_bits(10f64.powi((next() % 22) as i32 - 5).to_bits() + next() % 5 - 2);
            for value in [any, few_bits, few_digits, power] {
                assert_eq!(crate::json::to_string(&value).unwrap(), zmij::Buffer::new().format(value));
            }
        }
    }
}
