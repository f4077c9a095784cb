//! Parses with syn, unless the code nests so deep that it would overflow the stack.

use super::Excerpt;
use crate::diagnostic::Diagnostic;
use crate::vmir::shape::Origin;
use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};

/// The deepest nesting that is read, in tokens of an unbroken run.
const LIMIT: usize = 2000;
/// What a bracket counts as.
const BRACKET: usize = 12;
/// What each of a row of prefixes, as in `&&&u8`, counts as: syn needs most stack for those.
const PREFIX: usize = 4;

/// An item, a whole file or an expression.
pub fn parse<T: syn::parse::Parse>(excerpt: &Excerpt, text: &str) -> Result<T, Diagnostic> {
    let place = |span: Span| excerpt.at(span.byte_range());
    let tokens: TokenStream = text
        .parse()
        .map_err(|bad: proc_macro2::LexError| not_rust(&place(bad.span())))?;
    if let Some(span) = too_deep(tokens.clone(), 0) {
        return Err(too_deep_at(&place(span)));
    }
    syn::parse2(tokens).map_err(|bad| place(bad.span()).error("syntax", bad.to_string()))
}

pub fn not_rust(origin: &Origin) -> Diagnostic {
    origin.error(
        "syntax",
        "this is not Rust: a bracket, a string, a comment or an item is not closed, or a character is stray",
    )
}

pub fn too_deep_at(origin: &Origin) -> Diagnostic {
    origin
        .error("depth-limit", "the code here nests deeper than vmir reads")
        .help("split it up, or move it to a file that is not listed")
}

/// An upper bound on how far the syntax tree nests within one pair of brackets.
#[derive(Default)]
struct Nesting {
    /// Tokens since the last comma, each of which may be a level.
    run: usize,
    /// These two can stay open across a comma.
    angles: usize,
    closures: usize,
    else_branches: usize,
}

impl Nesting {
    fn depth(&self) -> usize {
        self.run + BRACKET * self.angles + self.closures + self.else_branches
    }
}

fn is_punct(token: Option<&TokenTree>, any_of: &str) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if any_of.contains(punct.as_char()))
}

fn is_word(token: Option<&TokenTree>, word: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(ident)) if ident == word)
}

fn is_prefix(token: Option<&TokenTree>) -> bool {
    is_punct(token, "&*!-|.")
        || ["return", "break", "yield", "become", "match", "if"]
            .iter()
            .any(|word| is_word(token, word))
}

fn is_literal(token: Option<&TokenTree>) -> bool {
    matches!(token, Some(TokenTree::Literal(_)))
}

fn too_deep(tokens: TokenStream, outer: usize) -> Option<Span> {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let mut nesting = Nesting::default();
    for (index, token) in tokens.iter().enumerate() {
        let near = |offset: isize| tokens.get(index.checked_add_signed(offset)?);
        // An attribute is no level of what it stands before, and a long comment is many of them.
        let is_attribute = |offset: isize| {
            is_punct(near(offset), "#")
                || (is_punct(near(offset), "!") && is_punct(near(offset - 1), "#"))
        };
        if !is_attribute(0) && !is_attribute(-1) {
            nesting.run += if is_prefix(near(0)) && is_prefix(near(-1)) {
                PREFIX
            } else {
                1
            };
        }
        if outer + nesting.depth() > LIMIT {
            return Some(token.span());
        }
        match token {
            TokenTree::Group(group) => {
                if let Some(inner) = too_deep(group.stream(), outer + nesting.depth() + BRACKET) {
                    return Some(inner);
                }
                let goes_on = is_word(near(1), "as")
                    || (is_punct(near(1), "+-*/%^&|<>=.?!") && !is_attribute(1));
                match group.delimiter() {
                    Delimiter::Brace if is_word(near(1), "else") => {
                        nesting.else_branches += nesting.run.div_ceil(BRACKET);
                        nesting.run = 0;
                    }
                    Delimiter::Brace if !goes_on => nesting = Nesting::default(),
                    _ => {}
                }
            }
            TokenTree::Punct(punct) => match punct.as_char() {
                ';' => nesting = Nesting::default(),
                ',' => nesting.run = 0,
                '<' => {
                    let is_shift = |first: isize| {
                        is_punct(near(first), "<")
                            && is_punct(near(first + 1), "<")
                            && (is_literal(near(first - 1)) || is_literal(near(first + 2)))
                    };
                    let is_operator = is_shift(0)
                        || is_shift(-1)
                        || is_literal(near(-1))
                        || is_punct(near(1), "=");
                    nesting.angles += usize::from(!is_operator);
                }
                '>' if is_punct(near(-1), "=") => (nesting.angles, nesting.closures) = (0, 0),
                '>' if !is_punct(near(-1), "-") => {
                    nesting.angles = nesting.angles.saturating_sub(1)
                }
                // After an operand, a bar is an operator or ends a closure's parameters.
                '|' if matches!(near(-1), Some(TokenTree::Punct(_)))
                    || is_word(near(-1), "move") =>
                {
                    nesting.closures += 1;
                }
                _ => {}
            },
            _ => {}
        }
    }
    None
}
