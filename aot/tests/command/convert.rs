//! `vmir convert`.

use crate::{Folder, finish, stop_reading};
use std::fs;
use std::io::{Read, Write};

const ARRAY: &str = r#"[{"z":1,"a":[-2.5,null]},"é\n",{},18446744073709551615]"#;
const FORMATS: [&str; 7] = [
    "json",
    "msgpack",
    "cbor",
    "jsonl",
    "json-stream",
    "msgpack-seq",
    "cbor-seq",
];

fn folder(name: &str) -> Folder {
    let folder = Folder::new(&format!("convert-{name}"), "");
    folder.write("array.json", ARRAY);
    folder
}

#[test]
fn every_format_becomes_every_other() {
    let folder = folder("pairs");
    for format in FORMATS {
        folder
            .vmir(&format!("convert array.json --to {format} -o {format}"))
            .output();
    }
    let bytes = |name: &str| fs::read(folder.0.join(name)).unwrap();
    assert_eq!(folder.read("json"), format!("{ARRAY}\n"));
    assert_eq!(folder.read("jsonl").lines().nth(1), Some(r#""é\n""#));
    assert!(bytes("msgpack").starts_with(b"\x94\x82\xA1z\x01"));
    assert!(bytes("cbor").starts_with(b"\x84\xA2\x61z\x01"));
    assert_eq!(bytes("msgpack-seq"), bytes("msgpack")[1..]);
    assert_eq!(bytes("cbor-seq"), bytes("cbor")[1..]);
    for from in FORMATS {
        for to in FORMATS {
            folder
                .vmir(&format!("convert {from} --from {from} --to {to} -o out"))
                .output();
            assert_eq!(bytes("out"), bytes(to), "{from} to {to}");
        }
    }
}

#[test]
fn names_and_content_tell_the_formats() {
    let folder = folder("guesses");
    folder.vmir("convert array.json -o array.cbor").output();
    let mut child = folder.command("convert").spawn().unwrap();
    let cbor = fs::read(folder.0.join("array.cbor")).unwrap();
    child.stdin.take().unwrap().write_all(&cbor).unwrap();
    assert_eq!(finish(child).output(), format!("{ARRAY}\n"));

    let wide: Vec<u8> = format!("\u{FEFF}{ARRAY}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    fs::write(folder.0.join("wide"), wide).unwrap();
    assert_eq!(folder.vmir("convert wide").output(), format!("{ARRAY}\n"));
}

#[test]
fn pretty_output_is_serde_jsons_whether_or_not_it_is_streamed() {
    let folder = folder("pretty");
    for document in [r#"[{"a":[1,"\n"],"b":{}},2]"#, "[]"] {
        let value: serde_json::Value = serde_json::from_str(document).unwrap();
        folder.write("in.json", document);
        folder.vmir("convert in.json -o in.jsonl").output();
        for line in [
            "convert in.json --pretty",
            "convert in.jsonl --to json --pretty",
        ] {
            assert_eq!(folder.vmir(line).output(), format!("{value:#}\n"));
        }
    }
}

#[test]
fn an_error_has_its_place_and_leaves_the_output_as_it_was() {
    let folder = folder("errors");
    folder.write("out.cbor", "old");
    folder.write("bad.jsonl", "1\n{\"a\": [2,]}\n");
    folder.write("map.json", r#"{"a": 1, "a": 2}"#);
    fs::write(folder.0.join("nan.cborseq"), b"\x01\x81\xF9\x7E\x00").unwrap();
    fs::write(folder.0.join("either"), [0x80]).unwrap();
    let count_files = || fs::read_dir(&folder.0).unwrap().count();
    let before = count_files();
    for (line, status, part) in [
        ("bad.jsonl", 1, "line 2, column"),
        ("bad.jsonl --from json", 1, "`--from jsonl`"),
        ("nan.cborseq --to json", 1, "nan.cborseq: record 2: [0]"),
        ("map.json --to cbor-seq", 1, "array"),
        (
            "map.json --reject-duplicate-keys",
            1,
            "decode-duplicate-key",
        ),
        ("array.json --max-depth 2", 1, "`--max-depth`"),
        (
            "array.json --to jsonl --max-record-bytes 8",
            1,
            "`--max-record-bytes`",
        ),
        ("array.json --pretty", 2, "applies only to"),
        ("either", 2, "pass `--from`"),
        ("out.cbor", 2, "would replace the input"),
        ("missing.json", 3, "cannot read missing.json"),
    ] {
        folder
            .vmir(&format!("convert {line} -o out.cbor"))
            .error(status, part);
        assert_eq!((&*folder.read("out.cbor"), count_files()), ("old", before));
    }
    folder
        .vmir("convert array.json -o out.txt")
        .error(2, "pass `--to`");
}

#[test]
fn items_come_out_before_the_input_has_ended() {
    let folder = folder("streams");
    let mut child = folder
        .command("convert --from json --to jsonl")
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    let endless = std::thread::spawn(move || {
        input.write_all(b"[").unwrap();
        while input.write_all(&b"1234,".repeat(1000)).is_ok() {}
    });
    let mut first = [0; 10];
    child
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut first)
        .unwrap();
    assert_eq!(&first, b"1234\n1234\n");
    let ended = stop_reading(child);
    assert_eq!((ended.status, &*ended.stderr), (0, ""));
    endless.join().unwrap();
}
