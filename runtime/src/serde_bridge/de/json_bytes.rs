//! A JSON string that is read as bytes.
//!
//! serde_json asks less of one than of text: control characters may stand in it, and half of a
//! surrogate pair is encoded as if it were a character.

/// The bytes of the string that starts `input`, and its length with its quotes.
pub(super) fn unescape(input: &[u8]) -> Option<(Vec<u8>, usize)> {
    let mut rest = input.strip_prefix(b"\"")?;
    let mut bytes = Vec::new();
    loop {
        rest = match rest {
            [] => return None,
            [b'"', after @ ..] => return Some((bytes, input.len() - after.len())),
            [b'\\', b'u', ..] => {
                let (code, after) = code_point(rest)?;
                push_code_point(&mut bytes, code);
                after
            }
            [b'\\', letter, after @ ..] => {
                let known = b"\"\\/bfnrt".iter().position(|known| known == letter)?;
                bytes.push(b"\"\\/\x08\x0C\n\r\t"[known]);
                after
            }
            [byte, after @ ..] => {
                bytes.push(*byte);
                after
            }
        };
    }
}

/// Takes one `\u` escape, or two that are a pair.
fn code_point(input: &[u8]) -> Option<(u32, &[u8])> {
    let (first, rest) = code_unit(input)?;
    Some(match (first, code_unit(rest)) {
        (0xD800..0xDC00, Some((low @ 0xDC00..0xE000, rest))) => {
            (0x1_0000 + ((first - 0xD800) << 10) + (low - 0xDC00), rest)
        }
        _ => (first, rest),
    })
}

fn code_unit(input: &[u8]) -> Option<(u32, &[u8])> {
    let (digits, rest) = input.strip_prefix(b"\\u")?.split_first_chunk::<4>()?;
    let unit = digits.iter().try_fold(0, |unit, &digit| {
        Some(unit << 4 | char::from(digit).to_digit(16)?)
    })?;
    Some((unit, rest))
}

fn push_code_point(bytes: &mut Vec<u8>, code: u32) {
    match char::from_u32(code) {
        Some(character) => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        None => bytes.extend([
            0xE0 | (code >> 12) as u8,
            0x80 | (code >> 6 & 0x3F) as u8,
            0x80 | (code & 0x3F) as u8,
        ]),
    }
}
