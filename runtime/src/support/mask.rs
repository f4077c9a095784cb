//! The candidate mask: a machine integer, or an array of them past 128 candidates.

use std::ops::BitAndAssign;

/// What [`Mask::sole`] gives when no candidate is left.
pub const NONE: usize = usize::MAX;
/// What [`Mask::sole`] gives when several are left.
pub const AMBIGUOUS: usize = usize::MAX - 1;

/// A set of candidates; `&=` is `cand-key`.
pub trait Mask: Copy + BitAndAssign {
    /// The one candidate that is left, [`NONE`] or [`AMBIGUOUS`].
    fn sole(self) -> usize;

    /// `cand-has`.
    fn has(self, candidate: usize) -> bool;

    /// Whether candidate 0 is left, which is a probe's verdict.
    fn has_first(self) -> bool;

    /// `cand-prefer`: narrows, unless that would leave none.
    #[inline(always)]
    fn prefer(&mut self, mut keep: Self) {
        keep &= *self;
        if keep.sole() != NONE {
            *self = keep;
        }
    }
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        impl Mask for $type {
            #[inline(always)]
            fn sole(self) -> usize {
                match self {
                    0 => NONE,
                    _ if self.is_power_of_two() => self.trailing_zeros() as usize,
                    _ => AMBIGUOUS,
                }
            }

            #[inline(always)]
            fn has_first(self) -> bool {
                self & 1 == 1
            }

            #[inline(always)]
            fn has(self, candidate: usize) -> bool {
                self.checked_shr(candidate as u32).is_some_and(Self::has_first)
            }
        }
    )*};
}

integers!(u64, u128);

/// More than 128 candidates, the lowest word first.
#[derive(Clone, Copy)]
pub struct Wide<const WORDS: usize>(pub [u64; WORDS]);

impl<const WORDS: usize> BitAndAssign for Wide<WORDS> {
    #[inline]
    fn bitand_assign(&mut self, keep: Self) {
        self.0
            .iter_mut()
            .zip(keep.0)
            .for_each(|(word, keep)| *word &= keep);
    }
}

impl<const WORDS: usize> Mask for Wide<WORDS> {
    #[inline]
    fn sole(self) -> usize {
        let mut used = self.0.iter().enumerate().filter(|(_, word)| **word != 0);
        match (used.next(), used.next()) {
            (None, _) => NONE,
            (Some((index, word)), None) if word.is_power_of_two() => 64 * index + word.sole(),
            _ => AMBIGUOUS,
        }
    }

    #[inline]
    fn has_first(self) -> bool {
        self.0.first().is_some_and(|word| word.has_first())
    }

    #[inline]
    fn has(self, candidate: usize) -> bool {
        self.0
            .get(candidate / 64)
            .is_some_and(|word| word.has(candidate % 64))
    }
}
