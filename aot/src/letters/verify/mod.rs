//! Resolves each distinct word's operands and obligations without knowing the state.
//!
//! Every word starts from the same registers, but for the ambient handle. So running it on symbols
//! tells which handle each letter takes, which obligations it discharges, and whether it fails.
//! What remains for run time is a list of [`Action`]s.

mod word;

pub use word::{Action, Obligation, Registers, Rest, Symbol, Word, trait_names};

use super::declarations::{Behaviour, Declarations, Output};
use super::program::{Dot, Letter, Operands, Operation, Position, Program, Token};
use std::collections::HashMap;
use vmir_runtime::letters::__v1::{
    AtBoundary, CLOSED, EventKind, LOCKED, ObligationKind, Origin, SOFT, Traits,
};

/// A text up to the letter that fails, if one does.
pub struct Verified {
    pub words: Vec<Word>,
    /// Indices into `words`.
    pub order: Vec<usize>,
    pub failure: Option<Position>,
    pub tokens: usize,
}

pub fn verify(program: &Program) -> Verified {
    let mut verified = Verified {
        words: Vec::new(),
        order: Vec::new(),
        failure: None,
        tokens: program.tokens.len(),
    };
    let mut known: HashMap<&[Token], usize> = HashMap::new();
    let mut start = 1;
    for tokens in program.words() {
        let index = *known.entry(tokens).or_insert_with(|| {
            verified
                .words
                .push(Resolver::new().word(tokens, &program.declarations));
            verified.words.len() - 1
        });
        verified.order.push(index);
        let word = &verified.words[index];
        if word.fails {
            verified.failure = Some(program.positions[start + word.letters.len()]);
            break;
        }
        start += tokens.len() + 1;
    }
    verified
}

struct Resolver {
    word: Word,
    ambient: Symbol,
    /// What was ambient before the newest frame, if this word opened that.
    outside: Option<Symbol>,
    focus: Symbol,
    residue: Symbol,
    stack: Vec<Symbol>,
    obligations: Vec<Obligation>,
    last_artifact: Option<Symbol>,
    /// For each handle made, the index of its action.
    creations: Vec<usize>,
    /// For each successor, the first on its path of `cont` edges. No path forks within a word.
    path_starts: HashMap<Symbol, Symbol>,
}

impl Resolver {
    fn new() -> Self {
        Self {
            word: Word::default(),
            ambient: Symbol::Ambient,
            outside: None,
            focus: Symbol::Ambient,
            residue: Symbol::Bottom,
            stack: vec![Symbol::Ambient, Symbol::Bottom],
            obligations: Vec::new(),
            last_artifact: None,
            creations: Vec::new(),
            path_starts: HashMap::new(),
        }
    }

    fn word(mut self, tokens: &[Token], declarations: &Declarations) -> Word {
        for letter in tokens.iter().filter_map(|token| token.letter()) {
            let outputs = if let Some(behaviour) = declarations.behaviour(letter) {
                Some((self.declared(letter, behaviour), Symbol::Bottom))
            } else {
                let (operands, rest) = self.select(letter.definition().operands);
                self.bound(letter, operands, rest)
            };
            let Some((focus, residue)) = outputs else {
                return self.stop();
            };
            if letter.has(Dot::Dagesh) {
                self.change(focus, Traits::hardened, Action::Harden(focus));
            }
            self.stack.push(focus);
            self.focus = focus;
            self.residue = residue;
            let registers = Registers {
                focus,
                residue,
                stack_depth: self.stack.len(),
                obligations: self.obligations.len(),
            };
            self.word.letters.push((letter, registers));
        }
        self.boundary()
    }

    /// Select and Bound for a letter that a registry declares. Returns its output.
    fn declared(&mut self, letter: Letter, behaviour: Behaviour) -> Symbol {
        let Behaviour {
            selection,
            opens,
            discharges,
            ..
        } = behaviour;
        let popped = self.pop(selection.required + selection.optional);
        let parent = popped[0];
        let output = match behaviour.output {
            Output::Operand => parent,
            Output::Artifact => {
                let registers = [self.focus, self.residue, self.ambient];
                let rest = Rest::Selected {
                    letter: letter.row(),
                    selection,
                    registers,
                };
                let artifact = self.create(Origin::Artifact, popped, rest, SOFT);
                *self.last_artifact.insert(artifact)
            }
        };
        if let Some(met) = self
            .obligations
            .pop_if(|newest| Some(newest.kind) == discharges)
        {
            self.close(met.child);
        }
        self.obligations.extend(opens.map(|kind| Obligation {
            kind,
            parent,
            child: output,
        }));
        output
    }

    /// Up to `count` handles from the stack, the top one first.
    fn pop(&mut self, count: usize) -> Vec<Symbol> {
        let rest = self.stack.len().saturating_sub(count);
        self.stack.drain(rest..).rev().collect()
    }

    /// The stack is never empty when a letter starts, so the first operand is always known.
    fn select(&mut self, policy: Operands) -> (Vec<Symbol>, Rest) {
        let Operands::Stack(count) = policy else {
            return (vec![self.focus], Rest::None);
        };
        let popped = self.pop(count);
        match count - popped.len() {
            0 => (popped, Rest::None),
            missing => (
                popped,
                Rest::WatchedOr([self.focus, self.residue, self.ambient][..missing].to_vec()),
            ),
        }
    }

