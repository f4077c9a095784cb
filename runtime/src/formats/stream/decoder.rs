//! Turns chunks of bytes into records.

use super::position::Position;
use super::{Cut, Framing};
use crate::basics::code::Code;
use crate::basics::encoding::{UTF8_MARK, WideEncoding};
use crate::{Error, Options};
use std::io;

/// How much to ask of a reader at a time.
const READ_SIZE: usize = 64 << 10;

/// Is fed an input in chunks of any size, and yields its whole records. It does no I/O, so it suits
/// async code. Each format has functions that make one, such as
/// [`json::lines_decoder`](crate::json::lines_decoder).
///
/// ```
/// let mut decoder = vmir_runtime::json::lines_decoder::<Vec<u8>>();
/// let mut records = Vec::new();
/// for chunk in ["[1, 2]\n[3", ", 4]\n", "[5]"] {
///     decoder.feed(chunk.as_bytes());
///     records.extend(decoder.records());
/// }
/// assert_eq!(records.len(), 2);
///
/// // The last line has no line feed, so only the end of the input completes it.
/// decoder.finish();
/// assert_eq!(decoder.next_record().transpose()?, Some(vec![5]));
/// assert!(decoder.next_record().is_none() && decoder.is_ended());
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
#[must_use]
pub struct Decoder<T> {
    records: Records,
    decode: fn(&[u8], &Options) -> Result<T, Error>,
}

impl<T> Decoder<T> {
    pub(crate) fn new(
        framing: impl Framing + 'static,
        decode: fn(&[u8], &Options) -> Result<T, Error>,
    ) -> Self {
        Self {
            records: Records::new(Box::new(framing)),
            decode,
        }
    }

    /// Uses other limits, among them [`Options::max_record_bytes`].
    ///
    /// ```
    /// let options = vmir_runtime::Options::new().max_record_bytes(4);
    /// let mut decoder = vmir_runtime::json::lines_decoder::<String>().with_options(&options);
    /// decoder.feed(b"\"too long\"\n");
    /// assert_eq!(decoder.next_record().unwrap().unwrap_err().code(), "record-limit");
    /// ```
    pub fn with_options(mut self, options: &Options) -> Self {
        self.records.options = *options;
        self
    }

    /// Adds the next bytes of the input. They are held until their records are taken, so take those
    /// after each chunk. Bytes fed after [`Self::finish`] or [`Self::is_ended`] are dropped.
    pub fn feed(&mut self, chunk: &[u8]) {
        self.records.feed(chunk);
    }

    /// Says that the input is over. That may complete a last record, or show that it was cut short.
    pub fn finish(&mut self) {
        self.records.is_last = true;
    }

    /// The next whole record or error. `None` means that more input is needed, or [`Self::is_ended`].
    pub fn next_record(&mut self) -> Option<Result<T, Error>> {
        let records = &mut self.records;
        Some(records.find_next()?.and_then(|length| {
            let result = (self.decode)(&records.pending()[..length], &records.options)
                .map_err(|error| records.refuse_record(error));
            records.pass_record(length);
            result
        }))
    }

    /// Calls [`Self::next_record`] until it gives `None`.
    pub fn records(&mut self) -> impl Iterator<Item = Result<T, Error>> {
        std::iter::from_fn(|| self.next_record())
    }

    /// Whether nothing more will come: an error ended the stream, or [`Self::next_record`] has given
    /// `None` since [`Self::finish`].
    #[must_use]
    pub fn is_ended(&self) -> bool {
        self.records.stage == Stage::Ended
    }

    /// Reads once, straight into the buffer.
    pub(super) fn read_from(&mut self, reader: &mut dyn io::Read) -> Result<(), Error> {
        self.records.read_from(reader)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// The first bytes of a text, which may give its encoding away, are yet to be seen.
    Encoding,
    Records,
    Ended,
}

/// The part of a decoder that is the same for every type of record.
struct Records {
    framing: Box<dyn Framing>,
    options: Options,
    stage: Stage,
    /// Holds the input up to `filled`. What comes before `used` is finished with.
    buffer: Vec<u8>,
    used: usize,
    filled: usize,
    is_last: bool,
    /// The position of the byte at `counted`. Lines are counted late, and in long runs.
    position: Position,
    counted: usize,
    records_passed: usize,
}

impl Records {
    fn new(framing: Box<dyn Framing>) -> Self {
        Self {
            stage: if framing.is_text() {
                Stage::Encoding
            } else {
                Stage::Records
            },
            framing,
            options: Options::DEFAULT,
            buffer: Vec::new(),
            used: 0,
            filled: 0,
            is_last: false,
            position: Position::default(),
            counted: 0,
            records_passed: 0,
        }
    }

    fn pending(&self) -> &[u8] {
        &self.buffer[self.used..self.filled]
    }

