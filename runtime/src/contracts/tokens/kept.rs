//! The members of an object that compiled code leaves to a flattened serde type.

use crate::contracts::source::Read;

/// The members that no compiled field took.
#[derive(Debug, Clone, Default)]
pub struct KeptMembers {
    /// Where each key is, until a flattened struct or enum takes the member.
    pub(crate) keys: Vec<Option<usize>>,
}

impl KeptMembers {
    /// Notes the key or the item at [`Read::token_offset`]. The caller skips the value.
    #[inline]
    pub fn keep<'de>(&mut self, source: &mut impl Read<'de>) {
        self.keys.push(Some(*source.token_offset()));
    }
}
