//! Chooses the operands of a letter that a registry declares.

use super::Handle;
use super::machine::Machine;

/// No letter has more operands.
pub const MAX_OPERANDS: usize = 3;

/// How many operands a letter takes, and whether they may be the same handle.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Selection {
    pub required: usize,
    pub optional: usize,
    pub distinct_required: bool,
    pub distinct_optional: bool,
    /// A required operand that is missing repeats the one before it, and is not `⊥`.
    pub reflexive: bool,
}

impl Machine {
    /// The operands, from what the letter has `popped`, the watchlist and the `registers` (`F`, `R`
    /// and `Omega`), in that order. The registers never supply an optional one; one not supplied is `⊥`.
    pub fn select(
        &self,
        rule: Selection,
        popped: &[Handle],
        registers: [Handle; 3],
    ) -> [Handle; MAX_OPERANDS] {
        let wanted = (rule.required + rule.optional).min(MAX_OPERANDS);
        let lacking = wanted.saturating_sub(popped.len());
        let watched = &self.watchlist[self.watchlist.len().saturating_sub(lacking)..];
        let mut given = popped.iter().chain(watched).copied();
        let mut registers = registers.into_iter();
        let mut operands = [Handle::BOTTOM; MAX_OPERANDS];
        for index in 0..wanted {
            let chosen = &operands[..index];
            let found = if index < rule.required {
                let repeated = chosen.last().copied().filter(|_| rule.reflexive);
                let mut candidates = given.by_ref().chain(registers.by_ref());
                candidates
                    .find(|next| !(rule.distinct_required && chosen.contains(next)))
                    .or(repeated)
            } else {
                given.find(|next| !(rule.distinct_optional && chosen.contains(next)))
            };
            operands[index] = found.unwrap_or(Handle::BOTTOM);
        }
        operands
    }
}
