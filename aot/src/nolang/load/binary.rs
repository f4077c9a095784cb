//! The binary forms: a slot count, the slots and perhaps a string pool; or, older, only slots.

use super::Loaded;
use crate::diagnostic::{Diagnostic, Place};
use crate::file::File;
use crate::nolang::Code;
use crate::nolang::program::{Opcode, Program, Slot, TAGS};

const SLOT_BYTES: usize = 8;

/// Reads either form. Neither has a magic number, but the older one always ends in `HALT`.
pub fn decode(file: &File) -> Result<Loaded, Diagnostic> {
    decode_counted(file).or_else(|error| {
        let (slots, rest) = file.bytes().as_chunks::<SLOT_BYTES>();
        if !rest.is_empty()
            || slots
                .last()
                .is_none_or(|last| last[0] != Opcode::Halt as u8)
        {
            return Err(error);
        }
        let (slots, places) = Reader { file, offset: 0 }.slots(slots.len())?;
        Ok(Loaded {
            program: Program::new(slots, Vec::new()),
            places,
        })
    })
}

/// Reads only the current form.
pub fn decode_counted(file: &File) -> Result<Loaded, Diagnostic> {
    let mut reader = Reader { file, offset: 0 };
    let count = if file.bytes().is_empty() {
        0
    } else {
        reader.length("the slot count")?
    };
    let (slots, places) = reader.slots(count)?;
    let string_count = if reader.rest().len() < 4 {
        0
    } else {
        reader.length("the string count")?
    };
    let strings = (0..string_count)
        .map(|_| reader.string())
        .collect::<Result<_, _>>()?;
    Ok(Loaded {
        program: Program::new(slots, strings),
        places,
    })
}

/// Writes the current form.
pub fn encode(program: &Program) -> Vec<u8> {
    let length = |length: usize| u32::try_from(length).unwrap_or(u32::MAX).to_le_bytes();
    let mut bytes = length(program.slots().len()).to_vec();
    bytes.extend(program.slots().iter().flat_map(|slot| slot.encode()));
    bytes.extend(length(program.strings().len()));
    for text in program.strings() {
        bytes.extend(length(text.len()));
        bytes.extend(text.as_bytes());
    }
    bytes
}

struct Reader<'a> {
    file: &'a File,
    offset: usize,
}

impl<'a> Reader<'a> {
    fn rest(&self) -> &'a [u8] {
        &self.file.bytes()[self.offset..]
    }

    fn error(&self, code: Code, message: String, offset: usize) -> Diagnostic {
        Diagnostic::new(code, message).at(self.file, Place::Byte(offset))
    }

    fn take(&mut self, count: usize, what: &str) -> Result<&'a [u8], Diagnostic> {
        let left = self.rest().len();
        let short = || {
            self.error(
                Code::InvalidLength,
                format!("{what} needs {count} bytes; {left} are left"),
                self.offset,
            )
        };
        let bytes = self.rest().get(..count).ok_or_else(short)?;
        self.offset += count;
        Ok(bytes)
    }

    fn length(&mut self, what: &str) -> Result<usize, Diagnostic> {
        Ok(self
            .take(4, what)?
            .iter()
            .rfold(0, |length, &byte| length << 8 | usize::from(byte)))
    }

    fn string(&mut self) -> Result<String, Diagnostic> {
        let length = self.length("a string's length")?;
        let start = self.offset;
        let text = std::str::from_utf8(self.take(length, "a string")?);
        text.map(str::to_owned).map_err(|error| {
            self.error(
                Code::InvalidLength,
                "a string is not UTF-8".into(),
                start + error.valid_up_to(),
            )
        })
    }

    fn slots(&mut self, count: usize) -> Result<(Vec<Slot>, Vec<Place>), Diagnostic> {
        let offsets = (self.offset..).step_by(SLOT_BYTES);
        let (slots, _) = self
            .take(count.saturating_mul(SLOT_BYTES), "the code")?
            .as_chunks();
        slots
            .iter()
            .zip(offsets)
            .map(|(bytes, offset)| Ok((self.slot(*bytes, offset)?, Place::Byte(offset))))
            .collect()
    }

    fn slot(
        &self,
        [opcode, tag, a, b, c, d, e, f]: [u8; SLOT_BYTES],
        offset: usize,
    ) -> Result<Slot, Diagnostic> {
        let code = if opcode == 0 {
            Code::IllegalOpcode
        } else {
            Code::ReservedOpcode
        };
        let unknown_opcode = || self.error(code, format!("{opcode:#04x} is not an opcode"), offset);
        let unknown_tag = || {
            self.error(
                Code::ReservedTypeTag,
                format!("{tag:#04x} is not a type tag"),
                offset + 1,
            )
        };
        Ok(Slot {
            opcode: Opcode::from_byte(opcode).ok_or_else(unknown_opcode)?,
            tag: TAGS.get(usize::from(tag)).ok_or_else(unknown_tag)?.0,
            arguments: [[a, b], [c, d], [e, f]].map(u16::from_le_bytes),
        })
    }
}
