//! The errors that every source words alike. Where wording one reads a token that is itself bad,
//! that error is the `Err`.

use super::{Read, SavePoint};
use crate::basics::code::Code;
use crate::basics::context::{Context, Failed, Site, Step};
use crate::basics::error::Segment;
use crate::basics::keys::{Keys, OTHER};
use crate::basics::quoting::quoted;
use crate::basics::token::{Kind, Opaque, Scalar};
use crate::contracts::convert::Refusal;
use crate::contracts::hint;

/// Records that a token cannot become the type called `target`.
#[cold]
pub(super) fn token(
    context: &mut Context,
    why: Refusal,
    target: &str,
    kind: Kind,
    payload: &Scalar<'_>,
    at: usize,
) -> Failed {
    let (code, message) = match payload {
        Scalar::Opaque(Opaque::NotUtf8(_)) => {
            (Code::InvalidEncoding, "the string is not UTF-8".to_owned())
        }
        Scalar::Opaque(Opaque::Simple(_) | Opaque::HugeInteger) => (
            Code::UnsupportedItem,
            format!("{} can only be skipped", payload.in_words()),
        ),
        Scalar::Opaque(Opaque::Extension(_)) => (
            Code::UnsupportedItem,
            format!("expected {target}, found {}", payload.in_words()),
        ),
        _ => return hint::refuse(context, why, target, kind, payload, at),
    };
    context.fail(code, message, Some(at))
}

/// See [`Read::unexpected`].
pub(super) fn unexpected<'de>(
    source: &mut impl Read<'de>,
    expected: Option<Kind>,
    found: Kind,
) -> Step<Failed> {
    let at = source.offset();
    let found = match found {
        Kind::Scalar | Kind::Null => source.next_in_words()?,
        _ => found.in_words().to_owned(),
    };
    let expected = expected.map_or("a value", Kind::in_words);
    let message = format!("expected {expected}, found {found}");
    Ok(source.context().fail(Code::TypeMismatch, message, Some(at)))
}

/// See [`Read::refuse`].
pub(super) fn of_program<'de>(
    source: &mut impl Read<'de>,
    code: &str,
    note: &str,
    at: usize,
    quote_token: bool,
) -> Step<Failed> {
    source.seek(at);
    let has_token = quote_token && matches!(source.peek(), Kind::Scalar | Kind::Null);
    let found = has_token.then(|| source.scalar()).transpose()?;
    let message = hint::failure(code, note, found.as_ref());
    Ok(source.context().fail(code, message, Some(at)))
}

/// See [`Read::key_segment`].
pub(super) fn key_segment<'de>(source: &mut impl Read<'de>, at: usize) -> Segment {
    let pending = source.context().error.take();
    let offset = source.offset();
    source.seek(at);
    let name = source
        .scalar()
        .map_or_else(|_| quoted("?"), |key| key.to_text());
    source.seek(offset);
    source.context().error = pending;
    Segment::Name(name.into())
}

/// The site of an error among the members that a jump passed over: see [`Read::check_jump`].
pub(super) fn before_jump<'de>(
    source: &mut impl Read<'de>,
    start: SavePoint,
    keys: &Keys,
    [key_site, value_site]: [Site; 2],
) -> Option<Site> {
    let pending = source.context().error.take();
    let offset = source.offset();
    source.seek(start.offset);
    source.context().depth_left = start.depth_left;
    let mut frame = source.object().unwrap_or_default();
    loop {
        match source.field(&mut frame, keys) {
            Err(_) => return Some(key_site),
            Ok(OTHER) if source.skip_value().is_err() => return Some(value_site),
            Ok(OTHER) => {}
            Ok(_) => break,
        }
    }
    source.seek(offset);
    source.context().error = pending;
    None
}
