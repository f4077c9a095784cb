//! The in-process program cache.
//!
//! The command asks for the programs of the same types more than once: to find a root's directions,
//! to interpret, and to compile. Lowering and verifying are most of that work.

use super::program::NEWEST_ABI;
use super::shape::{Shape, TypeId};
use super::unit::Codec;
use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Lowered and verified programs. Its clones share them.
#[derive(Clone, Default)]
pub struct Cache(Arc<Mutex<Entries>>);

impl fmt::Debug for Cache {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Cache").finish_non_exhaustive()
    }
}

#[derive(Default)]
struct Entries {
    codecs: HashMap<Key, Codec>,
    hits: usize,
    is_off: bool,
}

/// All that a lowered program depends on.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Key {
    /// The whole shape with its direction. A `shape-id` would not do, as it leaves out the attributes.
    shape: String,
    /// The one option of lowering: the types that have a program from a file.
    replaced: Vec<TypeId>,
    pub abi: u16,
}

impl Key {
    pub fn new(shape: &Shape, replaced: &[TypeId]) -> Self {
        Self {
            shape: format!("{shape:?}"),
            replaced: replaced.to_vec(),
            abi: NEWEST_ABI,
        }
    }
}

impl Cache {
    /// For a build script, which asks once, and should not pay for the keys.
    pub fn off() -> Self {
        let cache = Self::default();
        cache.entries().is_off = true;
        cache
    }

    pub(super) fn is_on(&self) -> bool {
        !self.entries().is_off
    }

    pub fn get(&self, key: &Key) -> Option<Codec> {
        let mut entries = self.entries();
        let codec = entries.codecs.get(key).cloned()?;
        entries.hits += 1;
        Some(codec)
    }

    pub(super) fn insert(&self, key: Key, codec: Codec) {
        self.entries().codecs.insert(key, codec);
    }

    /// How often a program was found.
    pub fn hits(&self) -> usize {
        self.entries().hits
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