    fn feed(&mut self, chunk: &[u8]) {
        if !self.is_last && self.stage != Stage::Ended {
            self.drop_used();
            self.buffer.truncate(self.filled);
            self.buffer.extend_from_slice(chunk);
            self.filled = self.buffer.len();
        }
    }

    fn read_from(&mut self, reader: &mut dyn io::Read) -> Result<(), Error> {
        self.drop_used();
        if self.buffer.len() - self.filled < READ_SIZE / 2 {
            self.buffer.resize(self.filled + READ_SIZE, 0);
        }
        let room = &mut self.buffer[self.filled..];
        match reader.read(room) {
            Ok(0) => self.is_last = true,
            Ok(length) => self.filled += length.min(room.len()),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(self.read_failed(error)),
        }
        Ok(())
    }

    #[cold]
    fn read_failed(&mut self, error: io::Error) -> Error {
        use io::ErrorKind::{TimedOut, WouldBlock};
        if !matches!(error.kind(), WouldBlock | TimedOut) {
            self.stage = Stage::Ended;
        }
        // The position is that of the unfinished record, so that waiting costs no counting.
        self.place(Error::from_io("read the input", error))
    }

    /// Moves the pending bytes to the front, once that frees at least as much as it copies.
    fn drop_used(&mut self) {
        if self.used > 0 && self.used >= self.pending().len() {
            self.count_used();
            self.buffer.copy_within(self.used..self.filled, 0);
            self.filled -= self.used;
            self.used = 0;
            self.counted = 0;
        }
    }

    fn count_used(&mut self) {
        let bytes = &self.buffer[self.counted..self.used];
        if self.framing.is_text() {
            self.position.pass_text(bytes);
        } else {
            self.position.pass_bytes(bytes);
        }
        self.counted = self.used;
    }

    /// Moves to the next whole record, and gives its length.
    fn find_next(&mut self) -> Option<Result<usize, Error>> {
        let limit = self.options.max_record_bytes;
        loop {
            let pending = &self.buffer[self.used..self.filled];
            let cut = match self.stage {
                Stage::Ended => return None,
                Stage::Encoding => self.check_encoding(),
                Stage::Records => self.framing.cut(pending, self.is_last, &self.options),
            };
            match cut {
                Ok(Cut::Gap(length)) => self.used += length,
                Ok(Cut::Record(length)) if length <= limit => return Some(Ok(length)),
                Ok(Cut::Unfinished(length)) if length <= limit => return None,
                Ok(Cut::Record(length)) => return Some(Err(self.too_large(length))),
                Ok(Cut::Unfinished(_)) => return Some(Err(self.too_large(0))),
                Ok(Cut::End) => self.stage = Stage::Ended,
                Err(error) => {
                    self.stage = Stage::Ended;
                    return Some(Err(self.place(error)));
                }
            }
        }
    }

    /// Passes a byte-order mark, and refuses UTF-16 and UTF-32.
    fn check_encoding(&mut self) -> Result<Cut, Error> {
        let start = &self.buffer[..self.filled.min(4)];
        // Two plain bytes settle it, so that a first record such as `1\n` is not kept waiting.
        let is_plain = matches!(start, [1..=0x7F, 1..=0x7F, ..]);
        if !is_plain && start.len() < 4 && !self.is_last {
            return Ok(Cut::Unfinished(0));
        }
        if let Some(found) = WideEncoding::of(&start[..start.len() & !1]) {
            let message = format!("the stream is {}; save it as UTF-8", found.name());
            return Err(Error::new(Code::InvalidEncoding, message, Some(0)));
        }
        if start.starts_with(UTF8_MARK) {
            self.position.pass_bytes(UTF8_MARK);
            self.used = UTF8_MARK.len();
            self.counted = self.used;
        }
        self.stage = Stage::Records;
        self.framing.cut(
            &self.buffer[self.used..self.filled],
            self.is_last,
            &self.options,
        )
    }

    fn pass_record(&mut self, length: usize) {
        self.used += length;
        self.records_passed = self.records_passed.saturating_add(1);
    }

    #[cold]
    fn too_large(&mut self, whole_length: usize) -> Error {
        let message = format!(
            "the record is larger than the limit of {} bytes (`Options::max_record_bytes`)",
            self.options.max_record_bytes
        );
        let error = self.refuse_record(Error::new(Code::RecordLimit, message, Some(0)));
        self.pass_record(whole_length);
        error
    }

    #[cold]
    fn refuse_record(&mut self, error: Error) -> Error {
        let error = self.place(error);
        if !self.framing.goes_on_after(&error) {
            self.stage = Stage::Ended;
        }
        error
    }

    /// Gives an error in the pending bytes its record, and its position in the whole stream.
    fn place(&mut self, mut error: Error) -> Error {
        self.count_used();
        self.position.shift(&mut error, self.framing.is_text());
        error.0.record = Some(self.records_passed.saturating_add(1));
        self.framing.amend(&mut error);
        error
    }
}
