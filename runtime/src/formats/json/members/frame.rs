//! How far a container has been read.

/// One open object or array.
///
/// It is one word, which is always stored whole: callers copy it after each member, and loading
/// what was just stored in parts stalls. While keys come as they were declared, the word is the
/// index of the next, so one check of bounds also tells that state from all others.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Frame(u64);

const OUT_OF_ORDER: u64 = 1 << 32;
const IN_ARRAY: u64 = 1 << 63;
/// In an array that is read as a struct, the bits from here on count its fields.
const FIELDS_SHIFT: u32 = 33;

impl Frame {
    /// After a member that is no known field.
    pub(crate) const STARTED: Self = Self(OUT_OF_ORDER);

    /// At the start of an array that is read as a struct.
    #[inline(always)]
    pub(crate) fn for_array(fields: usize) -> Self {
        Self(IN_ARRAY | (fields as u64) << FIELDS_SHIFT)
    }

    /// After the key with this index, which came as declared.
    #[inline(always)]
    pub(crate) fn in_order_after(index: usize) -> Self {
        Self(index as u64 + 1)
    }

    /// The frame after the key with this index.
    #[inline(always)]
    pub(crate) fn after(self, index: usize) -> Self {
        let is_in_order = self.0 == index as u64;
        Self(Self::in_order_after(index).0 | if is_in_order { 0 } else { OUT_OF_ORDER })
    }

    /// As [`Self::after`], for a key that was guessed. If it follows the last one as declared, the rest
    /// are expected to again: most often a key was only absent.
    #[inline(always)]
    pub(crate) fn after_guess(self, index: usize) -> Self {
        Self(self.0 & !OUT_OF_ORDER).after(index)
    }

    /// The frame after a key that is not in the table.
    #[inline(always)]
    pub(crate) fn after_unknown(self) -> Self {
        Self(self.0 | OUT_OF_ORDER)
    }

    /// Whether a member has come, unless this [is an array for a struct](Self::is_array_for_struct).
    #[inline(always)]
    pub(crate) fn has_started(self) -> bool {
        self.0 != 0
    }

    #[inline(always)]
    pub(crate) fn is_array_for_struct(self) -> bool {
        self.0 >= IN_ARRAY
    }

    /// The index after that of the last known key; in an array for a struct, how many items came.
    #[inline(always)]
    pub(crate) fn next_key(self) -> usize {
        self.0 as u32 as usize
    }

    /// [`Self::next_key`] if every key so far came as declared, and else beyond any table.
    #[inline(always)]
    pub(crate) fn next_in_order(self) -> usize {
        usize::try_from(self.0).unwrap_or(usize::MAX)
    }

    /// In an array for a struct, the field that the next item is, if any is left.
    pub(crate) fn next_field(self) -> Option<usize> {
        Some(self.next_key()).filter(|&next| (next as u64) < (self.0 & !IN_ARRAY) >> FIELDS_SHIFT)
    }

    /// In an array for a struct, the frame after one more item.
    pub(crate) fn after_item(self) -> Self {
        Self(self.0 + u64::from(self.0 as u32 != u32::MAX))
    }
}
