//! MessagePack and CBOR, with structs as maps.

use crate::{models, value_of};
use benchmark_jobs::{Contender, Format, Job, Model, for_model_of_every_format};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub fn contenders(job: Job) -> Vec<Contender> {
    match job.format {
        Format::MessagePack => for_model_of_every_format!(msgpack(job)),
        _ => for_model_of_every_format!(cbor(job)),
    }
    .unwrap_or_default()
}

fn msgpack<T>(job: Job) -> Vec<Contender>
where
    T: DeserializeOwned + Serialize + 'static,
    T: zerompk::FromMessagePackOwned + zerompk::ToMessagePack,
{
    vec![
        Contender::of_codec(
            "rmp-serde",
            job.direction,
            value_of::<T>(job),
            |bytes| rmp_serde::from_slice(bytes),
            rmp_serde::to_vec_named,
        ),
        Contender::of_codec(
            "zerompk",
            job.direction,
            value_of::<T>(job),
            |bytes| zerompk::from_msgpack(bytes),
            zerompk::to_msgpack_vec,
        ),
    ]
}

fn cbor<T>(job: Job) -> Vec<Contender>
where
    T: DeserializeOwned + Serialize + 'static,
    T: for<'de> minicbor::Decode<'de, ()> + minicbor::Encode<()>,
{
    vec![
        Contender::of_codec(
            "cbor4ii",
            job.direction,
            value_of::<T>(job),
            |bytes| cbor4ii::serde::from_slice(bytes),
            |value| cbor4ii::serde::to_vec(Vec::new(), value),
        ),
        Contender::of_codec(
            "minicbor",
            job.direction,
            value_of::<T>(job),
            |bytes| minicbor::decode(bytes),
            |value| minicbor::to_vec(value),
        ),
    ]
}
