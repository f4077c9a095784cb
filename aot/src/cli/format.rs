//! Tells the format of a data file.

use crate::arguments::{DataFormat, Format};
use std::path::Path;
use vmir_aot::diagnostic::{Diagnostic, Place};
use vmir_aot::file::File;
use vmir_runtime::__tools::{BinarySource, Cbor, MessagePack, document};
use vmir_runtime::__v1::Read;
use vmir_runtime::Options;

/// How many bytes [`starts_as_json`] needs.
pub const TELLING_BYTES: u64 = 3;

/// The format that all the inputs of a run have.
pub fn guess(inputs: &[File]) -> Result<Format, Diagnostic> {
    let refuse = |file, message: &str| {
        let error = Diagnostic::new("usage", message).at(file, Place::Whole);
        error.help("pass `--format` with `json`, `jsonl`, `msgpack` or `cbor`")
    };
    let mut common = None;
    for file in inputs {
        let named = by_name(file.name().as_ref());
        let format = Format::ALL
            .into_iter()
            .find(|&format| named == Some(format.into()))
            .or_else(|| by_content(file.bytes()))
            .ok_or_else(|| refuse(file, "cannot tell the format of this input"))?;
        if *common.get_or_insert(format) != format {
            return Err(refuse(
                file,
                "this input is in another format than the first",
            ));
        }
    }
    Ok(common.unwrap_or(Format::Json))
}

pub fn by_name(path: &Path) -> Option<DataFormat> {
    match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "json" => Some(DataFormat::Json),
        "jsonl" | "ndjson" => Some(DataFormat::Jsonl),
        "msgpack" | "mpk" | "mp" => Some(DataFormat::Msgpack),
        "cbor" => Some(DataFormat::Cbor),
        "cborseq" | "cbors" => Some(DataFormat::CborSeq),
        _ => None,
    }
}

pub fn starts_as_json(bytes: &[u8]) -> bool {
    let starts_value = |first: &u8| b"{[\"-tfn \t\r\n".contains(first) || first.is_ascii_digit();
    let marks: [&[u8]; 3] = [b"\xEF\xBB\xBF", b"\xFF\xFE", b"\xFE\xFF"];
    bytes.first().is_none_or(starts_value) || marks.iter().any(|mark| bytes.starts_with(mark))
}

/// Bytes that are well formed in both binary formats, or in neither, are not guessed at.
pub fn by_content(bytes: &[u8]) -> Option<Format> {
    if starts_as_json(bytes) {
        return Some(Format::Json);
    }
    let options = Options::new().max_depth(u32::MAX);
    let is_msgpack = document(
        &mut BinarySource::<MessagePack>::new(bytes, &options),
        Read::skip,
    )
    .is_ok();
    let is_cbor = document(&mut BinarySource::<Cbor>::new(bytes, &options), Read::skip).is_ok();
    match (is_msgpack, is_cbor) {
        (true, false) => Some(Format::Msgpack),
        (false, true) => Some(Format::Cbor),
        // Text that is not JSON gets its best explanation from the JSON reader.
        (false, false) if bytes[0].is_ascii() => Some(Format::Json),
        _ => None,
    }
}

impl Format {
    const ALL: [Self; 4] = [Self::Json, Self::Jsonl, Self::Msgpack, Self::Cbor];
}

impl From<Format> for DataFormat {
    fn from(format: Format) -> Self {
        match format {
            Format::Json => Self::Json,
            Format::Jsonl => Self::Jsonl,
            Format::Msgpack => Self::Msgpack,
            Format::Cbor => Self::Cbor,
        }
    }
}

impl DataFormat {
    pub fn is_sequence(self) -> bool {
        !matches!(self, Self::Json | Self::Msgpack | Self::Cbor)
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Json | Self::Jsonl | Self::JsonStream)
    }
}
