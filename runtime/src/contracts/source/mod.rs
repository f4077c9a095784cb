//! The source contract.
//!
//! [`Read`] has three layers. A format implements the *primitives*, which the interpreter steps
//! through. It may override the *shortcuts*, which must do exactly what their defaults do. The
//! rest is built on those, and is the same for every format.

mod document;
mod failure;
mod from_scalar;
mod identifier;

pub use document::document;
pub(crate) use document::first_value;
pub use from_scalar::FromScalar;
pub(crate) use identifier::check_identifier;

use crate::basics::code::Code;
use crate::basics::context::{Context, Failed, Site, Step, Trace};
use crate::basics::error::Segment;
use crate::basics::keys::{END, Keys, NOT_TEXT, OTHER};
use crate::basics::token::{Container, Format, Kind, Scalar, Special};
use crate::contracts::convert::{Refusal, convert_key};
use crate::contracts::map_key::ReadKeys;
use std::fmt::Display;

/// A place to come back to.
#[derive(Debug, Clone, Copy, Default)]
pub struct SavePoint {
    offset: usize,
    depth_left: u32,
}

/// A document being read. Where a value is due, the cursor is on its first byte.
#[allow(missing_docs)]
pub trait Read<'de>: ReadKeys<'de> {
    /// The state of one open container; its reader keeps it.
    type Frame: Copy + Default;
    fn is_human_readable(&self) -> bool;
    /// The format being read. What is no encoded document follows the rules of JSON.
    #[inline(always)]
    fn format(&self) -> Format {
        Format::Json
    }
    /// [`Self::format`], if this reads an encoded document. Code for other formats need not be compiled.
    const ENCODING: Option<Format> = None;
    /// Whether a struct may also be an array of its fields.
    const POSITIONAL: bool = false;
    /// Whether the token at [`Self::token_offset`] is a map key, whose text may stand for a number.
    #[inline(always)]
    fn token_is_key(&self) -> bool {
        false
    }

    // Primitives.

    fn context(&mut self) -> &mut Context;
    fn length(&self) -> usize;
    fn offset(&self) -> usize;
    fn seek(&mut self, offset: usize);
    /// Where the last key, or the last scalar that was kept or used as a tag, began.
    fn token_offset(&mut self) -> &mut usize;
    /// Where the next token begins.
    fn next_offset(&self) -> usize {
        self.offset()
    }
    /// The kind of the value that is due, by its first byte. Garbage counts as a scalar.
    fn peek(&self) -> Kind;
    /// Takes the scalar or null that is due.
    fn scalar(&mut self) -> Step<Scalar<'de>>;
    /// Whether what [`Self::peek`] calls a scalar will do where a value of this kind is expected:
    /// bytes for an array, or a tagged null.
    #[inline(always)]
    fn stands_for(&self, _kind: Kind) -> bool {
        false
    }
    /// Takes the start of the container that [`Self::peek`] saw, or that the value stands for.
    fn open(&mut self) -> Step<Self::Frame>;
    /// Moves to the next member and says so, or to the container's end.
    fn more(&mut self, frame: &mut Self::Frame, container: Container) -> Step<bool>;
    /// Takes the key of the member that [`Self::more`] found, and sets [`Self::token_offset`].
    fn key(&mut self) -> Step<Scalar<'de>>;
    /// Takes the end that [`Self::more`] found.
    fn close(&mut self, frame: Self::Frame);
    /// Checks and passes over the value that is due.
    fn skip(&mut self) -> Step<()>;
    /// Checks that the input ends after the root value.
    fn end_of_input(&mut self) -> Step<()>;

