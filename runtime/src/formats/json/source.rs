//! The JSON source: strict RFC 8259. The primitives here are the plain reading, and raise every
//! error; the shortcuts in the sibling files only ever succeed or decline.

use super::indentation::{Indentation, after_white_space};
use super::members::closer_of;
use super::members::frame::Frame;
use super::members::order::KeyOrder;
use super::number::Float;
use super::{mistakes, number, string};
use crate::basics::code::Code;
use crate::basics::context::{Context, Failed, Step};
use crate::basics::encoding::{UTF8_MARK, WideEncoding, not_utf8};
use crate::basics::error::Error;
use crate::basics::keys::Keys;
use crate::basics::options::Options;
use crate::basics::token::{Container, Format, Kind, Scalar};
use crate::basics::window::{Padded, REACH};
use crate::contracts::numeral;
use crate::contracts::source::Read;

/// A JSON document in memory.
pub struct JsonSource<'de> {
    pub(super) input: Padded<'de>,
    pub(super) text: &'de str,
    pub(super) cursor: usize,
    pub(super) token_offset: usize,
    /// Where the last name of a variant that was read starts and ends. Its object is read again.
    pub(super) last_tag: (usize, usize),
    pub(super) indentation: Indentation,
    pub(super) key_order: KeyOrder,
    pub(super) context: Context,
}

/// Checks that `bytes` are UTF-8.
#[inline]
pub(super) fn utf8(bytes: &[u8]) -> Result<&str, Error> {
    simdutf8::basic::from_utf8(bytes).or_else(|_| diagnose_encoding(bytes))
}

#[cold]
fn diagnose_encoding(bytes: &[u8]) -> Result<&str, Error> {
    std::str::from_utf8(bytes).map_err(|error| {
        let (offset, message) = WideEncoding::of(bytes).map_or_else(
            || not_utf8(bytes, &error),
            |found| (0, mistakes::wide_encoding(found)),
        );
        locate(
            Error::new(Code::InvalidEncoding, message, Some(offset)),
            bytes,
        )
    })
}

/// Works out the line and column of an error's offset.
#[cold]
pub(super) fn locate(mut error: Error, bytes: &[u8]) -> Error {
    if let Some(offset) = error.offset() {
        let before = &bytes[..offset.min(bytes.len())];
        let before = before.strip_prefix(UTF8_MARK).unwrap_or(before);
        let line = before
            .rsplit(|&byte| byte == b'\n')
            .next()
            .unwrap_or_default();
        error.0.line = Some(1 + before.iter().filter(|&&byte| byte == b'\n').count());
        error.0.column = Some(1 + line.iter().filter(|&&byte| byte & 0xC0 != 0x80).count());
    }
    error
}

impl<'de> JsonSource<'de> {
    /// Starts at the root value, past a byte-order mark.
    #[inline]
    #[must_use]
    pub fn new(text: &'de str, options: &Options) -> Self {
        let mut source = Self {
            input: Padded::EMPTY,
            text,
            cursor: 0,
            token_offset: 0,
            last_tag: (usize::MAX, 0),
            indentation: Indentation::NEW,
            key_order: KeyOrder::DECLARED,
            context: Context::new(options),
        };
        source.input.fill(text.as_bytes());
        if !matches!(source.input.byte(0), b'{' | b'[') {
            let mark = if text.as_bytes().starts_with(UTF8_MARK) {
                UTF8_MARK.len()
            } else {
                0
            };
            source.cursor = source.after_white_space(mark);
        }
        source
    }

    #[inline]
    pub(super) fn after_white_space(&self, at: usize) -> usize {
        after_white_space(&self.input, at)
    }

    /// Records that `expected` is not what stands at `at`.
    #[cold]
    #[inline(never)]
    pub(super) fn syntax(&mut self, at: usize, expected: &str) -> Failed {
        self.context
            .raise(mistakes::explain(self.text, at, expected))
    }

