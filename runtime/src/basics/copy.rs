//! Copies short runs of bytes without a call.
//!
//! Safe code may not read past a string's end, so the width of the moves must depend on its length,
//! and that branch is often mispredicted. Four overlapping moves of `N` bytes cover any length from
//! `N` to `4 * N`, which leaves few classes to tell apart.

use super::window::{WIDTH, Window};

/// The longest run for [`copy_short`].
pub(crate) const SHORT: usize = 4 * WIDTH;

/// Copies `from` to the start of `to`, unless it is too long. `see` is shown windows that hold each
/// of its bytes and no other, and its results are ORed.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn copy_short(
    to: &mut [u8; SHORT],
    from: &[u8],
    see: impl Fn(Window) -> u32,
) -> Option<u32> {
    let see_all = |bytes: &[u8]| {
        let windows = bytes.as_chunks().0.iter();
        windows.fold(0, |seen, window| seen | see(Window::new(window)))
    };
    let length = from.len();
    Some(if length > 16 {
        if length <= 64 {
            see_all(four_moves::<16>(to, from)?.as_flattened())
        } else if length <= SHORT {
            see_all(four_moves::<WIDTH>(to, from)?.as_flattened())
        } else {
            return None;
        }
    } else if length >= 4 {
        see_all(
            [four_moves::<4>(to, from)?; 2]
                .as_flattened()
                .as_flattened(),
        )
    } else if length != 0 {
        let (first, middle, last) = (from[0], from[length / 2], from[length - 1]);
        (to[0], to[length / 2], to[length - 1]) = (first, middle, last);
        see(Window::repeating([first, middle, last, last]))
    } else {
        0
    })
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn four_moves<const N: usize>(to: &mut [u8; SHORT], from: &[u8]) -> Option<[[u8; N]; 4]> {
    let last = from.len().checked_sub(N)?;
    let mut piece = |at: usize| {
        let bytes: [u8; N] = *from.get(at..)?.first_chunk()?;
        *to.get_mut(at..)?.first_chunk_mut()? = bytes;
        Some(bytes)
    };
    let step = last.min(N);
    Some([piece(0)?, piece(step)?, piece(last - step)?, piece(last)?])
}
