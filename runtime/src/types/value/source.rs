//! A source that reads a value.

use super::Value;
use super::tape::{Tape, Token};
use crate::basics::code::Code;
use crate::basics::context::{Context, Step};
use crate::basics::keys::{END, Keys};
use crate::basics::token::{Container, Kind, Opaque, Scalar, Special};
use crate::contracts::map_key::ReadKeys;
use crate::contracts::source::{Read, document};
use crate::{Decode, Error, Options};

/// Turns a [`Value`] into anything that has a codec. [`Value::decoded`] leaves the value with you.
///
/// ```
/// use vmir_runtime::{from_value, value};
///
/// assert_eq!(from_value::<(u8, Vec<bool>)>(value!([1, [true]]))?, (1, vec![true]));
/// let error = from_value::<Vec<u8>>(value!([1, 300])).unwrap_err();
/// assert_eq!(error.to_string(), "[1]: 300 is out of range for u8");
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
///
/// # Errors
///
/// If the value does not fit `T`. The error has a path, but no position.
pub fn from_value<T: for<'de> Decode<'de>>(value: Value) -> Result<T, Error> {
    value.decoded()
}

impl Value {
    /// As [`from_value`]. The result may borrow from this value.
    ///
    /// ```
    /// let value = vmir_runtime::value!({"names": ["Ada", "Alan"]});
    /// assert_eq!(value["names"].decoded::<Vec<&str>>()?, ["Ada", "Alan"]);
    /// # Ok::<(), vmir_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`from_value`].
    pub fn decoded<'de, T: Decode<'de>>(&'de self) -> Result<T, Error> {
        let mut source = ValueSource {
            tape: Tape::new(self),
            token_offset: 0,
            key_offset: None,
            context: Context::new(&Options::IN_MEMORY),
        };
        document(&mut source, T::decode).map_err(|mut error| {
            error.0.offset = None;
            error
        })
    }

    fn without_tags(&self) -> &Self {
        let mut value = self;
        while let Self::Tag(_, content) = value {
            value = content;
        }
        value
    }

    pub(super) fn to_scalar(&self) -> Scalar<'_> {
        match self.without_tags() {
            Self::Null | Self::Tag(..) => Scalar::Null,
            Self::Bool(value) => Scalar::Bool(*value),
            Self::Uint(value) => Scalar::Uint(*value),
            Self::Int(value) => Scalar::signed(*value),
            Self::Float(value) => Scalar::Float(*value),
            Self::String(text) => Scalar::Str(text.into()),
            Self::Bytes(bytes) => Scalar::Bytes(bytes.into()),
            Self::Array(_) => Scalar::Opaque(Opaque::Container(Container::Array)),
            Self::Map(_) => Scalar::Opaque(Opaque::Container(Container::Object)),
            Self::Extension(kind, _) => Scalar::Opaque(Opaque::Extension(*kind)),
        }
    }
}

struct ValueSource<'de> {
    tape: Tape<'de>,
    token_offset: usize,
    /// Where the key that is being decoded starts.
    key_offset: Option<usize>,
    context: Context,
}

/// One open container.
#[derive(Clone, Copy, Default)]
struct Frame {
    /// For an array that is read as a struct, how many fields that has.
    fields: Option<usize>,
    fields_taken: usize,
}

impl<'de> ValueSource<'de> {
    fn next_value(&self) -> Option<&'de Value> {
        match self.tape.token() {
            Token::Value(value) => Some(value),
            _ => None,
        }
    }
}

impl<'de> ReadKeys<'de> for ValueSource<'de> {
    type KeyReader = Self;

    fn read_key<T>(
        &mut self,
        _: &Scalar<'de>,
        decode: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Step<T> {
        let (start, end) = (self.token_offset, self.offset());
        let outer = self.key_offset.replace(start);
        self.seek(start);
        let key = decode(self);
        (self.key_offset, self.token_offset) = (outer, start);
        self.seek(end);
        key
    }
}

impl<'de> Read<'de> for ValueSource<'de> {
    type Frame = Frame;

    fn is_human_readable(&self) -> bool {
        true
    }

    fn token_is_key(&self) -> bool {
        self.key_offset == Some(self.token_offset)
    }

    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    fn length(&self) -> usize {
        self.tape.length()
    }

    fn offset(&self) -> usize {
        self.tape.offset()
    }

    fn seek(&mut self, offset: usize) {
        self.tape.seek(offset);
    }

    fn token_offset(&mut self) -> &mut usize {
        &mut self.token_offset
    }

    fn peek(&self) -> Kind {
        match self.next_value().map(Value::without_tags) {
            Some(Value::Array(_)) => Kind::ArrayStart,
            Some(Value::Map(_)) => Kind::ObjectStart,
            Some(Value::Null) if self.special().is_none() => Kind::Null,
            _ => Kind::Scalar,
        }
    }

    fn scalar(&mut self) -> Step<Scalar<'de>> {
        let scalar = match self.tape.token() {
            Token::Value(value) => value.to_scalar(),
            Token::Byte(byte) => Scalar::Uint(byte.into()),
            Token::End => {
                let message = "a codec reads past the end of the value";
                return Err(self.context.fail(Code::UnexpectedEof, message, None));
            }
        };
        self.tape.pass();
        Ok(scalar)
    }

    fn stands_for(&self, kind: Kind) -> bool {
        matches!(
            (self.next_value().map(Value::without_tags), kind),
            (Some(Value::Bytes(_)), Kind::ArrayStart) | (Some(Value::Null), Kind::Null)
        )
    }

    fn open(&mut self) -> Step<Frame> {
        while self.cbor_tag().is_some() {}
        self.context.descend(None)?;
        self.tape.enter();
        Ok(Frame::default())
    }

    fn more(&mut self, _: &mut Frame, _: Container) -> Step<bool> {
        Ok(!matches!(self.tape.token(), Token::End))
    }

    fn key(&mut self) -> Step<Scalar<'de>> {
        self.kept_scalar()
    }

    fn close(&mut self, _: Frame) {
        self.context.ascend();
        self.tape.enter();
    }

    fn skip(&mut self) -> Step<()> {
        self.scalar().map(drop)
    }

    fn end_of_input(&mut self) -> Step<()> {
        Ok(())
    }

    fn special(&self) -> Option<Special> {
        match self.next_value()? {
            Value::Tag(..) => Some(Special::Tag),
            Value::Extension(..) => Some(Special::Extension),
            _ => None,
        }
    }

    fn cbor_tag(&mut self) -> Option<u64> {
        let (tag, _) = self.next_value()?.as_tag()?;
        self.tape.enter();
        Some(tag)
    }

    fn extension(&mut self) -> Step<Option<(i8, &'de [u8])>> {
        let extension = self.next_value().and_then(Value::as_extension);
        Ok(extension.inspect(|_| self.tape.enter()))
    }

    fn structure(&mut self, fields: usize) -> Step<Frame> {
        if self.peek() != Kind::ArrayStart {
            return self.object();
        }
        Ok(Frame {
            fields: Some(fields),
            ..self.open()?
        })
    }

    fn field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        if !self.more(frame, Container::Object)? {
            return Ok(END);
        }
        let Some(fields) = frame.fields else {
            return Ok(keys.index_of(&self.key()?));
        };
        if frame.fields_taken == fields {
            let message = format!("expected {fields} items, found more");
            return Err(self.context.fail(Code::WrongLength, message, None));
        }
        frame.fields_taken += 1;
        Ok(frame.fields_taken - 1)
    }
}
