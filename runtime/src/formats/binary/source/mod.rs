//! The source for both binary formats.
//!
//! The shortcuts here take the usual forms of items, and only ever succeed or decline. The plain
//! reading in [`items`] takes every form, and raises every error.
//!
//! A byte string may be read as an array of its bytes. While the cursor is inside one, the input is
//! hidden from the shortcuts, which would take a byte for a head. So they need no check for it.

mod fields;
mod items;
mod lists;
mod skip;
mod text;

use super::{Counted, Dialect, Head};
use crate::basics::code::Code;
use crate::basics::context::{Context, Step};
use crate::basics::keys::{END, Keys};
use crate::basics::options::Options;
use crate::basics::token::{Container, Format, Kind, Scalar, Special};
use crate::contracts::map_key::ReadKeys;
use crate::contracts::source::{FromScalar, Read};
use fields::Naming;
use std::marker::PhantomData;
use std::ops::Range;
use text::utf8;

/// A binary document in memory.
pub struct BinarySource<'de, D> {
    input: &'de [u8],
    /// What the shortcuts see: the input, or nothing.
    visible: &'de [u8],
    cursor: usize,
    token_offset: usize,
    /// The bytes that were last opened as an array.
    byte_items: Range<usize>,
    /// Where the key begins that is being decoded, if one is.
    key_offset: Option<usize>,
    context: Context,
    dialect: PhantomData<D>,
}

/// One open map or array.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    /// How many more members are known to come.
    left: u64,
    extent: Extent,
    naming: Naming,
    /// How many fields may be known by their places.
    fields: u32,
    /// How many of them come before the one with index 0.
    tags: u8,
    /// The index of the key that probably comes next.
    next_key: u32,
}

impl Frame {
    /// How many more members the head has promised.
    pub(crate) fn members_left(&self) -> usize {
        usize::try_from(self.left).unwrap_or(usize::MAX)
    }
}

/// What follows once [`Frame::left`] is 0.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Extent {
    /// The end.
    #[default]
    Counted,
    /// Members, until a break.
    UntilBreak,
    /// Pieces of a byte string, until a break.
    Pieces,
}

impl<'de, D: Dialect> BinarySource<'de, D> {
    /// Starts at the root item.
    #[inline]
    #[must_use]
    pub fn new(bytes: &'de [u8], options: &Options) -> Self {
        let is_marked = bytes.starts_with(D::MARK);
        Self {
            input: bytes,
            visible: bytes,
            cursor: if is_marked { D::MARK.len() } else { 0 },
            token_offset: 0,
            byte_items: 0..0,
            key_offset: None,
            context: Context::new(options),
            dialect: PhantomData,
        }
    }

    /// Takes what a shortcut found.
    #[inline(always)]
    fn advance<T>(&mut self, (value, end): (T, usize)) -> T {
        self.cursor = end;
        value
    }

    #[inline(always)]
    fn take_byte(&mut self, byte: u8) -> bool {
        let is_next = self.visible.get(self.cursor) == Some(&byte);
        if is_next {
            self.cursor += 1;
        }
        is_next
    }

    /// Takes a container's head in its usual form.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_open(&mut self, kind: Counted) -> Option<Frame> {
        let depth_left = self.context.depth_left.checked_sub(1)?;
        let left = self.advance(D::counted(self.visible, self.cursor, kind)?);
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

    /// The bytes of the string that is due, and the offset after them.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn string_ahead(&self, kind: Counted) -> Option<(&'de [u8], usize)> {
        let (length, start) = D::counted(self.visible, self.cursor, kind)?;
        let bytes = self
            .visible
            .get(start..)?
            .get(..usize::try_from(length).ok()?)?;
        Some((bytes, start + bytes.len()))
    }

    #[inline(always)]
    fn at_break(&self) -> bool {
        D::BREAK.is_some() && self.input.get(self.cursor).copied() == D::BREAK
    }
}

/// A small integer where a float is due: JavaScript has no other way to write 1.0.
#[inline(never)]
fn whole_float<D: Dialect>(bytes: &[u8], at: usize) -> Option<(f64, usize)> {
    let (value, end) = match D::uint(bytes, at) {
        Some((value, end)) => (i32::try_from(value), end),
        None => D::int(bytes, at).map(|(value, end)| (i32::try_from(value), end))?,
    };
    Some((value.ok()?.into(), end))
}

impl<'de, D: Dialect> ReadKeys<'de> for BinarySource<'de, D> {
    type KeyReader = Self;

    #[inline]
    fn read_key<T>(
        &mut self,
        _: &Scalar<'de>,
        decode: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Step<T> {
        let (start, end) = (self.token_offset, self.cursor);
        let outer = self.key_offset.replace(start);
        self.seek(start);
        let key = decode(self);
        (self.key_offset, self.token_offset) = (outer, start);
        self.seek(end);
        key
    }
}

