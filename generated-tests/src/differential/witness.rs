//! serde_json, rmp-serde and ciborium as the witnesses of what a document means.
//!
//! Whatever they read, we must read as the same value, and we must write what they write. The only
//! ways out are the exceptions in `docs/coming-from-serde.md`. Scratch crates include this file.

use super::order::sorted_debug;
use super::outcome::{Case, Outcome, Wire, hex};
use serde::Serialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use std::fmt::Debug;
use vmir_runtime::{Decode, Encode, Error, Options, json, msgpack};

/// A type that both serde and we can read and write.
pub trait Data: for<'de> Decode<'de> + Encode + DeserializeOwned + Serialize + Debug {}

impl<T: for<'de> Decode<'de> + Encode + DeserializeOwned + Serialize + Debug> Data for T {}

/// The name that test types give to a flattened `Option`, so that its exception can be recognised.
const FLATTENED_OPTION: &str = "if_any";

/// The ways of agreeing with serde on a document.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Agreement {
    BothRead,
    BothRefuse,
    OnlyWeRead,
    ListedException,
    /// We read the document, but neither we nor serde read what we write for its value.
    NobodyReadsBack,
}

/// Compares what we and serde read from `input`, and then what we write for that value.
pub fn agreed<T: Data>(wire: Wire, input: &[u8]) -> Result<Agreement, String> {
    let (agreement, value) = read_alike::<T>(wire, input)?;
    match value {
        Some(value) if !write_alike(wire, &value)? => Ok(Agreement::NobodyReadsBack),
        _ => Ok(agreement),
    }
}

/// [`agreed`] as an engine of a scratch crate.
pub fn witnessed<T: Data>(case: &Case) -> Outcome {
    Outcome {
        decoded: agreed::<T>(case.wire, &case.input).map(|agreement| format!("{agreement:?}")),
        encoded: Vec::new(),
    }
}

/// A document as a failure shows it.
pub fn shown(wire: Wire, input: &[u8]) -> String {
    let document = match wire {
        Wire::Json => return String::from_utf8_lossy(input).into_owned(),
        Wire::MessagePack => msgpack::from_slice::<vmir_runtime::Value>(input),
        Wire::Cbor => vmir_runtime::cbor::from_slice(input),
    };
    let text = document.and_then(|document| json::to_string(&document));
    format!("{wire:?} {} {}", hex(input), text.unwrap_or_default())
}

fn read_alike<T: Data>(wire: Wire, input: &[u8]) -> Result<(Agreement, Option<T>), String> {
    let ours = Case::new(wire, input).decode::<T>();
    let theirs = read_by_serde::<T>(wire, input).map(|value| format!("{value:?}"));
    match (ours, theirs) {
        (Ok(ours), Ok(theirs)) if is_printed_as(&ours, &theirs) => {
            Ok((Agreement::BothRead, Some(ours)))
        }
        (Ok(ours), Err(_)) => Ok((Agreement::OnlyWeRead, Some(ours))),
        (Err(_), Err(_)) => Ok((Agreement::BothRefuse, None)),
        (Ok(ours), Ok(theirs))
            if keeps_an_option(&format!("{ours:?}"), &theirs)
                || (wire == Wire::Cbor && has_null_for_a_unit(&ours, input)) =>
        {
            Ok((Agreement::ListedException, None))
        }
        (Err(error), Ok(theirs)) if is_listed_refusal(&error, &theirs, wire, input) => {
            Ok((Agreement::ListedException, None))
        }
        (ours, Ok(theirs)) => Err(format!(
            "{}\n    we read {ours:?}\nserde reads {theirs}",
            shown(wire, input)
        )),
    }
}

/// Values are compared as printed, so that NaN equals itself and the two zeros differ.
fn is_printed_as(ours: &dyn Debug, theirs: &str) -> bool {
    let ours = format!("{ours:?}");
    ours == theirs || sorted_debug(&ours) == sorted_debug(theirs)
}