    #[inline(always)]
    pub(super) fn ahead(&self) -> &[u8; REACH] {
        self.input.chunk(self.cursor)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn float<F: Float>(&mut self) -> Option<F> {
        let usual = number::fixed_point(self.ahead())
            .and_then(|(number, length)| Some((F::from_fixed_point(number)?, length)));
        let Some((value, length)) = usual else {
            return self.other_float();
        };
        self.cursor += length;
        Some(value)
    }

    #[inline(never)]
    fn other_float<F: Float>(&mut self) -> Option<F> {
        let decimal = number::quick_decimal(self.ahead())
            .and_then(|(number, length)| Some((F::from_decimal(number)?, length)));
        let Some((value, length)) = decimal else {
            return self.any_float();
        };
        self.cursor += length;
        Some(value)
    }

    #[inline(never)]
    fn any_float<F: Float>(&mut self) -> Option<F> {
        let end = number::quick_end(&self.input, self.cursor)?;
        let value: F = fast_float2::parse(self.input.bytes.get(self.cursor..end)?).ok()?;
        if !value.into().is_finite() {
            return None;
        }
        self.cursor = end;
        Some(value)
    }

    fn literal(&mut self, word: &[u8], value: Scalar<'de>) -> Step<Scalar<'de>> {
        if !self
            .input
            .bytes
            .get(self.cursor..)
            .is_some_and(|rest| rest.starts_with(word))
        {
            return Err(self.syntax(self.cursor, "a value"));
        }
        self.cursor += word.len();
        Ok(value)
    }

    fn string(&mut self) -> Step<Scalar<'de>> {
        let (text, end) = string::read(&self.input, self.text, self.cursor)
            .map_err(|error| self.context.raise(error))?;
        self.cursor = end;
        Ok(Scalar::Str(text))
    }

    /// Checks a string without building it. Half a surrogate pair passes, as in `serde_json`.
    fn pass_string(&mut self) -> Step<Scalar<'de>> {
        self.cursor = string::end(&self.input, self.cursor)
            .map_err(|at| self.context.raise(mistakes::in_string(self.text, at)))?;
        Ok(Scalar::Null)
    }

    #[inline(never)]
    fn quick_key(&mut self) -> Option<&'de str> {
        let (start, bytes) = (self.cursor, self.ahead());
        let length = string::short_length(bytes, 0)?;
        let value = self.indentation.after_colon(bytes, length)?;
        let name = self.text.get(start + 1..start + length - 1)?;
        (self.token_offset, self.cursor) = (start, start + value);
        Some(name)
    }

    fn key_by(&mut self, string: fn(&mut Self) -> Step<Scalar<'de>>) -> Step<Scalar<'de>> {
        self.token_offset = self.cursor;
        if self.input.byte(self.cursor) != b'"' {
            return Err(self.syntax(self.cursor, "a key in double quotes"));
        }
        let key = string(self)?;
        self.take_colon(self.cursor).map(|()| key)
    }

    /// Moves to the value whose key ends at `key_end`.
    #[inline(always)]
    pub(super) fn take_colon(&mut self, key_end: usize) -> Step<()> {
        let Some(value) = self.after_colon(key_end) else {
            return Err(self.syntax(self.after_white_space(key_end), "`:`"));
        };
        self.cursor = value;
        Ok(())
    }

    /// Moves to the next member and says so, or to the closing bracket.
    #[inline(never)]
    pub(super) fn plain_member(&mut self, started: bool, container: Container) -> Step<bool> {
        let closer = closer_of(container);
        let at = self.after_white_space(self.cursor);
        self.cursor = at;
        if self.input.byte(at) == closer {
            return Ok(false);
        }
        if started {
            if self.input.byte(at) != b',' {
                let expected = match container {
                    Container::Object => "`,` or `}`",
                    Container::Array => "`,` or `]`",
                };
                return Err(self.syntax(at, expected));
            }
            self.cursor = self.after_white_space(at + 1);
            if self.input.byte(self.cursor) == closer {
                return Err(self.context.fail(
                    Code::Syntax,
                    "JSON allows no trailing comma",
                    Some(at),
                ));
            }
        }
        Ok(true)
    }
}

