//! JSON. Libraries that take text get it from `simdutf8`, which is quicker than their own checks.

use crate::models::{borrowed, events, small, stepwise, thirds};
use crate::{models, value_of};
use benchmark_jobs::{Contender, Direction, Job, Model, for_model_of_every_format};
use jsony::{FromJson, ToJson};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::convert::Infallible;
use std::hint::black_box;

pub fn contenders(job: Job) -> Vec<Contender> {
    match job.model {
        Model::Message => both_ways::<small::Message>(job),
        Model::TaggedLog => both_ways::<events::TaggedLog>(job),
        Model::UntaggedLog => decoders::<events::UntaggedLog>(job),
        Model::FlattenedLog => serde_decoders::<events::FlattenedLog>(job),
        Model::ThirdOfTwitter => decoders::<thirds::Timeline>(job),
        Model::ThirdOfInstruments => decoders::<thirds::Score>(job),
        Model::Picked => decoders::<small::Picked>(job),
        Model::Stepwise => decoders::<stepwise::JobList>(job),
        Model::Borrowed => borrowing_decoders(job),
        Model::Value => vec![serde_json_decoder::<serde_json::Value>(job)],
        _ => for_model_of_every_format!(both_ways(job)).unwrap_or_default(),
    }
}

fn both_ways<T>(job: Job) -> Vec<Contender>
where
    T: DeserializeOwned + Serialize + FromJson<'static> + ToJson,
{
    match job.direction {
        Direction::Decode => decoders::<T>(job),
        Direction::Encode => encoders::<T>(job),
    }
}

fn text(job: Job) -> &'static str {
    simdutf8::basic::from_utf8(black_box(job.json)).expect("the document is UTF-8")
}

fn serde_json_decoder<T: Deserialize<'static> + 'static>(job: Job) -> Contender {
    Contender::new("serde_json", move || serde_json::from_str::<T>(text(job)))
}

fn jsony_decoder<T: FromJson<'static>>(job: Job) -> Contender {
    Contender::new("jsony", move || jsony::from_json::<T>(text(job)))
}

/// The serde libraries that leave their input alone.
fn reading_decoders<T: Deserialize<'static> + 'static>(job: Job) -> Vec<Contender> {
    vec![
        serde_json_decoder::<T>(job),
        Contender::new("sonic-rs", move || {
            sonic_rs::from_slice::<T>(black_box(job.json))
        }),
        Contender::new("flexon", move || flexon::from_str::<T>(text(job))),
    ]
}

/// simd-json's copy of the input is made before the clock starts, and it keeps its buffers.
fn serde_decoders<T: DeserializeOwned + 'static>(job: Job) -> Vec<Contender> {
    let mut buffers = simd_json::Buffers::new(job.json.len());
    let mut all = reading_decoders::<T>(job);
    all.push(Contender::prepared(
        "simd-json",
        move || job.json.to_vec(),
        move |copy| simd_json::serde::from_slice_with_buffers::<T>(copy, &mut buffers),
    ));
    all
}

fn decoders<T: DeserializeOwned + FromJson<'static>>(job: Job) -> Vec<Contender> {
    let mut all = serde_decoders::<T>(job);
    all.push(jsony_decoder::<T>(job));
    all
}

/// simd-json's result borrows from its copy, so here it is dropped on the clock.
fn borrowing_decoders(job: Job) -> Vec<Contender> {
    let mut buffers = simd_json::Buffers::new(job.json.len());
    let mut all = reading_decoders::<borrowed::Twitter<'_>>(job);
    all.push(Contender::prepared(
        "simd-json",
        move || job.json.to_vec(),
        move |copy| {
            simd_json::serde::from_slice_with_buffers::<borrowed::Twitter<'_>>(copy, &mut buffers)
                .map(|value| drop(black_box(value)))
        },
    ));
    all.push(jsony_decoder::<borrowed::Twitter<'_>>(job));
    all
}

fn encoders<T: DeserializeOwned + Serialize + ToJson + 'static>(job: Job) -> Vec<Contender> {
    let value = std::rc::Rc::new(value_of::<T>(job));
    macro_rules! encoder {
        ($name:literal, $encode:expr) => {{
            let value = value.clone();
            Contender::new($name, move || $encode(black_box(&*value)))
        }};
    }
    vec![
        encoder!("serde_json", serde_json::to_vec),
        encoder!("sonic-rs", sonic_rs::to_vec),
        encoder!("flexon", flexon::to_vec),
        encoder!("simd-json", simd_json::to_vec),
        encoder!("jsony", |value| Ok::<_, Infallible>(jsony::to_json(value))),
    ]
}

/// To serde `()` is `null`, and to jsony an empty array.
pub mod null {
    use jsony::json::DecodeError;
    use jsony::parser::Parser;
    use jsony::{FromJson, TextWriter, ToJson};

    pub fn decode_json(parser: &mut Parser<'_>) -> Result<(), &'static DecodeError> {
        Option::<bool>::decode_json(parser).map(drop)
    }

    pub fn encode_json((): &(), output: &mut TextWriter<'_>) {
        None::<bool>.encode_json__jsony(output);
    }
}
