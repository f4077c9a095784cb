//! A stream gives the same records however its input is cut, and those of the whole input.
//!
//! The first byte is the length of a chunk.

#![no_main]

use vmir_runtime::{Decoder, Error, Options, Value, cbor, json, msgpack};

/// In text, because NaN is not equal to itself. Errors are compared down to their place.
fn shown(records: &impl std::fmt::Debug) -> String {
    format!("{records:?}")
}

fn fed(mut decoder: Decoder<Value>, input: &[u8], chunk: usize) -> Vec<Result<Value, Error>> {
    let mut records = Vec::new();
    for chunk in input.chunks(chunk) {
        decoder.feed(chunk);
        records.extend(decoder.records());
    }
    decoder.finish();
    records.extend(decoder.records());
    assert!(decoder.is_ended());
    records
}

/// All of the records, unless one is an error.
fn read(new: impl Fn() -> Decoder<Value>, input: &[u8], chunk: usize) -> Option<Vec<Value>> {
    let whole = fed(new(), input, usize::MAX);
    assert_eq!(shown(&fed(new(), input, chunk)), shown(&whole));
    let small_records = Options::new().max_record_bytes(16);
    fed(new().with_options(&small_records), input, chunk);
    whole.into_iter().collect::<Result<_, _>>().ok()
}

type Take = fn(&[u8]) -> Result<(Value, &[u8]), Error>;

fn taken_in_turn(take: Take, mut input: &[u8]) -> Option<Vec<Value>> {
    let mut values = Vec::new();
    while !input.is_empty() {
        let (value, rest) = take(input).ok()?;
        values.push(value);
        input = rest;
    }
    Some(values)
}

fn check_json(input: &[u8], chunk: usize) {
    read(json::lines_decoder, input, chunk);
    let values = read(json::stream_decoder, input, chunk);
    let items = read(|| json::items_decoder(""), input, chunk);
    let inner_items = read(|| json::items_decoder("/a/0"), input, chunk);
    let unique_keys = Options::new().reject_duplicate_keys(true);
    match json::from_slice_with::<Value>(input, &unique_keys) {
        Ok(document) => {
            assert_eq!(shown(&values), shown(&Some([&document])));
            assert_eq!(shown(&items), shown(&document.as_array()));
            let inner = document.pointer("/a/0").and_then(Value::as_array);
            assert_eq!(shown(&inner_items), shown(&inner));
        }
        Err(error) if error.is_syntax() || error.is_eof() => assert!(items.is_none(), "{error}"),
        Err(_) => {}
    }
}

vmir_fuzz::target!(|bytes: &[u8]| {
    let Some((&chunk, input)) = bytes.split_first() else {
        return;
    };
    let chunk = usize::from(chunk % 16) + 1;
    check_json(input, chunk);
    assert_eq!(
        shown(&read(msgpack::stream_decoder, input, chunk)),
        shown(&taken_in_turn(
            |input| msgpack::take_from_slice(input),
            input
        ))
    );
    assert_eq!(
        shown(&read(cbor::stream_decoder, input, chunk)),
        shown(&taken_in_turn(|input| cbor::take_from_slice(input), input))
    );
});
