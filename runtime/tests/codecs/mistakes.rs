//! Files as people save them: what changes nothing, and what gets a message that names the cause.

use crate::{refused, utf16};
use std::collections::BTreeMap;
use vmir_runtime::{Value, cbor, json, msgpack};

const DOCUMENT: &str = "{\n  \"café\": [1, 2.5],\n  \"😀\": null\n}";

#[test]
fn a_mark_line_endings_tabs_and_blank_lines_change_nothing() {
    let expected: Value = json::from_str(DOCUMENT).unwrap();
    assert_eq!(expected["café"][1], Value::Float(2.5));
    let saved = [
        format!("\u{FEFF}{DOCUMENT}"),
        DOCUMENT.replace('\n', "\r\n"),
        DOCUMENT.replace('\n', "\r"),
        DOCUMENT.replace("  ", "\t"),
        format!("\u{FEFF}\r\n{DOCUMENT}\r\n\r\n \t\n"),
    ];
    for text in saved {
        assert_eq!(json::from_str::<Value>(&text).unwrap(), expected);
        assert_eq!(
            json::from_slice::<Value>(text.as_bytes()).unwrap(),
            expected
        );
        assert_eq!(
            json::from_reader::<Value>(text.as_bytes()).unwrap(),
            expected
        );
    }
}

#[test]
fn utf16_is_read_from_a_reader_and_named_in_a_slice() {
    for document in [DOCUMENT, "[1]", "7", "\"é\"", "\"日本\""] {
        for mark in ["", "\u{FEFF}"] {
            for (name, order) in [
                ("UTF-16LE", u16::to_le_bytes as fn(u16) -> _),
                ("UTF-16BE", u16::to_be_bytes),
            ] {
                let bytes = utf16(&format!("{mark}{document}"), order);
                assert_eq!(
                    json::from_reader::<Value>(&bytes[..]).unwrap(),
                    json::from_str::<Value>(document).unwrap()
                );
                refused(json::from_slice::<Value>(&bytes), "invalid-encoding", name);
            }
        }
    }
    refused(
        json::from_slice::<u8>(&utf16("12", u16::to_le_bytes)),
        "invalid-encoding",
        "UTF-16LE",
    );
    let utf32: Vec<u8> = "\u{FEFF}[1]"
        .chars()
        .flat_map(|letter| u32::from(letter).to_le_bytes())
        .collect();
    refused(
        json::from_reader::<Value>(&utf32[..]),
        "invalid-encoding",
        "UTF-32",
    );
    refused(
        json::from_reader::<Value>(&b"\xFF\xFE\"\0\x00\xD8\"\0"[..]),
        "invalid-encoding",
        "surrogate",
    );
}

#[test]
fn each_common_mistake_is_named_at_its_place() {
    type Prices = BTreeMap<String, Vec<f64>>;
    let mistakes: &[(&[u8], &str, &str, usize)] = &[
        (
            b"{\n\"caf\xE9\": []}",
            "invalid-encoding",
            "legacy code page",
            2,
        ),
        (b"// prices\n{}", "syntax", "no comments", 1),
        (b"{\n/* none */}", "syntax", "no comments", 2),
        (b"{\"a\": [1 // one\n]}", "syntax", "no comments", 1),
        (b"{\"a\": [], # one\n}", "syntax", "no comments", 1),
        (b"{}\n// the end", "trailing-data", "no comments", 2),
        (b"{\"a\": [1,\n2,]}", "syntax", "trailing comma", 2),
        (b"{\"a\": [],\n}", "syntax", "trailing comma", 1),
        (b"{'a': []}", "syntax", "single quotes", 1),
        (b"{\"a\": ['1']}", "syntax", "single quotes", 1),
        ("{“a”: []}".as_bytes(), "syntax", "curly", 1),
        ("{\"a\":\u{A0}[]}".as_bytes(), "syntax", "no-break space", 1),
        (b"```json\n{}\n```", "syntax", "Markdown code fence", 1),
        (b"{a: []}", "syntax", "double quotes", 1),
        (b"{\"a\": [NaN]}", "syntax", "no NaN", 1),
        (b"{\"a\": [Infinity]}", "syntax", "infinity", 1),
        (b"{\"a\": [-Infinity]}", "syntax", "infinity", 1),
        (b"{\"a\": None}", "syntax", "`null`", 1),
        (b"{\"C:\\Users\": []}", "syntax", "write a backslash as", 1),
        (
            b"{\"a\nb\": []}",
            "syntax",
            "a line ends inside a string",
            1,
        ),
        (b"{\"a\": [1", "unexpected-eof", "the input ends", 1),
        (b"", "empty-input", "empty", 1),
        (b"\xEF\xBB\xBF\r\n", "empty-input", "empty", 2),
        (b"{}\r\n{}\r\n", "trailing-data", "JSON Lines", 2),
        (b"{}\r{}\r", "trailing-data", "carriage return alone", 1),
        (b"{}{}", "trailing-data", "`json::stream`", 1),
    ];
    for &(input, code, cause, line) in mistakes {
        let errors = [
            refused(json::from_slice::<Value>(input), code, cause),
            refused(json::from_slice::<Prices>(input), code, cause),
            refused(json::from_reader::<Prices>(input), code, cause),
        ];
        assert_eq!(
            errors.map(|error| error.line()),
            [Some(line); 3],
            "{}",
            input.escape_ascii()
        );
    }
    refused(
        json::from_str::<Prices>(r#"{"a": ["1.5"]}"#),
        "decode-type-mismatch",
        "a number in quotes",
    );
    refused(
        json::from_str::<u8>(r#""15""#),
        "decode-type-mismatch",
        "a number in quotes",
    );
}

#[test]
fn a_column_counts_characters_and_an_offset_bytes() {
    let error = json::from_str::<(String, u8)>("\u{FEFF}[\"é😀\", true]").unwrap_err();
    assert_eq!(
        (error.line(), error.column(), error.offset()),
        (Some(1), Some(8), Some(14))
    );
}

#[test]
fn json_given_to_a_binary_format_is_named() {
    refused(
        msgpack::from_slice::<Value>(DOCUMENT.as_bytes()),
        "trailing-data",
        "JSON",
    );
    refused(msgpack::from_slice::<Value>(b""), "empty-input", "empty");
    refused(cbor::from_slice::<Value>(b""), "empty-input", "empty");
}
