//! The JSON container.

use super::{Container, FORMAT, strict};
use crate::diagnostic::{Diagnostic, Place, quoted};
use crate::file::File;
use crate::funk::code::{Code, Rules};
use serde::Deserialize;
use serde_json::value::RawValue;

/// How much of a message from serde is shown.
const LONGEST_MESSAGE: usize = 400;

pub fn read(file: &File, rules: Rules) -> Result<Container, Diagnostic> {
    let malformed =
        |message: &str, place| Diagnostic::new(Code::Container, message).at(file, place);
    let text = file
        .text()
        .map_err(|error| malformed(error.message(), Place::Whole))?;
    if rules == Rules::Specification {
        strict::check(&text, file)?;
    }
    let container: Container = serde_json::from_str(&text).map_err(|error| {
        let line: usize = text
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1))
            .map(str::len)
            .sum();
        let offset = line + error.column().saturating_sub(1);
        let is_in_field = error.is_data() && text.trim_start().starts_with('{');
        let code = if is_in_field {
            Code::Field
        } else {
            Code::Container
        };
        Diagnostic::new(rules.while_reading(code), describe(&error))
            .at(file, Place::Text(offset..offset))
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
    vmir_runtime::__tools::shortened(message, LONGEST_MESSAGE)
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
    let instruction = outline.functions.get(function)?.code.get(pc)?;
    Some(place_of(instruction.get(), &text))
}

/// Where a slice of the text is.
pub fn place_of(part: &str, text: &str) -> Place {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    Place::Text(start..start + part.len())
}
