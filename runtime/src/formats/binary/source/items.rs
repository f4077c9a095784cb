//! The plain reading of items: every form that a writer may choose, and every error.

use super::{BinarySource, Extent, Frame, utf8};
use crate::basics::code::Code;
use crate::basics::context::{Failed, Step};
use crate::basics::token::{Container, Format, Kind, Opaque, Scalar};
use crate::contracts::source::Read;
use crate::formats::binary::{Dialect, Head, head_at};
use std::borrow::Cow;

/// The CBOR tags of integers whose digits are a byte string.
const BIG_POSITIVE: u64 = 2;
const BIG_NEGATIVE: u64 = 3;

impl<'de, D: Dialect> BinarySource<'de, D> {
    /// The head at `at`, and the offset after it. That is past the input's end if the head is cut short.
    #[inline]
    pub(super) fn head_at(&self, at: usize) -> (Head, usize) {
        match self.input.get(at) {
            Some(&byte) if self.byte_items.contains(&at) => (Head::Uint(byte.into()), at + 1),
            _ => head_at::<D>(self.input, at),
        }
    }

    /// The head of the value that is due.
    pub(super) fn head_under_tags(&self) -> Head {
        let mut at = self.cursor;
        loop {
            match self.head_at(at) {
                (Head::Tag(_), end) => at = end,
                (head, _) => return head,
            }
        }
    }

    /// Takes a head.
    pub(super) fn head(&mut self) -> Step<Head> {
        let at = self.cursor;
        match self.head_at(at) {
            (_, end) if end > self.input.len() => Err(self.ends_early(at)),
            (Head::Invalid | Head::Break, _) => Err(self.malformed(at)),
            (head, end) => {
                self.seek(end);
                Ok(head)
            }
        }
    }