/// Whether two values first differ at a flattened option, which we read and serde dropped.
fn keeps_an_option(ours: &str, theirs: &str) -> bool {
    let alike = ours
        .bytes()
        .zip(theirs.bytes())
        .take_while(|(ours, theirs)| ours == theirs);
    let (before, after) = theirs.as_bytes().split_at(alike.count());
    before.ends_with(format!("{FLATTENED_OPTION}: ").as_bytes()) && after.starts_with(b"None")
}

/// From its buffer, ciborium reads no null as a unit, and so drops the option or the variant that
/// holds one. rmp-serde has no such fault, and is the witness for those documents.
fn has_null_for_a_unit<T: Data>(ours: &T, input: &[u8]) -> bool {
    const NULL: u8 = 0xF6;
    let by_messagepack = read_by_serde::<ciborium::Value>(Wire::Cbor, input)
        .and_then(|document| written_by_serde(Wire::MessagePack, &document))
        .and_then(|packed| read_by_serde::<T>(Wire::MessagePack, &packed));
    input.contains(&NULL)
        && by_messagepack.is_ok_and(|theirs| is_printed_as(ours, &format!("{theirs:?}")))
}

/// Whether the manual lists this refusal of a document that serde read as `theirs`.
fn is_listed_refusal(error: &Error, theirs: &str, wire: Wire, input: &[u8]) -> bool {
    const SHORT_BYTES: u8 = 0xC4;
    const BIGNUM_TAGS: [u8; 2] = [0xC2, 0xC3];
    let mut words = theirs.split(|letter: char| !letter.is_alphanumeric());
    let is_listed = match (error.code(), wire) {
        ("decode-no-match" | "decode-unknown-field", Wire::MessagePack | Wire::Cbor)
            if read_by_serde(wire, input).is_ok_and(|tree| has_index_beside_tags(&tree)) =>
        {
            true
        }
        ("decode-out-of-range", Wire::MessagePack) if is_negative_u128(error) => true,
        ("decode-out-of-range", _) => words.any(|word| word == "inf"),
        ("invalid-encoding", Wire::Json) => std::str::from_utf8(input).is_err(),
        ("invalid-encoding", _) => true,
        // What a tuple or a struct leaves over of a byte string, or in CBOR of any array.
        ("decode-wrong-length", Wire::MessagePack) => input.contains(&SHORT_BYTES),
        ("decode-unknown-field", Wire::MessagePack) => {
            input.contains(&SHORT_BYTES) && names_a_number(error)
        }
        ("decode-wrong-length", Wire::Cbor) => !error.message().contains("fewer"),
        ("decode-unknown-variant", Wire::Cbor) if names_a_number(error) => {
            input.iter().any(|byte| BIGNUM_TAGS.contains(byte))
        }
        (_, Wire::Cbor) => read_by_serde::<IgnoredAny>(wire, input).is_err(),
        _ => false,
    };
    is_listed || theirs.contains(&format!("{FLATTENED_OPTION}: None"))
}

/// Whether some map has one integer key, and beside it only what could be tags.
fn has_index_beside_tags(tree: &ciborium::Value) -> bool {
    match tree {
        ciborium::Value::Array(items) => items.iter().any(has_index_beside_tags),
        ciborium::Value::Map(members) => {
            let indices = members.iter().filter(|(key, _)| key.is_integer()).count();
            let is_tag = |(key, value): &&(_, ciborium::Value)| {
                ciborium::Value::is_text(key) && (value.is_text() || value.is_integer())
            };
            let tags = members.iter().filter(is_tag).count();
            (indices == 1 && tags > 0 && tags + 1 == members.len())
                || members
                    .iter()
                    .any(|(_, value)| has_index_beside_tags(value))
        }
        _ => false,
    }
}

fn is_negative_u128(error: &Error) -> bool {
    error.message().starts_with('-') && error.message().ends_with("for u128")
}

fn names_a_number(error: &Error) -> bool {
    let name = error.message().split('`').nth(1).unwrap_or_default();
    name.parse::<i128>().is_ok() || name.parse::<u128>().is_ok()
}

