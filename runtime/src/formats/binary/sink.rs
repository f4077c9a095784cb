//! The sink for both binary formats.

use super::source::BinarySource;
use super::{Counted, Dialect, HeadBytes};
use crate::basics::buffer::Buffer;
use crate::basics::code::Code;
use crate::basics::context::{Context, Step};
use crate::basics::copy::{SHORT, copy_short};
use crate::basics::error::Error;
use crate::basics::keys::Key;
use crate::basics::options::Options;
use crate::basics::token::{Format, Scalar};
use crate::basics::window::WIDTH;
use crate::contracts::map_key::WriteKeys;
use crate::contracts::sink::{Group, ToScalar, Write, extension_as_pair};
use crate::contracts::source::Read;
use std::hint::select_unpredictable;
use std::marker::PhantomData;

/// How many floats share one check for room.
const RUN: usize = 4;

/// Writes a binary format to memory; with `POSITIONAL`, structs as arrays.
pub struct BinarySink<D, const POSITIONAL: bool> {
    pub(crate) output: Buffer,
    context: Context,
    /// Whether some length was more than the format can state.
    overlong: bool,
    dialect: PhantomData<D>,
}

/// One open map or array.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    kind: Counted,
    head_at: usize,
    announced: usize,
    written: usize,
}

impl<D: Dialect, const POSITIONAL: bool> BinarySink<D, POSITIONAL> {
    /// Starts an empty document.
    #[inline]
    #[must_use]
    pub fn new(options: &Options) -> Self {
        Self::after(Vec::new(), options)
    }

    /// Starts a document after what `output` holds.
    #[inline(always)]
    pub(super) fn after(output: Vec<u8>, options: &Options) -> Self {
        Self {
            output: Buffer::after(output),
            context: Context::new(options),
            overlong: false,
            dialect: PhantomData,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn counted(&mut self, kind: Counted, length: usize) {
        if length < D::short_lengths(kind) {
            self.output.byte(D::short_head(kind) | length as u8);
        } else {
            self.long_counted(kind, length);
        }
    }

    #[inline(never)]
    fn long_counted(&mut self, kind: Counted, length: usize) {
        self.check_length(length);
        self.output.put(|head| D::write_counted(head, kind, length));
    }

    #[inline(always)]
    fn check_length(&mut self, length: usize) {
        if length as u64 > D::MAX_LENGTH {
            self.overlong = true;
        }
    }

    #[inline(always)]
    fn string(&mut self, kind: Counted, bytes: &[u8]) {
        self.check_length(bytes.len());
        self.output
            .put(|head| D::write_counted(head, kind, bytes.len()));
        self.output.bytes(bytes);
    }

    #[inline(always)]
    fn text(&mut self, text: &str) {
        self.output.used = self.text_at(self.output.used, text.as_bytes());
    }

    #[inline(never)]
    fn text_at(&mut self, at: usize, bytes: &[u8]) -> usize {
        let length = bytes.len();
        let end = self.output.try_put_at(at, |window: &mut [u8; SHORT + 2]| {
            let is_in_head = length < D::short_lengths(Counted::Text);
            let short_head = usize::from(D::short_head(Counted::Text)) | length;
            let head =
                select_unpredictable(is_in_head, short_head, usize::from(D::TEXT_8) | length << 8);
            window[..2].copy_from_slice(&(head as u16).to_le_bytes());
            let start = 2 - usize::from(is_in_head);
            copy_short(window[start..].first_chunk_mut()?, bytes, |_| 0)?;
            Some(start + length)
        });
        end.unwrap_or_else(|| self.long_text_at(at, bytes))
    }

    #[inline(never)]
    fn long_text_at(&mut self, at: usize, bytes: &[u8]) -> usize {
        self.output.used = at;
        self.output.make_room::<{ SHORT + 2 }>();
        self.string(Counted::Text, bytes);
        self.output.used
    }

    #[inline(never)]
    fn scalars<T: ToScalar>(&mut self, mut items: &[T]) {
        while let Some((run, rest)) = items.split_first_chunk::<RUN>() {
            match T::as_floats(run).filter(|run| !run.iter().any(|&value| D::may_shorten(value))) {
                Some(floats) => self
                    .output
                    .put(|window: &mut [u8; 9 * RUN]| write_floats::<D>(window, floats)),
                None => run.iter().for_each(|item| self.put(item)),
            }
            items = rest;
        }
        items.iter().for_each(|item| self.put(item));
    }

    /// Rewrites a head whose count was wrong, and moves the members if its length changes.
    #[inline(never)]
    fn correct(&mut self, kind: Counted, head_at: usize, announced: usize, written: usize) {
        if announced.max(written) < D::short_lengths(kind) {
            self.output.item_at(head_at)[0] = D::short_head(kind) | written as u8;
        } else {
            self.correct_long(kind, head_at, announced, written);
        }
    }

    #[inline(never)]
    fn correct_long(&mut self, kind: Counted, head_at: usize, announced: usize, written: usize) {
        self.check_length(written);
        let mut head = HeadBytes::default();
        let old = D::write_counted(&mut head, kind, announced);
        let new = D::write_counted(&mut head, kind, written);
        if new > old {
            let head = head[..new].iter().copied();
            self.output.whole().splice(head_at..head_at + old, head);
            return;
        }
        let group = match new == old {
            true => self.output.item_at(head_at),
            false => self.output.since(head_at),
        };
        // The usual lengths are spelled out, to spare a call.
        match new {
            1 => group[0] = head[0],
            2 => group[..2].copy_from_slice(&head[..2]),
            3 => group[..3].copy_from_slice(&head[..3]),
            _ => group[..new].copy_from_slice(&head[..new]),
        }
        if new < old {
            group.copy_within(old.., new);
            self.output.retract(old - new);
        }
    }
}

/// Writes floats at their full width.
#[inline(always)]
fn write_floats<D: Dialect>(room: &mut [u8], values: &[f64]) -> usize {
    for ([kind, bits @ ..], value) in room.as_chunks_mut::<9>().0.iter_mut().zip(values) {
        (*kind, *bits) = (D::F64, value.to_be_bytes());
    }
    9 * values.len()
}

impl<D: Dialect, const POSITIONAL: bool> WriteKeys<Frame> for BinarySink<D, POSITIONAL> {
    type KeyWriter = Self;

    #[inline]
    fn write_key(
        &mut self,
        frame: &mut Frame,
        encode: impl FnOnce(&mut Self) -> Step<()>,
    ) -> Step<Scalar<'static>> {
        let start = self.output.len();
        self.item(frame);
        encode(self)?;
        let key = BinarySource::<D>::new(self.output.since(start), &self.context.options).key();
        Ok(key.unwrap_or_default().into_owned())
    }
}

impl<D: Dialect, const POSITIONAL: bool> Write for BinarySink<D, POSITIONAL> {
    type Frame = Frame;
    const POSITIONAL: bool = POSITIONAL;

