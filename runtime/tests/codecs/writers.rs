//! Errors while encoding, from the value or from the writer.

use crate::refused;
use std::collections::BTreeMap;
use std::io::{self, Write};
use vmir_runtime::{Value, cbor, json, msgpack};

/// Takes a few bytes at a time, and fails once it is full.
struct Disk {
    written: Vec<u8>,
    room: usize,
    failures: usize,
}

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let length = bytes.len().min(1000).min(self.room - self.written.len());
        if length == 0 {
            self.failures += 1;
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.written.write(&bytes[..length])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn large_value() -> Vec<(u32, String)> {
    (0..20_000)
        .map(|n| {
            (
                n,
                "é\n".repeat(if n == 5000 { 100_000 } else { n as usize % 9 }),
            )
        })
        .collect()
}

#[test]
fn a_writer_gets_the_same_bytes_as_a_vector() {
    let value = large_value();
    let [mut compact, mut pretty] = [(); 2].map(|()| Disk {
        written: Vec::new(),
        room: usize::MAX,
        failures: 0,
    });
    json::to_writer(&mut compact, &value).unwrap();
    json::to_writer_pretty(&mut pretty, &value).unwrap();
    assert!(
        compact.written == serde_json::to_vec(&value).unwrap()
            && compact.written == json::to_vec(&value).unwrap()
    );
    assert!(pretty.written == serde_json::to_vec_pretty(&value).unwrap());
}

#[test]
fn the_first_failure_of_a_writer_ends_the_run_and_is_reported() {
    let value = large_value();
    let whole = json::to_vec(&value).unwrap();
    for room in [0, 1, 70_000, 300_000, whole.len() - 1] {
        let mut disk = Disk {
            written: Vec::new(),
            room,
            failures: 0,
        };
        let error = refused(json::to_writer(&mut disk, &value), "io", "cannot write");
        assert_eq!(
            (io::Error::from(error).kind(), disk.failures),
            (io::ErrorKind::StorageFull, 1)
        );
        assert!(disk.written == whole[..room]);
    }
    refused(
        json::to_writer(&mut [0; 2][..], "abc"),
        "io",
        "cannot write",
    );
}

#[test]
fn writing_a_large_value_needs_little_memory() {
    let value = vec![u64::MAX; 200_000];
    let used = allocation_counter::measure(|| json::to_writer(io::sink(), &value).unwrap());
    assert!(used.bytes_max < 600_000, "{used:?}");
}

#[test]
fn what_json_cannot_hold_is_an_error_with_its_path() {
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let value = BTreeMap::from([("radii", vec![1.0, bad])]);
        assert_eq!(
            refused(
                json::to_vec(&value),
                "encode-non-finite",
                "JSON cannot hold"
            )
            .path(),
            "radii[1]"
        );
        refused(
            json::to_string_pretty(&(bad as f32)),
            "encode-non-finite",
            "JSON cannot hold",
        );
        assert_eq!(
            msgpack::from_slice::<f64>(&msgpack::to_vec(&bad).unwrap())
                .unwrap()
                .to_bits(),
            bad.to_bits()
        );
        assert_eq!(
            cbor::from_slice::<f64>(&cbor::to_vec(&bad).unwrap())
                .unwrap()
                .to_bits(),
            bad.to_bits()
        );
    }
    let list_as_key = Value::Map(vec![(Value::Array(Vec::new()), Value::Null)]);
    refused(json::to_vec(&list_as_key), "encode-invalid-key", "key");
}
