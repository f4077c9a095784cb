//! The wording of errors about data, and the search for near misses. All of it is cold.

use crate::basics::context::{Context, Failed, MISSING_FIELD};
use crate::basics::error::{Error, Segment};
use crate::basics::quoting::{quoted, shortened};
use crate::basics::token::{Kind, Scalar};
use crate::contracts::convert::Refusal;
use crate::contracts::source::Read;
use crate::contracts::tokens::Tokens;

const NO_MATCH: &str = "decode-no-match";

/// Records that a token cannot become the type called `target`.
#[cold]
pub(crate) fn refuse(
    context: &mut Context,
    why: Refusal,
    target: &str,
    kind: Kind,
    payload: &Scalar<'_>,
    at: usize,
) -> Failed {
    let found = if matches!(kind, Kind::Scalar | Kind::Key) {
        payload.in_words()
    } else {
        kind.in_words().to_owned()
    };
    let (code, message) = match why {
        Refusal::Range => (
            "decode-out-of-range",
            format!("{found} is out of range for {target}"),
        ),
        Refusal::Borrow => (
            "decode-cannot-borrow",
            format!(
                "{found} has escapes or pieces, so it cannot be borrowed; use `Cow` or an owned type"
            ),
        ),
        Refusal::Kind => {
            let is_quoted_number = kind == Kind::Scalar
                && target.ends_with(|last: char| last.is_ascii_digit() || target.ends_with("size"))
                && payload
                    .as_str()
                    .and_then(crate::formats::json::number::whole)
                    .is_some();
            let advice = if is_quoted_number {
                "; a number in quotes is a string, so remove the quotes"
            } else {
                ""
            };
            (
                "decode-type-mismatch",
                format!("expected {target}, found {found}{advice}"),
            )
        }
    };
    context.fail(code, message, Some(at))
}

/// The message of a `fail`: its code in words, the token, and the note or the name in the note
/// (between backticks) that the token nearly is.
#[cold]
pub(crate) fn failure(code: &str, note: &str, token: Option<&Scalar<'_>>) -> String {
    let words = code
        .strip_prefix("decode-")
        .or(code.strip_prefix("encode-"))
        .unwrap_or(code);
    let mut message = if code == NO_MATCH {
        "no variant fits".to_owned()
    } else {
        shortened(&words.replace('-', " "), 100)
    };
    let found = token.map(Scalar::to_text);
    match (code, token.zip(found.as_deref())) {
        (NO_MATCH, Some((token, _))) => message += &format!(" {}", token.in_words()),
        ("decode-ambiguous", Some((_, found))) => message += &format!(" for {}", quoted(found)),
        (_, Some((_, found))) => message += &format!(" {}", quoted(found)),
        (_, None) => {}
    }
    let names = note.split('`').skip(1).step_by(2);
    match found
        .filter(|_| words.starts_with("unknown-"))
        .and_then(|found| near_miss(&found, names))
    {
        Some(name) => format!("{message}; did you mean {}?", quoted(name)),
        None if note.is_empty() => message,
        None => format!("{message}: {}", shortened(note, 600)),
    }
}

/// Adds to a missing-field error the key of the same object that nearly is that field.
/// `source` is at the start of the document.
pub(crate) fn suggest_for_missing<'de, S: Read<'de>>(error: &mut Error, source: &mut S) {
    if error.code() == NO_MATCH {
        return suggest_for_no_match(error, source);
    }
    let (MISSING_FIELD, Some(Segment::Name(wanted)), Some(end)) =
        (error.code(), error.0.path.first(), error.offset())
    else {
        return;
    };
    let mut tokens = Tokens::<S>::new(source);
    // The best key so far of each open container.
    let mut best: Vec<Option<String>> = Vec::new();
    let mut found = None;
    while tokens.read(source).is_ok() && source.offset() <= end + 1 {
        let Ok((kind, payload)) = tokens.payload(source) else {
            break;
        };
        if let (Kind::Key, Some(key), Some(slot)) = (kind, payload.as_str(), best.last_mut()) {
            *slot = near_miss(wanted, slot.as_deref().into_iter().chain([key])).map(str::to_owned);
        } else if kind == Kind::ObjectEnd && source.offset() > end {
            found = found.or(best.last().cloned().flatten());
        }
        best.resize(tokens.depth(), None);
    }
    if let Some(key) = found {
        error.0.message += &format!("; the object has {}, is that a misspelling?", quoted(&key));
    }
}

/// Adds the key of the object that nearly is one that the message says a variant needs.
fn suggest_for_no_match<'de, S: Read<'de>>(error: &mut Error, source: &mut S) {
    let Some(start) = error.offset() else { return };
    let lists = error
        .0
        .message
        .split(" needs ")
        .skip(1)
        .filter_map(|rest| rest.split("; ").next());
    let needed: Vec<&str> = lists
        .flat_map(|list| list.split('`').skip(1).step_by(2))
        .collect();
    let mut tokens = Tokens::<S>::new(source);
    let (mut object_depth, mut advice) = (None, None);
    while advice.is_none() && !needed.is_empty() && tokens.read(source).is_ok() {
        let Ok((kind, payload)) = tokens.payload(source) else {
            break;
        };
        match (object_depth, kind, payload.as_str()) {
            (None, ..) if source.offset() <= start => {}
            (None, Kind::ObjectStart, _) => object_depth = Some(tokens.depth()),
            (Some(depth), Kind::Key, Some(key))
                if tokens.depth() == depth && !needed.contains(&key) =>
            {
                advice = near_miss(key, needed.iter().copied())
                    .map(|name| format!("; is {} a misspelling of {}?", quoted(key), quoted(name)));
            }
            (Some(depth), ..) if tokens.depth() >= depth => {}
            _ => break,
        }
    }
    error.0.message.extend(advice);
}

/// The candidate that differs from `name` only in case, separators or a slip of the keyboard.
fn near_miss<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let letters = |text: &str| -> Vec<char> {
        text.chars()
            .filter(|c| !"_- ".contains(*c))
            .flat_map(char::to_lowercase)
            .take(80)
            .collect()
    };
    let digits = |text: &str| -> String { text.chars().filter(char::is_ascii_digit).collect() };
    let (wanted, number) = (letters(name), digits(name));
    // `line1` is the sibling of `line2`, not a slip.
    let is_sibling = |candidate: &str| {
        !number.is_empty() && ![&number[..], ""].contains(&&digits(candidate)[..])
    };
    let allowed = (wanted.len() / 4).min(2);
    candidates
        .filter(|&candidate| candidate != name && !is_sibling(candidate))
        .map(|candidate| {
            (
                edit_distance(&wanted, &letters(candidate), allowed),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// The insertions, deletions, changes and swaps between two words, counted no further than `limit + 1`.
fn edit_distance(left: &[char], right: &[char], limit: usize) -> usize {
    let common = left.iter().zip(right).take_while(|(a, b)| a == b).count();
    let (left, right) = (&left[common..], &right[common..]);
    if left.is_empty() || right.is_empty() || limit == 0 {
        return left.len().max(right.len()).min(limit + 1);
    }
    let swapped = matches!((left, right), ([a, b, ..], [c, d, ..]) if a == d && b == c);
    let edits = [(1, 1), (1, 0), (0, 1)]
        .into_iter()
        .chain(swapped.then_some((2, 2)));
    1 + edits
        .map(|(a, b)| edit_distance(&left[a..], &right[b..], limit - 1))
        .min()
        .unwrap_or(limit)
}
