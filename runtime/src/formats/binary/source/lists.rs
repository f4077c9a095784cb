//! Whole lists of scalars.

use super::BinarySource;
use crate::contracts::source::FromScalar;
use crate::formats::binary::{Counted, Dialect};

/// What a claimed length may reserve; beyond it the list grows as items really come.
const TRUSTED_BYTES: usize = 256 << 10;

impl<'de, D: Dialect> BinarySource<'de, D> {
    /// Takes the array that is due, whose `count` items begin at `start`.
    #[inline(never)]
    pub(super) fn quick_items<T: FromScalar<'de>>(
        &mut self,
        count: u64,
        start: usize,
    ) -> Option<Vec<T>> {
        // Each item takes a byte at least.
        let possible = self.visible.len().saturating_sub(start);
        let count = usize::try_from(count)
            .ok()
            .filter(|&count| count <= possible)?;
        let mut list = Vec::with_capacity(count.min(TRUSTED_BYTES / size_of::<T>().max(1)));
        let head_at = std::mem::replace(&mut self.cursor, start);
        loop {
            let room = list.capacity().min(count) - list.len();
            if !self.fill(&mut list, room) {
                self.cursor = head_at;
                return None;
            }
            if list.len() == count {
                return Some(list);
            }
            list.reserve_exact(list.len().min(count - list.len()));
        }
    }

    /// Takes `count` scalars into a list that has room for them.
    #[inline(always)]
    fn fill<T: FromScalar<'de>>(&mut self, list: &mut Vec<T>, count: usize) -> bool {
        (0..count).all(|_| match T::quick(self) {
            // Seeing the room, the compiler leaves out the call that would make more.
            Some(item) if list.len() != list.capacity() => {
                list.push(item);
                true
            }
            _ => false,
        })
    }

    /// Takes a byte string as the list of its bytes.
    #[inline(never)]
    pub(super) fn quick_bytes_as_list<T: FromScalar<'de>>(&mut self) -> Option<Vec<T>> {
        let (bytes, end) = self
            .string_ahead(Counted::Bytes)
            .filter(|_| !self.context.is_strict())?;
        Some(self.advance((T::list_of(bytes)?, end)))
    }
}
