//! The reference interpreter: one instruction and one unit of fuel at a time, with frames on the heap.

use super::listing;
use super::program::{Instruction, Program};
use crate::diagnostic::quoted;
use std::io::Write;
use std::mem::{forget, take};
use vmir_runtime::funk::__v1::{
    Builtin, Fault, Machine, Unbox, as_list, as_text, element, int, size, tail,
};
use vmir_runtime::funk::{Error, Finished, Host, Limits, Value};

/// Inline, so that it is optimised as its caller is, even where this crate is not.
#[inline]
pub fn run(program: &Program, host: &mut dyn Host, limits: Limits) -> Result<Finished, Error> {
    observe(program, host, limits, |_, _| ())
}

/// As [`run`], with a line in `log` before each instruction.
pub fn trace(
    program: &Program,
    host: &mut dyn Host,
    limits: Limits,
    log: &mut dyn Write,
) -> Result<Finished, Error> {
    observe(program, host, limits, |frame, operands| {
        let function = &program.functions[frame.function as usize];
        let line = listing::line(program, function, frame.pc);
        let top = match operands.last() {
            Some(Value::List(list)) => format!("a list of {}", list.len()),
            Some(Value::String(text)) => quoted(text.as_str()),
            top => top.map_or("nothing".to_owned(), Value::to_string),
        };
        // A closed log must not change the run.
        let _ = writeln!(
            log,
            "{} {line:<44} {} on the stack, {top} on top",
            quoted(&function.name),
            operands.len()
        );
    })
}

fn observe(
    program: &Program,
    host: &mut dyn Host,
    limits: Limits,
    observer: impl FnMut(Frame, &[Value]),
) -> Result<Finished, Error> {
    let machine = Machine::new(host, limits);
    let (fuel, depth) = machine.counters();
    let mut interpreter = Interpreter {
        program,
        strings: program
            .strings
            .iter()
            .map(|text| Value::String(text.as_str().into()))
            .collect(),
        machine,
        fuel,
        depth,
        operands: Vec::new(),
        slots: Vec::new(),
        callers: Vec::new(),
        frame: Frame {
            function: program.entry,
            pc: 0,
            base: 0,
        },
    };
    let result = interpreter.execute(observer);
    let Interpreter {
        mut machine,
        fuel,
        frame,
        ..
    } = interpreter;
    let result =
        result.map_err(|fault| machine.fail(fault, fuel, (frame.function, frame.pc as u32)));
    machine.finish(result.map(|value| (fuel, value)), &program.names())
}

#[derive(Clone, Copy)]
struct Frame {
    function: u32,
    pc: usize,
    /// Where its slots start. The running frame's go on to the end of [`Interpreter::slots`].
    base: usize,
}

struct Interpreter<'a> {
    program: &'a Program,
    strings: Vec<Value>,
    machine: Machine<'a>,
    fuel: i64,
    depth: i64,
    operands: Vec<Value>,
    slots: Vec<Value>,
    callers: Vec<Frame>,
    frame: Frame,
}

