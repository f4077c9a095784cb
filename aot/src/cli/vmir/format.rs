//! Tells the format of a data file.

use crate::arguments::Format;
use std::path::Path;
use vmir_aot::diagnostic::{Diagnostic, Place};
use vmir_aot::file::File;
use vmir_runtime::__tools::{BinarySource, Cbor, MessagePack, document};
use vmir_runtime::__v1::Read;
use vmir_runtime::Options;

/// The format that all the inputs have.
pub fn guess(inputs: &[File]) -> Result<Format, Diagnostic> {
    let refuse = |file, message: &str| {
        let error = Diagnostic::new("usage", message).at(file, Place::Whole);
        error.help("pass `--format` with `json`, `jsonl`, `msgpack` or `cbor`")
    };
    let mut common = None;
    for file in inputs {
        let format = by_name(file.name()).or_else(|| by_content(file.bytes()));
        let format = format.ok_or_else(|| refuse(file, "cannot tell the format of this input"))?;
        if *common.get_or_insert(format) != format {
            return Err(refuse(
                file,
                "this input is in another format than the first",
            ));
        }
    }
    Ok(common.unwrap_or(Format::Json))
}

fn by_name(name: &str) -> Option<Format> {
    match Path::new(name)
        .extension()?
        .to_str()?
        .to_ascii_lowercase()
        .as_str()
    {
        "json" => Some(Format::Json),
        "jsonl" | "ndjson" => Some(Format::Jsonl),
        "msgpack" | "mpk" | "mp" => Some(Format::Msgpack),
        "cbor" => Some(Format::Cbor),
        _ => None,
    }
}

/// Bytes that are well formed in both binary formats, or in neither, are not guessed at.
fn by_content(bytes: &[u8]) -> Option<Format> {
    let starts_as_json = |first: &u8| b"{[\"-tfn \t\r\n".contains(first) || first.is_ascii_digit();
    let marks: [&[u8]; 3] = [b"\xEF\xBB\xBF", b"\xFF\xFE", b"\xFE\xFF"];
    if bytes.first().is_none_or(starts_as_json) || marks.iter().any(|mark| bytes.starts_with(mark))
    {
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
