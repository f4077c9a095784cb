//! Integers as JSON text, three digits at a time from a table.

use crate::formats::json::sink::Output;

/// The twenty digits of the largest integer, and the rest of the last store.
pub(in crate::formats::json) const ROOM: usize = 32;
const MILLION: u64 = 1_000_000;
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// Each number below 1,000 as three digits, the first lowest. The length needs no check of an index.
static THREE_DIGITS: [u32; 1024] = {
    let mut table = [0; 1024];
    let mut number = 0;
    while number < 1000 {
        let digits = (number / 100) | (number / 10 % 10) << 8 | (number % 10) << 16;
        table[number as usize] = digits | 0x30_3030;
        number += 1;
    }
    table
};

/// A number below a million as six digits, the first lowest.
#[inline(always)]
fn six_digits(value: u64) -> u64 {
    let three = |number: u32| u64::from(THREE_DIGITS[number as usize % THREE_DIGITS.len()]);
    three(value as u32 / 1000) | three(value as u32 % 1000) << 24
}

/// Writes a number below a million without leading zeros, and returns its length.
#[inline(always)]
fn leading(window: &mut [u8; ROOM], value: u64) -> usize {
    let digits = six_digits(value);
    let zeros = (digits ^ ZEROS | 1 << 40).trailing_zeros() / 8;
    window[..8].copy_from_slice(&(digits >> (8 * zeros)).to_le_bytes());
    6 - zeros as usize
}

/// Writes `value`, and returns its length.
#[inline(always)]
pub(in crate::formats::json) fn digits(window: &mut [u8; ROOM], value: u64) -> usize {
    let append = |window: &mut [u8; ROOM], at: usize, value: u64| {
        window[at..at + 8].copy_from_slice(&six_digits(value % MILLION).to_le_bytes());
        at + 6
    };
    if value < 10 {
        window[0] = b'0' + value as u8;
        return 1;
    }
    if value < MILLION {
        return leading(window, value);
    }
    let millions = value / MILLION;
    let length = if millions < 1000 {
        let digits = THREE_DIGITS[millions as usize];
        let zeros = (digits ^ ZEROS as u32).trailing_zeros() / 8 % 4;
        window[..4].copy_from_slice(&(digits >> (8 * zeros)).to_le_bytes());
        3 - zeros as usize
    } else if millions < MILLION {
        leading(window, millions)
    } else {
        let trillions = millions / MILLION;
        let length = if trillions < MILLION {
            leading(window, trillions)
        } else {
            let length = leading(window, trillions / MILLION);
            append(window, length, trillions)
        };
        append(window, length, millions)
    };
    append(window, length, value)
}

#[inline(always)]
pub(in crate::formats::json) fn unsigned(output: &mut Output<'_>, value: u64) {
    output.used = unsigned_at(output, output.used, value);
}

#[inline(never)]
fn unsigned_at(output: &mut Output<'_>, at: usize, value: u64) -> usize {
    let end = output.try_put_at(at, |window| Some(digits(window, value)));
    end.unwrap_or_else(|| make_room_and_retry(output, at, value))
}

#[cold]
#[inline(never)]
fn make_room_and_retry(output: &mut Output<'_>, at: usize, value: u64) -> usize {
    output.used = at;
    let at = output.make_room::<ROOM>();
    unsigned_at(output, at, value)
}