/// Compares what we and serde write, and what each reads from that. Says whether we read it.
fn write_alike<T: Data>(wire: Wire, value: &T) -> Result<bool, String> {
    let ours = wire.encode(value, &Options::new());
    let mut written = match (ours, written_by_serde(wire, value)) {
        (Ok(ours), Ok(theirs)) if is_same_document(wire, &ours, &theirs) => {
            read_alike::<T>(wire, &theirs)?;
            vec![ours]
        }
        (Ok(ours), Err(_)) => vec![ours],
        (Err(_), Err(_)) => return Ok(true),
        (Err(error), Ok(_)) if error.code() == "encode-non-finite" => return Ok(true),
        (ours, Ok(theirs)) => {
            return Err(format!(
                "for {value:?}\n    we write {:?}\nserde writes {}",
                ours.map(|ours| shown(wire, &ours)),
                shown(wire, &theirs)
            ));
        }
    };
    if wire == Wire::MessagePack {
        written.push(msgpack::to_vec_positional(value).map_err(|error| error.to_string())?);
        if let Ok(theirs) = rmp_serde::to_vec(value) {
            read_alike::<T>(wire, &theirs)?;
        }
    }
    let mut is_read_back = true;
    for document in written {
        is_read_back &= read_alike::<T>(wire, &document)?.0 != Agreement::BothRefuse;
    }
    Ok(is_read_back)
}

fn is_same_document(wire: Wire, ours: &[u8], theirs: &[u8]) -> bool {
    let tree = |bytes| format!("{:?}", read_by_serde::<ciborium::Value>(wire, bytes));
    match wire {
        Wire::Json => ours == theirs,
        Wire::MessagePack => is_same_messagepack(ours, theirs),
        // ciborium leaves some lengths open.
        Wire::Cbor => ours == theirs || tree(ours) == tree(theirs),
    }
}

/// rmp-serde writes a unit struct as an empty array, and any 128-bit integer as sixteen bytes.
fn is_same_messagepack(mut ours: &[u8], mut theirs: &[u8]) -> bool {
    loop {
        (ours, theirs) = match (ours, theirs) {
            ([], []) => return true,
            ([our, ours @ ..], [their, theirs @ ..]) if our == their => (ours, theirs),
            ([0xC0, ours @ ..], [0x90, theirs @ ..]) => (ours, theirs),
            (_, [0xC4, 16, wide @ ..]) if wide.len() >= 16 => {
                let (bits, theirs) = wide.split_at(16);
                let number = i128::from_be_bytes(bits.try_into().unwrap());
                if rmp_serde::from_read::<_, i128>(&mut ours).ok() != Some(number) {
                    return false;
                }
                (ours, theirs)
            }
            _ => return false,
        };
    }
}

/// The binary libraries stop wherever the type does. They have read a document only if none is left.
pub fn read_by_serde<T: DeserializeOwned>(wire: Wire, input: &[u8]) -> Result<T, String> {
    let mut rest = input;
    let value = match wire {
        Wire::Json => return serde_json::from_slice(input).map_err(|error| error.to_string()),
        Wire::MessagePack => rmp_serde::from_read(&mut rest).map_err(|error| error.to_string())?,
        Wire::Cbor => ciborium::from_reader(&mut rest).map_err(|error| error.to_string())?,
    };
    if rest.is_empty() {
        Ok(value)
    } else {
        Err("trailing bytes".to_owned())
    }
}

pub fn written_by_serde<T: Serialize>(wire: Wire, value: &T) -> Result<Vec<u8>, String> {
    match wire {
        Wire::Json => serde_json::to_vec(value).map_err(|error| error.to_string()),
        Wire::MessagePack => rmp_serde::to_vec_named(value).map_err(|error| error.to_string()),
        Wire::Cbor => {
            let mut bytes = Vec::new();
            ciborium::into_writer(value, &mut bytes).map_err(|error| error.to_string())?;
            Ok(bytes)
        }
    }
}