impl<'a> Interpreter<'a> {
    fn execute(&mut self, mut observer: impl FnMut(Frame, &[Value])) -> Result<Value, Fault> {
        let mut code = self.enter(self.program.entry, 0, true)?;
        loop {
            self.fuel -= 1;
            if self.fuel == 0 {
                return Err(Fault::Fuel);
            }
            observer(self.frame, &self.operands);
            match code[self.frame.pc] {
                Instruction::PushInt(value) => self.push(|| Value::Int(value))?,
                Instruction::PushFloat(value) => self.push(|| Value::Float(value))?,
                Instruction::PushBool(value) => self.push(|| Value::Bool(value))?,
                Instruction::PushString(index) => {
                    let text = self.strings[index as usize].clone();
                    self.push(|| text)?;
                }
                Instruction::PushUnit => self.push(|| Value::Unit)?,
                Instruction::LoadLocal(slot) => {
                    match *self
                        .slots
                        .get(self.frame.base + slot as usize)
                        .ok_or(Fault::NoSlot)?
                    {
                        Value::Int(value) => self.push(|| Value::Int(value))?,
                        Value::Float(value) => self.push(|| Value::Float(value))?,
                        Value::List(ref list) => {
                            let list = list.clone();
                            self.push(|| Value::List(list))?;
                        }
                        ref value => {
                            let value = value.clone();
                            self.push(|| value)?;
                        }
                    }
                }
                Instruction::StoreLocal(slot) => self.store(self.frame.base + slot as usize)?,
                Instruction::Pop => drop(self.pop()?),
                Instruction::Jump(target) => {
                    self.frame.pc = target as usize;
                    continue;
                }
                Instruction::JumpIfFalse(target) => {
                    let truth = bool::unbox(self.operands.last().ok_or(Fault::Underflow)?)?;
                    forget(self.operands.pop());
                    if !truth {
                        self.frame.pc = target as usize;
                        continue;
                    }
                }
                Instruction::CallBuiltin { builtin, argc } => {
                    if !(argc == 2 && self.on_two_scalars(builtin)?
                        || argc == 1 && self.on_one_list(builtin))
                    {
                        self.replace(argc, |machine, arguments| {
                            machine.builtin(builtin, arguments)
                        })?;
                    }
                }
                Instruction::CallFn {
                    function,
                    argc,
                    tail,
                } => {
                    self.first_of(argc.into())?;
                    self.program.functions[function as usize]
                        .refusal(argc)
                        .map_or(Ok(()), Err)?;
                    code = self.enter(function, argc, tail)?;
                    continue;
                }
                Instruction::CallIndirect { argc, tail } => {
                    let callee = self.operands.remove(self.first_of(usize::from(argc) + 1)?);
                    let name = as_text(&callee)?;
                    let function = self
                        .program
                        .callee(name, argc)
                        .ok_or_else(|| self.machine.no_callee(name, argc))?;
                    code = self.enter(function, argc, tail)?;
                    continue;
                }
                Instruction::Return => {
                    self.first_of(1)?;
                    self.slots.truncate(self.frame.base);
                    let Some(caller) = self.callers.pop() else {
                        return self.pop();
                    };
                    self.frame = caller;
                    code = &self.program.functions[caller.function as usize].code;
                }
                Instruction::Trap(message) => {
                    return Err(self.machine.trap(&self.program.strings[message as usize]));
                }
                Instruction::MakeList(argc) => {
                    self.replace(argc, |machine, items| {
                        machine.list(items.iter_mut().map(take)).map(Value::List)
                    })?;
                }
                Instruction::GetIndex => self.replace(2, |_, pair| {
                    element(as_list(&pair[0])?, i64::unbox(&pair[1])?)
                })?,
                Instruction::Len => {
                    self.replace(1, |machine, value| machine.builtin(Builtin::Len, value))?
                }
                Instruction::CallHost { effect, argc } => {
                    let name = &self.program.strings[effect as usize];
                    self.replace(argc, |machine, arguments| machine.effect(name, arguments))?;
                }
                Instruction::End => return Err(Fault::NoReturn),
            }
            self.frame.pc += 1;
        }
    }

    /// The commonest builtins work in place. Returns whether this was one of them.
    #[inline(always)]
    fn on_two_scalars(&mut self, builtin: Builtin) -> Result<bool, Fault> {
        let [.., first, second] = &mut self.operands[..] else {
            return Ok(false);
        };
        let truth = match (builtin, &mut *first, &*second) {
            (Builtin::Eq, Value::Int(left), Value::Int(right)) => Some(*left == *right),
            (Builtin::Lt, Value::Int(left), Value::Int(right)) => {
                Some((*left as f64) < *right as f64)
            }
            (Builtin::Gt, Value::Int(left), Value::Int(right)) => {
                Some(*left as f64 > *right as f64)
            }
            (Builtin::And, Value::Bool(left), Value::Bool(right)) => Some(*left && *right),
            (_, Value::Int(left), &Value::Int(right)) => {
                *left = match builtin {
                    Builtin::Add => int::add(*left, right)?,
                    Builtin::Sub => int::sub(*left, right)?,
                    Builtin::Mul => int::mul(*left, right)?,
                    Builtin::Div => int::div(*left, right)?,
                    Builtin::Mod => int::rem(*left, right)?,
                    _ => return Ok(false),
                };
                None
            }
            (_, Value::Float(left), &Value::Float(right)) => {
                match builtin {
                    Builtin::Add => *left += right,
                    Builtin::Sub => *left -= right,
                    Builtin::Mul => *left *= right,
                    _ => return Ok(false),
                }
                None
            }
            _ => return Ok(false),
        };
        // Scalars own nothing, so their destructors need not run.
        if let Some(truth) = truth {
            forget(std::mem::replace(first, Value::Bool(truth)));
        }
        forget(self.operands.pop());
        Ok(true)
    }

