//! Key tables: the keys in the order that they are expected in, and a hash table for any other order.

use super::names::{hexadecimal, number};
use proc_macro2::TokenStream;
use quote::quote;
use vmir_runtime::__tools::slot;

/// The most keys that a table can number.
pub(super) const MAX_KEYS: usize = u16::MAX as usize / 2;

/// A reference to an array of these keys.
pub(super) fn list(names: &[&str]) -> TokenStream {
    let needs_escapes = |name: &str| {
        name.bytes()
            .any(|byte| byte < b' ' || byte == b'"' || byte == b'\\')
    };
    if !names.iter().any(|name| needs_escapes(name)) {
        return quote!(&__rt::plain_keys([#(#names),*]));
    }
    let keys = names.iter().map(|name| {
        if needs_escapes(name) {
            quote!(__rt::Key::escaped(#name))
        } else {
            quote!(__rt::Key::plain(#name))
        }
    });
    quote!(&[#(#keys),*])
}

pub(super) fn table(names: &[&str]) -> TokenStream {
    // Odd multiples of the golden ratio; the first without a collision is taken, or else the best.
    let seeds = (0..64u64).map(|attempt| (2 * attempt + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    let mut best: Option<(usize, u64, Vec<usize>)> = None;
    for seed in seeds.take(if names.len() > 64 { 4 } else { 64 }) {
        let (collisions, slots) = fill(names, seed);
        if best
            .as_ref()
            .is_none_or(|(fewest, ..)| collisions < *fewest)
        {
            best = Some((collisions, seed, slots));
        }
        if collisions == 0 {
            break;
        }
    }
    let (_, seed, slots) = best.unwrap_or_default();
    let keys = list(names);
    let seed = hexadecimal(seed.into());
    let slots = slots.into_iter().map(number);
    quote!(&__rt::Keys { keys: #keys, seed: #seed, slots: &[#(#slots),*] })
}

/// The slots for one seed, and how many steps past their first the keys had to take.
fn fill(names: &[&str], seed: u64) -> (usize, Vec<usize>) {
    let size = (2 * names.len() + 1).next_power_of_two();
    let (mut slots, mut collisions) = (vec![0; size], 0);
    for (index, name) in names.iter().enumerate() {
        let mut at = slot(name.as_bytes(), seed) % size;
        while slots[at] != 0 {
            (at, collisions) = ((at + 1) % size, collisions + 1);
        }
        slots[at] = index + 1;
    }
    (collisions, slots)
}