impl<'de> Read<'de> for JsonSource<'de> {
    type Frame = Frame;
    const ENCODING: Option<Format> = Some(Format::Json);

    fn is_human_readable(&self) -> bool {
        true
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

    fn next_offset(&self) -> usize {
        self.after_white_space(self.cursor)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn peek(&self) -> Kind {
        match self.input.byte(self.cursor) {
            b'{' => Kind::ObjectStart,
            b'[' => Kind::ArrayStart,
            b'n' => Kind::Null,
            _ => Kind::Scalar,
        }
    }

    fn scalar(&mut self) -> Step<Scalar<'de>> {
        match self.input.byte(self.cursor) {
            b'"' => self.string(),
            b't' => self.literal(b"true", Scalar::Bool(true)),
            b'f' => self.literal(b"false", Scalar::Bool(false)),
            b'n' => self.literal(b"null", Scalar::Null),
            b'-' | b'0'..=b'9' => match numeral::read(self.text, self.cursor) {
                Ok((value, end)) => {
                    self.cursor = end;
                    Ok(value)
                }
                Err((at, expected)) => Err(self.syntax(at, expected)),
            },
            _ => Err(self.syntax(self.cursor, "a value")),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn open(&mut self) -> Step<Frame> {
        self.context.descend(Some(self.cursor))?;
        self.cursor += 1;
        Ok(Frame::default())
    }

    fn more(&mut self, frame: &mut Frame, container: Container) -> Step<bool> {
        if frame.is_array_for_struct() {
            let started = std::mem::replace(frame, frame.after_item()).next_key() != 0;
            return self.plain_member(started, Container::Array);
        }
        let started = std::mem::replace(frame, Frame::STARTED).has_started();
        self.plain_member(started, container)
    }

    #[inline]
    fn key(&mut self) -> Step<Scalar<'de>> {
        match self.quick_key() {
            Some(name) => Ok(Scalar::Str(name.into())),
            None => self.key_by(Self::string),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn close(&mut self, _: Frame) {
        self.context.ascend();
        self.cursor += 1;
    }

    fn skip(&mut self) -> Step<()> {
        let mut open: Vec<(Frame, Container)> = Vec::new();
        loop {
            match self.input.byte(self.cursor) {
                b'{' => open.push((self.open()?, Container::Object)),
                b'[' => open.push((self.open()?, Container::Array)),
                b'"' => drop(self.pass_string()?),
                _ => drop(self.scalar()?),
            }
            loop {
                let Some((frame, container)) = open.last_mut() else {
                    return Ok(());
                };
                if self.more(frame, *container)? {
                    if *container == Container::Object {
                        self.key_by(Self::pass_string)?;
                    }
                    break;
                }
                self.close(*frame);
                open.pop();
            }
        }
    }

    #[inline]
    fn end_of_input(&mut self) -> Step<()> {
        if self.cursor >= self.length() {
            return Ok(());
        }
        let at = self.after_white_space(self.cursor);
        if at >= self.length() {
            Ok(())
        } else {
            Err(self
                .context
                .raise(mistakes::trailing(self.text, self.cursor, at)))
        }
    }

    fn input(&self) -> Option<&'de [u8]> {
        Some(self.input.bytes)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_uint(&mut self, max: u64) -> Option<u64> {
        let at = self.cursor;
        let (value, length) =
            number::quick_uint(self.ahead(), 0).filter(|&(value, _)| value <= max)?;
        self.cursor = at + length;
        Some(value)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_int(&mut self, max: i64) -> Option<i64> {
        let negative = self.ahead()[0] == b'-';
        let (size, length) = number::quick_uint(self.ahead(), usize::from(negative))?;
        // Wrapping also turns away `-0`, which is a float.
        if size.wrapping_sub(u64::from(negative)) > max.cast_unsigned() {
            return None;
        }
        self.cursor += length;
        Some(if negative {
            size.cast_signed().wrapping_neg()
        } else {
            size.cast_signed()
        })
    }

    #[inline(always)]
    fn quick_f64(&mut self) -> Option<f64> {
        self.float()
    }

    #[inline(always)]
    fn quick_f32(&mut self) -> Option<f32> {
        self.float()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_bool(&mut self) -> Option<bool> {
        let word = u64::from_le_bytes(*self.input.chunk(self.cursor));
        let is_true = word as u32 == u32::from_le_bytes(*b"true");
        let is_false = word << 24 == u64::from_le_bytes(*b"\0\0\0false");
        if !(is_true | is_false) {
            return None;
        }
        self.cursor += 4 + usize::from(is_false);
        Some(is_true)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_null(&mut self) -> bool {
        if self.input.chunk(self.cursor) != b"null" {
            return false;
        }
        self.cursor += 4;
        true
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_str(&mut self) -> Option<&'de str> {
        let length = string::plain_length(&self.input, self.cursor)?;
        let text = self.text.get(self.cursor + 1..)?.get(..length)?;
        self.cursor += length + 2;
        Some(text)
    }

    #[inline]
    fn quick_escaped_string(&mut self) -> Option<String> {
        let (text, end) = string::with_escapes(&self.input, self.text, self.cursor)?;
        self.cursor = end;
        Some(text)
    }

    #[inline(always)]
    fn quick_colon(&mut self) -> bool {
        let value = self.after_colon(self.cursor);
        value.map(|value| self.cursor = value).is_some()
    }

    #[inline(always)]
    fn quick_object(&mut self) -> Option<Frame> {
        if self.input.byte(self.cursor) != b'{' {
            return None;
        }
        self.context.depth_left = self.context.depth_left.checked_sub(1)?;
        self.cursor += 1;
        Some(Frame::default())
    }

    #[inline(always)]
    fn misses_keys_cheaply(&self) -> bool {
        self.indentation.has_bare_colons()
    }

    #[inline]
    fn quick_token_again(&self) -> Option<&'de str> {
        let start = self.token_offset;
        let length = string::short_length(self.input.chunk(start), 0)?;
        self.text.get(start + 1..start + length - 1)
    }

    #[inline(always)]
    fn quick_empty_array(&mut self) -> bool {
        let length = match self.input.chunk(self.cursor) {
            [b'[', b']', _] => 2,
            // As Jackson writes it.
            b"[ ]" => 3,
            _ => return false,
        };
        let may_open = self.context.depth_left != 0;
        if may_open {
            self.cursor += length;
        }
        may_open
    }

    /// An item that no comma follows is most likely the last.
    #[inline(always)]
    fn items_ahead(&self, _: &Frame) -> usize {
        usize::from(self.input.byte(self.cursor) != b',')
    }

    #[inline(always)]
    fn quick_skip(&mut self) -> bool {
        if self.cursor == self.last_tag.0 {
            self.cursor = self.last_tag.1;
            return true;
        }
        let length = number::short_uint_length(self.ahead());
        length.map(|length| self.cursor += length).is_some()
    }

    #[inline(never)]
    fn skip_value(&mut self) -> Step<()> {
        if self.skip_short_scalar() {
            Ok(())
        } else {
            self.skip_any_value()
        }
    }

    #[inline(always)]
    fn object(&mut self) -> Step<Frame> {
        self.open_with(b'{', Kind::ObjectStart)
    }

    #[inline(always)]
    fn array(&mut self) -> Step<Frame> {
        self.open_with(b'[', Kind::ArrayStart)
    }

    #[inline(always)]
    fn structure(&mut self, fields: usize) -> Step<Frame> {
        self.open_struct(fields)
    }

    #[inline(always)]
    fn item(&mut self, frame: &mut Frame) -> Step<bool> {
        self.member(frame, Container::Array)
    }

    #[inline(always)]
    fn entry(&mut self, frame: &mut Frame) -> Step<bool> {
        if frame.is_array_for_struct() {
            return self.more(frame, Container::Object);
        }
        self.member(frame, Container::Object)
    }

    #[inline(always)]
    fn field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        self.next_field(frame, keys)
    }

    #[inline(always)]
    fn tag(&mut self, keys: &Keys) -> Step<usize> {
        self.next_tag(keys)
    }

    #[inline(always)]
    fn quick_field(&mut self, frame: &mut Frame, keys: &Keys, index: usize) -> bool {
        self.field_is_next(frame, keys, index)
    }

    #[inline(always)]
    fn quick_end(&mut self, frame: &Frame) -> bool {
        self.end_is_next(frame)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn jump_to_key(&mut self, frame: &mut Frame, keys: &Keys) -> bool {
        if self.field_is_next(frame, keys, 0) {
            return true;
        }
        let is_found =
            !frame.is_array_for_struct() && keys.keys.first().is_some_and(|key| self.jump_to(key));
        if is_found {
            *frame = Frame::STARTED;
        }
        is_found
    }
}