    /// The bytes that offsets count in, if the value that is due is encoded there.
    fn input(&self) -> Option<&'de [u8]> {
        None
    }
    /// Whether a tag or an extension is due. [`Self::peek`] and the rest look through tags.
    #[inline(always)]
    fn special(&self) -> Option<Special> {
        None
    }
    /// Takes the CBOR tag that is due, if one is, even that of a big integer. Its content is due next.
    #[inline(always)]
    fn cbor_tag(&mut self) -> Option<u64> {
        None
    }
    /// Takes the MessagePack extension that is due, if one is: its type and its data.
    #[inline(always)]
    fn extension(&mut self) -> Step<Option<(i8, &'de [u8])>> {
        Ok(None)
    }

    // Shortcuts. Those called `quick` leave the source alone when they decline.

    fn quick_uint(&mut self, _max: u64) -> Option<u64> {
        None
    }
    /// An integer from `!max` to `max`.
    fn quick_int(&mut self, _max: i64) -> Option<i64> {
        None
    }
    fn quick_f64(&mut self) -> Option<f64> {
        None
    }
    fn quick_f32(&mut self) -> Option<f32> {
        None
    }
    fn quick_bool(&mut self) -> Option<bool> {
        None
    }
    fn quick_null(&mut self) -> bool {
        false
    }
    fn quick_str(&mut self) -> Option<&'de str> {
        None
    }
    #[inline(always)]
    fn quick_string(&mut self) -> Option<String> {
        self.quick_str().map(String::from)
    }
    /// A string that [`Self::quick_str`] left because it cannot be borrowed.
    #[inline(always)]
    fn quick_escaped_string(&mut self) -> Option<String> {
        None
    }
    /// Moves from the end of a key that was read as a value to the value of its member.
    #[inline(always)]
    fn quick_colon(&mut self) -> bool {
        false
    }
    /// [`Self::structure`], of an object.
    #[inline(always)]
    fn quick_object(&mut self) -> Option<Self::Frame> {
        None
    }
    /// [`Self::token_again`], of a string.
    #[inline(always)]
    fn quick_token_again(&self) -> Option<&'de str> {
        None
    }
    /// Whether trying [`Self::quick_field`] for several keys costs less than [`Self::field`].
    #[inline(always)]
    fn misses_keys_cheaply(&self) -> bool {
        true
    }
    /// [`Self::field`], if it would give `index`. Meant for a constant key.
    #[inline(always)]
    fn quick_field(&mut self, _frame: &mut Self::Frame, _keys: &Keys, _index: usize) -> bool {
        false
    }
    /// [`Self::field`], if it would give [`END`].
    #[inline(always)]
    fn quick_end(&mut self, _frame: &Self::Frame) -> bool {
        false
    }
    #[inline(always)]
    fn quick_empty_array(&mut self) -> bool {
        false
    }
    /// A whole array of scalars, all in their usual form.
    #[inline(always)]
    fn quick_list<T: FromScalar<'de>>(&mut self) -> Option<Vec<T>> {
        None
    }
    /// [`Self::skip_value`], of a short scalar.
    #[inline(always)]
    fn quick_skip(&mut self) -> bool {
        false
    }
    /// How many items to make room for; never more than the rest of the input could hold.
    #[inline]
    fn items_ahead(&self, _frame: &Self::Frame) -> usize {
        0
    }
    /// `skip-value`.
    fn skip_value(&mut self) -> Step<()> {
        self.skip()
    }
    /// `expect-token object-start`.
    fn object(&mut self) -> Step<Self::Frame> {
        self.check(Kind::ObjectStart)?;
        self.open()
    }
    /// `expect-token array-start`.
    fn array(&mut self) -> Step<Self::Frame> {
        self.check(Kind::ArrayStart)?;
        self.open()
    }
    /// `expect-record`, of the first `_fields` keys that [`Self::field`] will be given.
    #[inline(always)]
    fn record(&mut self, _fields: usize) -> Step<Self::Frame> {
        self.object()
    }
    /// `expect-struct`: as [`Self::record`], but every format may hold an array of the fields, and
    /// MessagePack may give a field's index for its name.
    #[inline(always)]
    fn structure(&mut self, fields: usize) -> Step<Self::Frame> {
        self.record(fields)
    }
    /// As [`Self::structure`], for a variant whose first keys are tags. serde reads that from its
    /// buffer, where the tags have no index and the fields have one in every format.
    #[inline(always)]
    fn tagged_structure(&mut self, fields: usize, _tags: u8) -> Step<Self::Frame> {
        self.structure(fields)
    }
    /// `expect-fields`: an object for a struct that no array can stand for.
    #[inline(always)]
    fn object_of_fields(&mut self) -> Step<Self::Frame> {
        self.object()
    }
    /// [`Self::more`] in an array.
    fn item(&mut self, frame: &mut Self::Frame) -> Step<bool> {
        self.more(frame, Container::Array)
    }
    /// [`Self::more`] in an object.
    #[inline(always)]
    fn entry(&mut self, frame: &mut Self::Frame) -> Step<bool> {
        self.more(frame, Container::Object)
    }
    /// [`Self::more`] in an object, then the key's index in `keys`, [`OTHER`] or [`END`].
    fn field(&mut self, frame: &mut Self::Frame, keys: &Keys) -> Step<usize> {
        if self.more(frame, Container::Object)? {
            Ok(keys.index_of(&self.key()?))
        } else {
            Ok(END)
        }
    }
    /// [`Self::kept_scalar`], then its index in `keys`, [`OTHER`] or [`NOT_TEXT`].
    fn tag(&mut self, keys: &Keys) -> Step<usize> {
        self.plain_tag(keys)
    }

    /// At the start of an object, takes the only key of `keys` without checking the members before it,
    /// if that can be done quickly and is right for any valid document. The caller must read the object
    /// again, and call [`Self::check_jump`] if anything then fails.
    #[inline(always)]
    fn jump_to_key(&mut self, frame: &mut Self::Frame, keys: &Keys) -> bool {
        self.quick_field(frame, keys, 0)
    }

    // The same for every format.

    /// Whether an integer key of a [`Self::structure`] is a field's index. `ciborium` reads none,
    /// though serde does from its buffer.
    #[inline(always)]
    fn has_indices(&mut self) -> bool {
        self.format() == Format::MessagePack || self.context().is_strict()
    }

    /// Checks the value that is due, and takes it as it was written.
    fn raw_value(&mut self) -> Step<&'de [u8]> {
        let start = self.offset();
        let input = self.input();
        self.skip_value()?;
        let raw = input.and_then(|all| all.get(start..self.offset()));
        raw.ok_or_else(|| self.invalid(&"a raw value needs an encoded document", start))
    }

    /// Reads the members that [`Self::jump_to_key`] passed over, in the object at `start`. An error among
    /// them came first, so it replaces the one at `site`; `sites` are those of a key and of a value.
    #[cold]
    #[inline(never)]
    fn check_jump(
        &mut self,
        start: Option<SavePoint>,
        keys: &Keys,
        site: Site,
        sites: [Site; 2],
    ) -> Site {
        start.map_or(site, |start| {
            failure::before_jump(self, start, keys, sites).unwrap_or(site)
        })
    }

    /// `read-token` and `build-set-imm`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read<T: FromScalar<'de>>(&mut self) -> Step<T> {
        match T::quick(self) {
            Some(value) => Ok(value),
            None => self.plain_read(),
        }
    }

    /// As [`Self::read`], in one shared copy: a wide struct's reads are not worth their code.
    #[inline(never)]
    fn read_shared<T: FromScalar<'de>>(&mut self) -> Step<T> {
        self.read()
    }

    /// As [`Self::read_shared`], into the place where the value waits for the rest of its struct.
    #[inline(never)]
    fn read_into<T: FromScalar<'de>>(&mut self, slot: &mut Option<T>) -> Step<()> {
        // Two stores, not one: where the paths join, the value goes through memory and stalls.
        let Some(value) = T::quick(self) else {
            return self.plain_read_into(slot);
        };
        *slot = Some(value);
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn plain_read_into<T: FromScalar<'de>>(&mut self, slot: &mut Option<T>) -> Step<()> {
        self.plain_read().map(|value| *slot = Some(value))
    }

    /// [`Self::skip_value`], where a short scalar is likely and worth the code.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn skip_in_line(&mut self) -> Step<()> {
        if self.quick_skip() {
            Ok(())
        } else {
            self.skip_value()
        }
    }

    #[cold]
    #[inline(never)]
    fn plain_read<T: FromScalar<'de>>(&mut self) -> Step<T> {
        *self.token_offset() = self.offset();
        if let Some(value) = T::unescaped(self) {
            return Ok(value);
        }
        let kind = self.peek();
        let payload = if matches!(kind, Kind::Scalar | Kind::Null) {
            self.scalar()?
        } else {
            self.open().map(|_| Scalar::Null)?
        };
        self.convert(kind, &payload)
            .map_err(|_| self.context().in_second_step())
    }

    #[inline(never)]
    fn plain_tag(&mut self, keys: &Keys) -> Step<usize> {
        Ok(self
            .kept_scalar()?
            .as_str()
            .map_or(NOT_TEXT, |tag| keys.find(tag.as_bytes())))
    }

    /// The payload of the token at [`Self::token_offset`], which a shortcut did not keep.
    #[inline]
    fn token_again(&mut self) -> Scalar<'de> {
        let (offset, at) = (self.offset(), *self.token_offset());
        self.seek(at);
        let payload = self.scalar().unwrap_or_default();
        self.seek(offset);
        payload
    }

    /// Takes a scalar or null that later instructions look at.
    #[inline]
    fn kept_scalar(&mut self) -> Step<Scalar<'de>> {
        *self.token_offset() = self.offset();
        self.scalar()
    }

    /// `build-set-imm` of the token at [`Self::token_offset`].
    fn convert<T: FromScalar<'de>>(&mut self, kind: Kind, payload: &Scalar<'de>) -> Step<T> {
        let converted = match kind {
            Kind::Key | Kind::Scalar if self.is_no_integer::<T>(payload) => Err(Refusal::Kind),
            Kind::Key | Kind::Scalar if self.context().is_strict() => T::convert(payload.clone()),
            Kind::Key => convert_key(payload),
            Kind::Scalar if self.token_is_key() => convert_key(payload),
            Kind::Scalar | Kind::Null => T::convert(payload.clone()),
            _ => Err(Refusal::Kind),
        };
        converted.map_err(|refusal| {
            let at = *self.token_offset();
            failure::token(self.context(), refusal, T::NAME, kind, payload, at)
        })
    }

    /// The `token-fits` predicate.
    #[inline]
    fn fits<T: FromScalar<'de>>(&mut self, payload: &Scalar<'de>) -> bool {
        !self.is_no_integer::<T>(payload) && T::convert(payload.clone()).is_ok()
    }

    /// [`Self::fits`], of [`Self::token_again`].
    #[inline]
    fn token_fits<T: FromScalar<'de>>(&mut self) -> bool {
        if let Some(text) = self.quick_token_again() {
            return T::convert(Scalar::Str(text.into())).is_ok();
        }
        let payload = self.token_again();
        self.fits::<T>(&payload)
    }

    /// Whether these are bytes that `T` would take for an integer, where serde does not.
    #[inline(always)]
    fn is_no_integer<T: FromScalar<'de>>(&mut self, payload: &Scalar<'de>) -> bool {
        T::IS_WIDE_INTEGER
            && matches!(payload, Scalar::Bytes(_))
            && (self.format() != Format::MessagePack || self.context().is_strict())
    }

    /// The string that `cand-tag-eq` compares.
    fn tag_text<'a>(&mut self, kind: Kind, payload: &'a Scalar<'de>) -> Step<&'a str> {
        payload
            .as_str()
            .filter(|_| kind == Kind::Scalar)
            .ok_or_else(|| {
                let at = *self.token_offset();
                failure::token(
                    self.context(),
                    Refusal::Kind,
                    "a variant name",
                    kind,
                    payload,
                    at,
                )
            })
    }

    /// Fails unless a value of this kind is due.
    #[inline]
    fn check(&mut self, kind: Kind) -> Step<()> {
        let found = self.peek();
        if found == kind || self.stands_for(kind) {
            Ok(())
        } else {
            Err(self.unexpected(Some(kind), found))
        }
    }

    /// Records that `found` is at the cursor where `expected`, or else some value, should be.
    #[cold]
    #[inline(never)]
    fn unexpected(&mut self, expected: Option<Kind>, found: Kind) -> Failed {
        failure::unexpected(self, expected, found).unwrap_or_else(|failed| failed)
    }

    /// What a message calls the value that is due. A scalar is taken.
    #[cold]
    fn next_in_words(&mut self) -> Step<String> {
        match self.peek() {
            Kind::Scalar | Kind::Null => self.scalar().map(|payload| payload.in_words()),
            kind => Ok(kind.in_words().to_owned()),
        }
    }

    /// The last byte taken, which is where an error about a finished value points.
    #[inline]
    fn last_offset(&self) -> usize {
        self.offset().saturating_sub(1)
    }

    /// The `fail` instructions. With `token`, the message quotes what stands at `at`.
    #[cold]
    #[inline(never)]
    fn refuse(&mut self, code: &str, note: &str, at: usize, token: bool) -> Failed {
        failure::of_program(self, code, note, at, token).unwrap_or_else(|failed| failed)
    }

    /// Records what a `try_from` conversion or a hand-written codec refused with.
    #[cold]
    fn invalid(&mut self, message: &dyn Display, at: usize) -> Failed {
        self.context()
            .custom(Code::DecodeInvalidValue, message, Some(at))
    }

    /// Records that an array of fixed length got another number of items.
    #[cold]
    fn wrong_length(&mut self, expected: usize, found: usize, at: usize) -> Failed {
        self.context().fail(
            Code::WrongLength,
            format!("expected {expected} items, found {found}"),
            Some(at),
        )
    }

    /// The path segment for the key at `at`.
    #[cold]
    #[inline(never)]
    fn key_segment(&mut self, at: usize) -> Segment {
        failure::key_segment(self, at)
    }

    /// The one way out of a generated function that fails. No pending error means a missing field.
    #[cold]
    #[inline(never)]
    fn trace(&mut self, trace: &Trace, site: Site, dynamic: &[Segment]) -> Failed {
        if self.context().error.is_none() {
            let at = self.last_offset();
            self.context().missing(at);
        }
        self.context().trace(trace, site, dynamic)
    }

    /// `source-save`.
    #[inline]
    fn save(&mut self) -> SavePoint {
        SavePoint {
            offset: self.offset(),
            depth_left: self.context().depth_left,
        }
    }

    /// `source-restore`.
    #[inline]
    fn restore(&mut self, point: SavePoint) -> Step<()> {
        let (from, length) = (self.offset(), self.length());
        self.context().replay(from, point.offset, length)?;
        self.context().depth_left = point.depth_left;
        self.seek(point.offset);
        Ok(())
    }

    /// Runs a call that can recur, within the limits on calls and stack.
    #[inline(always)]
    fn recurse<T>(&mut self, call: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        let at = self.offset();
        self.context().enter_call_for::<T>(Some(at))?;
        let result = call(self);
        self.context().leave_call();
        result
    }
}

impl Keys {
    /// The index of a key token's payload, or [`OTHER`].
    #[inline]
    #[must_use]
    pub fn index_of(&self, key: &Scalar<'_>) -> usize {
        key.with_name(|name| self.find(name.as_bytes()))
            .unwrap_or(OTHER)
    }
}
