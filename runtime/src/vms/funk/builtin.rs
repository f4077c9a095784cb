//! `CALL_BUILTIN` on general values.

use super::arithmetic::Operator;
use super::error::Fault;
use super::list::{size, tail};
use super::machine::Machine;
use super::sequences::slice;
use super::value::{Unbox, Value, as_list, as_number, as_text};
use std::mem::take;

macro_rules! builtins {
    ($($id:literal $name:ident,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Builtin {
            $($name,)*
            Unknown(u8),
        }

        impl Builtin {
            pub fn from_id(id: u8) -> Self {
                match id {
                    $($id => Self::$name,)*
                    _ => Self::Unknown(id),
                }
            }
        }
    };
}

builtins! {
    1 Print, 2 Say, 3 Exit,
    20 Add, 21 Sub, 22 Mul, 23 Div, 24 Mod,
    25 Eq, 26 Ne, 27 Lt, 28 Le, 29 Gt, 30 Ge,
    31 And, 32 Or, 33 Not, 34 Neg, 35 Infinity, 36 Len, 37 Abs, 38 Sum,
    39 Flatten, 40 Slice, 41 Prepend, 42 Join, 43 Append, 44 Difference, 45 Reshape,
    46 FreadList, 47 IsList, 48 Tail, 49 ListSize,
    50 RandInt, 51 RandFloat, 52 Putc,
}

impl Machine<'_> {
    /// Runs a builtin, which may take its arguments out of the slice.
    pub fn builtin(&mut self, builtin: Builtin, arguments: &mut [Value]) -> Result<Value, Fault> {
        Ok(match (builtin, arguments) {
            (Builtin::Print, values) => self.print(values, "", "").map(|()| Value::Unit)?,
            (Builtin::Say, values) => self.print(values, " ", "\n").map(|()| Value::Unit)?,
            (Builtin::Exit, []) => return Err(self.trap("exit(1)")),
            (Builtin::Exit, [status]) => {
                return Err(self.trap(&format!("exit({})", i64::unbox(status)?)));
            }
            (Builtin::Add, [left, right]) => self.calculate(Operator::Add, left, right)?,
            (Builtin::Sub, [left, right]) => self.calculate(Operator::Sub, left, right)?,
            (Builtin::Mul, [left, right]) => self.calculate(Operator::Mul, left, right)?,
            (Builtin::Div, [left, right]) => self.calculate(Operator::Div, left, right)?,
            (Builtin::Mod, [left, right]) => self.calculate(Operator::Rem, left, right)?,
            (Builtin::Eq, [left, right]) => Value::Bool(self.equal(left, right)?),
            (Builtin::Ne, [left, right]) => Value::Bool(!self.equal(left, right)?),
            (Builtin::Lt, [left, right]) => Value::Bool(as_number(left)? < as_number(right)?),
            (Builtin::Le, [left, right]) => Value::Bool(as_number(left)? <= as_number(right)?),
            (Builtin::Gt, [left, right]) => Value::Bool(as_number(left)? > as_number(right)?),
            (Builtin::Ge, [left, right]) => Value::Bool(as_number(left)? >= as_number(right)?),
            (Builtin::And, [left, right]) => Value::Bool(bool::unbox(left)? & bool::unbox(right)?),
            (Builtin::Or, [left, right]) => Value::Bool(bool::unbox(left)? | bool::unbox(right)?),
            (Builtin::Not, [value]) => Value::Bool(!bool::unbox(value)?),
            (Builtin::Neg, [value]) => self.neg(value)?,
            (Builtin::Infinity, []) => Value::Int(i32::MAX.into()),
            (Builtin::Len, [value]) => Value::Int(self.length(value)?),
            (Builtin::Abs, [value]) => self.abs(value)?,
            (Builtin::Sum, [value]) => self.sum(value)?,
            (Builtin::Flatten, [list]) => Value::List(self.flatten(list)?),
            (Builtin::Slice, [list, from, to]) => Value::List(slice(as_list(list)?, from, to)?),
            (Builtin::Prepend, [first, rest]) => {
                Value::List(self.prepend(take(first), take(rest))?)
            }
            (Builtin::Join, [front, back]) => Value::List(self.join(take(front), take(back))?),
            (Builtin::Append, [front, last]) => Value::List(self.append(take(front), take(last))?),
            (Builtin::Difference, [left, right]) => {
                Value::List(self.difference(as_list(left)?, as_list(right)?)?)
            }
            (Builtin::Reshape, [list, rows, columns]) => Value::List(self.reshape(
                as_list(list)?,
                i64::unbox(rows)?,
                i64::unbox(columns)?,
            )?),
            (Builtin::FreadList, [path]) => Value::List(self.read_list(as_text(path)?)?),
            (Builtin::IsList, [value]) => Value::Bool(matches!(value, Value::List(_))),
            (Builtin::Tail, [list]) => Value::List(tail(as_list(list)?.clone())),
            (Builtin::ListSize, [list]) => Value::Int(size(as_list(list)?)),
            (Builtin::RandInt, [low, high]) => {
                Value::Int(self.random_int(i64::unbox(low)?, i64::unbox(high)?))
            }
            (Builtin::RandFloat, [low, high]) => {
                Value::Float(self.random_float(as_number(low)?, as_number(high)?))
            }
            (Builtin::Putc, [byte]) => {
                self.write(&[u8::try_from(i64::unbox(byte)?).map_err(|_| Fault::OutOfRange)?])?;
                Value::Unit
            }
            (_, arguments) => return Err(self.refuse(builtin, arguments.len())),
        })
    }

    #[cold]
    fn refuse(&mut self, builtin: Builtin, count: usize) -> Fault {
        let message = match builtin {
            Builtin::Unknown(id) => format!("there is no builtin {id}"),
            _ => format!("wrong number of arguments for the builtin {builtin:?}: {count}"),
        };
        self.explain(Fault::Arguments, message)
    }
}
