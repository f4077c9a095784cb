//! The state of one run: the two real stacks, and the account of memory.
//!
//! The engines free values at different moments, so a limit on live bytes would stop them at
//! different instructions. The account is instead an upper bound that depends only on the
//! program: each new value is charged, and a call that ends cleanly gives back all that it was
//! charged beyond the size of its result, which is all of it that can still be reached.

use super::error::{Error, Fault, fail, fault_of};
use super::node::{Items, Kind, Node, node_size};
use super::value::{Repr, Value};

/// How many operands the stack holds.
pub const OPERAND_LIMIT: usize = 4096;
/// The most that the open calls may weigh together; a call's weight grows with its function.
pub const CALL_LIMIT: usize = 1 << 23;
/// How far a `FORALL` body that leaves bindings behind may grow their stack.
pub const BINDING_LIMIT: usize = 1 << 20;
/// The limit in bytes on the memory account, and on any one value.
pub const MEMORY_LIMIT: u64 = 1 << 28;

/// Fails if a push has taken the stack to more than its limit.
#[inline]
pub fn check_height(height: usize, at: usize) -> Result<(), Error> {
    if height > OPERAND_LIMIT {
        Err(fail(Fault::StackOverflow, at))
    } else {
        Ok(())
    }
}

/// Fails if a `RECURSE` with this limit may not go deeper.
#[inline]
pub fn check_depth(depth: usize, limit: u16, at: usize) -> Result<(), Error> {
    if depth >= limit.into() {
        Err(fail(Fault::RecursionDepthExceeded { limit }, at))
    } else {
        Ok(())
    }
}

/// Fails if the open calls weigh more than their limit.
#[inline]
pub fn check_weight(weight: usize, at: usize) -> Result<(), Error> {
    if weight > CALL_LIMIT {
        Err(fail(Fault::CallLimitExceeded, at))
    } else {
        Ok(())
    }
}

/// What all frames share. Compiled code uses the stacks only where it cannot use locals.
#[derive(Default)]
pub struct State {
    operands: Vec<Value>,
    bindings: Vec<Value>,
    /// The least heights of the stacks during the current call.
    lowest: Heights,
    charged: u64,
}

#[derive(Clone, Copy, Default)]
struct Heights {
    operands: usize,
    bindings: usize,
}

/// What [`State::leave`] needs to end a call.
#[derive(Clone, Copy)]
pub struct Frame {
    floor: Heights,
    callers_lowest: Heights,
    charged: u64,
}

