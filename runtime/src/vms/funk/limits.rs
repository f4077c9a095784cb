//! The bounds on a run.

/// How much a run may use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use]
pub struct Limits {
    pub(super) fuel: u64,
    pub(super) depth: u64,
    pub(super) memory: usize,
    pub(super) work: u64,
}

impl Limits {
    /// The default limits.
    pub const fn new() -> Self {
        Self {
            fuel: 10_000_000,
            depth: 2_000_000,
            memory: 2 << 30,
            work: 1 << 28,
        }
    }

    /// The most instructions to run, 10,000,000 by default. One more is `E4301`.
    pub const fn fuel(mut self, instructions: u64) -> Self {
        self.fuel = instructions;
        self
    }

    /// The most call frames at once, 2,000,000 by default. One more is `depth-limit`.
    pub const fn depth(mut self, frames: u64) -> Self {
        self.depth = frames;
        self
    }

    /// The most bytes in lists and stacks at once, 2 GiB by default. More is `memory-limit`.
    ///
    /// This counts real memory, so where a program reaches it depends on the engine and the build.
    pub const fn memory(mut self, bytes: usize) -> Self {
        self.memory = bytes;
        self
    }

    /// The most list elements that one instruction may print, compare, count or calculate on,
    /// 2<sup>28</sup> by default. More is `work-limit`.
    pub const fn work(mut self, elements: u64) -> Self {
        self.work = elements;
        self
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}
