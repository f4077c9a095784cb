//! Once a run has failed for want of a key, looks through the document for a misspelling of it.

use super::spelling::{Spelling, near_miss};
use crate::basics::code::Code;
use crate::basics::error::{Error, Segment};
use crate::basics::quoting::quoted;
use crate::basics::token::Kind;
use crate::contracts::source::Read;
use crate::contracts::tokens::Tokens;

/// Asks whether a key of the object was meant for the one that `error` says is missing.
/// `source` is at the start of the document.
pub(crate) fn suggest_for_missing<'de, S: Read<'de>>(error: &mut Error, source: &mut S) {
    let details = &*error.0;
    let question = match (&details.code, details.path.first(), details.offset) {
        (Code::MissingField, Some(Segment::Name(wanted)), Some(end)) => {
            key_like(wanted, end, source)
                .map(|key| format!("the object has {}, is that a misspelling?", quoted(&key)))
        }
        (Code::NoMatch, _, Some(start)) if !details.needed_keys.is_empty() => {
            misspelt_key(&details.needed_keys, start, source).map(|(key, needed)| {
                format!("is {} a misspelling of {}?", quoted(&key), quoted(needed))
            })
        }
        _ => None,
    };
    if let Some(question) = question {
        error.ask(&question);
    }
}

/// The key that is most like `wanted`, in the object whose last byte is at `end`.
fn key_like<'de, S: Read<'de>>(wanted: &str, end: usize, source: &mut S) -> Option<String> {
    let wanted = Spelling::of(wanted)?;
    let mut tokens = Tokens::<S>::new(source);
    // For each open container, its best key so far and how many slips away that is.
    let mut best: Vec<Option<(usize, String)>> = Vec::new();
    while tokens.read(source).is_ok() && source.offset() <= end + 1 {
        let (kind, payload) = tokens.payload(source).ok()?;
        match (kind, payload.as_str(), best.last_mut()) {
            (Kind::Key, Some(key), Some(best)) => {
                if let Some(slips) = wanted.slips_to(key)
                    && best.as_ref().is_none_or(|&(fewest, _)| slips < fewest)
                {
                    *best = Some((slips, key.to_owned()));
                }
            }
            (Kind::ObjectEnd, _, Some(best @ Some(_))) if source.offset() > end => {
                return best.take().map(|(_, key)| key);
            }
            _ => {}
        }
        best.resize(tokens.depth(), None);
    }
    None
}

/// The first key of the object at `start` that is like one of `needed`, and that one.
fn misspelt_key<'a, 'de, S: Read<'de>>(
    needed: &'a [String],
    start: usize,
    source: &mut S,
) -> Option<(String, &'a str)> {
    let needed = || needed.iter().map(String::as_str);
    let mut tokens = Tokens::<S>::new(source);
    loop {
        tokens.read(source).ok()?;
        if source.offset() > start {
            break;
        }
    }
    if tokens.kind(source).ok()? != Kind::ObjectStart {
        return None;
    }
    let depth = tokens.depth();
    while tokens.read(source).is_ok() && tokens.depth() >= depth {
        let (kind, payload) = tokens.payload(source).ok()?;
        if let (Kind::Key, Some(key)) = (kind, payload.as_str())
            && tokens.depth() == depth
            && needed().all(|name| name != key)
            && let Some(name) = near_miss(key, needed())
        {
            return Some((key.to_owned(), name));
        }
    }
    None
}
