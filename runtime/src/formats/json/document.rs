//! From the bytes of a whole document to a source over them.

use super::source::{self, JsonSource};
use crate::basics::code::Code;
use crate::basics::context::Step;
use crate::{Error, Options};

/// UTF-16 as UTF-8; anything else as it is.
pub fn narrowed(bytes: &[u8]) -> Result<std::borrow::Cow<'_, [u8]>, Error> {
    if crate::basics::encoding::WideEncoding::of(bytes).is_none() {
        return Ok(bytes.into());
    }
    let text = crate::basics::encoding::decode_text(bytes)
        .map_err(|(at, message)| Error::new(Code::InvalidEncoding, message, Some(at)))?;
    Ok(text.into_owned().into_bytes().into())
}

/// Runs `decode` on the document in `bytes`.
#[inline]
pub fn decode_slice<'de, T>(
    bytes: &'de [u8],
    options: &Options,
    decode: impl FnOnce(&mut JsonSource<'de>) -> Step<T>,
) -> Result<T, Error> {
    decode_text(source::utf8(bytes)?, options, decode)
}

#[inline]
pub(super) fn decode_text<'de, T>(
    text: &'de str,
    options: &Options,
    decode: impl FnOnce(&mut JsonSource<'de>) -> Step<T>,
) -> Result<T, Error> {
    crate::contracts::source::document(&mut JsonSource::new(text, options), decode)
        .map_err(|error| source::locate(error, text.as_bytes()))
}
