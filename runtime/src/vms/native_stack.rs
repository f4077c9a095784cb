//! Lets compiled programs recurse as deep as their VM's limits allow, on a thread of any size.

/// Left free for the runtime, the allocator and signal handlers.
const RESERVE: usize = 128 << 10;

/// The least that a new segment holds. Only the pages in use take memory.
const SEGMENT: usize = 16 << 20;

/// Runs `work` with at least `bytes` of native stack, on a new segment if this one has less left.
#[inline]
pub fn with_stack<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    let needed = bytes.saturating_add(RESERVE);
    stacker::maybe_grow(needed, needed.saturating_add(SEGMENT), work)
}

/// For recursion whose need is not known ahead: tells with one compare when to call [`with_stack`].
#[cfg(feature = "funk")]
#[derive(Debug, Clone, Copy)]
pub struct StackGuard {
    floor: usize,
}

#[cfg(feature = "funk")]
impl StackGuard {
    /// A guard that is low once the current segment has less than `bytes` left.
    pub fn new(bytes: usize) -> Self {
        let end = position().saturating_sub(stacker::remaining_stack().unwrap_or(0));
        Self {
            floor: end.saturating_add(bytes).saturating_add(RESERVE),
        }
    }

    #[inline(always)]
    pub fn is_low(self) -> bool {
        position() < self.floor
    }
}

#[cfg(feature = "funk")]
#[inline(always)]
fn position() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    marker.as_ptr().addr()
}

#[cfg(test)]
mod tests {
    use super::with_stack;
    use std::hint::black_box;

    fn descend(levels: u32) -> u32 {
        let ballast = black_box([1_u8; 1024]);
        if levels == 0 {
            0
        } else {
            with_stack(4096, || descend(levels - 1)) + u32::from(black_box(&ballast)[0])
        }
    }

    #[test]
    fn recursion_outgrows_a_small_thread() {
        let thread = std::thread::Builder::new()
            .stack_size(64 << 10)
            .spawn(|| descend(20_000));
        assert_eq!(thread.unwrap().join().unwrap(), 20_000);
    }
}
