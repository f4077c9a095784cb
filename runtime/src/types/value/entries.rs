//! Keeps the keys of a map distinct.

use super::Value;
use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, Hasher, RandomState};

/// The entries of a map being built, each key once.
#[derive(Default)]
pub(crate) struct Entries {
    pub(crate) list: Vec<(Value, Value)>,
    /// From a key's hash to its place; kept only once searching the list would be slow.
    places: Option<HashMap<u64, usize, RandomState>>,
}

impl Entries {
    const SEARCHED: usize = 32;

    /// Says whether the key was there already.
    pub(crate) fn insert(&mut self, key: Value, value: Value) -> bool {
        let hash = |state: &RandomState, key: &Value| {
            let mut hasher = state.build_hasher();
            match key {
                Value::String(text) => (0, text).hash(&mut hasher),
                Value::Uint(number) => (1, number).hash(&mut hasher),
                Value::Int(number) => (2, number).hash(&mut hasher),
                other => (3, format!("{other:?}")).hash(&mut hasher),
            }
            hasher.finish()
        };
        let Self { list, places } = self;
        let place = if list.len() < Self::SEARCHED {
            list.iter().position(|(known, _)| *known == key)
        } else {
            let places = places.get_or_insert_with(|| {
                let mut places = HashMap::new();
                for (place, (known, _)) in list.iter().enumerate() {
                    places.insert(hash(places.hasher(), known), place);
                }
                places
            });
            Some(
                *places
                    .entry(hash(places.hasher(), &key))
                    .or_insert(list.len()),
            )
        };
        match place
            .and_then(|place| list.get_mut(place))
            .filter(|(known, _)| *known == key)
        {
            Some(entry) => {
                entry.1 = value;
                true
            }
            None => {
                list.push((key, value));
                false
            }
        }
    }
}

impl FromIterator<(Value, Value)> for Entries {
    fn from_iter<I: IntoIterator<Item = (Value, Value)>>(pairs: I) -> Self {
        let mut entries = Self::default();
        for (key, value) in pairs {
            entries.insert(key, value);
        }
        entries
    }
}

/// Proves cheaply that the keys of a finished map are distinct, as they nearly always are.
#[derive(Default)]
pub(super) struct Fingerprints(Vec<u64>);

impl Fingerprints {
    /// Up to this many, comparing every pair is quicker than sorting.
    const PAIRED: usize = 24;

    /// `false` only means that [`Entries`] must look, so keys made to collide cost little.
    #[inline]
    pub(super) fn are_distinct(&mut self, entries: &[(Value, Value)]) -> bool {
        if entries.len() < 2 {
            return true;
        }
        let prints = &mut self.0;
        prints.clear();
        prints.extend(entries.iter().map(|(key, _)| fingerprint(key)));
        if prints.len() > Self::PAIRED {
            prints.sort_unstable();
            return prints.windows(2).all(|pair| pair[0] != pair[1]);
        }
        // A bit for each value of the top six bits that has been seen spares most searches.
        let mut seen = 0u64;
        prints.iter().enumerate().all(|(place, print)| {
            let bit = 1 << (print >> 58);
            let is_new = seen & bit == 0 || !prints[..place].contains(print);
            seen |= bit;
            is_new
        })
    }
}

/// Equal keys have equal fingerprints.
#[inline]
fn fingerprint(key: &Value) -> u64 {
    let mix =
        |sum: u64, word: u64| (sum.rotate_left(23) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let text = match key {
        Value::String(text) => text.as_bytes(),
        Value::Uint(number) => return mix(0, *number as u64),
        Value::Int(number) => return mix(0, *number as u64),
        _ => return 0,
    };
    let length = text.len() as u64;
    if let Some(&last) = text.last_chunk() {
        let words = text
            .as_chunks()
            .0
            .iter()
            .map(|&word| u64::from_le_bytes(word));
        mix(words.fold(length, mix), u64::from_le_bytes(last))
    } else if let (Some(&first), Some(&last)) = (text.first_chunk(), text.last_chunk()) {
        let [first, last] = [first, last].map(|half| u64::from(u32::from_le_bytes(half)));
        mix(length, first << 32 | last)
    } else {
        mix(
            0,
            text.iter()
                .fold(length, |word, &byte| word << 8 | u64::from(byte)),
        )
    }
}
