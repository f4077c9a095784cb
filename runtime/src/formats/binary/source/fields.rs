//! The fields of a struct: by name, by index, or by place in an array.

use super::{BinarySource, Extent, Frame};
use crate::basics::context::Step;
use crate::basics::keys::{Key, Keys, OTHER};
use crate::basics::token::{Kind, Scalar};
use crate::basics::window::{WIDTH, Window};
use crate::contracts::source::{Read, check_identifier};
use crate::formats::binary::{Counted, Dialect, HeadBytes};

/// How the members of a container say which fields they are.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Naming {
    /// By their keys. An integer stands for its digits.
    #[default]
    Names,
    /// By their keys. An integer is a field's index.
    NamesOrIndices,
    /// By their order: there are no keys.
    Places,
}

impl<D: Dialect> BinarySource<'_, D> {
    /// Opens a map whose keys follow `naming`, or an array of the fields.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn open_struct(&mut self, fields: usize, naming: Naming) -> Step<Frame> {
        let frame = match self.quick_open(Counted::Map) {
            Some(frame) => Frame { naming, ..frame },
            None => self.open_other_struct(naming)?,
        };
        Ok(Frame {
            fields: fields as u32,
            next_key: 0,
            ..frame
        })
    }

    #[inline(never)]
    fn open_other_struct(&mut self, naming: Naming) -> Step<Frame> {
        let (frame, naming) = match self.quick_open(Counted::Array) {
            Some(frame) => (frame, Naming::Places),
            None if self.peek() == Kind::ArrayStart || self.stands_for(Kind::ArrayStart) => {
                (self.open()?, Naming::Places)
            }
            None => (self.plain_open(Kind::ObjectStart)?, naming),
        };
        Ok(Frame { naming, ..frame })
    }

    /// See [`Read::quick_field`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn field_is_next(&mut self, frame: &mut Frame, keys: &Keys, index: usize) -> bool {
        let Some(key) = keys.keys.get(index) else {
            return false;
        };
        let (at, is_array) = (self.cursor, frame.naming == Naming::Places);
        let left = match frame.left.checked_sub(1) {
            Some(left) => left,
            // A key that matches is no break.
            None if D::BREAK.is_some() && frame.extent == Extent::UntilBreak && !is_array => 0,
            None => return false,
        };
        let is_next = if is_array {
            index as u32 == frame.next_key && frame.next_key < frame.fields
        } else {
            self.take_constant(key.name.as_bytes())
        };
        if is_next {
            (self.token_offset, frame.left, frame.next_key) = (at, left, index as u32 + 1);
        }
        is_next
    }

    /// Takes the next item if it is this text in its shortest form.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_constant(&mut self, name: &[u8]) -> bool {
        let mut head = HeadBytes::default();
        let head_length = D::write_counted(&mut head, Counted::Text, name.len());
        // No offset has its top bit set. Saying so makes this one comparison, not two.
        let at = self.cursor & (usize::MAX >> 1);
        let end = at + head_length + name.len();
        let is_next = self.visible.get(at..end).is_some_and(|found| {
            found[..head_length] == head[..head_length] && found[head_length..] == *name
        });
        if is_next {
            self.cursor = end;
        }
        is_next
    }

    /// The index of the member that [`Read::more`] found.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn next_field(&mut self, frame: &mut Frame, keys: &Keys) -> Step<usize> {
        self.token_offset = self.cursor;
        let index = match frame.naming {
            Naming::Places if frame.next_key < frame.fields => frame.next_key as usize,
            Naming::Places => OTHER,
            _ if keys
                .keys
                .get(frame.next_key as usize)
                .is_some_and(|key| self.take_key(key)) =>
            {
                frame.next_key as usize
            }
            _ => self.search_field(*frame, keys)?,
        };
        if index < keys.keys.len() {
            frame.next_key = index as u32 + 1;
        }
        Ok(index)
    }

    /// As [`Self::take_constant`], for a key that is known only at run time.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_key(&mut self, key: &Key) -> bool {
        let Some((length, start)) = D::counted(self.visible, self.cursor, Counted::Text) else {
            return false;
        };
        // The head's last byte stands where the key's window has its opening quote.
        let Some(found) = self.visible.get(start - 1..).and_then(<[u8]>::first_chunk) else {
            return false;
        };
        let wrong = Window::new(found).differences(&key.window) & (key.mask >> 2) & !1;
        let is_next = wrong == 0 && length == key.name.len() as u64 && key.length as usize <= WIDTH;
        if is_next {
            self.cursor = start + key.name.len();
        }
        is_next
    }

    /// Takes a key.
    #[inline(never)]
    fn search_field(&mut self, frame: Frame, keys: &Keys) -> Step<usize> {
        if let Some(index) = self.quick_name(keys) {
            return Ok(index);
        }
        let key = self.key()?;
        if frame.naming == Naming::NamesOrIndices {
            check_identifier(self, &key, frame.fields as usize, frame.tags)?;
        }
        Ok(match key {
            Scalar::Uint(index) if frame.naming == Naming::NamesOrIndices => {
                let place = index.saturating_add(frame.tags.into());
                if place < frame.fields.into() {
                    place as usize
                } else {
                    OTHER
                }
            }
            key => keys.index_of(&key),
        })
    }

    /// Takes a text, and gives its index in `keys` or [`OTHER`].
    #[inline(always)]
    pub(super) fn quick_name(&mut self, keys: &Keys) -> Option<usize> {
        let (name, end) = self.string_ahead(Counted::Text)?;
        let index = keys.find(name);
        (index != OTHER || name.is_ascii()).then(|| self.advance((index, end)))
    }
}
