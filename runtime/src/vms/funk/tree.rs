//! Walks over nested lists.
//!
//! Lists nest to any depth, so nothing here recurses. They also share their parts, so that a small
//! one can have more leaves than could ever be visited; a [`Meter`] ends such a walk.

use super::error::Fault;
use super::list::{Heap, List};
use super::value::Value;
use std::fmt::Display;
use std::slice;

/// How many more elements one instruction may visit.
pub(super) struct Meter(pub(super) u64);

impl Meter {
    #[inline]
    pub(super) fn spend(&mut self, elements: usize) -> Result<(), Fault> {
        self.0 = self.0.checked_sub(elements as u64).ok_or(Fault::Work)?;
        Ok(())
    }

    fn enter<'a>(&mut self, list: &'a List) -> Result<slice::Iter<'a, Value>, Fault> {
        self.spend(list.len())?;
        Ok(list.as_slice().iter())
    }
}

enum Step<'a> {
    Open,
    Leaf(&'a Value),
    Close,
}

fn walk(
    root: &Value,
    meter: &mut Meter,
    mut visit: impl FnMut(Step<'_>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let Value::List(root) = root else {
        return visit(Step::Leaf(root));
    };
    let mut rest = meter.enter(root)?;
    let mut outer = Vec::new();
    visit(Step::Open)?;
    loop {
        match rest.next() {
            Some(Value::List(inner)) => {
                outer.push(std::mem::replace(&mut rest, meter.enter(inner)?));
                visit(Step::Open)?;
            }
            Some(leaf) => visit(Step::Leaf(leaf))?,
            None => {
                visit(Step::Close)?;
                let Some(parent) = outer.pop() else {
                    return Ok(());
                };
                rest = parent;
            }
        }
    }
}

pub(super) fn for_each_leaf(
    root: &Value,
    meter: &mut Meter,
    mut visit: impl FnMut(&Value) -> Result<(), Fault>,
) -> Result<(), Fault> {
    walk(root, meter, |step| {
        if let Step::Leaf(leaf) = step {
            visit(leaf)
        } else {
            Ok(())
        }
    })
}

/// Hands the pieces of a value's text to `write`.
pub(super) fn show(
    root: &Value,
    meter: &mut Meter,
    write: &mut dyn FnMut(&dyn Display) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut first = true;
    walk(root, meter, |step| {
        if !first && !matches!(step, Step::Close) {
            write(&", ")?;
        }
        first = matches!(step, Step::Open);
        match step {
            Step::Open => write(&"["),
            Step::Leaf(leaf) => write(leaf),
            Step::Close => write(&"]"),
        }
    })
}

#[inline]
pub(super) fn equal(left: &Value, right: &Value, meter: &mut Meter) -> Result<bool, Fault> {
    match (left, right) {
        (Value::List(left), Value::List(right)) => equal_lists(left, right, meter),
        _ => Ok(equal_leaves(left, right)),
    }
}

#[inline]
fn equal_leaves(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => left == right,
        (Value::Float(left), Value::Float(right)) => left == right,
        (Value::Bool(left), Value::Bool(right)) => left == right,
        (Value::String(left), Value::String(right)) => left.as_str() == right.as_str(),
        (Value::Unit, Value::Unit) => true,
        _ => false,
    }
}

#[inline]
pub(super) fn equal_lists(left: &List, right: &List, meter: &mut Meter) -> Result<bool, Fault> {
    if left.len() != right.len() || left.is_empty() {
        return Ok(left.len() == right.len());
    }
    equal_elements(left, right, meter)
}

fn equal_elements(left: &List, right: &List, meter: &mut Meter) -> Result<bool, Fault> {
    let mut rest = meter.enter(left)?.zip(right.as_slice());
    let mut outer = Vec::new();
    loop {
        match rest.next() {
            Some((Value::List(left), Value::List(right))) if left.len() == right.len() => {
                outer.push(std::mem::replace(
                    &mut rest,
                    meter.enter(left)?.zip(right.as_slice()),
                ));
            }
            Some((left, right)) if equal_leaves(left, right) => {}
            Some(_) => return Ok(false),
            None => {
                let Some(parent) = outer.pop() else {
                    return Ok(true);
                };
                rest = parent;
            }
        }
    }
}

/// Applies `combine` to pairs of leaves: lists pair up by element, and a leaf goes with each.
pub(super) fn broadcast(
    left: &Value,
    right: &Value,
    meter: &mut Meter,
    heap: Heap,
    combine: impl Fn(&Value, &Value) -> Result<Value, Fault>,
) -> Result<Value, Fault> {
    struct Level<'a> {
        operands: [&'a Value; 2],
        length: usize,
        results: Vec<Value>,
    }

    let mut levels: Vec<Level<'_>> = Vec::new();
    let mut operands = [left, right];
    loop {
        let mut finished = match operands {
            [Value::List(left), Value::List(right)] if left.len() != right.len() => {
                return Err(Fault::ListSizes);
            }
            [Value::List(list), _] | [_, Value::List(list)] => {
                meter.spend(list.len())?;
                levels.push(Level {
                    operands,
                    length: list.len(),
                    results: heap.reserve(list.len())?,
                });
                None
            }
            [left, right] => Some(combine(left, right)?),
        };
        operands = loop {
            let Some(level) = levels.last_mut() else {
                return Ok(finished.unwrap_or_default());
            };
            level.results.extend(finished);
            let index = level.results.len();
            if index < level.length {
                break level.operands.map(|operand| match operand {
                    Value::List(list) => &list.as_slice()[index],
                    leaf => leaf,
                });
            }
            finished = levels
                .pop()
                .map(|level| Value::List(List::from_items(level.results, 0)));
        };
    }
}
