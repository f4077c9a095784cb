//! Programs as text, for `dis`, `graph` and `--trace`.

use super::blocks::Blocks;
use super::program::{Function, Instruction, Program};
use crate::diagnostic::quoted;
use crate::graph::{ListedBlock, Listing};

pub fn disassemble(program: &Program) -> String {
    let functions = program.functions.iter().zip(0..).map(|(function, index)| {
        let Function {
            name,
            arity,
            captures,
            code,
        } = function;
        let role = if index == program.entry {
            ", entry"
        } else {
            ""
        };
        let lines: String = (0..code.len() - 1)
            .map(|pc| line(program, function, pc) + "\n")
            .collect();
        format!("function {index} {name:?}, arity {arity}, captures {captures}{role}\n{lines}")
    });
    functions.collect::<Vec<String>>().join("\n")
}

pub fn listings(program: &Program) -> Vec<Listing> {
    let listing = |function: &Function| {
        let Blocks { ranges, successors } = Blocks::new(function);
        let blocks = ranges
            .into_iter()
            .zip(successors)
            .map(|(range, successors)| {
                let labels: &[&str] = if successors.len() == 2 {
                    &["true", "false"]
                } else {
                    &[""]
                };
                ListedBlock {
                    lines: range
                        .map(|pc| line(program, function, pc).trim_start().to_owned())
                        .collect(),
                    edges: labels
                        .iter()
                        .map(|&label| label.to_owned())
                        .zip(successors)
                        .collect(),
                }
            });
        Listing {
            name: function.name.clone(),
            entry: 0,
            blocks: blocks.collect(),
        }
    };
    program.functions.iter().map(listing).collect()
}

pub fn line(program: &Program, function: &Function, pc: usize) -> String {
    let string = |index: u32| quoted(&program.strings[index as usize]);
    let text = match function.code[pc] {
        Instruction::PushInt(value) => format!("PUSH_INT {value}"),
        Instruction::PushFloat(value) => format!("PUSH_FLOAT {value:?}"),
        Instruction::PushBool(value) => format!("PUSH_BOOL {value}"),
        Instruction::PushString(index) => format!("PUSH_STRING {}", string(index)),
        Instruction::PushUnit => "PUSH_UNIT".to_owned(),
        Instruction::LoadLocal(slot) => format!("LOAD_LOCAL {slot}"),
        Instruction::StoreLocal(slot) => format!("STORE_LOCAL {slot}"),
        Instruction::Pop => "POP".to_owned(),
        Instruction::Jump(target) => format!("JUMP {target}"),
        Instruction::JumpIfFalse(target) => format!("JUMP_IF_FALSE {target}"),
        Instruction::CallBuiltin { builtin, argc } => {
            format!("CALL_BUILTIN {builtin:?}, argc {argc}")
        }
        Instruction::CallFn { function, argc, .. } => {
            format!(
                "CALL_FN {function} {}, argc {argc}",
                quoted(&program.functions[function as usize].name)
            )
        }
        Instruction::CallIndirect { argc, .. } => format!("CALL_INDIRECT argc {argc}"),
        Instruction::Return => "RETURN".to_owned(),
        Instruction::Trap(message) => format!("TRAP {}", string(message)),
        Instruction::MakeList(argc) => format!("MK_LIST argc {argc}"),
        Instruction::GetIndex => "GET_INDEX".to_owned(),
        Instruction::Len => "LEN".to_owned(),
        Instruction::CallHost { effect, argc } => {
            format!("CALL_HOST {}, argc {argc}", string(effect))
        }
        Instruction::End => "(end)".to_owned(),
    };
    format!("{pc:>5}  {text}")
}
