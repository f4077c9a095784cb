//! Sequences of MessagePack or CBOR items (RFC 8742): one after another, with nothing between.

use super::{Cut, Decoder, Framing};
use crate::basics::code::Code;
use crate::contracts::source::{Read, document};
use crate::formats::binary::source::BinarySource;
use crate::formats::binary::{Dialect, Head, HeadBytes};
use crate::{Decode, Error, Options};
use std::marker::PhantomData;

/// Defines a binary format's public functions for sequences.
macro_rules! sequence_entry_points {
    ($dialect:ty, $module:literal) => {
        /// Reads one item after another. After one that does not fit `T`, the next call goes on with
        /// the next. To write such a sequence, write each value to the same writer.
        ///
        /// ```
        #[doc = concat!("use vmir_runtime::", $module, "::{stream, to_vec};")]
        ///
        /// let bytes = [to_vec("one")?, to_vec("two")?].concat();
        /// let words = stream::<String, _>(&bytes[..]).collect::<Result<Vec<_>, _>>()?;
        /// assert_eq!(words, ["one", "two"]);
        /// # Ok::<(), vmir_runtime::Error>(())
        /// ```
        pub fn stream<T: for<'de> $crate::Decode<'de>, R: std::io::Read>(
            reader: R,
        ) -> $crate::formats::stream::Stream<T, R> {
            $crate::formats::stream::Stream::new(stream_decoder(), reader)
        }

        /// As [`stream`], for an input that comes in chunks.
        ///
        /// ```
        #[doc = concat!("use vmir_runtime::", $module, "::{stream_decoder, to_vec};")]
        ///
        /// let bytes = to_vec("one")?;
        /// let mut decoder = stream_decoder::<String>();
        /// decoder.feed(&bytes[..2]);
        /// assert!(decoder.next_record().is_none());
        /// decoder.feed(&bytes[2..]);
        /// assert_eq!(decoder.next_record().unwrap()?, "one");
        /// # Ok::<(), vmir_runtime::Error>(())
        /// ```
        pub fn stream_decoder<T: for<'de> $crate::Decode<'de>>()
        -> $crate::formats::stream::Decoder<T> {
            $crate::formats::stream::binary::decoder::<$dialect, T>()
        }
    };
}
pub(crate) use sequence_entry_points;

pub(crate) fn decoder<D: Dialect + 'static, T: for<'de> Decode<'de>>() -> Decoder<T> {
    let framing = Sequence::<D> {
        scanned: 0,
        open: Vec::new(),
        dialect: PhantomData,
    };
    Decoder::new(framing, |bytes, options| {
        document(&mut BinarySource::<D>::new(bytes, options), T::decode)
    })
}

/// Finds where an item ends, from its heads alone.
struct Sequence<D> {
    /// Where the next head starts.
    scanned: usize,
    /// For each open container, how many items are to come; `None` if it runs until a break.
    open: Vec<Option<u64>>,
    dialect: PhantomData<fn() -> D>,
}

impl<D: Dialect> Sequence<D> {
    /// The next head, and where it ends with the string or data that belongs to it.
    fn next_head(&self, pending: &[u8]) -> (Head, usize) {
        let rest = &pending[self.scanned..];
        let (head, head_length) = rest.first_chunk().map(D::head).unwrap_or_else(|| {
            let mut padded = HeadBytes::default();
            padded[..rest.len()].copy_from_slice(rest);
            D::head(&padded)
        });
        let data_length = match head {
            _ if head_length > rest.len() => 0,
            Head::Text(Some(length)) | Head::Bytes(Some(length)) | Head::Extension(_, length) => {
                usize::try_from(length).unwrap_or(usize::MAX)
            }
            _ => 0,
        };
        (
            head,
            (self.scanned + head_length).saturating_add(data_length),
        )
    }

    /// Counts an item as whole, and with it each container that it fills. Says if the record is.
    fn finish_item(&mut self) -> bool {
        while let Some(Some(left)) = self.open.last_mut() {
            *left -= 1;
            if *left > 0 {
                return false;
            }
            self.open.pop();
        }
        self.open.is_empty()
    }

    /// Lets the format's own source say what is wrong with a record that has no end.
    #[cold]
    fn explain(record: &[u8], options: &Options) -> Error {
        document(
            &mut BinarySource::<D>::new(record, options),
            Read::skip_value,
        )
        .err()
        .unwrap_or_else(|| Error::new(Code::Syntax, "the item is malformed", None))
    }
}

impl<D: Dialect> Framing for Sequence<D> {
    fn is_text(&self) -> bool {
        false
    }

    fn cut(&mut self, pending: &[u8], is_last: bool, options: &Options) -> Result<Cut, Error> {
        if pending.is_empty() {
            return Ok(Cut::nothing(is_last));
        }
        // A string in pieces takes a level here, but counts for no depth.
        let max_open = (options.max_depth as usize).saturating_add(1);
        while self.open.len() <= max_open {
            let (head, end) = self.next_head(pending);
            if end > pending.len() {
                if is_last {
                    break;
                }
                return Ok(Cut::Unfinished(end));
            }
            self.scanned = end;
            let items = match head {
                Head::Tag(_) => continue,
                Head::Array(items) => items,
                Head::Map(entries) => entries.map(|entries| entries.saturating_mul(2)),
                Head::Text(None) | Head::Bytes(None) => None,
                Head::Break if self.open.pop() == Some(None) => Some(0),
                Head::Break | Head::Invalid => break,
                _ => Some(0),
            };
            if items != Some(0) {
                self.open.push(items);
            } else if self.finish_item() {
                return Ok(Cut::Record(std::mem::take(&mut self.scanned)));
            }
        }
        Err(Self::explain(pending, options))
    }

    fn goes_on_after(&mut self, error: &Error) -> bool {
        error.is_data()
    }
}
