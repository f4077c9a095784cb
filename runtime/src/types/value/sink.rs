//! A sink that builds a value.

use super::Value;
use super::entries::Entries;
use crate::basics::context::{Context, Step};
use crate::basics::keys::Key;
use crate::basics::token::Scalar;
use crate::contracts::map_key::WriteKeys;
use crate::contracts::sink::{Group, Write};
use crate::formats::json;
use crate::{Encode, Error, Options};

/// Turns anything that has a codec into a [`Value`]. It takes the form that it has in JSON, except
/// that keys keep their types, and bytes, tags, extensions and NaN are kept too.
///
/// ```
/// use vmir_runtime::{to_value, value};
///
/// assert_eq!(to_value(("a", [Some(1), None]))?, value!(["a", [1, null]]));
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
///
/// # Errors
///
/// If a codec refuses the value, or it nests too deep for the stack.
pub fn to_value<T: Encode>(value: T) -> Result<Value, Error> {
    let mut sink = ValueSink {
        open: Vec::new(),
        root: Value::Null,
        context: Context::new(&Options::IN_MEMORY),
    };
    match value.encode(&mut sink) {
        Ok(()) => Ok(sink.root),
        Err(_) => Err(sink.context.take_error()),
    }
}

struct ValueSink {
    open: Vec<Open>,
    root: Value,
    context: Context,
}

/// What waits for the next value.
enum Open {
    Array(Vec<Value>),
    /// With the key whose value comes next, if that key is complete.
    Map(Entries, Option<Value>),
    Tag(u64),
}

impl ValueSink {
    fn add(&mut self, mut value: Value) {
        while let Some(&Open::Tag(tag)) = self.open.last() {
            value = Value::Tag(tag, Box::new(value));
            self.open.pop();
        }
        match self.open.last_mut() {
            Some(Open::Array(items)) => items.push(value),
            Some(Open::Map(entries, key)) => match key.take() {
                Some(key) => _ = entries.insert(key, value),
                None => *key = Some(value),
            },
            _ => self.root = value,
        }
    }
}

impl WriteKeys<()> for ValueSink {
    type KeyWriter = Self;

    fn write_key(
        &mut self,
        (): &mut (),
        encode: impl FnOnce(&mut Self) -> Step<()>,
    ) -> Step<Scalar<'static>> {
        encode(self)?;
        Ok(match self.open.last() {
            Some(Open::Map(_, Some(key))) => key.to_scalar().into_owned(),
            _ => Scalar::Null,
        })
    }
}

impl Write for ValueSink {
    type Frame = ();

    fn is_human_readable(&self) -> bool {
        true
    }

    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    fn begin(&mut self, group: Group, _: usize) -> Step<()> {
        self.open.push(match group {
            Group::Seq => Open::Array(Vec::new()),
            Group::Struct | Group::Map => Open::Map(Entries::default(), None),
        });
        Ok(())
    }

    fn item(&mut self, (): &mut ()) {}

    fn key(&mut self, (): &mut (), key: &Scalar<'_>) -> Step<()> {
        self.payload(key)
    }

    fn field(&mut self, (): &mut (), key: &Key) {
        self.str(key.name);
    }

    fn end(&mut self, (): ()) -> Step<()> {
        match self.open.pop() {
            Some(Open::Array(items)) => self.add(Value::Array(items)),
            Some(Open::Map(entries, None)) => self.add(Value::Map(entries.list)),
            _ => return Err(self.invalid(&"a codec wrote no value")),
        }
        Ok(())
    }

    fn null(&mut self) {
        self.add(Value::Null);
    }

    fn bool(&mut self, value: bool) {
        self.add(value.into());
    }

    fn uint(&mut self, value: u64) {
        self.add(value.into());
    }

    fn int(&mut self, value: i64) {
        self.add(value.into());
    }

    fn wide_uint(&mut self, value: u128) {
        self.add(value.into());
    }

    fn wide_int(&mut self, value: i128) {
        self.add(value.into());
    }

    fn f32(&mut self, value: f32) -> Step<()> {
        self.f64(value.into())
    }

    fn f64(&mut self, value: f64) -> Step<()> {
        self.add(value.into());
        Ok(())
    }

    fn str(&mut self, value: &str) {
        self.add(value.into());
    }

    fn bytes(&mut self, value: &[u8]) {
        self.add(Value::Bytes(value.to_vec()));
    }

    #[inline]
    fn raw_value(&mut self, encoded: &[u8]) -> Step<()> {
        match json::from_slice_with(encoded, &Options::IN_MEMORY) {
            Ok(value) => self.add(value),
            Err(error) => return Err(self.invalid(&error)),
        }
        Ok(())
    }

    fn cbor_tag(&mut self, tag: u64) {
        self.open.push(Open::Tag(tag));
    }

    fn extension(&mut self, kind: i8, data: &[u8]) -> Step<()> {
        self.add(Value::Extension(kind, data.to_vec()));
        Ok(())
    }

    /// There are no bytes: the result is [`Self::root`].
    fn finish(&mut self) -> Result<Vec<u8>, Error> {
        Ok(Vec::new())
    }
}
