//! The sink for both binary formats.

use super::{Counted, Dialect, HeadBytes};
use crate::basics::context::{Context, Step};
use crate::basics::error::Error;
use crate::basics::keys::Key;
use crate::basics::options::Options;
use crate::basics::output::{Output, copy};
use crate::basics::token::{Format, Scalar};
use crate::basics::window::WIDTH;
use crate::contracts::sink::{Group, Write, extension_as_pair};
use std::marker::PhantomData;

/// Writes a binary format to memory; with `POSITIONAL`, structs as arrays.
pub struct BinarySink<D, const POSITIONAL: bool> {
    output: Output<'static>,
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
        Self {
            output: Output::new(None),
            context: Context::new(options),
            overlong: false,
            dialect: PhantomData,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn check_length(&mut self, length: usize) {
        if length as u64 > D::MAX_LENGTH {
            self.overlong = true;
        }
    }

    #[inline(never)]
    fn string(&mut self, kind: Counted, bytes: &[u8]) {
        self.check_length(bytes.len());
        let room = self.output.room(size_of::<HeadBytes>() + bytes.len());
        let head = room
            .first_chunk_mut()
            .map_or(0, |head| D::write_counted(head, kind, bytes.len()));
        copy(&mut room[head..], bytes);
        self.output.cursor += head + bytes.len();
    }

    /// Rewrites a head whose count was wrong, and moves the members if its length changes.
    #[inline(never)]
    fn correct(&mut self, kind: Counted, head_at: usize, announced: usize, written: usize) {
        let mut head = HeadBytes::default();
        let old = D::write_counted(&mut head, kind, announced);
        let new = D::write_counted(&mut head, kind, written);
        if new != old {
            self.output.room(new);
            let end = self.output.cursor;
            self.output
                .buffer
                .copy_within(head_at + old..end, head_at + new);
            self.output.cursor = end + new - old;
        }
        copy(&mut self.output.buffer[head_at..], &head[..new]);
    }
}

impl<D: Dialect, const POSITIONAL: bool> Write for BinarySink<D, POSITIONAL> {
    type Frame = Frame;

    fn is_human_readable(&self) -> bool {
        false
    }

    #[inline(always)]
    fn format(&self) -> Format {
        D::FORMAT
    }

    const POSITIONAL: bool = POSITIONAL;

    #[inline(always)]
    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn begin(&mut self, group: Group, members: usize) -> Step<Frame> {
        self.context.descend(None)?;
        let kind = if group == Group::Seq || (POSITIONAL && group == Group::Struct) {
            Counted::Array
        } else {
            Counted::Map
        };
        let head_at = self.output.cursor;
        self.output
            .put(|head| D::write_counted(head, kind, members));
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
        if POSITIONAL && frame.kind == Counted::Array {
            Ok(())
        } else {
            self.payload(key)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn field(&mut self, frame: &mut Frame, key: &Key) {
        frame.written += 1;
        let (empty_text, short_lengths) = D::SHORT_TEXT;
        if POSITIONAL && frame.kind == Counted::Array {
            return;
        }
        if key.length > (short_lengths + 2).min(WIDTH as u32) {
            return self.str(key.name);
        }
        self.output.put(|window| {
            key.copy_to(window);
            window[0] = empty_text + key.name.len() as u8;
            1 + key.name.len()
        });
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end(&mut self, frame: Frame) -> Step<()> {
        self.context.ascend();
        self.check_length(frame.written);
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

    #[inline]
    fn uint(&mut self, value: u64) {
        self.output.put(|head| D::write_uint(head, value));
    }

    #[inline]
    fn int(&mut self, value: i64) {
        match u64::try_from(value) {
            Ok(value) => self.uint(value),
            Err(_) => self.output.put(|head| D::write_negative(head, value)),
        }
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

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_floats<const N: usize>(&mut self, values: [f64; N]) -> bool {
        let mut head = HeadBytes::default();
        if D::write_counted(&mut head, Counted::Array, N) != 1 || self.context.depth_left == 0 {
            return false;
        }
        let (length, end) = (1 + 9 * N, self.output.cursor + 1 + 9 * N);
        let Some([first, rest @ ..]) = self.output.ready(length) else {
            return false;
        };
        *first = head[0];
        for ([kind, bits @ ..], value) in rest.as_chunks_mut::<9>().0.iter_mut().zip(values) {
            (*kind, *bits) = (D::F64, value.to_be_bytes());
            if D::may_shorten(value) {
                return false;
            }
        }
        self.output.cursor = end;
        true
    }

    #[inline(always)]
    fn str(&mut self, value: &str) {
        self.string(Counted::Text, value.as_bytes());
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
            return Err(Error::new("encode-invalid-value", message, None));
        }
        self.output.finish()
    }
}
