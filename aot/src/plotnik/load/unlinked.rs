//! Modules that are not linked to a grammar: their instructions name kinds and fields by strings.
//!
//! Every run ties a module's ids to the tree's grammar by name anyway. So it is enough to give each
//! name an id of its own here, and the rest of the compiler sees an ordinary module.

use super::check_name;
use crate::plotnik::fault::{Code, Fault};
use crate::plotnik::program::{Instruction, KindTest, Match, Program, Symbol};
use std::collections::HashMap;
use std::ops::Range;

/// Past those of any grammar, so that none agrees with a grammar's by chance.
const IDS: Range<u16> = 0x8000..0xFF00;

/// Replaces the indices of strings with ids, and the tables of kinds and fields with those ids.
pub(super) fn number_names(program: &mut Program) -> Result<(), Fault> {
    let mut kinds = Numbering::new(&program.strings);
    let mut fields = Numbering::new(&program.strings);
    for (index, kind) in program.trivia.iter_mut().enumerate() {
        kinds.replace(kind, true, program.offsets.trivia + 2 * index)?;
    }
    for (step, instruction) in program.steps.iter_mut().enumerate() {
        let offset = program.offsets.steps + 8 * step;
        let mut number_field = |field: &mut u16| fields.replace(field, true, offset);
        match instruction {
            Some(Instruction::Match(Match {
                test: Some(test), ..
            })) => {
                if let KindTest::Is { id, is_named } = &mut test.kind {
                    kinds.replace(id, *is_named, offset)?;
                }
                test.field
                    .iter_mut()
                    .chain(&mut test.negated_fields)
                    .try_for_each(number_field)?;
            }
            Some(Instruction::Call(call)) => {
                call.field.iter_mut().try_for_each(&mut number_field)?
            }
            _ => {}
        }
    }
    program.kinds = kinds.symbols;
    program.fields = fields.symbols;
    Ok(())
}

struct Numbering<'a> {
    strings: &'a [String],
    /// `(class)` and `"class"` are different kinds of one name.
    ids: HashMap<(&'a str, bool), u16>,
    symbols: Vec<Symbol>,
}

impl<'a> Numbering<'a> {
    fn new(strings: &'a [String]) -> Self {
        Self {
            strings,
            ids: HashMap::new(),
            symbols: Vec::new(),
        }
    }

    /// Turns the index of a string, which is at `offset` in the file, into the id of that name.
    fn replace(&mut self, word: &mut u16, is_named: bool, offset: usize) -> Result<(), Fault> {
        Fault::check_index("string", usize::from(*word), self.strings.len(), offset)?;
        let name = self.strings[usize::from(*word)].as_str();
        check_name(name, offset)?;
        if let Some(&id) = self.ids.get(&(name, is_named)) {
            *word = id;
            return Ok(());
        }
        if self.symbols.len() == IDS.len() {
            let message = format!("the module uses more than {} names", IDS.len());
            return Err(Fault::new(Code::SizeLimit, offset, message));
        }
        *word = IDS.start + self.symbols.len() as u16;
        self.ids.insert((name, is_named), *word);
        self.symbols.push(Symbol {
            id: *word,
            name: name.to_owned(),
        });
        Ok(())
    }
}