    /// Takes the `length` bytes that follow the head at `item_at`.
    pub(super) fn take(&mut self, length: u64, item_at: usize) -> Step<&'de [u8]> {
        let rest = self.input.get(self.cursor..).unwrap_or_default();
        let taken = usize::try_from(length)
            .ok()
            .and_then(|length| rest.get(..length));
        let taken = taken.ok_or_else(|| self.ends_early(item_at))?;
        self.seek(self.cursor + taken.len());
        Ok(taken)
    }

    /// A tagged null is a scalar, since it is `Some` to an `Option`.
    #[cold]
    pub(super) fn plain_peek(&self) -> Kind {
        match (self.head_at(self.cursor).0, self.head_under_tags()) {
            (Head::Null, _) => Kind::Null,
            (_, Head::Map(_)) => Kind::ObjectStart,
            (_, Head::Array(_)) => Kind::ArrayStart,
            _ => Kind::Scalar,
        }
    }

    /// Takes any value. A container comes here only as a key.
    pub(super) fn plain_scalar(&mut self) -> Step<Scalar<'de>> {
        let mut last_tag = None;
        loop {
            let at = self.cursor;
            let head = self.head()?;
            let is_big = matches!(last_tag, Some(BIG_POSITIVE | BIG_NEGATIVE));
            return Ok(match head {
                Head::Tag(tag) => {
                    last_tag = Some(tag);
                    continue;
                }
                Head::Bytes(length) if is_big => big_integer(
                    &self.byte_string(length, at)?,
                    last_tag == Some(BIG_NEGATIVE),
                ),
                Head::Uint(_) | Head::Negative(_) if is_big => return Err(self.malformed(at)),
                Head::Invalid | Head::Break => return Err(self.malformed(at)),
                Head::Null => Scalar::Null,
                Head::Bool(value) => Scalar::Bool(value),
                Head::Uint(value) => Scalar::Uint(value.into()),
                Head::Negative(value) => Scalar::Int(!i128::from(value)),
                Head::Float(value) => Scalar::Float(value),
                Head::Bytes(length) => Scalar::Bytes(self.byte_string(length, at)?),
                Head::Text(Some(length)) if D::FORMAT == Format::MessagePack => {
                    let bytes = self.take(length, at)?;
                    utf8(bytes).map_or(Scalar::Opaque(Opaque::NotUtf8(bytes)), |text| {
                        Scalar::Str(text.into())
                    })
                }
                Head::Text(length) => Scalar::Str(self.text(length, at)?),
                Head::Simple(value) => Scalar::Opaque(Opaque::Simple(value)),
                Head::Extension(kind, length) => {
                    self.take(length, at)?;
                    Scalar::Opaque(Opaque::Extension(kind))
                }
                Head::Array(_) => self.pass_container(Container::Array, at)?,
                Head::Map(_) => self.pass_container(Container::Object, at)?,
            });
        }
    }

    /// A key's codec reads it again, so keys within keys count against the limit on replay.
    fn pass_container(&mut self, container: Container, at: usize) -> Step<Scalar<'de>> {
        self.seek(at);
        self.skip_value()?;
        self.context.replay(self.cursor, at, self.input.len())?;
        Ok(Scalar::Opaque(Opaque::Container(container)))
    }

    /// Whether the tag that is due makes an integer of up to 128 bits.
    pub(super) fn at_big_integer(&self) -> bool {
        let (Head::Tag(BIG_POSITIVE | BIG_NEGATIVE), content) = self.head_at(self.cursor) else {
            return false;
        };
        let mut ahead = Self::new(self.input, &self.context.options);
        ahead.seek(self.cursor);
        matches!(self.head_at(content).0, Head::Bytes(_))
            && matches!(ahead.plain_scalar(), Ok(Scalar::Uint(_) | Scalar::Int(_)))
    }

    /// The bytes after the head at `at`, in one piece or several.
    pub(super) fn byte_string(&mut self, length: Option<u64>, at: usize) -> Step<Cow<'de, [u8]>> {
        if let Some(length) = length {
            return self.take(length, at).map(Cow::Borrowed);
        }
        let mut bytes = Vec::new();
        while !self.at_break() {
            bytes.extend_from_slice(self.piece_of_bytes()?);
        }
        self.cursor += 1;
        Ok(bytes.into())
    }

    fn piece_of_bytes(&mut self) -> Step<&'de [u8]> {
        let at = self.cursor;
        match self.head()? {
            Head::Bytes(Some(length)) => self.take(length, at),
            _ => Err(self.malformed(at)),
        }
    }

    /// The text after the head at `at`, in one piece or several.
    pub(super) fn text(&mut self, length: Option<u64>, at: usize) -> Step<Cow<'de, str>> {
        if let Some(length) = length {
            let bytes = self.take(length, at)?;
            return utf8(bytes).map(Cow::Borrowed).ok_or_else(|| {
                self.context
                    .fail(Code::InvalidEncoding, "the string is not UTF-8", Some(at))
            });
        }
        let mut text = String::new();
        while !self.at_break() {
            let piece_at = self.cursor;
            let Head::Text(length @ Some(_)) = self.head()? else {
                return Err(self.malformed(piece_at));
            };
            text += &self.text(length, piece_at)?;
        }
        self.cursor += 1;
        Ok(text.into())
    }

    /// Takes the start of a map, an array, or a byte string that is read as an array.
    pub(super) fn open_any(&mut self) -> Step<Frame> {
        while self.cbor_tag().is_some() {}
        let at = self.cursor;
        let (left, extent) = match self.head()? {
            Head::Map(Some(count)) | Head::Array(Some(count)) => (count, Extent::Counted),
            Head::Map(None) | Head::Array(None) => (0, Extent::UntilBreak),
            Head::Bytes(Some(length)) => {
                let bytes = self.take(length, at)?;
                (self.reopen_as_items(bytes), Extent::Counted)
            }
            Head::Bytes(None) => (0, Extent::Pieces),
            _ => return Err(self.malformed(at)),
        };
        self.context.descend(Some(at))?;
        Ok(Frame {
            left,
            extent,
            ..Frame::default()
        })
    }

    /// Goes back over the bytes just taken, to read each as an item, and says how many they are.
    fn reopen_as_items(&mut self, bytes: &[u8]) -> u64 {
        self.byte_items = self.cursor - bytes.len()..self.cursor;
        self.seek(self.byte_items.start);
        bytes.len() as u64
    }

    /// How many more members a container of indefinite length is now known to have.
    #[inline(never)]
    pub(super) fn members_before_break(&mut self, extent: Extent) -> Step<u64> {
        while !self.at_break() {
            if extent == Extent::UntilBreak {
                return Ok(1);
            }
            if let piece @ [_, ..] = self.piece_of_bytes()? {
                return Ok(self.reopen_as_items(piece));
            }
        }
        Ok(0)
    }

    #[cold]
    fn malformed(&mut self, at: usize) -> Failed {
        let byte = self.input.get(at).copied().unwrap_or_default();
        let message = format!("byte 0x{byte:02X} starts no valid {} item here", D::NAME);
        self.context.fail(Code::Syntax, message, Some(at))
    }

    #[cold]
    fn ends_early(&mut self, at: usize) -> Failed {
        if self.input.is_empty() {
            return self
                .context
                .fail(Code::EmptyInput, "the input is empty", Some(0));
        }
        let message = format!("the input ends inside a {} item", D::NAME);
        self.context.fail(Code::UnexpectedEof, message, Some(at))
    }
}

/// The integer with these digits in base 256, or `-1` less it.
fn big_integer(digits: &[u8], is_negative: bool) -> Scalar<'static> {
    let magnitude = digits.iter().try_fold(0u128, |sum, &digit| {
        Some(sum.checked_mul(256)? + u128::from(digit))
    });
    let value = magnitude.and_then(|magnitude| {
        if is_negative {
            i128::try_from(magnitude)
                .ok()
                .map(|magnitude| Scalar::Int(!magnitude))
        } else {
            Some(Scalar::Uint(magnitude))
        }
    });
    value.unwrap_or(Scalar::Opaque(Opaque::HugeInteger))
}
