//! The two things that a plan numbers, kept apart from each other and from a program's own blocks.

use std::ops::{Index, IndexMut};

/// A block of a plan: an instruction of the procedure, with what is known there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PointId(pub(super) usize);

pub(super) const ENTRY: PointId = PointId(0);

/// A static path within the value that a procedure builds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NodeId(pub(super) usize);

pub(super) const ROOT: NodeId = NodeId(0);

impl PointId {
    /// The first `count`.
    pub(super) fn all(count: usize) -> impl Iterator<Item = Self> {
        (0..count).map(Self)
    }
}

/// Short, since a printed plan is full of them.
impl std::fmt::Debug for PointId {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(out)
    }
}

macro_rules! index_by {
    ($($id:ty => $table:ty),*) => {$(
        impl<T> Index<$id> for $table {
            type Output = T;

            fn index(&self, id: $id) -> &T {
                &self[id.0]
            }
        }

        impl<T> IndexMut<$id> for $table {
            fn index_mut(&mut self, id: $id) -> &mut T {
                &mut self[id.0]
            }
        }
    )*};
}

index_by!(PointId => [T], PointId => Vec<T>, NodeId => [T], NodeId => Vec<T>);
