//! Small steps that generated code takes often, each as one call.
//!
//! A write comes in up to three forms: in line; `_shared`, where each sink decides what is worth its
//! code; and `_compact`, which is always one call.

use crate::basics::context::{Site, Step};
use crate::basics::keys::{Key, Keys};
use crate::contracts::sink::{Group, ToScalar, Write};
use crate::contracts::source::Read;
use crate::contracts::tokens::variant::refuse_among;
use crate::support::predicate::Verdict;

/// Names that JSON writes without escapes.
#[must_use]
pub const fn plain_keys<const N: usize>(names: [&'static str; N]) -> [Key; N] {
    let mut keys = [const { Key::escaped("") }; N];
    let mut index = 0;
    while index < N {
        keys[index] = Key::plain(names[index]);
        index += 1;
    }
    keys
}

/// Where a `fail` instruction's error points.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Anchor {
    /// The last byte taken.
    LastByte,
    /// The next token, which the message does not quote.
    Next,
    /// The value that was looked at.
    Peeked,
    /// The closing bracket that was looked at.
    PeekedEnd,
    /// The key or the scalar that was taken.
    Token,
}

impl Anchor {
    /// Its offset in the input.
    #[inline]
    pub fn offset<'de>(self, source: &mut impl Read<'de>) -> usize {
        match self {
            Self::LastByte => source.last_offset(),
            Self::Next => source.next_offset(),
            Self::Peeked | Self::PeekedEnd => source.offset(),
            Self::Token => *source.token_offset(),
        }
    }

    fn quotes_token(self) -> bool {
        matches!(self, Self::Peeked | Self::Token)
    }

    /// `fail` and `fail-with`. Like the next two, it gives `site` back for the caller's exit.
    #[cold]
    #[inline(never)]
    pub fn refuse<'de>(
        self,
        source: &mut impl Read<'de>,
        code: &str,
        note: &str,
        site: Site,
    ) -> Site {
        let at = self.offset(source);
        source.refuse(code, note, at, self.quotes_token());
        site
    }

    /// `fail-among`.
    #[cold]
    #[inline(never)]
    pub fn refuse_among<'de>(
        self,
        source: &mut impl Read<'de>,
        code: &str,
        note: &str,
        names: &[&str],
        site: Site,
    ) -> Site {
        let at = self.offset(source);
        refuse_among(source, code, note, names, at, self.quotes_token());
        site
    }

    /// `fail-among` without a note, of the first `count` keys.
    #[cold]
    #[inline(never)]
    pub fn refuse_key<'de>(
        self,
        source: &mut impl Read<'de>,
        code: &str,
        keys: &Keys,
        count: usize,
        site: Site,
    ) -> Site {
        let names: Vec<&str> = keys.keys.iter().take(count).map(|key| key.name).collect();
        self.refuse_among(source, code, "", &names, site)
    }
}

/// A decoder that can recur, within the limits on calls and stack.
#[inline(always)]
pub fn recursive<'de, S: Read<'de>, T>(
    decode: impl FnOnce(&mut S) -> Step<T>,
) -> impl FnOnce(&mut S) -> Step<T> {
    |source| source.recurse(decode)
}

/// A list's decoder, which is not called for an empty array. Many lists are empty.
#[inline(always)]
pub fn unless_empty<'de, S: Read<'de>, T>(
    decode: impl FnOnce(&mut S) -> Step<Vec<T>>,
) -> impl FnOnce(&mut S) -> Step<Vec<T>> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    |source| {
        if source.quick_empty_array() {
            Ok(Vec::new())
        } else {
            decode(source)
        }
    }
}

/// Closes an array that may be too large to copy from frame to frame. An error points at `at`.
pub fn into_boxed_array<'de, T, const N: usize>(
    items: Vec<T>,
    at: usize,
    source: &mut impl Read<'de>,
) -> Step<Box<[T; N]>> {
    items
        .try_into()
        .map_err(|items: Vec<T>| source.wrong_length(N, items.len(), at))
}

/// Opens a group in `frame`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn begin<W: Write>(
    sink: &mut W,
    frame: &mut W::Frame,
    group: Group,
    members: usize,
) -> Step<()> {
    *frame = sink.begin(group, members)?;
    Ok(())
}

/// As [`begin`], in one shared copy.
#[inline(never)]
pub fn begin_compact<W: Write>(
    sink: &mut W,
    frame: &mut W::Frame,
    group: Group,
    members: usize,
) -> Step<()> {
    begin(sink, frame, group, members)
}

/// Closes a group, in one shared copy.
#[inline(never)]
pub fn end_compact<W: Write>(sink: &mut W, frame: &W::Frame) -> Step<()> {
    sink.end(*frame)
}

/// Writes a key, and gives the sink for its value.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn named<'s, W: Write>(sink: &'s mut W, frame: &mut W::Frame, key: &Key) -> &'s mut W {
    sink.field(frame, key);
    sink
}

/// As [`named`].
#[inline(never)]
pub fn named_compact<'s, W: Write>(sink: &'s mut W, frame: &mut W::Frame, key: &Key) -> &'s mut W {
    named(sink, frame, key)
}

/// As [`named`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn named_shared<'s, W: Write>(sink: &'s mut W, frame: &mut W::Frame, key: &Key) -> &'s mut W {
    sink.field_shared(frame, key);
    sink
}

/// Writes a key, and a scalar that every format can hold.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn member<W: Write, T: ToScalar + ?Sized>(
    sink: &mut W,
    frame: &mut W::Frame,
    key: &Key,
    value: &T,
) {
    sink.field(frame, key);
    sink.put(value);
}

/// As [`member`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn member_shared<W: Write, T: ToScalar + ?Sized>(
    sink: &mut W,
    frame: &mut W::Frame,
    key: &Key,
    value: &T,
) {
    sink.member_shared(frame, key, value);
}

/// As [`member`], in one copy for each type of value.
#[inline(never)]
pub fn member_compact<W: Write, T: ToScalar + ?Sized>(
    sink: &mut W,
    frame: &mut W::Frame,
    key: &Key,
    value: &T,
) {
    member(sink, frame, key, value);
}

/// `next-item`. A list ends early once the writer has failed, since nothing more can be written.
#[inline(always)]
pub fn next_item<I: Iterator>(sink: &impl Write, items: &mut I) -> Option<I::Item> {
    if sink.has_failed() {
        None
    } else {
        items.next()
    }
}

/// The outcome of the host predicate with this number, when encoding.
#[inline]
pub fn holds(sink: &mut impl Write, predicate: u32, outcome: impl Verdict) -> Step<bool> {
    outcome
        .verdict(predicate)
        .map_err(|message| sink.predicate_failed(message))
}
