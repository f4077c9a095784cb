//! Sums up a web server's log on every core: `cargo run --release -p parallel-lines -- [FILE]`.
//!
//! A line of JSON Lines holds no line break, so the file can be cut at any. It is read a block at
//! a time, and the lines of each block are decoded in parallel.

mod request;

use rayon::prelude::*;
use request::Request;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use vmir_runtime::json;

const BLOCK_BYTES: u64 = 8 << 20;

#[derive(Debug, Default, PartialEq)]
struct Totals {
    requests: u64,
    api_failures: u64,
    bytes: u64,
    bad_lines: u64,
    /// Its number, from 1, and what is wrong with it.
    first_bad_line: Option<(usize, String)>,
}

impl Totals {
    fn of_line(number: usize, line: &[u8]) -> Self {
        match json::from_slice::<Request<'_>>(line) {
            Ok(Request {
                path,
                status,
                bytes,
            }) => {
                let api_failures = (status >= 500 && path.starts_with("/api/")).into();
                Self {
                    requests: 1,
                    api_failures,
                    bytes: bytes.into(),
                    ..Self::default()
                }
            }
            Err(error) if error.code() == "empty-input" => Self::default(),
            Err(error) => {
                let cause = format!("{} {}", error.path(), error.message());
                Self {
                    bad_lines: 1,
                    first_bad_line: Some((number, cause.trim().to_owned())),
                    ..Self::default()
                }
            }
        }
    }

    fn then(self, later: Self) -> Self {
        Self {
            requests: self.requests + later.requests,
            api_failures: self.api_failures + later.api_failures,
            bytes: self.bytes + later.bytes,
            bad_lines: self.bad_lines + later.bad_lines,
            first_bad_line: self.first_bad_line.or(later.first_bad_line),
        }
    }
}

/// Memory is bounded by one block and the longest line.
fn sum_up(mut log: impl BufRead, block_bytes: u64) -> io::Result<Totals> {
    let (mut totals, mut block, mut lines_before) = (Totals::default(), Vec::new(), 0);
    while log.by_ref().take(block_bytes).read_to_end(&mut block)? > 0 {
        log.read_until(b'\n', &mut block)?;
        let lines: Vec<&[u8]> = block.par_split_inclusive(|&byte| byte == b'\n').collect();
        let each = lines
            .par_iter()
            .enumerate()
            .map(|(index, line)| Totals::of_line(lines_before + index + 1, line));
        totals = totals.then(each.reduce(Totals::default, Totals::then));
        lines_before += lines.len();
        block.clear();
    }
    Ok(totals)
}

fn sample(lines: usize) -> String {
    let line = |n| {
        format!(
            "{{\"path\":\"/api/items/{n}\",\"status\":{},\"bytes\":2}}\n",
            if n % 10 == 0 { 503 } else { 200 }
        )
    };
    (0..lines).map(line).collect()
}

fn main() -> io::Result<()> {
    let totals = match std::env::args_os().nth(1) {
        Some(path) => sum_up(BufReader::new(File::open(path)?), BLOCK_BYTES)?,
        None => sum_up(sample(500_000).as_bytes(), BLOCK_BYTES)?,
    };
    println!("{totals:#?}");
    Ok(())
}

#[test]
fn the_totals_do_not_depend_on_where_blocks_end() {
    let log = format!(
        "\u{FEFF}{}\r\n{{\"status\": 1e3}}\r\n{}oops",
        sample(100),
        sample(50)
    );
    for block_bytes in [1, 47, 1000, BLOCK_BYTES] {
        let totals = sum_up(log.as_bytes(), block_bytes).unwrap();
        assert_eq!(
            (
                totals.requests,
                totals.api_failures,
                totals.bytes,
                totals.bad_lines
            ),
            (150, 15, 300, 2)
        );
        let (number, cause) = totals.first_bad_line.unwrap();
        assert!(
            number == 102 && cause.starts_with("status expected u16"),
            "line {number}: {cause}"
        );
    }
}
