//! A shorthand for test programs that works out lengths and hashes.
//!
//! Words are instructions as in assembly, or the constants `-5`, `5u`, `1.5`, `'c'`, `"text"`,
//! `true`, `false` and `unit`. Blocks are in braces: `FUNC I64 I64 { PRE { … } … }`,
//! `MATCH { 0 { … } 1 { … } }`, `FORALL { … }`. A `!` before an instruction takes it literally.

use std::str::SplitWhitespace;
use vmir_aot::file::File;
use vmir_aot::nolang::load::load;
use vmir_aot::nolang::program::{Form, Opcode, Program};

pub fn sketch(text: &str) -> Program {
    let lines = block(&mut text.split_whitespace());
    let draft = load(&File::new("sketch.nol", lines.join("\n")))
        .unwrap()
        .program;
    let mut slots = draft.slots().to_vec();
    for function in draft.functions() {
        let at = function.body.end - 1;
        if draft.opcode(at) == Some(Opcode::Hash) {
            slots[at].arguments = draft.hash(function.at..at);
        }
    }
    Program::new(slots, draft.strings().to_vec())
}

/// The assembly up to the closing brace, one line for each slot.
fn block(words: &mut SplitWhitespace<'_>) -> Vec<String> {
    let mut lines = Vec::new();
    while let Some(word) = words.next().filter(|&word| word != "}") {
        match word {
            "FUNC" => {
                let mut inside: Vec<String> = heading(words)
                    .iter()
                    .map(|tag| format!("PARAM {tag}"))
                    .collect();
                let arity = inside.len();
                inside.extend(block(words));
                lines.push(format!("FUNC {arity} {}", inside.len() + 1));
                lines.extend(
                    inside
                        .into_iter()
                        .chain(["HASH 0 0 0".into(), "ENDFUNC".into()]),
                );
            }
            "PRE" | "POST" | "FORALL" => {
                heading(words);
                let inside = block(words);
                lines.push(format!("{word} {}", inside.len()));
                lines.extend(inside);
            }
            "MATCH" => {
                heading(words);
                let start = lines.len();
                let mut count = 0;
                while let Some(tag) = words.next().filter(|&word| word != "}") {
                    heading(words);
                    let inside = block(words);
                    lines.push(format!("CASE {tag} {}", inside.len()));
                    lines.extend(inside);
                    count += 1;
                }
                lines.insert(start, format!("MATCH {count}"));
                lines.push("EXHAUST".into());
            }
            _ => {
                let line = constant(word)
                    .unwrap_or_else(|| instruction(word.trim_start_matches('!'), words));
                let second_slot = line.starts_with("CONST_EXT").then(String::new);
                lines.push(line);
                lines.extend(second_slot);
            }
        }
    }
    lines
}

fn heading<'a>(words: &mut SplitWhitespace<'a>) -> Vec<&'a str> {
    words.take_while(|&word| word != "{").collect()
}

fn instruction<'a>(name: &'a str, words: &mut SplitWhitespace<'a>) -> String {
    let opcode = Opcode::ALL.iter().find(|opcode| opcode.name() == name);
    let form: Form = opcode
        .unwrap_or_else(|| panic!("{name} is not an instruction"))
        .form();
    let operands = words.take(usize::from(form.uses_tag()) + form.argument_count());
    std::iter::once(name)
        .chain(operands)
        .collect::<Vec<&str>>()
        .join(" ")
}

fn constant(word: &str) -> Option<String> {
    let short = |tag: &str, bits: u32| format!("CONST {tag} {} {}", bits >> 16, bits & 0xffff);
    let long = |tag: &str, bits: u64| format!("CONST_EXT {tag} {bits}");
    Some(match word {
        "true" | "false" => format!("CONST BOOL {} 0", u8::from(word == "true")),
        "unit" => "CONST UNIT 0 0".into(),
        _ if word.starts_with('"') => format!("STR_CONST {word}"),
        _ if word.starts_with('\'') => format!("CONST CHAR {} 0", u32::from(word.chars().nth(1)?)),
        _ if word.contains('.') => long("F64", word.parse::<f64>().ok()?.to_bits()),
        _ if word.ends_with('u') => {
            let number: u64 = word.trim_end_matches('u').parse().ok()?;
            u32::try_from(number).map_or_else(|_| long("U64", number), |bits| short("U64", bits))
        }
        _ => {
            let number: i64 = word.parse().ok()?;
            i32::try_from(number).map_or_else(
                |_| long("I64", number.cast_unsigned()),
                |bits| short("I64", bits.cast_unsigned()),
            )
        }
    })
}
