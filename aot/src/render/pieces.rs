//! Tokens as pieces of text, each knowing whether a space comes before it.
//!
//! Nothing is parsed, so the spacing is a guess from the token before: `&` after a name is taken
//! for an operator, and `<` for a bracket. A wrong guess is ugly, but reads as the same tokens.

use super::lines::{LINE_WIDTH, may_stay_in_line};
use super::{COMMENT_MARK, NOTE_MARK};
use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    /// A name or a literal.
    Operand,
    Keyword,
    Label,
    Operator,
    /// Punctuation that the next piece follows closely, such as `.` or a unary `&`.
    Prefix,
    Group(Delimiter),
    /// A line of its own.
    Comment,
}

pub(super) struct Piece {
    pub(super) class: Class,
    /// All of it on one line; empty for a group that must be broken.
    pub(super) text: String,
    pub(super) is_spaced: bool,
    pub(super) inside: Vec<Piece>,
}

impl Piece {
    pub(super) fn is(&self, text: &str) -> bool {
        self.text == text
    }

    pub(super) fn is_block(&self) -> bool {
        matches!(self.class, Class::Group(Delimiter::Brace))
    }

    fn ends_operand(&self) -> bool {
        matches!(
            self.class,
            Class::Operand | Class::Group(Delimiter::Parenthesis | Delimiter::Bracket)
        )
    }
}

pub(super) fn brackets(delimiter: Delimiter) -> (&'static str, &'static str) {
    match delimiter {
        Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
        Delimiter::Bracket => ("[", "]"),
        Delimiter::Brace => ("{", "}"),
    }
}

pub(super) fn pieces(tokens: TokenStream) -> Vec<Piece> {
    let mut run = Run::default();
    let mut tokens = tokens.into_iter();
    while let Some(token) = tokens.next() {
        let was_joint = std::mem::take(&mut run.is_joint);
        match token {
            TokenTree::Ident(ident) => match ident.to_string() {
                mark if mark == COMMENT_MARK || mark == NOTE_MARK => {
                    run.comment(&mark, tokens.next())
                }
                word => run.word(word),
            },
            TokenTree::Literal(literal) => run.push(Class::Operand, literal.to_string(), true),
            TokenTree::Punct(punct) => {
                run.punctuation(punct.as_char(), was_joint);
                run.is_joint = punct.spacing() == Spacing::Joint;
            }
            TokenTree::Group(group) => {
                let delimiter = group.delimiter();
                let stream = group.stream();
                // Without this second owner, the tokens are moved and not copied.
                drop(group);
                run.group(delimiter, pieces(stream));
            }
        }
    }
    run.pieces
}

#[derive(Default)]
struct Run {
    pieces: Vec<Piece>,
    /// Whether the last token was punctuation with more right behind it.
    is_joint: bool,
    is_in_closure_head: bool,
}

impl Run {
    fn push(&mut self, class: Class, text: String, wants_space: bool) {
        let is_spaced = match self.pieces.last() {
            Some(last) => wants_space && !matches!(last.class, Class::Prefix),
            None => false,
        };
        self.pieces.push(Piece {
            class,
            text,
            is_spaced,
            inside: Vec::new(),
        });
    }

    fn follows(&self, test: fn(&Piece) -> bool) -> bool {
        self.pieces.last().is_some_and(test)
    }

    fn word(&mut self, word: String) {
        if let Some(last) = self.pieces.last_mut()
            && last.is("'")
        {
            last.text.push_str(&word);
            return;
        }
        let is_keyword = matches!(
            word.as_str(),
            "as" | "break"
                | "const"
                | "dyn"
                | "else"
                | "for"
                | "if"
                | "impl"
                | "in"
                | "let"
                | "match"
                | "mut"
                | "return"
                | "use"
                | "where"
        );
        self.push(
            if is_keyword {
                Class::Keyword
            } else {
                Class::Operand
            },
            word,
            true,
        );
    }

    fn comment(&mut self, mark: &str, literal: Option<TokenTree>) {
        let literal = literal
            .map(|literal| literal.to_string())
            .unwrap_or_default();
        let text = literal.trim_matches('"');
        if mark == COMMENT_MARK {
            self.push(Class::Comment, format!("// {text}"), true);
        } else {
            self.push(Class::Keyword, format!("/* {text} */"), true);
        }
    }

    fn punctuation(&mut self, mark: char, is_joined: bool) {
        if is_joined && self.lengthen_operator(mark) {
            return;
        }
        let after_operand = self.follows(Piece::ends_operand);
        let (class, wants_space) = match mark {
            '\'' => (Class::Label, true),
            ',' | ';' | '?' | '>' | ':' => (Class::Operator, false),
            '.' => (Class::Prefix, false),
            '#' => (Class::Prefix, true),
            '<' => (
                Class::Prefix,
                !after_operand && !self.follows(|last| last.is("impl")),
            ),
            '!' => (Class::Prefix, !after_operand),
            '|' if std::mem::take(&mut self.is_in_closure_head) => (Class::Operator, false),
            '|' if !after_operand && !self.follows(Piece::is_block) => {
                self.is_in_closure_head = true;
                (Class::Prefix, true)
            }
            '&' | '*' | '-' if !after_operand => (Class::Prefix, true),
            _ => (Class::Operator, true),
        };
        self.push(class, mark.to_string(), wants_space);
    }

    /// Adds `mark` to the last piece if the two make one operator.
    fn lengthen_operator(&mut self, mark: char) -> bool {
        let Some(mut last) = self.pieces.pop() else {
            return false;
        };
        let is_operator = match mark {
            '=' => !matches!(last.text.as_str(), "," | ";" | ":" | "::"),
            '>' => last.is("-") || last.is("="),
            ':' | '.' | '&' | '|' | '<' => last.text.len() == 1 && last.text.starts_with(mark),
            _ => false,
        };
        if !is_operator {
            self.pieces.push(last);
            return false;
        }
        last.text.push(mark);
        self.is_in_closure_head &= mark != '|';
        if mark == ':' {
            let continues_path = self.follows(|last| last.class == Class::Operand || last.is(">"));
            self.push(Class::Prefix, last.text, !continues_path);
        } else {
            // The `>` of `>>=` stays with the one before it.
            let is_shift = last.is(">=") && self.follows(|last| last.is(">"));
            self.push(Class::Operator, last.text, !is_shift);
        }
        true
    }

    fn group(&mut self, delimiter: Delimiter, inside: Vec<Piece>) {
        let is_block = delimiter == Delimiter::Brace;
        let is_applied = !is_block && self.follows(|last| last.ends_operand() || last.is(">"));
        let mut text = String::new();
        if !is_block || may_stay_in_line(&inside) {
            text = in_one_line(delimiter, &inside).unwrap_or_default();
        }
        self.push(Class::Group(delimiter), text, !is_applied);
        if let Some(group) = self.pieces.last_mut() {
            group.inside = inside;
        }
    }
}

fn in_one_line(delimiter: Delimiter, inside: &[Piece]) -> Option<String> {
    let (open, close) = brackets(delimiter);
    let padding = if delimiter == Delimiter::Brace && !inside.is_empty() {
        " "
    } else {
        ""
    };
    let mut text = String::with_capacity(LINE_WIDTH / 2);
    text.push_str(open);
    text.push_str(padding);
    for piece in inside {
        if piece.text.is_empty() || matches!(piece.class, Class::Comment) || text.len() > LINE_WIDTH
        {
            return None;
        }
        if piece.is_spaced {
            text.push(' ');
        }
        text.push_str(&piece.text);
    }
    text.push_str(padding);
    text.push_str(close);
    Some(text)
}
