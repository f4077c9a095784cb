//! Whatever `rmp-serde` and `ciborium` read, generated code and the interpreter read as the same value.
//! `VMIR_SCALE` multiplies the number of documents.

mod sample;
mod spelling;

use fastrand::Rng;
use interop::survey::Survey;
use spelling::{Format, Speller};
use vmir_aot::file::File;
use vmir_aot::vmir::compile::{Project, Request};
use vmir_aot::vmir::interpret::{self, Interpreter, NoUserCode};
use vmir_aot::vmir::rust::TypeFile;
use vmir_runtime::{Error, cbor, msgpack};

const FORMATS: [Format; 2] = [Format::MessagePack, Format::Cbor];

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("VMIR_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// A survey, and a document that holds it.
fn spelled(format: Format, random: &mut Rng) -> (Survey, Vec<u8>) {
    let survey = sample::survey(random);
    let rarity = random.choice([3, 15, 60, 200]).unwrap();
    let mut speller = Speller {
        format,
        random,
        rarity,
        bytes: Vec::new(),
    };
    speller.item(&sample::survey_item(&survey));
    (survey, speller.bytes)
}

fn ours(format: Format, document: &[u8]) -> Result<Survey, Error> {
    match format {
        Format::MessagePack => msgpack::from_slice(document),
        Format::Cbor => cbor::from_slice(document),
    }
}

/// What the format's usual library reads, if it takes the whole document.
fn theirs(format: Format, mut document: &[u8]) -> Option<Survey> {
    let survey = match format {
        Format::MessagePack => rmp_serde::from_read(&mut document).ok(),
        Format::Cbor => ciborium::from_reader(&mut document).ok(),
    };
    survey.filter(|_| document.is_empty())
}

#[test]
fn every_spelling_that_the_libraries_read_is_read() {
    for format in FORMATS {
        let mut read_by_both = 0;
        for seed in seeds(1000) {
            let (survey, document) = spelled(format, &mut Rng::with_seed(seed));
            let theirs = theirs(format, &document);
            match ours(format, &document) {
                Ok(found) => assert_eq!(found, survey, "{format:?}, seed {seed}"),
                Err(error) => assert!(
                    theirs.is_none(),
                    "{format:?}, seed {seed}: {error}\n{document:02X?}"
                ),
            }
            read_by_both += u64::from(theirs.is_some());
        }
        assert!(
            read_by_both > seeds(200).end,
            "{format:?}: only {read_by_both}"
        );
    }
}

#[test]
fn the_libraries_read_what_is_written() {
    for seed in seeds(200) {
        let survey = sample::survey(&mut Rng::with_seed(seed));
        let mut expected = Vec::new();
        ciborium::into_writer(&survey, &mut expected).unwrap();
        assert_eq!(cbor::to_vec(&survey).unwrap(), expected, "seed {seed}");
        let others = [
            (Format::Cbor, cbor::to_vec_deterministic(&survey)),
            (Format::MessagePack, msgpack::to_vec(&survey)),
            (Format::MessagePack, msgpack::to_vec_positional(&survey)),
        ];
        for (format, document) in others {
            let document = document.unwrap();
            assert_eq!(
                theirs(format, &document).as_ref(),
                Some(&survey),
                "seed {seed}"
            );
            assert_eq!(ours(format, &document).unwrap(), survey, "seed {seed}");
        }
    }
}

fn project() -> Project {
    let file = File::new("src/survey.rs", include_str!("../../src/survey.rs"));
    let request = Request {
        files: vec![TypeFile {
            file,
            is_schema: false,
        }],
        ..Request::default()
    };
    request.project().unwrap()
}

/// The interpreter uses none of the shortcuts, so this also checks each against the plain reading.
#[test]
fn the_interpreter_agrees_on_every_spelling_and_on_damaged_ones() {
    let project = project();
    let shape = &project.decode.shape;
    let root = shape
        .root(project.definitions.find("Survey").unwrap())
        .unwrap();
    let interpreter = Interpreter::new(&project.decode, &NoUserCode);
    let wires = [interpret::Format::MessagePack, interpret::Format::Cbor];
    for (format, wire) in FORMATS.into_iter().zip(wires) {
        for seed in seeds(400) {
            let random = &mut Rng::with_seed(seed);
            let (_, mut document) = spelled(format, random);
            let at = random.usize(..document.len());
            match seed % 4 {
                0 => {}
                1 => document.truncate(at),
                _ => document[at] = random.u8(..),
            }
            let interpreted = interpreter.decode(root, wire, &document);
            let interpreted = interpreted.map(|value| format!("{:?}", value.debug(shape, root)));
            let compiled = ours(format, &document).map(|survey| format!("{survey:?}"));
            assert_eq!(
                format!("{compiled:?}"),
                format!("{interpreted:?}"),
                "{format:?}, seed {seed}"
            );
        }
    }
}
