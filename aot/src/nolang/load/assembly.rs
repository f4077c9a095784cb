//! The assembler: one instruction on each line.

use super::Loaded;
use crate::diagnostic::{Diagnostic, Diagnostics, Place, quoted};
use crate::file::File;
use crate::nolang::Code;
use crate::nolang::MAX_DIAGNOSTICS;
use crate::nolang::program::{Form, Opcode, Program, Slot, TAGS, Tag};
use std::collections::HashMap;
use std::ops::Range;

pub fn assemble(file: &File) -> Result<Loaded, Diagnostics> {
    let text = file.text()?;
    let mut assembler = Assembler::default();
    let mut errors = Vec::new();
    let mut offset = 0;
    for line in text.split_inclusive('\n') {
        let mut words = Line {
            file,
            rest: line,
            offset,
            last: offset..offset,
        };
        errors.extend(assembler.line(&mut words).err());
        offset += line.len();
        if errors.len() == MAX_DIAGNOSTICS {
            break;
        }
    }
    if !errors.is_empty() {
        return Err(Diagnostics(errors));
    }
    Ok(Loaded {
        program: Program::new(assembler.slots, assembler.strings),
        places: assembler.places,
    })
}

#[derive(Default)]
struct Assembler {
    slots: Vec<Slot>,
    places: Vec<Place>,
    strings: Vec<String>,
    string_indices: HashMap<String, u16>,
}

impl Assembler {
    fn line(&mut self, line: &mut Line<'_>) -> Result<(), Diagnostic> {
        let Some(name) = line.word() else {
            return Ok(());
        };
        let start = line.last.start;
        let opcode = Opcode::ALL
            .iter()
            .find(|opcode| opcode.name().eq_ignore_ascii_case(name));
        let &opcode = opcode.ok_or_else(|| {
            line.error(
                Code::UnknownOpcode,
                format!("{} is not an opcode", quoted(name)),
            )
        })?;
        let form = opcode.form();
        let mut slot = Slot {
            opcode,
            tag: if form.uses_tag() {
                line.tag()?
            } else {
                Tag::None
            },
            arguments: [0; 3],
        };
        let mut second_half = None;
        match form {
            Form::Numbers(count) | Form::Tagged(count) => {
                for argument in &mut slot.arguments[..count] {
                    *argument = line.number()?;
                }
            }
            Form::Wide => {
                let bits: u64 = line.number()?;
                let [high, arguments @ ..] = [48, 32, 16, 0].map(|shift| (bits >> shift) as u16);
                slot.arguments[0] = high;
                second_half = Some(Slot {
                    opcode: Opcode::Nop,
                    tag: Tag::None,
                    arguments,
                });
            }
            Form::TagArgument => slot.arguments[0] = line.tag()? as u16,
            Form::String => slot.arguments[0] = self.string(line)?,
        }
        let place = Place::Text(start..line.last.end);
        if let Some(extra) = line.word() {
            let message = format!(
                "{} is one operand too many for {}",
                quoted(extra),
                opcode.name()
            );
            return Err(line.error(Code::UnexpectedToken, message));
        }
        self.slots.push(slot);
        self.slots.extend(second_half);
        self.places.resize(self.slots.len(), place);
        Ok(())
    }

    fn string(&mut self, line: &mut Line<'_>) -> Result<u16, Diagnostic> {
        let Some(text) = line.literal()? else {
            return line.number();
        };
        if let Some(&index) = self.string_indices.get(&text) {
            return Ok(index);
        }
        let index = u16::try_from(self.strings.len())
            .map_err(|_| line.error(Code::InvalidString, "the pool already holds 65536 strings"))?;
        self.strings.push(text.clone());
        self.string_indices.insert(text, index);
        Ok(index)
    }
}

/// What is left of a line.
struct Line<'a> {
    file: &'a File,
    rest: &'a str,
    offset: usize,
    /// The newest token, where errors point.
    last: Range<usize>,
}

impl<'a> Line<'a> {
    fn error(&self, code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(code, message).at(self.file, Place::Text(self.last.clone()))
    }

    fn skip_space(&mut self) {
        let trimmed = self.rest.trim_start();
        self.offset += self.rest.len() - trimmed.len();
        self.rest = trimmed;
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (token, rest) = self.rest.split_at(length);
        self.last = self.offset..self.offset + length;
        self.rest = rest;
        self.offset = self.last.end;
        token
    }

    fn word(&mut self) -> Option<&'a str> {
        self.skip_space();
        let length = self
            .rest
            .find(|next: char| next.is_whitespace() || next == ';')
            .unwrap_or(self.rest.len());
        if length == 0 {
            return None;
        }
        Some(self.take(length))
    }

    /// The next word, which must be a number or must not be one.
    fn operand(&mut self, what: &str, numeric: bool) -> Result<&'a str, Diagnostic> {
        let word = self
            .word()
            .ok_or_else(|| self.error(Code::MissingArgument, format!("{what} must follow this")))?;
        if word.starts_with(|first: char| first.is_ascii_digit()) == numeric {
            return Ok(word);
        }
        let error = self.error(
            Code::UnexpectedToken,
            format!("expected {what}, found {}", quoted(word)),
        );
        Err(if word.starts_with('-') {
            error.help("numbers have no sign: -1 is `CONST I64 0xffff 0xffff`")
        } else {
            error
        })
    }

    fn tag(&mut self) -> Result<Tag, Diagnostic> {
        let word = self.operand("a type tag", false)?;
        let found = TAGS
            .iter()
            .find(|(_, name)| name.eq_ignore_ascii_case(word))
            .map(|(tag, _)| *tag);
        found.ok_or_else(|| {
            self.error(
                Code::UnknownTypeTag,
                format!("{} is not a type tag", quoted(word)),
            )
        })
    }

    fn number<T: TryFrom<u64>>(&mut self) -> Result<T, Diagnostic> {
        let word = self.operand("a number", true)?;
        let hex = word
            .strip_prefix("0x")
            .or(word.strip_prefix("0X"))
            .filter(|digits| !digits.starts_with('+'));
        let number = hex.map_or_else(|| word.parse(), |digits| u64::from_str_radix(digits, 16));
        number
            .ok()
            .and_then(|number| T::try_from(number).ok())
            .ok_or_else(|| {
                let bits = size_of::<T>() * 8;
                self.error(
                    Code::InvalidNumber,
                    format!(
                        "{} is not a whole number that fits {bits} bits",
                        quoted(word)
                    ),
                )
            })
    }

    /// The string literal that comes next, if one does.
    fn literal(&mut self) -> Result<Option<String>, Diagnostic> {
        self.skip_space();
        let Some(inside) = self.rest.strip_prefix('"') else {
            return Ok(None);
        };
        let mut characters = inside.chars();
        let mut text = String::new();
        while let Some(character) = characters.next() {
            match character {
                '"' => {
                    self.take(self.rest.len() - characters.as_str().len());
                    return Ok(Some(text));
                }
                '\\' => match characters.next() {
                    Some('n') => text.push('\n'),
                    Some('t') => text.push('\t'),
                    Some('r') => text.push('\r'),
                    Some(escaped @ ('"' | '\\')) => text.push(escaped),
                    other => text.extend(std::iter::once('\\').chain(other)),
                },
                _ => text.push(character),
            }
        }
        self.take(self.rest.trim_end().len());
        Err(self.error(Code::InvalidString, "this string has no closing quote"))
    }
}
