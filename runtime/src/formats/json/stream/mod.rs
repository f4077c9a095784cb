//! The ways in which many JSON values share one input or output.

mod extent;
mod items;
mod layouts;
mod writer;

pub use writer::LinesWriter;

use crate::formats::stream::{Decoder, Stream};
use crate::{Decode, Error, Options};
use items::Items;
use layouts::{Concatenated, Lines};
use std::io;

/// Reads JSON Lines: one value a line, blank lines passed over. After a bad record, the next
/// call goes on with the next line.
///
/// ```
/// let input = "[1]\n[oops]\n[3]\n";
/// let records: Vec<_> = vmir_runtime::json::lines::<Vec<u8>, _>(input.as_bytes()).collect();
/// assert_eq!(records[1].as_ref().unwrap_err().line(), Some(2));
/// assert_eq!(records[2].as_ref().unwrap(), &[3]);
/// ```
pub fn lines<T: for<'de> Decode<'de>, R: io::Read>(reader: R) -> Stream<T, R> {
    Stream::new(lines_decoder(), reader)
}

/// As [`lines`], for an input that comes in chunks. [`Decoder`] has an example.
pub fn lines_decoder<T: for<'de> Decode<'de>>() -> Decoder<T> {
    Decoder::new(Lines::default(), decode_record)
}

/// Reads one value after another, laid out in any way. The first error ends the stream.
///
/// ```
/// let values = vmir_runtime::json::stream::<Vec<u8>, _>("[1][2,\n 3] []".as_bytes());
/// assert_eq!(values.collect::<Result<Vec<_>, _>>()?, [vec![1], vec![2, 3], vec![]]);
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
pub fn stream<T: for<'de> Decode<'de>, R: io::Read>(reader: R) -> Stream<T, R> {
    Stream::new(stream_decoder(), reader)
}

/// As [`stream`], for an input that comes in chunks.
///
/// ```
/// let mut decoder = vmir_runtime::json::stream_decoder::<String>();
/// decoder.feed(br#""one" "tw"#);
/// assert_eq!(decoder.next_record().unwrap()?, "one");
/// assert!(decoder.next_record().is_none());
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
pub fn stream_decoder<T: for<'de> Decode<'de>>() -> Decoder<T> {
    Decoder::new(Concatenated::default(), decode_record)
}

/// Reads the items of a document that is one array, holding only one at a time. After an item that
/// does not fit `T`, the next call goes on with the next item.
///
/// ```
/// let mut items = vmir_runtime::json::items::<u8, _>("[1, -2, 3]".as_bytes());
/// assert_eq!(items.next().unwrap()?, 1);
/// assert_eq!(items.next().unwrap().unwrap_err().path(), "[1]");
/// assert_eq!(items.next().unwrap()?, 3);
/// assert!(items.next().is_none());
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
pub fn items<T: for<'de> Decode<'de>, R: io::Read>(reader: R) -> Stream<T, R> {
    items_at(reader, "")
}

/// As [`items`], for the array that a JSON Pointer (RFC 6901) leads to. The rest of the document is
/// checked but not held, however large it is. It is an error if there is no such array.
///
/// ```
/// let input = r#"{"pages": [{"next": null, "rows": [1, 2]}], "total": 2}"#;
/// let rows = vmir_runtime::json::items_at::<u8, _>(input.as_bytes(), "/pages/0/rows");
/// assert_eq!(rows.collect::<Result<Vec<_>, _>>()?, [1, 2]);
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
pub fn items_at<T: for<'de> Decode<'de>, R: io::Read>(reader: R, pointer: &str) -> Stream<T, R> {
    Stream::new(items_decoder(pointer), reader)
}

/// As [`items_at`], for an input that comes in chunks. The pointer to the root is `""`.
///
/// ```
/// let mut decoder = vmir_runtime::json::items_decoder::<u8>("/rows");
/// decoder.feed(br#"{"rows": [1, 2"#);
/// assert_eq!(decoder.next_record().unwrap()?, 1);
/// decoder.feed(b"3]}");
/// assert_eq!(decoder.next_record().unwrap()?, 23);
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
pub fn items_decoder<T: for<'de> Decode<'de>>(pointer: &str) -> Decoder<T> {
    Decoder::new(Items::new(pointer), decode_record)
}

fn decode_record<T: for<'de> Decode<'de>>(bytes: &[u8], options: &Options) -> Result<T, Error> {
    super::from_slice_with(bytes, options)
}

/// How much white space `bytes` start with, if any.
fn white_space(bytes: &[u8]) -> Option<usize> {
    let is_space = |byte: &&u8| matches!(byte, b' ' | b'\t' | b'\r' | b'\n');
    Some(bytes.iter().take_while(is_space).count()).filter(|&length| length > 0)
}
