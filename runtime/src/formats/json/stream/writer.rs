//! Writes JSON Lines.

use crate::formats::json::to_vec_with;
use crate::{Encode, Error, Options};
use std::io::{self, BufWriter, Write};

/// Writes JSON Lines: each value without white space, then a line feed. It buffers by itself.
///
/// Dropping it writes what is buffered, but hides any error; call [`flush`](Self::flush) or
/// [`into_inner`](Self::into_inner) first.
///
/// ```
/// let mut writer = vmir_runtime::json::LinesWriter::new(Vec::new());
/// writer.write(&[1.5, 2.0])?;
/// assert_eq!(writer.write(&[0.0, f64::NAN]).unwrap_err().record(), Some(2));
/// writer.write("a\nb")?;
/// assert_eq!(writer.into_inner()?, b"[1.5,2.0]\n\"a\\nb\"\n");
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
#[must_use]
pub struct LinesWriter<W: Write> {
    writer: BufWriter<W>,
    options: Options,
    records: usize,
}

/// How much to gather before handing it to the writer.
const BUFFER_SIZE: usize = 64 << 10;

impl<W: Write> LinesWriter<W> {
    /// Starts with the default limits.
    pub fn new(writer: W) -> Self {
        Self {
            writer: BufWriter::with_capacity(BUFFER_SIZE, writer),
            options: Options::DEFAULT,
            records: 0,
        }
    }

    /// Uses other limits.
    ///
    /// ```
    /// let options = vmir_runtime::Options::new().max_depth(1);
    /// let mut writer = vmir_runtime::json::LinesWriter::new(Vec::new()).with_options(&options);
    /// assert!(writer.write(&[[7]]).unwrap_err().is_limit());
    /// ```
    pub fn with_options(mut self, options: &Options) -> Self {
        self.options = *options;
        self
    }

    /// Writes one record.
    ///
    /// # Errors
    ///
    /// If the writer fails, or the value cannot be encoded. Such a value leaves no part of a line
    /// behind, so more may be written.
    pub fn write<T: Encode + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        self.records = self.records.saturating_add(1);
        to_vec_with(value, &self.options)
            .and_then(|line| self.write_line(line))
            .map_err(|mut error| {
                error.0.record = Some(self.records);
                error
            })
    }

    fn write_line(&mut self, mut line: Vec<u8>) -> Result<(), Error> {
        // A raw value may have line breaks. In JSON they can only be white space.
        for byte in &mut line {
            *byte = if matches!(*byte, b'\n' | b'\r') {
                b' '
            } else {
                *byte
            };
        }
        self.writer.write_all(&line).map_err(write_failed)?;
        self.writer.write_all(b"\n").map_err(write_failed)
    }

    /// Writes what is buffered, and flushes the writer.
    ///
    /// ```
    /// let full: &mut [u8] = &mut [];
    /// let mut writer = vmir_runtime::json::LinesWriter::new(full);
    /// writer.write(&7)?;
    /// assert!(writer.flush().unwrap_err().is_io());
    /// # Ok::<(), vmir_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the writer fails.
    pub fn flush(&mut self) -> Result<(), Error> {
        self.writer.flush().map_err(write_failed)
    }

    /// Flushes, and gives the writer back.
    ///
    /// # Errors
    ///
    /// If the writer fails.
    pub fn into_inner(mut self) -> Result<W, Error> {
        self.flush()?;
        Ok(self.writer.into_parts().0)
    }
}

fn write_failed(error: io::Error) -> Error {
    Error::from_io("write the output", error)
}
