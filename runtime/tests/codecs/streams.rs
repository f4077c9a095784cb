//! JSON Lines and concatenated values.

use crate::{refused, utf16};
use std::io::{self, Read};
use vmir_runtime::{Error, Options, Stream, Value, cbor, json, msgpack};

/// Gives at most this many bytes at a time, and is interrupted before each piece.
pub struct Trickle<'a> {
    bytes: &'a [u8],
    piece: usize,
    interrupt: bool,
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.interrupt = !self.interrupt;
        if self.interrupt {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let length = self.piece.min(buffer.len());
        self.bytes.read(&mut buffer[..length])
    }
}

pub fn readers(bytes: &[u8]) -> [Trickle<'_>; 4] {
    [1, 2, 7, usize::MAX].map(|piece| Trickle {
        bytes,
        piece,
        interrupt: false,
    })
}

/// Each record as JSON, or as its error's code, record, line, column and offset.
pub fn outcomes(records: impl Iterator<Item = Result<Value, Error>>) -> Vec<String> {
    let failure = |error: Error| {
        let record = error
            .record()
            .map_or(String::new(), |record| format!(" #{record}"));
        let place = error.line().zip(error.column());
        let place = place.map_or(String::new(), |(line, column)| format!(" {line}:{column}"));
        format!(
            "{}{record}{place} @{}",
            error.code(),
            error.offset().unwrap()
        )
    };
    records
        .map(|record| record.map_or_else(failure, |value| json::to_string(&value).unwrap()))
        .collect()
}

#[test]
fn lines_go_on_after_a_bad_record() {
    let input = [
        "\u{FEFF}[1]\r\n\r\n  [\"é\", oops]\r\n{\"a\":\n".as_bytes(),
        b"\"\xE9\"\n1 2\n\t\n\"last\"",
    ]
    .concat();
    let expected = [
        "[1]",
        "syntax #2 3:9 @19",
        "unexpected-eof #3 4:6 @31",
        "invalid-encoding #4 5:2 @33",
        "trailing-data #5 6:3 @38",
        "\"last\"",
    ];
    for reader in readers(&input) {
        assert_eq!(outcomes(json::lines(reader)), expected);
    }
}

#[test]
fn concatenated_values_may_be_laid_out_in_any_way() {
    let input = "\u{FEFF}{\n \"a\": \"}\\\"\\\\\"\n}[[]]\"é\"1 -2.5e3\ntrue null{}\n[1,\n ?] 5";
    let expected = [
        r#"{"a":"}\"\\"}"#,
        "[[]]",
        "\"é\"",
        "1",
        "-2500.0",
        "true",
        "null",
        "{}",
        "syntax #9 6:2 @54",
    ];
    for reader in readers(input.as_bytes()) {
        assert_eq!(outcomes(json::stream(reader)), expected);
    }
    assert_eq!(
        outcomes(json::stream(&b"1 [2"[..])),
        ["1", "unexpected-eof #2 1:5 @4"]
    );
}

#[test]
fn an_empty_stream_has_no_records_and_a_wide_one_is_named() {
    for input in ["", "\u{FEFF}", " \r\n\n"] {
        assert_eq!(
            json::lines::<Value, _>(input.as_bytes())
                .chain(json::stream(input.as_bytes()))
                .count(),
            0
        );
    }
    for text in ["[1]\n[2]\n", "\u{FEFF}[1]\r\n[2]\r\n", "1\n2\n", "12 3"] {
        for bytes in [utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)] {
            for mut records in [
                json::lines::<Value, _>(&bytes[..]),
                json::stream(&bytes[..]),
            ] {
                refused(records.next().unwrap(), "invalid-encoding", "UTF-16");
                assert!(records.next().is_none());
            }
        }
    }
}

#[test]
fn a_failing_reader_ends_the_stream_with_its_error() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::new(io::ErrorKind::ConnectionReset, "no answer"))
        }
    }
    // The digits before the failure might be only part of a number.
    let mut records = json::lines::<u32, _>(b"1\n23".chain(Broken));
    assert_eq!(records.next().unwrap().unwrap(), 1);
    let error = refused(
        records.next().unwrap(),
        "io",
        "record 2: cannot read the input: no answer",
    );
    assert!(
        io::Error::from(error).kind() == io::ErrorKind::ConnectionReset && records.next().is_none()
    );
    refused(
        json::from_reader::<u32>(b"23".chain(Broken)),
        "io",
        "no answer",
    );
}

