//! Limits and policies for one call.

/// Limits and policies, for the functions that end in `_with`.
///
/// ```
/// use vmir_runtime::{Options, Value, json};
///
/// let error = json::from_slice_with::<Value>(b"[[1]]", &Options::new().max_depth(1)).unwrap_err();
/// assert_eq!(error.code(), "depth-limit");
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use]
pub struct Options {
    pub(crate) max_depth: u32,
    pub(crate) max_calls: u32,
    pub(crate) max_replay: u32,
    pub(crate) reject_duplicate_keys: bool,
    pub(crate) max_stack_bytes: usize,
    pub(crate) max_record_bytes: usize,
}

impl Options {
    pub(crate) const DEFAULT: Self = Self {
        max_depth: 128,
        max_calls: 1024,
        max_replay: 512,
        reject_duplicate_keys: false,
        max_stack_bytes: 640 << 10,
        max_record_bytes: 64 << 20,
    };

    /// For a value that is in memory already, and so only has to fit the stack.
    pub(crate) const IN_MEMORY: Self = Self::DEFAULT.max_depth(u32::MAX).max_calls(u32::MAX);

    /// The defaults.
    pub const fn new() -> Self {
        Self::DEFAULT
    }

    /// How deep objects and arrays may nest. The default is 128.
    pub const fn max_depth(mut self, levels: u32) -> Self {
        self.max_depth = levels;
        self
    }

    /// How many recursive procedure calls may be open at once. The default is 1024.
    pub const fn max_calls(mut self, calls: u32) -> Self {
        self.max_calls = calls;
        self
    }

    /// How many times over the input may be read again to choose variants. The default is 512.
    pub const fn max_replay(mut self, times: u32) -> Self {
        self.max_replay = times;
        self
    }

    /// How much native stack recursion may use. The default, 640 KiB, suits a 1 MiB thread.
    pub const fn max_stack_bytes(mut self, bytes: usize) -> Self {
        self.max_stack_bytes = bytes;
        self
    }

    /// How large one record of a stream may be. The default is 64 MiB.
    pub const fn max_record_bytes(mut self, bytes: usize) -> Self {
        self.max_record_bytes = bytes;
        self
    }

    /// Whether a repeated key in a map is an error. By default the last one wins.
    pub const fn reject_duplicate_keys(mut self, reject: bool) -> Self {
        self.reject_duplicate_keys = reject;
        self
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::DEFAULT
    }
}
