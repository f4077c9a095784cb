//! How vmir is called.

#[cfg(any(feature = "json", feature = "binary", feature = "bridge"))]
use {crate::models, benchmark_jobs::for_model_of_every_format};

use crate::rows::Codec;
use benchmark_jobs::{Contender, Format, Job, Model};
use std::hint::black_box;
use vmir_runtime::{Decode, json};

const NAME: &str = "vmir";

/// vmir doing `job`, unless the feature for it is off.
#[inline(never)]
pub fn contender(job: Job, codec: Codec) -> Option<Contender> {
    match (codec, job.format) {
        (Codec::Own, Format::Json) if job.model == Model::Value => {
            Some(decoder::<vmir_runtime::Value>(job))
        }
        #[cfg(feature = "json")]
        (Codec::Own, Format::Json) => in_json(job),
        #[cfg(feature = "binary")]
        (Codec::Own, Format::MessagePack) => for_model_of_every_format!(msgpack(job)),
        #[cfg(feature = "binary")]
        (Codec::Own, Format::Cbor) => for_model_of_every_format!(cbor(job)),
        #[cfg(feature = "bridge")]
        (Codec::ThroughSerde, Format::Json) => for_model_of_every_format!(through_serde(job)),
        _ => None,
    }
}

#[cfg(any(feature = "json", feature = "binary", feature = "bridge"))]
trait Codecs: for<'de> Decode<'de> + vmir_runtime::Encode + 'static {}

#[cfg(any(feature = "json", feature = "binary", feature = "bridge"))]
impl<T: for<'de> Decode<'de> + vmir_runtime::Encode + 'static> Codecs for T {}

#[cfg(any(feature = "json", feature = "binary", feature = "bridge"))]
fn value_of<T: Codecs>(job: Job) -> T {
    json::from_slice(job.json).expect("the document fits its model")
}

fn decoder<T: Decode<'static>>(job: Job) -> Contender {
    Contender::new(NAME, move || json::from_slice::<T>(black_box(job.json)))
}

#[cfg(feature = "json")]
fn in_json(job: Job) -> Option<Contender> {
    use models::{borrowed, events, small, stepwise, thirds};
    Some(match job.model {
        Model::Message => either_way::<small::Message>(job),
        Model::TaggedLog => either_way::<events::TaggedLog>(job),
        Model::UntaggedLog => decoder::<events::UntaggedLog>(job),
        Model::FlattenedLog => decoder::<events::FlattenedLog>(job),
        Model::ThirdOfTwitter => decoder::<thirds::Timeline>(job),
        Model::ThirdOfInstruments => decoder::<thirds::Score>(job),
        Model::Picked => decoder::<small::Picked>(job),
        Model::Borrowed => decoder::<borrowed::Twitter<'_>>(job),
        Model::Stepwise => decoder::<stepwise::JobList>(job),
        _ => for_model_of_every_format!(either_way(job))?,
    })
}

#[cfg(any(feature = "json", feature = "bridge"))]
fn either_way<T: Codecs>(job: Job) -> Contender {
    if job.direction == benchmark_jobs::Direction::Decode {
        return decoder::<T>(job);
    }
    let value = value_of::<T>(job);
    Contender::new(NAME, move || json::to_vec(black_box(&value)))
}

#[cfg(feature = "bridge")]
fn through_serde<T: serde::de::DeserializeOwned + serde::Serialize + 'static>(
    job: Job,
) -> Contender {
    either_way::<vmir_runtime::Serde<T>>(job)
}

#[cfg(feature = "binary")]
fn msgpack<T: Codecs>(job: Job) -> Contender {
    use vmir_runtime::msgpack::{from_slice, to_vec};
    let value = value_of::<T>(job);
    Contender::of_codec(
        NAME,
        job.direction,
        value,
        |bytes| from_slice(bytes),
        to_vec,
    )
}

#[cfg(feature = "binary")]
fn cbor<T: Codecs>(job: Job) -> Contender {
    use vmir_runtime::cbor::{from_slice, to_vec};
    let value = value_of::<T>(job);
    Contender::of_codec(
        NAME,
        job.direction,
        value,
        |bytes| from_slice(bytes),
        to_vec,
    )
}
