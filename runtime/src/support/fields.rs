//! The key loop of a struct, so that generated code needs one line for each field.
//!
//! [`Fields`] finds each key, skips unknown ones, and refuses a repeated one. A step that fails only
//! notes that it did; [`Fields::next`] then gives [`FAILED`], and the caller leaves by its one exit.

use crate::basics::context::{Site, Step};
use crate::basics::error::Segment;
use crate::basics::keys::{END, FAILED, Keys, OTHER};
use crate::basics::token::Format;
use crate::basics::window::rarely;
use crate::contracts::convert::FromScalar;
use crate::contracts::source::Read;
use crate::contracts::tokens::arity::check_arity;

/// From [`Fields::next`], and in [`Fields::pending`]: no key has been taken.
const NO_KEY: usize = usize::MAX - 4;

/// The least code: each step is a call.
pub type CompactFields<F, const WORDS: usize> = Fields<F, WORDS, false, false>;
/// Finds keys in line.
pub type FrequentFields<F, const WORDS: usize> = Fields<F, WORDS, true, false>;
/// Tries the keys in their order, and reads in line.
pub type OrderedFields<F, const WORDS: usize> = Fields<F, WORDS, true, true>;

/// An open object. `WORDS` has a bit for each field.
#[derive(Clone, Copy)]
pub struct Fields<F, const WORDS: usize, const IS_FREQUENT: bool, const IS_ORDERED: bool> {
    frame: F,
    keys: &'static Keys,
    /// The fields that the last keys stand for.
    aliases: &'static [usize],
    gives_others: bool,
    seen: [u64; WORDS],
    /// The field being read.
    field: usize,
    /// In ordered code, the field whose key was taken and whose value is due.
    pending: usize,
    /// In ordered code, a bit for each field whose key is worth comparing in line. It is 0 once the
    /// table has had to find a key.
    expected: u64,
    /// That, when the caller last began to go through its fields.
    expected_before: u64,
    fault: Option<Fault>,
}

/// What failed. A table of sites has these in order, and then one for each field.
#[derive(Clone, Copy)]
enum Fault {
    Open,
    Key,
    Skip,
    Repeat,
    Missing,
    Field,
}

