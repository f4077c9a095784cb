//! The wording of errors about data, and the search for near misses. All of it is cold.

mod keys;
mod spelling;
mod stored;

pub(crate) use keys::suggest_for_missing;

use crate::basics::code::Code;
use crate::basics::context::{Context, Failed};
use crate::basics::error::Wording;
use crate::basics::quoting::{quoted, shortened};
use crate::basics::token::{Kind, Scalar};
use crate::contracts::convert::Refusal;
use crate::contracts::numeral;
use crate::contracts::source::Read;

/// How many characters of a program's own code and note a message shows.
const MAX_CODE_CHARS: usize = 100;
const MAX_NOTE_CHARS: usize = 600;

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
            Code::OutOfRange,
            format!("{found} is out of range for {target}"),
        ),
        Refusal::Borrow => (
            Code::CannotBorrow,
            format!(
                "{found} has escapes or pieces, so it cannot be borrowed; use `Cow` or an owned type"
            ),
        ),
        Refusal::Kind => {
            let is_quoted_number = kind == Kind::Scalar
                && target.ends_with(|last: char| last.is_ascii_digit() || target.ends_with("size"))
                && payload.as_str().and_then(numeral::whole).is_some();
            let advice = if is_quoted_number {
                "; a number in quotes is a string, so remove the quotes"
            } else {
                ""
            };
            (
                Code::TypeMismatch,
                format!("expected {target}, found {found}{advice}"),
            )
        }
    };
    context.fail(code, message, Some(at))
}

/// A `fail` instruction that lists `names`: those that an unknown field or variant could have had,
/// or the keys that the variants need when none fits. With `quote_token`, the message shows what
/// stands at `at`.
#[cold]
#[inline(never)]
pub fn refuse_among<'de>(
    source: &mut impl Read<'de>,
    code: &str,
    note: &str,
    names: &[&str],
    at: usize,
    quote_token: bool,
) -> Failed {
    source.seek(at);
    let is_quoted = quote_token && matches!(source.peek(), Kind::Scalar | Kind::Null);
    match is_quoted.then(|| source.scalar()).transpose() {
        Ok(token) => {
            let code = Code::from(code);
            let wording = word_failure(&code, note, names, token.as_ref());
            source.context().fail(code, wording, Some(at))
        }
        Err(failed) => failed,
    }
}

/// The message of a `fail` instruction that lists no names.
#[cold]
pub(crate) fn failure(code: &str, note: &str, token: Option<&Scalar<'_>>) -> Wording {
    let code = Code::from(code);
    word_failure(&code, note, &stored::names_in(&code, note), token)
}

/// The code in words, the token, and then the name that the token nearly is, or else the note.
fn word_failure(code: &Code, note: &str, names: &[&str], token: Option<&Scalar<'_>>) -> Wording {
    let name = code.name();
    let topic = name
        .strip_prefix("decode-")
        .or(name.strip_prefix("encode-"))
        .unwrap_or(name);
    let words = shortened(&topic.replace('-', " "), MAX_CODE_CHARS);
    let mut wording = Wording::from(match (code, token) {
        (Code::NoMatch, None) => "no variant fits".to_owned(),
        (Code::NoMatch, Some(token)) => format!("no variant fits {}", token.in_words()),
        (Code::Ambiguous, Some(token)) => format!("{words} for {}", quoted(&token.to_text())),
        (_, Some(token)) => format!("{words} {}", quoted(&token.to_text())),
        (_, None) => words,
    });
    // A program's own codes, such as `unknown-colour`, get the same help as ours.
    let meant = token
        .filter(|_| topic.starts_with("unknown-"))
        .and_then(|token| spelling::near_miss(&token.to_text(), names.iter().copied()));
    if let Some(meant) = meant {
        wording.question = Some(format!("did you mean {}?", quoted(meant)));
    } else if !note.is_empty() {
        wording.cause += &format!(": {}", shortened(note, MAX_NOTE_CHARS));
    }
    if *code == Code::NoMatch {
        wording.needed_keys = names.iter().map(|&name| name.to_owned()).collect();
    }
    wording
}
