//! Sequences of MessagePack and CBOR items.

use crate::streams::{outcomes, readers};
use crate::{cases, random, refused};
use std::io::{self, Read};
use vmir_runtime::{Decoder, Error, Options, Value, cbor, msgpack};

fn feed(mut decoder: Decoder<Value>, bytes: &[u8], chunk_size: usize) -> Vec<Result<Value, Error>> {
    let mut records = Vec::new();
    for chunk in bytes.chunks(chunk_size) {
        decoder.feed(chunk);
        records.extend(decoder.records());
    }
    decoder.finish();
    records.extend(decoder.records());
    assert!(decoder.is_ended());
    records
}

#[test]
fn what_was_written_is_read_in_any_chunks_and_damage_reads_alike() {
    let mut rng = fastrand::Rng::with_seed(2);
    let any_byte: Vec<u8> = (0..=255).collect();
    for case in 0..cases(600) {
        let encode = [msgpack::to_vec, cbor::to_vec][case % 2];
        let decoder = [msgpack::stream_decoder, cbor::stream_decoder][case % 2];
        let values: Vec<Value> = (0..4).map(|_| random::value(&mut rng, 3)).collect();
        let mut bytes: Vec<u8> = values
            .iter()
            .flat_map(|value| encode(value).unwrap())
            .collect();
        let read: Result<Vec<_>, _> = feed(decoder(), &bytes, rng.usize(1..40))
            .into_iter()
            .collect();
        assert_eq!(read.unwrap(), values);

        random::damage(&mut rng, &mut bytes, &any_byte);
        let [bytewise, whole] =
            [1, usize::MAX].map(|size| format!("{:?}", feed(decoder(), &bytes, size)));
        assert_eq!(bytewise, whole);
    }
}

#[test]
fn an_item_that_does_not_fit_is_passed_and_a_broken_one_ends_the_sequence() {
    for reader in readers(b"\x01\x92\x01\xD5\x01ab\x03\xC1\x04") {
        let found: Vec<_> = msgpack::stream::<u8, _>(reader)
            .map(|item| item.map_err(|error| (error.record(), error.offset(), error.is_data())))
            .collect();
        let (misfit, broken) = ((Some(2), Some(1), true), (Some(4), Some(8), false));
        assert_eq!(found, [Ok(1), Err(misfit), Ok(3), Err(broken)]);
    }
    for (input, expected) in [
        (&b"\x01\x82\x01"[..], "unexpected-eof #2 @3"),
        (b"\x01\xC1", "unexpected-eof #2 @2"),
        (b"\x01\x82\x01\xFF\x02", "syntax #2 @3"),
        (b"\x01\xFF\x02", "syntax #2 @1"),
    ] {
        for reader in readers(input) {
            assert_eq!(outcomes(cbor::stream(reader)), ["1", expected]);
        }
    }
}

#[test]
fn endless_items_meet_a_limit() {
    let options = Options::new().max_record_bytes(100_000);
    for (byte, code) in [
        (0x81, "depth-limit"),
        (0x9F, "depth-limit"),
        (0xC1, "record-limit"),
    ] {
        let mut items = cbor::stream::<Value, _>(io::repeat(byte)).with_options(&options);
        refused(items.next().unwrap(), code, "record 1");
        assert!(items.next().is_none());
    }
    // A claimed length is refused before its bytes are waited for.
    let mut input = b"\xDB\xFF\xFF\xFF\xFF".chain(io::repeat(0)).take(1 << 30);
    refused(
        msgpack::stream::<Value, _>(&mut input).next().unwrap(),
        "record-limit",
        "(byte 0)",
    );
    assert!(input.limit() > (1 << 30) - 100_000);
}
