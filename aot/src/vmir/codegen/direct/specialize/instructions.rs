//! What each instruction comes to, given what is known before it.

use super::{Outcome, Specializer};
use crate::vmir::codegen::direct::known::{ANY_VALUE, Frame, Known, Text, TokenState, Upcoming};
use crate::vmir::codegen::direct::plan::{Anchor, Condition, Exit, Op};
use crate::vmir::program::{BlockId, Builtin, Instr, KEPT_FORMS, Test, TokenKind as Kind};
use crate::vmir::shape::{self, Descent};
use crate::vmir::verify::Mode;

impl Specializer<'_> {
    pub(super) fn step(&mut self, known: &mut Known, add: &mut dyn FnMut(Op)) -> Option<Outcome> {
        let instructions = &self.proc.blocks[known.block];
        let (instr, state) = (
            &instructions[known.instr],
            &self.instance.states[known.block][known.instr],
        );
        let exit = |exit: Exit| Some(Outcome::Exit(exit));
        match instr {
            Instr::BuildForeign if Instr::is_foreign_key(instructions, known.instr) => add(
                Op::ForeignKey(known.token().filter(|token| token.kind == Kind::Key)?),
            ),
            Instr::ReadToken
            | Instr::PeekToken
            | Instr::ExpectToken { .. }
            | Instr::ExpectRecord { .. }
            | Instr::ExpectStruct { .. }
            | Instr::ExpectFields
            | Instr::ExpectVariant { .. }
            | Instr::ExpectName { .. }
            | Instr::KeepItem
            | Instr::SkipValue
            | Instr::BuildForeign => {
                return self.token_step(known, instr, add);
            }
            Instr::KeepMember => {
                known.token().filter(|token| {
                    token.kind == Kind::Key && matches!(known.upcoming, Upcoming::Value(_))
                })?;
                add(Op::KeepKey);
                add(Op::Skip);
                known.after_value();
            }
            Instr::BuildKept { form } => add(Op::BuildKept(KEPT_FORMS[*form as usize])),
            Instr::CandHas {
                index,
                then,
                otherwise,
            } => {
                return self.branch(
                    Condition::HasCandidate(*index as usize),
                    [known.going(*then), known.going(*otherwise)],
                );
            }
            Instr::Attempt {
                mode,
                then,
                otherwise,
                ..
            } => {
                let is_whole_value =
                    known.frames.is_empty() && matches!(known.upcoming, Upcoming::Value(_));
                if !is_whole_value || !self.only_returns(*then) {
                    return None;
                }
                add(Op::Attempt {
                    callee: *self.instance.callees.get(&(known.block, known.instr))?,
                    mode: *mode,
                });
                known.token_state = TokenState::Unknown;
                known.anchor = Anchor::Next;
                known.chosen = None;
                return exit(Exit::Goto(self.point(known.going(*otherwise))));
            }
            Instr::FailAmong { code, note, names } => {
                return exit(Exit::FailAmong {
                    code: *code,
                    note: *note,
                    names: names.clone(),
                });
            }
            Instr::FailClosest => return exit(Exit::FailClosest),
            Instr::MatchToken {
                kind,
                then,
                otherwise,
            } if known.token_state == TokenState::Peeked => {
                let [is, is_not] = known.split(*kind);
                return self.branch(
                    Condition::IsNext(*kind),
                    [is.going(*then), is_not.going(*otherwise)],
                );
            }
            Instr::Branch {
                predicate,
                then,
                otherwise,
            } => {
                let condition = match self.program.predicate(*predicate).test {
                    Test::Builtin(Builtin::IsPositional | Builtin::AttemptMode) => {
                        Condition::Source(*predicate)
                    }
                    Test::Builtin(Builtin::KeyFits) => Condition::Token(
                        *predicate,
                        known.token().filter(|token| token.kind == Kind::Key)?,
                    ),
                    Test::Builtin(Builtin::TokenEq | Builtin::TokenFits) => Condition::Token(
                        *predicate,
                        known.token().filter(|token| token.kind != Kind::Key)?,
                    ),
                    _ => return None,
                };
                return self.branch(condition, [known.going(*then), known.going(*otherwise)]);
            }
            Instr::MatchMark {
                mark,
                then,
                otherwise,
            } => {
                return self.branch(
                    Condition::Marked(*mark),
                    [known.going(*then), known.going(*otherwise)],
                );
            }
            Instr::CandDispatch {
                cases,
                ambiguous,
                none,
            } => {
                let mut case = |&(case, to): &(u32, BlockId)| {
                    (
                        case as usize,
                        self.point(Known {
                            chosen: self.needs_chosen.then_some(case as usize),
                            ..known.going(to)
                        }),
                    )
                };
                let cases = cases.iter().map(&mut case).collect();
                return exit(Exit::Dispatch(
                    cases,
                    self.point(known.going(*ambiguous)),
                    self.point(known.going(*none)),
                ));
            }
            Instr::Ret | Instr::Halt => {
                let is_complete = known.frames.is_empty()
                    && matches!(known.upcoming, Upcoming::Member | Upcoming::End);
                return exit(Exit::Return)
                    .filter(|_| is_complete && (*instr == Instr::Ret || !self.is_called));
            }
            Instr::Fail { code } => return exit(Exit::Fail(*code, None)),
            Instr::FailWith { code, note } => return exit(Exit::Fail(*code, Some(*note))),
            Instr::Call { .. } | Instr::CandProbe { .. } => {
                let callee = *self
                    .instance
                    .callees
                    .get(&(known.block, known.instr))
                    .filter(|_| matches!(known.upcoming, Upcoming::Value(_)))?;
                add(match instr {
                    Instr::CandProbe { keep, .. } => Op::Probe(callee, keep.clone()),
                    _ if self.instance.mode == Mode::Probe || !state.deferred.is_empty() => {
                        return None;
                    }
                    _ => Op::Call(callee),
                });
                known.after_value();
                known.chosen = None;
            }
            Instr::SourceSave if matches!(known.upcoming, Upcoming::Value(_)) => {
                add(Op::Save(known.saves.len()));
                known.saves.push(known.frames.len());
            }
            Instr::SourceRestore => {
                known.frames.truncate(known.saves.pop()?);
                add(Op::Restore(known.saves.len()));
                (known.upcoming, known.token_state, known.anchor) =
                    (ANY_VALUE, TokenState::Unknown, Anchor::Next);
            }
            Instr::CandInit { mask } => add(Op::SetMask(mask.clone())),
            Instr::CandKey { keep } => add(Op::Keep(keep.clone())),
            Instr::CandPrefer { keep } => add(Op::Prefer(keep.clone())),
            Instr::CandTagEq {
                then, otherwise, ..
            } => match known.token_state {
                TokenState::Taken {
                    kind: Kind::Scalar,
                    text: Text::NoString,
                    ..
                } => return exit(Exit::NotATag),
                TokenState::Taken {
                    kind: Kind::Scalar,
                    text,
                    ..
                } => add(Op::Keep(
                    if self.is(text, instr)? {
                        then
                    } else {
                        otherwise
                    }
                    .clone(),
                )),
                _ => return None,
            },
            Instr::BuildSetImm => {
                let case = self.case(known, known.instr)?;
                if let TokenState::Start(kind) = known.token_state {
                    return exit(Exit::NotAScalar(kind, case));
                }
                let token = known.token()?;
                add(Op::Convert(token, case));
                if token.kind != Kind::Key {
                    known.anchor = Anchor::LastByte;
                }
            }
            Instr::BuildStage { .. } => add(Op::Stage {
                is_deferred: !state.deferred.is_empty(),
            }),
            Instr::BuildEnd if !state.deferred.is_empty() => {}
            Instr::BuildEnd | Instr::BuildFinishDeferred => add(Op::End),
            Instr::BuildBeginDeferred => {}
            Instr::BuildDefault => add(Op::Default),
            Instr::Leave => add(Op::Leave(
                known
                    .frames
                    .iter()
                    .rposition(|frame| *frame == Frame::Array)
                    .filter(|frame| frame + 1 == known.frames.len()),
            )),
            Instr::EnterKey { .. } => return None,
            _ => instr.segment().map(|_| add(Op::Enter))?,
        }
        Some(Outcome::Next)
    }

    fn only_returns(&self, block: BlockId) -> bool {
        match self.proc.blocks[block.index()][..] {
            [Instr::Ret] => true,
            [Instr::Jump { to }] => self.proc.blocks[to.index()] == [Instr::Ret],
            _ => false,
        }
    }

    /// For the `build-set-imm` at `instr`: the way through the chosen variant, if it is at an enum.
    pub(super) fn case(&self, known: &Known, instr: usize) -> Option<Option<[Descent; 2]>> {
        let ty = self.instance.states[known.block][instr].ty();
        if let shape::Kind::Enum(_) = self.shape[ty].kind {
            self.shape.sole_field(ty, known.chosen?).map(Some)
        } else {
            Some(None)
        }
    }
}
