//! How a document names a variant: by its text or its index, and without data also as `{"Name": null}`.

use crate::basics::context::{Failed, Step};
use crate::basics::keys::{Keys, NOT_TEXT};
use crate::basics::quoting::quoted;
use crate::basics::token::{Container, Format, Kind, Scalar};
use crate::contracts::hint;
use crate::contracts::source::Read;

/// Where an integer stands for the variant with that index.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Numbers {
    /// In MessagePack and CBOR, outside a strict attempt.
    InBinary,
    /// Everywhere.
    Always,
}

impl Numbers {
    /// The one of `count` variants that `token` stands for.
    pub(super) fn index<'de>(
        self,
        source: &mut impl Read<'de>,
        token: &Scalar<'_>,
        count: usize,
    ) -> Option<usize> {
        let applies = self == Self::Always
            || (source.format() != Format::Json && !source.context().is_strict());
        match *token {
            Scalar::Uint(index) if applies => {
                usize::try_from(index).ok().filter(|&index| index < count)
            }
            _ => None,
        }
    }
}

/// `expect-variant` of the first `count` names, then the index as [`Read::tag`] gives it.
#[inline]
pub fn variant<'de, S: Read<'de>>(
    source: &mut S,
    names: &Keys,
    count: usize,
    numbers: Numbers,
) -> Step<usize> {
    source.check(Kind::Scalar)?;
    match source.tag(names)? {
        NOT_TEXT => Ok(variant_by_index(source, count, numbers)),
        index => Ok(index),
    }
}

#[cold]
#[inline(never)]
fn variant_by_index<'de, S: Read<'de>>(source: &mut S, count: usize, numbers: Numbers) -> usize {
    let token = source.token_again();
    numbers.index(source, &token, count).unwrap_or(NOT_TEXT)
}

/// As [`variant`], for `expect-name`.
#[inline(never)]
pub fn unit_variant<'de, S: Read<'de>>(
    source: &mut S,
    names: &Keys,
    count: usize,
    numbers: Numbers,
) -> Step<usize> {
    if source.peek() != Kind::ObjectStart {
        return variant(source, names, count, numbers);
    }
    let name = sole_key(source)?;
    Ok(match name.as_str() {
        Some(name) => names.find(name.as_bytes()),
        None => numbers.index(source, &name, count).unwrap_or(NOT_TEXT),
    })
}

/// Takes the object that is due, which must be one key and a null. It leaves [`Read::token_offset`] at the key.
#[cold]
pub(super) fn sole_key<'de, S: Read<'de>>(source: &mut S) -> Step<Scalar<'de>> {
    let mut frame = source.open()?;
    if !source.more(&mut frame, Container::Object)? {
        return Err(source.unexpected(Some(Kind::Key), Kind::ObjectEnd));
    }
    let name = source.key()?;
    let name_offset = *source.token_offset();
    source.check(Kind::Null)?;
    source.scalar()?;
    if source.more(&mut frame, Container::Object)? {
        return Err(source.unexpected(Some(Kind::ObjectEnd), Kind::Key));
    }
    source.close(frame);
    *source.token_offset() = name_offset;
    Ok(name)
}

/// `fail-among`. Without a note, the message lists the names.
#[cold]
#[inline(never)]
pub(crate) fn refuse_among<'de>(
    source: &mut impl Read<'de>,
    code: &str,
    note: &str,
    names: &[&str],
    at: usize,
    quote_token: bool,
) -> Failed {
    /// More than a message has room for.
    const MAX_LISTED: usize = 200;
    if !note.is_empty() || names.is_empty() {
        return hint::refuse_among(source, code, note, names, at, quote_token);
    }
    let listed: Vec<String> = names
        .iter()
        .take(MAX_LISTED)
        .map(|name| quoted(name))
        .collect();
    let note = format!("expected one of {}", listed.join(", "));
    hint::refuse_among(source, code, &note, names, at, quote_token)
}
