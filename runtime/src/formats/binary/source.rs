//! The source for both binary formats.

use super::{Counted, Dialect, Head, HeadBytes, argument};
use crate::basics::context::{Context, Failed, Step};
use crate::basics::keys::{END, Key, Keys, OTHER};
use crate::basics::options::Options;
use crate::basics::token::{Container, Format, Kind, Scalar, Special};
use crate::basics::window::{Padded, REACH, WIDTH, Window, part};
use crate::contracts::source::Read;
use std::borrow::Cow;
use std::marker::PhantomData;

/// A binary document in memory.
pub struct BinarySource<'de, D> {
    input: Padded<'de>,
    cursor: usize,
    token_offset: usize,
    context: Context,
    dialect: PhantomData<D>,
}

/// One open map or array.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    /// How many members are to come, or [`UNTIL_BREAK`].
    left: u64,
    /// The index of the key that probably comes next.
    next_key: usize,
    /// For an array that is read as a struct, how many fields that has.
    fields: Option<u32>,
}

const UNTIL_BREAK: u64 = u64::MAX;

impl<'de, D: Dialect> BinarySource<'de, D> {
    /// Starts at the root item.
    #[inline]
    #[must_use]
    pub fn new(bytes: &'de [u8], options: &Options) -> Self {
        let cursor = if bytes.starts_with(D::MARK) {
            D::MARK.len()
        } else {
            0
        };
        Self {
            input: Padded::new(bytes),
            cursor,
            token_offset: 0,
            context: Context::new(options),
            dialect: PhantomData,
        }
    }

    #[inline(always)]
    fn ahead(&self) -> &HeadBytes {
        self.input.chunk(self.cursor)
    }

