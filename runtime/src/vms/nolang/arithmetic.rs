//! Arithmetic, logic and comparison. Here `at` is the instruction's own position.

use super::error::{Error, Fault, fail};
use super::value::{Repr, Value};

/// An operator whose result has the kind of its two operands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    And,
    Or,
    Xor,
    Shl,
    Shr,
}

/// An operator that compares two operands of one kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Comparison {
    Eq,
    Neq,
    Lt,
    Gt,
    Lte,
    Gte,
}

/// Passes a float on if it is finite. The error's position is the next slot.
#[inline]
pub fn finite(number: f64, at: usize) -> Result<f64, Error> {
    if number.is_finite() {
        Ok(number)
    } else {
        Err(not_finite(number, at))
    }
}

#[cold]
#[inline(never)]
fn not_finite(number: f64, at: usize) -> Error {
    fail(
        if number.is_nan() {
            Fault::FloatNaN
        } else {
            Fault::FloatInfinity
        },
        at + 1,
    )
}

/// Passes a divisor on unless it is zero.
#[inline]
pub fn divisor<T: Default + PartialEq>(number: T, at: usize) -> Result<T, Error> {
    if number == T::default() {
        Err(fail(Fault::DivisionByZero, at))
    } else {
        Ok(number)
    }
}

/// Applies an operator to values of any kind.
#[inline(always)]
pub fn binary(operator: Binary, left: &Value, right: &Value, at: usize) -> Result<Value, Error> {
    let float = f64::from_bits;
    macro_rules! integers {
        ($left:ident, $right:ident) => {
            Value::from(match operator {
                Binary::Add => $left.wrapping_add($right),
                Binary::Sub => $left.wrapping_sub($right),
                Binary::Mul => $left.wrapping_mul($right),
                Binary::Div => $left.wrapping_div(divisor($right, at)?),
                Binary::Mod => $left.wrapping_rem(divisor($right, at)?),
                Binary::And => $left & $right,
                Binary::Or => $left | $right,
                Binary::Xor => $left ^ $right,
                Binary::Shl => $left << ($right & 63),
                Binary::Shr => $left >> ($right & 63),
            })
        };
    }
    Ok(match (&left.0, &right.0, operator) {
        (&Repr::I64(left), &Repr::I64(right), _) => integers!(left, right),
        (&Repr::U64(left), &Repr::U64(right), _) => integers!(left, right),
        (&Repr::F64(left), &Repr::F64(right), Binary::Add) => {
            finite(float(left) + float(right), at)?.into()
        }
        (&Repr::F64(left), &Repr::F64(right), Binary::Sub) => {
            finite(float(left) - float(right), at)?.into()
        }
        (&Repr::F64(left), &Repr::F64(right), Binary::Mul) => {
            finite(float(left) * float(right), at)?.into()
        }
        (&Repr::F64(left), &Repr::F64(right), Binary::Div) => {
            finite(float(left) / divisor(float(right), at)?, at)?.into()
        }
        (Repr::Bool(left), Repr::Bool(right), Binary::And) => Value(Repr::Bool(left & right)),
        (Repr::Bool(left), Repr::Bool(right), Binary::Or) => Value(Repr::Bool(left | right)),
        (Repr::Bool(left), Repr::Bool(right), Binary::Xor) => Value(Repr::Bool(left ^ right)),
        _ => return Err(fail(Fault::WrongOperandKind, at)),
    })
}

/// Compares values of any kind.
#[inline(always)]
pub fn compare(
    operator: Comparison,
    left: &Value,
    right: &Value,
    at: usize,
) -> Result<bool, Error> {
    #[inline]
    fn holds<T: PartialOrd>(operator: Comparison, left: &T, right: &T) -> bool {
        match operator {
            Comparison::Eq => left == right,
            Comparison::Neq => left != right,
            Comparison::Lt => left < right,
            Comparison::Gt => left > right,
            Comparison::Lte => left <= right,
            Comparison::Gte => left >= right,
        }
    }
    Ok(match (&left.0, &right.0) {
        (Repr::I64(left), Repr::I64(right)) => holds(operator, left, right),
        (Repr::U64(left), Repr::U64(right)) => holds(operator, left, right),
        (Repr::F64(left), Repr::F64(right)) => {
            holds(operator, &f64::from_bits(*left), &f64::from_bits(*right))
        }
        (Repr::Bool(left), Repr::Bool(right)) => holds(operator, left, right),
        (Repr::Char(left), Repr::Char(right)) => holds(operator, left, right),
        _ => return Err(fail(Fault::WrongOperandKind, at)),
    })
}

/// `NEG` on a value of any kind.
#[inline]
pub fn negate(value: &Value, at: usize) -> Result<Value, Error> {
    match value.0 {
        Repr::I64(number) => Ok(number.wrapping_neg().into()),
        Repr::F64(bits) => Ok(finite(-f64::from_bits(bits), at)?.into()),
        _ => Err(fail(Fault::WrongOperandKind, at)),
    }
}

/// `NOT` on a value of any kind.
#[inline]
pub fn invert(value: &Value, at: usize) -> Result<Value, Error> {
    match value.0 {
        Repr::I64(number) => Ok((!number).into()),
        Repr::U64(number) => Ok((!number).into()),
        Repr::Bool(truth) => Ok((truth == 0).into()),
        _ => Err(fail(Fault::WrongOperandKind, at)),
    }
}
