//! A map key as a document of its own, so that any type with a codec can be a key.
//!
//! A binary format allows any value as a key, so the key's codec works on the document itself. In
//! JSON a key is one string, so the codec gets a [`KeySource`] or a [`KeySink`] that holds one scalar.

use crate::basics::code::Code;
use crate::basics::context::{Context, Failed, Step};
use crate::basics::error::Error;
use crate::basics::keys::Key;
use crate::basics::token::{Container, Kind, Scalar};
use crate::contracts::sink::{Group, Write};
use crate::contracts::source::Read;
use std::borrow::Cow;

/// How a source hands a key to its codec.
pub trait ReadKeys<'de>: Sized {
    /// What the codec reads from.
    type KeyReader: Read<'de>;

    /// See [`decode_key`].
    fn read_key<T>(
        &mut self,
        key: &Scalar<'de>,
        decode: impl FnOnce(&mut Self::KeyReader) -> Step<T>,
    ) -> Step<T>;
}

/// How a sink takes a key from its codec.
pub trait WriteKeys<Frame>: Sized {
    /// What the codec writes to.
    type KeyWriter: Write;

    /// See [`encode_key`].
    fn write_key(
        &mut self,
        frame: &mut Frame,
        encode: impl FnOnce(&mut Self::KeyWriter) -> Step<()>,
    ) -> Step<Scalar<'static>>;
}

/// Runs `decode` on the key that `source` took last.
#[inline]
pub fn decode_key<'de, S: Read<'de>, T>(
    source: &mut S,
    key: &Scalar<'de>,
    decode: impl FnOnce(&mut S::KeyReader) -> Step<T>,
) -> Step<T> {
    source.read_key(key, decode)
}

/// Starts a member of `sink` with the key that `encode` writes. Returns the key, for an error's path.
#[inline]
pub fn encode_key<W: Write>(
    sink: &mut W,
    frame: &mut W::Frame,
    encode: impl FnOnce(&mut W::KeyWriter) -> Step<()>,
) -> Step<Scalar<'static>> {
    sink.write_key(frame, encode)
}

/// A source whose only value is one key.
pub struct KeySource<'de> {
    key: Scalar<'de>,
    at: usize,
    taken: bool,
    /// Whether the document is in a strict attempt, where text is never a number.
    is_strict: bool,
    token_offset: usize,
    context: Context,
}

impl<'de> ReadKeys<'de> for KeySource<'de> {
    type KeyReader = Self;

    fn read_key<T>(
        &mut self,
        key: &Scalar<'de>,
        decode: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Step<T> {
        Self::read_for(self, key, decode)
    }
}

impl<'de> KeySource<'de> {
    /// [`ReadKeys::read_key`], for a source whose keys are single scalars.
    #[inline]
    pub(crate) fn read_for<T>(
        source: &mut impl Read<'de>,
        key: &Scalar<'de>,
        decode: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Step<T> {
        let at = *source.token_offset();
        let mut inner = Self {
            key: key.clone(),
            at,
            taken: false,
            is_strict: source.context().is_strict(),
            token_offset: at,
            context: Context::new(&source.context().options),
        };
        decode(&mut inner).map_err(|_| {
            let mut error = inner.context.take_error();
            error.0.offset = Some(at);
            source.context().raise(error)
        })
    }

    fn not_a_container(&mut self) -> Failed {
        self.context.fail(
            Code::TypeMismatch,
            "a key holds one string, number or boolean",
            Some(self.at),
        )
    }
}

impl<'de> Read<'de> for KeySource<'de> {
    type Frame = ();

    fn is_human_readable(&self) -> bool {
        true
    }

    fn token_is_key(&self) -> bool {
        !self.is_strict
    }

    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    fn length(&self) -> usize {
        1
    }

    fn offset(&self) -> usize {
        self.at + usize::from(self.taken)
    }

