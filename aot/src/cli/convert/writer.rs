//! Writes documents one after another, or as the items of one array.

use super::output::{Draft, Output};
use crate::arguments::DataFormat;
use std::io::{self, Write};
use vmir_aot::diagnostic::Diagnostic;
use vmir_runtime::{Error, Options, Value, cbor, json, msgpack};

pub struct Writer<'a> {
    output: &'a mut Output,
    format: DataFormat,
    layout: Layout,
    is_pretty: bool,
    options: Options,
    count: u64,
}

enum Layout {
    Documents,
    JsonArray,
    /// The array starts with its length, so its items wait in this file until that is known.
    BinaryArray(Draft),
}

impl<'a> Writer<'a> {
    pub fn new(
        output: &'a mut Output,
        format: DataFormat,
        is_array: bool,
        is_pretty: bool,
        options: Options,
    ) -> Result<Self, Diagnostic> {
        let layout = match (is_array, format.is_text()) {
            (false, _) => Layout::Documents,
            (true, true) => Layout::JsonArray,
            (true, false) => Layout::BinaryArray(output.spool()?),
        };
        Ok(Self {
            output,
            format,
            layout,
            is_pretty,
            options,
            count: 0,
        })
    }

    pub fn encode(&self, value: &Value) -> Result<Vec<u8>, Error> {
        match self.format {
            DataFormat::Msgpack | DataFormat::MsgpackSeq => {
                msgpack::to_vec_with(value, &self.options)
            }
            DataFormat::Cbor | DataFormat::CborSeq => cbor::to_vec_with(value, &self.options),
            _ if self.is_pretty => json::to_vec_pretty_with(value, &self.options),
            _ => json::to_vec_with(value, &self.options),
        }
    }

    /// Adds what [`Self::encode`] gave.
    pub fn push(&mut self, encoded: &[u8]) -> Result<(), Diagnostic> {
        let written = self.write_item(encoded);
        self.count += 1;
        written.map_err(|error| self.output.failure(&error))
    }

    pub fn finish(mut self) -> Result<(), Diagnostic> {
        let written = self.write_end();
        written.map_err(|error| self.output.failure(&error))
    }

    fn write_item(&mut self, encoded: &[u8]) -> io::Result<()> {
        let stream = self.output.stream();
        match &mut self.layout {
            Layout::Documents if self.format.is_text() => {
                stream.write_all(encoded)?;
                stream.write_all(b"\n")
            }
            Layout::Documents => stream.write_all(encoded),
            Layout::BinaryArray(items) => items.file.write_all(encoded),
            Layout::JsonArray => {
                stream.write_all(if self.count == 0 { b"[" } else { b"," })?;
                if !self.is_pretty {
                    return stream.write_all(encoded);
                }
                // No JSON string holds a raw line break, so every line can be indented.
                encoded.split(|&byte| byte == b'\n').try_for_each(|line| {
                    stream.write_all(b"\n  ")?;
                    stream.write_all(line)
                })
            }
        }
    }

    fn write_end(&mut self) -> io::Result<()> {
        let stream = self.output.stream();
        match &mut self.layout {
            Layout::Documents => Ok(()),
            Layout::JsonArray if self.count == 0 => stream.write_all(b"[]\n"),
            Layout::JsonArray if self.is_pretty => stream.write_all(b"\n]\n"),
            Layout::JsonArray => stream.write_all(b"]\n"),
            Layout::BinaryArray(items) => {
                stream.write_all(&array_head(self.format, self.count)?)?;
                items.copy_to(stream)
            }
        }
    }
}

/// The shortest start of a MessagePack or CBOR array of this many items.
fn array_head(format: DataFormat, count: u64) -> io::Result<Vec<u8>> {
    let (first, length_bytes) = match (format, count) {
        (DataFormat::Cbor, 0..24) => (0x80 + count as u8, 0),
        (DataFormat::Cbor, 24..0x100) => (0x98, 1),
        (DataFormat::Cbor, 0x100..0x1_0000) => (0x99, 2),
        (DataFormat::Cbor, 0x1_0000..0x1_0000_0000) => (0x9A, 4),
        (DataFormat::Cbor, _) => (0x9B, 8),
        (_, 0..16) => (0x90 + count as u8, 0),
        (_, 16..0x1_0000) => (0xDC, 2),
        (_, 0x1_0000..0x1_0000_0000) => (0xDD, 4),
        _ => return Err(io::Error::other("too many items for a MessagePack array")),
    };
    Ok([&[first], &count.to_be_bytes()[8 - length_bytes..]].concat())
}

#[test]
fn an_array_starts_as_the_runtime_starts_it() {
    for count in [0, 15, 16, 23, 24, 255, 256, 65_535, 65_536] {
        let items = vec![0_u16; count];
        for (format, whole) in [
            (DataFormat::Cbor, cbor::to_vec(&items).unwrap()),
            (DataFormat::Msgpack, msgpack::to_vec(&items).unwrap()),
        ] {
            let head = array_head(format, count as u64).unwrap();
            assert_eq!(head, whole[..whole.len() - count]);
        }
    }
}