impl<'de, D: Dialect> Read<'de> for BinarySource<'de, D> {
    type Frame = Frame;
    const ENCODING: Option<Format> = Some(D::FORMAT);
    const POSITIONAL: bool = D::POSITIONAL;

    fn is_human_readable(&self) -> bool {
        false
    }

    #[inline(always)]
    fn format(&self) -> Format {
        D::FORMAT
    }

    #[inline]
    fn token_is_key(&self) -> bool {
        self.key_offset == Some(self.token_offset)
    }

    #[inline(always)]
    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    #[inline(always)]
    fn length(&self) -> usize {
        self.input.len()
    }

    #[inline(always)]
    fn offset(&self) -> usize {
        self.cursor
    }

    #[inline]
    fn seek(&mut self, offset: usize) {
        self.cursor = offset;
        self.visible = if self.byte_items.contains(&offset) {
            &[]
        } else {
            self.input
        };
    }

    #[inline(always)]
    fn token_offset(&mut self) -> &mut usize {
        &mut self.token_offset
    }

    #[inline]
    fn peek(&self) -> Kind {
        match self.visible.get(self.cursor) {
            Some(&first) if !D::is_tag(first) => D::kind(first),
            _ => self.plain_peek(),
        }
    }

    fn scalar(&mut self) -> Step<Scalar<'de>> {
        self.plain_scalar()
    }

    #[cold]
    fn stands_for(&self, kind: Kind) -> bool {
        match self.head_under_tags() {
            Head::Bytes(_) => kind == Kind::ArrayStart && !self.context.is_strict(),
            Head::Null => kind == Kind::Null,
            _ => false,
        }
    }

    fn open(&mut self) -> Step<Frame> {
        self.open_any()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn more(&mut self, frame: &mut Frame, _: Container) -> Step<bool> {
        if frame.left == 0 {
            if D::BREAK.is_none() || frame.extent == Extent::Counted {
                return Ok(false);
            }
            frame.left = self.members_before_break(frame.extent)?;
            if frame.left == 0 {
                return Ok(false);
            }
        }
        frame.left -= 1;
        Ok(true)
    }

    #[inline]
    fn key(&mut self) -> Step<Scalar<'de>> {
        self.token_offset = self.cursor;
        if let Some(number) = self.quick_uint(u64::MAX) {
            return Ok(Scalar::Uint(number.into()));
        }
        match self.quick_str() {
            Some(text) => Ok(Scalar::Str(text.into())),
            None => self.plain_scalar(),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn close(&mut self, frame: Frame) {
        self.context.ascend();
        if D::BREAK.is_some() && frame.extent != Extent::Counted {
            self.cursor += 1;
        }
    }

    fn skip(&mut self) -> Step<()> {
        self.plain_skip()
    }

    #[inline]
    fn end_of_input(&mut self) -> Step<()> {
        let extra = self.length().saturating_sub(self.cursor);
        if extra == 0 {
            return Ok(());
        }
        let advice = match self.input {
            [b'{' | b'[', ..] => "; is the input JSON?",
            _ => "",
        };
        let follow = match extra {
            1 => "byte follows",
            _ => "bytes follow",
        };
        let message = format!("{extra} {follow} the end of the value{advice}");
        Err(self
            .context
            .fail(Code::TrailingData, message, Some(self.cursor)))
    }

    #[inline(always)]
    fn input(&self) -> Option<&'de [u8]> {
        // A byte that is read as an item has no head.
        Some(self.input).filter(|_| !self.byte_items.contains(&self.cursor))
    }

    #[inline]
    fn special(&self) -> Option<Special> {
        match self.head_at(self.cursor).0 {
            Head::Tag(_) if !self.at_big_integer() => Some(Special::Tag),
            Head::Extension(..) => Some(Special::Extension),
            _ => None,
        }
    }

    fn cbor_tag(&mut self) -> Option<u64> {
        match self.head_at(self.cursor) {
            (Head::Tag(tag), end) if end <= self.length() => Some(self.advance((tag, end))),
            _ => None,
        }
    }

    fn extension(&mut self) -> Step<Option<(i8, &'de [u8])>> {
        let at = self.cursor;
        let (Head::Extension(kind, length), _) = self.head_at(at) else {
            return Ok(None);
        };
        self.head()?;
        Ok(Some((kind, self.take(length, at)?)))
    }

    #[inline(always)]
    fn quick_uint(&mut self, max: u64) -> Option<u64> {
        let found = D::uint(self.visible, self.cursor).filter(|&(value, _)| value <= max)?;
        Some(self.advance(found))
    }

    #[inline]
    fn quick_int(&mut self, max: i64) -> Option<i64> {
        if let Some(value) = self.quick_uint(max.cast_unsigned()) {
            return Some(value.cast_signed());
        }
        let found =
            D::int(self.visible, self.cursor).filter(|(value, _)| (!max..=max).contains(value))?;
        Some(self.advance(found))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_f64(&mut self) -> Option<f64> {
        let found = D::float(self.visible, self.cursor)
            .or_else(|| whole_float::<D>(self.visible, self.cursor))?;
        Some(self.advance(found))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_f32(&mut self) -> Option<f32> {
        let (value, end) = D::float(self.visible, self.cursor)
            .or_else(|| whole_float::<D>(self.visible, self.cursor))?;
        let narrow = Some(value as f32).filter(|narrow| narrow.is_finite())?;
        Some(self.advance((narrow, end)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_bool(&mut self) -> Option<bool> {
        let value = self.visible.get(self.cursor)?.wrapping_sub(D::FALSE);
        (value <= 1).then(|| self.advance((value == 1, self.cursor + 1)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_null(&mut self) -> bool {
        self.take_byte(D::NULL)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_str(&mut self) -> Option<&'de str> {
        let (bytes, end) = self.string_ahead(Counted::Text)?;
        Some(self.advance((utf8(bytes)?, end)))
    }

    #[inline]
    fn quick_string(&mut self) -> Option<String> {
        let (bytes, end) = self.string_ahead(Counted::Text)?;
        let text = text::owned(&self.visible[end - bytes.len()..], bytes.len())?;
        Some(self.advance((text, end)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_field(&mut self, frame: &mut Frame, keys: &Keys, index: usize) -> bool {
        self.field_is_next(frame, keys, index)
    }

    #[inline(always)]
    fn quick_end(&mut self, frame: &Frame) -> bool {
        frame.left == 0
            && (D::BREAK.is_none() || frame.extent == Extent::Counted || self.at_break())
    }

    #[inline(always)]
    fn quick_empty_array(&mut self) -> bool {
        self.context.depth_left != 0 && self.take_byte(D::short_head(Counted::Array))
    }

    #[inline]
    fn quick_list<T: FromScalar<'de>>(&mut self) -> Option<Vec<T>> {
        self.context.depth_left.checked_sub(1)?;
        match D::counted(self.visible, self.cursor, Counted::Array) {
            Some((0, end)) => Some(self.advance((Vec::new(), end))),
            Some((count, start)) => self.quick_items(count, start),
            None => self.quick_bytes_as_list(),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn items_ahead(&self, frame: &Frame) -> usize {
        if frame.extent == Extent::UntilBreak {
            return 0;
        }
        // The item in hand counts too, and each further one takes at least a byte.
        let possible = self.length().saturating_sub(self.cursor);
        frame.left.min(possible as u64) as usize + 1
    }

    #[inline(never)]
    fn skip_value(&mut self) -> Step<()> {
        let Some(end) = skip::end_of_value::<D>(self.visible, self.cursor, self.context.depth_left)
        else {
            return self.skip();
        };
        self.cursor = end;
        Ok(())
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

    #[inline(always)]
    fn record(&mut self, fields: usize) -> Step<Frame> {
        if D::POSITIONAL {
            self.open_struct(fields, Naming::Names)
        } else {
            self.object()
        }
    }

    #[inline(always)]
    fn structure(&mut self, fields: usize) -> Step<Frame> {
        let naming = if self.has_indices() {
            Naming::NamesOrIndices
        } else {
            Naming::Names
        };
        self.open_struct(fields, naming)
    }

    #[inline(always)]
    fn tagged_structure(&mut self, fields: usize, tags: u8) -> Step<Frame> {
        let frame = self.open_struct(fields, Naming::NamesOrIndices)?;
        Ok(Frame { tags, ..frame })
    }

    #[inline(always)]
    fn object_of_fields(&mut self) -> Step<Frame> {
        let naming = Naming::NamesOrIndices;
        self.object().map(|frame| Frame { naming, ..frame })
    }

    #[inline(always)]
    fn item(&mut self, frame: &mut Frame) -> Step<bool> {
        self.more(frame, Container::Array)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        if self.more(frame, Container::Object)? {
            self.next_field(frame, keys)
        } else {
            Ok(END)
        }
    }

    #[inline]
    fn tag(&mut self, keys: &Keys) -> Step<usize> {
        self.token_offset = self.cursor;
        self.quick_name(keys)
            .map_or_else(|| self.plain_tag(keys), Ok)
    }
}
