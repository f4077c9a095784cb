//! The instructions that look at the next token: each becomes the read that answers what will be asked.

use super::{Outcome, Specializer};
use crate::vmir::codegen::direct::known::{
    ANY_VALUE, Frame, Known, Text, TokenState, Upcoming, VALUE_KINDS,
};
use crate::vmir::codegen::direct::plan::{Anchor, Condition, Exit, Op, Opening, Subject};
use crate::vmir::codegen::keys::MAX_KEYS;
use crate::vmir::program::{Instr, StringId, TokenKind as Kind};
use std::collections::HashSet;
use std::rc::Rc;

impl Specializer<'_> {
    /// An instruction that looks at the next token. Between members, it first moves on and then runs again.
    pub(super) fn token_step(
        &mut self,
        known: &mut Known,
        instr: &Instr,
        add: &mut dyn FnMut(Op),
    ) -> Option<Outcome> {
        let expected = match instr {
            Instr::ExpectToken { kind } => Some(*kind),
            Instr::ExpectVariant { .. } | Instr::ExpectName { .. } => Some(Kind::Scalar),
            Instr::ExpectRecord { .. } | Instr::ExpectStruct { .. } | Instr::ExpectFields => {
                Some(Kind::ObjectStart)
            }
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
            (Instr::ExpectFields, _) => {
                return open(known, Opening::Fields, Frame::Record([].into()));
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
                    Condition::IsNext(kind),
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
}
