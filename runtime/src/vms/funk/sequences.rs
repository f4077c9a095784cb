//! The builtins that build, measure and compare lists.

use super::error::Fault;
use super::list::List;
use super::machine::Machine;
use super::tree;
use super::value::{Unbox, Value, as_list};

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
        let mut items = self.heap.reserve(elements.len())?;
        items.extend(elements);
        Ok(List::from_items(items, 0))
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

    pub(super) fn prepend(&self, first: Value, rest: Value) -> Result<List, Fault> {
        match rest {
            Value::List(rest) => self.push_front(first, rest),
            second => self.list([first, second]),
        }
    }

    pub(super) fn join(&self, front: Value, back: Value) -> Result<List, Fault> {
        match (front, back) {
            (Value::List(front), Value::List(back)) => {
                front.extended(back.len(), self.heap, |items| {
                    items.extend_from_slice(back.as_slice())
                })
            }
            (Value::List(front), last) => self.push_back(front, last),
            (first, back) => self.prepend(first, back),
        }
    }

    pub(super) fn append(&self, front: Value, last: Value) -> Result<List, Fault> {
        let Value::List(front) = front else {
            return Err(Fault::NotList);
        };
        self.push_back(only_inner(&front).cloned().unwrap_or(front), last)
    }

    /// `LEN`: a list's leaves, or a string's characters.
    pub(super) fn length(&self, value: &Value) -> Result<usize, Fault> {
        if let Value::String(text) = value {
            return Ok(text.as_str().chars().count());
        }
        let mut count = 0;
        tree::for_each_leaf(value, &mut self.meter(), |_| {
            count += 1;
            Ok(())
        })?;
        Ok(count)
    }

    pub(super) fn flatten(&self, value: &Value) -> Result<List, Fault> {
        as_list(value)?;
        let mut items = self.heap.reserve(self.length(value)?)?;
        tree::for_each_leaf(value, &mut self.meter(), |leaf| {
            items.push(leaf.clone());
            Ok(())
        })?;
        Ok(List::from_items(items, 0))
    }

    pub(super) fn difference(&self, left: &List, right: &List) -> Result<List, Fault> {
        let [left, right] = [left, right].map(|list| only_inner(list).unwrap_or(list).as_slice());
        let mut meter = self.meter();
        let mut kept = self.heap.reserve(left.len())?;
        'elements: for element in left {
            for other in right {
                meter.spend(1)?;
                if tree::equal(element, other, &mut meter)? {
                    continue 'elements;
                }
            }
            kept.push(element.clone());
        }
        Ok(List::from_items(kept, 0))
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

/// Both ends are included, and wrap.
pub(super) fn slice(list: &List, from: &Value, to: &Value) -> Result<List, Fault> {
    if list.is_empty() {
        return Ok(List::new());
    }
    let (from, to) = (
        list.position(i64::unbox(from)?)?,
        list.position(i64::unbox(to)?)?,
    );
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
