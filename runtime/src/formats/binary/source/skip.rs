//! Checking and passing over a value.

use super::{BinarySource, Frame, utf8};
use crate::basics::context::Step;
use crate::basics::token::Container;
use crate::contracts::source::Read;
use crate::formats::binary::{Counted, Dialect, Head, head_at};

/// How deep the shortcut follows containers on the native stack.
const MAX_QUICK_DEPTH: u32 = 16;

/// A container that is being skipped.
struct Skipped {
    frame: Frame,
    is_map: bool,
    /// Whether a key was the last thing taken.
    value_is_next: bool,
}

impl<D: Dialect> BinarySource<'_, D> {
    pub(super) fn plain_skip(&mut self) -> Step<()> {
        let mut open: Vec<Skipped> = Vec::new();
        loop {
            let at = self.cursor;
            match self.head()? {
                Head::Tag(_) => continue,
                head @ (Head::Map(_) | Head::Array(_)) => {
                    self.cursor = at;
                    open.push(Skipped {
                        frame: self.open()?,
                        is_map: matches!(head, Head::Map(_)),
                        value_is_next: false,
                    });
                }
                Head::Text(length) => _ = self.text(length, at)?,
                Head::Bytes(length) => _ = self.byte_string(length, at)?,
                Head::Extension(_, length) => _ = self.take(length, at)?,
                _ => {}
            }
            loop {
                let Some(inner) = open.last_mut() else {
                    return Ok(());
                };
                if std::mem::take(&mut inner.value_is_next) {
                    break;
                }
                if self.more(&mut inner.frame, Container::Array)? {
                    inner.value_is_next = inner.is_map;
                    break;
                }
                self.close(inner.frame);
                open.pop();
            }
        }
    }
}

/// The offset after the value at `at`, if that is valid, shallow and of definite lengths.
#[inline]
pub(super) fn end_of_value<D: Dialect>(bytes: &[u8], at: usize, depth_left: u32) -> Option<usize> {
    end_of_values::<D>(bytes, at, 1, depth_left.min(MAX_QUICK_DEPTH))
}

fn end_of_values<D: Dialect>(
    bytes: &[u8],
    mut at: usize,
    count: u64,
    depth_left: u32,
) -> Option<usize> {
    let payload =
        |start: usize, length: u64| bytes.get(start..)?.get(..usize::try_from(length).ok()?);
    for _ in 0..count {
        at = if let Some((length, start)) = D::counted(bytes, at, Counted::Text) {
            let text =
                payload(start, length).filter(|text| text.is_ascii() || utf8(text).is_some())?;
            start + text.len()
        } else if let Some((_, end)) = D::uint(bytes, at) {
            end
        } else {
            match head_at::<D>(bytes, at) {
                (_, end) if end > bytes.len() => return None,
                (
                    Head::Null | Head::Bool(_) | Head::Uint(_) | Head::Negative(_) | Head::Float(_),
                    end,
                ) => end,
                (Head::Bytes(Some(length)) | Head::Extension(_, length), start) => {
                    start + payload(start, length)?.len()
                }
                (Head::Array(Some(items)), start) => {
                    end_of_values::<D>(bytes, start, items, depth_left.checked_sub(1)?)?
                }
                (Head::Map(Some(entries)), start) => end_of_values::<D>(
                    bytes,
                    start,
                    entries.checked_mul(2)?,
                    depth_left.checked_sub(1)?,
                )?,
                _ => return None,
            }
        };
    }
    Some(at)
}