    fn is_human_readable(&self) -> bool {
        false
    }

    #[inline(always)]
    fn format(&self) -> Format {
        D::FORMAT
    }

    #[inline(always)]
    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn begin(&mut self, group: Group, members: usize) -> Step<Frame> {
        self.context.descend(None)?;
        let is_array = group == Group::Seq || (POSITIONAL && group == Group::Struct);
        let kind = if is_array {
            Counted::Array
        } else {
            Counted::Map
        };
        let head_at = self.output.len();
        self.counted(kind, members);
        Ok(Frame {
            kind,
            head_at,
            announced: members,
            written: 0,
        })
    }

    #[inline(always)]
    fn item(&mut self, frame: &mut Frame) {
        frame.written += 1;
    }

    #[inline]
    fn key(&mut self, frame: &mut Frame, key: &Scalar<'_>) -> Step<()> {
        frame.written += 1;
        match key {
            _ if POSITIONAL && frame.kind == Counted::Array => {}
            Scalar::Str(name) => self.str(name),
            _ => return self.payload(key),
        }
        Ok(())
    }

    /// With a constant key, all of this folds to one check for room and a store or two.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn field(&mut self, frame: &mut Frame, key: &Key) {
        frame.written += 1;
        if POSITIONAL && frame.kind == Counted::Array {
            return;
        }
        if key.length as usize > WIDTH {
            return self.text(key.name);
        }
        self.output.put(|window: &mut [u8; WIDTH + 1]| {
            let mut head = HeadBytes::default();
            let head_length = D::write_counted(&mut head, Counted::Text, key.name.len());
            // The head ends where the key's window has its opening quote.
            let text = u128::from_le_bytes(*key.window.first_chunk().unwrap_or(&[0; 16]));
            let joined = (text & !0xFF | u128::from(head[0])).to_le_bytes();
            match head_length + key.name.len() {
                ..=8 => window[..8].copy_from_slice(&joined[..8]),
                9..=16 => window[..16].copy_from_slice(&joined),
                _ => {
                    window[head_length - 1..][..WIDTH].copy_from_slice(&key.window);
                    window[..head_length].copy_from_slice(&head[..head_length]);
                }
            }
            head_length + key.name.len()
        });
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end(&mut self, frame: Frame) -> Step<()> {
        self.context.ascend();
        if frame.written != frame.announced {
            self.correct(frame.kind, frame.head_at, frame.announced, frame.written);
        }
        Ok(())
    }

