//! Text as people save it: byte-order marks, UTF-16 and legacy code pages.

use std::borrow::Cow;

pub(crate) const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

/// An encoding that a file's first bytes give away.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum WideEncoding {
    Utf16 { big_endian: bool },
    Utf32,
}

impl WideEncoding {
    /// Tells by a byte-order mark, or by the zero bytes of a leading ASCII character.
    pub(crate) fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0xFF, 0xFE, 0, 0, ..]
            | [0, 0, 0xFE, 0xFF, ..]
            | [0, 0, 0, 1..=0x7F, ..]
            | [1..=0x7F, 0, 0, 0, ..] => Some(Self::Utf32),
            [0xFF, 0xFE, ..] => Some(Self::Utf16 { big_endian: false }),
            [0xFE, 0xFF, ..] => Some(Self::Utf16 { big_endian: true }),
            _ if !bytes.len().is_multiple_of(2) => None,
            [1..=0x7F, 0, ..] => Some(Self::Utf16 { big_endian: false }),
            [0, 1..=0x7F, ..] => Some(Self::Utf16 { big_endian: true }),
            _ => None,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Utf16 { big_endian: false } => "UTF-16LE",
            Self::Utf16 { big_endian: true } => "UTF-16BE",
            Self::Utf32 => "UTF-32",
        }
    }
}

/// Reads UTF-8 or UTF-16 and drops a byte-order mark.
///
/// # Errors
///
/// The offset of the first bad byte, and why it is bad.
pub fn decode_text(bytes: &[u8]) -> Result<Cow<'_, str>, (usize, String)> {
    match WideEncoding::of(bytes) {
        None => match std::str::from_utf8(bytes) {
            Ok(text) => Ok(Cow::Borrowed(text.strip_prefix('\u{FEFF}').unwrap_or(text))),
            Err(error) => Err(not_utf8(bytes, &error)),
        },
        Some(WideEncoding::Utf32) => Err((0, "the text is UTF-32; save it as UTF-8".to_owned())),
        Some(WideEncoding::Utf16 { big_endian }) => decode_utf16(bytes, big_endian).map(Cow::Owned),
    }
}

fn decode_utf16(bytes: &[u8], big_endian: bool) -> Result<String, (usize, String)> {
    let (pairs, odd) = bytes.as_chunks::<2>();
    let units = pairs.iter().map(|&pair| {
        if big_endian {
            u16::from_be_bytes(pair)
        } else {
            u16::from_le_bytes(pair)
        }
    });
    let mut text = String::with_capacity(pairs.len());
    let mut offset = 0;
    for character in char::decode_utf16(units) {
        let character = character.map_err(|_| {
            (
                offset,
                "the UTF-16 text holds half a surrogate pair".to_owned(),
            )
        })?;
        if offset > 0 || character != '\u{FEFF}' {
            text.push(character);
        }
        offset += 2 * character.len_utf16();
    }
    if odd.is_empty() {
        Ok(text)
    } else {
        Err((
            offset,
            "the UTF-16 text ends in half a code unit".to_owned(),
        ))
    }
}

pub(crate) fn not_utf8(bytes: &[u8], error: &std::str::Utf8Error) -> (usize, String) {
    let offset = error.valid_up_to();
    let byte = bytes.get(offset).copied().unwrap_or_default();
    let message = match error.error_len() {
        None => "the text ends in the middle of a UTF-8 character".to_owned(),
        Some(_) => format!(
            "byte 0x{byte:02X} is not UTF-8; if the text is in a legacy code page such as Windows-1252, save it as UTF-8"
        ),
    };
    (offset, message)
}