    fn bound(
        &mut self,
        letter: Letter,
        operands: Vec<Symbol>,
        rest: Rest,
    ) -> Option<(Symbol, Symbol)> {
        let first = operands[0];
        let output = match letter.definition().operation {
            Operation::Pass => first,
            Operation::OpenFrame => {
                self.outside = Some(self.ambient);
                self.ambient = self.create(Origin::Bet, vec![first, first], rest, SOFT);
                self.word.actions.push(Action::OpenFrame {
                    focus: first,
                    boundary: self.ambient,
                });
                self.ambient
            }
            Operation::Bestow => {
                self.create_logged(Origin::Gimel, operands, rest, EventKind::Bestow)
            }
            Operation::CloseBoundary => {
                let (operands, rest) = match (self.residue, self.outside) {
                    (Symbol::Bottom, None) => (operands, Rest::Outside),
                    (Symbol::Bottom, Some(outside)) | (outside, _) => (vec![first, outside], rest),
                };
                self.create_logged(Origin::Dalet, operands, rest, EventKind::BoundaryClose)
            }
            Operation::Declare => {
                self.create_logged(Origin::He, operands, rest, EventKind::Declare)
            }
            Operation::Link => {
                let (link, origin) = if letter.has(Dot::Shuruk) {
                    (Origin::SeededVav, Origin::SeededVavResidue)
                } else {
                    (Origin::Vav, Origin::VavResidue)
                };
                let link = self.create(link, operands, rest, SOFT);
                return Some((link, self.create(origin, vec![link], Rest::None, SOFT)));
            }
            Operation::Seed => self.create(Origin::Yod, operands, rest, SOFT),
            Operation::OpenZone => {
                let child = self.create(Origin::Mem, operands, rest, SOFT);
                self.obligations.push(Obligation {
                    kind: ObligationKind::MemZone,
                    parent: first,
                    child,
                });
                first
            }
            Operation::CloseZone => {
                let zone = match self
                    .obligations
                    .pop_if(|top| top.kind == ObligationKind::MemZone)
                {
                    Some(open) => open.child,
                    None if self.obligations.is_empty() => {
                        self.create(Origin::Mem, operands, rest, SOFT)
                    }
                    None => return None,
                };
                self.close(zone);
                self.create(Origin::FinalMem, vec![zone], Rest::None, SOFT)
            }
            Operation::Succeed => {
                let child = self.succeed(Origin::Nun, first, SOFT);
                self.obligations.push(Obligation {
                    kind: ObligationKind::Support,
                    parent: first,
                    child,
                });
                child
            }
            Operation::SucceedLocked => self.succeed(Origin::FinalNun, first, LOCKED),
            Operation::Support => {
                self.change(first, Traits::stabilised, Action::Stabilise(first));
                let path = self.path_starts.get(&first);
                let on_path = |top: &mut Obligation| {
                    top.kind == ObligationKind::Support
                        && path.is_some()
                        && self.path_starts.get(&top.child) == path
                };
                if let Some(Obligation { child, .. }) = self.obligations.pop_if(on_path) {
                    self.word.actions.push(Action::Log {
                        kind: EventKind::Support,
                        subject: child,
                        parent: first,
                    });
                }
                first
            }
        };
        Some((output, Symbol::Bottom))
    }

    fn create(
        &mut self,
        origin: Origin,
        operands: Vec<Symbol>,
        rest: Rest,
        traits: Traits,
    ) -> Symbol {
        self.creations.push(self.word.actions.len());
        self.word.actions.push(Action::Create {
            origin,
            operands,
            rest,
            traits,
        });
        Symbol::Made(self.creations.len() - 1)
    }

    fn create_logged(
        &mut self,
        origin: Origin,
        operands: Vec<Symbol>,
        rest: Rest,
        kind: EventKind,
    ) -> Symbol {
        let parent = operands[0];
        let subject = self.create(origin, operands, rest, SOFT);
        self.word.actions.push(Action::Log {
            kind,
            subject,
            parent,
        });
        subject
    }

    fn succeed(&mut self, origin: Origin, from: Symbol, traits: Traits) -> Symbol {
        let successor = self.create(origin, vec![from], Rest::None, traits);
        self.path_starts.insert(
            successor,
            self.path_starts.get(&from).copied().unwrap_or(successor),
        );
        successor
    }

    fn close(&mut self, zone: Symbol) {
        self.change(zone, |traits| traits | CLOSED, Action::Close(zone));
    }

    /// A change to one of the word's own handles is folded into the action that makes it.
    fn change(&mut self, handle: Symbol, change: fn(Traits) -> Traits, at_run_time: Action) {
        match handle {
            Symbol::Made(index) => {
                if let Action::Create { traits, .. } = &mut self.word.actions[self.creations[index]]
                {
                    *traits = change(*traits);
                }
            }
            Symbol::Ambient | Symbol::Bottom => self.word.actions.push(at_run_time),
        }
    }

    fn boundary(mut self) -> Word {
        let oldest_fall = (self.obligations.iter())
            .find(|pending| pending.kind.at_boundary() == AtBoundary::Fall);
        let focus = match oldest_fall {
            _ if self.word.letters.is_empty() => Symbol::Bottom,
            Some(fall) => fall.parent,
            None => self.focus,
        };
        self.word
            .actions
            .push(Action::Export(self.last_artifact.unwrap_or(focus)));
        while let Some(Obligation {
            kind,
            parent,
            child,
        }) = self.obligations.pop()
        {
            match kind.at_boundary() {
                AtBoundary::Close => self.close(child),
                AtBoundary::Fall => {
                    self.word.actions.push(Action::Log {
                        kind: EventKind::Fall,
                        subject: child,
                        parent,
                    });
                }
            }
        }
        self.word
    }

    fn stop(mut self) -> Word {
        self.word.actions.push(Action::Stop {
            focus: self.focus,
            residue: self.residue,
        });
        self.word
            .actions
            .extend(self.stack.into_iter().map(Action::Push));
        self.word
            .actions
            .extend(self.obligations.into_iter().map(Action::Oblige));
        Word {
            fails: true,
            ..self.word
        }
    }
}
