//! Trying the variants of an untagged enum in turn.

use crate::basics::context::{AttemptMode, Failed, Step};
use crate::basics::error::Error;
use crate::contracts::source::{Read, SavePoint};

/// The failed attempts at one value. Only the error that got furthest is kept.
#[derive(Default)]
pub struct Attempts {
    closest: Option<Error>,
}

impl Attempts {
    /// `attempt`: the value, or `None` with the source back where it was.
    #[inline]
    pub fn run<'de, S: Read<'de>, T>(
        &mut self,
        source: &mut S,
        mode: AttemptMode,
        decode: impl FnOnce(&mut S) -> Step<T>,
    ) -> Step<Option<T>> {
        let start = source.save();
        let outer = Self::set_mode(source, mode);
        let result = decode(source);
        Self::set_mode(source, outer);
        match result {
            Ok(value) => Ok(Some(value)),
            Err(failed) => self.recover(source, mode, start, failed).map(|()| None),
        }
    }

    /// Sets the source's mode, and gives the one before.
    #[inline]
    pub fn set_mode<'de>(source: &mut impl Read<'de>, mode: AttemptMode) -> AttemptMode {
        std::mem::replace(&mut source.context().attempt_mode, mode)
    }

    /// Whether another variant may be tried after the pending error.
    pub fn may_recover<'de>(source: &mut impl Read<'de>) -> bool {
        // What the interpreter cannot run might have fitted.
        let is_final = |error: &Error| !error.is_data() || error.code() == "missing-capability";
        !source.context().error.as_ref().is_some_and(is_final)
    }

    /// Takes the pending error and goes back to `start`, unless the error ends the run.
    #[inline(never)]
    pub fn recover<'de>(
        &mut self,
        source: &mut impl Read<'de>,
        mode: AttemptMode,
        start: SavePoint,
        failed: Failed,
    ) -> Step<()> {
        if !Self::may_recover(source) {
            return Err(failed);
        }
        let error = source.context().error.take();
        let reach = |error: &Option<Error>| error.as_ref().map(Error::offset);
        // All that was read is charged, also where the cursor has gone back since.
        if let Some(Some(offset)) = reach(&error) {
            source.seek(offset.max(source.offset()));
        }
        if mode != AttemptMode::Guess && reach(&error) > reach(&self.closest) {
            self.closest = error;
        }
        source.restore(start)
    }

    /// `fail-closest`. If no attempt has failed, the error points at `at`.
    #[cold]
    #[inline(never)]
    pub fn fail<'de>(&mut self, source: &mut impl Read<'de>, at: usize) -> Failed {
        match self.closest.take() {
            Some(error) => source.context().raise(error),
            None => source.refuse("decode-no-match", "", at, false),
        }
    }
}
