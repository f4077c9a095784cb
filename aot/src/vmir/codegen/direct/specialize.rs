//! Partial evaluation of a procedure over what is known of the source.
//!
//! A program takes one token at a time and then asks what it got. Run as written, each token would be
//! built, stored and compared again and again. But at most instructions much is known in advance: which
//! containers are open, what may come next, and what the last question's answer was. So each pair of an
//! instruction and such knowledge ([`Known`]) becomes a point of its own, where questions that are
//! already answered cost nothing, and where a read is chosen by what will be asked of it.
//!
//! ```text
//! b1: read-token                     1: Switch on the key: "x" → 2, another → 3, the end → 4
//!     match-token object-end b4 b2   2: Enter, Read, Leave; Goto 1
//! b2: match-key "x" b3 b5            3: Skip; Goto 1
//! b3: enter-field 0, read-token,     4: Close, End; Return
//!     build-set-imm, leave, jump b1
//! b4: build-end, ret
//! b5: skip-value, jump b1
//! ```
//!
//! The `read-token` of b1 is followed by tests for the end and for `"x"`, so it becomes one switch,
//! and each outcome goes on knowing its answer to both. This works whatever the order or shape of
//! the tests. A procedure is declined unless it takes exactly one value, starts from nothing in
//! `%tok`, and has a bounded number of points.

use super::decline::{Decline, Reason};
use super::known::{ANY_VALUE, Frame, Known, Text, TokenState, Upcoming, VALUE_KINDS};
use super::liveness::{Liveness, Need, replaces_token, tested_string};
use super::plan::{Anchor, Block, Condition, Exit, Op, Opening, Subject, simplify};
use crate::vmir::codegen::keys::MAX_KEYS;
use crate::vmir::program::{
    Argument, BlockId, Builtin, Instr, KEPT_FORMS, Proc, Program, StringId, Test, TokenKind as Kind,
};
use crate::vmir::shape::{self, Hop, ScalarKind, Shape};
use crate::vmir::verify::{Instance, Mode};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// How many specialized blocks each instruction may give rise to, on average.
const MAX_GROWTH: usize = 4;
const MAX_FRAMES: usize = 16;

struct Specializer<'a> {
    program: &'a Program,
    shape: &'a Shape,
    instance: &'a Instance,
    proc: &'a Proc,
    liveness: Liveness<'a>,
    is_called: bool,
    is_join: Vec<bool>,
    /// Whether any `build-set-imm` is at an enum, and so depends on the chosen case.
    needs_chosen: bool,
    points: Vec<Known>,
    numbers: HashMap<Known, usize>,
}

/// What an instruction comes to.
enum Outcome {
    Next,
    Exit(Exit),
}

pub(super) fn specialize(
    program: &Program,
    shape: &Shape,
    instance: &Instance,
    is_called: bool,
) -> Result<Vec<Block>, Decline> {
    let proc = program.proc(instance.proc);
    let mut edges_in = vec![0; proc.blocks.len()];
    proc.instructions()
        .flat_map(Instr::targets)
        .for_each(|to| edges_in[to.index()] += 1);
    let mut specializer = Specializer {
        program,
        shape,
        instance,
        proc,
        liveness: Liveness::new(program, instance),
        is_called,
        is_join: edges_in.into_iter().map(|count| count > 1).collect(),
        needs_chosen: instance.sets_an_enum(program, shape),
        points: Vec::new(),
        numbers: HashMap::new(),
    };
    let entry = Known {
        block: proc.entry.index(),
        instr: 0,
        frames: Vec::new(),
        upcoming: ANY_VALUE,
        token_state: TokenState::Unknown,
        anchor: Anchor::Next,
        saves: Vec::new(),
        chosen: None,
        may_be_index: false,
    };
    specializer.point(entry);
    let limit = 32 + MAX_GROWTH * proc.instructions().count();
    let mut blocks = Vec::new();
    while let Some(known) = specializer.points.get(blocks.len()) {
        if blocks.len() > limit || known.frames.len() > MAX_FRAMES {
            return Err(Reason::TooManyStates.at(instance, known.at()));
        }
        blocks.push(specializer.block(known.clone())?);
    }
    simplify(&mut blocks);
    Ok(blocks)
}

