//! Checked arithmetic, on unboxed numbers and on general values.

use super::error::Fault;
use super::machine::Machine;
use super::tree;
use super::value::{Unbox, Value, as_number};

pub mod int {
    use super::Fault;

    #[inline]
    pub fn add(left: i64, right: i64) -> Result<i64, Fault> {
        left.checked_add(right).ok_or(Fault::Overflow)
    }

    #[inline]
    pub fn sub(left: i64, right: i64) -> Result<i64, Fault> {
        left.checked_sub(right).ok_or(Fault::Overflow)
    }

    #[inline]
    pub fn mul(left: i64, right: i64) -> Result<i64, Fault> {
        left.checked_mul(right).ok_or(Fault::Overflow)
    }

    #[inline]
    pub fn div(left: i64, right: i64) -> Result<i64, Fault> {
        if right == 0 {
            Err(Fault::ZeroDivisor)
        } else {
            left.checked_div(right).ok_or(Fault::Overflow)
        }
    }

    #[inline]
    pub fn rem(left: i64, right: i64) -> Result<i64, Fault> {
        if right == 0 {
            Err(Fault::ZeroDivisor)
        } else {
            left.checked_rem(right).ok_or(Fault::Overflow)
        }
    }

    #[inline]
    pub fn abs(value: i64) -> Result<i64, Fault> {
        value.checked_abs().ok_or(Fault::Overflow)
    }

    /// Funk orders Ints as floats. That can only make a tie of two large ones, so small ones skip it.
    #[inline]
    pub fn less(left: i64, right: i64) -> bool {
        left < right && (i32::try_from(left).is_ok() || less_as_floats(left, right))
    }

    #[cold]
    #[inline]
    fn less_as_floats(left: i64, right: i64) -> bool {
        (left as f64) < right as f64
    }
}

pub mod float {
    use super::Fault;

    #[inline]
    pub fn div(left: f64, right: f64) -> Result<f64, Fault> {
        if right == 0.0 {
            Err(Fault::ZeroDivisor)
        } else {
            Ok(left / right)
        }
    }
}

/// The builtins that broadcast over lists.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
}

impl Operator {
    #[inline(always)]
    fn on_leaves(self, left: &Value, right: &Value) -> Result<Value, Fault> {
        if let (&Value::Int(left), &Value::Int(right)) = (left, right) {
            return match self {
                Self::Add => int::add(left, right),
                Self::Sub => int::sub(left, right),
                Self::Mul => int::mul(left, right),
                Self::Div => int::div(left, right),
                Self::Rem => int::rem(left, right),
            }
            .map(Value::Int);
        }
        let left = as_number(left)?;
        let right = as_number(right)?;
        Ok(Value::Float(match self {
            Self::Add => left + right,
            Self::Sub => left - right,
            Self::Mul => left * right,
            Self::Div => float::div(left, right)?,
            Self::Rem => return Err(Fault::NotInt),
        }))
    }
}

impl Machine<'_> {
    #[inline]
    pub fn calculate(
        &self,
        operator: Operator,
        left: &Value,
        right: &Value,
    ) -> Result<Value, Fault> {
        match (left, right) {
            (Value::List(_), _) | (_, Value::List(_)) => self.broadcast(operator, left, right),
            _ => operator.on_leaves(left, right),
        }
    }

    #[inline(never)]
    fn broadcast(&self, operator: Operator, left: &Value, right: &Value) -> Result<Value, Fault> {
        tree::broadcast(left, right, &mut self.meter(), self.heap, |left, right| {
            operator.on_leaves(left, right)
        })
    }

    pub(super) fn abs(&self, value: &Value) -> Result<Value, Fault> {
        tree::broadcast(
            value,
            &Value::Unit,
            &mut self.meter(),
            self.heap,
            |leaf, _| match leaf {
                Value::Int(value) => int::abs(*value).map(Value::Int),
                _ => Ok(Value::Float(f64::unbox(leaf)?.abs())),
            },
        )
    }

    /// A logical negation, despite its name.
    pub(super) fn neg(&self, value: &Value) -> Result<Value, Fault> {
        tree::broadcast(
            value,
            &Value::Unit,
            &mut self.meter(),
            self.heap,
            |leaf, _| match leaf {
                Value::Bool(value) => Ok(Value::Int(i64::from(!value))),
                _ => Ok(Value::Int(i64::from(as_number(leaf)? == 0.0))),
            },
        )
    }

    pub fn sum(&self, value: &Value) -> Result<Value, Fault> {
        let mut total = Value::Int(0);
        tree::for_leaves(value, &mut self.meter(), |leaves| {
            for leaf in leaves {
                match (&mut total, leaf) {
                    (Value::Int(total), Value::Int(leaf)) => *total = int::add(*total, *leaf)?,
                    _ => total = Operator::Add.on_leaves(&total, leaf)?,
                }
            }
            Ok(())
        })?;
        Ok(total)
    }
}
