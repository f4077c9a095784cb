//! JSON, as RFC 8259 defines it.
//!
//! ```
//! use std::collections::BTreeMap;
//! use vmir_runtime::json;
//!
//! let sizes: BTreeMap<String, Vec<u8>> = json::from_str(r#"{"small": [1, 2]}"#)?;
//! assert_eq!(json::to_string(&sizes)?, r#"{"small":[1,2]}"#);
//!
//! let error = json::from_str::<BTreeMap<String, Vec<u8>>>(r#"{"large": [1, 300]}"#).unwrap_err();
//! assert_eq!(error.to_string(), "large[1]: 300 is out of range for u8 (line 1, column 15)");
//! # Ok::<(), vmir_runtime::Error>(())
//! ```

mod decimal;
pub(crate) mod document;
mod fixed_point;
mod indentation;
mod members;
mod mistakes;
pub(crate) mod number;
mod print;
mod print_float;
pub(crate) mod sink;
mod skip;
pub(crate) mod source;
mod stream;
mod string;
mod tags;

pub use crate::formats::stream::Stream;
pub use sink::{append_to_vec, append_to_vec_with};
pub use stream::{
    LinesWriter, items, items_at, items_decoder, lines, lines_decoder, stream, stream_decoder,
};

use crate::contracts::sink::Write;
use crate::{Decode, Encode, Error, Options};
use document::{decode_slice, decode_text, narrowed};
use sink::JsonSink;
use std::io;

/// Decodes a document from UTF-8 bytes. The result may borrow from them.
///
/// # Errors
///
/// If the bytes are not one JSON value that fits `T`.
#[inline]
pub fn from_slice<'de, T: Decode<'de>>(bytes: &'de [u8]) -> Result<T, Error> {
    from_slice_with(bytes, &Options::DEFAULT)
}

/// As [`from_slice`], with other limits.
///
/// # Errors
///
/// As [`from_slice`].
#[inline]
pub fn from_slice_with<'de, T: Decode<'de>>(
    bytes: &'de [u8],
    options: &Options,
) -> Result<T, Error> {
    decode_slice(bytes, options, T::decode)
}

/// Decodes a document from text. The result may borrow from it.
///
/// # Errors
///
/// If the text is not one JSON value that fits `T`.
#[inline]
pub fn from_str<'de, T: Decode<'de>>(text: &'de str) -> Result<T, Error> {
    decode_text(text, &Options::DEFAULT, T::decode)
}

/// Reads to the end, as UTF-8 or UTF-16, and decodes the document. No `BufReader` is needed.
///
/// # Errors
///
/// If reading fails, or as [`from_slice`]. Offsets in UTF-16 input count its UTF-8 form.
pub fn from_reader<T: for<'de> Decode<'de>>(reader: impl io::Read) -> Result<T, Error> {
    from_reader_with(reader, &Options::DEFAULT)
}

/// As [`from_reader`], with other limits.
///
/// # Errors
///
/// As [`from_reader`].
pub fn from_reader_with<T: for<'de> Decode<'de>>(
    mut reader: impl io::Read,
    options: &Options,
) -> Result<T, Error> {
    let mut bytes = Vec::new();
    reader
        .read_to_end(&mut bytes)
        .map_err(|error| Error::from_io("read the input", error))?;
    from_slice_with(&narrowed(&bytes)?, options)
}

/// Encodes without white space.
///
/// # Errors
///
/// If the value holds what JSON cannot, such as NaN, or nests too deep.
#[inline]
pub fn to_vec<T: Encode + ?Sized>(value: &T) -> Result<Vec<u8>, Error> {
    to_vec_with(value, &Options::DEFAULT)
}

/// As [`to_vec`], with other limits.
///
/// # Errors
///
/// As [`to_vec`].
#[inline]
pub fn to_vec_with<T: Encode + ?Sized>(value: &T, options: &Options) -> Result<Vec<u8>, Error> {
    JsonSink::<false>::new(None, options).document(|sink| value.encode(sink))
}

/// Encodes with one member a line, indented by two spaces.
///
/// # Errors
///
/// As [`to_vec`].
pub fn to_vec_pretty<T: Encode + ?Sized>(value: &T) -> Result<Vec<u8>, Error> {
    to_vec_pretty_with(value, &Options::DEFAULT)
}

/// As [`to_vec_pretty`], with other limits.
///
/// ```
/// use vmir_runtime::{Options, json};
///
/// let flat = Options::new().max_depth(1);
/// assert_eq!(json::to_vec_pretty_with(&[1], &flat)?, b"[\n  1\n]");
/// assert!(json::to_vec_pretty_with(&[[1]], &flat).is_err());
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
///
/// # Errors
///
/// As [`to_vec`].
pub fn to_vec_pretty_with<T: Encode + ?Sized>(
    value: &T,
    options: &Options,
) -> Result<Vec<u8>, Error> {
    JsonSink::<true>::new(None, options).document(|sink| value.encode(sink))
}

/// As [`to_vec`], as text.
///
/// # Errors
///
/// As [`to_vec`].
pub fn to_string<T: Encode + ?Sized>(value: &T) -> Result<String, Error> {
    into_text(to_vec(value)?)
}

/// As [`to_vec_pretty`], as text.
///
/// # Errors
///
/// As [`to_vec`].
pub fn to_string_pretty<T: Encode + ?Sized>(value: &T) -> Result<String, Error> {
    into_text(to_vec_pretty(value)?)
}

fn into_text(bytes: Vec<u8>) -> Result<String, Error> {
    // Copying after a vector check is quicker than the standard library's check of non-ASCII text.
    source::utf8(&bytes).map(str::to_owned)
}

/// Encodes without white space, writing in large pieces. No `BufWriter` is needed.
///
/// # Errors
///
/// If writing fails, or as [`to_vec`]. Part of the document may have been written.
pub fn to_writer<T: Encode + ?Sized>(writer: impl io::Write, value: &T) -> Result<(), Error> {
    to_writer_with(writer, value, &Options::DEFAULT)
}

/// As [`to_writer`], with other limits.
///
/// # Errors
///
/// As [`to_writer`].
pub fn to_writer_with<T: Encode + ?Sized>(
    mut writer: impl io::Write,
    value: &T,
    options: &Options,
) -> Result<(), Error> {
    JsonSink::<false>::new(Some(&mut writer), options)
        .document(|sink| value.encode(sink))
        .map(drop)
}

/// As [`to_vec_pretty`], to a writer.
///
/// # Errors
///
/// As [`to_writer`].
pub fn to_writer_pretty<T: Encode + ?Sized>(
    mut writer: impl io::Write,
    value: &T,
) -> Result<(), Error> {
    JsonSink::<true>::new(Some(&mut writer), &Options::DEFAULT)
        .document(|sink| value.encode(sink))
        .map(drop)
}
