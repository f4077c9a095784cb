//! Keeps recursion from overflowing the native stack.
//!
//! Measuring what is in use is not enough. A struct that holds `[u64; 8192]` takes some 400 KiB a
//! level in a debug build, so a call that starts under the limit can end past the thread's end. The
//! guard therefore also remembers the largest frame so far, and wants room for one more of that
//! size wherever it is likely to recur.

/// Up to this much stack, frames are too small to be worth measuring.
const UNMEASURED: usize = 16 << 10;

/// How far past the limit the last frame may reach. With the default limit, this leaves an eighth
/// of a 1 MiB thread to the caller and to calls that do not recur.
const OVERSHOOT: usize = 256 << 10;

/// The most copies of its value that a decoder's frame is taken to hold.
const COPIES_IN_A_FRAME: usize = 32;

pub(crate) struct StackGuard {
    /// Where the stack stood when the run began.
    base: usize,
    unmeasured: usize,
    /// How much was in use at the last call that was measured.
    last_used: usize,
    largest_frame: usize,
}

#[inline(always)]
fn stack_address() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}

impl StackGuard {
    #[inline(always)]
    pub(crate) fn new(limit: usize) -> Self {
        Self {
            base: stack_address(),
            unmeasured: UNMEASURED.min(limit),
            last_used: 0,
            largest_frame: 0,
        }
    }

    /// Whether a call that builds a value of `value_size` bytes may start here.
    #[inline(always)]
    pub(crate) fn has_room(&mut self, value_size: usize, limit: usize) -> bool {
        let used = self.base.abs_diff(stack_address());
        used <= self.unmeasured || self.measure(used, value_size, limit)
    }

    #[cold]
    #[inline(never)]
    fn measure(&mut self, used: usize, value_size: usize, limit: usize) -> bool {
        let frame = used.saturating_sub(self.last_used);
        self.last_used = used;
        self.largest_frame = self.largest_frame.max(frame);
        let largest = self.largest_frame;
        // One large frame with only small values under it is no recursion, and is not refused.
        let may_recur = used.saturating_sub(largest) >= largest / 2
            || value_size.saturating_mul(COPIES_IN_A_FRAME) >= largest;
        if may_recur {
            used <= limit && used.saturating_add(largest) <= limit.saturating_add(OVERSHOOT)
        } else {
            used.saturating_sub(largest) <= limit
        }
    }
}
