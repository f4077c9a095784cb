//! The sink for both binary formats.

use super::buffer::Buffer;
use super::source::BinarySource;
use super::{Counted, Dialect, HeadBytes};
use crate::basics::code::Code;
use crate::basics::context::{Context, Step};
use crate::basics::error::Error;
use crate::basics::keys::Key;
use crate::basics::options::Options;
use crate::basics::token::{Format, Scalar};
use crate::contracts::map_key::WriteKeys;
use crate::contracts::sink::{Group, ToScalar, Write, extension_as_pair};
use crate::contracts::source::Read;
use std::marker::PhantomData;

/// The most bytes that are put together before they are appended: a key with its head, or a point.
const JOINED: usize = 64;

/// Writes a binary format to memory; with `POSITIONAL`, structs as arrays.
pub struct BinarySink<D, const POSITIONAL: bool> {
    pub(super) output: Buffer,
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
        Self::after(Buffer::new(), options)
    }

    /// Starts a document after what `output` holds.
    #[inline]
    pub(super) fn after(output: Buffer, options: &Options) -> Self {
        Self {
            output,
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
        self.output
            .head(|head| D::write_counted(head, kind, length));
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
            .head(|head| D::write_counted(head, kind, bytes.len()));
        self.output.bytes(bytes);
    }

    #[inline(never)]
    fn text(&mut self, text: &str) {
        self.string(Counted::Text, text.as_bytes());
    }

    /// Rewrites a head whose count was wrong, and moves the members if its length changes.
    #[inline(never)]
    fn correct(&mut self, kind: Counted, head_at: usize, announced: usize, written: usize) {
        self.check_length(written);
        let mut head = HeadBytes::default();
        let old = D::write_counted(&mut head, kind, announced);
        let new = D::write_counted(&mut head, kind, written);
        match (old, new) {
            (1, 1) => self.output.0[head_at] = head[0],
            _ if old == new => self.output.0[head_at..][..new].copy_from_slice(&head[..new]),
            _ => drop(
                self.output
                    .0
                    .splice(head_at..head_at + old, head[..new].iter().copied()),
            ),
        }
    }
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
        let key = BinarySource::<D>::new(&self.output.0[start..], &self.context.options).key();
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
        let (name, mut head) = (key.name.as_bytes(), HeadBytes::default());
        let head_length = D::write_counted(&mut head, Counted::Text, name.len());
        let length = head_length + name.len();
        if length > JOINED {
            return self.text(key.name);
        }
        let mut joined = [0; JOINED];
        joined[..head_length].copy_from_slice(&head[..head_length]);
        joined[head_length..length].copy_from_slice(name);
        self.output.put(&joined[..length], length);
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
        self.output.head(|head| D::write_uint(head, value));
    }

    #[inline]
    fn int(&mut self, value: i64) {
        self.output.head(|head| match u64::try_from(value) {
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
        self.output.head(|head| D::write_f32(head, value));
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn f64(&mut self, value: f64) -> Step<()> {
        self.output.head(|head| D::write_f64(head, value));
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
        self.output.head(|head| D::write_tag(head, tag));
    }

    fn extension(&mut self, kind: i8, data: &[u8]) -> Step<()> {
        if D::FORMAT != Format::MessagePack {
            return extension_as_pair(self, kind, data);
        }
        self.check_length(data.len());
        self.output
            .head(|head| D::write_extension(head, kind, data.len()));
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
        Ok(std::mem::take(&mut self.output.0))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_floats<const N: usize>(&mut self, values: [f64; N]) -> bool {
        let length = 1 + 9 * N;
        if length > JOINED || self.context.depth_left == 0 || values.into_iter().any(D::may_shorten)
        {
            return false;
        }
        let mut joined = [D::short_head(Counted::Array) | N as u8; JOINED];
        for ([kind, bits @ ..], value) in joined[1..].as_chunks_mut::<9>().0.iter_mut().zip(values)
        {
            (*kind, *bits) = (D::F64, value.to_be_bytes());
        }
        self.output.put(&joined[..length], length);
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
}