impl<F: Copy + Default, const WORDS: usize, const IS_FREQUENT: bool, const IS_ORDERED: bool>
    Fields<F, WORDS, IS_FREQUENT, IS_ORDERED>
{
    /// In the object that `opened` is the start of.
    #[inline]
    pub fn new(opened: Step<F>, keys: &'static Keys) -> Self {
        let (frame, expected, fault) = match opened {
            Ok(frame) => (frame, u64::MAX, None),
            Err(_) => (F::default(), 0, Some(Fault::Open)),
        };
        Self {
            frame,
            keys,
            aliases: &[],
            gives_others: false,
            seen: [0; WORDS],
            field: 0,
            pending: NO_KEY,
            expected,
            expected_before: expected,
            fault,
        }
    }

    /// `expect-struct`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn open<'de, S: Read<'de, Frame = F>>(
        source: &mut S,
        keys: &'static Keys,
        required: usize,
        fields: usize,
    ) -> Self {
        if IS_FREQUENT {
            Self::new(open_struct(source, required, fields), keys)
        } else {
            Self::open_shared(source, keys, required, fields)
        }
    }

    #[inline(never)]
    fn open_shared<'de, S: Read<'de, Frame = F>>(
        source: &mut S,
        keys: &'static Keys,
        required: usize,
        fields: usize,
    ) -> Self {
        Self::new(open_struct(source, required, fields), keys)
    }

    /// Says which field each of the last keys is another name for.
    #[inline]
    #[must_use]
    pub fn with_aliases(self, aliases: &'static [usize]) -> Self {
        Self { aliases, ..self }
    }

    /// Makes [`Self::next`] give [`OTHER`] for an unknown key, and leave its value.
    #[inline]
    #[must_use]
    pub fn with_others(self) -> Self {
        Self {
            gives_others: true,
            ..self
        }
    }

    /// Takes the next key and gives its field. At the object's end it takes that, and gives [`END`].
    /// Ordered code may also get a number that is no field, and goes through its fields again.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn next<'de, S: Read<'de, Frame = F>>(&mut self, source: &mut S) -> usize {
        if !IS_FREQUENT {
            return self.find_shared(source);
        }
        if !IS_ORDERED {
            return self.find(source);
        }
        if self.fault.is_none() && source.quick_end(&self.frame) {
            source.close(self.frame);
            return END;
        }
        rarely();
        // Keys in another order are found in line too, as long as each round takes one.
        if self.expected != 0 && self.expected != self.expected_before {
            self.expected_before = self.expected;
            return NO_KEY;
        }
        self.expected = 0;
        // A copy, so that the original can stay in registers and its table a constant.
        let mut copy = *self;
        self.pending = copy.find_shared(source);
        self.frame = copy.frame;
        self.seen = copy.seen;
        self.fault = copy.fault;
        self.pending
    }

    #[inline(never)]
    fn find_shared<'de, S: Read<'de, Frame = F>>(&mut self, source: &mut S) -> usize {
        self.find(source)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find<'de, S: Read<'de, Frame = F>>(&mut self, source: &mut S) -> usize {
        if self.fault.is_some() {
            return FAILED;
        }
        let count = self.keys.keys.len().wrapping_sub(self.aliases.len());
        let field = loop {
            // A copy, since a source may pass on its frame's address.
            let mut frame = self.frame;
            let found = source.field(&mut frame, self.keys);
            self.frame = frame;
            match found {
                Ok(key) if key < count => break key,
                Ok(END) => {
                    source.close(frame);
                    return END;
                }
                Ok(key) => match self.aliases.get(key - count) {
                    Some(&field) => break field,
                    None if self.gives_others => return OTHER,
                    None if source.skip_value().is_ok() => {}
                    None => return self.fail(Fault::Skip),
                },
                Err(_) => return self.fail(Fault::Key),
            }
        };
        if self.has_seen(field) {
            return self.fail(Fault::Repeat);
        }
        self.mark(field);
        self.field = field;
        field
    }

    /// In ordered code: whether this field's value is due, once its key is taken if that is next.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn may_come<'de, S: Read<'de, Frame = F>>(&mut self, source: &mut S, field: usize) -> bool {
        let bit = 1u64.unbounded_shl(field as u32);
        if self.expected & bit != 0 && source.quick_field(&mut self.frame, self.keys, field) {
            self.expected &= !bit;
            self.mark(field);
        } else if self.pending == field {
            rarely();
            self.pending = NO_KEY;
        } else {
            return false;
        }
        self.field = field;
        true
    }

    /// As [`Self::may_come`], for a field that documents have: if it is not next, the table finds
    /// the rest, unless comparing them in line is cheap.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn comes<'de, S: Read<'de, Frame = F>>(&mut self, source: &mut S, field: usize) -> bool {
        let is_due = self.may_come(source, field);
        if !is_due {
            rarely();
            if !source.misses_keys_cheaply() {
                self.expected = 0;
            }
        }
        is_due
    }

    /// Reads a scalar into its empty slot.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn read<'de, T: FromScalar<'de>>(
        &mut self,
        source: &mut impl Read<'de>,
        slot: &mut Option<T>,
    ) {
        if IS_ORDERED {
            self.store(source.read().map(Some), slot);
        } else if source.read_into(slot).is_err() {
            self.fail(Fault::Field);
        }
    }

    /// As [`Self::read`], for a field that is an option and its own slot.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn read_option<'de, T: FromScalar<'de>>(
        &mut self,
        source: &mut impl Read<'de>,
        slot: &mut Option<T>,
    ) {
        if IS_ORDERED {
            self.store(source.read(), slot);
        } else if read_option(source, slot).is_err() {
            self.fail(Fault::Field);
        }
    }

    /// Decodes a value into its empty slot.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn decode<S, T>(
        &mut self,
        source: &mut S,
        slot: &mut Option<T>,
        decode: impl FnOnce(&mut S) -> Step<T>,
    ) {
        if IS_ORDERED {
            self.store(decode(source).map(Some), slot);
        } else if decode_into(source, slot, decode).is_err() {
            self.fail(Fault::Field);
        }
    }

    /// As [`Self::decode`], for a field that is an option and its own slot.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn decode_option<S, T>(
        &mut self,
        source: &mut S,
        slot: &mut Option<T>,
        decode: impl FnOnce(&mut S) -> Step<Option<T>>,
    ) {
        if IS_ORDERED {
            self.store(decode(source), slot);
        } else if decode_option(source, slot, decode).is_err() {
            self.fail(Fault::Field);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store<T>(&mut self, read: Step<Option<T>>, slot: &mut Option<T>) {
        match read {
            Ok(value) => fill(slot, value),
            Err(_) => _ = self.fail(Fault::Field),
        }
    }

    /// Whether the field's key has come.
    #[inline(always)]
    pub fn has_seen(&self, field: usize) -> bool {
        self.seen[field / 64 % WORDS] & (1 << (field % 64)) != 0
    }

    #[inline(always)]
    fn mark(&mut self, field: usize) {
        self.seen[field / 64 % WORDS] |= 1 << (field % 64);
    }

    /// Lets the field's key come again.
    #[inline]
    pub fn forget(&mut self, field: usize) {
        self.seen[field / 64 % WORDS] &= !(1 << (field % 64));
    }

    /// Gives a field that never came the value that its type has for that case, if any.
    #[inline]
    pub fn fill_missing<T>(
        &mut self,
        field: usize,
        slot: &mut Option<T>,
        value: impl FnOnce() -> Option<T>,
    ) {
        if slot.is_none() {
            *slot = value();
        }
        if slot.is_some() {
            self.mark(field);
        }
    }

    #[inline(always)]
    fn fail(&mut self, fault: Fault) -> usize {
        self.fault = Some(fault);
        self.expected = 0;
        FAILED
    }

    /// After [`FAILED`]: completes the error, and gives its place among `sites`.
    #[inline(always)]
    pub fn site<'de>(&self, source: &mut impl Read<'de>, sites: &[Site]) -> Site {
        explain(
            source,
            self.fault.unwrap_or(Fault::Key),
            self.keys,
            self.field,
            sites,
        )
    }

    /// As [`Self::site`], for the first of the `required` fields that never came.
    #[inline(always)]
    pub fn missing<'de>(
        &self,
        source: &mut impl Read<'de>,
        mut required: [u64; WORDS],
        sites: &[Site],
    ) -> Site {
        for (word, seen) in required.iter_mut().zip(self.seen) {
            *word &= !seen;
        }
        explain(
            source,
            Fault::Missing,
            self.keys,
            first_bit(&required),
            sites,
        )
    }
}

