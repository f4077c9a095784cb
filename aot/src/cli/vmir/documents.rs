//! Takes each document of an input through one engine, and words the outcome. This file is also
//! built into compiled programs, so that the engines differ in nothing but the codec.

use crate::protocol::Failure;
use std::io::Write;
use vmir_runtime::__tools::{narrowed, without_position};
use vmir_runtime::{Error, Options};

/// Decodes one document, and encodes its value as JSON.
pub type Convert<'a> = &'a dyn Fn(&[u8], &Options) -> Result<Vec<u8>, Error>;

/// Half of the command's own stack.
const STACK_BYTES: usize = 32 << 20;

/// How the command spells what the library's messages point to.
const ADVICE: [(&str, &str); 4] = [
    ("`Options::max_depth`", "`--max-depth`"),
    ("`Options::max_calls`", "`--recursion-limit`"),
    ("`Options::max_replay`", "`--max-replay`"),
    ("`json::lines`", "`--format jsonl`"),
];

/// `arguments` are the format, three limits (empty for the default), and whether to reject duplicate keys.
pub fn print(
    arguments: &[String],
    input: &[u8],
    output: &mut dyn Write,
    convert: Convert<'_>,
) -> Result<(), Failure> {
    let mut options = Options::new()
        .max_stack_bytes(STACK_BYTES)
        .reject_duplicate_keys(arguments[4] == "true");
    for (limit, set) in
        arguments[1..]
            .iter()
            .zip([Options::max_depth, Options::max_calls, Options::max_replay])
    {
        options = limit.parse().map_or(options, |limit| set(options, limit));
    }
    let mut print = |json: Vec<u8>| output.write_all(&json).and_then(|()| writeln!(output));
    if !arguments[0].starts_with("json") {
        // The command shows the offset by itself.
        let json =
            convert(input, &options).map_err(|error| failure(&error, without_position(&error)));
        return Ok(print(json?)?);
    }

    let text = narrowed(input).map_err(|error| failure(&error, error.to_string()))?;
    let mark_length = if text.starts_with(b"\xEF\xBB\xBF") {
        3
    } else {
        0
    };
    let place = |error: &Error, start: usize| {
        // Text is shown without its mark; what is not text is located by the byte.
        let hidden = if error.code() == "invalid-encoding" {
            0
        } else {
            mark_length
        };
        error
            .offset()
            .map(|offset| (start + offset).saturating_sub(hidden))
    };
    if arguments[0] == "json" {
        let json = convert(&text, &options)
            .map_err(|error| failure(&error, error.to_string()).at(place(&error, 0)));
        return Ok(print(json?)?);
    }
    let mut start = mark_length;
    for (index, line) in text[mark_length..].split(|&byte| byte == b'\n').enumerate() {
        if !line.trim_ascii().is_empty() {
            print(convert(line, &options).map_err(|error| {
                failure(
                    &error,
                    format!("{} (line {})", without_position(&error), index + 1),
                )
                .at(place(&error, start))
            })?)?;
        }
        start += line.len() + 1;
    }
    Ok(())
}

fn failure(error: &Error, message: String) -> Failure {
    let message = ADVICE.iter().fold(message, |message, (library, command)| {
        message.replace(library, command)
    });
    let pc = error.pc().map(|pc| format!(" [{pc}]")).unwrap_or_default();
    Failure::new(error.code(), message + &pc).at(error.offset())
}
