//! Programs of the first ABI, and the code generated from them, give a failure only a note in
//! words. This finds the names in the notes that their compiler wrote, which no longer change.

use crate::basics::code::Code;

/// From "expected one of `a`, `b`", or from "`Circle` needs `radius`; `Dot` takes null".
pub(super) fn names_in<'a>(code: &Code, note: &'a str) -> Vec<&'a str> {
    let in_backticks = |text: &'a str| text.split('`').skip(1).step_by(2);
    if *code != Code::NoMatch {
        return in_backticks(note).collect();
    }
    note.split(" needs ")
        .skip(1)
        .filter_map(|rest| rest.split("; ").next())
        .flat_map(in_backticks)
        .collect()
}
