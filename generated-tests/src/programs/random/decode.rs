//! Writes a decode program for a type, choosing at random among ways to read each part.

use super::document::Layout;
use super::writer::{Question, Writer};
use vmir_aot::vmir::program::{
    Argument, Builtin, CodeId, Instr, PathSegment, StringId, Test, TokenKind,
};
use vmir_aot::vmir::shape::{Kind, ScalarKind, TypeId};
use vmir_runtime::Value;

/// A node that one value of the document goes to.
pub(super) type Slot = (Vec<PathSegment>, TypeId);

pub(super) fn is_kind(kind: TokenKind) -> Question {
    Box::new(move |then, otherwise| Instr::MatchToken {
        kind,
        then,
        otherwise,
    })
}

pub(super) fn expect(kind: TokenKind) -> Instr {
    Instr::ExpectToken { kind }
}

impl Writer<'_> {
    /// Gives sample inputs.
    pub(super) fn decode_program(&mut self, ty: TypeId) -> Vec<String> {
        let layout = self.read(ty);
        if self.one_in(6) {
            self.add([expect(TokenKind::Eof)]);
        }
        self.samples(&layout)
    }

    /// Takes one value for the current node.
    fn read(&mut self, ty: TypeId) -> Layout {
        if self.open.contains(&ty) {
            self.call_shared(ty, |writer| writer.read(ty));
            return Layout::Shared(ty);
        }
        match if self.is_large() {
            u8::MAX
        } else {
            self.rng.u8(..28)
        } {
            0..3 => self.call(|writer| writer.read(ty)),
            3 => self.alike(&[true, false], |writer, &is_first| {
                writer.add([if is_first {
                    Instr::SourceSave
                } else {
                    Instr::SourceRestore
                }]);
                writer.read(ty)
            }),
            4 | 5 => {
                self.add([Instr::BuildBeginDeferred]);
                let layout = self.read(ty);
                self.add([Instr::BuildFinishDeferred]);
                layout
            }
            6 if self.shape.has_default(ty) => {
                self.add([Instr::SkipValue, Instr::BuildDefault]);
                Layout::Any
            }
            7 => {
                self.add([Instr::PeekToken]);
                let on_null = |writer: &mut Self| {
                    writer.add([Instr::ReadToken]);
                    writer.meddle(ty);
                };
                self.either(is_kind(TokenKind::Null), on_null, |writer| writer.read(ty))
            }
            8..11 => {
                let question = self.ask_about(ty);
                self.either(question, |writer| writer.meddle(ty), |_| ());
                self.read(ty)
            }
            11 => {
                let (layout, question) = (self.read(ty), self.ask_about(ty));
                self.either(question, |writer| writer.meddle(ty), |_| ());
                layout
            }
            20..22 => self.call(|writer| writer.attempt_twice(ty)),
            22..25 if self.shape.product(ty).is_some() && self.shape[ty].name != "Point" => {
                self.call(|writer| writer.read_struct(ty))
            }
            12..20 if self.shape[ty].name == "Point" => {
                self.add([Instr::BuildForeign]);
                Layout::Object(
                    vec![("x".to_owned(), Layout::Scalar(ScalarKind::U8))],
                    false,
                )
            }
            _ => {
                self.open.push(ty);
                let layout = self.read_by_kind(ty);
                self.open.pop();
                layout
            }
        }
    }

    /// Two ways to read the node, of which the first that works counts.
    fn attempt_twice(&mut self, ty: TypeId) -> Layout {
        let done = self.block();
        let attempt = |_| {
            let (proc, layout) = self.procedure(|writer, _| writer.read(ty));
            let otherwise = self.block();
            let mode = self.rng.u32(..3);
            self.add([Instr::Attempt {
                proc,
                mode,
                then: done,
                otherwise,
            }]);
            self.resume(otherwise);
            layout
        };
        let layouts = (0..2).map(attempt).collect();
        self.add([Instr::FailClosest]);
        self.resume(done);
        Layout::OneOf(layouts)
    }

    /// A key loop as lowering writes it: under the fields' own names, with repeated keys refused.
    fn read_struct(&mut self, ty: TypeId) -> Layout {
        let fields = &self.shape.product(ty).unwrap().fields;
        let keys: Vec<StringId> = fields
            .iter()
            .map(|field| self.string(&field.member))
            .collect();
        let required = self.rng.bool().then(|| self.rng.u32(..=keys.len() as u32));
        let tags = self.one_in(4).then(|| self.rng.u32(..2));
        let start = match self.one_in(4) {
            false => Instr::ExpectStruct {
                required,
                tags,
                keys: keys.clone(),
            },
            true => Instr::ExpectFields,
        };
        self.add([Instr::BuildStage { capacity: None }, start]);
        let [head, done, repeated] = [(); 3].map(|()| self.block());
        self.jump(head);
        self.resume(repeated);
        let code = CodeId(self.string("decode-duplicate-field").0);
        self.add([Instr::Fail { code }]);
        self.resume(head);
        self.add([Instr::ReadToken]);
        self.case(is_kind(TokenKind::ObjectEnd), done, |_| ());
        self.open.push(ty);
        let mut members = Vec::new();
        for (mark, field) in (0..).zip(fields) {
            let arm = self.block();
            let alias = self.one_in(4).then(|| format!("also_{}", field.member));
            for name in [&field.member].into_iter().chain(&alias) {
                let question = self.is_key(name);
                self.case(question, arm, |_| ());
            }
            let next = self.block();
            self.jump(next);
            self.resume(arm);
            self.case(
                Box::new(move |then, otherwise| Instr::MatchMark {
                    mark,
                    then,
                    otherwise,
                }),
                repeated,
                |_| (),
            );
            let layout = self.read_slot(&(vec![PathSegment::Field(mark)], field.edge.ty));
            members.push((
                alias
                    .filter(|_| self.rng.bool())
                    .unwrap_or_else(|| field.member.clone()),
                layout,
            ));
            self.jump(head);
            self.resume(next);
        }
        self.open.pop();
        if self.one_in(3) {
            let note = self.string("");
            let code = CodeId(self.string("decode-unknown-field").0);
            self.add([Instr::FailAmong {
                code,
                note,
                names: keys,
            }]);
        } else {
            self.add([Instr::SkipValue, Instr::Jump { to: head }]);
        }
        self.resume(done);
        self.add([Instr::BuildEnd]);
        Layout::Object(members, true)
    }

    /// Builds something without taking input.
    fn meddle(&mut self, ty: TypeId) {
        let (path, part) = self.some_path(ty);
        self.within(&path, |writer| {
            match (writer.rng.u8(..4), writer.parts(part).is_empty()) {
                (0, false) => writer.add([Instr::BuildStage { capacity: None }, Instr::BuildEnd]),
                (1.., _) if writer.shape.has_default(part) => writer.add([Instr::BuildDefault]),
                _ => {}
            }
        });
    }

    fn ask_about(&mut self, ty: TypeId) -> Question {
        if !self.is_wild || self.rng.bool() {
            return self.ask_anything();
        }
        let (path, target) = self.some_path(ty);
        let path = Argument::Path(path);
        match self.shape[target].kind {
            Kind::Option(_) => self.ask(Test::Builtin(Builtin::IsNone), vec![path]),
            Kind::Scalar(kind) if kind.is_text() => {
                self.ask(Test::Builtin(Builtin::StrEmpty), vec![path])
            }
            _ => {
                let wanted = Argument::Bool(self.rng.bool());
                self.ask(Test::Host(1), vec![path, wanted])
            }
        }
    }

    fn ask_about_token(&mut self) -> Question {
        let (test, argument) = match self.rng.u8(..4) {
            0 if self.is_wild => {
                return self.ask(
                    Test::Host(2),
                    vec![
                        Argument::TokenKind,
                        Argument::TokenPayload,
                        Argument::Int(7),
                    ],
                );
            }
            0 | 1 => (Builtin::TokenEq, self.constant()),
            _ => {
                let name = ["bool", "nonzero-u8", "char", "unit", "borrowed-str", "f32"]
                    [self.rng.usize(..6)];
                (Builtin::TokenFits, Argument::String(self.string(name)))
            }
        };
        self.ask(Test::Builtin(test), vec![Argument::TokenPayload, argument])
    }

    fn read_by_kind(&mut self, ty: TypeId) -> Layout {
        let shape = self.shape;
        let or_null = |layout: Layout| {
            Layout::OneOf(vec![Layout::Exactly(Value::Null), layout.clone(), layout])
        };
        match (&shape[ty].kind, shape.scalar(ty)) {
            (Kind::Scalar(kind), _) => self.read_scalar(*kind),
            (Kind::Foreign(_), _) => {
                self.add([Instr::BuildForeign]);
                Layout::Any
            }
            (Kind::Option(_), Some(kind)) if self.rng.bool() => or_null(self.read_scalar(kind)),
            (Kind::Option(payload), scalar) => {
                self.add([Instr::PeekToken]);
                let set_none =
                    |writer: &mut Self| writer.add([Instr::ReadToken, Instr::BuildSetImm]);
                or_null(self.either(is_kind(TokenKind::Null), set_none, |writer| {
                    if scalar.is_none() && !writer.is_large() && writer.one_in(3) {
                        return writer.read_in_parts(ty);
                    }
                    writer.within(&[PathSegment::Value], |writer| writer.read(payload.ty))
                }))
            }
            _ => self.read_in_parts(ty),
        }
    }

    fn read_scalar(&mut self, kind: ScalarKind) -> Layout {
        let token = if kind == ScalarKind::Unit {
            TokenKind::Null
        } else {
            TokenKind::Scalar
        };
        let take = if self.one_in(3) {
            expect(token)
        } else {
            Instr::ReadToken
        };
        self.add([take]);
        let set = |writer: &mut Self| writer.add([Instr::BuildSetImm]);
        match self.rng.u8(..8) {
            0 if self.is_wild => self.call(set),
            1 => {
                let question = self.ask_about_token();
                self.either(question, |writer| writer.add([Instr::BuildDefault]), set);
            }
            2 => self.either(is_kind(TokenKind::ArrayStart), Self::fail, set),
            _ => set(self),
        }
        Layout::Scalar(kind)
    }

    /// A node that is not staged stays open until something above it ends.
    fn read_in_parts(&mut self, ty: TypeId) -> Layout {
        let (shape, is_staged) = (self.shape, !self.one_in(5));
        let capacity = [None, Some(0), Some(u32::MAX)][self.rng.usize(..3)];
        self.add(is_staged.then_some(Instr::BuildStage { capacity }));
        let layout = match &shape[shape.through_options(ty).1].kind {
            Kind::List(item, _) if !self.one_in(6) => {
                self.add([expect(TokenKind::ArrayStart)]);
                let read = |writer: &mut Self| {
                    writer.within(&[PathSegment::Item], |writer| writer.read(item.ty))
                };
                Layout::List(Box::new(self.each_member(TokenKind::ArrayEnd, read)))
            }
            Kind::Map { key, value, .. } => self.read_entries(key.ty, value.ty),
            Kind::Enum(_) if !self.one_in(4) => self.read_variant(ty),
            _ => {
                let slots = self.slots(ty, 2);
                if self.one_in(4) {
                    self.read_in_order(&slots)
                } else {
                    self.read_by_key(&slots)
                }
            }
        };
        self.add(is_staged.then_some(Instr::BuildEnd));
        layout
    }

    /// The parts of a type, some of them flattened into their own parts.
    fn slots(&mut self, ty: TypeId, depth: usize) -> Vec<Slot> {
        let parts = match &self.shape[self.shape.through_options(ty).1].kind {
            Kind::List(item, _) => vec![(PathSegment::Item, item.ty); 2],
            _ => self.parts(ty),
        };
        let mut slots = Vec::new();
        for (segment, part) in parts {
            let is_flat =
                depth > 0 && segment != PathSegment::Item && !self.is_large() && self.one_in(3);
            let inner = if is_flat {
                self.slots(part, depth - 1)
            } else {
                Vec::new()
            };
            slots.extend(inner.is_empty().then(|| (vec![segment], part)));
            slots.extend(
                inner
                    .into_iter()
                    .map(|(path, ty)| ([vec![segment], path].concat(), ty)),
            );
        }
        slots
    }

    pub(super) fn read_slot(&mut self, (path, ty): &Slot) -> Layout {
        self.within(path, |writer| writer.read(*ty))
    }

    /// A loop up to a container's end, in which `body` finds a key taken or an item due. A loop with
    /// two heads is irreducible.
    fn each_member<T>(&mut self, end: TokenKind, mut body: impl FnMut(&mut Self) -> T) -> T {
        let (first, done) = (self.block(), self.block());
        let heads = if !self.is_large() && self.one_in(5) {
            let (second, question) = (self.block(), self.ask_anything());
            self.add([question(first, second)]);
            vec![(first, second), (second, first)]
        } else {
            self.jump(first);
            vec![(first, first)]
        };
        let result = self.alike(&heads, |writer, &(head, next)| {
            writer.resume(head);
            writer.add([if end == TokenKind::ArrayEnd {
                Instr::PeekToken
            } else {
                Instr::ReadToken
            }]);
            writer.case(is_kind(end), done, |_| ());
            let result = body(writer);
            writer.jump(next);
            result
        });
        self.resume(done);
        self.add((end == TokenKind::ArrayEnd).then_some(Instr::ReadToken));
        result
    }

    fn is_key(&mut self, name: &str) -> Question {
        let key = self.string(name);
        Box::new(move |then, otherwise| Instr::MatchKey {
            key,
            then,
            otherwise,
        })
    }

    fn read_in_order(&mut self, slots: &[Slot]) -> Layout {
        if self.rng.bool() {
            self.add([expect(TokenKind::ArrayStart)]);
            let item = |slot: &Slot| {
                self.add([Instr::PeekToken]);
                self.either(is_kind(TokenKind::ArrayEnd), Self::fail, |writer| {
                    writer.read_slot(slot)
                })
            };
            let items = slots.iter().map(item).collect();
            self.add([expect(TokenKind::ArrayEnd)]);
            return Layout::Tuple(items);
        }
        self.add([expect(TokenKind::ObjectStart)]);
        let mut members = Vec::new();
        for (name, slot) in self.words(slots.len()).into_iter().zip(slots) {
            self.add([expect(TokenKind::Key)]);
            let question = self.is_key(&name);
            self.either(question, |_| (), Self::fail);
            members.push((name, self.read_slot(slot)));
        }
        self.add([expect(TokenKind::ObjectEnd)]);
        Layout::Object(members, false)
    }

    fn read_by_key(&mut self, slots: &[Slot]) -> Layout {
        let names = self.words(slots.len());
        let keys = names.iter().map(|name| self.string(name)).collect();
        let start = if self.one_in(3) {
            Instr::ExpectRecord { keys }
        } else {
            expect(TokenKind::ObjectStart)
        };
        self.add([start]);
        let member = |writer: &mut Self| {
            let end = writer.block();
            let mut members = Vec::new();
            for (mark, (name, slot)) in (2..).zip(names.iter().zip(slots)) {
                let question = writer.is_key(name);
                let layout = writer.case(question, end, |writer| {
                    if writer.one_in(4) {
                        writer.case(
                            Box::new(move |then, otherwise| Instr::MatchMark {
                                mark,
                                then,
                                otherwise,
                            }),
                            end,
                            Self::fail,
                        );
                    }
                    writer.read_slot(slot)
                });
                members.push((name.clone(), layout));
            }
            if writer.one_in(3) {
                writer.fail()
            } else {
                writer.add([Instr::SkipValue])
            }
            writer.jump(end);
            writer.resume(end);
            members
        };
        // A callee then finds the key in `%tok`, and the node half built.
        let is_called = self.is_wild && self.one_in(3);
        let body = |writer: &mut Self| {
            if is_called {
                writer.call(member)
            } else {
                member(writer)
            }
        };
        Layout::Object(self.each_member(TokenKind::ObjectEnd, body), true)
    }

    fn read_entries(&mut self, key: TypeId, value: TypeId) -> Layout {
        self.add([expect(TokenKind::ObjectStart)]);
        let is_scalar = self.shape.scalar(key).is_some();
        let entry = |writer: &mut Self| {
            if writer.is_wild && is_scalar && writer.one_in(4) {
                let path = [PathSegment::Key(writer.string("7")), PathSegment::Value];
                let length = writer.rng.usize(1..3);
                return writer.within(&path[..length], |writer| writer.read(value));
            }
            let is_opened = !is_scalar && writer.rng.bool();
            let path = [PathSegment::ItemKey, PathSegment::Field(0)];
            writer.within(&path[..=usize::from(is_opened)], |writer| {
                writer.add([if is_scalar || is_opened {
                    Instr::BuildSetImm
                } else {
                    Instr::BuildForeign
                }]);
            });
            if writer.one_in(4) {
                // The key is left over, for the next entry or for none.
                let question = writer.is_key("8");
                let skip = |writer: &mut Self| writer.add([Instr::SkipValue]);
                return writer.either(question, skip, |writer| {
                    writer.read_slot(&(vec![PathSegment::Item], value))
                });
            }
            writer.read_slot(&(vec![PathSegment::Item], value))
        };
        Layout::Map(Box::new(self.each_member(TokenKind::ObjectEnd, entry)))
    }
}
