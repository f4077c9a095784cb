//! The canonical text form, and listings for drawing.

use super::{Argument, Instr, Operand, PathSegment, Predicate, Proc, Program, Test};
use crate::graph::{ListedBlock, Listing};
use std::fmt;

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            out,
            "(vmir\n  (abi {})\n  (kind {})\n  (shape-id {})",
            self.abi(),
            self.direction.name(),
            self.shape_id
        )?;
        let strings = joined(
            self.strings.iter().map(|string| string_literal(string)),
            " ",
        );
        writeln!(out, "  (consts\n    (strings ({strings}))")?;
        let predicates = self
            .predicates
            .iter()
            .enumerate()
            .map(|(id, predicate)| format!("(p{id} {})", predicate_text(predicate)));
        let gap = if self.predicates.is_empty() {
            " "
        } else {
            "\n      "
        };
        writeln!(
            out,
            "    (predicates{gap}({})))",
            joined(predicates, "\n       ")
        )?;
        let procs = self
            .procs
            .iter()
            .enumerate()
            .map(|(id, proc)| self.proc_text(id, proc));
        writeln!(
            out,
            "  (code\n    (procs\n      ({}))\n    (entry-proc {})))",
            joined(procs, "\n       "),
            self.entry
        )
    }
}

impl Program {
    fn proc_text(&self, id: usize, proc: &Proc) -> String {
        let blocks = proc.blocks.iter().enumerate().map(|(id, block)| {
            let instructions = block
                .iter()
                .map(|instr| format!("\n            {}", self.instruction_text(instr)));
            format!("(b{id}{})", joined(instructions, ""))
        });
        format!(
            "(f{id}\n        (entry {})\n        (blocks\n          ({})))",
            proc.entry,
            joined(blocks, "\n           ")
        )
    }

    pub fn instruction_text(&self, instr: &Instr) -> String {
        let operands = instr
            .operands()
            .into_iter()
            .map(|(name, operand)| match operand {
                Operand::Block(to) if name == "to" => format!(" {to}"),
                Operand::Proc(proc) => format!(" {proc}"),
                Operand::Constant(constant) => format!(" {}", argument_text(constant)),
                Operand::Cases(cases) => joined(
                    cases
                        .iter()
                        .map(|(candidate, to)| format!(" (case {candidate} {to})")),
                    "",
                ),
                Operand::Block(to) => format!(" ({name} {to})"),
                Operand::Predicate(id) => format!(" ({name} {id})"),
                Operand::String(id) => format!(" ({name} {id})"),
                Operand::Strings(ids) => format!(
                    " ({name} ({}))",
                    joined(ids.iter().map(ToString::to_string), " ")
                ),
                Operand::Code(id) => format!(" ({name} {})", symbol(self.code(*id))),
                Operand::Number(number) | Operand::Length(Some(number)) => {
                    format!(" ({name} {number})")
                }
                Operand::Length(None) => format!(" ({name} unknown)"),
                Operand::Kind(kind) => format!(" ({name} {})", kind.name()),
                Operand::Mask(mask) => format!(" ({name} {mask})"),
            });
        format!("({}{})", instr.name(), joined(operands, ""))
    }

    /// The procedures, with strings in place of their ids and targets as labelled edges.
    pub fn listings(&self) -> Vec<Listing> {
        let listing = |(id, proc): (usize, &Proc)| Listing {
            name: format!("f{id}"),
            entry: proc.entry.index(),
            blocks: proc.blocks.iter().map(|block| self.listed(block)).collect(),
        };
        self.procs.iter().enumerate().map(listing).collect()
    }

    fn listed(&self, block: &[Instr]) -> ListedBlock {
        let mut listed = ListedBlock {
            lines: Vec::new(),
            edges: Vec::new(),
        };
        for instr in block {
            let mut words = vec![instr.name().to_owned()];
            for (name, operand) in instr.operands() {
                match operand {
                    Operand::Block(to) => listed
                        .edges
                        .push((if name == "to" { "" } else { name }.to_owned(), to.index())),
                    Operand::Cases(cases) => listed.edges.extend(
                        cases
                            .iter()
                            .map(|(case, to)| (format!("case {case}"), to.index())),
                    ),
                    Operand::String(id) | Operand::Constant(Argument::String(id)) => {
                        words.push(string_literal(self.string(*id)))
                    }
                    Operand::Constant(constant) => words.push(argument_text(constant)),
                    Operand::Predicate(id) => words.push(predicate_text(self.predicate(*id))),
                    Operand::Code(id) => words.push(symbol(self.code(*id))),
                    Operand::Proc(proc) => words.push(proc.to_string()),
                    Operand::Number(number) => words.push(number.to_string()),
                    Operand::Kind(kind) => words.push(kind.name().to_owned()),
                    Operand::Mask(mask) => words.push(mask.to_string()),
                    Operand::Strings(_) | Operand::Length(_) => {}
                }
            }
            if !matches!(instr, Instr::Jump { .. }) {
                listed.lines.push(words.join(" "));
            }
        }
        listed
    }
}

fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<String>>().join(separator)
}

fn string_literal(text: &str) -> String {
    let literal = vmir_runtime::json::to_string(text).unwrap_or_default();
    // JSON leaves these as they are, but they would reorder or hide text in an editor.
    let escape = |c: char| match c {
        '\u{7F}'..='\u{9F}'
        | '\u{61C}'
        | '\u{200B}'..='\u{200F}'
        | '\u{2028}'..='\u{202E}'
        | '\u{2066}'..='\u{2069}'
        | '\u{FEFF}' => {
            format!("\\u{:04x}", u32::from(c))
        }
        _ => c.to_string(),
    };
    literal.chars().map(escape).collect()
}

/// A code as a symbol; a binary program may hold one that can only be written as a string.
fn symbol(code: &str) -> String {
    let is_symbol = !code.is_empty()
        && code
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    if is_symbol {
        code.to_owned()
    } else {
        string_literal(code)
    }
}

fn predicate_text(predicate: &Predicate) -> String {
    let arguments = predicate.arguments.iter().map(argument_text);
    match predicate.test {
        Test::Builtin(builtin) => {
            format!(
                "(builtin {})",
                joined(
                    [builtin.name().to_owned()].into_iter().chain(arguments),
                    " "
                )
            )
        }
        Test::Host(id) => format!("(host {id} (args ({})))", joined(arguments, " ")),
    }
}

fn argument_text(argument: &Argument) -> String {
    let segment = |segment: &PathSegment| match segment {
        PathSegment::Field(index) => format!(" (field {index})"),
        PathSegment::Index(index) => format!(" (index {index})"),
        PathSegment::Key(key) => format!(" (key {key})"),
        PathSegment::Variant(index) => format!(" (variant {index})"),
        PathSegment::Value | PathSegment::Item | PathSegment::ItemKey => " (value)".to_owned(),
    };
    match argument {
        Argument::Path(segments) => format!("(path{})", joined(segments.iter().map(segment), "")),
        Argument::Bool(value) => format!("(const-bool {value})"),
        Argument::Int(value) => format!("(const-int {value})"),
        Argument::String(id) => format!("(const-string-id {id})"),
        Argument::TokenKind => "(token-reg kind)".to_owned(),
        Argument::TokenPayload => "(token-reg scalar-payload)".to_owned(),
    }
}
