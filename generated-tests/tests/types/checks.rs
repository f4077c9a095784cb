//! The comparisons that each type goes through.

use crate::host::UserCode;
use generated_tests::differential::witness::{self, Agreement, agreed};
use generated_tests::differential::{self, Case, Engine, Reference, Wire};
use generated_tests::{support, types};
use vmir_runtime::{cbor, json, msgpack};

pub trait Data: witness::Data + PartialEq {}

impl<T: witness::Data + PartialEq> Data for T {}

/// The samples in every format, whole and cut off at every byte, and variations of them.
pub fn cases(samples: &[&str]) -> Vec<Case> {
    let whole = differential::cases(samples, 0, 0);
    let cut = whole
        .iter()
        .skip(samples.len())
        .flat_map(differential::truncations);
    differential::cases(samples, support::cases(600), 1)
        .into_iter()
        .chain(cut)
        .collect()
}

/// Generated code and the interpreter give the same values, bytes and errors.
pub fn engines_agree(stem: &str, name: &str, engine: Engine, samples: &[&str]) {
    let project = types::request(stem).project().unwrap();
    let tally = Reference::new(&project, &UserCode, name).check(engine, &cases(samples));
    assert!(
        tally.get("ok") >= Some(&samples.len()) && tally.len() > 3,
        "{name}: {tally:?}"
    );
}

/// serde_json takes each sample as the same value, and writes the same bytes for it.
pub fn samples_agree<T: Data>(samples: &[&str]) -> Vec<T> {
    let value = |sample: &&str| {
        let agreement = agreed::<T>(Wire::Json, sample.as_bytes());
        assert!(
            matches!(
                agreement,
                Ok(Agreement::BothRead | Agreement::NobodyReadsBack)
            ),
            "{sample}: {agreement:?}"
        );
        let value: T = json::from_str(sample).unwrap();
        assert_eq!(value, serde_json::from_str(sample).unwrap());
        assert_eq!(
            json::to_string_pretty(&value).unwrap(),
            serde_json::to_string_pretty(&value).unwrap()
        );
        value
    };
    samples.iter().map(value).collect()
}

/// Whatever serde reads among the variations of the samples, in any format, we read alike.
pub fn variations_agree<T: Data>(samples: &[&str]) {
    for case in cases(samples) {
        if let Err(difference) = agreed::<T>(case.wire, &case.input) {
            panic!("{difference}");
        }
    }
}

/// `rmp-serde` and `ciborium` read what we write, and we read what they write.
pub fn exchange<T: Data>(value: &T) {
    let theirs = rmp_serde::to_vec_named(value).unwrap();
    assert_eq!(
        &msgpack::from_slice::<T>(&theirs).unwrap(),
        value,
        "from rmp-serde"
    );
    assert_eq!(
        &rmp_serde::from_slice::<T>(&msgpack::to_vec(value).unwrap()).unwrap(),
        value,
        "to rmp-serde"
    );
    let mut theirs = Vec::new();
    ciborium::into_writer(value, &mut theirs).unwrap();
    assert_eq!(
        &cbor::from_slice::<T>(&theirs).unwrap(),
        value,
        "from ciborium"
    );
    assert_eq!(
        &ciborium::from_reader::<T, _>(&cbor::to_vec(value).unwrap()[..]).unwrap(),
        value,
        "to ciborium"
    );
}

/// With structs as arrays. `rmp-serde` cannot always read its own, and then it is no witness.
fn exchange_positional<T: Data>(value: &T) {
    let (ours, theirs) = (
        msgpack::to_vec_positional(value).unwrap(),
        rmp_serde::to_vec(value).unwrap(),
    );
    assert_eq!(
        &msgpack::from_slice::<T>(&ours).unwrap(),
        value,
        "from our arrays"
    );
    if rmp_serde::from_slice::<T>(&theirs).is_ok_and(|read| read == *value) {
        assert_eq!(
            &msgpack::from_slice::<T>(&theirs).unwrap(),
            value,
            "from rmp-serde's arrays"
        );
        assert_eq!(
            &rmp_serde::from_slice::<T>(&ours).unwrap(),
            value,
            "to rmp-serde as arrays"
        );
    }
}

/// Every comparison.
pub fn everything<T: Data>(stem: &str, samples: &[&str]) {
    let name = std::any::type_name::<T>().rsplit("::").next().unwrap();
    engines_agree(stem, name, |case| differential::both::<T>(case), samples);
    for value in samples_agree::<T>(samples) {
        exchange(&value);
        exchange_positional(&value);
    }
    variations_agree::<T>(samples);
}
