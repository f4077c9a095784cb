//! Names the cause of a syntax error, for the mistakes that people commonly make.

use crate::basics::code::Code;
use crate::basics::encoding::WideEncoding;
use crate::basics::error::Error;
use crate::basics::quoting::quoted;

pub(super) fn wide_encoding(found: WideEncoding) -> String {
    let advice = if found == WideEncoding::Utf32 {
        ""
    } else {
        ", or read it with `json::from_reader`"
    };
    format!("the text is {}; save it as UTF-8{advice}", found.name())
}

/// UTF-16 without a byte-order mark can be valid UTF-8, and so gets as far as the parser.
fn unmarked_wide_encoding(text: &str) -> Option<Error> {
    WideEncoding::of(text.as_bytes())
        .map(|found| Error::new(Code::InvalidEncoding, wide_encoding(found), Some(0)))
}

/// The error for finding something else at `at` than `expected`.
#[cold]
pub(super) fn explain(text: &str, at: usize, expected: &str) -> Error {
    if let Some(error) = unmarked_wide_encoding(text) {
        return error;
    }
    let rest = text.get(at..).unwrap_or_default();
    let Some(first) = rest.chars().next() else {
        return if text
            .trim_start_matches(['\u{FEFF}', ' ', '\t', '\r', '\n'])
            .is_empty()
        {
            Error::new(Code::EmptyInput, "the input is empty", Some(at))
        } else {
            Error::new(
                Code::UnexpectedEof,
                format!("the input ends where {expected} should be"),
                Some(at),
            )
        };
    };
    let word_length = rest
        .find(|c: char| !c.is_alphanumeric() && c != '_')
        .unwrap_or(rest.len());
    let word = &rest[..word_length.max(first.len_utf8())];
    if word_length == rest.len()
        && expected == "a value"
        && ["true", "false", "null"]
            .iter()
            .any(|full| full.starts_with(word))
    {
        return Error::new(
            Code::UnexpectedEof,
            format!("the input ends in the middle of {}", quoted(word)),
            Some(at),
        );
    }
    let cause = match (first, word) {
        _ if starts_comment(rest) => "; JSON has no comments",
        _ if rest.starts_with("```") => "; remove the Markdown code fence around the document",
        ('\'', _) => "; JSON strings take double quotes, not single quotes",
        ('\u{201C}' | '\u{201D}' | '\u{201E}', _) => {
            "; JSON strings take straight double quotes, not curly ones"
        }
        ('\u{A0}', _) => "; that is a no-break space",
        ('\u{FEFF}', _) => "; a byte-order mark may only come first",
        _ if expected.starts_with("a key") => "",
        (_, "NaN" | "nan" | "Infinity" | "inf") => "; JSON has no NaN or infinity",
        (_, "True" | "False" | "None" | "TRUE" | "FALSE" | "NULL" | "Null" | "undefined") => {
            "; JSON spells these `true`, `false` and `null`"
        }
        _ => "",
    };
    Error::new(
        Code::Syntax,
        format!("expected {expected}, found {}{cause}", quoted(word)),
        Some(at),
    )
}

fn starts_comment(text: &str) -> bool {
    ["//", "/*", "#"]
        .iter()
        .any(|opener| text.starts_with(opener))
}

/// The error for what stopped a string at `at`.
#[cold]
pub(super) fn in_string(text: &str, at: usize) -> Error {
    let rest = text.get(at..).unwrap_or_default();
    let is_cut_escape = rest
        .strip_prefix("\\u")
        .is_some_and(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
    let (code, message) = match rest.chars().next() {
        _ if rest.is_empty() || rest == "\\" || is_cut_escape => (
            Code::UnexpectedEof,
            "the input ends inside a string".to_owned(),
        ),
        Some('\\') => {
            let escape: String = rest
                .chars()
                .take(if rest.starts_with("\\u") { 6 } else { 2 })
                .collect();
            (
                Code::Syntax,
                format!(
                    "{} is not an escape; write a backslash as `\\\\`",
                    quoted(&escape)
                ),
            )
        }
        Some('\n' | '\r') => (
            Code::Syntax,
            "a line ends inside a string; close it, or write `\\n`".to_owned(),
        ),
        _ => (
            Code::Syntax,
            format!(
                "the control character {} must be escaped",
                quoted(rest.get(..1).unwrap_or_default())
            ),
        ),
    };
    unmarked_wide_encoding(text).unwrap_or_else(|| Error::new(code, message, Some(at)))
}

/// The error for more input at `at`, after a value that ended at `end`.
#[cold]
pub(super) fn trailing(text: &str, end: usize, at: usize) -> Error {
    let rest = text.get(at..).unwrap_or_default();
    let starts_value =
        rest.starts_with(|first: char| "{[\"-tfn".contains(first) || first.is_ascii_digit());
    let cause = match text.get(end..at).unwrap_or_default().contains('\n') {
        _ if starts_comment(rest) => "; JSON has no comments",
        true if starts_value => "; this looks like JSON Lines, which `json::lines` reads",
        false if starts_value && text.get(end..at).is_some_and(|gap| gap.contains('\r')) => {
            "; JSON Lines needs a line feed after each value, not a carriage return alone"
        }
        false if rest.starts_with(['{', '[']) => "; `json::stream` reads one value after another",
        _ if rest.starts_with(',') => "; JSON allows no trailing comma",
        _ => "",
    };
    let found = quoted(rest.lines().next().unwrap_or_default());
    unmarked_wide_encoding(text).unwrap_or_else(|| {
        Error::new(
            Code::TrailingData,
            format!("{found} follows the end of the value{cause}"),
            Some(at),
        )
    })
}
