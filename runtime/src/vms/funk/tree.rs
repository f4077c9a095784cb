//! Walks over nested lists.
//!
//! Lists nest to any depth, so nothing here recurses. They also share their parts, so that a small
//! one can have more leaves than could ever be visited; a [`Meter`] ends such a walk.

use super::buffer::{Buffer, Heap};
use super::error::Fault;
use super::list::List;
use super::value::Value;
use std::slice;

/// How many more elements one instruction may visit.
pub(super) struct Meter(pub(super) u64);

impl Meter {
    #[inline]
    pub(super) fn spend(&mut self, elements: usize) -> Result<(), Fault> {
        self.0 = self.0.checked_sub(elements as u64).ok_or(Fault::Work)?;
        Ok(())
    }

    #[inline]
    fn enter<'a>(&mut self, list: &'a List) -> Result<slice::Iter<'a, Value>, Fault> {
        self.spend(list.len())?;
        Ok(list.as_slice().iter())
    }
}

/// What a walk meets.
enum Visit<'a> {
    Open,
    Leaf(&'a Value),
    /// A whole list that holds no list.
    Plain(&'a List),
    Close,
}

#[inline]
fn walk(
    root: &Value,
    meter: &mut Meter,
    mut visit: impl FnMut(Visit<'_>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut rest = match root {
        Value::List(list) if list.is_plain() => {
            meter.spend(list.len())?;
            return visit(Visit::Plain(list));
        }
        Value::List(list) => meter.enter(list)?,
        leaf => return visit(Visit::Leaf(leaf)),
    };
    let mut outer = Vec::new();
    visit(Visit::Open)?;
    loop {
        match rest.next() {
            Some(Value::List(inner)) if inner.is_plain() => {
                meter.spend(inner.len())?;
                visit(Visit::Plain(inner))?;
            }
            Some(Value::List(inner)) => {
                outer.push(std::mem::replace(&mut rest, meter.enter(inner)?));
                visit(Visit::Open)?;
            }
            Some(leaf) => visit(Visit::Leaf(leaf))?,
            None => {
                visit(Visit::Close)?;
                let Some(parent) = outer.pop() else {
                    return Ok(());
                };
                rest = parent;
            }
        }
    }
}

/// Hands over all the leaves in order, as many at a time as lie side by side.
#[inline]
pub(super) fn for_leaves(
    root: &Value,
    meter: &mut Meter,
    mut take: impl FnMut(&[Value]) -> Result<(), Fault>,
) -> Result<(), Fault> {
    walk(root, meter, |visit| match visit {
        Visit::Leaf(leaf) => take(slice::from_ref(leaf)),
        Visit::Plain(list) => take(list.as_slice()),
        Visit::Open | Visit::Close => Ok(()),
    })
}

/// Pushes the leaves in order. The buffer needs room for them.
#[inline]
pub(super) fn flatten(root: &Value, meter: &mut Meter, buffer: &mut Buffer) -> Result<(), Fault> {
    walk(root, meter, |visit| {
        match visit {
            Visit::Leaf(leaf) => buffer.push(leaf.clone()),
            Visit::Plain(list) => buffer.push_all(list),
            Visit::Open | Visit::Close => {}
        }
        Ok(())
    })
}

/// A part of a value's text.
pub(super) enum Piece<'a> {
    Punctuation(&'static str),
    Leaf(&'a Value),
}

/// Hands the pieces of a value's text to `write`.
#[inline]
pub(super) fn show(
    root: &Value,
    meter: &mut Meter,
    mut write: impl FnMut(Piece<'_>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    const COMMA: Piece<'_> = Piece::Punctuation(", ");
    let mut is_first = true;
    walk(root, meter, |visit| {
        if !is_first && !matches!(visit, Visit::Close) {
            write(COMMA)?;
        }
        is_first = matches!(visit, Visit::Open);
        match visit {
            Visit::Open => write(Piece::Punctuation("[")),
            Visit::Leaf(leaf) => write(Piece::Leaf(leaf)),
            Visit::Close => write(Piece::Punctuation("]")),
            Visit::Plain(list) => {
                write(Piece::Punctuation("["))?;
                for (index, leaf) in list.as_slice().iter().enumerate() {
                    if index > 0 {
                        write(COMMA)?;
                    }
                    write(Piece::Leaf(leaf))?;
                }
                write(Piece::Punctuation("]"))
            }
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

/// Also false if only one is a list.
#[inline]
pub(super) fn equal_leaves(left: &Value, right: &Value) -> bool {
    // Ints come first, because the match below is an indirect jump.
    if let Value::Int(left) = left {
        return matches!(right, Value::Int(right) if left == right);
    }
    match (left, right) {
        (Value::Float(left), Value::Float(right)) => left == right,
        (Value::Bool(left), Value::Bool(right)) => left == right,
        (Value::String(left), Value::String(right)) => same_text(left.as_str(), right.as_str()),
        (Value::Unit, Value::Unit) => true,
        _ => false,
    }
}

/// Strings come from one pool, so equal ones are mostly one string, and others differ early.
#[inline]
fn same_text(left: &str, right: &str) -> bool {
    left.len() == right.len()
        && (left.as_ptr() == right.as_ptr()
            || left.as_bytes().first() == right.as_bytes().first() && left == right)
}

#[inline]
pub(super) fn equal_lists(left: &List, right: &List, meter: &mut Meter) -> Result<bool, Fault> {
    if left.len() != right.len() || left.is_empty() {
        return Ok(left.len() == right.len());
    }
    for pair in meter.enter(left)?.zip(right.as_slice()) {
        match pair {
            (Value::Int(left), Value::Int(right)) if left == right => {}
            (Value::Int(_), _) => return Ok(false),
            _ => return equal_elements(left.as_slice(), right.as_slice(), meter),
        }
    }
    Ok(true)
}

#[inline(never)]
fn equal_elements(left: &[Value], right: &[Value], meter: &mut Meter) -> Result<bool, Fault> {
    let mut rest = left.iter().zip(right);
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

    if let Some(length) = plain_length(left, right) {
        meter.spend(length)?;
        let results = List::build(heap, length, |buffer| {
            for index in 0..length {
                buffer.push(combine(operand_at(left, index), operand_at(right, index))?);
            }
            Ok(())
        });
        return results.map(Value::List);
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
                break level.operands.map(|operand| operand_at(operand, index));
            }
            finished = levels
                .pop()
                .map(|level| Value::List(List::from_items(level.results)));
        };
    }
}

/// The length of a broadcast's result, if its operands are one level of lists that pair up.
#[inline]
fn plain_length(left: &Value, right: &Value) -> Option<usize> {
    match (left, right) {
        (Value::List(left), Value::List(right)) => Some(left.len())
            .filter(|&length| length == right.len() && left.is_plain() && right.is_plain()),
        (Value::List(list), _) | (_, Value::List(list)) if list.is_plain() => Some(list.len()),
        _ => None,
    }
}

#[inline]
fn operand_at(operand: &Value, index: usize) -> &Value {
    match operand {
        Value::List(list) => &list.as_slice()[index],
        leaf => leaf,
    }
}
