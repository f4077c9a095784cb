//! Times vmir and its peers in one process.
//!
//! `speed [FOLDER]... [--only TEXT] [--seconds N] [--chart FILE] [--repeat N]`

mod contenders;
mod measure;
mod report;

use benchmark::documents::{self, Documents};
use benchmark::interpreted::Models;
use benchmark::models::{canada, citm, events, small, twitter};
use contenders::{cbor, decode, encode, msgpack};
use measure::{Contender, Table};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

const MESSAGE: &[u8] =
    br#"{"id":48151623,"user":"m.okafor","action":"transfer","amount":1250.75,"confirmed":true,"retries":2}"#;

#[derive(Default)]
struct Arguments {
    folders: Vec<PathBuf>,
    /// Only the rows whose table and name hold this.
    only: String,
    seconds: Option<f64>,
    chart: Option<PathBuf>,
    /// Runs only vmir, this many times, for a profiler.
    repeat: Option<usize>,
}

fn arguments() -> Option<Arguments> {
    let (mut parsed, mut words) = (Arguments::default(), std::env::args().skip(1));
    while let Some(word) = words.next() {
        match word.as_str() {
            "--only" => parsed.only = words.next()?,
            "--seconds" => {
                parsed.seconds = Some(
                    words
                        .next()?
                        .parse()
                        .ok()
                        .filter(|seconds| (0.0..3600.0).contains(seconds))?,
                )
            }
            "--chart" => parsed.chart = Some(words.next()?.into()),
            "--repeat" => parsed.repeat = Some(words.next()?.parse().ok()?),
            _ => parsed
                .folders
                .push(Some(PathBuf::from(word)).filter(|folder| folder.is_dir())?),
        }
    }
    Some(parsed)
}

fn main() -> ExitCode {
    let Some(arguments) = arguments() else {
        eprintln!(
            "usage: speed [FOLDER]... [--only TEXT] [--seconds N] [--chart FILE] [--repeat N]"
        );
        return ExitCode::from(2);
    };
    let models = Models::lower();
    let found = Documents {
        folders: &arguments.folders,
        models: &models,
    };
    let [twitter, citm, canada] = ["twitter", "citm_catalog", "canada"].map(|name| found.get(name));
    let logs = ["tag_first", "tag_last", "untagged", "flattened"].map(|name| found.get(name));
    let minified = [&twitter, &citm].map(|text| documents::minified(text));
    let shuffled = [&twitter, &citm].map(|text| documents::shuffled(text));
    let interpreter = |root: &'static str, text| {
        Contender::aside("interpreter", || (), {
            let models = &models;
            move |()| models.decode(root, text)
        })
    };

    type Twitter = twitter::Twitter;
    type Catalog = citm::Catalog;
    type Canada = canada::Canada;
    let mut tables = vec![
        Table::new("Decode JSON", 1.6, Some(2.0))
            .row("twitter", decode::<Twitter>(&twitter))
            .also(interpreter("Twitter", &twitter))
            .row("citm", decode::<Catalog>(&citm))
            .also(interpreter("Catalog", &citm))
            .row("canada", decode::<Canada>(&canada))
            .also(interpreter("Canada", &canada)),
        Table::new("Decode rearranged JSON", 1.2, Some(1.5))
            .row("twitter, minified", decode::<Twitter>(&minified[0]))
            .row("citm, minified", decode::<Catalog>(&minified[1]))
            .row("twitter, keys shuffled", decode::<Twitter>(&shuffled[0]))
            .row("citm, keys shuffled", decode::<Catalog>(&shuffled[1])),
        Table::new("Decode event logs", 3.0, Some(4.0))
            .row("tag first", decode::<events::TaggedLog>(&logs[0]))
            .row("tag last", decode::<events::TaggedLog>(&logs[1]))
            .row("untagged", decode::<events::UntaggedLog>(&logs[2]))
            .row("flattened", decode::<events::FlattenedLog>(&logs[3])),
        Table::new("Encode JSON", 1.2, Some(1.6))
            .row("twitter", encode::<Twitter>(&twitter))
            .row("citm", encode::<Catalog>(&citm))
            .row("canada", encode::<Canada>(&canada))
            .row("tagged log", encode::<events::TaggedLog>(&logs[0])),
        Table::new("Decode a little", 1.3, None)
            .row("100-byte message", decode::<small::Message>(MESSAGE))
            .row("3 fields of twitter", decode::<small::Picked>(&twitter)),
        Table::new("Decode and borrow", 1.0, None)
            .row("twitter", contenders::decode_borrowed(&twitter)),
        Table::new("MessagePack", 1.3, Some(1.8))
            .both_ways("twitter", msgpack::<Twitter>(&twitter))
            .both_ways("citm", msgpack::<Catalog>(&citm))
            .both_ways("canada", msgpack::<Canada>(&canada)),
        Table::new("CBOR", 1.3, Some(1.8))
            .both_ways("twitter", cbor::<Twitter>(&twitter))
            .both_ways("citm", cbor::<Catalog>(&citm))
            .both_ways("canada", cbor::<Canada>(&canada)),
    ];
    tables.retain_mut(|table| table.keep_only(&arguments.only));
    for table in &mut tables {
        match arguments.repeat {
            Some(times) => table.repeat_ours(times),
            None => {
                table.measure(Duration::from_secs_f64(arguments.seconds.unwrap_or(1.0)));
                println!("{}", report::markdown(table));
            }
        }
    }
    if let Some(Err(error)) = arguments
        .chart
        .map(|path| std::fs::write(path, report::chart(&tables)))
    {
        eprintln!("cannot write the chart: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
