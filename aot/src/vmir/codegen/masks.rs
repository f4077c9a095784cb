//! Candidate masks as Rust integers.

use super::names::{number, tokens};
use crate::vmir::program::{Instr, Mask};
use proc_macro2::TokenStream;
use quote::quote;

/// The narrowest type for the masks of some instructions. A mask only narrows, so their `cand-init`s decide.
#[derive(Clone, Copy)]
pub(super) struct MaskType {
    words: usize,
}

impl MaskType {
    pub(super) fn of<'a>(instructions: impl Iterator<Item = &'a Instr>) -> Self {
        let bits = instructions.filter_map(|instr| {
            if let Instr::CandInit { mask } = instr {
                Some(mask.bit_length())
            } else {
                None
            }
        });
        Self {
            words: bits.max().unwrap_or(1).div_ceil(64),
        }
    }

    pub(super) fn name(self) -> TokenStream {
        match self.words {
            1 => quote!(u64),
            2 => quote!(u128),
            words => {
                let words = number(words);
                quote!(__rt::Wide<#words>)
            }
        }
    }

    /// A mask with no candidate, which tells its type.
    pub(super) fn empty(self) -> TokenStream {
        match self.words {
            1 => quote!(0u64),
            2 => quote!(0u128),
            _ => self.literal(&Mask::default()),
        }
    }

    pub(super) fn literal(self, mask: &Mask) -> TokenStream {
        let word = |index: usize| {
            (0..8).fold(0u64, |word, byte| {
                word | u64::from(mask.0.get(8 * index + byte).copied().unwrap_or(0)) << (8 * byte)
            })
        };
        match self.words {
            1 if word(0) < 1 << 16 => tokens(&format!("{:#b}", word(0))),
            1 => tokens(&format!("{:#x}", word(0))),
            2 => tokens(&format!(
                "{:#x}",
                u128::from(word(1)) << 64 | u128::from(word(0))
            )),
            words => {
                let words = (0..words).map(|index| tokens(&format!("{:#x}", word(index))));
                quote!(__rt::Wide([#(#words),*]))
            }
        }
    }
}

/// The word that holds a mark, and its bit there.
pub(super) fn mark(mark: u32) -> (usize, TokenStream) {
    let bit = number(mark as usize % 64);
    (mark as usize / 64, quote!((1 << #bit)))
}
