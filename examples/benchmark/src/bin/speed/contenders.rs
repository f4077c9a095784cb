//! How each library is called: by its fastest safe entry point, with UTF-8 validation included.

use crate::measure::Contender;
use benchmark::models::borrowed;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::fmt::Debug;
use std::hint::black_box;
use std::rc::Rc;
use vmir_runtime::{Decode, Encode};

/// A model that every library can read and write.
pub trait Model:
    DeserializeOwned + Serialize + for<'de> Decode<'de> + Encode + Clone + 'static
{
}

impl<T: DeserializeOwned + Serialize + for<'de> Decode<'de> + Encode + Clone + 'static> Model
    for T
{
}

fn parsed<'de, T: Decode<'de>>(text: &'de [u8]) -> T {
    vmir_runtime::json::from_slice(text).expect("the document fits its model")
}

/// All but simd-json, which needs an input that it may overwrite.
fn decoders<'de, T: Deserialize<'de> + Decode<'de> + Clone + 'de>(
    text: &'de [u8],
) -> Vec<Contender<'de>> {
    let (value, utf8) = (parsed::<T>(text), move || {
        simdutf8::basic::from_utf8(black_box(text))
    });
    vec![
        Contender::new(
            "vmir",
            || (),
            move |()| vmir_runtime::json::from_slice::<T>(black_box(text)),
        ),
        Contender::new(
            "serde_json",
            || (),
            move |()| serde_json::from_str::<T>(utf8().expect("the document is UTF-8")),
        ),
        Contender::new(
            "sonic-rs",
            || (),
            move |()| sonic_rs::from_slice::<T>(black_box(text)),
        ),
        Contender::aside("floor", || (), move |()| utf8().map(|_| value.clone())),
    ]
}

/// simd-json's copy of the input is made before the clock starts, and it keeps its buffers.
pub fn decode<'a, T: DeserializeOwned + Decode<'a> + Clone + 'a>(
    text: &'a [u8],
) -> Vec<Contender<'a>> {
    let (mut all, mut buffers) = (decoders::<T>(text), simd_json::Buffers::new(text.len()));
    all.insert(
        3,
        Contender::new(
            "simd-json",
            || text.to_vec(),
            move |copy| simd_json::serde::from_slice_with_buffers::<T>(copy, &mut buffers),
        ),
    );
    all
}

/// simd-json's result borrows from its copy, so here it is dropped on the clock.
pub fn decode_borrowed(text: &[u8]) -> Vec<Contender<'_>> {
    let (mut all, mut buffers) = (
        decoders::<borrowed::Twitter<'_>>(text),
        simd_json::Buffers::new(text.len()),
    );
    let run = move |copy: &mut Vec<u8>| {
        simd_json::serde::from_slice_with_buffers::<borrowed::Twitter<'_>>(copy, &mut buffers)
            .map(|value| drop(black_box(value)))
    };
    all.insert(3, Contender::new("simd-json", || text.to_vec(), run));
    all
}

fn encoder<T: 'static, E: Debug>(
    name: &'static str,
    value: &Rc<T>,
    encode: impl Fn(&T) -> Result<Vec<u8>, E> + 'static,
) -> Contender<'static> {
    let value = Rc::clone(value);
    Contender::new(name, || (), move |()| encode(black_box(&value)))
}

pub fn encode<T: Model>(text: &[u8]) -> Vec<Contender<'static>> {
    let value = Rc::new(parsed::<T>(text));
    vec![
        encoder("vmir", &value, vmir_runtime::json::to_vec),
        encoder("serde_json", &value, serde_json::to_vec),
        encoder("sonic-rs", &value, sonic_rs::to_vec),
        encoder("simd-json", &value, simd_json::to_vec),
    ]
}

/// A library's decoder, on the bytes that it wrote itself, and its encoder.
fn library<T: 'static, E: Debug, F: Debug>(
    name: &'static str,
    value: &Rc<T>,
    decode: impl Fn(&[u8]) -> Result<T, E> + 'static,
    encode: impl Fn(&T) -> Result<Vec<u8>, F> + 'static,
) -> (Contender<'static>, Contender<'static>) {
    let bytes = encode(value).expect("the value can be written");
    (
        Contender::new(name, || (), move |()| decode(black_box(&bytes))),
        encoder(name, value, encode),
    )
}

/// Structs are maps.
pub fn msgpack<T: Model>(text: &[u8]) -> [Vec<Contender<'static>>; 2] {
    let value = Rc::new(parsed::<T>(text));
    let libraries = [
        library(
            "vmir",
            &value,
            |bytes| vmir_runtime::msgpack::from_slice(bytes),
            vmir_runtime::msgpack::to_vec,
        ),
        library(
            "rmp-serde",
            &value,
            |bytes| rmp_serde::from_slice(bytes),
            rmp_serde::to_vec_named,
        ),
    ];
    <(Vec<_>, Vec<_>)>::from_iter(libraries).into()
}

pub fn cbor<T: Model>(text: &[u8]) -> [Vec<Contender<'static>>; 2] {
    let value = Rc::new(parsed::<T>(text));
    let ciborium_to_vec = |value: &T| {
        let mut bytes = Vec::new();
        ciborium::into_writer(value, &mut bytes).map(|()| bytes)
    };
    let libraries = [
        library(
            "vmir",
            &value,
            |bytes| vmir_runtime::cbor::from_slice(bytes),
            vmir_runtime::cbor::to_vec,
        ),
        library(
            "ciborium",
            &value,
            |bytes| ciborium::from_reader(bytes),
            ciborium_to_vec,
        ),
        library(
            "cbor4ii",
            &value,
            |bytes| cbor4ii::serde::from_slice(bytes),
            |value| cbor4ii::serde::to_vec(Vec::new(), value),
        ),
    ];
    <(Vec<_>, Vec<_>)>::from_iter(libraries).into()
}
