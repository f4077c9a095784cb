//! The tokenizer.

use super::declarations::Declarations;
use super::program::{Letter, Position, Program, Token};
use crate::diagnostic::{Diagnostic, Place, quoted};
use crate::file::File;
use std::fmt;
use unicode_normalization::char::{canonical_combining_class, decompose_canonical};

/// Which marks a text may have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Marks {
    /// The plain vowels and the dots.
    Strict,
    /// All of ordinary pointed and cantillated text.
    Pointed,
}

/// The first offence in a text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CompileError {
    pub offence: Offence,
    pub character: char,
    pub position: Position,
    /// Whether [`Marks::Pointed`] accepts this character here.
    pub needs_pointed: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Offence {
    DanglingMark,
    UnknownCharacter,
    UnsupportedMark { letter: char },
    ShinAndSin,
}

const DOT: char = '\u{5BC}';
const SHIN_DOT: char = '\u{5C1}';
const SIN_DOT: char = '\u{5C2}';

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Letter(Letter),
    Separator,
    Mark,
    UnsupportedMark,
    Invisible,
    Unknown,
}

fn classify(character: char, marks: Marks) -> Class {
    let pointed = marks == Marks::Pointed;
    match character {
        '\t'..='\r'
        | ' '
        | '\u{A0}'
        | '\u{1680}'
        | '\u{2000}'..='\u{200A}'
        | '\u{2028}'
        | '\u{2029}' => Class::Separator,
        '\u{202F}' | '\u{205F}' | '\u{3000}' | '\u{FEFF}' | '□' => Class::Separator,
        '\u{5B0}' | '\u{5B4}'..='\u{5B9}' | '\u{5BB}' | DOT | SHIN_DOT | SIN_DOT => Class::Mark,
        // Maqaf, paseq, sof pasuq and nun hafukha are punctuation.
        '\u{5BE}' | '\u{5C0}' | '\u{5C3}' | '\u{5C6}' if pointed => Class::Separator,
        '\u{591}'..='\u{5C7}' | '\u{FB1E}' if pointed => Class::Mark,
        '\u{591}'..='\u{5C7}' => Class::UnsupportedMark,
        // Editions order and place their marks with joiners, and add direction marks.
        '\u{34F}' | '\u{200C}'..='\u{200F}' if pointed => Class::Invisible,
        _ => Letter::new(character).map_or(Class::Unknown, Class::Letter),
    }
}

pub fn load(text: &str, marks: Marks) -> Result<Program, CompileError> {
    let mut program = Program {
        tokens: vec![Token::Boundary],
        positions: vec![Position::default()],
        declarations: Declarations::default(),
    };
    let mut after_separator = false;
    let mut shin_dot = None;
    let characters = decompose(text);
    for (index, &(character, offset)) in characters.iter().enumerate() {
        let position = Position { index, offset };
        let on_letter = program.tokens.last().and_then(|token| token.letter());
        let offend = |offence: Offence| {
            let needs_pointed = match classify(character, Marks::Pointed) {
                Class::Mark => on_letter.is_some() && offence != Offence::ShinAndSin,
                class => class != Class::Unknown,
            };
            // The `e` that NFD splits from an `é` is not what the user wrote.
            let written = text[offset..]
                .chars()
                .next()
                .filter(|_| offence == Offence::UnknownCharacter);
            Err(CompileError {
                offence,
                character: written.unwrap_or(character),
                position,
                needs_pointed,
            })
        };
        match (classify(character, marks), on_letter) {
            (Class::Invisible, _) => {}
            (Class::Separator, _) if after_separator => {}
            (Class::Separator, _) => {
                after_separator = true;
                program.push(Token::Boundary, position);
            }
            (Class::Letter(letter), _) => {
                after_separator = false;
                shin_dot = None;
                program.push(Token::Letter(letter), position);
            }
            (Class::Unknown, _) => return offend(Offence::UnknownCharacter),
            (Class::Mark | Class::UnsupportedMark, None) => return offend(Offence::DanglingMark),
            (Class::UnsupportedMark, Some(letter)) => {
                return offend(Offence::UnsupportedMark {
                    letter: letter.definition().character,
                });
            }
            (Class::Mark, Some(letter)) if character == DOT => {
                program.tokens.pop();
                program.tokens.push(Token::Letter(letter.with_dot()));
            }
            (Class::Mark, Some(letter)) => {
                let on_shin =
                    matches!(character, SHIN_DOT | SIN_DOT) && letter.definition().character == 'ש';
                if on_shin && *shin_dot.get_or_insert(character) != character {
                    return offend(Offence::ShinAndSin);
                }
            }
        }
    }
    if !after_separator {
        program.push(
            Token::Boundary,
            Position {
                index: characters.len(),
                offset: text.len(),
            },
        );
    }
    Ok(program)
}

impl Program {
    fn push(&mut self, token: Token, position: Position) {
        self.tokens.push(token);
        self.positions.push(position);
    }
}

/// The text in NFD, each character with the offset that it came from.
fn decompose(text: &str) -> Vec<(char, usize)> {
    let mut characters = Vec::new();
    for (offset, character) in text.char_indices() {
        decompose_canonical(character, |part| characters.push((part, offset)));
    }
    for marks in characters.split_mut(|(character, _)| canonical_combining_class(*character) == 0) {
        marks.sort_by_key(|(mark, _)| canonical_combining_class(*mark));
    }
    characters
}

impl CompileError {
    pub fn code(&self) -> &'static str {
        match self.offence {
            Offence::DanglingMark => "dangling-mark",
            Offence::UnknownCharacter => "unknown-character",
            Offence::UnsupportedMark { .. } => "unsupported-mark",
            Offence::ShinAndSin => "shin-and-sin",
        }
    }

    pub fn diagnostic(&self, file: &File) -> Diagnostic {
        let offset = self.position.offset;
        let error = Diagnostic::new(self.code(), format!("CompileError: {self}"))
            .at(file, Place::Text(offset..offset));
        if !self.needs_pointed {
            return error;
        }
        error.help("`--pointed`, or `Config::pointed(true)` in build.rs, accepts pointed and cantillated text")
    }
}

impl fmt::Display for CompileError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let subject = format!(
            "U+{:04X} at position {}",
            u32::from(self.character),
            self.position.index
        );
        match self.offence {
            Offence::DanglingMark => {
                write!(formatter, "the mark {subject} has no letter before it")
            }
            Offence::UnknownCharacter => {
                write!(
                    formatter,
                    "{subject}, {}, is not a Hebrew letter",
                    quoted(&self.character.to_string())
                )
            }
            Offence::UnsupportedMark { letter } => {
                write!(formatter, "the mark {subject} is not accepted on {letter}")
            }
            Offence::ShinAndSin => write!(
                formatter,
                "{subject} puts both a shin dot and a sin dot on ש"
            ),
        }
    }
}

impl std::error::Error for CompileError {}
