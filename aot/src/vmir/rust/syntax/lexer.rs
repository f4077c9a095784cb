//! Splits Rust source into tokens, leaving out comments.

use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// An identifier, a keyword or a number.
    Word,
    Lifetime,
    /// A string or a character.
    Literal,
    /// One character, or `::`, `->` or `=>`.
    Punct,
    /// A pair of brackets with all that is between them.
    Group,
}

#[derive(Debug, Clone, Copy)]
pub struct Token<'t> {
    pub kind: Kind,
    pub text: &'t str,
    /// Its offset in the file.
    pub start: usize,
}

/// The offset of a bracket, a string or a comment that is not closed, or of a stray bracket.
#[derive(Debug)]
pub struct Unbalanced(pub usize);

impl<'t> Token<'t> {
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    pub fn is_group(&self, opening: char) -> bool {
        self.kind == Kind::Group && self.text.starts_with(opening)
    }

    /// The tokens between a group's brackets.
    pub fn inside(&self) -> Vec<Token<'t>> {
        if self.kind != Kind::Group {
            return Vec::new();
        }
        grouped(&self.text[1..self.text.len() - 1], self.start + 1).unwrap_or_default()
    }

    /// An identifier without its `r#`.
    pub fn name(&self) -> &'t str {
        self.text.strip_prefix("r#").unwrap_or(self.text)
    }

    /// The value of a string literal.
    pub fn string(&self) -> Option<String> {
        if self.kind != Kind::Literal {
            return None;
        }
        let literal: syn::LitStr = syn::parse_str(self.text).ok()?;
        Some(literal.value())
    }
}

/// The tokens of `text`, which starts at `offset` in its file, with each group as one.
pub fn grouped(text: &str, offset: usize) -> Result<Vec<Token<'_>>, Unbalanced> {
    let bytes = text.as_bytes();
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(start) = token_start(bytes, at) {
        let found = match bytes[start] {
            b'(' | b'[' | b'{' => group_end(bytes, start).map(|end| (Kind::Group, end)),
            b')' | b']' | b'}' => None,
            _ => token_end(bytes, start),
        };
        let (kind, end) = found.ok_or(Unbalanced(offset + start))?;
        tokens.push(Token {
            kind,
            text: &text[start..end],
            start: offset + start,
        });
        at = end;
    }
    Ok(tokens)
}

/// The tokens of `text`, with each bracket as one.
pub fn flat(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = token_start(text.as_bytes(), at)?;
        let (kind, end) = token_end(text.as_bytes(), start)?;
        at = end;
        Some(Token {
            kind,
            text: &text[start..end],
            start,
        })
    })
}

/// `text` with spaces for its comments, so that all else keeps its offset.
pub fn without_comments(text: &str) -> String {
    let mut kept = String::with_capacity(text.len());
    for token in flat(text) {
        kept.push_str(&" ".repeat(token.start - kept.len()));
        kept.push_str(token.text);
    }
    kept
}

/// Passes over spaces and comments. A comment without an end counts as a token.
fn token_start(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        match bytes.get(at)? {
            b' ' | b'\t'..=b'\r' => at += 1,
            b'/' => match comment_end(bytes, at) {
                Some(end) => at = end,
                None => return Some(at),
            },
            _ => return Some(at),
        }
    }
}

