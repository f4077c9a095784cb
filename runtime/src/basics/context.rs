//! What every source and sink carries: the pending error, and what is left of each limit.
//!
//! A failing step parks its error here and returns the empty [`Failed`], so results stay in
//! registers. Each function on the way out adds its part of the path.

use crate::basics::code::Code;
use crate::basics::error::{Error, Pc, Segment, Wording};
use crate::basics::options::Options;
use crate::basics::quoting::{quoted, shortened};
use crate::basics::stack::StackGuard;
use std::fmt::Display;

/// Says that a source or a sink has recorded an error. Pass it up with `?`.
#[derive(Debug)]
pub struct Failed(());

/// The result of one step of a codec.
pub type Step<T> = Result<T, Failed>;

/// How much of a message from user code is kept.
const MAX_CUSTOM_CHARS: usize = 400;

/// The state that sources and sinks have in common.
pub struct Context {
    pub(crate) error: Option<Error>,
    pub(crate) depth_left: u32,
    calls: u32,
    replayed: usize,
    /// The limit on that, once it has been worked out.
    may_replay: usize,
    stack: StackGuard,
    pub(crate) options: Options,
    /// That of the innermost running `attempt`.
    pub(crate) attempt_mode: AttemptMode,
}

/// How a variant is being tried.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum AttemptMode {
    /// As outside any attempt.
    Lenient,
    /// Only what serde reads from its buffer, so that no variant takes a later one's document.
    Strict,
    /// Strict, and its error is dropped.
    Guess,
}

/// A failure point in a generated function: block, instruction, and path in its [`Trace`].
pub type Site = (u32, u32, u32);

/// The static paths of one generated function. Path 0 is empty; path N is entry N - 1.
pub struct Trace {
    /// The procedure that the function was compiled from.
    pub proc: u32,
    /// Each path as the path that it extends and its last part.
    pub paths: &'static [(u32, Part)],
}

