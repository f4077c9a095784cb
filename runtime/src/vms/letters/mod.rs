//! The state that a compiled letters text runs on.
//!
//! A text compiles to `run(&mut State)` and `run_traced(&mut State, &mut Vec<Step>)`. The state may
//! be new or whatever earlier texts left.
//!
//! ```
//! use vmir_runtime::letters::{Handle, State};
//!
//! let mut state = State::new();
//! state.watch(Handle::ROOT)?;
//! assert_eq!(state.id(state.focus()).as_deref(), Some("Ω"));
//! assert!(state.phrase().is_empty());
//! # Ok::<(), vmir_runtime::letters::UnknownHandle>(())
//! ```

#[doc(hidden)]
mod compiled;
mod error;
mod json;
#[doc(hidden)]
mod machine;
#[allow(missing_docs, reason = "half of it is for `__v1` alone")]
mod record;
#[doc(hidden)]
mod select;

pub use error::{RuntimeError, UnknownHandle};
pub use record::{Event, EventKind, Handle, Policy};

/// What only generated code and the interpreter call.
#[doc(hidden)]
pub mod __v1 {
    pub use super::compiled::{Row, Scope, Stretch, Text, Word};
    pub use super::error::{Position, support_pending};
    pub use super::machine::{AtBoundary, Machine, Obligation, ObligationKind};
    pub use super::record::{CLOSED, FINAL, HARD, LOCKED, Origin, SOFT, STABLE, Traits};
    pub use super::select::{MAX_OPERANDS, Selection};
    pub use super::{EventKind, Handle};

    pub fn machine(state: &mut super::State) -> &mut Machine {
        &mut state.0
    }
}

/// The registers, the handles and the logs.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct State(machine::Machine);

impl State {
    /// The initial state, with the two handles `Ω` and `⊥`.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// The phrase accumulator `A`: what each boundary has exported.
    #[must_use]
    pub fn phrase(&self) -> &[Handle] {
        &self.0.phrase
    }

    /// The event log `H`.
    #[must_use]
    pub fn events(&self) -> &[Event] {
        &self.0.events
    }

    /// The number of boundaries so far.
    #[must_use]
    pub fn tau(&self) -> usize {
        self.0.phrase.len()
    }

    /// The register `Omega`, where each word starts.
    #[must_use]
    pub fn ambient(&self) -> Handle {
        self.0.ambient
    }

    /// The register `F`.
    #[must_use]
    pub fn focus(&self) -> Handle {
        self.0.focus
    }

    /// The register `R`.
    #[must_use]
    pub fn residue(&self) -> Handle {
        self.0.residue
    }

    /// Every handle, in order of creation.
    pub fn handles(&self) -> impl ExactSizeIterator<Item = Handle> + use<> {
        (0..self.0.next_handle().0).map(Handle)
    }

    /// A handle's name, `<letter>:<tau>:<count>`; `None` if this state has no such handle.
    #[must_use]
    pub fn id(&self, handle: Handle) -> Option<String> {
        self.0.record(handle).map(ToString::to_string)
    }

    /// A handle's kind, such as `scope` or `boundary`.
    #[must_use]
    pub fn kind(&self, handle: Handle) -> Option<&'static str> {
        self.0.record(handle).map(|record| record.origin.kind())
    }

    /// How far a handle is locked.
    #[must_use]
    pub fn policy(&self, handle: Handle) -> Option<Policy> {
        self.0.record(handle).map(|record| record.traits.policy())
    }

    /// Sets the register `Omega`.
    ///
    /// # Errors
    ///
    /// This state has no such handle.
    pub fn set_ambient(&mut self, handle: Handle) -> Result<(), UnknownHandle> {
        self.0.record(handle).ok_or(UnknownHandle)?;
        self.0.ambient = handle;
        Ok(())
    }

    /// Appends to the watchlist `W`, from whose end letters take the operands that the stack lacks.
    ///
    /// # Errors
    ///
    /// This state has no such handle.
    pub fn watch(&mut self, handle: Handle) -> Result<(), UnknownHandle> {
        self.0.record(handle).ok_or(UnknownHandle)?;
        self.0.watchlist.push(handle);
        Ok(())
    }

    /// Writes the whole state as one JSON object, with a `trace` key if there is a trace.
    ///
    /// # Errors
    ///
    /// The writer fails.
    pub fn write_json(
        &self,
        trace: Option<&[Step]>,
        mut writer: impl std::io::Write,
    ) -> std::io::Result<()> {
        write!(
            writer,
            "{}",
            json::Document {
                machine: &self.0,
                trace
            }
        )
    }
}

/// A row of a trace: the registers after one token.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The letter, or `□` for a boundary.
    pub token: char,
    /// The register `F`.
    pub focus: Handle,
    /// The register `R`.
    pub residue: Handle,
    /// The length of the stack `K`.
    pub stack_depth: usize,
    /// How many obligations are pending.
    pub obligations: usize,
}
