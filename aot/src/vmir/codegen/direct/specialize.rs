//! Partial evaluation of a procedure over what is known of the source.
//!
//! Where a token's kind or string decides the way, reading it becomes a branch, and each outcome
//! goes on knowing it. The `match-token` and `match-key` chains behind it then fold away, whatever
//! their order or shape. A procedure is declined (`None`) unless it takes exactly one value, starts
//! from nothing in `%tok`, and has a bounded number of states.

use super::known::{ANY_VALUE, Due, Frame, Held, Known, Text, VALUE_KINDS};
use super::liveness::{Liveness, Need, replaces_token, tested_string};
use super::plan::{Anchor, Block, Condition, Exit, Op, Opening, Subject, simplify};
use crate::vmir::codegen::keys::MAX_KEYS;
use crate::vmir::program::{
    BlockId, Builtin, Instr, KEPT_FORMS, Proc, Program, StringId, Test, TokenKind as Kind,
};
use crate::vmir::shape::{self, Hop, Shape};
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
) -> Option<Vec<Block>> {
    let proc = program.proc(instance.proc);
    let mut edges_in = vec![0; proc.blocks.len()];
    proc.instructions()
        .flat_map(Instr::targets)
        .for_each(|to| edges_in[to.index()] += 1);
    let mut typed = proc
        .blocks
        .iter()
        .zip(&instance.states)
        .flat_map(|(block, states)| block.iter().zip(states));
    let needs_chosen = typed.any(|(instr, state)| {
        *instr == Instr::BuildSetImm && matches!(shape[state.ty()].kind, shape::Kind::Enum(_))
    });
    let (liveness, is_join) = (
        Liveness::new(program, instance),
        edges_in.into_iter().map(|count| count > 1).collect(),
    );
    let mut specializer = Specializer {
        program,
        shape,
        instance,
        proc,
        liveness,
        is_called,
        is_join,
        needs_chosen,
        points: Vec::new(),
        numbers: HashMap::new(),
    };
    let entry = Known {
        block: proc.entry.index(),
        instr: 0,
        frames: Vec::new(),
        due: ANY_VALUE,
        held: Held::Unknown,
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
            return None;
        }
        blocks.push(specializer.block(known.clone())?);
    }
    simplify(&mut blocks);
    Some(blocks)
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
            &mut known.held,
        ) {
            (Need::Nothing, _) => (known.held, known.anchor) = (Held::Unknown, Anchor::LastByte),
            (Need::Token, Held::Taken { text, .. }) => *text = Text::Untested,
            _ => {}
        }
        known.may_be_index &= matches!(known.held, Held::Taken { .. });
        if is_join && known.held == Held::Unknown && matches!(known.due, Due::Value(_)) {
            known.due = ANY_VALUE;
        }
        self.exact_point(known)
    }

    /// Where a terminator goes, if what is known settles that.
    fn decided(&self, known: &Known, instr: &Instr) -> Option<BlockId> {
        let (holds, then, otherwise) = match (instr, known.held) {
            (Instr::Jump { to }, _) => return Some(*to),
            (
                Instr::MatchToken {
                    kind,
                    then,
                    otherwise,
                },
                Held::Bare(held) | Held::Start(held) | Held::Taken { kind: held, .. },
            ) => (held == *kind, then, otherwise),
            (
                Instr::MatchToken {
                    kind,
                    then,
                    otherwise,
                },
                Held::Peeked,
            ) if !known.may_be(*kind) || known.sure_kind().is_some() => {
                (known.may_be(*kind), then, otherwise)
            }
            (
                Instr::MatchKey {
                    then, otherwise, ..
                },
                Held::Taken {
                    kind: Kind::Key,
                    text,
                    ..
                },
            )
            | (
                Instr::Branch {
                    then, otherwise, ..
                },
                Held::Taken {
                    kind: Kind::Scalar,
                    text,
                    ..
                },
            ) => (self.is(text, instr)?, then, otherwise),
            _ => return None,
        };
        Some(if holds { *then } else { *otherwise })
    }

    /// Whether the token is the string that an instruction compares it with.
    fn is(&self, text: Text, instr: &Instr) -> Option<bool> {
        let tested = tested_string(self.program, instr)?;
        match text {
            Text::Untested => None,
            Text::Is(id) => Some(self.program.string(id) == self.program.string(tested)),
            Text::Other | Text::NoString => Some(false),
        }
    }

    fn block(&mut self, mut known: Known) -> Option<Block> {
        let (mut ops, start) = (Vec::new(), known.instr);
        loop {
            let (instructions, at) = (&self.proc.blocks[known.block], known.at());
            let has_text = matches!(known.held, Held::Taken { text, .. } if text != Text::Untested);
            // The outcomes of a switch meet again before the next read.
            let is_boundary =
                has_text && known.instr > start && replaces_token(instructions, known.instr);
            if is_boundary || self.decided(&known, &instructions[known.instr]).is_some() {
                return Some(Block {
                    ops,
                    exit: (at, Exit::Goto(self.point(known))),
                });
            }
            match self.step(&mut known, &mut |op| ops.push((at, op)))? {
                Outcome::Next => known.instr += 1,
                Outcome::Exit(exit) => {
                    return Some(Block {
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
                    token.kind == Kind::Key && matches!(known.due, Due::Value(_))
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
                let is_whole_value = known.frames.is_empty() && matches!(known.due, Due::Value(_));
                if !is_whole_value || !self.only_returns(*then) {
                    return None;
                }
                add(Op::Attempt {
                    callee: *self.instance.callees.get(&(known.block, known.instr))?,
                    mode: *mode,
                });
                known.held = Held::Unknown;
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
            } if known.held == Held::Peeked => {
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
                let is_complete =
                    known.frames.is_empty() && matches!(known.due, Due::Member | Due::End);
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
                    .filter(|_| matches!(known.due, Due::Value(_)))?;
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
            Instr::SourceSave if matches!(known.due, Due::Value(_)) => {
                add(Op::Save(known.saves.len()));
                known.saves.push(known.frames.len());
            }
            Instr::SourceRestore => {
                known.frames.truncate(known.saves.pop()?);
                add(Op::Restore(known.saves.len()));
                (known.due, known.held, known.anchor) = (ANY_VALUE, Held::Unknown, Anchor::Next);
            }
            Instr::CandInit { mask } => add(Op::SetMask(mask.clone())),
            Instr::CandKey { keep } => add(Op::Keep(keep.clone())),
            Instr::CandPrefer { keep } => add(Op::Prefer(keep.clone())),
            Instr::CandTagEq {
                then, otherwise, ..
            } => match known.held {
                Held::Taken {
                    kind: Kind::Scalar,
                    text: Text::NoString,
                    ..
                } => return exit(Exit::NotATag),
                Held::Taken {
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
                if let Held::Start(kind) = known.held {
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
        if let Due::Value(_) = known.due {
            return self.value_step(known, instr, add);
        }
        // Restoring does not bring back the frames that were open at the save point.
        if known.saves.last() == Some(&known.frames.len()) {
            return None;
        }
        let Some(frame) = known.frames.len().checked_sub(1) else {
            // Only the entry procedure knows that its value's end is the input's. `End` marks it as taken.
            if self.is_called || known.due == Due::End || !takes(Kind::Eof) {
                return None;
            }
            (known.due, known.held, known.anchor) =
                (Due::End, Held::Bare(Kind::Eof), Anchor::LastByte);
            return Some(Outcome::Next);
        };
        let end = if known.frames[frame] == Frame::Array {
            Kind::ArrayEnd
        } else {
            Kind::ObjectEnd
        };
        match known.due {
            Due::Member if end == Kind::ArrayEnd => {
                return self.branch(
                    Condition::HasItem(frame),
                    [known.with_due(ANY_VALUE), known.with_due(Due::End)],
                );
            }
            Due::Member => {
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
                    [known.with_due(Due::Key), known.with_due(Due::End)],
                );
            }
            Due::Key if takes(Kind::Key) => {
                add(Op::TakeKey);
                known.took(Kind::Key, Text::Untested, true);
            }
            Due::Key => return unexpected(Kind::Key).filter(|_| *instr != Instr::PeekToken),
            _ if *instr == Instr::PeekToken => {
                (known.held, known.anchor) = (Held::Bare(end), Anchor::Peeked { quotes: false })
            }
            _ if takes(end) => {
                add(Op::Close(frame));
                known.frames.pop();
                known.after_value();
                known.held = Held::Bare(end);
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
            known.with_due(Due::End)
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
            known.held = if let Opening::Seen = opening {
                Held::Start(kind)
            } else {
                Held::Bare(kind)
            };
            known.frames.push(frame);
            Some(Outcome::Next)
        };
        let kind = match (instr, known.sure_kind()) {
            (Instr::PeekToken, _) => {
                (known.held, known.anchor) = (Held::Peeked, Anchor::Peeked { quotes: true });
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
            (Instr::ExpectStruct { required, keys }, _) => {
                let opening = Opening::Struct {
                    fields: keys.len(),
                    required: *required,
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
                (sure != Some(*kind)).then(|| add(Op::Check(*kind)));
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
