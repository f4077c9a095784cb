//! The builtins that build, measure and compare lists.

use super::error::Fault;
use super::list::List;
use super::machine::Machine;
use super::tree::{self, Meter};
use super::value::{Unbox, Value, as_list, literal};

/// An element of a list that a program spells out in full.
#[derive(Debug, Clone, Copy)]
pub enum Constant {
    Unit,
    Bool(bool),
    Int(i64),
    Float(f64),
    String(&'static &'static str),
    List(&'static [Constant]),
}

impl Machine<'_> {
    #[inline]
    pub fn list<I>(&self, elements: I) -> Result<List, Fault>
    where
        I: IntoIterator<Item = Value, IntoIter: ExactSizeIterator>,
    {
        let elements = elements.into_iter();
        if elements.len() == 0 {
            return Ok(List::new());
        }
        List::build(self.heap, elements.len(), |buffer| {
            elements.for_each(|element| buffer.push(element));
            Ok(())
        })
    }

    /// The program's constant list of this `number`, which is built only once in a run.
    #[inline]
    pub fn constant(&mut self, number: usize, elements: &[Constant]) -> Result<List, Fault> {
        match self.constants.get(number) {
            Some(list) if !list.is_empty() => Ok(list.clone()),
            _ => self.first_constant(number, elements),
        }
    }

    #[cold]
    fn first_constant(&mut self, number: usize, elements: &[Constant]) -> Result<List, Fault> {
        let list = self.build_constant(elements)?;
        if self.constants.len() <= number {
            self.constants.resize(number + 1, List::new());
        }
        self.constants[number] = list.clone();
        Ok(list)
    }

    /// The compiler bounds how deep constants nest.
    fn build_constant(&self, elements: &[Constant]) -> Result<List, Fault> {
        List::build(self.heap, elements.len(), |buffer| {
            for &element in elements {
                buffer.push(match element {
                    Constant::Unit => Value::Unit,
                    Constant::Bool(value) => Value::Bool(value),
                    Constant::Int(value) => Value::Int(value),
                    Constant::Float(value) => Value::Float(value),
                    Constant::String(text) => literal(text),
                    Constant::List(inner) => Value::List(self.build_constant(inner)?),
                });
            }
            Ok(())
        })
    }

    #[inline]
    pub fn push_front(&self, first: Value, rest: List) -> Result<List, Fault> {
        rest.push_front(first, self.heap)
    }

    #[inline]
    pub fn push_back(&self, front: List, last: Value) -> Result<List, Fault> {
        front.push_back(last, self.heap)
    }

    #[inline]
    pub fn equal(&self, left: &Value, right: &Value) -> Result<bool, Fault> {
        tree::equal(left, right, &mut self.meter())
    }

    #[inline]
    pub fn equal_lists(&self, left: &List, right: &List) -> Result<bool, Fault> {
        tree::equal_lists(left, right, &mut self.meter())
    }

    pub fn prepend(&self, first: Value, rest: Value) -> Result<List, Fault> {
        match rest {
            Value::List(rest) => self.push_front(first, rest),
            second => self.list([first, second]),
        }
    }

    pub fn join(&self, front: Value, back: Value) -> Result<List, Fault> {
        match (front, back) {
            (Value::List(front), Value::List(back)) => self.join_lists(front, back),
            (Value::List(front), last) => self.push_back(front, last),
            (first, back) => self.prepend(first, back),
        }
    }

    pub fn join_lists(&self, front: List, back: List) -> Result<List, Fault> {
        match (front.as_slice(), back.len()) {
            (_, 0) => Ok(front),
            ([], _) => Ok(back),
            ([first], 2..) => self.push_front(first.clone(), back),
            (_, count) => front.extended(count, self.heap, |buffer| buffer.push_all(&back)),
        }
    }

    pub fn append(&self, front: Value, last: Value) -> Result<List, Fault> {
        let Value::List(front) = front else {
            return Err(Fault::NotList);
        };
        self.push_back(only_inner(&front).cloned().unwrap_or(front), last)
    }

    /// `LEN`: a list's leaves, or a string's characters.
    #[inline]
    pub fn length(&self, value: &Value) -> Result<i64, Fault> {
        let count = match value {
            Value::List(list) if list.is_plain() => {
                self.meter().spend(list.len())?;
                list.len()
            }
            Value::String(text) => text.as_str().chars().count(),
            _ => self.count_leaves(value)?,
        };
        Ok(count as i64)
    }

    fn count_leaves(&self, value: &Value) -> Result<usize, Fault> {
        let mut count = 0;
        tree::for_leaves(value, &mut self.meter(), |leaves| {
            count += leaves.len();
            Ok(())
        })?;
        Ok(count)
    }

    pub fn flatten(&self, value: &Value) -> Result<List, Fault> {
        let list = as_list(value)?;
        let count = self.count_leaves(value)?;
        if list.is_plain() {
            return Ok(list.clone());
        }
        List::build(self.heap, count, |buffer| {
            tree::flatten(value, &mut self.meter(), buffer)
        })
    }

    pub fn difference(&self, left: &List, right: &List) -> Result<List, Fault> {
        let [left, right] = [left, right].map(|list| only_inner(list).unwrap_or(list).as_slice());
        let mut meter = self.meter();
        List::build(self.heap, left.len(), |kept| {
            for element in left {
                if !contains(right, element, &mut meter)? {
                    kept.push(element.clone());
                }
            }
            Ok(())
        })
    }

    pub(super) fn reshape(&self, list: &List, rows: i64, columns: i64) -> Result<List, Fault> {
        if rows < 0 || columns < 0 {
            return Err(Fault::OutOfRange);
        }
        if list.is_empty() || rows.checked_mul(columns) != Some(list.len() as i64) {
            return Ok(list.clone());
        }
        let columns = columns as usize;
        self.list((0..rows as usize).map(|row| Value::List(list.part(row * columns, columns))))
    }
}

#[inline]
fn contains(items: &[Value], wanted: &Value, meter: &mut Meter) -> Result<bool, Fault> {
    if !matches!(wanted, Value::List(_)) {
        let found = items
            .iter()
            .position(|item| tree::equal_leaves(wanted, item));
        meter.spend(found.map_or(items.len(), |index| index + 1))?;
        return Ok(found.is_some());
    }
    for item in items {
        meter.spend(1)?;
        if tree::equal(wanted, item, meter)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Both ends are included, and wrap.
#[inline]
pub fn slice(list: &List, from: &Value, to: &Value) -> Result<List, Fault> {
    if list.is_empty() {
        return Ok(List::new());
    }
    let from = list.position(i64::unbox(from)?)?;
    let to = list.position(i64::unbox(to)?)?;
    Ok(if to < from {
        List::new()
    } else {
        list.part(from, to - from + 1)
    })
}

/// The list that is this one's only element, which `append` and `difference` use in its place.
fn only_inner(list: &List) -> Option<&List> {
    if let [Value::List(inner)] = list.as_slice() {
        Some(inner)
    } else {
        None
    }
}
