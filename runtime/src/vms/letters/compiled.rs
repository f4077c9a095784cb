//! Calls the functions of a compiled text's words, in order.
//!
//! Those functions leave `F`, `R`, `K` and the obligations alone: the compiler has resolved every
//! use of them, and each boundary resets them. They are set once, when the text ends.
//!
//! A long text has thousands of functions, so its speed depends on their size. The logs therefore
//! grow before each stretch of words; a function fills its places with one bounds check; and the
//! handles are numbered after the stretch, while they are still in the cache.

use super::error::{Position, support_pending};
use super::machine::Machine;
use super::record::{Origin, Record, SOFT, Traits};
use super::{Event, EventKind, Handle, RuntimeError, State, Step};

/// A text after its leading boundary.
pub struct Text {
    /// The function of each distinct word. Only a trace needs `words`, so that stays out of the cache.
    pub functions: &'static [fn(&mut Machine, &mut Scope)],
    pub words: &'static [Word],
    pub stretches: &'static [Stretch],
    /// Where the last word fails, if it does.
    pub failure: Option<Position>,
    pub tokens: usize,
}

/// Consecutive words, and how much they add to the logs.
pub struct Stretch {
    /// Indices into [`Text::functions`] and [`Text::words`].
    pub order: &'static [u32],
    pub handles: usize,
    pub events: usize,
}

/// A word's letters, and the trace's row for each letter.
pub struct Word(pub &'static str, pub &'static [Row]);

/// `F`, `R`, the length of `K` and the number of obligations. A handle is -2 for the ambient one
/// at the start of the word, -1 for `⊥`, or else its index among those that the word makes.
pub type Row = (i32, i32, u32, u32);

/// The word that is running.
pub struct Scope {
    /// The ambient handle at the start of the word.
    pub ambient: Handle,
    pub export: Handle,
    first: Handle,
    tau: u32,
    next_record: u32,
    next_event: u32,
}

impl Scope {
    /// The handle that the word makes after `index` others.
    #[inline]
    pub fn made(&self, index: u32) -> Handle {
        Handle(self.first.0 + index)
    }

    #[inline]
    pub fn record<const N: usize>(
        &self,
        origin: Origin,
        operands: [Handle; N],
        traits: Traits,
    ) -> Record {
        Record::new(origin, operands, traits, self.tau)
    }

    /// A fall belongs to the boundary after the word.
    #[inline]
    pub fn event(&self, kind: EventKind, subject: Handle, parent: Handle) -> Event {
        Event {
            kind,
            tau: self.tau + u32::from(kind == EventKind::Fall),
            subject,
            parent,
        }
    }

    fn step(&self, token: char, (focus, residue, stack_depth, obligations): Row) -> Step {
        let handle = |slot: i32| match slot {
            -2 => self.ambient,
            -1 => Handle::BOTTOM,
            index => self.made(index as u32),
        };
        let stack_depth = stack_depth as usize;
        let obligations = obligations as usize;
        Step {
            token,
            focus: handle(focus),
            residue: handle(residue),
            stack_depth,
            obligations,
        }
    }
}

impl Machine {
    #[inline]
    pub fn next_records<const N: usize>(&mut self, word: &mut Scope) -> &mut [Record; N] {
        let start = word.next_record as usize;
        word.next_record += N as u32;
        places(&mut self.records, start)
    }

    #[inline]
    pub fn next_events<const N: usize>(&mut self, word: &mut Scope) -> &mut [Event; N] {
        let start = word.next_event as usize;
        word.next_event += N as u32;
        places(&mut self.events, start)
    }

    /// The operands that the stack lacks: the end of the watchlist, then `registers`.
    #[inline]
    pub fn watched_or<const N: usize>(&self, registers: [Handle; N]) -> [Handle; N] {
        let watched = &self.watchlist[self.watchlist.len().saturating_sub(N)..];
        std::array::from_fn(|index| {
            watched
                .get(index)
                .copied()
                .unwrap_or_else(|| registers[index - watched.len()])
        })
    }

    /// Begins to set the registers of a word that fails half way.
    pub fn stop_in_word(&mut self, focus: Handle, residue: Handle) {
        self.focus = focus;
        self.residue = residue;
        self.in_word = true;
        self.stack.clear();
    }
}

#[inline]
fn places<T, const N: usize>(log: &mut [T], start: usize) -> &mut [T; N] {
    #[cold]
    #[inline(never)]
    fn miscounted() -> ! {
        unreachable!("the compiler counts every handle and event of a text")
    }
    log.get_mut(start..start + N)
        .and_then(<[T]>::first_chunk_mut)
        .unwrap_or_else(|| miscounted())
}

impl Text {
    pub fn run(
        &self,
        State(machine): &mut State,
        mut trace: Option<&mut Vec<Step>>,
    ) -> Result<(), RuntimeError> {
        machine.admit(self.tokens)?;
        machine.boundary();
        if let Some(trace) = &mut trace {
            trace.push(machine.step('□'));
        }
        machine
            .records
            .reserve(self.stretches.iter().map(|stretch| stretch.handles).sum());
        machine
            .events
            .reserve(self.stretches.iter().map(|stretch| stretch.events).sum());
        machine.phrase.reserve(
            self.stretches
                .iter()
                .map(|stretch| stretch.order.len())
                .sum(),
        );
        for stretch in self.stretches {
            stretch.run(self, machine, trace.as_deref_mut());
        }
        if let Some(position) = self.failure {
            // The word that failed never reached its boundary.
            machine.phrase.pop();
            return Err(support_pending(position));
        }
        machine.reset_registers();
        Ok(())
    }
}

impl Stretch {
    fn run(&self, text: &Text, machine: &mut Machine, mut trace: Option<&mut Vec<Step>>) {
        let first = machine.next_handle();
        let next_event = machine.events.len() as u32;
        let mut scope = Scope {
            ambient: first,
            export: first,
            first,
            tau: 0,
            next_record: first.0,
            next_event,
        };
        machine.records.resize(
            first.0 as usize + self.handles,
            scope.record(Origin::Bottom, [], SOFT),
        );
        machine.events.resize(
            next_event as usize + self.events,
            scope.event(EventKind::Fall, first, first),
        );
        // Looking one word ahead has its function's address ready when the processor misguesses the call.
        let mut calls = self
            .order
            .iter()
            .map(|&index| (index, text.functions[index as usize]));
        let mut next = calls.next();
        while let Some((index, function)) = std::mem::replace(&mut next, calls.next()) {
            scope.ambient = machine.ambient;
            scope.first = Handle(scope.next_record);
            scope.tau = machine.phrase.len() as u32;
            function(machine, &mut scope);
            machine.export(scope.export);
            if let Some(trace) = &mut trace {
                text.words[index as usize].trace(machine, &scope, trace);
            }
        }
        machine.number_from(first.0 as usize);
    }
}

impl Word {
    #[inline(never)]
    fn trace(&self, machine: &mut Machine, scope: &Scope, trace: &mut Vec<Step>) {
        let Self(letters, rows) = self;
        trace.extend(
            letters
                .chars()
                .zip(*rows)
                .map(|(letter, &row)| scope.step(letter, row)),
        );
        if !machine.in_word {
            machine.reset_registers();
            trace.push(machine.step('□'));
        }
    }
}
