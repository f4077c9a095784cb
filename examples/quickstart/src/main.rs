//! `cargo run -p quickstart` decodes a bundled trip; `cargo run -p quickstart -- FILE` any JSON document.

mod model;
mod outline;

use model::Trip;
use std::error::Error;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use vmir_runtime::{Encode, Value, cbor, json, msgpack};

vmir_runtime::include_codecs!();

const TRIP: &str = include_str!("../trip.json");

type Report = Result<String, Box<dyn Error>>;

fn main() -> ExitCode {
    let report = match std::env::args_os().nth(1) {
        Some(path) => describe_file(path.as_ref())
            .map_err(|error| format!("{}: {error}", path.display()).into()),
        None => tour(),
    };
    match report.map(|text| writeln!(io::stdout(), "{text}")) {
        Ok(Ok(())) => return ExitCode::SUCCESS,
        Ok(Err(error)) if error.kind() == io::ErrorKind::BrokenPipe => return ExitCode::SUCCESS,
        Ok(Err(error)) => eprintln!("error: {error}"),
        Err(error) => eprintln!("error: {error}"),
    }
    ExitCode::FAILURE
}

fn tour() -> Report {
    let trip: Trip = json::from_str(TRIP)?;
    let mistaken = TRIP.replace(r#""stops": 6"#, r#""stops": 600"#);
    let error = json::from_str::<Trip>(&mistaken)
        .err()
        .ok_or("600 stops should not fit a u8")?;
    Ok(format!(
        "{}\n\nWith 600 stops in place of 6:\n  {error:?}\n\nNow try a document of your own: cargo run -p quickstart -- FILE",
        describe_trip(&trip)?
    ))
}

/// A trip is shown as one, and any other document in outline.
fn describe_file(path: &Path) -> Report {
    let mut bytes = Vec::new();
    io::copy(&mut File::open(path)?, &mut bytes)?;
    // `from_reader` also takes UTF-16, which `from_slice` cannot borrow from.
    let value: Value = json::from_reader(&bytes[..])?;
    match json::from_reader::<Trip>(&bytes[..]) {
        Ok(trip) => describe_trip(&trip),
        Err(error) => {
            let (outline, sizes) = (outline::of(&value), sizes(&value)?);
            Ok(format!(
                "{outline}\n{sizes}\n\nThis was decoded as a `Value`, since it is no `Trip`:\n  {error:?}"
            ))
        }
    }
}

fn describe_trip(trip: &Trip) -> Report {
    let legs: Vec<String> = trip.legs.iter().map(|leg| format!("  {leg:?}")).collect();
    Ok(format!(
        "{:?}, from {:?}\n{}\n\n{}",
        trip.title,
        trip.starts_at,
        legs.join("\n"),
        sizes(trip)?
    ))
}

fn sizes(value: &impl Encode) -> Report {
    let [json, msgpack, cbor] = [
        json::to_vec(value)?,
        msgpack::to_vec(value)?,
        cbor::to_vec(value)?,
    ]
    .map(|bytes| bytes.len());
    Ok(format!(
        "Encoded again: {json} bytes of JSON, {msgpack} of MessagePack, {cbor} of CBOR."
    ))
}
