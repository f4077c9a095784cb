//! Many JSON values from one reader, in memory bounded by the largest.

use crate::basics::encoding::{UTF8_MARK, WideEncoding};
use crate::{Decode, Error, Options};
use std::io::{self, BufRead, BufReader};
use std::marker::PhantomData;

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
    Stream::new(reader, true)
}

/// Reads one value after another, laid out in any way. The first error ends the stream.
pub fn stream<T: for<'de> Decode<'de>, R: io::Read>(reader: R) -> Stream<T, R> {
    Stream::new(reader, false)
}

/// An iterator over the records of a reader, from [`lines`] or [`stream`]. It buffers by itself.
///
/// An error gives its [`record`](Error::record), and its position in the whole stream.
#[must_use]
pub struct Stream<T, R> {
    reader: BufReader<R>,
    by_line: bool,
    options: Options,
    record: Vec<u8>,
    records: usize,
    /// Where the reader stands.
    position: Position,
    state: State,
    item: PhantomData<fn() -> T>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Start,
    Between,
    /// In a line that was refused for its size.
    Overlong,
    Ended,
}

/// All from 0.
#[derive(Clone, Copy, Default)]
struct Position {
    offset: usize,
    line: usize,
    column: usize,
}

impl Position {
    fn pass(&mut self, bytes: &[u8]) {
        self.offset += bytes.len();
        let last_line = bytes
            .rsplit(|&byte| byte == b'\n')
            .next()
            .unwrap_or_default();
        if last_line.len() < bytes.len() {
            self.line += bytes.iter().filter(|&&byte| byte == b'\n').count();
            self.column = 0;
        }
        self.column += last_line
            .iter()
            .filter(|&&byte| byte & 0xC0 != 0x80)
            .count();
    }
}

/// Finds where a value ends without checking it.
#[derive(Default)]
struct Extent {
    depth: usize,
    in_string: bool,
    in_word: bool,
    escaped: bool,
}

impl Extent {
    /// How many of `bytes` complete the value, if they do.
    fn end_in(&mut self, bytes: &[u8]) -> Option<usize> {
        for (index, &byte) in bytes.iter().enumerate() {
            if self.in_word {
                if b" \t\r\n\"{}[],".contains(&byte) {
                    return Some(index);
                }
                continue;
            }
            match byte {
                _ if self.escaped => self.escaped = false,
                b'"' => self.in_string = !self.in_string,
                _ if self.in_string => self.escaped = byte == b'\\',
                b'{' | b'[' => self.depth += 1,
                b'}' | b']' => self.depth = self.depth.saturating_sub(1),
                _ => self.in_word = self.depth == 0,
            }
            if self.depth == 0 && !self.in_string && !self.in_word {
                return Some(index + 1);
            }
        }
        None
    }
}

impl<T, R: io::Read> Stream<T, R> {
    fn new(reader: R, by_line: bool) -> Self {
        Self {
            reader: BufReader::with_capacity(64 << 10, reader),
            by_line,
            options: Options::DEFAULT,
            record: Vec::new(),
            records: 0,
            position: Position::default(),
            state: State::Start,
            item: PhantomData,
        }
    }

    /// Uses other limits, among them [`Options::max_record_bytes`].
    pub fn with_options(mut self, options: &Options) -> Self {
        self.options = *options;
        self
    }

    /// Takes bytes until `end_in` finds an end or the input does, and says whether `end_in` did.
    /// With `keep` they go to the record, and taking stops once that is over its limit.
    fn take(
        &mut self,
        keep: bool,
        mut end_in: impl FnMut(&[u8]) -> Option<usize>,
    ) -> io::Result<bool> {
        loop {
            let bytes = match self.reader.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                result => result?,
            };
            let end = end_in(bytes);
            let taken = &bytes[..end.unwrap_or(bytes.len())];
            self.position.pass(taken);
            if keep {
                self.record.extend_from_slice(taken);
            }
            let length = taken.len();
            self.reader.consume(length);
            if end.is_some()
                || length == 0
                || (keep && self.record.len() > self.options.max_record_bytes)
            {
                return Ok(end.is_some());
            }
        }
    }

    /// Fills the record and returns where it starts, unless the input has ended.
    fn read_record(&mut self) -> io::Result<Option<Position>> {
        let line_end = |bytes: &[u8]| {
            let mut rest = bytes;
            rest.skip_until(b'\n')
                .ok()
                .filter(|&length| bytes[..length].ends_with(b"\n"))
                .map(|length| length - 1)
        };
        match std::mem::replace(&mut self.state, State::Between) {
            State::Overlong => _ = self.take(false, line_end)?,
            State::Start => {
                // A reader may give the mark a byte at a time.
                let mut mark = UTF8_MARK.iter();
                self.take(false, |bytes| {
                    bytes.iter().position(|byte| mark.next() != Some(byte))
                })?;
                self.position.column = 0;
                if !matches!(self.position.offset, 0 | 3) {
                    return Err(io::Error::new(
                        io::ErrorKind::InvalidData,
                        "it starts with a broken byte-order mark",
                    ));
                }
            }
            State::Between | State::Ended => {}
        }
        if !self.take(false, |bytes| {
            bytes.iter().position(|byte| !b" \t\r\n".contains(byte))
        })? {
            return Ok(None);
        }
        let start = self.position;
        self.record.clear();
        let mut extent = Extent::default();
        let whole = if self.by_line {
            self.take(true, line_end)?
        } else {
            self.take(true, |bytes| extent.end_in(bytes))?
        };
        if !whole && self.record.len() > self.options.max_record_bytes {
            self.state = State::Overlong;
        }
        Ok(Some(start))
    }

    fn refusal(&mut self) -> Option<Error> {
        let limit = self.options.max_record_bytes;
        let wide = match self.record[..] {
            // The zero byte before a first bracket or quote.
            [0] => Some(WideEncoding::Utf16 { big_endian: true }),
            _ => WideEncoding::of(&self.record[..self.record.len() & !1]),
        };
        if let Some(found) = wide.filter(|_| self.records == 1) {
            self.state = State::Ended;
            let message = format!("the stream is {}; save it as UTF-8", found.name());
            return Some(Error::new("invalid-encoding", message, Some(0)));
        }
        (self.record.len() > limit).then(|| {
            let message = format!(
                "the record is larger than the limit of {limit} bytes (`Options::max_record_bytes`)"
            );
            Error::new("record-limit", message, Some(0))
        })
    }
}

impl<T: for<'de> Decode<'de>, R: io::Read> Iterator for Stream<T, R> {
    type Item = Result<T, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.state == State::Ended {
            return None;
        }
        self.records += 1;
        let (start, result) = match self.read_record() {
            Ok(None) => {
                self.state = State::Ended;
                return None;
            }
            Ok(Some(start)) => (
                start,
                self.refusal()
                    .map_or_else(|| super::from_slice_with(&self.record, &self.options), Err),
            ),
            Err(error) => {
                self.state = State::Ended;
                (self.position, Err(Error::from_io("read the input", error)))
            }
        };
        Some(result.map_err(|mut error| {
            if !self.by_line {
                self.state = State::Ended;
            }
            let details = &mut *error.0;
            let line = details.line.unwrap_or(1);
            details.record = Some(self.records);
            details.offset = Some(start.offset + details.offset.unwrap_or(0));
            details.column =
                Some(details.column.unwrap_or(1) + if line == 1 { start.column } else { 0 });
            details.line = Some(start.line + line);
            error
        }))
    }
}
