//! Five benchmarks as one would write them in Rust, with NoLang's arithmetic.
//!
//! Integers wrap, a zero divisor fails, and so does a float that is not finite. They count no
//! depth and guard no stack.

use std::hint::black_box;

/// The function that calculates the result of the program of this name.
pub fn named(name: &str) -> Option<fn() -> Option<i64>> {
    Some(match name {
        "fib" | "fib32" => || Some(fib(black_box(32))),
        "tak" => || Some(tak(black_box(27), black_box(18), black_box(9))),
        "ackermann" => || Some((0..60).map(|_| ackermann(black_box(3), black_box(6))).sum()),
        "primes" => || {
            (2..=black_box(100_000)).try_fold(0, |count, n| Some(count + i64::from(is_prime(n)?)))
        },
        "mandelbrot" => || mandelbrot(black_box(160), black_box(128)),
        _ => return None,
    })
}

fn fib(n: i64) -> i64 {
    if n <= 1 {
        n
    } else {
        fib(n.wrapping_sub(1)).wrapping_add(fib(n.wrapping_sub(2)))
    }
}

fn tak(x: i64, y: i64, z: i64) -> i64 {
    if y >= x {
        return z;
    }
    tak(
        tak(x.wrapping_sub(1), y, z),
        tak(y.wrapping_sub(1), z, x),
        tak(z.wrapping_sub(1), x, y),
    )
}

fn ackermann(m: i64, n: i64) -> i64 {
    match (m, n) {
        (0, _) => n.wrapping_add(1),
        (_, 0) => ackermann(m.wrapping_sub(1), 1),
        _ => ackermann(m.wrapping_sub(1), ackermann(m, n.wrapping_sub(1))),
    }
}

fn is_prime(n: i64) -> Option<bool> {
    let mut divisor: i64 = 2;
    while divisor.wrapping_mul(divisor) <= n {
        if divisor == 0 {
            return None;
        }
        if n.wrapping_rem(divisor) == 0 {
            return Some(false);
        }
        divisor = divisor.wrapping_add(1);
    }
    Some(true)
}

fn finite(number: f64) -> Option<f64> {
    number.is_finite().then_some(number)
}

fn mandelbrot(columns: i64, rows: i64) -> Option<i64> {
    const STEP: f64 = 1.0 / 64.0;
    let mut total = 0_i64;
    let mut imaginary = -1.0;
    for _ in 0..rows {
        let mut real = -2.0;
        for _ in 0..columns {
            total = total.wrapping_add(escape(real, imaginary)?);
            real = finite(real + STEP)?;
        }
        imaginary = finite(imaginary + STEP)?;
    }
    Some(total)
}

fn escape(real: f64, imaginary: f64) -> Option<i64> {
    let mut x = 0.0;
    let mut y = 0.0;
    let mut rounds = 0;
    loop {
        let xx = finite(x * x)?;
        let yy = finite(y * y)?;
        if finite(xx + yy)? > 4.0 || rounds == 200 {
            return Some(rounds);
        }
        (x, y) = (
            finite(finite(xx - yy)? + real)?,
            finite(finite(finite(2.0 * x)? * y)? + imaginary)?,
        );
        rounds += 1;
    }
}
