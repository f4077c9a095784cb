//! Five benchmarks as one would write them in Rust, with Funk's checks for overflow and zero divisors.
//!
//! They count no fuel, guard no stack and compare integers as integers.

use std::hint::black_box;

/// The function that calculates what the program of this name prints last.
pub fn named(name: &str) -> Option<fn() -> Option<i64>> {
    Some(match name {
        "fib" | "fib35" => || fib(black_box(35)),
        "tak" => || tak(black_box(27), black_box(18), black_box(9)),
        "ackermann" => || ackermann(black_box(3), black_box(9)),
        "primes" => || count_primes(black_box(100_000)),
        "mandelbrot" => || mandelbrot(black_box(160), black_box(128)),
        _ => return None,
    })
}

fn fib(n: i64) -> Option<i64> {
    if n < 2 {
        Some(n)
    } else {
        fib(n.checked_sub(2)?)?.checked_add(fib(n.checked_sub(1)?)?)
    }
}

fn tak(x: i64, y: i64, z: i64) -> Option<i64> {
    if y >= x {
        return Some(z);
    }
    tak(
        tak(x.checked_sub(1)?, y, z)?,
        tak(y.checked_sub(1)?, z, x)?,
        tak(z.checked_sub(1)?, x, y)?,
    )
}

fn ackermann(m: i64, n: i64) -> Option<i64> {
    match (m, n) {
        (0, _) => n.checked_add(1),
        (_, 0) => ackermann(m.checked_sub(1)?, 1),
        _ => ackermann(m.checked_sub(1)?, ackermann(m, n.checked_sub(1)?)?),
    }
}

fn count_primes(limit: i64) -> Option<i64> {
    (2..=limit)
        .rev()
        .try_fold(0_i64, |count, n| count.checked_add(is_prime(n)?.into()))
}

fn is_prime(n: i64) -> Option<bool> {
    let mut divisor: i64 = 2;
    while divisor.checked_mul(divisor)? <= n {
        if n.checked_rem(divisor)? == 0 {
            return Some(false);
        }
        divisor = divisor.checked_add(1)?;
    }
    Some(true)
}

fn mandelbrot(columns: i64, rows: i64) -> Option<i64> {
    let mut total: i64 = 0;
    for row in 0..rows {
        for column in 0..columns {
            total =
                total.checked_add(escape(column as f64 / 64.0 - 2.0, row as f64 / 64.0 - 1.0)?)?;
        }
    }
    Some(total)
}

fn escape(real: f64, imaginary: f64) -> Option<i64> {
    let mut x = 0.0;
    let mut y = 0.0;
    let mut rounds = 0_i64;
    while rounds != 200 && x * x + y * y <= 4.0 {
        (x, y) = (x * x - y * y + real, 2.0 * (x * y) + imaginary);
        rounds = rounds.checked_add(1)?;
    }
    Some(rounds)
}
