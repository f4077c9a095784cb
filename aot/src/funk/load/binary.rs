//! The FKB1 container.

use super::{Container, FORMAT, OPCODES, RawFunction, RawInstruction};
use crate::diagnostic::{Diagnostic, Place};
use crate::file::File;
use crate::funk::code::{Code, Rules};
use serde_json::{Number, Value};

pub const MAGIC: &[u8] = b"FKB1";

/// Stands for a missing `argc` or `id`.
const ABSENT: u8 = 255;

pub(super) fn read(file: &File, rules: Rules) -> Result<Container, Diagnostic> {
    let mut reader = Reader {
        file,
        rules,
        offset: MAGIC.len(),
    };
    let strings = reader.counted(Reader::text)?;
    let functions = reader.counted(Reader::function)?;
    let entry_fn = reader.number()?;
    if reader.offset < file.bytes().len() {
        return Err(reader.refuse(
            Code::Surplus,
            reader.offset,
            "bytes follow the end of the program",
        ));
    }
    Ok(Container {
        format: FORMAT.to_owned(),
        strings,
        functions,
        entry_fn,
    })
}

struct Reader<'a> {
    file: &'a File,
    rules: Rules,
    offset: usize,
}

impl Reader<'_> {
    fn function(&mut self) -> Result<RawFunction, Diagnostic> {
        Ok(RawFunction {
            name: self.text()?,
            arity: self.number()?,
            captures: self.number()?,
            code: self.counted(Self::instruction)?,
        })
    }

    fn instruction(&mut self) -> Result<RawInstruction, Diagnostic> {
        let start = self.offset;
        let [byte, kind] = self.array()?;
        let op = *OPCODES
            .get(usize::from(byte))
            .ok_or_else(|| self.refuse(Code::Opcode, start, &format!("unknown opcode {byte}")))?;
        let arg = match kind {
            0 => None,
            1 => Some(i64::from_le_bytes(self.array()?).into()),
            2 => {
                let number = Number::from_f64(f64::from_le_bytes(self.array()?));
                Some(
                    number
                        .ok_or_else(|| {
                            self.refuse(Code::Field, start + 2, "a float operand must be finite")
                        })?
                        .into(),
                )
            }
            3 => Some((self.array()? != [0]).into()),
            _ => {
                return Err(self.refuse(
                    Code::Field,
                    start + 1,
                    &format!("unknown operand kind {kind}"),
                ));
            }
        };
        let [argc, id] = self.array()?.map(|byte| (byte != ABSENT).then_some(byte));
        Ok(RawInstruction {
            op,
            arg,
            argc,
            id,
            offset: Some(start),
        })
    }

    /// Nothing is reserved ahead, so a false count costs no memory.
    fn counted<T>(
        &mut self,
        item: fn(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<Vec<T>, Diagnostic> {
        (0..self.number()?).map(|_| item(self)).collect()
    }

    fn text(&mut self) -> Result<String, Diagnostic> {
        let length = self.number()? as usize;
        let start = self.offset;
        let text = String::from_utf8(self.bytes(length)?.to_vec());
        text.map_err(|error| {
            self.error(
                start + error.utf8_error().valid_up_to(),
                "a text is not UTF-8",
            )
        })
    }

    fn number(&mut self) -> Result<u32, Diagnostic> {
        self.array().map(u32::from_le_bytes)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], Diagnostic> {
        self.bytes(N)
            .map(|bytes| std::array::from_fn(|index| bytes[index]))
    }

    fn bytes(&mut self, count: usize) -> Result<&[u8], Diagnostic> {
        let bytes = self.file.bytes()[self.offset..].get(..count);
        let bytes =
            bytes.ok_or_else(|| self.error(self.offset, "the file ends inside the program"))?;
        self.offset += count;
        Ok(bytes)
    }

    fn error(&self, offset: usize, message: &str) -> Diagnostic {
        self.refuse(Code::Container, offset, message)
    }

    fn refuse(&self, code: Code, offset: usize, message: &str) -> Diagnostic {
        Diagnostic::new(self.rules.while_reading(code), message).at(self.file, Place::Byte(offset))
    }
}

/// Writes a verified container.
pub fn write(container: &Container) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = MAGIC.to_vec();
    write_count(&mut bytes, container.strings.len())?;
    for text in &container.strings {
        write_text(&mut bytes, text)?;
    }
    write_count(&mut bytes, container.functions.len())?;
    for (index, function) in container.functions.iter().enumerate() {
        write_text(&mut bytes, &function.name)?;
        bytes.extend(
            [function.arity, function.captures]
                .map(u32::to_le_bytes)
                .as_flattened(),
        );
        write_count(&mut bytes, function.code.len())?;
        for (pc, instruction) in function.code.iter().enumerate() {
            if [instruction.argc, instruction.id].contains(&Some(ABSENT)) {
                return Err(unwritable(&format!(
                    "an `argc` or `id` of 255 (function {index}, instruction {pc})"
                )));
            }
            write_instruction(&mut bytes, instruction);
        }
    }
    bytes.extend(container.entry_fn.to_le_bytes());
    Ok(bytes)
}

fn write_instruction(bytes: &mut Vec<u8>, instruction: &RawInstruction) {
    bytes.push(instruction.op as u8);
    // An operand of any other kind passed the verifier only because nothing uses it.
    let arg = instruction.arg.as_ref().unwrap_or(&Value::Null);
    if let Some(int) = arg.as_i64() {
        bytes.extend([1].into_iter().chain(int.to_le_bytes()));
    } else if let Some(float) = arg.as_f64() {
        bytes.extend([2].into_iter().chain(float.to_le_bytes()));
    } else if let Some(flag) = arg.as_bool() {
        bytes.extend([3, flag.into()]);
    } else {
        bytes.push(0);
    }
    bytes.extend([instruction.argc, instruction.id].map(|byte| byte.unwrap_or(ABSENT)));
}

fn write_text(bytes: &mut Vec<u8>, text: &str) -> Result<(), Diagnostic> {
    write_count(bytes, text.len())?;
    bytes.extend(text.as_bytes());
    Ok(())
}

fn write_count(bytes: &mut Vec<u8>, count: usize) -> Result<(), Diagnostic> {
    bytes.extend(
        u32::try_from(count)
            .map_err(|_| unwritable("a count of 2^32 or more"))?
            .to_le_bytes(),
    );
    Ok(())
}

fn unwritable(what: &str) -> Diagnostic {
    Diagnostic::new("not-representable", format!("FKB1 cannot hold {what}"))
}
