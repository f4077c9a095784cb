//! Tells whether one name is a slip for another.

/// A longer text is no name. Without this bound, each comparison could cost as much as the input.
const MAX_NAME_BYTES: usize = 256;

/// One slip is allowed for this many letters, up to [`MAX_SLIPS`].
const LETTERS_PER_SLIP: usize = 4;
const MAX_SLIPS: usize = 2;

/// A name, ready to be compared with many others.
pub(super) struct Spelling<'a> {
    name: &'a str,
    /// In lower case, without separators.
    letters: Vec<char>,
}

impl<'a> Spelling<'a> {
    pub(super) fn of(name: &'a str) -> Option<Self> {
        let letters = name
            .chars()
            .filter(|character| !matches!(character, '_' | '-' | ' '))
            .flat_map(char::to_lowercase);
        (name.len() <= MAX_NAME_BYTES).then(|| Self {
            name,
            letters: letters.collect(),
        })
    }

    /// How many slips of the keyboard away `other` is, if it is another name and they are few.
    /// Case and separators count for nothing.
    pub(super) fn slips_to(&self, other: &str) -> Option<usize> {
        let other = Spelling::of(other).filter(|other| other.name != self.name)?;
        let allowed = (self.letters.len() / LETTERS_PER_SLIP).min(MAX_SLIPS);
        if self.letters.len().abs_diff(other.letters.len()) > allowed || self.is_sibling(&other) {
            return None;
        }
        Some(edit_distance(&self.letters, &other.letters, allowed))
            .filter(|&slips| slips <= allowed)
    }

    /// `line1` is the sibling of `line2`, not a slip.
    fn is_sibling(&self, other: &Spelling<'_>) -> bool {
        let is_numbered = self.digits().next().is_some() && other.digits().next().is_some();
        is_numbered && !self.digits().eq(other.digits())
    }

    fn digits(&self) -> impl Iterator<Item = u8> {
        self.name.bytes().filter(u8::is_ascii_digit)
    }
}

/// The candidate that `name` is most likely a slip for.
pub(super) fn near_miss<'a>(
    name: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    let spelling = Spelling::of(name)?;
    candidates
        .filter_map(|candidate| Some((spelling.slips_to(candidate)?, candidate)))
        .min_by_key(|&(slips, _)| slips)
        .map(|(_, candidate)| candidate)
}

/// The insertions, deletions, changes and swaps between two words, counted no further than `limit + 1`.
fn edit_distance(left: &[char], right: &[char], limit: usize) -> usize {
    let common = left.iter().zip(right).take_while(|(a, b)| a == b).count();
    let (left, right) = (&left[common..], &right[common..]);
    if left.is_empty() || right.is_empty() || limit == 0 {
        return left.len().max(right.len()).min(limit + 1);
    }
    let swapped = matches!((left, right), ([a, b, ..], [c, d, ..]) if a == d && b == c);
    let edits = [(1, 1), (1, 0), (0, 1)]
        .into_iter()
        .chain(swapped.then_some((2, 2)));
    1 + edits
        .map(|(a, b)| edit_distance(&left[a..], &right[b..], limit - 1))
        .min()
        .unwrap_or(limit)
}
