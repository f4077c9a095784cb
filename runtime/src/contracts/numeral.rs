//! Numbers as text, in the grammar of JSON. In every format, the text of a key may stand for one.

use crate::basics::token::Scalar;

/// The number at `start` and the offset after it; or where it goes wrong, and what is due there.
pub(crate) fn read(text: &str, start: usize) -> Result<(Scalar<'_>, usize), (usize, &'static str)> {
    let byte = |at: usize| text.as_bytes().get(at).copied().unwrap_or(0);
    let digits = |from: usize| match (from..).find(|&at| !byte(at).is_ascii_digit()) {
        Some(end) if end > from => Ok(end),
        _ => Err((from, "a digit")),
    };
    let first = start + usize::from(byte(start) == b'-');
    let integer_end = digits(first)?;
    if byte(first) == b'0' && integer_end > first + 1 {
        return Err((first + 1, "no digit after a leading zero"));
    }
    let mut end = integer_end;
    if byte(end) == b'.' {
        end = digits(end + 1)?;
    }
    if matches!(byte(end), b'e' | b'E') {
        end = digits(end + 1 + usize::from(matches!(byte(end + 1), b'+' | b'-')))?;
    }
    let number = text.get(start..end).unwrap_or_default();
    let integer = match (end == integer_end, first > start) {
        (false, _) => None,
        (true, false) => number.parse().ok().map(Scalar::Uint),
        (true, true) => number
            .parse()
            .ok()
            .filter(|&value| value != 0)
            .map(Scalar::Int),
    };
    Ok((integer.unwrap_or(Scalar::Decimal(number)), end))
}

/// The number that is the whole of `text`.
#[inline]
pub(crate) fn whole(text: &str) -> Option<Scalar<'_>> {
    if let (Some(b'1'..=b'9'), Ok(value)) = (text.bytes().next(), text.parse::<u64>()) {
        return Some(Scalar::Uint(value.into()));
    }
    read(text, 0)
        .ok()
        .filter(|&(_, end)| end == text.len())
        .map(|(number, _)| number)
}
