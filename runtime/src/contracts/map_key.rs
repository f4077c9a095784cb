//! A map key as a document of its own, so that any type with a codec can be a key.

use crate::basics::context::{Context, Failed, Step};
use crate::basics::error::Error;
use crate::basics::keys::Key;
use crate::basics::token::{Container, Kind, Scalar};
use crate::contracts::sink::{Group, Write};
use crate::contracts::source::Read;
use std::borrow::Cow;

/// A source whose only value is one key.
pub struct KeySource<'de> {
    key: Scalar<'de>,
    at: usize,
    taken: bool,
    human_readable: bool,
    token_offset: usize,
    context: Context,
}

/// Runs `decode` on the key that `source` took last.
#[inline]
pub fn decode_key<'de, S: Read<'de>, T>(
    source: &mut S,
    key: &Scalar<'de>,
    decode: impl FnOnce(&mut KeySource<'de>) -> Step<T>,
) -> Step<T> {
    let (at, human_readable) = (*source.token_offset(), source.is_human_readable());
    let context = Context::new(&source.context().options);
    let mut inner = KeySource {
        key: key.clone(),
        at,
        taken: false,
        human_readable,
        token_offset: at,
        context,
    };
    decode(&mut inner).map_err(|_| {
        let mut error = inner.context.take_error();
        error.0.offset = Some(at);
        source.context().raise(error)
    })
}

impl KeySource<'_> {
    fn not_a_container(&mut self) -> Failed {
        self.context.fail(
            "decode-type-mismatch",
            "a key holds one string, number or boolean",
            Some(self.at),
        )
    }
}

impl<'de> Read<'de> for KeySource<'de> {
    type Frame = ();
    const IS_KEY: bool = true;

    fn is_human_readable(&self) -> bool {
        self.human_readable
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
    human_readable: bool,
    context: Context,
}

/// Starts a member of `sink` with the key that `encode` writes, and returns that key.
#[inline]
pub fn encode_key<W: Write>(
    sink: &mut W,
    frame: &mut W::Frame,
    encode: impl FnOnce(&mut KeySink) -> Step<()>,
) -> Step<Scalar<'static>> {
    let (human_readable, context) = (
        sink.is_human_readable(),
        Context::new(&sink.context().options),
    );
    let mut inner = KeySink {
        key: Scalar::Null,
        human_readable,
        context,
    };
    encode(&mut inner).map_err(|_| sink.context().raise(inner.context.take_error()))?;
    sink.key(frame, &inner.key).map(|()| inner.key)
}

impl Write for KeySink {
    type Frame = ();

    fn is_human_readable(&self) -> bool {
        self.human_readable
    }

    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    fn begin(&mut self, _: Group, _: usize) -> Step<()> {
        Err(self.context.fail(
            "encode-invalid-key",
            "a key must be one string, number or boolean",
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
        self.f64(value.into())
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
