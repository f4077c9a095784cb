//! The keys that a program knows, laid out for fixed-width compares and copies.

use crate::window::WIDTH;

/// What [`Keys::find`] gives for a key that is not in the table.
pub const OTHER: usize = usize::MAX - 1;
/// What `Read::tag` gives for a scalar that is not a string.
pub const NOT_TEXT: usize = usize::MAX - 2;
/// What `Read::field` gives at the end of an object.
pub const END: usize = usize::MAX;

/// A field or variant name.
pub struct Key {
    /// `"name":`, cut or padded to one window. Binary formats use the name inside it.
    pub(crate) window: [u8; WIDTH],
    pub(crate) name: &'static str,
    /// The length of `"name":`; past [`WIDTH`] if the window cannot stand for the key.
    pub(crate) length: u32,
    /// A bit for each byte of `"name":` in the window.
    pub(crate) mask: u32,
}

impl Key {
    /// The `length` of a name that JSON must escape.
    pub(crate) const ESCAPED: u32 = u32::MAX;

    /// A name that JSON writes without escapes.
    #[must_use]
    pub const fn plain(name: &'static str) -> Self {
        let mut window = [b'"'; WIDTH];
        let shown = if name.len() < WIDTH { name.len() } else { WIDTH - 1 };
        window.split_at_mut(1).1.split_at_mut(shown).0.copy_from_slice(name.as_bytes().split_at(shown).0);
        let length = name.len() + 3;
        if length <= WIDTH {
            window[length - 1] = b':';
        }
        let mask = if length < WIDTH { (1 << length) - 1 } else { u32::MAX };
        Self { window, name, length: length as u32, mask }
    }

    /// Any name.
    #[must_use]
    pub const fn escaped(name: &'static str) -> Self {
        Self { window: [0; WIDTH], name, length: Self::ESCAPED, mask: u32::MAX }
    }
}

/// The keys of one `match-key` chain, in the order that they are expected in.
pub struct Keys {
    /// The keys; a lookup gives an index into these.
    pub keys: &'static [Key],
    /// The multiplier that the compiler chose for [`slot`].
    pub seed: u64,
    /// An open-addressed table, a power of two long and never full: a key's index plus 1, or 0.
    pub slots: &'static [u16],
}

impl Keys {
    /// The index of a key, or [`OTHER`].
    #[inline]
    #[must_use]
    pub fn find(&self, name: &[u8]) -> usize {
        self.find_by(name, |key| key.name.as_bytes() == name)
    }

    /// As [`Self::find`], for a caller with a quicker compare.
    #[inline(always)]
    pub(crate) fn find_by(&self, name: &[u8], equals: impl Fn(&Key) -> bool) -> usize {
        let mut at = slot(name, self.seed);
        loop {
            let entry = self.slots.get(at & self.slots.len().wrapping_sub(1)).copied().unwrap_or(0);
            let index = usize::from(entry).wrapping_sub(1);
            match self.keys.get(index) {
                None => return OTHER,
                Some(key) if equals(key) => return index,
                Some(_) => at += 1,
            }
        }
    }
}

/// Where the search for a name starts. Checked-in tables depend on it, so it never changes.
#[inline(always)]
#[must_use]
pub fn slot(name: &[u8], seed: u64) -> usize {
    let length = name.len();
    let byte = |at: usize| u64::from(name.get(at).copied().unwrap_or(0));
    let sample = length as u64
        ^ byte(0) << 8
        ^ byte(length / 2) << 16
        ^ byte(length.wrapping_sub(1)) << 24
        ^ byte(length.saturating_sub(2)) << 32;
    (sample.wrapping_mul(seed) >> 46) as usize
}