    fn seek(&mut self, offset: usize) {
        self.taken = offset > self.at;
    }

    fn token_offset(&mut self) -> &mut usize {
        &mut self.token_offset
    }

    fn peek(&self) -> Kind {
        if self.key == Scalar::Null {
            Kind::Null
        } else {
            Kind::Scalar
        }
    }

    fn scalar(&mut self) -> Step<Scalar<'de>> {
        self.taken = true;
        Ok(self.key.clone())
    }

    fn open(&mut self) -> Step<()> {
        Err(self.not_a_container())
    }

    fn more(&mut self, (): &mut (), _: Container) -> Step<bool> {
        Err(self.not_a_container())
    }

    fn key(&mut self) -> Step<Scalar<'de>> {
        Err(self.not_a_container())
    }

    fn close(&mut self, (): ()) {}

    fn skip(&mut self) -> Step<()> {
        self.scalar().map(drop)
    }

    fn end_of_input(&mut self) -> Step<()> {
        Ok(())
    }
}

/// A sink that keeps one scalar.
pub struct KeySink {
    key: Scalar<'static>,
    context: Context,
}

impl KeySink {
    /// [`WriteKeys::write_key`], for a sink whose keys are single scalars.
    #[inline]
    pub(crate) fn write_for<W: Write>(
        sink: &mut W,
        frame: &mut W::Frame,
        encode: impl FnOnce(&mut Self) -> Step<()>,
    ) -> Step<Scalar<'static>> {
        let mut inner = Self {
            key: Scalar::Null,
            context: Context::new(&sink.context().options),
        };
        encode(&mut inner).map_err(|_| sink.context().raise(inner.context.take_error()))?;
        sink.key(frame, &inner.key).map(|()| inner.key)
    }
}

impl WriteKeys<()> for KeySink {
    type KeyWriter = Self;

    fn write_key(
        &mut self,
        frame: &mut (),
        encode: impl FnOnce(&mut Self) -> Step<()>,
    ) -> Step<Scalar<'static>> {
        Self::write_for(self, frame, encode)
    }
}

impl Write for KeySink {
    type Frame = ();

    fn is_human_readable(&self) -> bool {
        true
    }

    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    fn begin(&mut self, _: Group, _: usize) -> Step<()> {
        Err(self.context.fail(
            Code::InvalidKey,
            "a JSON key must be one string, number or boolean",
            None,
        ))
    }

    fn item(&mut self, (): &mut ()) {}

    fn key(&mut self, (): &mut (), _: &Scalar<'_>) -> Step<()> {
        Ok(())
    }

    fn field(&mut self, (): &mut (), _: &Key) {}

    fn end(&mut self, (): ()) -> Step<()> {
        Ok(())
    }

    fn null(&mut self) {
        self.key = Scalar::Null;
    }

    fn bool(&mut self, value: bool) {
        self.key = Scalar::Bool(value);
    }

    fn uint(&mut self, value: u64) {
        self.wide_uint(value.into());
    }

    fn int(&mut self, value: i64) {
        self.wide_int(value.into());
    }

    fn wide_uint(&mut self, value: u128) {
        self.key = Scalar::Uint(value);
    }

    fn wide_int(&mut self, value: i128) {
        self.key = Scalar::signed(value);
    }

    fn f32(&mut self, value: f32) -> Step<()> {
        self.key = Scalar::Float32(value);
        Ok(())
    }

    fn f64(&mut self, value: f64) -> Step<()> {
        self.key = Scalar::Float(value);
        Ok(())
    }

    fn str(&mut self, value: &str) {
        self.key = Scalar::Str(Cow::Owned(value.to_owned()));
    }

    fn bytes(&mut self, value: &[u8]) {
        self.key = Scalar::Bytes(Cow::Owned(value.to_owned()));
    }

    fn finish(&mut self) -> Result<Vec<u8>, Error> {
        Ok(self.key.to_text().into_bytes())
    }
}
