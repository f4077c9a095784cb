//! Calls the functions of a compiled text's words, in order.
//!
//! Those functions leave `F`, `R`, `K` and the obligations alone: the compiler has resolved every
//! use of them, and each boundary resets them. They are set once, when the text ends.

use super::error::{Position, support_pending};
use super::machine::Machine;
use super::{Handle, RuntimeError, State, Step};

/// A text after its leading boundary.
pub struct Text {
    pub words: &'static [Word],
    /// Indices into `words`.
    pub order: &'static [u32],
    /// Where the last word fails, if it does.
    pub failure: Option<Position>,
    pub tokens: usize,
    pub handles: usize,
    pub events: usize,
}

/// A word's letters, its function, and the trace's row for each letter.
pub struct Word(pub &'static str, pub fn(&mut Machine, Scope), pub &'static [Row]);

/// `F`, `R`, the length of `K` and the number of obligations. A handle is -2 for the ambient one
/// at the start of the word, -1 for `⊥`, or else its index among those that the word makes.
pub type Row = (i32, i32, u32, u32);

/// What a word's handles are relative to.
#[derive(Clone, Copy)]
pub struct Scope {
    /// The ambient handle at the start of the word.
    pub ambient: Handle,
    first: Handle,
}

impl Scope {
    /// The handle that the word makes after `index` others.
    #[inline]
    pub fn made(self, index: u32) -> Handle {
        Handle(self.first.0 + index)
    }

    fn step(self, token: char, (focus, residue, stack_depth, obligations): Row) -> Step {
        let handle = |slot: i32| match slot {
            -2 => self.ambient,
            -1 => Handle::BOTTOM,
            index => self.made(index as u32),
        };
        let (stack_depth, obligations) = (stack_depth as usize, obligations as usize);
        Step { token, focus: handle(focus), residue: handle(residue), stack_depth, obligations }
    }
}

impl Machine {
    /// The operands that the stack lacks: the end of the watchlist, then `registers`.
    #[inline]
    pub fn watched_or<const N: usize>(&self, registers: [Handle; N]) -> [Handle; N] {
        let watched = &self.watchlist[self.watchlist.len().saturating_sub(N)..];
        std::array::from_fn(|index| watched.get(index).copied().unwrap_or_else(|| registers[index - watched.len()]))
    }

    /// Begins to set the registers of a word that fails half way.
    pub fn stop_in_word(&mut self, focus: Handle, residue: Handle) {
        (self.focus, self.residue, self.in_word) = (focus, residue, true);
        self.stack.clear();
    }
}

impl Text {
    pub fn run(&self, State(machine): &mut State, mut trace: Option<&mut Vec<Step>>) -> Result<(), RuntimeError> {
        machine.admit(self.tokens)?;
        machine.boundary();
        machine.records.reserve(self.handles);
        machine.events.reserve(self.events);
        machine.phrase.reserve(self.order.len());
        if let Some(trace) = &mut trace {
            trace.push(machine.step('□'));
        }
        for &index in self.order {
            let word = &self.words[index as usize];
            let scope = Scope { ambient: machine.ambient, first: machine.next_handle() };
            match &mut trace {
                None => word.1(machine, scope),
                Some(trace) => word.run_traced(machine, scope, trace),
            }
        }
        if let Some(position) = self.failure {
            return Err(support_pending(position));
        }
        machine.reset_registers();
        Ok(())
    }
}

impl Word {
    #[inline(never)]
    fn run_traced(&self, machine: &mut Machine, scope: Scope, trace: &mut Vec<Step>) {
        let Self(letters, run, rows) = self;
        run(machine, scope);
        trace.extend(letters.chars().zip(*rows).map(|(letter, &row)| scope.step(letter, row)));
        if !machine.in_word {
            machine.reset_registers();
            trace.push(machine.step('□'));
        }
    }
}