    /// Takes `length` bytes, if the input has them.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn advance<T>(&mut self, (value, length): (T, usize)) -> Option<T> {
        let end = Some(self.cursor + length).filter(|&end| end <= self.length())?;
        self.cursor = end;
        Some(value)
    }

    fn head(&mut self) -> Step<Head> {
        let at = self.cursor;
        match self.advance(D::head(self.ahead())) {
            None => Err(self.ends_early(at)),
            Some(Head::Invalid | Head::Break) => Err(self.malformed(at)),
            Some(head) => Ok(head),
        }
    }

    #[cold]
    fn malformed(&mut self, at: usize) -> Failed {
        let message = format!(
            "byte 0x{:02X} starts no valid {} item here",
            self.input.byte(at),
            D::NAME
        );
        self.context.fail("syntax", message, Some(at))
    }

    #[cold]
    fn ends_early(&mut self, at: usize) -> Failed {
        if self.length() == 0 {
            return self
                .context
                .fail("empty-input", "the input is empty", Some(0));
        }
        self.context.fail(
            "unexpected-eof",
            format!("the input ends inside a {} item", D::NAME),
            Some(at),
        )
    }

    #[cold]
    fn unsupported(&mut self, what: &str, at: usize) -> Failed {
        self.context.fail(
            "unsupported-item",
            format!("a {} {what} can only be skipped", D::NAME),
            Some(at),
        )
    }

    fn take(&mut self, length: u64, item_at: usize) -> Step<&'de [u8]> {
        let rest = self.input.bytes.get(self.cursor..).unwrap_or_default();
        let taken = usize::try_from(length)
            .ok()
            .and_then(|length| rest.get(..length))
            .ok_or_else(|| self.ends_early(item_at))?;
        self.cursor += taken.len();
        Ok(taken)
    }

    fn text(&mut self, bytes: &'de [u8], item_at: usize) -> Step<&'de str> {
        utf8(bytes).ok_or_else(|| {
            self.context
                .fail("invalid-encoding", "the string is not UTF-8", Some(item_at))
        })
    }

    fn take_break(&mut self) -> bool {
        let is_break = D::head(self.ahead()).0 == Head::Break;
        self.cursor += usize::from(is_break);
        is_break
    }

    /// The string whose head was just taken, in one piece or several.
    fn string(&mut self, head: Head, at: usize) -> Step<Scalar<'de>> {
        let (mut text, mut bytes) = (String::new(), Vec::new());
        match head {
            Head::Bytes(Some(length)) => {
                return Ok(Scalar::Bytes(Cow::Borrowed(self.take(length, at)?)));
            }
            Head::Text(Some(length)) => {
                let whole = self.take(length, at)?;
                return Ok(Scalar::Str(Cow::Borrowed(self.text(whole, at)?)));
            }
            _ => {}
        }
        while !self.take_break() {
            let piece_at = self.cursor;
            match (head, self.head()?) {
                (Head::Bytes(_), Head::Bytes(Some(length))) => {
                    bytes.extend_from_slice(self.take(length, piece_at)?)
                }
                (Head::Text(_), Head::Text(Some(length))) => {
                    let piece = self.take(length, piece_at)?;
                    text.push_str(self.text(piece, piece_at)?);
                }
                _ => return Err(self.malformed(piece_at)),
            }
        }
        Ok(if matches!(head, Head::Text(_)) {
            Scalar::Str(text.into())
        } else {
            Scalar::Bytes(bytes.into())
        })
    }

    fn big_integer(&mut self, negative: bool, at: usize) -> Step<Scalar<'de>> {
        let digits_at = self.cursor;
        let digits = match self.head()? {
            head @ Head::Bytes(_) => self.string(head, at)?,
            _ => Scalar::Null,
        };
        let Scalar::Bytes(digits) = digits else {
            return Err(self.malformed(digits_at));
        };
        let magnitude = digits.iter().try_fold(0u128, |sum, &digit| {
            Some(sum.checked_mul(256)? + u128::from(digit))
        });
        let value = match negative {
            false => magnitude.map(Scalar::Uint),
            true => magnitude
                .and_then(|magnitude| i128::try_from(magnitude).ok())
                .map(|magnitude| Scalar::Int(!magnitude)),
        };
        value.ok_or_else(|| self.unsupported("integer of more than 128 bits", at))
    }

    /// Takes a container's head in its usual form.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_open(&mut self, kind: Counted) -> Option<Frame> {
        let depth_left = self.context.depth_left.checked_sub(1)?;
        let left =
            self.advance(D::counted(self.ahead(), kind).filter(|&(left, _)| left != UNTIL_BREAK)?)?;
        self.context.depth_left = depth_left;
        Some(Frame {
            left,
            ..Frame::default()
        })
    }

    #[cold]
    #[inline(never)]
    fn plain_open(&mut self, kind: Kind) -> Step<Frame> {
        self.check(kind)?;
        self.open()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn text_bytes(&self) -> Option<(&'de [u8], usize)> {
        let (length, head) = D::counted(self.ahead(), Counted::Text)?;
        let start = self.cursor + head;
        let end = start.checked_add(usize::try_from(length).ok()?)?;
        Some((self.input.bytes.get(start..end)?, end))
    }

    /// Takes the next item if it is this key in its shortest form.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_key(&mut self, key: &Key) -> bool {
        let (bytes, length) = (self.input.chunk::<REACH>(self.cursor), key.name.len());
        let Some((found, head @ 1..=2)) = D::counted(part(bytes, 0), Counted::Text) else {
            return false;
        };
        // The head's last byte stands where the window has its opening quote.
        let wrong =
            Window::new(part(bytes, head - 1)).differences(&key.window) & (key.mask >> 2) & !1;
        let is_next = wrong == 0 && found == length as u64 && key.length as usize <= WIDTH;
        is_next && self.advance(((), head + length)).is_some()
    }

    #[inline(never)]
    fn search_field(&mut self, keys: &Keys) -> Step<usize> {
        if let Some((name, end)) = self.text_bytes() {
            let index = keys.find(name);
            if index != OTHER || name.is_ascii() {
                self.cursor = end;
                return Ok(index);
            }
        }
        Ok(keys.index_of(&self.key()?))
    }

    #[cold]
    #[inline(never)]
    fn at_break(&self) -> bool {
        D::head(self.ahead()).0 == Head::Break
    }
}

#[inline]
fn utf8(bytes: &[u8]) -> Option<&str> {
    simdutf8::basic::from_utf8(bytes).ok()
}