#[test]
fn a_record_may_be_as_large_as_the_limit_and_no_larger() {
    let options = Options::new().max_record_bytes(5);
    for reader in readers(b"12345\n123456\n[1,2,3,4,5]\n7") {
        let found = outcomes(json::lines(reader).with_options(&options));
        assert_eq!(
            found,
            [
                "12345",
                "record-limit #2 2:1 @6",
                "record-limit #3 3:1 @13",
                "7"
            ]
        );
    }
    for reader in readers(b"12345 [1,2] [1, 2] 7") {
        assert_eq!(
            outcomes(json::stream(reader).with_options(&options)),
            ["12345", "[1,2]", "record-limit #3 1:13 @12"]
        );
    }
}

#[test]
fn memory_is_bounded_by_the_largest_record_or_the_limit() {
    let many = format!("\"{}\"\n", "x".repeat(1000)).repeat(3000);
    let overlong = || {
        b"\""
            .chain(io::repeat(b'x').take(4 << 20))
            .chain(&b"\"\n\"next\""[..])
    };
    let options = Options::new().max_record_bytes(100_000);
    let used = allocation_counter::measure(|| {
        assert_eq!(
            json::lines::<String, _>(many.as_bytes()).flatten().count(),
            3000
        );
        assert_eq!(
            json::stream::<String, _>(many.as_bytes()).flatten().count(),
            3000
        );
        assert_eq!(
            outcomes(json::lines(overlong()).with_options(&options)),
            ["record-limit #1 1:1 @0", "\"next\""]
        );
        assert_eq!(
            outcomes(json::stream(overlong()).with_options(&options)),
            ["record-limit #1 1:1 @0"]
        );
    });
    assert!(used.bytes_max < 600_000, "{used:?}");
}

#[test]
fn a_first_line_that_only_starts_like_a_mark_is_one_bad_record() {
    for (first, code) in [
        (&b"\xEF"[..], "invalid-encoding"),
        (b"\xEF\xBB", "invalid-encoding"),
        ("\u{FF01}".as_bytes(), "syntax"),
    ] {
        for reader in readers(&[first, b"\n[2]\n"].concat()) {
            assert_eq!(
                outcomes(json::lines(reader)),
                [&format!("{code} #1 1:1 @0"), "[2]"]
            );
        }
    }
}

/// Fails with `kind` before every byte, and before the end.
struct Stalling<'a> {
    bytes: &'a [u8],
    kind: io::ErrorKind,
    is_ready: bool,
}

impl Read for Stalling<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.is_ready = !self.is_ready;
        if self.is_ready {
            self.bytes.read(&mut buffer[..1])
        } else {
            Err(self.kind.into())
        }
    }
}

#[test]
fn every_stream_resumes_where_its_reader_stalled() {
    type Start<'a> = fn(Stalling<'a>) -> Stream<Value, Stalling<'a>>;
    let streams: [(Start, &[u8]); 5] = [
        (json::lines, b"\xEF\xBB\xBF12\n[\"a\\\"\"]"),
        (json::stream, b"12[\"a\\\"\"]"),
        (json::items, b"[12, [\"a\\\"\"]]"),
        (msgpack::stream, b"\xCC\x0C\x91\xA2a\""),
        (cbor::stream, b"\x18\x0C\x9F\x7F\x61a\x61\"\xFF\xFF"),
    ];
    for kind in [io::ErrorKind::WouldBlock, io::ErrorKind::TimedOut] {
        for (start, bytes) in streams {
            let is_stall = |record: &Result<Value, Error>| {
                record
                    .as_ref()
                    .is_err_and(|error| error.io_error_kind() == Some(kind))
            };
            let reader = Stalling {
                bytes,
                kind,
                is_ready: true,
            };
            let (stalls, records): (Vec<_>, Vec<_>) = start(reader).partition(is_stall);
            assert_eq!(stalls.len(), bytes.len() + 1);
            assert_eq!(outcomes(records.into_iter()), ["12", r#"["a\""]"#]);
        }
    }
}

#[test]
fn a_short_first_record_needs_no_further_bytes() {
    let mut decoder = json::lines_decoder::<u8>();
    decoder.feed(b"1\n");
    assert_eq!(decoder.next_record().unwrap().unwrap(), 1);
    assert!(decoder.next_record().is_none() && !decoder.is_ended());
}

#[test]
fn a_stream_can_go_wherever_its_reader_can() {
    fn is_portable(
        _: impl Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe,
    ) {
    }
    is_portable(json::lines::<std::rc::Rc<u8>, _>(io::empty()));
}
