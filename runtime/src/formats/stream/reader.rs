//! A decoder that fetches its own bytes.

use super::Decoder;
use crate::{Error, Options};
use std::io;

/// An iterator over the records of a reader, from [`json::lines`](crate::json::lines) and the like.
/// It buffers by itself. An error gives its [`record`](Error::record), and its position in the
/// whole stream.
///
/// A reader's error ends the stream, unless it is `WouldBlock` or `TimedOut`. After those nothing is
/// lost, and the next call reads again; so a loop that ignores errors never ends on a silent reader.
///
/// ```
/// use std::io::{self, Read};
///
/// /// Has nothing to give at the first try.
/// struct Late(bool);
///
/// impl Read for Late {
///     fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
///         if std::mem::take(&mut self.0) { Err(io::ErrorKind::WouldBlock.into()) } else { Ok(0) }
///     }
/// }
///
/// let mut numbers = vmir_runtime::json::lines::<u32, _>(b"12".chain(Late(true)).chain(&b"3\n"[..]));
/// let error = numbers.next().unwrap().unwrap_err();
/// assert_eq!(error.io_error_kind(), Some(io::ErrorKind::WouldBlock));
/// assert_eq!(numbers.next().unwrap()?, 123);
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
#[must_use]
pub struct Stream<T, R> {
    decoder: Decoder<T>,
    reader: R,
}

impl<T, R: io::Read> Stream<T, R> {
    pub(crate) fn new(decoder: Decoder<T>, reader: R) -> Self {
        Self { decoder, reader }
    }

    /// Uses other limits, among them [`Options::max_record_bytes`].
    pub fn with_options(mut self, options: &Options) -> Self {
        self.decoder = self.decoder.with_options(options);
        self
    }

    /// The reader, which may be ahead of the last record.
    ///
    /// ```
    /// let mut numbers = vmir_runtime::json::lines::<u8, _>(std::io::Cursor::new("1\n2\n"));
    /// assert_eq!(numbers.next().transpose()?, Some(1));
    /// assert_eq!(numbers.get_ref().position(), 4);
    /// # Ok::<(), vmir_runtime::Error>(())
    /// ```
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// The reader, to change its timeout, say. What is read from it here is lost to the stream.
    ///
    /// ```
    /// let mut numbers = vmir_runtime::json::lines::<u8, _>(std::io::Cursor::new("1\n2\n"));
    /// numbers.get_mut().set_position(2);
    /// assert_eq!(numbers.next().transpose()?, Some(2));
    /// # Ok::<(), vmir_runtime::Error>(())
    /// ```
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }
}

impl<T, R: io::Read> Iterator for Stream<T, R> {
    type Item = Result<T, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let record = self.decoder.next_record();
            if record.is_some() || self.decoder.is_ended() {
                return record;
            }
            if let Err(error) = self.decoder.read_from(&mut self.reader) {
                return Some(Err(error));
            }
        }
    }
}
