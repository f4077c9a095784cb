//! The faults of a JSON container that have codes of their own in the specification: unknown
//! opcodes, unknown fields and trailing text. All else is left to the ordinary reader.

use super::json::place_of;
use super::{FORMAT, Opcode};
use crate::diagnostic::{Diagnostic, quoted};
use crate::file::File;
use crate::funk::code::Code;
use serde::Deserialize;
use serde_json::value::RawValue;
use std::collections::BTreeMap;

const PROGRAM_FIELDS: [&str; 4] = ["format", "strings", "functions", "entry_fn"];
const FUNCTION_FIELDS: [&str; 4] = ["name", "arity", "captures", "code"];
const INSTRUCTION_FIELDS: [&str; 4] = ["op", "arg", "argc", "id"];

type Object<'a> = BTreeMap<String, &'a RawValue>;

pub fn check(text: &str, file: &File) -> Result<(), Diagnostic> {
    let refuse = |code: Code, message: String, part: &str| {
        Diagnostic::new(code, message).at(file, place_of(part, text))
    };
    let check_fields = |object: &Object<'_>, known: [&str; 4]| match object
        .iter()
        .find(|(name, _)| !known.contains(&name.as_str()))
    {
        Some((name, value)) => Err(refuse(
            Code::Surplus,
            format!("unknown field {}", quoted(name)),
            value.get(),
        )),
        None => Ok(()),
    };
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<Object<'_>>();
    let Some(Ok(program)) = values.next() else {
        return Ok(());
    };
    if member::<String>(&program, "format").as_deref() != Some(FORMAT) {
        let part = program
            .get("format")
            .map_or(&text[..0], |format| format.get());
        return Err(refuse(
            Code::Container,
            format!("the `format` must be `{FORMAT}`"),
            part,
        ));
    }
    check_fields(&program, PROGRAM_FIELDS)?;
    for function in objects(&program, "functions") {
        check_fields(&function, FUNCTION_FIELDS)?;
        for instruction in objects(&function, "code") {
            if let Some(name) = member::<String>(&instruction, "op")
                && member::<Opcode>(&instruction, "op").is_none()
            {
                let message = format!("unknown opcode {}", quoted(&name));
                return Err(refuse(Code::Opcode, message, instruction["op"].get()));
            }
            check_fields(&instruction, INSTRUCTION_FIELDS)?;
        }
    }
    match text[values.byte_offset()..].trim_start() {
        "" => Ok(()),
        rest => Err(refuse(
            Code::Surplus,
            "text follows the end of the program".to_owned(),
            &rest[..0],
        )),
    }
}

fn member<'a, T: Deserialize<'a>>(object: &Object<'a>, name: &str) -> Option<T> {
    serde_json::from_str(object.get(name)?.get()).ok()
}

fn objects<'a>(object: &Object<'a>, name: &str) -> Vec<Object<'a>> {
    member(object, name).unwrap_or_default()
}
