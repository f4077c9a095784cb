//! The state of a compiled program whose registers and builds cannot be kept in plain locals.

use crate::basics::context::Step;
use crate::basics::error::Pc;
use crate::contracts::source::Read;
use crate::contracts::tokens::Tokens;

/// What its procedures share.
#[allow(missing_docs)]
pub struct Registers<'de, S: Read<'de>, M> {
    pub tokens: Tokens<'de, S>,
    pub mask: Option<M>,
    /// The case that `cand-dispatch` chose last.
    pub chosen: Option<usize>,
    /// How many deferred scopes are open.
    pub deferred: usize,
}

impl<'de, S: Read<'de>, M> Registers<'de, S, M> {
    /// At the start of a value.
    pub fn new(source: &S) -> Self {
        Self {
            tokens: Tokens::new(source),
            mask: None,
            chosen: None,
            deferred: 0,
        }
    }

    /// Whether a call on `node` is one that direct code can make: of a whole value, built at once.
    pub fn may_hand_over<T, D>(&self, node: &Slot<T, D>) -> bool {
        self.deferred == 0 && self.tokens.is_value_due() && !matches!(node, Slot::Open(_))
    }

    /// Makes such a call.
    pub fn hand_over<T, D>(
        &mut self,
        source: &mut S,
        node: &mut Slot<T, D>,
        decode: impl FnOnce(&mut S) -> Step<T>,
    ) -> Step<Exit> {
        *node = Slot::Whole(self.tokens.value(source, decode)?);
        // Only the entry procedure's exit is ever looked into.
        Ok(Exit::Ret(Pc {
            proc: 0,
            block: 0,
            instr: 0,
        }))
    }
}

/// The instruction that ended a procedure.
#[allow(missing_docs)]
pub enum Exit {
    Ret(Pc),
    Halt(Pc),
}

/// A node of type `T`, whose parts are held by a draft `D` while it is open.
#[derive(Default)]
pub enum Slot<T, D> {
    /// Nothing has been built here.
    #[default]
    Unset,
    /// Some parts may have been.
    Open(Box<D>),
    /// The finished value.
    Whole(T),
}

impl<T, D: Default> Slot<T, D> {
    /// The draft; a node that is not open starts afresh.
    pub fn open(&mut self) -> &mut D {
        loop {
            match self {
                Self::Open(draft) => return draft,
                _ => *self = Self::Open(Box::default()),
            }
        }
    }

    /// `build-stage`. In deferred mode an open node keeps what it has.
    pub fn stage(&mut self, deferred: bool) {
        if !deferred {
            *self = Self::Unset;
        }
        self.open();
    }
}

impl<T, D> Slot<T, D> {
    /// Leaves the node unset.
    #[must_use]
    pub fn take(&mut self) -> Self {
        std::mem::take(self)
    }

    /// Looks at a part without opening anything: `None` if `slot` is whole, and `Some(None)` if it has no parts yet.
    pub fn look<'a, P>(
        slot: Option<&'a Self>,
        part: impl FnOnce(&'a D) -> &'a P,
    ) -> Option<Option<&'a P>> {
        match slot {
            Some(Self::Whole(_)) => None,
            Some(Self::Open(draft)) => Some(Some(part(draft))),
            _ => Some(None),
        }
    }

    /// The value, if the node is whole.
    pub fn whole(&self) -> Option<&T> {
        if let Self::Whole(value) = self {
            Some(value)
        } else {
            None
        }
    }
}