impl State {
    /// Runs compiled code that uses the real stacks, and so can only end with [`State::halt`].
    pub fn until_halt(
        &mut self,
        code: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<Value, Error> {
        match code(self) {
            Err(error) if fault_of(&error) != Fault::Halted => Err(error),
            _ => self.result(),
        }
    }

    /// Unwinds to [`State::until_halt`].
    #[must_use]
    pub fn halt(&self) -> Error {
        fail(Fault::Halted, 0)
    }

    /// `HALT`
    pub fn result(&mut self) -> Result<Value, Error> {
        match self.operands.len() {
            0 => Err(fail(Fault::HaltWithEmptyStack, 0)),
            1 => self.pop(0),
            count => Err(fail(Fault::HaltWithMultipleValues { count }, 0)),
        }
    }

    /// How many operands are on the real stack.
    #[inline]
    #[must_use]
    pub fn height(&self) -> usize {
        self.operands.len()
    }

    /// Pushes an operand.
    #[inline]
    pub fn push(&mut self, value: Value, at: usize) -> Result<(), Error> {
        check_height(self.operands.len() + 1, at)?;
        self.spill(value);
        Ok(())
    }

    /// Pushes an operand whose height has been checked.
    #[inline]
    pub fn spill(&mut self, value: Value) {
        self.operands.push(value);
    }

    /// Pops an operand.
    #[inline]
    pub fn pop(&mut self, at: usize) -> Result<Value, Error> {
        let value = self
            .operands
            .pop()
            .ok_or_else(|| fail(Fault::StackUnderflow, at))?;
        self.lowest.operands = self.lowest.operands.min(self.operands.len());
        Ok(value)
    }

    /// Pops `count` operands, the first pushed first.
    pub fn pop_many(&mut self, count: usize, at: usize) -> Result<Vec<Value>, Error> {
        let rest = self.lower(count, at)?;
        Ok(self.operands.split_off(rest))
    }

    /// The height without the top `count` operands, which are about to be taken.
    #[inline]
    fn lower(&mut self, count: usize, at: usize) -> Result<usize, Error> {
        let rest = self
            .operands
            .len()
            .checked_sub(count)
            .ok_or_else(|| fail(Fault::StackUnderflow, at))?;
        self.lowest.operands = self.lowest.operands.min(rest);
        Ok(rest)
    }

    /// `BIND`
    #[inline]
    pub fn bind(&mut self, value: Value) {
        self.bindings.push(value);
    }

    /// `REF`
    #[inline]
    pub fn binding(&self, index: usize, at: usize) -> Result<&Value, Error> {
        self.bindings
            .iter()
            .rev()
            .nth(index)
            .ok_or_else(|| fail(Fault::BindingOutOfRange, at))
    }

    /// `DROP`
    #[inline]
    pub fn unbind(&mut self, at: usize) -> Result<(), Error> {
        self.bindings
            .pop()
            .ok_or_else(|| fail(Fault::BindingOutOfRange, at))?;
        self.lowest.bindings = self.lowest.bindings.min(self.bindings.len());
        Ok(())
    }

    /// Binds an element for `FORALL`, and returns what [`State::unbind_element`] needs.
    #[inline]
    pub fn bind_element(&mut self, element: Value) -> u64 {
        self.bind(element);
        self.bindings.len() as u64
    }

    /// Ends one round of `FORALL`.
    #[inline]
    pub fn unbind_element(&mut self, height: u64, at: usize) -> Result<(), Error> {
        if self.bindings.len() as u64 > height && self.bindings.len() > BINDING_LIMIT {
            return Err(fail(Fault::BindingLimitExceeded, at));
        }
        self.unbind(at)
    }

    /// Begins a call: moves its arguments to the bindings.
    #[inline]
    pub fn enter(&mut self, arguments: usize, at: usize) -> Result<Frame, Error> {
        let floor = Heights {
            operands: self.lower(arguments, at)?,
            bindings: self.bindings.len(),
        };
        for _ in 0..arguments {
            self.bindings.extend(self.operands.pop());
        }
        self.bindings[floor.bindings..].reverse();
        Ok(Frame {
            floor,
            callers_lowest: std::mem::replace(&mut self.lowest, floor),
            charged: self.charged,
        })
    }

    /// Ends a call and pushes its result.
    #[inline]
    pub fn leave(&mut self, frame: Frame, result: Value, at: usize) -> Result<(), Error> {
        let Frame {
            floor,
            callers_lowest,
            charged,
        } = frame;
        let took_nothing =
            self.lowest.operands == floor.operands && self.lowest.bindings == floor.bindings;
        if took_nothing && self.operands.len() == floor.operands {
            self.release(charged, &result);
        }
        self.bindings.truncate(floor.bindings);
        self.lowest.operands = self.lowest.operands.min(callers_lowest.operands);
        self.lowest.bindings = self.lowest.bindings.min(callers_lowest.bindings);
        self.push(result, at)
    }

    /// The balance of the memory account.
    #[inline]
    #[must_use]
    pub fn charged(&self) -> u64 {
        self.charged
    }

    /// Gives back what was charged since the balance was `before`, except for `kept`.
    #[inline]
    pub fn release(&mut self, before: u64, kept: &Value) {
        self.charged = self.charged.min(before.saturating_add(kept.size()));
    }

    #[inline]
    pub(super) fn charge(&mut self, bytes: u64, at: usize) -> Result<(), Error> {
        self.charged = self.charged.saturating_add(bytes);
        if self.charged > MEMORY_LIMIT {
            Err(fail(Fault::MemoryLimitExceeded, at))
        } else {
            Ok(())
        }
    }

    /// Sharing lets a value be far larger than its memory; its own limit keeps it printable.
    #[inline]
    fn admit(&mut self, value: Value, parts: usize, at: usize) -> Result<Value, Error> {
        self.charge(node_size(parts), at)?;
        if value.size() > MEMORY_LIMIT {
            Err(fail(Fault::MemoryLimitExceeded, at))
        } else {
            Ok(value)
        }
    }

    /// `VARIANT_NEW`
    #[inline]
    pub fn variant(
        &mut self,
        tag: u16,
        count: u16,
        payload: Value,
        at: usize,
    ) -> Result<Value, Error> {
        self.admit(Value::variant(tag, count, payload), 1, at)
    }

    /// `TUPLE_NEW` of two fields.
    #[inline]
    pub fn pair(&mut self, first: Value, second: Value, at: usize) -> Result<Value, Error> {
        self.admit(
            Value(Repr::Tuple(
                Node::new(Kind::Tuple, Items::Two([first, second])).into(),
            )),
            2,
            at,
        )
    }

    /// `TUPLE_NEW`
    pub fn tuple(&mut self, fields: Vec<Value>, at: usize) -> Result<Value, Error> {
        let count = fields.len();
        self.admit(Value::tuple(fields), count, at)
    }

    /// `ARRAY_NEW`
    pub fn array(&mut self, elements: Vec<Value>, at: usize) -> Result<Value, Error> {
        let count = elements.len();
        self.admit(Value::array(elements), count, at)
    }
}
