//! Builds a value from any source.
//!
//! Most of the time goes to the allocator. So the members of all open containers wait on shared
//! stacks, and each container gets one allocation of the right size when it closes.

use super::Value;
use super::entries::{Entries, Fingerprints};
use crate::basics::context::Step;
use crate::basics::error::Segment;
use crate::basics::token::{Kind, Scalar, Special};
use crate::contracts::map_key::decode_key;
use crate::{Decode, Source};

/// A container of this many members takes the whole stack if it is alone there, and is not copied.
const LARGE: usize = 1024;

/// Every float from here up is a whole number.
const LEAST_WITHOUT_FRACTION: f64 = (1u64 << 52) as f64;

impl<'de> Decode<'de> for Value {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        Builder::default().value(source)
    }
}

#[derive(Default)]
struct Builder {
    items: Vec<Value>,
    entries: Vec<(Value, Value)>,
    fingerprints: Fingerprints,
}

impl Builder {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn value<'de, S: Source<'de>>(&mut self, source: &mut S) -> Step<Value> {
        if let Some(special) = source.special() {
            return self.special(source, special);
        }
        match source.peek() {
            Kind::ArrayStart => source
                .recurse(|source| self.array(source))
                .map(Value::Array),
            Kind::ObjectStart => source.recurse(|source| self.map(source)).map(Value::Map),
            _ => quick_scalar(source).map_or_else(|| plain_scalar(source), Ok),
        }
    }

    #[inline(never)]
    fn array<'de, S: Source<'de>>(&mut self, source: &mut S) -> Step<Vec<Value>> {
        let mut frame = source.array()?;
        let start = self.items.len();
        while source.item(&mut frame)? {
            let index = self.items.len() - start;
            match self.value(source) {
                Ok(item) => self.items.push(item),
                Err(_) => return Err(source.context().within(Segment::Index(index))),
            }
        }
        source.close(frame);
        Ok(take_from(&mut self.items, start))
    }

    #[inline(never)]
    fn map<'de, S: Source<'de>>(&mut self, source: &mut S) -> Step<Vec<(Value, Value)>> {
        if source.context().options.reject_duplicate_keys {
            return self.strict_map(source);
        }
        let mut frame = source.object()?;
        let start = self.entries.len();
        while source.entry(&mut frame)? {
            let entry = self.entry(source)?;
            self.entries.push(entry);
        }
        source.close(frame);
        let entries = take_from(&mut self.entries, start);
        if self.fingerprints.are_distinct(&entries) {
            Ok(entries)
        } else {
            Ok(Entries::from_iter(entries).list)
        }
    }

    /// Looks for each key as it comes, so that a repeated one can be pointed at.
    #[inline(never)]
    fn strict_map<'de, S: Source<'de>>(&mut self, source: &mut S) -> Step<Vec<(Value, Value)>> {
        let mut frame = source.object()?;
        let mut entries = Entries::default();
        while source.entry(&mut frame)? {
            let key_at = source.offset();
            let (key, value) = self.entry(source)?;
            if entries.insert(key, value) && source.context().repeated_key(key_at).is_err() {
                let segment = source.key_segment(key_at);
                return Err(source.context().within(segment));
            }
        }
        source.close(frame);
        Ok(entries.list)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn entry<'de, S: Source<'de>>(&mut self, source: &mut S) -> Step<(Value, Value)> {
        let key_at = source.offset();
        let is_plain = source.special().is_none();
        let key = match source.key()? {
            Scalar::Str(text) if is_plain => Value::String(text.into_owned()),
            other => decode_key(source, &other, Value::decode)?,
        };
        match self.value(source) {
            Ok(value) => Ok((key, value)),
            Err(_) => {
                let segment = source.key_segment(key_at);
                Err(source.context().within(segment))
            }
        }
    }

    #[inline(never)]
    fn special<'de, S: Source<'de>>(&mut self, source: &mut S, special: Special) -> Step<Value> {
        let at = source.offset();
        if special == Special::Tag
            && let Some(tag) = source.cbor_tag()
        {
            source.context().descend(Some(at))?;
            let content = source.recurse(|source| self.value(source))?;
            source.context().ascend();
            return Ok(Value::Tag(tag, Box::new(content)));
        }
        match source.extension()? {
            Some((kind, data)) => Ok(Value::Extension(kind, data.to_vec())),
            None => plain_scalar(source),
        }
    }
}

#[inline]
fn take_from<T>(stack: &mut Vec<T>, start: usize) -> Vec<T> {
    if start == 0 && stack.len() >= LARGE {
        std::mem::take(stack)
    } else {
        stack.split_off(start)
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn quick_scalar<'de, S: Source<'de>>(source: &mut S) -> Option<Value> {
    if let Some(text) = source.quick_str() {
        return Some(Value::String(text.to_owned()));
    }
    if let Some(number) = source.quick_int(i64::MAX) {
        return Some(number.into());
    }
    if source.quick_null() {
        return Some(Value::Null);
    }
    if let Some(value) = source.quick_bool() {
        return Some(Value::Bool(value));
    }
    let start = source.offset();
    let number = source.quick_f64()?;
    // That shortcut also takes integers, so only a fraction proves that this was a float.
    if number.abs() < LEAST_WITHOUT_FRACTION && number != number as i64 as f64 {
        return Some(Value::Float(number));
    }
    source.seek(start);
    None
}

#[inline(never)]
fn plain_scalar<'de, S: Source<'de>>(source: &mut S) -> Step<Value> {
    let scalar = source.kept_scalar()?;
    from_scalar(source, scalar)
}

/// The value of the token that `source` took last.
pub(crate) fn from_scalar<'de, S: Source<'de>>(source: &mut S, scalar: Scalar<'de>) -> Step<Value> {
    Ok(match scalar {
        Scalar::Null => Value::Null,
        Scalar::Bool(value) => Value::Bool(value),
        Scalar::Uint(value) => Value::Uint(value),
        Scalar::Int(value) => Value::Int(value),
        Scalar::Float(value) => Value::Float(value),
        Scalar::Str(text) => Value::String(text.into_owned()),
        Scalar::Bytes(bytes) => Value::Bytes(bytes.into_owned()),
        _ => Value::Float(source.convert(Kind::Scalar, &scalar)?),
    })
}
