//! The JSON sink. Its output is byte for byte that of `serde_json`.

mod append;
mod output;

pub use append::{append_to_vec, append_to_vec_with};
pub(super) use output::Output;

use super::{print, print_float};
use crate::basics::code::Code;
use crate::basics::context::{Context, Failed, Step};
use crate::basics::copy::copy_short;
use crate::basics::error::Error;
use crate::basics::keys::Key;
use crate::basics::options::Options;
use crate::basics::token::Scalar;
use crate::basics::window::WIDTH;
use crate::contracts::sink::{Group, ToScalar, Write};
use output::Destination;
use std::io;

/// Writes JSON, compact or indented.
pub struct JsonSink<'w, const PRETTY: bool> {
    output: Output<'w>,
    context: Context,
}

/// One open object or array. Its first member writes the opening bracket in place of a comma.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    separator: u8,
    closer: u8,
}

impl<'w, const PRETTY: bool> JsonSink<'w, PRETTY> {
    /// Writes to `writer`, or else to memory.
    #[inline(always)]
    pub fn new(writer: Option<&'w mut dyn io::Write>, options: &Options) -> Self {
        Self {
            output: Output::after(Destination {
                writer,
                ..Destination::default()
            }),
            context: Context::new(options),
        }
    }

    fn depth(&self) -> usize {
        let limit = self.context.options.max_depth;
        limit.wrapping_sub(self.context.depth_left) as usize
    }

    fn new_line(&mut self, depth: usize) {
        self.output.byte(b'\n');
        let mut left = 2 * depth;
        while left != 0 {
            let spaces = left.min(WIDTH);
            self.output.put(|window| {
                *window = [b' '; WIDTH];
                spaces
            });
            left -= spaces;
        }
    }

    #[inline]
    fn colon(&mut self) {
        self.output.bytes(if PRETTY { b": " } else { b":" });
    }

    #[inline(never)]
    fn name(&mut self, separator: u8, name: &str) {
        self.item(&mut Frame {
            separator,
            closer: b'}',
        });
        self.str(name);
        self.colon();
    }

    /// Writes a key that is no constant here, unless that would take a call.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_field(&mut self, separator: u8, key: &Key) -> bool {
        !PRETTY
            && key.length as usize <= WIDTH
            && self
                .output
                .try_put(|[first, rest @ ..]: &mut [u8; WIDTH + 1]| {
                    (*first, *rest) = (separator, key.window);
                    Some(1 + key.length as usize)
                })
    }

    #[inline(never)]
    fn any_field(&mut self, separator: u8, key: &Key) {
        if !self.quick_field(separator, key) {
            self.name(separator, key.name);
        }
    }

    #[inline(never)]
    fn any_member<T: ToScalar + ?Sized>(&mut self, separator: u8, key: &Key, value: &T) {
        if self.quick_field(separator, key) {
            _ = value.write(self);
        } else {
            self.named_member(separator, key.name, value);
        }
    }

    #[inline(never)]
    fn named_member<T: ToScalar + ?Sized>(&mut self, separator: u8, name: &str, value: &T) {
        self.name(separator, name);
        _ = value.write(self);
    }

    /// Zero and the powers of two are common, and not ordinary to [`print_float`].
    #[inline(never)]
    fn other_f64(&mut self, value: f64) -> Step<()> {
        if self.whole_float(value) {
            return Ok(());
        }
        if !print_float::is_of_ordinary_size(value) {
            return self.float(value);
        }
        self.output.put(|window| print_float::float(window, value));
        Ok(())
    }

    #[inline(never)]
    fn other_f32(&mut self, value: f32) -> Step<()> {
        if self.whole_float(value.into()) {
            Ok(())
        } else {
            self.float(value)
        }
    }

    /// Writes a small whole number, whose digits are the same at either width.
    #[inline(always)]
    fn whole_float(&mut self, value: f64) -> bool {
        let whole = value as i16;
        let is_whole = f64::from(whole).to_bits() == value.to_bits();
        if is_whole {
            self.int(whole.into());
            self.output.bytes(b".0");
        }
        is_whole
    }

    #[inline(never)]
    fn float(&mut self, value: impl zmij::Float + Into<f64>) -> Step<()> {
        if !value.into().is_finite() {
            return Err(self.not_finite(value.into()));
        }
        let mut buffer = zmij::Buffer::new();
        let text = buffer.format_finite(value).as_bytes();
        self.output
            .put(|window| copy_short(window, text, |_| 0).map_or(0, |_| text.len()));
        Ok(())
    }

    #[cold]
    fn not_finite(&mut self, value: f64) -> Failed {
        self.context
            .fail(Code::NonFinite, format!("JSON cannot hold {value}"), None)
    }

    #[cold]
    fn write_failed(&mut self) -> Step<()> {
        self.output
            .finish()
            .map(drop)
            .map_err(|error| self.context.raise(error))
    }
}