    /// As [`Self::on_two_scalars`], for what list patterns use.
    #[inline(always)]
    fn on_one_list(&mut self, builtin: Builtin) -> bool {
        let Some(top) = self.operands.last_mut() else {
            return false;
        };
        match (builtin, &mut *top) {
            (Builtin::Tail, Value::List(list)) => *list = tail(take(list)),
            (Builtin::IsList, Value::List(list)) => {
                drop(take(list));
                forget(std::mem::replace(top, Value::Bool(true)));
            }
            (Builtin::ListSize, Value::List(list)) => {
                let size = size(&take(list));
                forget(std::mem::replace(top, Value::Int(size)));
            }
            _ => return false,
        }
        true
    }

    /// Starts a function on the top `argc` operands, and returns its code.
    #[inline(always)]
    fn enter(&mut self, function: u32, argc: u8, tail: bool) -> Result<&'a [Instruction], Fault> {
        if tail {
            self.slots.truncate(self.frame.base);
        } else {
            self.machine.make_room(&mut self.callers, 1)?;
            self.callers.push(self.frame);
        }
        self.frame = Frame {
            function,
            pc: 0,
            base: self.slots.len(),
        };
        if self.callers.len() as i64 > self.depth {
            return Err(Fault::Depth);
        }
        self.machine.make_room(&mut self.slots, argc.into())?;
        let first = self.first_of(argc.into())?;
        self.slots.extend(self.operands.drain(first..));
        Ok(&self.program.functions[function as usize].code)
    }

    #[inline]
    fn store(&mut self, index: usize) -> Result<(), Fault> {
        let value = self.pop()?;
        if let Some(gap) = index.checked_sub(self.slots.len()) {
            self.machine.make_room(&mut self.slots, gap + 1)?;
            (0..=gap).for_each(|_| self.slots.push(Value::Unit));
        }
        self.slots[index] = value;
        Ok(())
    }

    /// Replaces the top `count` operands with what `operation` makes of them.
    #[inline(always)]
    fn replace(
        &mut self,
        count: u8,
        operation: impl FnOnce(&mut Machine<'a>, &mut [Value]) -> Result<Value, Fault>,
    ) -> Result<(), Fault> {
        let first = self.first_of(count.into())?;
        let result = operation(&mut self.machine, &mut self.operands[first..])?;
        self.operands.truncate(first);
        self.push(|| result)
    }

    /// The position of the lowest of the top `count` operands.
    #[inline]
    fn first_of(&self, count: usize) -> Result<usize, Fault> {
        self.operands
            .len()
            .checked_sub(count)
            .ok_or(Fault::Underflow)
    }

    /// Room comes first, so that the value is built in its place: copying it there cost 40% of a run.
    #[inline(always)]
    fn push(&mut self, make: impl FnOnce() -> Value) -> Result<(), Fault> {
        while self.operands.len() == self.operands.capacity() {
            self.machine.make_room(&mut self.operands, 1)?;
        }
        self.operands.push(make());
        Ok(())
    }

    #[inline]
    fn pop(&mut self) -> Result<Value, Fault> {
        self.operands.pop().ok_or(Fault::Underflow)
    }
}
