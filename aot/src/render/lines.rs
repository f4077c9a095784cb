//! Lays pieces out in lines: a statement to a line, and lists filled to the margin.

use super::pieces::{Class, Piece, brackets};
use proc_macro2::Delimiter;

pub(super) const LINE_WIDTH: usize = 120;
const INDENT: &str = "    ";
/// A longer list is filled; a shorter one lets its last part break instead.
const MAX_HUGGING_PARTS: usize = 4;

#[derive(Default)]
pub(super) struct Lines {
    pub(super) text: String,
    line_start: usize,
    depth: usize,
}

/// Whether a block is small enough to share a line: one statement, and perhaps a jump after it.
pub(super) fn may_stay_in_line(block: &[Piece]) -> bool {
    /// No line holds more.
    const MAX_PIECES: usize = LINE_WIDTH / 2;
    block.len() < MAX_PIECES
        && match statements(block)[..] {
            [] | [_] => true,
            [_, last] => is_jump(last),
            _ => false,
        }
}

fn is_jump(statement: &[Piece]) -> bool {
    statement
        .first()
        .is_some_and(|first| matches!(first.text.as_str(), "break" | "continue" | "return"))
}

fn is_jump_target(label: &Piece, colon: &Piece, block: &Piece) -> bool {
    label.class == Class::Label && colon.is(":") && block.is_block()
}

fn starts_ladder(statement: &[Piece]) -> bool {
    matches!(statement, [label, colon, block] if is_jump_target(label, colon, block)
        && matches!(&block.inside[..], [label, colon, block, ..] if is_jump_target(label, colon, block)))
}

/// The statements, items or match arms of a block. A list of fields is one.
fn statements(block: &[Piece]) -> Vec<&[Piece]> {
    let mut found = Vec::new();
    let mut start = 0;
    let mut is_arm = false;
    let mut angles = Angles::default();
    for (index, piece) in block.iter().enumerate() {
        let is_last = match piece.class {
            Class::Comment => true,
            Class::Group(Delimiter::Bracket) => index == start + 1 && block[start].is("#"),
            Class::Group(Delimiter::Brace) => block.get(index + 1).is_none_or(|next| {
                !matches!(
                    next.text.as_str(),
                    "else" | ";" | "," | "." | "?" | "=" | "=>" | "|"
                )
            }),
            Class::Operator | Class::Prefix => {
                is_arm |= piece.is("=>");
                (angles.is_outer_comma(piece) && is_arm) || piece.is(";")
            }
            _ => false,
        };
        if is_last {
            found.push(&block[start..=index]);
            start = index + 1;
            is_arm = false;
            angles = Angles::default();
        }
    }
    if start < block.len() {
        found.push(&block[start..]);
    }
    found
}

/// How many `<` are open.
#[derive(Default)]
struct Angles(usize);

impl Angles {
    fn is_outer_comma(&mut self, piece: &Piece) -> bool {
        match piece.text.as_str() {
            "<" => self.0 += 1,
            ">" => self.0 = self.0.saturating_sub(1),
            "," => return self.0 == 0,
            _ => {}
        }
        false
    }
}

impl Lines {
    pub(super) fn block(&mut self, block: &[Piece]) {
        for statement in statements(block) {
            self.new_line();
            match statement {
                [head @ .., arrow, body] if arrow.is("=>") && body.is_block() => {
                    self.run(&statement[..=head.len()]);
                    self.arm_body(body);
                }
                _ if starts_ladder(statement) => self.ladder(statement),
                _ => self.run(statement),
            }
        }
    }

    /// Labelled blocks that each start with the next stand for forward jumps. They share one level
    /// of indentation, and each end says which jump lands there.
    fn ladder(&mut self, outermost: &[Piece]) {
        let mut rungs = Vec::new();
        let mut rest = outermost;
        while let [label, colon, block, after @ ..] = rest
            && is_jump_target(label, colon, block)
        {
            if !rungs.is_empty() && self.has_room(label.text.len() + " : {".len()) {
                self.text.push(' ');
            } else if !rungs.is_empty() {
                self.new_line();
            }
            self.text += &format!("{}: {{", label.text);
            rungs.push((label, after));
            rest = &block.inside;
        }
        for (label, after) in rungs.into_iter().rev() {
            self.depth += 1;
            self.block(rest);
            self.depth -= 1;
            self.new_line();
            self.text += &format!("}} // {}", label.text);
            rest = after;
        }
    }

    /// A lone jump or call needs no braces.
    fn arm_body(&mut self, body: &Piece) {
        self.text.push(' ');
        match &body.inside[..] {
            [statement @ .., end]
                if end.is(";")
                    && is_jump(statement)
                    && !statement.iter().any(|piece| piece.is(";")) =>
            {
                self.run(statement);
                self.text.push(',');
            }
            _ => self.run(std::slice::from_ref(body)),
        }
    }

    fn new_line(&mut self) {
        self.text.push('\n');
        self.line_start = self.text.len();
        for _ in 0..self.depth {
            self.text.push_str(INDENT);
        }
    }

    fn has_room(&self, width: usize) -> bool {
        self.text.len() - self.line_start + width <= LINE_WIDTH
    }

    fn run(&mut self, run: &[Piece]) {
        for (index, piece) in run.iter().enumerate() {
            if piece.is_spaced && index > 0 {
                self.text.push(' ');
            }
            match piece.class {
                Class::Group(delimiter) if !self.stays_in_line(piece) => {
                    self.broken(delimiter, &piece.inside)
                }
                _ => self.text.push_str(&piece.text),
            }
        }
    }

    /// What is short may pass the margin, so that a step and its way out stay on one line.
    fn stays_in_line(&self, group: &Piece) -> bool {
        const ALWAYS_FITS: usize = 32;
        !group.text.is_empty()
            && (group.text.len() <= ALWAYS_FITS || self.has_room(group.text.len()))
    }

    fn broken(&mut self, delimiter: Delimiter, inside: &[Piece]) {
        let (open, close) = brackets(delimiter);
        let mut angles = Angles::default();
        let parts: Vec<&[Piece]> = inside
            .split_inclusive(|piece| angles.is_outer_comma(piece))
            .collect();
        let ends_in_group = matches!(
            inside.last(),
            Some(Piece {
                class: Class::Group(_),
                ..
            })
        );
        let is_block = delimiter == Delimiter::Brace;
        let is_list = !is_block
            || inside.get(1).is_some_and(|second| second.is(":"))
                && inside[0].class == Class::Operand;
        self.text.push_str(open);
        let is_hugging = !is_block
            && (parts.len() == 1
                || (parts.len() <= MAX_HUGGING_PARTS
                    && ends_in_group
                    && self.has_room(width(&inside[..inside.len() - 1]))));
        if is_hugging {
            self.run(inside);
        } else {
            self.depth += 1;
            if is_list {
                self.filled(&parts)
            } else {
                self.block(inside)
            }
            self.depth -= 1;
            self.new_line();
        }
        self.text.push_str(close);
    }

    fn filled(&mut self, parts: &[&[Piece]]) {
        for (index, part) in parts.iter().enumerate() {
            if index > 0 && self.has_room(width(part) + 1) {
                self.text.push(' ');
            } else {
                self.new_line();
            }
            self.run(part);
        }
    }
}

/// The width of a run on one line; past the margin if it cannot be on one.
fn width(run: &[Piece]) -> usize {
    let width = |piece: &Piece| match piece.text.len() {
        0 => LINE_WIDTH,
        length => length + usize::from(piece.is_spaced),
    };
    run.iter().map(width).sum()
}
