//! The reference interpreter: Select, Bound and Seal for one token at a time.

use super::declarations::{Behaviour, Declarations, Output};
use super::program::{Dot, Letter, MAX_OPERANDS, Operands, Operation, Program, Token};
use vmir_runtime::letters::__v1::{
    self, CLOSED, LOCKED, Machine, Obligation, ObligationKind, Origin, SOFT,
};
use vmir_runtime::letters::{EventKind, Handle, RuntimeError, State, Step};

pub fn run(
    program: &Program,
    state: &mut State,
    mut trace: Option<&mut Vec<Step>>,
) -> Result<(), RuntimeError> {
    let machine = __v1::machine(state);
    machine.admit(program.tokens.len())?;
    let mut interpreter = Interpreter::new(program, machine);
    for (index, &token) in program.tokens.iter().enumerate() {
        match token {
            Token::Boundary => interpreter.machine.boundary(),
            Token::Letter(letter) => {
                let operands = interpreter.select(letter);
                interpreter
                    .apply(letter, operands)
                    .ok_or_else(|| __v1::support_pending(program.positions[index]))?;
            }
        }
        if let Some(trace) = &mut trace {
            trace.push(interpreter.machine.step(token.character()));
        }
    }
    Ok(())
}

pub(super) struct Interpreter<'a> {
    declarations: &'a Declarations,
    pub machine: &'a mut Machine,
    /// The first and the last target in the newest unbroken run of `cont` edges. In a word the
    /// focus never returns to a handle that it has left, so samekh needs no search.
    chain: Option<(Handle, Handle)>,
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program, machine: &'a mut Machine) -> Self {
        Self {
            declarations: &program.declarations,
            machine,
            chain: None,
        }
    }

    #[inline]
    pub fn select(&mut self, letter: Letter) -> [Handle; MAX_OPERANDS] {
        let Some(Behaviour { selection, .. }) = self.declarations.behaviour(letter) else {
            return self.select_built_in(letter.definition().operands);
        };
        let machine = &mut *self.machine;
        let popped: Vec<Handle> = std::iter::from_fn(|| machine.stack.pop())
            .take(selection.required + selection.optional)
            .collect();
        machine.select(
            selection,
            &popped,
            [machine.focus, machine.residue, machine.ambient],
        )
    }

    /// Bound and Seal; `None` if the letter may not run.
    #[inline]
    pub fn apply(&mut self, letter: Letter, operands: [Handle; MAX_OPERANDS]) -> Option<()> {
        let (output, residue) = match self.declarations.behaviour(letter) {
            Some(behaviour) => (
                self.bound_as_declared(letter, behaviour, operands),
                Handle::BOTTOM,
            ),
            None => self.bound(letter, operands)?,
        };
        self.seal(letter, output, residue);
        Some(())
    }

    fn bound_as_declared(
        &mut self,
        letter: Letter,
        behaviour: Behaviour,
        operands: [Handle; MAX_OPERANDS],
    ) -> Handle {
        let machine = &mut *self.machine;
        let output = match behaviour.output {
            Output::Operand => operands[0],
            Output::Artifact => machine.create_artifact(letter.row(), operands),
        };
        if let Some(met) = machine
            .obligations
            .pop_if(|newest| Some(newest.kind) == behaviour.discharges)
        {
            machine.close(met.child);
        }
        if let Some(kind) = behaviour.opens {
            machine.oblige(kind, operands[0], output);
        }
        output
    }

    /// It never runs short, since the three registers are always there.
    fn select_built_in(&mut self, policy: Operands) -> [Handle; MAX_OPERANDS] {
        let Machine {
            stack,
            watchlist,
            focus,
            residue,
            ambient,
            ..
        } = self.machine;
        let mut operands = [*focus; MAX_OPERANDS];
        let Operands::Stack(count) = policy else {
            return operands;
        };
        for taken in 0..count {
            let Some(top) = stack.pop() else {
                let watched = &watchlist[watchlist.len().saturating_sub(count - taken)..];
                let others = watched.iter().copied().chain([*focus, *residue, *ambient]);
                operands[taken..count]
                    .iter_mut()
                    .zip(others)
                    .for_each(|(operand, other)| *operand = other);
                break;
            };
            operands[taken] = top;
        }
        operands
    }

    /// The letter's output and residue, or `None` if it may not run.
    fn bound(
        &mut self,
        letter: Letter,
        [first, second, third]: [Handle; MAX_OPERANDS],
    ) -> Option<(Handle, Handle)> {
        let machine = &mut *self.machine;
        let output = match letter.definition().operation {
            Operation::Pass => first,
            Operation::OpenFrame => {
                let boundary = machine.create(Origin::Bet, [first, first], SOFT);
                machine.open_frame(first, boundary);
                boundary
            }
            Operation::Bestow => {
                let gift = machine.create(Origin::Gimel, [first, second, third], SOFT);
                machine.log(EventKind::Bestow, gift, first);
                gift
            }
            Operation::CloseBoundary => {
                let outside = if machine.residue == Handle::BOTTOM {
                    machine.outside()
                } else {
                    machine.residue
                };
                let boundary = machine.create(Origin::Dalet, [first, outside], SOFT);
                machine.log(EventKind::BoundaryClose, boundary, first);
                boundary
            }
            Operation::Declare => {
                let rule = machine.create(Origin::He, [first], SOFT);
                machine.log(EventKind::Declare, rule, first);
                rule
            }
            Operation::Link => {
                let (link, residue) = if letter.has(Dot::Shuruk) {
                    (Origin::SeededVav, Origin::SeededVavResidue)
                } else {
                    (Origin::Vav, Origin::VavResidue)
                };
                let link = machine.create(link, [first, second], SOFT);
                return Some((link, machine.create(residue, [link], SOFT)));
            }
            Operation::Seed => machine.create(Origin::Yod, [first], SOFT),
            Operation::OpenZone => {
                let zone = machine.create(Origin::Mem, [first], SOFT);
                machine.oblige(ObligationKind::MemZone, first, zone);
                first
            }
            Operation::CloseZone => {
                let zone = match machine.obligations.last().copied() {
                    None => machine.create(Origin::Mem, [first], CLOSED),
                    Some(newest) if newest.kind != ObligationKind::MemZone => return None,
                    Some(Obligation { child, .. }) => {
                        machine.obligations.pop();
                        machine.close(child);
                        child
                    }
                };
                machine.create(Origin::FinalMem, [zone], SOFT)
            }
            Operation::Succeed => {
                let successor = machine.create(Origin::Nun, [first], SOFT);
                machine.oblige(ObligationKind::Support, first, successor);
                self.extend_chain(first, successor)
            }
            Operation::SucceedLocked => {
                let successor = machine.create(Origin::FinalNun, [first], LOCKED);
                self.extend_chain(first, successor)
            }
            Operation::Support => {
                machine.stabilise(first);
                let reaches = |child| {
                    self.chain
                        .is_some_and(|(start, end)| start <= child && end == first)
                };
                let supported = |top: &mut Obligation| {
                    top.kind == ObligationKind::Support && reaches(top.child)
                };
                if let Some(Obligation { child, .. }) = machine.obligations.pop_if(supported) {
                    machine.log(EventKind::Support, child, first);
                }
                first
            }
        };
        Some((output, Handle::BOTTOM))
    }

    fn extend_chain(&mut self, from: Handle, to: Handle) -> Handle {
        let start = self
            .chain
            .filter(|(_, end)| *end == from)
            .map_or(to, |(start, _)| start);
        self.chain = Some((start, to));
        to
    }

    fn seal(&mut self, letter: Letter, output: Handle, residue: Handle) {
        let machine = &mut *self.machine;
        if letter.has(Dot::Dagesh) {
            machine.harden(output);
        }
        machine.stack.push(output);
        machine.focus = output;
        machine.residue = residue;
        machine.in_word = true;
    }
}
