//! Buffers, readers and writers.

use crate::refusal;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use vmir_runtime::{Encode, Failed, Serde, Sink, cbor, msgpack};

enum Bad {
    Refuses,
    Panics,
}

impl Encode for Bad {
    fn encode<W: Sink>(&self, sink: &mut W) -> Result<(), Failed> {
        match self {
            Self::Refuses => Err(sink.reject("no")),
            Self::Panics => panic!("as the test wants"),
        }
    }
}

#[test]
fn appending_keeps_the_buffer_and_its_allocation() {
    let mut buffer = Vec::with_capacity(1 << 16);
    let (address, mut expected) = (buffer.as_ptr(), Vec::new());
    for length in [0, 5, 1000, 1100, 5000] {
        let value = (vec![300; length], "x".repeat(length));
        msgpack::append_to_vec(&mut buffer, &value).unwrap();
        expected.extend(rmp_serde::to_vec(&value).unwrap());
    }
    assert_eq!((buffer.as_ptr(), buffer), (address, expected));
}

#[test]
fn a_failure_leaves_the_buffer_as_it_was() {
    for length in [1, 5000] {
        let (mut buffer, before) = (vec![1, 2], vec![7; length]);
        let result = cbor::append_to_vec(&mut buffer, &(&before, Bad::Refuses));
        assert_eq!(refusal(result), "encode-invalid-value: [1]: no");
        assert_eq!(buffer, [1, 2]);
        let append = || cbor::append_to_vec(&mut buffer, &(&before, Bad::Panics));
        assert!(catch_unwind(AssertUnwindSafe(append)).is_err());
        assert_eq!(buffer, [1, 2]);
    }
}

/// A sequence that does not know its length.
struct Counting(u32);

impl serde::Serialize for Counting {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq((0..self.0).filter(|_| true))
    }
}

#[test]
fn a_count_is_corrected_wherever_its_head_lies() {
    for before in (0..4).chain(1010..1100) {
        for count in [0, 1, 15, 16, 600] {
            let (padding, mut buffer) = ("x".repeat(before), vec![9]);
            msgpack::append_to_vec(&mut buffer, &(&padding, Serde(Counting(count)), 1)).unwrap();
            let expected = rmp_serde::to_vec(&(&padding, Vec::from_iter(0..count), 1)).unwrap();
            assert_eq!(buffer[1..], expected);
        }
    }
}

#[test]
fn items_are_taken_one_after_another() {
    let (name, rest) = cbor::take_from_slice::<&str>(b"\x61a\x81\x07\x18").unwrap();
    let (list, rest) = cbor::take_from_slice::<Vec<u8>>(rest).unwrap();
    assert_eq!((name, list, rest), ("a", vec![7], &[0x18][..]));
    assert!(refusal(cbor::take_from_slice::<u8>(rest)).starts_with("unexpected-eof"));
    assert!(refusal(cbor::take_from_slice::<u8>(&[])).starts_with("empty-input"));
}

struct Unplugged;

impl io::Read for Unplugged {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("unplugged"))
    }
}

#[test]
fn readers_and_writers_report_their_errors() {
    assert_eq!(
        refusal(msgpack::from_reader::<u8>(Unplugged)),
        "io: cannot read the input: unplugged"
    );
    assert!(refusal(msgpack::from_reader::<u8>(&[1, 2][..])).starts_with("trailing-data"));
    assert!(
        refusal(cbor::to_writer(&mut [0; 2][..], "long"))
            .starts_with("io: cannot write the output")
    );

    let mut file = Vec::new();
    assert!(cbor::to_writer(&mut file, &(vec![7; 100_000], Bad::Refuses)).is_err());
    assert_eq!(file, [0u8; 0]);
}

/// Announces one length, and writes another number of nulls.
struct Miscounted {
    announced: usize,
    written: usize,
}

impl serde::Serialize for Miscounted {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeSeq;
        let mut items = to.serialize_seq(Some(self.announced))?;
        (0..self.written).try_for_each(|_| items.serialize_element(&()))?;
        items.end()
    }
}

#[test]
fn a_wrong_count_is_corrected_wherever_its_head_lies() {
    let counts = [0, 15, 16, 24, 256, 3000, 70_000];
    for padding in [0, 1900, 2020, 2030, 2040, 5000] {
        let text = "x".repeat(padding);
        for (announced, written) in counts.into_iter().flat_map(|a| counts.map(|b| (a, b))) {
            let wrong = (
                &text,
                vmir_runtime::Serde(Miscounted { announced, written }),
                7,
            );
            let right = (&text, vec![(); written], 7);
            assert!(msgpack::to_vec(&wrong).unwrap() == msgpack::to_vec(&right).unwrap());
            assert!(cbor::to_vec(&wrong).unwrap() == cbor::to_vec(&right).unwrap());
        }
    }
}
