//! The JSON container.

use super::{Container, FORMAT, MALFORMED};
use crate::diagnostic::{Diagnostic, Place, quoted};
use crate::file::File;
use serde::Deserialize;
use serde_json::value::RawValue;

pub fn read(file: &File) -> Result<Container, Diagnostic> {
    let malformed = |message: &str, place| Diagnostic::new(MALFORMED, message).at(file, place);
    let text = file
        .text()
        .map_err(|error| malformed(error.message(), Place::Whole))?;
    let container: Container = serde_json::from_str(&text).map_err(|error| {
        let line: usize = text
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1))
            .map(str::len)
            .sum();
        let offset = line + error.column().saturating_sub(1);
        malformed(&describe(&error), Place::Text(offset..offset))
    })?;
    if container.format != FORMAT {
        return Err(malformed(
            &format!(
                "the format is {}, not `{FORMAT}`",
                quoted(&container.format)
            ),
            Place::Whole,
        ));
    }
    Ok(container)
}

/// serde's message without its position, and safe to show: it can hold any amount of the input.
fn describe(error: &serde_json::Error) -> String {
    let message = error.to_string();
    let message = message
        .rsplit_once(" at line ")
        .map_or(&*message, |(cause, _)| cause);
    vmir_runtime::__tools::shortened(message, 400)
}

/// Reads the text again, so that only a faulty file pays for positions.
pub fn place(file: &File, function: usize, pc: usize) -> Option<Place> {
    #[derive(Deserialize)]
    struct Outline<'a> {
        #[serde(borrow)]
        functions: Vec<Body<'a>>,
    }

    #[derive(Deserialize)]
    struct Body<'a> {
        #[serde(borrow)]
        code: Vec<&'a RawValue>,
    }

    let text = file.text().ok()?;
    let outline: Outline<'_> = serde_json::from_str(&text).ok()?;
    let instruction = outline.functions.get(function)?.code.get(pc)?.get();
    let start = instruction.as_ptr().addr() - text.as_ptr().addr();
    Some(Place::Text(start..start + instruction.len()))
}
