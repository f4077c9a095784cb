//! The registers and logs, with the smallest changes to them. What a letter does is not here.

use super::record::{
    CLOSED, COUNTERS, Counters, Event, EventKind, Handle, Origin, Record, SOFT, Traits,
};
use super::{RuntimeError, Step};

/// Every handle in it is one of its own `records`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Machine {
    pub ambient: Handle,
    pub focus: Handle,
    pub residue: Handle,
    pub stack: Vec<Handle>,
    pub watchlist: Vec<Handle>,
    pub obligations: Vec<Obligation>,
    /// Whether a letter has run since the last boundary.
    pub in_word: bool,
    pub(super) frames: Vec<Frame>,
    /// Each boundary exports one handle, so `tau` is this list's length.
    pub(super) phrase: Vec<Handle>,
    pub(super) events: Vec<Event>,
    pub(super) records: Vec<Record>,
    counters: Counters,
    /// The newest artifact of this word, which its boundary exports in place of the focus.
    last_artifact: Option<Handle>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Frame {
    pub focus: Handle,
    pub ambient: Handle,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Obligation {
    pub kind: ObligationKind,
    pub parent: Handle,
    pub child: Handle,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ObligationKind {
    MemZone,
    Support,
    /// The kind of this number in a registry.
    Declared(u8, AtBoundary),
}

/// What a boundary does with an obligation that is still pending.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum AtBoundary {
    /// Marks the child as closed.
    Close,
    /// Logs a fall, and moves the focus back to the parent.
    Fall,
}

impl ObligationKind {
    #[inline]
    pub fn at_boundary(self) -> AtBoundary {
        match self {
            Self::MemZone => AtBoundary::Close,
            Self::Support => AtBoundary::Fall,
            Self::Declared(_, default) => default,
        }
    }
}

impl Default for Machine {
    fn default() -> Self {
        let record = |origin| Record::new(origin, [], SOFT, 0);
        Self {
            ambient: Handle::ROOT,
            focus: Handle::ROOT,
            residue: Handle::BOTTOM,
            stack: vec![Handle::ROOT, Handle::BOTTOM],
            watchlist: Vec::new(),
            obligations: Vec::new(),
            in_word: false,
            frames: Vec::new(),
            phrase: Vec::new(),
            events: Vec::new(),
            records: vec![record(Origin::Root), record(Origin::Bottom)],
            counters: [0; COUNTERS],
            last_artifact: None,
        }
    }
}

impl Machine {
    /// Refuses a text whose tokens, at two handles each, could overflow a 32-bit number.
    pub fn admit(&self, tokens: usize) -> Result<(), RuntimeError> {
        let most = tokens.saturating_mul(2).saturating_add(
            self.records
                .len()
                .max(self.phrase.len())
                .max(self.events.len()),
        );
        u32::try_from(most)
            .map(drop)
            .map_err(|_| RuntimeError::STATE_FULL)
    }

    pub(super) fn record(&self, handle: Handle) -> Option<&Record> {
        self.records.get(handle.0 as usize)
    }

    #[inline]
    pub(super) fn next_handle(&self) -> Handle {
        Handle(self.records.len() as u32)
    }

    #[inline]
    pub fn create<const N: usize>(
        &mut self,
        origin: Origin,
        given: [Handle; N],
        traits: Traits,
    ) -> Handle {
        self.add(Record::new(origin, given, traits, self.phrase.len() as u32))
    }

    /// `letter` is how far its letter is from aleph in Unicode.
    pub fn create_artifact(&mut self, letter: u8, operands: [Handle; 3]) -> Handle {
        let record = Record::new(Origin::Artifact, operands, SOFT, self.phrase.len() as u32);
        let artifact = self.add(record.made_by(letter));
        self.last_artifact = Some(artifact);
        artifact
    }

    #[inline]
    fn add(&mut self, mut record: Record) -> Handle {
        let handle = self.next_handle();
        record.number(&mut self.counters);
        self.records.push(record);
        handle
    }

    /// The kind of one of this machine's handles.
    pub fn kind(&self, handle: Handle) -> &'static str {
        self.record(handle)
            .map_or(Origin::Bottom, |record| record.origin)
            .kind()
    }

    pub(super) fn number_from(&mut self, first: usize) {
        self.records[first..]
            .iter_mut()
            .for_each(|record| record.number(&mut self.counters));
    }

    #[inline]
    pub fn harden(&mut self, handle: Handle) {
        self.change(handle, Traits::hardened);
    }

    #[inline]
    pub fn stabilise(&mut self, handle: Handle) {
        self.change(handle, Traits::stabilised);
    }

    #[inline]
    pub fn close(&mut self, zone: Handle) {
        self.change(zone, |traits| traits | CLOSED);
    }

    #[inline]
    fn change(&mut self, handle: Handle, change: impl FnOnce(Traits) -> Traits) {
        if let Some(record) = self.records.get_mut(handle.0 as usize) {
            record.traits = change(record.traits);
        }
    }

    #[inline]
    pub fn log(&mut self, kind: EventKind, subject: Handle, parent: Handle) {
        self.events.push(Event {
            kind,
            tau: self.phrase.len() as u32,
            subject,
            parent,
        });
    }

    /// Saves the focus and the ambient handle in a frame, and makes `boundary` ambient.
    pub fn open_frame(&mut self, focus: Handle, boundary: Handle) {
        self.frames.push(Frame {
            focus,
            ambient: self.ambient,
        });
        self.ambient = boundary;
    }

    /// What was ambient before the newest frame.
    #[inline]
    pub fn outside(&self) -> Handle {
        self.frames
            .last()
            .map_or(self.ambient, |frame| frame.ambient)
    }

    /// Appends to the phrase, which advances `tau`.
    #[inline]
    pub fn export(&mut self, handle: Handle) {
        self.phrase.push(handle);
    }

    pub fn oblige(&mut self, kind: ObligationKind, parent: Handle, child: Handle) {
        self.obligations.push(Obligation {
            kind,
            parent,
            child,
        });
    }

    /// The boundary `□`.
    #[inline]
    pub fn boundary(&mut self) {
        let tau = self.phrase.len() as u32 + 1;
        while let Some(Obligation {
            kind,
            parent,
            child,
        }) = self.obligations.pop()
        {
            match kind.at_boundary() {
                AtBoundary::Close => self.close(child),
                AtBoundary::Fall => {
                    self.events.push(Event {
                        kind: EventKind::Fall,
                        tau,
                        subject: child,
                        parent,
                    });
                    self.focus = parent;
                }
            }
        }
        let focus = if self.in_word {
            self.focus
        } else {
            Handle::BOTTOM
        };
        let exported = self.last_artifact.take().unwrap_or(focus);
        self.export(exported);
        self.reset_registers();
    }

    #[inline]
    pub(super) fn reset_registers(&mut self) {
        self.focus = self.ambient;
        self.residue = Handle::BOTTOM;
        self.in_word = false;
        self.stack.clear();
        self.stack.extend([self.ambient, Handle::BOTTOM]);
    }

    /// The row of the trace for a token that has just run.
    pub fn step(&self, token: char) -> Step {
        Step {
            token,
            focus: self.focus,
            residue: self.residue,
            stack_depth: self.stack.len(),
            obligations: self.obligations.len(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Machine;

    #[test]
    fn a_text_that_could_overflow_the_handles_is_refused() {
        let most = (u32::MAX as usize - 2) / 2;
        assert_eq!(Machine::default().admit(most), Ok(()));
        assert_eq!(
            Machine::default().admit(most + 1).unwrap_err().code(),
            "state-full"
        );
    }
}
