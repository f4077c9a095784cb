//! A guess at the next key of a struct, from the order that the document has had so far.
//!
//! It starts as the order of declaration. After `{"b": 1, "a": 2}` twice, `b` is expected first and
//! `a` after it. Where keys come in no order, nothing is expected, so nothing is compared in vain.

use crate::basics::keys::Keys;

/// For each field, which key came when that field was next by declaration.
///
/// An entry is the two indices XORed, so zeros stand for the order of declaration. Its top bits are
/// the doubt in it, which puts the guess beyond the table. Fields share entries by a hash, which
/// can only make a guess wrong.
pub(crate) struct KeyOrder([u16; 256]);

/// One step of doubt. A surprise adds one, and a repeat takes one away.
const DOUBT: u16 = 1 << 14;

/// In full doubt, an entry looks for an order only in one stretch of the input in eight.
const NOT_WATCHED: usize = 7 << 11;

impl KeyOrder {
    pub(crate) const DECLARED: Self = Self([0; 256]);

    #[inline(always)]
    fn place(keys: &Keys, declared: usize) -> usize {
        // Each key takes more than 32 bytes, so tables that lie side by side do not overlap here.
        usize::from((keys.keys.as_ptr().addr() / 32).wrapping_add(declared) as u8)
    }

    /// An index in `keys`, or beyond them.
    #[inline(always)]
    pub(super) fn guess(&self, keys: &Keys, declared: usize) -> usize {
        declared ^ usize::from(self.0[Self::place(keys, declared)])
    }

    /// Takes note of the key that came at the offset `at`.
    #[inline(always)]
    pub(super) fn learn(&mut self, keys: &Keys, declared: usize, found: usize, at: usize) {
        let entry = &mut self.0[Self::place(keys, declared)];
        if *entry >= 3 * DOUBT && at & NOT_WATCHED != 0 {
            return;
        }
        let seen = (declared ^ found) as u16 % DOUBT;
        let doubt = std::hint::select_unpredictable(
            *entry % DOUBT == seen,
            entry.saturating_sub(DOUBT),
            entry.saturating_add(DOUBT),
        );
        *entry = doubt / DOUBT * DOUBT + seen;
    }
}