impl<'de, D: Dialect> Read<'de> for BinarySource<'de, D> {
    type Frame = Frame;

    fn is_human_readable(&self) -> bool {
        false
    }

    #[inline(always)]
    fn format(&self) -> Format {
        D::FORMAT
    }

    const ENCODING: Option<Format> = Some(D::FORMAT);
    const POSITIONAL: bool = D::POSITIONAL;

    fn input(&self) -> Option<&'de [u8]> {
        Some(self.input.bytes)
    }

    #[inline]
    fn special(&self) -> Option<Special> {
        match D::head(self.ahead()).0 {
            Head::Tag(2 | 3) => None,
            Head::Tag(_) => Some(Special::Tag),
            Head::Extension(..) => Some(Special::Extension),
            _ => None,
        }
    }

    fn cbor_tag(&mut self) -> Option<u64> {
        match D::head(self.ahead()) {
            (Head::Tag(tag), length) => self.advance((tag, length)),
            _ => None,
        }
    }

    fn extension(&mut self) -> Step<Option<(i8, &'de [u8])>> {
        let at = self.cursor;
        let (Head::Extension(kind, length), _) = D::head(self.ahead()) else {
            return Ok(None);
        };
        self.head()?;
        Ok(Some((kind, self.take(length, at)?)))
    }

    #[inline(always)]
    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    #[inline(always)]
    fn length(&self) -> usize {
        self.input.bytes.len()
    }

    #[inline(always)]
    fn offset(&self) -> usize {
        self.cursor
    }

    #[inline(always)]
    fn seek(&mut self, offset: usize) {
        self.cursor = offset;
    }

    #[inline(always)]
    fn token_offset(&mut self) -> &mut usize {
        &mut self.token_offset
    }

    #[inline]
    fn peek(&self) -> Kind {
        match D::head(self.ahead()).0 {
            Head::Map(_) => Kind::ObjectStart,
            Head::Array(_) => Kind::ArrayStart,
            Head::Null => Kind::Null,
            _ => Kind::Scalar,
        }
    }

    fn scalar(&mut self) -> Step<Scalar<'de>> {
        let at = self.cursor;
        match self.head()? {
            Head::Null => Ok(Scalar::Null),
            Head::Bool(value) => Ok(Scalar::Bool(value)),
            Head::Uint(value) => Ok(Scalar::Uint(value.into())),
            Head::Negative(value) => Ok(Scalar::Int(!i128::from(value))),
            Head::Float(value) => Ok(Scalar::Float(value)),
            head @ (Head::Text(_) | Head::Bytes(_)) => self.string(head, at),
            Head::Tag(tag @ (2 | 3)) => self.big_integer(tag == 3, at),
            Head::Tag(tag) => Err(self.unsupported(&format!("item with tag {tag}"), at)),
            Head::Extension(-1, _) => Err(self.unsupported("timestamp", at)),
            Head::Extension(kind, _) => {
                Err(self.unsupported(&format!("extension type {kind}"), at))
            }
            Head::Unmodelled(kind, Some(number), _) => {
                Err(self.unsupported(&format!("{kind} {number}"), at))
            }
            Head::Unmodelled(kind, None, _) => Err(self.unsupported(kind, at)),
            _ => Err(self.unsupported("map with an array or a map as a key", at)),
        }
    }

    fn open(&mut self) -> Step<Frame> {
        let at = self.cursor;
        let (Head::Map(members) | Head::Array(members)) = self.head()? else {
            return Err(self.malformed(at));
        };
        if members == Some(UNTIL_BREAK) {
            return Err(self.ends_early(at));
        }
        self.context.descend(Some(at))?;
        Ok(Frame {
            left: members.unwrap_or(UNTIL_BREAK),
            ..Frame::default()
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn more(&mut self, frame: &mut Frame, _: Container) -> Step<bool> {
        Ok(match frame.left {
            0 => false,
            UNTIL_BREAK if D::MAX_LENGTH == UNTIL_BREAK => !self.at_break(),
            _ => {
                frame.left -= 1;
                true
            }
        })
    }

    #[inline]
    fn key(&mut self) -> Step<Scalar<'de>> {
        self.kept_scalar()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn close(&mut self, frame: Frame) {
        self.context.ascend();
        self.cursor += usize::from(D::MAX_LENGTH == UNTIL_BREAK && frame.left == UNTIL_BREAK);
    }

    fn skip(&mut self) -> Step<()> {
        // Each open container, whether it is a map, and whether a key's value is due.
        let mut open: Vec<(Frame, bool, bool)> = Vec::new();
        loop {
            let at = self.cursor;
            match self.head()? {
                Head::Tag(_) => continue,
                head @ (Head::Map(_) | Head::Array(_)) => {
                    self.cursor = at;
                    open.push((self.open()?, matches!(head, Head::Map(_)), false));
                }
                head @ (Head::Text(_) | Head::Bytes(_)) => _ = self.string(head, at)?,
                Head::Extension(_, length) | Head::Unmodelled(_, _, length) => {
                    _ = self.take(length, at)?
                }
                _ => {}
            }
            loop {
                let Some((frame, is_map, value_is_due)) = open.last_mut() else {
                    return Ok(());
                };
                if std::mem::take(value_is_due) {
                    break;
                }
                if self.more(frame, Container::Array)? {
                    *value_is_due = *is_map;
                    break;
                }
                self.close(*frame);
                open.pop();
            }
        }
    }

    #[inline]
    fn end_of_input(&mut self) -> Step<()> {
        match self.length().saturating_sub(self.cursor) {
            0 => Ok(()),
            extra => {
                let advice = if matches!(self.input.byte(0), b'{' | b'[') {
                    "; is the input JSON?"
                } else {
                    ""
                };
                let message = format!("{extra} bytes follow the end of the value{advice}");
                Err(self
                    .context
                    .fail("trailing-data", message, Some(self.cursor)))
            }
        }
    }

    #[inline(always)]
    fn quick_uint(&mut self, max: u64) -> Option<u64> {
        self.advance(D::uint(self.ahead()).filter(|&(value, _)| value <= max)?)
    }

    #[inline]
    fn quick_int(&mut self, max: i64) -> Option<i64> {
        self.quick_uint(max.cast_unsigned())
            .map(u64::cast_signed)
            .or_else(|| match D::head(self.ahead()) {
                (Head::Negative(value), length) if value <= max.cast_unsigned() => {
                    self.advance((!value.cast_signed(), length))
                }
                _ => None,
            })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_f64(&mut self) -> Option<f64> {
        let bytes = Some(self.ahead()).filter(|bytes| bytes[0] == D::F64)?;
        self.advance(argument(bytes, 8)).map(f64::from_bits)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_f32(&mut self) -> Option<f32> {
        let bytes = Some(self.ahead()).filter(|bytes| bytes[0] == D::F32)?;
        self.advance(argument(bytes, 4))
            .map(|bits| f32::from_bits(bits as u32))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_bool(&mut self) -> Option<bool> {
        let value = Some(self.input.byte(self.cursor).wrapping_sub(D::FALSE))
            .filter(|&value| value <= 1)?;
        self.cursor += 1;
        Some(value == 1)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_null(&mut self) -> bool {
        if self.input.byte(self.cursor) != D::NULL {
            return false;
        }
        self.cursor += 1;
        true
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_str(&mut self) -> Option<&'de str> {
        let (bytes, end) = self.text_bytes()?;
        let text = utf8(bytes)?;
        self.cursor = end;
        Some(text)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_field(&mut self, frame: &mut Frame, keys: &Keys, index: usize) -> bool {
        let (at, (empty_text, short_lengths)) = (self.cursor, D::SHORT_TEXT);
        let Some(name) = keys.keys.get(index).map(|key| key.name.as_bytes()) else {
            return false;
        };
        if matches!(frame.left, 0 | UNTIL_BREAK) {
            return false;
        }
        match (
            frame.fields.filter(|_| D::POSITIONAL),
            self.input.bytes.get(at..at + 1 + name.len()),
        ) {
            (Some(fields), _) if index == frame.next_key && index < fields as usize => {}
            (None, Some([head, found @ ..]))
                if name.len() < short_lengths as usize
                    && *head == empty_text + name.len() as u8
                    && found == name =>
            {
                self.cursor = at + 1 + name.len();
            }
            _ => return false,
        }
        (self.token_offset, frame.left, frame.next_key) = (at, frame.left - 1, index + 1);
        true
    }

    #[inline(always)]
    fn quick_end(&mut self, frame: &Frame) -> bool {
        frame.left == 0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn items_ahead(&self, frame: &Frame) -> usize {
        // The item in hand counts too, and each further one takes at least a byte.
        let claimed = if frame.left == UNTIL_BREAK {
            0
        } else {
            usize::try_from(frame.left + 1).unwrap_or(usize::MAX)
        };
        claimed.min(self.length().saturating_sub(self.cursor) + 1)
    }

    #[inline(always)]
    fn object(&mut self) -> Step<Frame> {
        self.quick_open(Counted::Map)
            .map_or_else(|| self.plain_open(Kind::ObjectStart), Ok)
    }

    #[inline(always)]
    fn array(&mut self) -> Step<Frame> {
        self.quick_open(Counted::Array)
            .map_or_else(|| self.plain_open(Kind::ArrayStart), Ok)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn record(&mut self, fields: usize) -> Step<Frame> {
        match self.quick_open(Counted::Map) {
            Some(frame) => Ok(frame),
            None if D::POSITIONAL && self.peek() == Kind::ArrayStart => Ok(Frame {
                fields: Some(fields as u32),
                ..self.open()?
            }),
            None => self.plain_open(Kind::ObjectStart),
        }
    }

    #[inline(always)]
    fn item(&mut self, frame: &mut Frame) -> Step<bool> {
        self.more(frame, Container::Array)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        if !self.more(frame, Container::Object)? {
            return Ok(END);
        }
        self.token_offset = self.cursor;
        let index = match (
            frame.fields.filter(|_| D::POSITIONAL),
            keys.keys.get(frame.next_key),
        ) {
            (Some(fields), _) if frame.next_key < fields as usize => frame.next_key,
            (Some(_), _) => OTHER,
            (None, Some(key)) if self.take_key(key) => frame.next_key,
            _ => self.search_field(keys)?,
        };
        if index < keys.keys.len() {
            frame.next_key = index + 1;
        }
        Ok(index)
    }
}