/// The last part of a static path.
pub enum Part {
    /// See [`Segment::Name`].
    Name(&'static str),
    /// See [`Segment::Index`].
    Index(usize),
    /// See [`Segment::Variant`].
    Variant(&'static str),
    /// Known only at run time: this one of the segments passed to [`Context::trace`].
    Dynamic(usize),
}

impl Context {
    #[inline]
    pub(crate) fn new(options: &Options) -> Self {
        Self {
            error: None,
            depth_left: options.max_depth,
            calls: 0,
            replayed: 0,
            may_replay: 0,
            stack: StackGuard::new(options.max_stack_bytes),
            options: *options,
            attempt_mode: AttemptMode::Lenient,
        }
    }

    /// The mode of the innermost running `attempt`.
    #[inline]
    #[must_use]
    pub fn attempt_mode(&self) -> AttemptMode {
        self.attempt_mode
    }

    /// Whether to refuse what serde would not read from its buffer.
    #[inline]
    #[must_use]
    pub fn is_strict(&self) -> bool {
        self.attempt_mode != AttemptMode::Lenient
    }

    #[cold]
    pub(crate) fn raise(&mut self, error: Error) -> Failed {
        self.error = Some(error);
        Failed(())
    }

    /// Records an error.
    #[cold]
    pub fn fail(
        &mut self,
        code: impl Into<Code>,
        message: impl Into<Wording>,
        at: Option<usize>,
    ) -> Failed {
        self.raise(Error::new(code, message, at))
    }

    /// Records what user code refused with.
    #[cold]
    pub(crate) fn custom(
        &mut self,
        code: impl Into<Code>,
        message: &dyn Display,
        at: Option<usize>,
    ) -> Failed {
        self.fail(code, shortened(&message.to_string(), MAX_CUSTOM_CHARS), at)
    }

    /// Records that the value at the path, which is yet to be added, was never set.
    #[cold]
    pub fn missing(&mut self, at: usize) -> Failed {
        self.fail(Code::MissingField, "", Some(at))
    }

    /// Stands for the error that was recorded before.
    pub(crate) fn pending(&self) -> Failed {
        Failed(())
    }

    /// Puts a segment in front of the pending error's path.
    #[cold]
    pub fn within(&mut self, segment: Segment) -> Failed {
        if let Some(error) = &mut self.error {
            error.0.path.push(segment);
        }
        Failed(())
    }

    /// Gives the pending error its instruction, unless an inner procedure did.
    #[cold]
    pub fn at_instruction(&mut self, pc: Pc) -> Failed {
        if let Some(error) = &mut self.error {
            error.0.pc.get_or_insert(pc);
        }
        Failed(())
    }

    /// Gives the pending error the instruction and the path of `site`.
    #[cold]
    pub fn trace(
        &mut self,
        trace: &Trace,
        (block, instr, mut path): Site,
        dynamic: &[Segment],
    ) -> Failed {
        let second = self
            .error
            .as_mut()
            .is_some_and(|error| std::mem::take(&mut error.0.in_second_step));
        while let Some((parent, part)) = (path as usize)
            .checked_sub(1)
            .and_then(|index| trace.paths.get(index))
        {
            let segment = match *part {
                Part::Name(name) => Some(Segment::Name(name.into())),
                Part::Index(index) => Some(Segment::Index(index)),
                Part::Variant(name) => Some(Segment::Variant(name.into())),
                Part::Dynamic(index) => dynamic.get(index).cloned(),
            };
            segment.map(|segment| self.within(segment));
            path = *parent;
        }
        self.at_instruction(Pc {
            proc: trace.proc,
            block,
            instr: instr + u32::from(second),
        })
    }

    #[cold]
    pub(crate) fn in_second_step(&mut self) -> Failed {
        if let Some(error) = &mut self.error {
            error.0.in_second_step = true;
        }
        Failed(())
    }

    /// Takes the error that a [`Failed`] stands for.
    #[cold]
    pub(crate) fn take_error(&mut self) -> Error {
        let mut error = self
            .error
            .take()
            .unwrap_or_else(|| Error::new(Code::Custom, "a codec failed without saying why", None));
        if error.0.message.is_empty() && error.0.code == Code::MissingField {
            error.0.message = match error.0.path.first() {
                Some(Segment::Name(name)) => format!("missing field {}", quoted(name)),
                _ => "missing value".to_owned(),
            };
        }
        error
    }

    #[inline]
    pub(crate) fn descend(&mut self, at: Option<usize>) -> Step<()> {
        self.depth_left = self
            .depth_left
            .checked_sub(1)
            .ok_or_else(|| self.too_deep(at))?;
        Ok(())
    }

    #[inline]
    pub(crate) fn ascend(&mut self) {
        self.depth_left = self.depth_left.wrapping_add(1);
    }

    #[cold]
    pub(crate) fn too_deep(&mut self, at: Option<usize>) -> Failed {
        let limit = self.options.max_depth;
        self.fail(
            Code::DepthLimit,
            format!("nesting is deeper than the limit of {limit} (`Options::max_depth`)"),
            at,
        )
    }

    /// Counts a recursive call against the call limit and the stack limit.
    #[inline]
    pub fn enter_call(&mut self, at: Option<usize>) -> Step<()> {
        self.enter_call_for::<()>(at)
    }

    /// As [`Self::enter_call`], for a call that builds a `T` on the stack.
    #[inline]
    pub fn enter_call_for<T>(&mut self, at: Option<usize>) -> Step<()> {
        let stack_limit = self.options.max_stack_bytes;
        if self.calls >= self.options.max_calls || !self.stack.has_room(size_of::<T>(), stack_limit)
        {
            return Err(self.too_many_calls(at));
        }
        self.calls += 1;
        Ok(())
    }

    /// Undoes [`Self::enter_call`].
    #[inline]
    pub fn leave_call(&mut self) {
        self.calls = self.calls.wrapping_sub(1);
    }

    #[cold]
    fn too_many_calls(&mut self, at: Option<usize>) -> Failed {
        let Options {
            max_calls,
            max_stack_bytes,
            ..
        } = self.options;
        if self.calls >= max_calls {
            let message = format!(
                "recursion is deeper than the limit of {max_calls} calls (`Options::max_calls`)"
            );
            return self.fail(Code::CallLimit, message, at);
        }
        let message = format!(
            "nesting needs more than {max_stack_bytes} bytes of stack (`Options::max_stack_bytes`)"
        );
        self.fail(Code::DepthLimit, message, at)
    }

    /// Charges going back from `from` to `to` in an input of `length` bytes.
    #[inline]
    pub(crate) fn replay(&mut self, from: usize, to: usize, length: usize) -> Step<()> {
        self.replayed = self.replayed.saturating_add(from.abs_diff(to) + 1);
        if self.replayed > self.may_replay {
            return self.check_replay(to, length);
        }
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn check_replay(&mut self, at: usize, length: usize) -> Step<()> {
        // The constant lets a tiny input afford a probe for each of many variants.
        self.may_replay = (length + 64).saturating_mul(self.options.max_replay as usize);
        if self.replayed <= self.may_replay {
            return Ok(());
        }
        let limit = self.options.max_replay;
        let message = format!(
            "the input was read again more than {limit} times over (`Options::max_replay`)"
        );
        Err(self.fail(Code::ReplayLimit, message, Some(at)))
    }

    /// Applies the policy for a map key that was there already.
    #[cold]
    pub fn repeated_key(&mut self, at: usize) -> Step<()> {
        if !self.options.reject_duplicate_keys {
            return Ok(());
        }
        Err(self.fail(Code::DuplicateKey, "the map has this key already", Some(at)))
    }
}
