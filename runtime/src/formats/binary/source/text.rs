//! From bytes to strings.

/// What the vector check of UTF-8 takes in one step. Anything shorter is checked a byte at a time.
const BLOCK: usize = 64;
/// Up to this length that is quicker.
const TINY: usize = 4;

#[inline]
pub(super) fn utf8(bytes: &[u8]) -> Option<&str> {
    simdutf8::basic::from_utf8(bytes).ok()
}

/// The first `length` of `bytes` as a string. A short one is padded to a block for its check.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn owned(bytes: &[u8], length: usize) -> Option<String> {
    static KEEP: [[u8; BLOCK]; 2] = [[0xFF; BLOCK], [0; BLOCK]];
    let mut padded = [0; BLOCK];
    let checked = match bytes.first_chunk::<BLOCK>() {
        Some(block) if (TINY..BLOCK).contains(&length) => {
            let keep = &KEEP.as_flattened()[BLOCK - length..][..BLOCK];
            for ((padded, byte), keep) in padded.iter_mut().zip(block).zip(keep) {
                *padded = byte & keep;
            }
            utf8(&padded)?.get(..length)
        }
        _ => utf8(bytes.get(..length)?),
    };
    checked.map(String::from)
}
