//! Programs as assembly.

use super::{Form, Opcode, Program, tag_name};

/// Deeper blocks are not indented further, so that the text stays linear in the program.
const MAX_INDENT: usize = 32;

impl Program {
    /// The whole program, with enclosed instructions indented.
    pub fn disassemble(&self) -> String {
        let mut text = String::new();
        let mut open_blocks: Vec<usize> = Vec::new();
        let mut at = 0;
        while let Some(slot) = self.slot(at) {
            while open_blocks.pop_if(|end| *end <= at).is_some() {}
            text += &"  ".repeat(open_blocks.len().min(MAX_INDENT));
            text += &self.line(at);
            text.push('\n');
            match slot.opcode {
                Opcode::Func => open_blocks.push(self.after(at) - 1),
                Opcode::Case | Opcode::Pre | Opcode::Post | Opcode::Forall => {
                    open_blocks.push(self.after(at))
                }
                Opcode::ConstExt => at += 1,
                _ => {}
            }
            at += 1;
        }
        text
    }

    /// The instruction at `at`.
    pub fn line(&self, at: usize) -> String {
        let slot = self.slots[at];
        let form = slot.opcode.form();
        let mut words = vec![slot.opcode.name().to_owned()];
        if form.uses_tag() {
            words.push(tag_name(slot.tag).to_owned());
        }
        let arguments = slot.arguments[..form.argument_count()].iter();
        let named_tag = slot.asked_tag().filter(|&tag| tag as usize == slot.first());
        match (form, named_tag, self.strings.get(slot.first())) {
            (Form::Wide, ..) => {
                words.extend(self.wide_bits(at).map(|bits| format!("{bits:#018x}")))
            }
            (Form::TagArgument, Some(tag), _) => words.push(tag_name(tag).to_owned()),
            (Form::String, _, Some(text)) => words.push(literal(text)),
            _ if matches!(slot.opcode, Opcode::Const | Opcode::Hash) => {
                words.extend(arguments.map(|argument| format!("{argument:#06x}")));
            }
            _ => words.extend(arguments.map(u16::to_string)),
        }
        words.join(" ")
    }
}

fn literal(text: &str) -> String {
    let escapes = [
        ('\\', "\\\\"),
        ('"', "\\\""),
        ('\n', "\\n"),
        ('\t', "\\t"),
        ('\r', "\\r"),
    ];
    format!(
        "\"{}\"",
        escapes
            .iter()
            .fold(text.to_owned(), |text, (raw, escaped)| text
                .replace(*raw, escaped))
    )
}