impl Specializer<'_> {
    /// The number of the block that starts at a point, once branches that are decided have been taken.
    fn point(&mut self, mut known: Known) -> usize {
        let mut is_join = known.instr == 0 && self.is_join[known.block];
        while let Some(to) = self.decided(&known, &self.proc.blocks[known.block][known.instr]) {
            (known.block, known.instr) = (to.index(), 0);
            is_join |= self.is_join[known.block];
        }
        match (
            self.liveness.before(known.block, known.instr),
            &mut known.token_state,
        ) {
            (Need::Nothing, _) => {
                (known.token_state, known.anchor) = (TokenState::Unknown, Anchor::LastByte)
            }
            (Need::Token, TokenState::Taken { text, .. }) => *text = Text::Untested,
            _ => {}
        }
        known.may_be_index &= matches!(known.token_state, TokenState::Taken { .. });
        if is_join
            && known.token_state == TokenState::Unknown
            && matches!(known.upcoming, Upcoming::Value(_))
        {
            known.upcoming = ANY_VALUE;
        }
        self.exact_point(known)
    }

    /// Where a terminator goes, if what is known settles that.
    fn decided(&self, known: &Known, instr: &Instr) -> Option<BlockId> {
        let (holds, then, otherwise) = match (instr, known.token_state) {
            (Instr::Jump { to }, _) => return Some(*to),
            (
                Instr::MatchToken {
                    kind,
                    then,
                    otherwise,
                },
                TokenState::Bare(held)
                | TokenState::Start(held)
                | TokenState::Taken { kind: held, .. },
            ) => (held == *kind, then, otherwise),
            (
                Instr::MatchToken {
                    kind,
                    then,
                    otherwise,
                },
                TokenState::Peeked,
            ) if !known.may_be(*kind) || known.sure_kind().is_some() => {
                (known.may_be(*kind), then, otherwise)
            }
            (
                Instr::MatchKey {
                    then, otherwise, ..
                },
                TokenState::Taken {
                    kind: Kind::Key,
                    text,
                    ..
                },
            )
            | (
                Instr::Branch {
                    then, otherwise, ..
                },
                TokenState::Taken {
                    kind: Kind::Scalar,
                    text,
                    ..
                },
            ) => (self.is(text, instr)?, then, otherwise),
            _ => return None,
        };
        Some(if holds { *then } else { *otherwise })
    }

    /// The outcome of a test that is the same for every string.
    fn holds_of_a_string(&self, instr: &Instr) -> Option<bool> {
        let Instr::Branch { predicate, .. } = *instr else {
            return None;
        };
        let predicate = self.program.predicate(predicate);
        match (predicate.test, &predicate.arguments[..]) {
            (Test::Builtin(Builtin::TokenEq), _) => Some(false),
            (Test::Builtin(Builtin::TokenFits), [_, Argument::String(name)]) => {
                match ScalarKind::named(self.program.string(*name))? {
                    ScalarKind::String | ScalarKind::Cow => Some(true),
                    ScalarKind::Bool | ScalarKind::U64 | ScalarKind::I64 => Some(false),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The outcome of an instruction that tests the token, as far as its text settles that.
    fn is(&self, text: Text, instr: &Instr) -> Option<bool> {
        let Some(tested) = tested_string(self.program, instr) else {
            return self
                .holds_of_a_string(instr)
                .filter(|_| matches!(text, Text::Is(_)));
        };
        match text {
            Text::Untested => None,
            Text::Is(id) => Some(self.program.string(id) == self.program.string(tested)),
            Text::Other | Text::NoString => Some(false),
        }
    }

    fn block(&mut self, mut known: Known) -> Result<Block, Decline> {
        let (mut ops, start) = (Vec::new(), known.instr);
        loop {
            let (instructions, at) = (&self.proc.blocks[known.block], known.at());
            let has_text = matches!(known.token_state, TokenState::Taken { text, .. } if text != Text::Untested);
            // The outcomes of a switch meet again before the next read.
            let is_boundary =
                has_text && known.instr > start && replaces_token(instructions, known.instr);
            if is_boundary || self.decided(&known, &instructions[known.instr]).is_some() {
                return Ok(Block {
                    ops,
                    exit: (at, Exit::Goto(self.point(known))),
                });
            }
            let outcome = self.step(&mut known, &mut |op| ops.push((at, op)));
            match outcome
                .ok_or_else(|| Reason::of(&instructions[at.instr]).at(self.instance, at))?
            {
                Outcome::Next => known.instr += 1,
                Outcome::Exit(exit) => {
                    return Ok(Block {
                        ops,
                        exit: (at, exit),
                    });
                }
            }
        }
    }

    fn branch(&mut self, condition: Condition, [then, otherwise]: [Known; 2]) -> Option<Outcome> {
        Some(Outcome::Exit(Exit::If(
            condition,
            self.point(then),
            self.point(otherwise),
        )))
    }

    fn step(&mut self, known: &mut Known, add: &mut dyn FnMut(Op)) -> Option<Outcome> {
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
                    Condition::IsDue(*kind),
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
    fn case(&self, known: &Known, instr: usize) -> Option<Option<[Hop; 2]>> {
        let ty = self.instance.states[known.block][instr].ty();
        if let shape::Kind::Enum(_) = self.shape[ty].kind {
            self.shape.sole_field(ty, known.chosen?).map(Some)
        } else {
            Some(None)
        }
    }

    /// An instruction that looks at the next token. Between members, it first moves on and then runs again.
    fn token_step(
        &mut self,
        known: &mut Known,
        instr: &Instr,
        add: &mut dyn FnMut(Op),
    ) -> Option<Outcome> {
        let expected = match instr {
            Instr::ExpectToken { kind } => Some(*kind),
            Instr::ExpectVariant { .. } | Instr::ExpectName { .. } => Some(Kind::Scalar),
            Instr::ExpectRecord { .. } | Instr::ExpectStruct { .. } => Some(Kind::ObjectStart),
            _ => None,
        };
        let takes = |kind: Kind| *instr == Instr::ReadToken || expected == Some(kind);
        let unexpected = |found: Kind| Some(Outcome::Exit(Exit::Unexpected(expected, found)));
        if let Upcoming::Value(_) = known.upcoming {
            return self.value_step(known, instr, add);
        }
        // Restoring does not bring back the frames that were open at the save point.
        if known.saves.last() == Some(&known.frames.len()) {
            return None;
        }
        let Some(frame) = known.frames.len().checked_sub(1) else {
            // Only the entry procedure knows that its value's end is the input's. `End` marks it as taken.
            if self.is_called || known.upcoming == Upcoming::End || !takes(Kind::Eof) {
                return None;
            }
            (known.upcoming, known.token_state, known.anchor) =
                (Upcoming::End, TokenState::Bare(Kind::Eof), Anchor::LastByte);
            return Some(Outcome::Next);
        };
        let end = if known.frames[frame] == Frame::Array {
            Kind::ArrayEnd
        } else {
            Kind::ObjectEnd
        };
        match known.upcoming {
            Upcoming::Member if end == Kind::ArrayEnd => {
                return self.branch(
                    Condition::HasItem(frame),
                    [known.before(ANY_VALUE), known.before(Upcoming::End)],
                );
            }
            Upcoming::Member => {
                let record = if let Frame::Record(keys) = &known.frames[frame] {
                    Some(Rc::clone(keys))
                } else {
                    None
                };
                let strings = self.strings_after(known, record.as_deref().unwrap_or_default());
                if takes(Kind::Key) && (record.is_some() || !strings.is_empty()) {
                    return self.switch(known, Subject::Key(frame), strings);
                }
                return self.branch(
                    Condition::HasEntry(frame),
                    [known.before(Upcoming::Key), known.before(Upcoming::End)],
                );
            }
            Upcoming::Key if takes(Kind::Key) => {
                add(Op::TakeKey);
                known.took(Kind::Key, Text::Untested, true);
            }
            Upcoming::Key => return unexpected(Kind::Key).filter(|_| *instr != Instr::PeekToken),
            _ if *instr == Instr::PeekToken => {
                (known.token_state, known.anchor) = (TokenState::Bare(end), Anchor::PeekedEnd)
            }
            _ if takes(end) => {
                add(Op::Close(frame));
                known.frames.pop();
                known.after_value();
                known.token_state = TokenState::Bare(end);
            }
            _ => return unexpected(end),
        }
        Some(Outcome::Next)
    }

    /// The strings to switch on at the current instruction: those `listed`, then the others that the token is compared with.
    fn strings_after(&self, known: &Known, listed: &[StringId]) -> Vec<StringId> {
        let texts: HashSet<&str> = self.program.texts(listed).into_iter().collect();
        let tested = self.liveness.tested_strings(known.block, known.instr + 1);
        let others = tested
            .into_iter()
            .filter(|&id| !texts.contains(self.program.string(id)));
        listed.iter().copied().chain(others).collect()
    }

    fn switch(
        &mut self,
        known: &Known,
        subject: Subject,
        strings: Vec<StringId>,
    ) -> Option<Outcome> {
        let is_key = matches!(subject, Subject::Key(_));
        let taken = |text: Text| {
            let mut known = Known {
                instr: known.instr + 1,
                ..known.clone()
            };
            known.took(if is_key { Kind::Key } else { Kind::Scalar }, text, false);
            known.may_be_index = matches!((subject, text), (Subject::Variant { .. }, Text::Is(_)));
            known
        };
        let last = if is_key {
            known.before(Upcoming::End)
        } else {
            taken(Text::NoString)
        };
        let outcomes = strings
            .iter()
            .map(|&id| taken(Text::Is(id)))
            .chain([taken(Text::Other), last]);
        let targets = outcomes.map(|outcome| self.point(outcome)).collect();
        (strings.len() <= MAX_KEYS).then_some(Outcome::Exit(Exit::Switch {
            subject,
            strings,
            targets,
        }))
    }

    /// An instruction that looks at the next token, where a value is due.
    fn value_step(
        &mut self,
        known: &mut Known,
        instr: &Instr,
        add: &mut dyn FnMut(Op),
    ) -> Option<Outcome> {
        let is_set_next =
            self.proc.blocks[known.block].get(known.instr + 1) == Some(&Instr::BuildSetImm);
        let mut open = |known: &mut Known, opening: Opening, frame: Frame| {
            add(Op::Open(known.frames.len(), opening));
            known.after_value();
            let kind = if frame == Frame::Array {
                Kind::ArrayStart
            } else {
                Kind::ObjectStart
            };
            known.token_state = if let Opening::Seen = opening {
                TokenState::Start(kind)
            } else {
                TokenState::Bare(kind)
            };
            known.frames.push(frame);
            Some(Outcome::Next)
        };
        let kind = match (instr, known.sure_kind()) {
            (Instr::PeekToken, _) => {
                (known.token_state, known.anchor) = (TokenState::Peeked, Anchor::Peeked);
                return Some(Outcome::Next);
            }
            (Instr::SkipValue | Instr::BuildForeign, _) => {
                add(if *instr == Instr::SkipValue {
                    Op::Skip
                } else {
                    Op::Foreign
                });
                known.after_value();
                return Some(Outcome::Next);
            }
            (Instr::ExpectVariant { names, numbers } | Instr::ExpectName { names, numbers }, _) => {
                let is_unit = matches!(instr, Instr::ExpectName { .. });
                let subject = Subject::Variant {
                    count: names.len(),
                    numbers: *numbers,
                    is_unit,
                };
                return self.switch(known, subject, self.strings_after(known, names));
            }
            (Instr::KeepItem, _) => {
                add(Op::KeepItem);
                add(Op::Skip);
                known.after_value();
                return Some(Outcome::Next);
            }
            (
                Instr::ExpectStruct {
                    required,
                    tags,
                    keys,
                },
                _,
            ) => {
                let opening = Opening::Struct {
                    fields: keys.len(),
                    required: *required,
                    tags: tags.map(|tags| tags as u8),
                };
                return open(known, opening, Frame::Record(keys.as_slice().into()));
            }
            (Instr::ExpectRecord { keys }, _) => {
                return open(
                    known,
                    Opening::Record(keys.len()),
                    Frame::Record(keys.as_slice().into()),
                );
            }
            (
                Instr::ExpectToken {
                    kind: Kind::ObjectStart,
                },
                _,
            ) => return open(known, Opening::Object, Frame::Object),
            (
                Instr::ExpectToken {
                    kind: Kind::ArrayStart,
                },
                _,
            ) => return open(known, Opening::Array, Frame::Array),
            (
                Instr::ExpectToken {
                    kind: kind @ (Kind::Scalar | Kind::Null),
                },
                sure,
            ) => {
                if sure != Some(*kind) {
                    add(Op::Check(*kind));
                }
                *kind
            }
            (Instr::ReadToken, _) if is_set_next => Kind::Scalar,
            (Instr::ReadToken, Some(Kind::ObjectStart)) => {
                return open(known, Opening::Seen, Frame::Object);
            }
            (Instr::ReadToken, Some(Kind::ArrayStart)) => {
                return open(known, Opening::Seen, Frame::Array);
            }
            (Instr::ReadToken, Some(kind)) => kind,
            (Instr::ReadToken, None) => {
                let kind = VALUE_KINDS.into_iter().find(|&kind| known.may_be(kind))?;
                let [then, otherwise] = known.split(kind).map(|known| self.exact_point(known));
                return Some(Outcome::Exit(Exit::If(
                    Condition::IsDue(kind),
                    then,
                    otherwise,
                )));
            }
            _ => return None,
        };
        if is_set_next {
            add(Op::Read(self.case(known, known.instr + 1)?));
            known.after_value();
            known.instr += 1;
            return Some(Outcome::Next);
        }
        let strings = self.liveness.tested_strings(known.block, known.instr + 1);
        if kind == Kind::Scalar && !strings.is_empty() {
            return self.switch(known, Subject::Scalar, strings);
        }
        add(Op::Take);
        known.took(kind, Text::Untested, true);
        Some(Outcome::Next)
    }

    /// The number of the block that starts at a point, with nothing forgotten.
    fn exact_point(&mut self, known: Known) -> usize {
        *self.numbers.entry(known).or_insert_with_key(|known| {
            self.points.push(known.clone());
            self.points.len() - 1
        })
    }
}
