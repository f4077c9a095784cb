//! The calling convention of generated functions.
//!
//! Fuel goes in as an argument and comes back with the result, so it stays in a register. It is
//! tested only after calls, in loops, before effects and on errors: running a few pure instructions
//! too many cannot be observed.

use super::error::{Error, Fault};
use super::host::Host;
use super::limits::Limits;
use super::machine::{Finished, Machine, Site};
use super::value::Value;
use crate::vms::native_stack::{StackGuard, with_stack};
use std::num::NonZeroI64;

/// The native stack that deep recursion takes at a time, on top of what one function needs.
const SEGMENT_BYTES: usize = 16 << 20;

/// The run is over: the machine holds the fault, or else the fuel ran out.
#[derive(Debug, Clone, Copy)]
pub struct Stop;

/// The remaining fuel and the result. `Stop` takes the fuel's zero, so two registers hold it all.
pub type Return<T> = Result<(NonZeroI64, T), Stop>;

#[inline(always)]
pub fn leave<T>(fuel: i64, value: T) -> Return<T> {
    match NonZeroI64::new(fuel) {
        Some(fuel) => Ok((fuel, value)),
        None => Err(Stop),
    }
}

#[inline(always)]
pub fn check_fuel(fuel: i64) -> Result<(), Stop> {
    if fuel > 0 { Ok(()) } else { Err(Stop) }
}

pub trait Resume<T> {
    /// Goes on after a call, with the fuel that it left.
    fn resume(self, fuel: &mut i64) -> Result<T, Stop>;
}

impl<T> Resume<T> for Return<T> {
    #[inline]
    fn resume(self, fuel: &mut i64) -> Result<T, Stop> {
        let (left, value) = self?;
        *fuel = left.get();
        check_fuel(*fuel).map(|()| value)
    }
}

pub trait Locate<T> {
    /// Records a fault as that of the instruction at `site`.
    fn at(self, machine: &mut Machine<'_>, fuel: i64, site: Site) -> Result<T, Stop>;
}

impl<T> Locate<T> for Result<T, Fault> {
    #[inline]
    fn at(self, machine: &mut Machine<'_>, fuel: i64, site: Site) -> Result<T, Stop> {
        match self {
            Ok(value) => Ok(value),
            Err(fault) => Err(machine.fail(fault, fuel, site)),
        }
    }
}

impl<'host> Machine<'host> {
    /// Runs a compiled program from its `entry` function, which takes `fuel` and `depth`.
    pub fn run(
        host: &'host mut dyn Host,
        limits: Limits,
        names: &[&str],
        frame_bytes: usize,
        entry: fn(&mut Machine<'_>, i64, i64) -> Return<Value>,
    ) -> Result<Finished, Error> {
        let mut machine = Self::new(host, limits);
        let (fuel, depth) = machine.counters();
        let result = with_stack(frame_bytes, || {
            machine.frame_bytes = frame_bytes;
            machine.guard = StackGuard::new(frame_bytes);
            entry(&mut machine, fuel, depth)
        });
        machine.finish(result.map(|(fuel, value)| (fuel.get(), value)), names)
    }

    /// Starts a function that is not recursive.
    #[inline]
    pub fn enter(&mut self, fuel: i64, depth: i64, function: u32) -> Result<(), Stop> {
        if depth < 0 {
            Err(self.fail(Fault::Depth, fuel, (function, 0)))
        } else {
            Ok(())
        }
    }

    /// Whether a recursive function must start through [`Self::descend`].
    #[inline(always)]
    pub fn is_deep(&self, depth: i64) -> bool {
        depth < 0 || self.guard.is_low()
    }

    /// Starts a function again on a new stack segment, if the limits allow.
    pub fn descend<T>(
        &mut self,
        fuel: i64,
        depth: i64,
        function: u32,
        body: impl FnOnce(&mut Self) -> Return<T>,
    ) -> Return<T> {
        check_fuel(fuel)?;
        self.enter(fuel, depth, function)?;
        let bytes = self.frame_bytes.saturating_add(SEGMENT_BYTES);
        // A segment counts once it is full. `with_stack` made it this much larger than asked.
        let claimed = if self.on_new_segment {
            bytes.saturating_add(SEGMENT_BYTES)
        } else {
            0
        };
        self.heap = self.heap.without(claimed).at(self, fuel, (function, 0))?;
        let outer = (
            self.guard,
            std::mem::replace(&mut self.on_new_segment, true),
        );
        let result = with_stack(bytes, || {
            self.guard = StackGuard::new(self.frame_bytes);
            body(self)
        });
        (self.guard, self.on_new_segment) = outer;
        self.heap = self.heap.with(claimed);
        result
    }
}
