//! Writes an encode program for a type, choosing at random among ways to write each part.

use super::document::Layout;
use super::writer::{Question, Writer};
use vmir_aot::vmir::program::{Argument, Builtin, Instr, PathSegment, Test};
use vmir_aot::vmir::shape::{Kind, TypeId};

impl Writer<'_> {
    /// It has no samples of its own: its values are those that the decode program makes.
    pub(super) fn encode_program(&mut self, ty: TypeId) -> Vec<String> {
        self.write(ty);
        Vec::new()
    }

    /// Emits one value for the current node.
    fn write(&mut self, ty: TypeId) {
        if self.open.contains(&ty) {
            return self.call_shared(ty, |writer| {
                writer.write(ty);
                Layout::Any
            });
        }
        match if self.is_large() {
            u8::MAX
        } else {
            self.rng.u8(..20)
        } {
            0 | 1 => self.call(|writer| writer.write(ty)),
            2 => self.in_sequence(|writer| (0..2).for_each(|_| writer.write(ty))),
            3 | 4 => {
                let question = self.ask_about_value(ty);
                self.either(question, Self::write_constant, |writer| writer.write(ty));
            }
            5..12 if ["Point", "Choice"].contains(&self.shape[ty].name.as_str()) => {
                self.add([Instr::EmitForeign])
            }
            _ => {
                self.open.push(ty);
                self.write_by_kind(ty);
                self.open.pop();
            }
        }
    }

    fn write_constant(&mut self) {
        let value = self.constant();
        match self.rng.u8(..8) {
            0 => self.fail(),
            1..4 => self.add([Instr::EmitNull]),
            _ => self.add([Instr::EmitConst { value }]),
        }
    }

    fn write_part(&mut self, segment: PathSegment, ty: TypeId) {
        self.within(&[segment], |writer| writer.write(ty));
    }

    /// A length is only a hint, so it is mostly wrong.
    fn length(&mut self) -> Option<u32> {
        [None, None, Some(0), Some(2), Some(300), Some(u32::MAX)][self.rng.usize(..6)]
    }

    fn in_sequence(&mut self, items: impl FnOnce(&mut Self)) {
        let length = self.length();
        self.add([Instr::EmitBeginSeq { length }]);
        items(self);
        self.add([Instr::EmitEnd]);
    }

    fn in_map(&mut self, is_struct: bool, members: impl FnOnce(&mut Self)) {
        let length = self.length();
        let fields = length.unwrap_or(1);
        self.add([if is_struct {
            Instr::EmitBeginStruct { fields }
        } else {
            Instr::EmitBeginMap { length }
        }]);
        if self.one_in(4) {
            self.call(members)
        } else {
            members(self)
        }
        self.add([Instr::EmitEnd]);
    }

    fn ask_about_value(&mut self, ty: TypeId) -> Question {
        let (path, target) = self.some_path(ty);
        let builtin = match self.shape[target].kind {
            _ if matches!(path.last(), Some(PathSegment::Variant(_))) => Builtin::IsVariant,
            Kind::Option(_) => Builtin::IsNone,
            Kind::List(..) | Kind::Map { .. } => Builtin::IsEmpty,
            Kind::Scalar(kind) if kind.is_text() => Builtin::StrEmpty,
            _ if self.rng.bool() => return self.ask_anything(),
            _ => {
                let (text, length) = (
                    Argument::String(self.word()),
                    Argument::Int(self.rng.i64(-1..12)),
                );
                return self.ask(Test::Host(3), vec![Argument::Path(path), text, length]);
            }
        };
        self.ask(Test::Builtin(builtin), vec![Argument::Path(path)])
    }

    fn write_by_kind(&mut self, ty: TypeId) {
        let shape = self.shape;
        match &shape[ty].kind {
            Kind::Option(payload) if shape.scalar(ty).is_none() || self.rng.bool() => {
                let question = self.ask(
                    Test::Builtin(Builtin::IsNone),
                    vec![Argument::Path(Vec::new())],
                );
                let payload = |writer: &mut Self| writer.write_part(PathSegment::Value, payload.ty);
                if self.one_in(10) {
                    payload(self)
                } else {
                    self.either(question, Self::write_constant, payload)
                }
            }
            Kind::List(item, _) if self.one_in(8) => {
                let index = self.rng.u32(..2);
                self.write_part(PathSegment::Index(index), item.ty);
            }
            Kind::List(item, _) => {
                self.in_sequence(|writer| {
                    writer.each_item(|writer| writer.write_part(PathSegment::Item, item.ty))
                });
            }
            Kind::Map { key, value, .. } => self.write_entries(key.ty, value.ty),
            Kind::Product(_) => self.write_fields(ty),
            Kind::Enum(_) => {
                let end = self.block();
                for (segment, variant) in self.parts(ty) {
                    let question = self.ask(
                        Test::Builtin(Builtin::IsVariant),
                        vec![Argument::Path(vec![segment])],
                    );
                    self.case(question, end, |writer| writer.write_part(segment, variant));
                }
                self.write_constant();
                self.jump(end);
                self.resume(end);
            }
            Kind::Foreign(_) => self.add([Instr::EmitForeign]),
            _ => self.add([Instr::EmitScalar]),
        }
    }

    /// Runs `body` for every item, for every other one, or for the first.
    fn each_item(&mut self, body: impl FnOnce(&mut Self)) {
        let (head, done) = (self.block(), self.block());
        self.jump(head);
        self.resume(head);
        for _ in 0..=u8::from(self.one_in(6)) {
            self.case(
                Box::new(|otherwise, then| Instr::NextItem { then, otherwise }),
                done,
                |_| (),
            );
        }
        body(self);
        let next = if self.one_in(6) { done } else { head };
        self.jump(next);
        self.resume(done);
    }

    fn write_entries(&mut self, key: TypeId, value: TypeId) {
        let is_scalar = self.shape.scalar(key).is_some();
        let emit_key = if is_scalar {
            Instr::EmitScalar
        } else {
            Instr::EmitForeign
        };
        let entries = |writer: &mut Self| {
            writer.each_item(|writer| {
                writer.within(&[PathSegment::ItemKey], |writer| writer.add([emit_key]));
                writer.write_part(PathSegment::Item, value);
            });
        };
        match self.rng.u8(..8) {
            0 if is_scalar => {
                let key = self.string("7");
                self.write_part(PathSegment::Key(key), value);
            }
            1 => self.in_sequence(entries),
            _ => self.in_map(false, entries),
        }
    }

    fn write_fields(&mut self, ty: TypeId) {
        let fields = self.parts(ty);
        if self.one_in(4) {
            return self.in_sequence(|writer| {
                fields
                    .iter()
                    .for_each(|&(segment, ty)| writer.write_part(segment, ty))
            });
        }
        let is_struct = self.rng.bool();
        self.in_map(is_struct, |writer| {
            for (segment, field) in fields {
                let member = |writer: &mut Self| {
                    let (name, value) = (writer.word(), writer.constant());
                    let is_named = is_struct || writer.rng.bool();
                    writer.add([if is_named {
                        Instr::EmitFieldName { name }
                    } else {
                        Instr::EmitConst { value }
                    }]);
                    writer.write_part(segment, field);
                };
                if writer.one_in(4) {
                    let question = writer.ask_about_value(ty);
                    writer.either(question, |_| (), member);
                } else {
                    member(writer);
                }
            }
        });
    }
}
