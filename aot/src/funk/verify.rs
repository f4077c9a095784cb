//! Checks operands and indices, in the order that Funk defines. The first fault is the only one reported.

use super::code::{Code, Rules};
use super::load::{Container, Opcode, RawInstruction};
use super::program::{Function, Instruction, Program};
use crate::diagnostic::{Diagnostic, Place, quoted};
use crate::file::File;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use vmir_runtime::funk::__v1::Builtin;

pub fn verify(container: &Container, file: &File, rules: Rules) -> Result<Program, Diagnostic> {
    let refuse = |code, message: String| Err(Diagnostic::new(code, message).at(file, Place::Whole));
    let entry = container.entry_fn;
    let count = container.functions.len();
    if count == 0 {
        return refuse(Code::Field, "the program has no functions".to_owned());
    }
    if entry as usize >= count {
        return refuse(
            Code::Index,
            format!(
                "`entry_fn` is {entry}, but the last function is {}",
                count - 1
            ),
        );
    }
    let mut functions = Vec::new();
    for (index, raw) in container.functions.iter().enumerate() {
        if raw.name.is_empty() {
            return refuse(Code::Field, format!("function {index} has an empty name"));
        }
        let mut code = Vec::new();
        for pc in 0..raw.code.len() {
            code.push(instruction(container, &raw.code, pc, rules).map_err(
                |(code, message)| {
                    let message = format!("{message} (in {}, instruction {pc})", quoted(&raw.name));
                    Diagnostic::new(code, message).at(file, container.place(file, index, pc))
                },
            )?);
        }
        code.push(Instruction::End);
        close_slot_gaps(&mut code);
        functions.push(Function {
            name: raw.name.clone(),
            arity: raw.arity,
            captures: raw.captures,
            code,
        });
    }
    Ok(Program {
        strings: container.strings.clone(),
        callees: callees(&functions),
        functions,
        entry,
    })
}

fn instruction(
    container: &Container,
    code: &[RawInstruction],
    pc: usize,
    rules: Rules,
) -> Result<Instruction, (Code, String)> {
    let raw = &code[pc];
    let arg = raw.arg.as_ref().unwrap_or(&Value::Null);
    let needs = |what: &str| (Code::Field, format!("this instruction needs {what}"));
    let index = || {
        let index = arg.as_u64().and_then(|index| u32::try_from(index).ok());
        index.ok_or_else(|| needs("an `arg` that is an integer from 0 to 4294967295"))
    };
    let below = |limit: usize, code, what: &str| match index()? {
        index if (index as usize) < limit => Ok(index),
        index => Err((code, format!("there is no {what} {index}"))),
    };
    let string = || below(container.strings.len(), Code::Index, "string");
    // Upstream lets a jump go to just past the last instruction.
    let targets = code.len() + usize::from(rules == Rules::Upstream);
    let target = || below(targets, Code::Jump, "jump target");
    let argc = || raw.argc.ok_or_else(|| needs("an `argc`"));
    let tail = code
        .get(pc + 1)
        .is_some_and(|next| next.op == Opcode::Return);
    Ok(match raw.op {
        Opcode::PushInt => Instruction::PushInt(
            arg.as_i64()
                .ok_or_else(|| needs("an `arg` that is a 64-bit integer"))?,
        ),
        Opcode::PushFloat => Instruction::PushFloat(
            arg.as_f64()
                .ok_or_else(|| needs("an `arg` that is a number"))?,
        ),
        Opcode::PushBool => Instruction::PushBool(
            arg.as_bool()
                .ok_or_else(|| needs("an `arg` that is a Boolean"))?,
        ),
        Opcode::PushString => Instruction::PushString(string()?),
        Opcode::PushUnit => Instruction::PushUnit,
        Opcode::LoadLocal => Instruction::LoadLocal(index()?),
        Opcode::StoreLocal => Instruction::StoreLocal(index()?),
        Opcode::Pop => Instruction::Pop,
        Opcode::Jump => Instruction::Jump(target()?),
        Opcode::JumpIfFalse => Instruction::JumpIfFalse(target()?),
        Opcode::CallBuiltin => {
            let builtin = Builtin::from_id(raw.id.ok_or_else(|| needs("an `id`"))?);
            Instruction::CallBuiltin {
                builtin,
                argc: argc()?,
            }
        }
        Opcode::CallFn => {
            let function = below(container.functions.len(), Code::Index, "function")?;
            Instruction::CallFn {
                function,
                argc: argc()?,
                tail,
            }
        }
        Opcode::CallIndirect => Instruction::CallIndirect {
            argc: argc()?,
            tail,
        },
        Opcode::Return => Instruction::Return,
        Opcode::Trap => Instruction::Trap(string()?),
        Opcode::MkList => Instruction::MakeList(argc()?),
        Opcode::GetIndex => Instruction::GetIndex,
        Opcode::Len => Instruction::Len,
        Opcode::CallHost => Instruction::CallHost {
            effect: string()?,
            argc: argc()?,
        },
    })
}

/// Renumbers the slots that no argument can reach, so that a store to slot four billion needs no
/// more memory than one to slot 256. Only their order can be observed, and that is kept.
fn close_slot_gaps(code: &mut [Instruction]) {
    const FIRST: u32 = 256;
    let mut slots: Vec<&mut u32> = code
        .iter_mut()
        .filter_map(|instruction| match instruction {
            Instruction::LoadLocal(slot) | Instruction::StoreLocal(slot) if *slot >= FIRST => {
                Some(slot)
            }
            _ => None,
        })
        .collect();
    let used: BTreeSet<u32> = slots.iter().map(|slot| **slot).collect();
    let numbers: BTreeMap<u32, u32> = used.into_iter().zip(FIRST..).collect();
    for slot in &mut slots {
        **slot = numbers[slot];
    }
}

fn callees(functions: &[Function]) -> BTreeMap<u8, BTreeMap<String, u32>> {
    let mut callees: BTreeMap<u8, BTreeMap<String, u32>> = BTreeMap::new();
    for (function, index) in functions.iter().zip(0..) {
        // `f#01` and `f#+1` parse, but no call spells its target so.
        if let Some((name, count)) = function.name.rsplit_once('#')
            && let Ok(argc) = count.parse::<u8>()
            && argc.to_string() == count
        {
            callees
                .entry(argc)
                .or_default()
                .insert(name.to_owned(), index);
        }
    }
    callees
}