impl<const PRETTY: bool> Write for JsonSink<'_, PRETTY> {
    type Frame = Frame;

    fn is_human_readable(&self) -> bool {
        true
    }

    #[inline(always)]
    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    #[inline(always)]
    fn has_failed(&self) -> bool {
        self.output.has_failed()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn begin(&mut self, group: Group, _: usize) -> Step<Frame> {
        self.context.descend(None)?;
        let separator = if group == Group::Seq { b'[' } else { b'{' };
        Ok(Frame {
            separator,
            closer: separator + 2,
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn item(&mut self, frame: &mut Frame) {
        self.output
            .byte(std::mem::replace(&mut frame.separator, b','));
        if PRETTY {
            self.new_line(self.depth());
        }
    }

    #[inline]
    fn key(&mut self, frame: &mut Frame, key: &Scalar<'_>) -> Step<()> {
        match key {
            Scalar::Str(name) => self.name(std::mem::replace(&mut frame.separator, b','), name),
            &Scalar::Uint(number) if number <= u64::MAX.into() => {
                self.item(frame);
                self.output.byte(b'"');
                self.uint(number as u64);
                self.output.byte(b'"');
                self.colon();
            }
            Scalar::Null | Scalar::Bytes(_) => {
                let message = format!(
                    "a JSON key must be a string, a number or a boolean, not {}",
                    key.in_words()
                );
                return Err(self.context.fail(Code::InvalidKey, message, None));
            }
            _ => {
                self.item(frame);
                self.output.byte(b'"');
                self.payload(key)?;
                self.output.byte(b'"');
                self.colon();
            }
        }
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn field(&mut self, frame: &mut Frame, key: &Key) {
        let separator = std::mem::replace(&mut frame.separator, b',');
        if PRETTY || key.length as usize > WIDTH {
            return self.name(separator, key.name);
        }
        self.output.put(|[first, rest @ ..]: &mut [u8; WIDTH + 1]| {
            *first = separator;
            key.copy_to(rest);
            1 + key.length as usize
        });
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end(&mut self, frame: Frame) -> Step<()> {
        self.context.ascend();
        let is_empty = frame.separator != b',';
        if PRETTY && !is_empty {
            self.new_line(self.depth());
        }
        self.output.put(|window: &mut [u8; 2]| {
            *window = [
                if is_empty {
                    frame.separator
                } else {
                    frame.closer
                },
                frame.closer,
            ];
            1 + usize::from(is_empty)
        });
        if self.output.has_failed() {
            self.write_failed()
        } else {
            Ok(())
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn null(&mut self) {
        self.output.put(|window| {
            *window = *b"null";
            4
        });
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn bool(&mut self, value: bool) {
        self.output.put(|window| {
            *window = if value { *b"true    " } else { *b"false   " };
            5 - usize::from(value)
        });
    }

    #[inline]
    fn uint(&mut self, value: u64) {
        print::integer::unsigned(&mut self.output, value);
    }

    #[inline]
    fn int(&mut self, value: i64) {
        self.output.put(|[sign]: &mut [u8; 1]| {
            *sign = b'-';
            usize::from(value < 0)
        });
        self.uint(value.unsigned_abs());
    }

    fn wide_uint(&mut self, value: u128) {
        self.output
            .bytes(itoa::Buffer::new().format(value).as_bytes());
    }

    fn wide_int(&mut self, value: i128) {
        self.output
            .bytes(itoa::Buffer::new().format(value).as_bytes());
    }

    #[inline]
    fn f32(&mut self, value: f32) -> Step<()> {
        if !print_float::is_ordinary_f32(value) {
            return self.other_f32(value);
        }
        self.output
            .put(|window| print_float::narrow_float(window, value));
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn f64(&mut self, value: f64) -> Step<()> {
        if !print_float::is_ordinary(value) {
            return self.other_f64(value);
        }
        self.output.put(|window| print_float::float(window, value));
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quick_floats<const N: usize>(&mut self, values: [f64; N]) -> bool {
        let may_open = !PRETTY && self.context.depth_left != 0 && !self.output.has_failed();
        if !may_open || N == 0 || !values.into_iter().all(print_float::is_ordinary) {
            return false;
        }
        print_float::list(&mut self.output, &values);
        true
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn field_shared(&mut self, frame: &mut Frame, key: &Key) {
        self.any_field(std::mem::replace(&mut frame.separator, b','), key);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn member_shared<T: ToScalar + ?Sized>(&mut self, frame: &mut Frame, key: &Key, value: &T) {
        self.any_member(std::mem::replace(&mut frame.separator, b','), key, value);
    }

    #[inline]
    fn str(&mut self, value: &str) {
        print::string(&mut self.output, value.as_bytes());
    }

    fn bytes(&mut self, value: &[u8]) {
        if value.is_empty() {
            return self.output.bytes(b"[]");
        }
        // Bytes are one value in every format, so they count toward no limit on depth.
        let mut separator = b'[';
        for &byte in value {
            if self.output.has_failed() {
                return;
            }
            self.output.byte(std::mem::replace(&mut separator, b','));
            if PRETTY {
                self.new_line(self.depth() + 1);
            }
            self.uint(byte.into());
        }
        if PRETTY {
            self.new_line(self.depth());
        }
        self.output.byte(b']');
    }

    fn raw_value(&mut self, encoded: &[u8]) -> Step<()> {
        self.output.bytes(encoded);
        Ok(())
    }

    #[inline]
    fn finish(&mut self) -> Result<Vec<u8>, Error> {
        self.output.finish()
    }
}
