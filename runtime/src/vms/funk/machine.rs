//! The state of one run that is the same for both engines.

use super::buffer::Heap;
use super::call::Stop;
use super::error::{Error, Fault};
use super::host::Host;
use super::limits::Limits;
use super::list::List;
use super::tree::Meter;
use super::value::Value;
use crate::basics::quoting::quoted;
use crate::vms::native_stack::StackGuard;

/// A run that ended with its outermost `RETURN`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Finished {
    /// The result.
    pub value: Value,
    /// The fuel spent: one unit for each instruction.
    pub steps: u64,
}

impl Finished {
    /// The status that a Funk process ends with: an Int result's lowest byte, or else 0.
    pub fn exit_status(&self) -> u8 {
        if let Value::Int(status) = self.value {
            status as u8
        } else {
            0
        }
    }
}

/// A function's index and an instruction's index in it.
pub type Site = (u32, u32);

/// The engines keep two counters themselves. `fuel` is one more than what is left, so a run is out
/// of fuel when it is not positive. `depth` is how many more frames fit, so -1 is too deep.
pub struct Machine<'host> {
    pub(super) host: &'host mut dyn Host,
    pub(super) heap: Heap,
    pub(super) random: u64,
    pub(super) guard: StackGuard,
    /// A bound on the native stack that generated code uses between two looks at `guard`.
    pub(super) frame_bytes: usize,
    pub(super) on_new_segment: bool,
    /// The operands that generated code does not hold in locals.
    pub(super) operands: Vec<Value>,
    /// The constant lists that generated code has asked for, by number. The others are empty.
    pub(super) constants: Vec<List>,
    /// Empty between instructions; kept so that printing does not allocate.
    pub(super) printed: String,
    limits: Limits,
    explanation: Option<String>,
    failure: Option<(Fault, i64, Site)>,
}

impl<'host> Machine<'host> {
    pub fn new(host: &'host mut dyn Host, limits: Limits) -> Self {
        Self {
            host,
            heap: Heap::new(limits.memory),
            random: 0x9E37_79B9_7F4A_7C15,
            guard: StackGuard::new(0),
            frame_bytes: 0,
            on_new_segment: false,
            operands: Vec::new(),
            constants: Vec::new(),
            printed: String::new(),
            limits,
            explanation: None,
            failure: None,
        }
    }

    /// `fuel` and `depth` as the entry function starts.
    pub fn counters(&self) -> (i64, i64) {
        let clamp = |limit: u64| limit.min(i64::MAX as u64 - 1) as i64;
        (clamp(self.limits.fuel) + 1, clamp(self.limits.depth) - 1)
    }

    /// Records a fault. One that comes after the fuel ran out never happened.
    #[cold]
    #[inline(never)]
    pub fn fail(&mut self, fault: Fault, fuel: i64, site: Site) -> Stop {
        self.failure = (fuel > 0).then_some((fault, fuel, site));
        Stop
    }

    /// Turns the entry function's result and remaining `fuel` into the run's outcome.
    pub fn finish(
        self,
        result: Result<(i64, Value), Stop>,
        names: &[&str],
    ) -> Result<Finished, Error> {
        let (start, _) = self.counters();
        match (result, self.failure) {
            (Ok((fuel, value)), _) if fuel > 0 => Ok(Finished {
                value,
                steps: start.abs_diff(fuel),
            }),
            (_, Some((fault, fuel, (function, pc)))) => {
                let place = names
                    .get(function as usize)
                    .map(|&name| (name.to_owned(), pc as usize));
                Err(Error::new(
                    fault,
                    self.explanation,
                    place,
                    start.abs_diff(fuel),
                ))
            }
            _ => Err(Error::new(Fault::Fuel, None, None, self.limits.fuel)),
        }
    }

    /// Prints a finished run's result as `say` would, within the limit on work.
    pub fn say_result(mut self, finished: &Finished) -> Result<(), Error> {
        self.print(std::slice::from_ref(&finished.value), "", "\n")
            .map_err(|fault| Error::new(fault, self.explanation, None, finished.steps))
    }

    /// Gives a fault a message of its own.
    #[cold]
    pub(super) fn explain(&mut self, fault: Fault, message: String) -> Fault {
        self.explanation = Some(message);
        fault
    }

    #[cold]
    pub fn trap(&mut self, message: &str) -> Fault {
        self.explain(Fault::Trap, message.to_owned())
    }

    #[cold]
    pub fn no_callee(&mut self, name: &str, argc: u8) -> Fault {
        self.explain(
            Fault::NoCallee,
            format!("no function is named {}", quoted(&format!("{name}#{argc}"))),
        )
    }

    #[inline]
    pub(super) fn meter(&self) -> Meter {
        Meter(self.limits.work)
    }

    /// Makes room for `count` more items on one of an engine's stacks, within the memory limit.
    #[inline]
    pub fn make_room<T>(&mut self, stack: &mut Vec<T>, count: usize) -> Result<(), Fault> {
        if stack.capacity() - stack.len() >= count {
            Ok(())
        } else {
            grow(&mut self.heap, stack, count)
        }
    }

    #[inline]
    pub fn push(&mut self, value: Value) -> Result<(), Fault> {
        if self.operands.len() == self.operands.capacity() {
            grow(&mut self.heap, &mut self.operands, 1)?;
        }
        self.operands.push(value);
        Ok(())
    }

    #[inline]
    pub fn pop(&mut self) -> Result<Value, Fault> {
        self.operands.pop().ok_or(Fault::Underflow)
    }
}

#[cold]
fn grow<T>(heap: &mut Heap, stack: &mut Vec<T>, count: usize) -> Result<(), Fault> {
    let more = stack.capacity().max(count).max(16);
    *heap = heap.without(more.saturating_mul(size_of::<T>()))?;
    stack
        .try_reserve_exact(stack.capacity() - stack.len() + more)
        .map_err(|_| Fault::Memory)
}
