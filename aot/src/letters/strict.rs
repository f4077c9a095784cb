//! The compile errors that the specification asks for and upstream lacks: an operand of the wrong
//! kind, and an obligation discharged out of order. A text never branches, so one run finds them.

use super::interpret::Interpreter;
use super::program::{Letter, Operation, Position, Program, Token};
use crate::diagnostic::{Diagnostic, Place, quoted};
use crate::file::File;
use std::collections::HashMap;
use vmir_runtime::letters::__v1::{self, ObligationKind};
use vmir_runtime::letters::{Handle, State};

enum Misuse {
    WrongKind {
        operand: usize,
        found: &'static str,
    },
    OutOfOrder {
        wanted: ObligationKind,
        newest: ObligationKind,
    },
}

/// Runs the text on a new state, up to its first misuse.
pub fn check(program: &Program, file: &File) -> Result<(), Diagnostic> {
    let mut state = State::new();
    let mut checker = Checker {
        program,
        interpreter: Interpreter::new(program, __v1::machine(&mut state)),
        pending: HashMap::new(),
    };
    for (&token, &position) in program.tokens.iter().zip(&program.positions) {
        match token {
            Token::Boundary => {
                checker.interpreter.machine.boundary();
                checker.pending.clear();
            }
            Token::Letter(letter) => checker
                .letter(letter)
                .map_err(|misuse| misuse.diagnostic(program, letter, position, file))?,
        }
    }
    Ok(())
}

struct Checker<'a> {
    program: &'a Program,
    interpreter: Interpreter<'a>,
    /// How many obligations of each kind are pending.
    pending: HashMap<ObligationKind, usize>,
}

impl Checker<'_> {
    fn letter(&mut self, letter: Letter) -> Result<(), Misuse> {
        let operands = self.interpreter.select(letter);
        self.check_kinds(letter, &operands)?;
        self.check_order(letter)?;
        let (count_before, newest_before) = self.obligations();
        // The one failure of a run is an order that has just been refused.
        let _ = self.interpreter.apply(letter, operands);
        match (self.obligations(), newest_before) {
            ((count, Some(opened)), _) if count > count_before => {
                *self.pending.entry(opened).or_default() += 1
            }
            ((count, _), Some(discharged)) if count < count_before => {
                *self.pending.entry(discharged).or_default() -= 1
            }
            _ => {}
        }
        Ok(())
    }

    /// How many are pending, and the kind of the newest.
    fn obligations(&self) -> (usize, Option<ObligationKind>) {
        let pending = &self.interpreter.machine.obligations;
        (pending.len(), pending.last().map(|newest| newest.kind))
    }

    fn check_kinds(&self, letter: Letter, operands: &[Handle]) -> Result<(), Misuse> {
        let declarations = &self.program.declarations;
        let required = declarations
            .behaviour(letter)
            .map_or(operands.len(), |found| found.selection.required);
        for (operand, (allowed, &handle)) in
            declarations.inputs(letter).iter().zip(operands).enumerate()
        {
            let found = self.interpreter.machine.kind(handle);
            let is_absent = operand >= required && handle == Handle::BOTTOM;
            if !is_absent && !allowed.is_empty() && !allowed.iter().any(|kind| kind == found) {
                return Err(Misuse::WrongKind { operand, found });
            }
        }
        Ok(())
    }

    fn check_order(&self, letter: Letter) -> Result<(), Misuse> {
        let wanted = match letter.definition().operation {
            Operation::CloseZone => Some(ObligationKind::MemZone),
            Operation::Support => Some(ObligationKind::Support),
            _ => self
                .program
                .declarations
                .behaviour(letter)
                .and_then(|found| found.discharges),
        };
        let (Some(wanted), (_, Some(newest))) = (wanted, self.obligations()) else {
            return Ok(());
        };
        // A final mem must close a zone, its own if need be. The others may find nothing to discharge.
        let must_discharge = wanted == ObligationKind::MemZone
            || self.pending.get(&wanted).is_some_and(|&count| count > 0);
        if must_discharge && newest != wanted {
            return Err(Misuse::OutOfOrder { wanted, newest });
        }
        Ok(())
    }
}

impl Misuse {
    fn diagnostic(
        self,
        program: &Program,
        letter: Letter,
        position: Position,
        file: &File,
    ) -> Diagnostic {
        let declarations = &program.declarations;
        let (code, complaint) = match self {
            Self::WrongKind { operand, found } => {
                let allowed = declarations.inputs(letter)[operand].join(" or ");
                (
                    "wrong-kind",
                    format!(
                        "needs the kind {allowed} for operand {}, not {found}",
                        operand + 1
                    ),
                )
            }
            Self::OutOfOrder { wanted, newest } => {
                let [wanted, newest] = [wanted, newest].map(|kind| quoted(declarations.name(kind)));
                (
                    "out-of-order",
                    format!("cannot discharge {wanted} while the newest obligation is {newest}"),
                )
            }
        };
        let Position { index, offset } = position;
        let name = letter.definition().name;
        Diagnostic::new(
            code,
            format!("CompileError: the {name} at position {index} {complaint}"),
        )
        .at(file, Place::Text(offset..offset))
    }
}
