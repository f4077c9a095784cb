//! Writes or reads one JSON document of any size, in a few megabytes of memory:
//! `huge-array write 12000000 | huge-array read`.

use std::io::{self, Read, Write};
use std::process::ExitCode;
use streams::{Reading, sample};
use vmir_runtime::{Encode, Error, Failed, Sink, json};

/// An array whose items are made as they are written.
struct Samples(u64);

impl Encode for Samples {
    fn encode<W: Sink>(&self, sink: &mut W) -> Result<(), Failed> {
        sink.write_array(|array| (0..self.0).try_for_each(|number| array.item(&sample(number))))
    }
}

fn write(output: impl Write, count: u64) -> Result<(), Error> {
    let document = std::collections::BTreeMap::from([("readings", Samples(count))]);
    json::to_writer(output, &document)
}

/// How many readings there are, and the highest temperature.
fn read(input: impl Read) -> Result<(u64, f64), Error> {
    let (mut count, mut highest) = (0, f64::NEG_INFINITY);
    for reading in json::items_at::<Reading, _>(input, "/readings") {
        highest = highest.max(reading?.celsius);
        count += 1;
    }
    Ok((count, highest))
}

fn run(arguments: &[&str]) -> Result<(), Box<dyn std::error::Error>> {
    match arguments {
        ["write", count] => write(io::stdout().lock(), count.parse()?)?,
        ["read"] => {
            let (count, highest) = read(io::stdin().lock())?;
            println!("{count} readings, the highest {highest} °C");
        }
        _ => return Err("usage: huge-array write COUNT | huge-array read".into()),
    }
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match run(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

#[test]
fn what_is_written_is_read() {
    let mut document = Vec::new();
    write(&mut document, 2000).unwrap();
    assert_eq!(read(&document[..]).unwrap(), (2000, 49.875));
    assert!(read(&document[..100_000]).unwrap_err().is_eof());
}
