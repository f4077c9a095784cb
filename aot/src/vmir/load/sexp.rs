//! S-expressions.

use crate::diagnostic::{Diagnostic, Place};
use crate::file::File;
use std::ops::Range;

/// No program nests half as deep.
const MAX_DEPTH: usize = 32;

pub(super) struct Sexp<'t> {
    pub(super) span: Range<usize>,
    pub(super) form: Form<'t>,
}

pub(super) enum Form<'t> {
    Atom(&'t str),
    String(String),
    List(Vec<Sexp<'t>>),
}

/// The one expression that is the whole of `text`.
pub(super) fn parse<'t>(file: &File, text: &'t str) -> Result<Sexp<'t>, Diagnostic> {
    let error = |message: &str, span: Range<usize>| {
        Diagnostic::new("syntax", message).at(file, Place::Text(span))
    };
    let mut open: Vec<(usize, Vec<Sexp<'t>>)> = Vec::new();
    let mut items = Vec::new();
    let mut at = 0;
    while let Some(&byte) = text.as_bytes().get(at) {
        let (start, rest) = (at, &text[at..]);
        at += 1;
        match byte {
            b';' => at = start + rest.find(['\n', '\r']).unwrap_or(rest.len()),
            b'(' if open.len() == MAX_DEPTH => {
                return Err(error(
                    &format!("lists nest deeper than the limit of {MAX_DEPTH}"),
                    start..at,
                ));
            }
            b'(' => open.push((start, std::mem::take(&mut items))),
            b')' => {
                let (opened, outer) = open
                    .pop()
                    .ok_or_else(|| error("this `)` closes nothing", start..at))?;
                let list = std::mem::replace(&mut items, outer);
                items.push(Sexp {
                    span: opened..at,
                    form: Form::List(list),
                });
            }
            b'"' => {
                at = start
                    + string_length(rest)
                        .ok_or_else(|| error("this string is never closed", start..at))?;
                let string = vmir_runtime::json::from_str(&text[start..at])
                    .map_err(|bad| error(bad.message(), start..at))?;
                items.push(Sexp {
                    span: start..at,
                    form: Form::String(string),
                });
            }
            _ if is_space(byte.into()) => {}
            _ => {
                at = start
                    + rest
                        .find(|c: char| is_space(c) || "();\"".contains(c))
                        .unwrap_or(rest.len());
                items.push(Sexp {
                    span: start..at,
                    form: Form::Atom(&text[start..at]),
                });
            }
        }
    }
    if let Some(&(opened, _)) = open.last() {
        return Err(error("this `(` is never closed", opened..opened + 1));
    }
    if let Some(extra) = items.get(1) {
        return Err(error(
            "a file holds one `(vmir …)` form and nothing else",
            extra.span.clone(),
        ));
    }
    items.pop().ok_or_else(|| {
        Diagnostic::new("empty-input", "the file holds no program").at(file, Place::Whole)
    })
}

fn is_space(c: char) -> bool {
    c.is_ascii_whitespace() || c == '\x0B'
}

/// The length of the string that starts `text`, with both quotes.
fn string_length(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((index, byte)) = bytes.next() {
        match byte {
            b'"' => return Some(index + 1),
            b'\\' => _ = bytes.next(),
            _ => {}
        }
    }
    None
}