    #[inline(always)]
    fn null(&mut self) {
        self.output.byte(D::NULL);
    }

    #[inline(always)]
    fn bool(&mut self, value: bool) {
        self.output.byte(D::FALSE + u8::from(value));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn uint(&mut self, value: u64) {
        self.output.put(|head| D::write_uint(head, value));
    }

    #[inline]
    fn int(&mut self, value: i64) {
        self.output.put(|head| match u64::try_from(value) {
            Ok(value) => D::write_uint(head, value),
            Err(_) => D::write_negative(head, value),
        });
    }

    fn wide_uint(&mut self, value: u128) {
        match u64::try_from(value) {
            Ok(value) => self.uint(value),
            Err(_) => D::write_wide(&mut self.output, value, false),
        }
    }

    fn wide_int(&mut self, value: i128) {
        match (u128::try_from(value), i64::try_from(value)) {
            (Ok(value), _) => self.wide_uint(value),
            (_, Ok(value)) => self.int(value),
            _ => D::write_wide(&mut self.output, value.cast_unsigned(), true),
        }
    }

    #[inline]
    fn f32(&mut self, value: f32) -> Step<()> {
        self.output.put(|head| D::write_f32(head, value));
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn f64(&mut self, value: f64) -> Step<()> {
        self.output.put(|head| D::write_f64(head, value));
        Ok(())
    }

    #[inline(always)]
    fn str(&mut self, value: &str) {
        self.text(value);
    }

    fn bytes(&mut self, value: &[u8]) {
        self.string(Counted::Bytes, value);
    }

    fn raw_value(&mut self, encoded: &[u8]) -> Step<()> {
        self.output.bytes(encoded);
        Ok(())
    }

    fn cbor_tag(&mut self, tag: u64) {
        self.output.put(|head| D::write_tag(head, tag));
    }

    fn extension(&mut self, kind: i8, data: &[u8]) -> Step<()> {
        if D::FORMAT != Format::MessagePack {
            return extension_as_pair(self, kind, data);
        }
        self.check_length(data.len());
        self.output
            .put(|head| D::write_extension(head, kind, data.len()));
        self.raw_value(data)
    }

    #[inline]
    fn finish(&mut self) -> Result<Vec<u8>, Error> {
        if self.overlong {
            let message = format!(
                "{} cannot hold a string or a list longer than {}",
                D::NAME,
                D::MAX_LENGTH
            );
            return Err(Error::new(Code::EncodeInvalidValue, message, None));
        }
        Ok(self.output.take())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_floats<const N: usize>(&mut self, values: [f64; N]) -> bool {
        if N > RUN || self.context.depth_left == 0 || values.into_iter().any(D::may_shorten) {
            return false;
        }
        self.output
            .put(|[head, floats @ ..]: &mut [u8; 1 + 9 * RUN]| {
                *head = D::short_head(Counted::Array) | N as u8;
                1 + write_floats::<D>(floats, &values)
            });
        true
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_list<T: ToScalar>(&mut self, items: &[T]) -> bool {
        if self.context.depth_left == 0 {
            return false;
        }
        self.counted(Counted::Array, items.len());
        if !items.is_empty() {
            self.scalars(items);
        }
        true
    }

    // The shared copies would not know their key or their type, which is most of the work here.

    #[inline(always)]
    fn put_shared<T: ToScalar + ?Sized>(&mut self, value: &T) {
        self.put(value);
    }

    #[inline(always)]
    fn field_shared(&mut self, frame: &mut Frame, key: &Key) {
        self.field(frame, key);
    }

    #[inline(always)]
    fn member_shared<T: ToScalar + ?Sized>(&mut self, frame: &mut Frame, key: &Key, value: &T) {
        self.field(frame, key);
        self.put(value);
    }
}
