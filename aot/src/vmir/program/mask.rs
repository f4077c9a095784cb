//! Sets of candidates.

use std::fmt;

/// Bit `i % 8` of byte `i / 8` is candidate `i`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Mask(pub Vec<u8>);

impl Mask {
    /// As narrow as its members allow.
    pub fn of(candidates: impl IntoIterator<Item = usize>) -> Self {
        let mut bytes = Vec::new();
        for candidate in candidates {
            bytes.resize(bytes.len().max(candidate / 8 + 1), 0);
            bytes[candidate / 8] |= 1 << (candidate % 8);
        }
        Self(bytes)
    }

    pub fn candidates(&self) -> impl Iterator<Item = usize> {
        let used = self.0.iter().enumerate().filter(|(_, byte)| **byte != 0);
        used.flat_map(|(index, byte)| {
            (0..8)
                .filter(move |bit| byte >> bit & 1 == 1)
                .map(move |bit| 8 * index + bit)
        })
    }

    /// One more than the highest candidate.
    pub fn bit_length(&self) -> usize {
        self.0
            .iter()
            .rposition(|&byte| byte != 0)
            .map_or(0, |index| 8 * index + 1 + self.0[index].ilog2() as usize)
    }

    #[must_use]
    pub fn and(&self, other: &Self) -> Self {
        Self(
            self.0
                .iter()
                .zip(&other.0)
                .map(|(left, right)| left & right)
                .collect(),
        )
    }
}

impl fmt::Display for Mask {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("#x")?;
        self.0
            .iter()
            .try_for_each(|byte| write!(formatter, "{byte:02x}"))
    }
}