fn comment_end(bytes: &[u8], mut at: usize) -> Option<usize> {
    if bytes.get(at + 1) == Some(&b'/') {
        while at < bytes.len() && bytes[at] != b'\n' {
            at += 1;
        }
        return Some(at);
    }
    let mut depth = 0;
    loop {
        match (*bytes.get(at)?, *bytes.get(at + 1)?) {
            (b'/', b'*') => (depth, at) = (depth + 1, at + 2),
            _ if depth == 0 => return None,
            (b'*', b'/') if depth == 1 => return Some(at + 2),
            (b'*', b'/') => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
}

fn token_end(bytes: &[u8], start: usize) -> Option<(Kind, usize)> {
    Some(match (bytes[start], bytes.get(start + 1)) {
        (b'"', _) => (Kind::Literal, string_end(bytes, start)?),
        (b'\'', _) => match character_end(bytes, start) {
            Some(end) => (Kind::Literal, end),
            None => (Kind::Lifetime, word_end(bytes, start + 1)),
        },
        (b'/', Some(b'*')) => return None,
        (b':', Some(b':')) | (b'-' | b'=', Some(b'>')) => (Kind::Punct, start + 2),
        (byte, _) if is_word(byte) => {
            let end = word_end(bytes, start);
            let mut quote = end;
            while bytes.get(quote) == Some(&b'#') {
                quote += 1;
            }
            match (&bytes[start..end], bytes.get(quote)) {
                (b"r" | b"br" | b"cr" | b"b" | b"c", Some(b'"')) => {
                    (Kind::Literal, string_end(bytes, quote)?)
                }
                (b"b", Some(b'\'')) => (Kind::Literal, character_end(bytes, quote)?),
                (b"r", _) if quote == end + 1 => (Kind::Word, word_end(bytes, quote)),
                _ => (Kind::Word, end),
            }
        }
        _ => (Kind::Punct, start + 1),
    })
}

fn is_word(byte: u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | 0x80..)
}

fn word_end(bytes: &[u8], mut at: usize) -> usize {
    while at < bytes.len() && is_word(bytes[at]) {
        at += 1;
    }
    at
}

/// Looks back from the opening quote to tell whether the string is raw.
fn string_end(bytes: &[u8], quote: usize) -> Option<usize> {
    let mut fence = quote;
    while fence > 0 && bytes[fence - 1] == b'#' {
        fence -= 1;
    }
    let is_raw = fence > 0 && bytes[fence - 1] == b'r';
    let hashes = if is_raw { &bytes[fence..quote] } else { &[] };
    let mut at = quote + 1;
    while at < bytes.len() {
        match bytes[at] {
            b'\\' if !is_raw => at += 2,
            b'"' if bytes[at + 1..].starts_with(hashes) => return Some(at + 1 + hashes.len()),
            _ => at += 1,
        }
    }
    None
}

/// `None` if the quote starts a lifetime.
fn character_end(bytes: &[u8], quote: usize) -> Option<usize> {
    let length = match *bytes.get(quote + 1)? {
        b'\\' => {
            2 + bytes
                .get(quote + 3..)?
                .iter()
                .position(|&byte| byte == b'\'')?
        }
        first => first.leading_ones().max(1) as usize,
    };
    (bytes.get(quote + 1 + length) == Some(&b'\'')).then_some(quote + 2 + length)
}

/// Most of a file goes through this loop.
fn group_end(bytes: &[u8], start: usize) -> Option<usize> {
    let mut depth = 0usize;
    let mut at = start;
    let length = bytes.len();
    while at < length {
        at = match bytes[at] {
            b'(' | b'[' | b'{' => {
                depth += 1;
                at + 1
            }
            b')' | b']' | b'}' if depth == 1 => return Some(at + 1),
            b')' | b']' | b'}' => {
                depth -= 1;
                at + 1
            }
            b'"' => string_end(bytes, at)?,
            b'\'' => character_end(bytes, at).unwrap_or(at + 1),
            b'/' if bytes.get(at + 1) == Some(&b'*') => comment_end(bytes, at)?,
            b'/' => comment_end(bytes, at).unwrap_or(at + 1),
            _ => at + 1,
        };
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_in_literals_and_comments_close_nothing() {
        let body = r####"{ "}\"" r##"}"#"## '}' '\'' b'}' 'é' &'a /* } /* } */ */ // }
            br"\" }"####;
        let source = format!("r#fn {body} ::x");
        let tokens = grouped(&source, 0).unwrap();
        let texts: Vec<&str> = tokens.iter().map(|token| token.text).collect();
        assert_eq!(texts, ["r#fn", body, "::", "x"]);
        assert_eq!(tokens[1].inside().len(), 9);
    }

    #[test]
    fn what_is_not_closed_is_placed() {
        for source in ["a (", "a \"", "a /* /* */", "a }", "a r#\"\""] {
            assert_eq!(grouped(source, 10).unwrap_err().0, 12, "{source}");
        }
    }
}
