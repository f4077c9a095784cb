//! Peak memory while decoding, and how time and memory grow with ten times the input.
//!
//! `memory FOLDER [PAGE]`. It is a program of its own because counting allocations slows them.

use benchmark::documents::{Document, Tagging};
use benchmark::models::{canada, citm, events, twitter};
use peak_alloc::PeakAlloc;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use vmir_runtime::{Decode, Value, json};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

struct Usage {
    result: usize,
    peak: usize,
    time: Duration,
}

fn usage<T: for<'de> Decode<'de>>(text: &[u8]) -> Usage {
    let once = || {
        let (before, start) = (HEAP.current_usage(), Instant::now());
        HEAP.reset_peak_usage();
        let _value: T = json::from_slice(text).expect("the document fits its model");
        Usage {
            time: start.elapsed(),
            result: HEAP.current_usage() - before,
            peak: HEAP.peak_usage() - before,
        }
    };
    (0..20).fold(once(), |best, _| {
        Some(once())
            .filter(|next| next.time < best.time)
            .unwrap_or(best)
    })
}

/// The document with each of its outermost arrays `times` as long, in compact form.
fn repeated(text: &[u8], times: usize) -> Vec<u8> {
    let Ok(Value::Map(mut entries)) = json::from_slice(text) else {
        return text.to_vec();
    };
    for (_, value) in &mut entries {
        if let Value::Array(items) = value {
            *items = items
                .iter()
                .cycle()
                .take(times * items.len())
                .cloned()
                .collect();
        }
    }
    json::to_vec(&Value::Map(entries)).expect("it was JSON")
}

fn row<T: for<'de> Decode<'de>>(name: &str, text: &[u8]) -> String {
    let texts = [1, 10].map(|times| repeated(text, times));
    let [one, ten] = texts.each_ref().map(|text| usage::<T>(text));
    let growth = |small: usize, large: usize| large as f64 / small as f64;
    format!(
        "| {name} | {} B | {} B | {:.1} | {:.1} | {:.1} | {} B |\n",
        one.result,
        one.peak - one.result,
        growth(texts[0].len(), texts[1].len()),
        ten.time.div_duration_f64(one.time),
        growth(one.peak, ten.peak),
        ten.peak - ten.result,
    )
}

const HEADER: &str = "\
| Document | Result | Peak beyond it | Input grows | Time grows | Peak grows | Peak beyond the larger result |
| --- | ---: | ---: | ---: | ---: | ---: | ---: |
";

fn main() -> Result<(), String> {
    let mut arguments = std::env::args_os().skip(1).map(PathBuf::from);
    let folders = [arguments.next().ok_or("usage: memory FOLDER [PAGE]")?];
    let file = |name| Document::File(name).load(&folders);
    let log = Document::Events(Tagging::Last).load(&folders)?;
    let table = [
        HEADER.to_owned(),
        row::<twitter::Twitter>("twitter", &file("twitter")?),
        row::<citm::Catalog>("citm", &file("citm_catalog")?),
        row::<canada::Canada>("canada", &file("canada")?),
        row::<events::TaggedLog>("tag last", &log),
    ]
    .concat();
    println!("{table}");
    arguments.next().map_or(Ok(()), |page| {
        benchmark::page::replace_section(&page, "memory", &table)
    })
}