#[cold]
fn first_bit(words: &[u64]) -> usize {
    let word = words.iter().position(|&word| word != 0);
    word.map_or(0, |word| 64 * word + words[word].trailing_zeros() as usize)
}

#[cold]
#[inline(never)]
fn explain<'de>(
    source: &mut impl Read<'de>,
    fault: Fault,
    keys: &Keys,
    field: usize,
    sites: &[Site],
) -> Site {
    let site = |row: usize| sites.get(row).copied().unwrap_or_default();
    let (block, instr, _) = match fault {
        Fault::Open | Fault::Key | Fault::Skip => return site(fault as usize),
        Fault::Repeat => {
            let at = *source.token_offset();
            source.refuse("decode-duplicate-field", "", at, true);
            return site(fault as usize);
        }
        Fault::Missing => {
            let at = source.last_offset();
            source.context().missing(at);
            site(fault as usize)
        }
        Fault::Field => site(Fault::Field as usize + field),
    };
    if let Some(key) = keys.keys.get(field) {
        source.context().within(Segment::Name(key.name.into()));
    }
    (block, instr, site(Fault::Field as usize + field).2)
}

/// `expect-struct`, with a number of `required` items.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn open_struct<'de, S: Read<'de>>(
    source: &mut S,
    required: usize,
    fields: usize,
) -> Step<S::Frame> {
    if const { matches!(S::ENCODING, Some(Format::Json)) } {
        return open_json_struct(source, required, fields);
    }
    check_arity(source, required, fields)?;
    source.structure(fields)
}

/// As [`open_struct`], where the first keys are tags.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn open_tagged_struct<'de, S: Read<'de>>(
    source: &mut S,
    required: usize,
    fields: usize,
    tags: u8,
) -> Step<S::Frame> {
    if const { matches!(S::ENCODING, Some(Format::Json)) } {
        return open_json_struct(source, required, fields);
    }
    check_arity(source, required, fields)?;
    source.tagged_structure(fields, tags)
}

/// JSON has no indices, so tags make no difference.
#[cfg_attr(not(debug_assertions), inline(always))]
fn open_json_struct<'de, S: Read<'de>>(
    source: &mut S,
    required: usize,
    fields: usize,
) -> Step<S::Frame> {
    #[cold]
    #[inline(never)]
    fn open_other<'de, S: Read<'de>>(
        source: &mut S,
        required: usize,
        fields: usize,
    ) -> Step<S::Frame> {
        check_arity(source, required, fields)?;
        source.structure(fields)
    }
    match source.quick_object() {
        Some(frame) => Ok(frame),
        None => open_other(source, required, fields),
    }
}

/// Sets a slot that is known to be empty, with no code to drop what it held.
#[cfg_attr(not(debug_assertions), inline(always))]
fn fill<T>(slot: &mut Option<T>, value: Option<T>) {
    std::mem::forget(std::mem::replace(slot, value));
}

#[inline(never)]
fn read_option<'de, T: FromScalar<'de>>(
    source: &mut impl Read<'de>,
    slot: &mut Option<T>,
) -> Step<()> {
    if source.quick_null() {
        return Ok(());
    }
    // Two stores, not one: where the paths join, the value goes through memory and stalls.
    let Some(value) = T::quick(source) else {
        return decode_option(source, slot, Read::plain_read);
    };
    fill(slot, Some(value));
    Ok(())
}

#[inline(never)]
fn decode_into<S, T>(
    source: &mut S,
    slot: &mut Option<T>,
    decode: impl FnOnce(&mut S) -> Step<T>,
) -> Step<()> {
    match decode(source) {
        Ok(value) => fill(slot, Some(value)),
        Err(failed) => return Err(failed),
    }
    Ok(())
}

#[inline(never)]
fn decode_option<S, T>(
    source: &mut S,
    slot: &mut Option<T>,
    decode: impl FnOnce(&mut S) -> Step<Option<T>>,
) -> Step<()> {
    match decode(source) {
        Ok(value) => fill(slot, value),
        Err(failed) => return Err(failed),
    }
    Ok(())
}
