//! The keys that a program knows, laid out for fixed-width compares and copies.

use crate::basics::window::WIDTH;

/// What [`Keys::find`] gives for a key that is not in the table.
pub const OTHER: usize = usize::MAX - 1;
/// What `Read::tag` gives for a scalar that is not a string.
pub const NOT_TEXT: usize = usize::MAX - 2;
/// In place of an index, once a step has failed.
pub const FAILED: usize = usize::MAX - 3;
/// What `Read::field` gives at the end of an object.
pub const END: usize = usize::MAX;

/// A field or variant name.
// Aligned, so that no window lies across two cache lines.
#[repr(C, align(32))]
pub struct Key {
    /// `"name":`, padded to one window; binary formats use the name inside it. For a name that does not
    /// fit or that JSON must escape, it holds bytes that no text has.
    pub(crate) window: [u8; WIDTH],
    pub(crate) name: &'static str,
    /// The length of `"name":`; past [`WIDTH`] if the window cannot stand for the key.
    pub(crate) length: u32,
    /// A bit for each byte of `"name":` in the window.
    pub(crate) mask: u32,
    /// The same two without the colon, which white space may come before.
    pub(crate) quoted_length: u8,
    pub(crate) quoted_mask: u32,
}

impl Key {
    /// Writes at least the key's bytes. Half a window crosses fewer cache lines, and holds most keys.
    #[inline(always)]
    pub(crate) fn copy_to(&self, window: &mut [u8; WIDTH]) {
        window[..WIDTH / 2].copy_from_slice(&self.window[..WIDTH / 2]);
        if self.length as usize > WIDTH / 2 {
            window[WIDTH / 2..].copy_from_slice(&self.window[WIDTH / 2..]);
        }
    }

    /// A name that JSON writes without escapes.
    #[inline(always)]
    #[must_use]
    pub const fn plain(name: &'static str) -> Self {
        let length = name.len() + 3;
        if length > WIDTH {
            return Self::escaped(name);
        }
        let mut window = [b'"'; WIDTH];
        window
            .split_at_mut(1)
            .1
            .split_at_mut(name.len())
            .0
            .copy_from_slice(name.as_bytes());
        window[length - 1] = b':';
        let mask = u32::MAX >> (WIDTH - length);
        Self {
            window,
            name,
            length: length as u32,
            mask,
            quoted_length: length as u8 - 1,
            quoted_mask: mask >> 1,
        }
    }

    /// Any name. Where it is a constant, all of this folds away.
    #[cfg(feature = "serde")]
    #[inline(always)]
    pub(crate) fn of(name: &'static str) -> Self {
        let key = Self::plain(name);
        let stops = crate::basics::window::Window::new(&key.window).string_stops() & key.mask;
        let has_only_its_quotes = stops.count_ones() == 2;
        if has_only_its_quotes {
            key
        } else {
            Self::escaped(name)
        }
    }

    /// A name that JSON may have to escape.
    #[inline(always)]
    #[must_use]
    pub const fn escaped(name: &'static str) -> Self {
        Self {
            window: [0xFF; WIDTH],
            name,
            length: u32::MAX,
            mask: u32::MAX,
            quoted_length: u8::MAX,
            quoted_mask: u32::MAX,
        }
    }

    /// `"name":`, if the window holds it.
    #[inline(always)]
    pub(crate) fn in_json(&self) -> Option<&[u8]> {
        self.window.get(..self.length as usize)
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
        self.find_from(slot(name, self.seed), |key| key.name.as_bytes() == name)
    }

    /// As [`Self::find`], for a caller that has quicker ways to hash and to compare.
    #[inline(always)]
    pub(crate) fn find_from(&self, mut at: usize, equals: impl Fn(&Key) -> bool) -> usize {
        loop {
            let entry = self
                .slots
                .get(at & self.slots.len().wrapping_sub(1))
                .copied()
                .unwrap_or(0);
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
#[inline]
#[must_use]
pub fn slot(name: &[u8], seed: u64) -> usize {
    let short = || {
        name.iter()
            .rev()
            .fold(0, |word, &byte| word << 8 | u64::from(byte))
    };
    let ends = name
        .first_chunk()
        .zip(name.last_chunk())
        .map(|(&first, &last)| [first, last].map(u64::from_le_bytes));
    slot_of_ends(ends.unwrap_or_else(|| [short(); 2]), name.len(), seed)
}

/// As [`slot`], from a name's first and last eight bytes; a shorter name is both, padded with zeros.
#[inline(always)]
pub(crate) fn slot_of_ends([first, last]: [u64; 2], length: usize, seed: u64) -> usize {
    ((first.wrapping_add(length as u64) ^ last.swap_bytes() >> 3).wrapping_mul(seed) >> 46) as usize
}
