//! Builds a value from any source.
//!
//! Most of the time goes to the allocator. So the members of all open containers wait on shared
//! stacks, and each container gets one allocation of the right size when it closes. A member starts
//! as null and is filled where it lies: moving a value just written stalls the processor.

use super::Value;
use super::entries::{Entries, Fingerprints};
use crate::basics::context::{Failed, Step};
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
        let mut value = Self::Null;
        if quick_scalar(source, &mut value) {
            Ok(value)
        } else {
            Builder::default().value(source)
        }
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
            _ => plain_scalar(source),
        }
    }

    #[inline(never)]
    fn array<'de, S: Source<'de>>(&mut self, source: &mut S) -> Step<Vec<Value>> {
        let mut frame = source.array()?;
        let start = self.items.len();
        let mut was_float = false;
        while source.item(&mut frame)? {
            let place = self.items.len();
            self.items.push(Value::Null);
            let item = &mut self.items[place];
            // Floats come in runs, and trying each as an integer first would read it twice.
            if !(was_float && quick_float(source, item) || quick_scalar(source, item)) {
                let item = self
                    .value(source)
                    .map_err(|_| source.context().within(Segment::Index(place - start)))?;
                fill(&mut self.items[place], item);
            }
            was_float = matches!(self.items[place], Value::Float(_));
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
            let key_at = source.offset();
            let place = self.entries.len();
            self.entries.push((Value::Null, Value::Null));
            let (key, value) = &mut self.entries[place];
            read_key(source, key)?;
            if !quick_scalar(source, value) {
                let value = self.value(source).map_err(|_| under_key(source, key_at))?;
                fill(&mut self.entries[place].1, value);
            }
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
            let mut key = Value::Null;
            read_key(source, &mut key)?;
            let value = self.value(source).map_err(|_| under_key(source, key_at))?;
            if entries.insert(key, value) && source.context().repeated_key(key_at).is_err() {
                return Err(under_key(source, key_at));
            }
        }
        source.close(frame);
        Ok(entries.list)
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

/// Assigns to a null, without the call that would drop it.
#[inline(always)]
fn fill(null: &mut Value, value: Value) {
    std::mem::forget(std::mem::replace(null, value));
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn read_key<'de, S: Source<'de>>(source: &mut S, null: &mut Value) -> Step<()> {
    let is_plain = source.special().is_none();
    match source.key()? {
        Scalar::Str(text) if is_plain => fill(null, Value::String(text.into_owned())),
        other => fill(null, decode_key(source, &other, Value::decode)?),
    }
    Ok(())
}

#[cold]
fn under_key<'de>(source: &mut impl Source<'de>, key_at: usize) -> Failed {
    let segment = source.key_segment(key_at);
    source.context().within(segment)
}

/// Takes a scalar in its usual form, or else leaves the source alone.
#[cfg_attr(not(debug_assertions), inline(always))]
fn quick_scalar<'de, S: Source<'de>>(source: &mut S, null: &mut Value) -> bool {
    if !matches!(source.peek(), Kind::Scalar | Kind::Null) || source.special().is_some() {
        return false;
    }
    if let Some(text) = source.quick_string() {
        fill(null, Value::String(text));
    } else if let Some(number) = source.quick_uint(u64::MAX) {
        fill(null, Value::Uint(number.into()));
    } else if let Some(value) = source.quick_bool() {
        fill(null, Value::Bool(value));
    } else if !source.quick_null() {
        match source.quick_int(i64::MAX) {
            Some(number) => fill(null, number.into()),
            None => return quick_float(source, null),
        }
    }
    true
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn quick_float<'de, S: Source<'de>>(source: &mut S, null: &mut Value) -> bool {
    let start = source.offset();
    match source.quick_f64() {
        // That shortcut also takes integers, so only a fraction proves that this was a float.
        Some(number) if number.abs() < LEAST_WITHOUT_FRACTION && number != number as i64 as f64 => {
            fill(null, Value::Float(number));
            true
        }
        _ => {
            source.seek(start);
            false
        }
    }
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
