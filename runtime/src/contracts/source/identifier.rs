//! Which keys serde takes as naming a field, when it reads from its buffer.

use super::Read;
use crate::basics::code::Code;
use crate::basics::context::Step;
use crate::basics::token::{Format, Opaque, Scalar};

/// In a strict attempt, refuses the key that was just taken unless it could name a field. Skipping
/// it would let a struct of optional fields take a map that is meant for a later variant.
pub(crate) fn check_identifier<'de>(
    source: &mut impl Read<'de>,
    key: &Scalar<'_>,
    fields: usize,
    tags: u8,
) -> Step<()> {
    /// The buffer keeps an integer's width, and takes only `u8` and `u64` for an index.
    const MIDDLE_WIDTHS: std::ops::RangeInclusive<u128> = 1 << 8..=u32::MAX as u128;
    let is_identifier = match key {
        Scalar::Str(_) | Scalar::Bytes(_) | Scalar::Opaque(Opaque::NotUtf8(_)) => true,
        Scalar::Uint(index) => {
            source.format() != Format::MessagePack || !MIDDLE_WIDTHS.contains(index)
        }
        _ => false,
    };
    // A unit variant, whose fields are only its tags, takes any key.
    let is_unit = tags > 0 && fields == tags.into();
    if is_identifier || is_unit || !source.context().is_strict() {
        return Ok(());
    }
    let at = *source.token_offset();
    let message = format!("expected a field's name, found {}", key.in_words());
    Err(source.context().fail(Code::TypeMismatch, message, Some(at)))
}
